"""Write the simulated condition examples and the assumed cost table, beside this script.

The tests and benchmarks of the condition fits use the same two simulators.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from railmaint.condition import assumed_costs, stay_matrix


def yearly_chain(rng, matrix, *, blocks, years, seen=1.0, repair=0.0):
    """Blocks that follow a one-year matrix, each inspected in a year with chance `seen`.

    In any year a block is instead put back in the best state with the chance `repair`, which may
    be given for each state. Blocks start in any state but the worst.
    """
    states = len(matrix)
    thresholds, repair = np.cumsum(matrix, axis=1)[:, :-1], np.broadcast_to(repair, states)
    path = [rng.integers(1, states, blocks)]
    for _ in range(years):
        worn = (rng.random((blocks, 1)) >= thresholds[path[-1]]).sum(axis=1)
        path.append(np.where(rng.random(blocks) < repair[path[-1]], states - 1, worn))
    year, block = np.indices((years + 1, blocks)).reshape(2, -1)
    table = pd.DataFrame({"block": block, "year": year, "state": np.ravel(path) + 1})
    return table[rng.random(len(table)) < seen]


def weibull_states(rng, scales, *, shape, blocks, visits, gaps=(0.5, 1.5), repair=0.0):
    """Blocks that are new in year 0 and spend a Weibull time in each state.

    `scales` is in years, for states 2 to n. The gaps between visits are uniform on `gaps`. Repairs
    to the best state come at the yearly rate `repair`, which may be given for each state.
    """
    best, scales = len(scales), np.r_[np.inf, scales]
    repair = np.maximum(np.broadcast_to(repair, best + 1), 1e-300)
    year = np.c_[np.zeros(blocks), rng.uniform(*gaps, (blocks, visits - 1)).cumsum(axis=1)]
    found = np.full(year.shape, best)
    state, now = np.full(blocks, best), np.zeros(blocks)
    while (now < year[:, -1]).any():
        fall = scales[state] * rng.weibull(shape, blocks)
        mend = np.where(state < best, rng.exponential(size=blocks) / repair[state], np.inf)
        now = np.minimum(now + np.minimum(fall, mend), 1e9)
        state = np.where(fall < mend, state - 1, best)
        found = np.where(year >= now[:, None], state[:, None], found)
    block = np.repeat(np.arange(blocks), visits)
    return pd.DataFrame({"block": block, "year": year.ravel(), "state": found.ravel() + 1})


def _by_year(rng):
    """Three classes with states, some years missed or blank, and unlogged repairs."""
    classes = {
        "plain": (70, [0.60, 0.72, 0.80, 0.87]),
        "hilly": (50, [0.52, 0.66, 0.75, 0.82]),
        "mountain": (30, [0.40, 0.55, 0.66, 0.75]),
    }
    tables = []
    for name, (blocks, stay) in classes.items():
        matrix = stay_matrix(stay)
        for i in range(2, 5):
            matrix[i, i - 2 : i] = matrix[i, i - 1] * np.array([0.08, 0.92])
        repair = [0.8, 0.4, 0.08, 0, 0]
        table = yearly_chain(rng, matrix, blocks=blocks, years=10, seen=0.9, repair=repair)
        table["length_km"] = rng.uniform(2, 8, blocks).round(1)[table["block"]]
        table["block"] = [f"{name[0].upper()}{block + 1:02}" for block in table["block"]]
        tables.append(table.assign(year=table["year"] + 2014, track_class=name))
    table = pd.concat(tables).sort_values(["block", "year"])
    return table.assign(state=table["state"].astype("Int64").mask(rng.random(len(table)) < 0.02))


def _by_date(rng):
    """One class with an index from 0 to 100, irregular dates, and durations of shape 2."""
    table = weibull_states(
        rng, [2.5, 3, 3.5, 4], shape=2, blocks=80, visits=12, repair=[1.5, 0.3, 0, 0, 0]
    )
    edges = np.array([35, 50, 60, 70, 80, 98])
    return pd.DataFrame(
        {
            "block": [f"B{block + 1:02}" for block in table["block"]],
            "date": pd.Timestamp("2011-04-01") + pd.to_timedelta(table["year"] * 365.25 // 1, "D"),
            "index": rng.integers(edges[table["state"] - 1], edges[table["state"]]) + 1,
        }
    )


def _readings(rng):
    """Lateral wear each metre of ten 200 m segments, growing linearly over three surveys."""
    metre = np.arange(2000)
    start = rng.permutation(np.r_[rng.uniform(2.2, 3.4, 5), rng.uniform(5, 9, 5)])
    growth = rng.uniform(0.6, 1.5, 10)
    profile = 1 + 0.15 * np.sin(metre / 23) + 0.08 * np.sin(metre / 7)
    table = pd.DataFrame({"position_m": metre})
    for survey in range(3):
        level = start + 1.4 * survey * growth + rng.normal(0, 0.2, 10)
        wear = level[metre // 200] * profile + rng.normal(0, 0.3, len(metre))
        table[f"wear_{survey + 1}_mm"] = wear.clip(min=0).round(1)
    return table


if __name__ == "__main__":
    examples = {
        "condition": _by_year(np.random.default_rng(1)),
        "condition_index": _by_date(np.random.default_rng(2)),
        "lorestan_readings": _readings(np.random.default_rng(3)),
        "costs": assumed_costs(range(1, 6)),
    }
    for name, example in examples.items():
        example.to_csv(Path(__file__).with_name(f"{name}.csv"), index=False, lineterminator="\n")
