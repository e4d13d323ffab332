"""The renewal plan for a simulated network over 20 years: `bench_renewal.py [RAILS [SECONDS]]`.

Each curve has two rails. Lives are log-normal about 14 years, so many rails are renewed twice. The
gap is to the solver's own lower bound. The peer is HiGHS's search of the whole programme, given the
same time limit. That limit, SECONDS, is by the clock, so raise it on a busy machine.
"""

import sys
import time
from unittest import mock

import numpy as np
import pandas as pd

from railmaint.wear import plan_renewals
from railmaint.wear.renewal import _solver

SETTINGS = {"start_year": 2030, "cost_per_km": 100, "setup_cost": 25, "discount_rate": 0.04}


def network(count):
    rng = np.random.default_rng(0)
    site = np.arange(count) // 2
    life = np.maximum(rng.lognormal(np.log(14), 0.5, count)[site] * rng.uniform(0.8, 1.3, count), 3)
    share_left = (rng.uniform(0, 1, count)[site] + rng.normal(0, 0.1, count)) % 1
    columns = {"section": np.arange(count), "site": site, "life_years": life}
    columns |= {"length_km": rng.uniform(0.2, 1.2, count)[site]}
    return pd.DataFrame(columns).assign(remaining_years=0.5 + life * share_left)


def report(name, rails, **limits):
    cpu, clock = time.process_time(), time.monotonic()
    plan = plan_renewals(rails, **SETTINGS, **limits)
    print(
        f"{name:<38}{time.process_time() - cpu:6.1f}{time.monotonic() - clock:8.1f}{plan.gap:8.2%}"
        f"{plan.saving / plan.cost_when_due:8.1%}{plan.years['spend'].max():11,.0f}"
        f"{plan.fits!s:>7}{plan.timed_out!s:>11}",
        flush=True,
    )
    return plan


def main(count=2000, seconds=45):
    rails = network(count)
    SETTINGS["time_limit"] = seconds
    print(f"{f'{count:,} rails':<38} CPU s clock s     gap  saving peak spend   fits  timed out")
    years = report("No limit", rails).years
    budget, km = 1.02 * years["spend"].mean(), 1.02 * years["length_km"].mean()
    report("Budget 2 % over the mean spend", rails, budget=budget)
    report("Length 2 % over the mean", rails, max_km_a_year=km)
    report("Budget 10 % over the mean spend", rails, budget=1.1 * years["spend"].mean())
    report("Budget 20 % under the mean spend", rails, budget=0.8 * years["spend"].mean())
    with mock.patch.object(_solver.IntegerProgramme, "_search_neighbourhood"):
        report("Peer: budget 2 % over, searched whole", rails, budget=budget)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
