"""The search for a schedule: the cheapest within the limits, or within the least that suffice."""

import time
from dataclasses import dataclass

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear.renewal._local_search import postponed
from railmaint.wear.renewal._problem import KM, MONEY, RenewalProblem
from railmaint.wear.renewal._solver import IntegerProgramme

_NO_LIMITS = np.full(2, np.inf)


@dataclass(frozen=True, eq=False)
class SearchResult:
    """A schedule in which no rail is late, and what is known about it."""

    schedule: Mask
    bound: float
    """No schedule within `limits` costs less."""
    limits: Floats
    """The limits asked for, each raised if it had to be."""
    shortfall: Floats
    """(2, years): the least that must be added to the limits asked for."""
    timed_out: bool


def best_schedule(problem: RenewalProblem, limits: Floats, seconds: float) -> SearchResult:
    """Search for at most `seconds`. Renewing each rail when due is the answer of last resort."""
    when_due, shortfall = problem.when_due(), np.zeros((2, problem.horizon))
    if not when_due.any():
        return SearchResult(when_due, 0.0, limits, shortfall, False)
    programme = IntegerProgramme(problem, deadline=time.monotonic() + seconds)
    # The plan with no limits is quick to find. It may fit, and it bounds the cost of any other.
    bound = unlimited_bound = programme.minimise_cost(_NO_LIMITS)
    cheapest = min(programme.schedules, key=problem.cost)
    if problem.excess(cheapest, limits[:, None]).any() and _may_fit(problem, limits):
        bound = programme.minimise_cost(limits)
    kept = limits
    if not programme.schedules_within(limits):
        kept = _smallest_sufficient(problem, programme, limits)
        bound = programme.minimise_cost(kept)
        programme.minimise_excess(limits, kept)
        excesses = [problem.excess(s, limits[:, None]) for s in programme.schedules_within(kept)]
        shortfall = min(
            excesses, key=lambda by_year: [problem.cost_per_km, 1] @ by_year.sum(axis=1)
        )
    every_year = np.repeat(kept[:, None], problem.horizon, axis=1)
    schedule = postponed(
        problem, min(programme.schedules_within(kept), key=problem.cost), every_year
    )
    bound = min(max(bound, unlimited_bound), problem.cost(schedule))
    return SearchResult(schedule, bound, kept, shortfall, programme.timed_out)


def _smallest_sufficient(
    problem: RenewalProblem, programme: IntegerProgramme, limits: Floats
) -> Floats:
    """The limits, each raised until a schedule fits.

    The length is settled first, so that it is never raised for want of money.
    """
    sufficient = _NO_LIMITS.copy()
    for which in (KM, MONEY):
        trial = sufficient.copy()
        trial[which] = limits[which]
        if not programme.schedules_within(trial):
            programme.minimise_peak(which, trial)
        sufficient[which] = limits[which] + min(
            problem.excess(schedule, trial[:, None])[which].max()
            for schedule in programme.schedules_within(sufficient)
        )
    return sufficient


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
