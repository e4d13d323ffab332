"""How often the condition fits' 95 % intervals cover, and their 5 % test rejects, by simulation.

Usage: python tests/benchmarks/coverage_condition.py [REPEATS]
"""

import runpy
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.linalg import expm

from railmaint import condition

SIMULATE = runpy.run_path(str(Path(__file__).parents[2] / "data/examples/make_condition.py"))
MATRIX = np.array([[1, 0, 0, 0], [0.4, 0.6, 0, 0], [0.05, 0.25, 0.7, 0], [0, 0.03, 0.17, 0.8]])
SCALES = np.array([2.5, 3.0, 4.0])
REPAIR = [0.6, 0.3, 0.05, 0]
FROM_RATES = expm(np.diag(1 / SCALES, -1) - np.diag(np.r_[0, 1 / SCALES]))


def yearly(**options):
    return lambda rng: SIMULATE["yearly_chain"](rng, MATRIX, years=10, **options)


def dated(**options):
    return lambda rng: SIMULATE["weibull_states"](rng, SCALES, visits=11, **options)


# The simulator, the true one-year matrix (None if there is none) and the true shape.
CASES = {
    "Yearly, 40 blocks": (yearly(blocks=40), MATRIX, 1),
    "Yearly, 200 blocks, 40 % missed, repairs": (
        yearly(blocks=200, seen=0.6, repair=REPAIR),
        MATRIX,
        1,
    ),
    "Dates, 40 blocks": (dated(blocks=40, shape=1), FROM_RATES, 1),
    "Dates, 200 blocks, repairs": (dated(blocks=200, shape=1, repair=REPAIR), FROM_RATES, 1),
    "Dates, 200 blocks, shape 2": (dated(blocks=200, shape=2), None, 2),
    "Dates, 200 blocks, shape 0.7": (dated(blocks=200, shape=0.7), None, 0.7),
}


def one_run(table, matrix, shape):
    records = condition.inspection_records(table)
    durations = condition.fit_durations(records)
    tested = [durations.low <= shape <= durations.high, durations.p_value < 0.05]
    if np.isnan(durations.p_value):
        tested = [np.nan, np.nan]
    if matrix is None:
        return [np.nan, np.nan, *tested, durations.shape]
    fit = condition.fit_transitions(records)
    rows = fit.table.assign(truth=matrix.ravel()).query("0.01 < truth < 1").dropna()
    costs = condition.assumed_costs(records.states)
    problems = condition.class_problems(fit, costs, horizon_years=10)
    decisions = condition.first_decisions(records, fit, problems, seed=0, draws=200)
    true = condition.class_problems(
        replace(fit, completed={"all": matrix}), costs, horizon_years=10
    )
    cost = condition.optimal_policy(true["all"]).cost @ records.inventory_km["all"]
    covered = rows["truth"].between(rows["low"], rows["high"]).mean()
    return [covered, decisions.low <= cost <= decisions.high, *tested, durations.shape]


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    print(
        "| Records | Probability covered | Cost covered | Shape covered | Shape 1 rejected |",
        end="",
    )
    print(" Median shape |\n|---|---|---|---|---|---|")
    for seed, (name, (simulate, matrix, shape)) in enumerate(CASES.items()):
        rng = np.random.default_rng(seed)
        runs = np.ma.masked_invalid([one_run(simulate(rng), matrix, shape) for _ in range(repeats)])
        shares = ["" if x is np.ma.masked else f"{100 * x:.1f} %" for x in runs.mean(axis=0)[:4]]
        print(f"| {name} | {' | '.join(shares)} | {np.ma.median(runs[:, 4]):.2f} |", flush=True)
