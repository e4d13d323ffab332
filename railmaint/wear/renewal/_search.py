"""The search for a schedule: the cheapest within the limits, or within the least that suffice."""

import time
from dataclasses import dataclass

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear.renewal._local_search import postponed
from railmaint.wear.renewal._problem import RenewalProblem
from railmaint.wear.renewal._solver import KM, MONEY, IntegerProgramme, Solution


@dataclass(frozen=True, eq=False)
class Outcome:
    """A schedule in which no rail is late, and what is known about it."""

    schedule: Mask
    bound: float
    """No schedule within `limits` costs less."""
    limits: Floats
    """The limits asked for, each raised if it had to be."""
    shortfall: Floats
    """(2, years): the least that must be added to the limits asked for."""
    timed_out: bool


def best_schedule(problem: RenewalProblem, limits: Floats, seconds: float) -> Outcome:
    """Search for about `seconds`. Renewing each rail when due is the answer of last resort."""
    when_due, no_shortfall = problem.when_due(), np.zeros((2, problem.horizon))
    if not when_due.any():
        return Outcome(when_due, 0.0, limits, no_shortfall, False)
    programme = IntegerProgramme(problem, deadline=time.monotonic() + seconds)
    known = [when_due]

    def keep(solution: Solution) -> Solution:
        if solution.schedule is not None:
            known.append(solution.schedule)
        return solution

    def within(most: Floats) -> list[Mask]:
        return [schedule for schedule in known if not problem.excess(schedule, most[:, None]).any()]

    # The plan with no limits is quick to find. It may fit, and it bounds the cost of any other.
    cheapest = unlimited = keep(programme.cheapest(np.full(2, np.inf)))
    if problem.excess(known[-1], limits[:, None]).any() and _may_fit(problem, limits):
        cheapest = keep(programme.cheapest(limits))
    sufficient, shortfall = limits, no_shortfall
    if not within(limits):
        # The length is settled first, so that it is never raised for want of money.
        sufficient = np.full(2, np.inf)
        for which in (KM, MONEY):
            trial = np.where(np.arange(2) == which, limits, sufficient)
            if not within(trial):
                keep(programme.lowest_peak(which, trial))
            peaks = [problem.excess(s, trial[:, None])[which].max() for s in within(sufficient)]
            sufficient[which] = limits[which] + min(peaks)
        cheapest = keep(programme.cheapest(sufficient))
        keep(programme.least_excess(limits, sufficient))
        in_money = np.array([problem.cost_per_km, 1])
        excesses = [problem.excess(schedule, limits[:, None]) for schedule in within(sufficient)]
        shortfall = min(excesses, key=lambda table: in_money @ table.sum(axis=1))
    every_year = np.repeat(sufficient[:, None], problem.horizon, axis=1)
    schedule = postponed(problem, min(within(sufficient), key=problem.cost), every_year)
    # At the very edge of a limit, the solver may refuse a schedule that we hold.
    proved = max(unlimited.bound, cheapest.bound if cheapest.bound < np.inf else 0)
    bound = min(proved, problem.cost(schedule))
    return Outcome(schedule, bound, sufficient, shortfall, programme.timed_out)


def _may_fit(problem: RenewalProblem, limits: Floats) -> bool:
    """A quick necessary test, which spares a slow proof that no schedule fits.

    By each year, every schedule has laid the rail that was due, and set up each of its sites once.
    """
    when_due = problem.when_due()
    km = (problem.length_km @ when_due).cumsum()
    setups = problem.setups(when_due.cumsum(axis=1) > 0)
    least = np.array([km, problem.cost_per_km * km + problem.setup_cost * setups])
    yearly = least / np.arange(1, problem.horizon + 1)
    return bool(((yearly <= limits[:, None]) | np.isclose(yearly, limits[:, None], atol=0)).all())
