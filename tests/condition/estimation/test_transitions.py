from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize
from statsmodels.stats.proportion import proportion_confint

from railmaint import InputError
from railmaint.condition import fit_durations, fit_transitions, inspection_records

pytestmark = pytest.mark.filterwarnings("error")
MATRIX = np.array([[1, 0, 0, 0], [0.4, 0.6, 0, 0], [0.05, 0.25, 0.7, 0], [0, 0.03, 0.17, 0.8]])
SCALES = np.array([2.5, 3.0, 4.0])
FROM_RATES = expm(np.diag(1 / SCALES, -1) - np.diag(np.r_[0, 1 / SCALES]))
REPAIR = [0.6, 0.3, 0.05, 0]


def test_yearly_pairs_give_shares_and_wilson_intervals(histories):
    fit = fit_transitions(histories(*[[3, 3]] * 14, *[[3, 2]] * 5, [3, 1], [2, 2], [2, 1], [2, 3]))
    assert fit.matrices["all"] == pytest.approx(
        np.array([[1, 0, 0], [0.5, 0.5, 0], [0.05, 0.25, 0.7]])
    )
    row = fit.table[fit.table["from_state"] == 3]
    low, high = proportion_confint([1, 5, 14], 20, method="wilson")
    assert row[["low", "high"]].to_numpy() == pytest.approx(np.c_[low, high], abs=1e-5)


def test_a_step_over_a_blank_counts_as_two_years(histories):
    fit = fit_transitions(histories(*[[5, 4, None, 3]] * 3, [5, 4, None, 4]))
    assert fit.matrices["all"][3, 2:4] == pytest.approx([0.5, 0.5])


def test_mixed_gaps_match_a_direct_search(simulators):
    table = simulators.yearly_chain(
        np.random.default_rng(0), MATRIX[:3, :3], blocks=60, years=6, seen=0.6
    )
    records = inspection_records(table)
    cells = records.pairs.value_counts(["gap_years", "from_state", "to_state"])

    def cost(p):
        matrix = np.array([[1, 0, 0], [p[0], 1 - p[0], 0], [p[1], p[2], 1 - p[1] - p[2]]])
        power = np.linalg.matrix_power
        return -sum(
            n * np.log(power(matrix, int(k))[i - 1, j - 1]) for (k, i, j), n in cells.items()
        )

    best = minimize(cost, [0.3, 0.1, 0.2], method="Nelder-Mead", bounds=[(1e-9, 0.6)] * 3, tol=1e-8)
    assert fit_transitions(records).matrices["all"][[1, 2, 2], [0, 0, 1]] == pytest.approx(
        best.x, abs=1e-6
    )


@pytest.mark.parametrize("clock", ["yearly", "continuous"])
def test_repairs_cause_no_bias_where_dropping_their_pairs_would(simulators, clock):
    rng = np.random.default_rng(1)
    if clock == "yearly":
        truth = MATRIX
        table = simulators.yearly_chain(
            rng, truth, blocks=30_000, years=12, seen=0.4, repair=REPAIR
        )
    else:
        truth = FROM_RATES
        table = simulators.weibull_states(
            rng, SCALES, shape=1, blocks=20_000, visits=8, gaps=(1, 3), repair=REPAIR
        )
    records = inspection_records(table)
    fit = fit_transitions(records)
    assert fit.clock == clock
    assert fit.matrices["all"] == pytest.approx(truth, abs=0.015)
    shares = fit.shares[fit.shares["inspections"] > 5000]
    assert (shares["observed"] - shares["expected"]).abs().max() < 0.02
    dropped = replace(records, pairs=records.pairs.query("to_state <= from_state"))
    assert np.abs(fit_transitions(dropped).matrices["all"] - truth).max() > 0.03


@pytest.mark.parametrize("clock", ["yearly", "continuous"])
@pytest.mark.slow
def test_intervals_cover_as_stated(simulators, clock):
    rng, covered = np.random.default_rng(2), []
    truth = MATRIX if clock == "yearly" else FROM_RATES
    for _ in range(60):
        if clock == "yearly":
            table = simulators.yearly_chain(
                rng, truth, blocks=150, years=8, seen=0.7, repair=REPAIR
            )
        else:
            table = simulators.weibull_states(
                rng, SCALES, shape=1, blocks=150, visits=8, repair=REPAIR
            )
        rows = fit_transitions(inspection_records(table), level=0.8).table
        rows = rows.assign(truth=truth.ravel()).query("0.1 < truth < 1")
        covered.append(rows["truth"].between(rows["low"], rows["high"]).mean())
    assert np.mean(covered) == pytest.approx(0.8, abs=3 * np.std(covered) / np.sqrt(60))


def test_dates_a_year_apart_use_the_yearly_clock():
    dates = pd.to_datetime(["2019-06-01", "2020-06-20", "2021-05-25", "2023-06-03"])
    records = inspection_records(pd.DataFrame({"block": 1, "date": dates, "state": [3, 3, 2, 1]}))
    assert fit_transitions(records).clock == "yearly"
    assert fit_transitions(records, clock="continuous").matrices["all"][2, 0] > 0


@pytest.mark.parametrize("clock", ["yearly", "continuous"])
def test_states_never_seen_or_never_left_are_not_estimated(histories, clock):
    fit = fit_transitions(histories([5, 5, 4, 4, 2, 2, 2]), clock=clock)
    assert fit.not_estimated.set_index("state")["status"].to_dict() == {
        2: "not estimated: never seen to fall",
        3: "not estimated: never seen",
    }
    assert np.isnan(fit.matrices["all"][1:3]).all()
    assert (
        fit.table.query("from_state in (2, 3)")[["probability", "low", "high"]]
        .isna()
        .all(axis=None)
    )
    assert fit.completed["all"][3:] == pytest.approx(fit.matrices["all"][3:])


def test_an_assumed_row_comes_from_the_other_classes():
    rows = [("a", 1, [3, 2, 2, 2, 2, 1]), ("b", 2, [3, 3]), ("c", 3, [2])]
    table = pd.DataFrame(
        [(name, block, *seen) for name, block, states in rows for seen in enumerate(states)],
        columns=["track_class", "block", "year", "state"],
    )
    fit = fit_transitions(inspection_records(table))
    assert fit.completed["c"] == pytest.approx(
        np.array([[1, 0, 0], [0.25, 0.75, 0], [0, 0.5, 0.5]])
    )
    assert fit.completed["b"][2] == pytest.approx([0, 1 / 3, 2 / 3])


@pytest.mark.parametrize("seed", range(24))
def test_any_small_records_give_valid_rows_or_none(seed):
    rng = np.random.default_rng(seed)
    blocks, visits, states = rng.integers([1, 2, 2], [30, 7, 7])
    gaps = (
        rng.integers(1, 4, (blocks, visits)) if seed % 2 else rng.exponential(size=(blocks, visits))
    )
    state = rng.integers(1, states + 1, (blocks, visits))
    block = np.repeat(range(blocks), visits)
    table = pd.DataFrame(
        {
            "block": block,
            "track_class": block % 2,
            "year": gaps.cumsum(axis=1).ravel(),
            "state": (-np.sort(-state) if seed % 3 else state).ravel(),
        }
    )
    records = inspection_records(table, best_state=states)
    fit = fit_transitions(records)
    rows = fit.table.dropna(subset="probability")
    assert (
        (rows["low"] >= 0)
        & rows["probability"].between(rows["low"], rows["high"])
        & (rows["high"] <= 1)
    ).all()
    for matrix in fit.completed.values():
        assert np.tril(matrix).sum(axis=1) == pytest.approx(np.ones(states))
    shapes = fit_durations(records).table.dropna(subset="shape")
    assert shapes["shape"].between(shapes["low"], shapes["high"]).all()


def test_bad_options_are_named(histories):
    with pytest.raises(InputError, match="`clock`"):
        fit_transitions(histories([2, 1]), clock="daily")
    with pytest.raises(InputError, match="`level`"):
        fit_transitions(histories([2, 1]), level=95)


def test_a_state_that_is_always_left_has_exactly_no_chance_of_staying(histories):
    assert fit_transitions(histories([3, 2], [2, 2])).matrices["all"][2, 2] == 0
