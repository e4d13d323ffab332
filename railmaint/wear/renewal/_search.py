"""The search for a schedule: the cheapest within the limits, or within the least that suffice."""

import time
from dataclasses import dataclass

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear.renewal._local_search import postponed
from railmaint.wear.renewal._problem import KM, MONEY, RenewalProblem
from railmaint.wear.renewal._solver import IntegerProgramme


@dataclass(frozen=True, eq=False)
class SearchResult:
    """A schedule in which no rail is late, and what is known about it."""

    schedule: Mask
    bound: float
    """No schedule costs less within the limits asked for and the `shortfall`."""
    raised_by: Floats
    """The least sum which, added to the limit of every year, would suffice: km, and money."""
    shortfall: Floats
    """(2, years): how far the schedule exceeds the limits asked for."""
    timed_out: bool


def best_schedule(problem: RenewalProblem, limits: Floats, seconds: float) -> SearchResult:
    """Search for at most `seconds`. Renewing each rail when due is the answer of last resort.

    If no schedule fits, the limits are exceeded as little as can be found: first in the worst
    year, and then in all. The schedule is the cheapest that exceeds them by no more in any year.
    """
    when_due, raised_by = problem.when_due(), np.zeros(2)
    if not when_due.any():
        return SearchResult(when_due, 0.0, raised_by, np.zeros(limits.shape), False)
    programme = IntegerProgramme(problem, deadline=time.monotonic() + seconds)
    # The plan with no limits is quick to find. It may fit, and it bounds the cost of any other.
    bound = unlimited_bound = programme.minimise_cost(np.full(limits.shape, np.inf))
    cheapest = min(programme.schedules, key=problem.cost)
    if problem.excess(cheapest, limits).any() and _may_fit(problem, limits):
        bound = programme.minimise_cost(limits)
    kept = limits
    if not programme.schedules_within(limits):
        raised_by = _smallest_raises(problem, programme, limits)
        ceilings = limits + raised_by[:, None]
        programme.minimise_excess(limits, ceilings)
        excesses = [problem.excess(s, limits) for s in programme.schedules_within(ceilings)]
        kept = limits + min(excesses, key=lambda each: [problem.cost_per_km, 1] @ each.sum(axis=1))
        bound = programme.minimise_cost(kept)
    schedule = postponed(problem, min(programme.schedules_within(kept), key=problem.cost), kept)
    bound = min(max(bound, unlimited_bound), problem.cost(schedule))
    shortfall = problem.excess(schedule, limits)
    raised_by = np.minimum(raised_by, shortfall.max(axis=1))
    return SearchResult(schedule, bound, raised_by, shortfall, programme.timed_out)


def _smallest_raises(
    problem: RenewalProblem, programme: IntegerProgramme, limits: Floats
) -> Floats:
    """How far each limit must rise for a schedule to fit.

    The length is settled first, so that it is never raised for want of money.
    """
    sufficient, raises = np.full(limits.shape, np.inf), np.zeros(2)
    for which in (KM, MONEY):
        trial = sufficient.copy()
        trial[which] = limits[which]
        if not programme.schedules_within(trial):
            programme.minimise_peak(which, trial)
        fitting = programme.schedules_within(sufficient)
        raises[which] = min(problem.excess(schedule, trial)[which].max() for schedule in fitting)
        sufficient[which] = limits[which] + raises[which]
    return raises


def _may_fit(problem: RenewalProblem, limits: Floats) -> bool:
    """A quick necessary test, which spares a slow proof that no schedule fits.

    By each year, every schedule has laid the rail that was due, and set up each of its sites once.
    """
    when_due = problem.when_due()
    km = (problem.length_km @ when_due).cumsum()
    setups = problem.setups(when_due.cumsum(axis=1) > 0)
    least = np.array([km, problem.cost_per_km * km + problem.setup_cost * setups])
    most = limits.cumsum(axis=1)
    return bool(((least <= most) | np.isclose(least, most, atol=0)).all())
