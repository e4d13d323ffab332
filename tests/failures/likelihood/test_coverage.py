"""Do 90 % intervals hold the truth 90 % of the time?

The tests draw few samples, so they catch gross faults only. Run this file as a script for the
table in docs/failures.md.
"""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

from railmaint import NoEstimateError
from railmaint.failures import (
    best_plan,
    best_replacement,
    fit_history,
    fit_intervals,
    fit_lifetimes,
)

make = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[3] / "data" / "examples" / "make_failures.py"))
)
LAW = {"shape": 2.5, "scale": 100.0}
TRUTH = {"shape": 2.5, "scale_mgt": 100.0}
LIMIT = 2000


def replacement_cost(age):
    law = stats.weibull_min(2.5, scale=100)
    survival = integrate.quad(lambda m: np.exp(-((m / 100) ** 2.5)), 0, min(age, 1000))[0]
    return (10 + 40 * law.cdf(age)) / survival


def cycle_cost(interval, actions):
    ages = 0.4 * interval * np.arange(actions + 1)
    failures = np.sum(((ages + interval) / 100) ** 2.5 - (ages / 100) ** 2.5)
    return (100 + 2 * actions + 20 * failures) / ((actions + 1) * interval)


def cheapest(cost, *args):
    return optimize.minimize_scalar(cost, bounds=(1, 400), args=args)


BEST_AGE = cheapest(replacement_cost).x
BEST_INTERVAL = min((cheapest(cycle_cost, n) for n in range(40)), key=lambda found: found.fun).x


def replaced(fit):
    plan = best_replacement(fit, failure_cost=40, renewal_cost=10)
    truth = {"renewal_mgt": BEST_AGE, "cost_per_mgt": replacement_cost(plan.renewal_mgt)}
    return fit, pd.concat([fit.intervals(), plan.intervals]), TRUTH | truth


def lifetimes(units, oldest_entry, watched):
    def trial(rng):
        table = make.lifetimes(rng, units, **LAW, oldest_entry=oldest_entry, watched=watched)
        return replaced(fit_lifetimes(table.mgt, table.failed, entry_mgt=table.entry_mgt))

    return trial


def inspected(rng):
    table = make.inspected(rng, 60, **LAW, inspections=[30, 60, 90, 120])
    return replaced(fit_intervals(table.mgt_from, table.mgt_to, count=table["count"]))


def power_law(rng):
    work = {"model": "kijima_1", "pm_quality": 0, "repair_quality": 0}
    table = make.histories(rng, [250], [250], **LAW, **work)
    fit = fit_history(table.segment, table.mgt, table.event)
    plan = best_plan(fit, failure_cost=20, renewal_cost=100, pm_cost=2, limit_mgt=LIMIT)
    truth = {
        "renewal_mgt": cheapest(cycle_cost, 0).x,
        "cost_per_mgt": cycle_cost(plan.renewal_mgt, 0),
    }
    return fit, pd.concat([fit.intervals(), plan.intervals]), TRUTH | truth


def virtual_age(model, repair_quality):
    def trial(rng):
        work = {"pm_quality": 0.6, "repair_quality": repair_quality or 0}
        intervals = np.tile([30, 60, 120], 6)
        table = make.histories(rng, np.full(18, 300), intervals, model=model, **LAW, **work)
        fixed = None if repair_quality else 0
        fit = fit_history(table.segment, table.mgt, table.event, model=model, repair_quality=fixed)
        if repair_quality:
            return fit, fit.intervals(), TRUTH | work
        plan = best_plan(fit, failure_cost=20, renewal_cost=100, pm_cost=2, limit_mgt=LIMIT)
        cost = cycle_cost(plan.renewal_mgt / (plan.pm_count + 1), plan.pm_count)
        truth = {"pm_quality": 0.6, "pm_interval_mgt": BEST_INTERVAL, "cost_per_mgt": cost}
        return fit, pd.concat([fit.intervals(), plan.intervals]), TRUTH | truth

    return trial


DESIGNS = {
    "5 complete lifetimes": (lifetimes(5, 0, 1e9), 100),
    "100 units, heavily censored": (lifetimes(100, 0, 35), 100),
    "100 units, late entry": (lifetimes(100, 80, 70), 60),
    "60 units, 4 inspections": (inspected, 30),
    "Power law, one segment": (power_law, 100),
    "Kijima I, minimal repairs": (virtual_age("kijima_1", None), 40),
    "Kijima II, both qualities": (virtual_age("kijima_2", 0.3), 20),
}


def coverage(trial, samples):
    """The share of intervals that hold the truth, among the samples that have an estimate."""
    rng, hits, failures = np.random.default_rng(0), [], []
    for _ in range(samples):
        try:
            fit, table, truth = trial(rng)
        except NoEstimateError:
            continue
        hits.append({k: table.low[k] <= value <= table.high[k] for k, value in truth.items()})
        failures.append(fit.failures)
    return pd.DataFrame(hits).mean(), np.mean(failures)


QUICK = ["5 complete lifetimes", "100 units, heavily censored"]


@pytest.mark.parametrize(
    "design",
    [pytest.param(name, marks=[] if name in QUICK else pytest.mark.slow) for name in DESIGNS],
)
def test_intervals_cover_as_stated(design):
    trial, samples = DESIGNS[design]
    shares, _ = coverage(trial, samples)
    least, most = np.array(stats.binom.interval(0.999, samples, 0.9)) / samples
    assert (shares >= least).all(), shares
    too_wide = list(shares.index[shares > most])
    if (design, too_wide) == ("100 units, heavily censored", ["cost_per_mgt"]):
        pytest.xfail("with about seven failures, the interval for the plan's cost is too wide")
    assert not too_wide, shares


if __name__ == "__main__":
    rows = {}
    for name, (trial, _) in DESIGNS.items():
        shares, failures = coverage(trial, 1000)
        rows[name] = {"failures": failures, **(100 * shares)}
    print(pd.DataFrame(rows).T.round(1).to_string(na_rep=""))
