"""The search for a schedule: the cheapest within the limits, or within the least that suffice."""

import time
from dataclasses import dataclass

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear.renewal._problem import RenewalProblem
from railmaint.wear.renewal._solver import KM, MONEY, IntegerProgramme, Solution

# A sum of lengths or costs may pass its limit by this share, through rounding alone.
_ROUNDING = 1e-6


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
    deadline = time.monotonic() + seconds
    programme = IntegerProgramme(problem)
    known, searches = [when_due], list[Solution]()

    def share_of_time(share: float) -> float:
        return share * (deadline - time.monotonic())

    def keep(solution: Solution) -> None:
        searches.append(solution)
        if solution.schedule is not None:
            known.append(solution.schedule)

    def excess(schedule: Mask, over: Floats) -> Floats:
        beyond = problem.yearly_use(schedule) - over[:, None]
        return np.where(beyond > _ROUNDING * over[:, None], beyond, 0)

    def within(over: Floats) -> list[Mask]:
        return [schedule for schedule in known if not excess(schedule, over).any()]

    keep(programme.cheapest(limits, share_of_time(1 if within(limits) else 2 / 3)))
    sufficient, shortfall = limits, no_shortfall
    if not within(limits):
        # The length is settled first, so that it is never raised for want of money.
        sufficient = np.full(2, np.inf)
        for which in (KM, MONEY):
            fitting = within(sufficient)
            trial = np.where(np.arange(2) == which, limits, sufficient)
            if not within(trial):
                keep(programme.lowest_peak(which, trial, share_of_time(1 / 3)))
                fitting = within(sufficient)
            lowest = min(excess(schedule, trial)[which].max() for schedule in fitting)
            sufficient[which] = limits[which] + lowest
        keep(programme.least_excess(limits, sufficient, share_of_time(1 / 2)))
        keep(programme.cheapest(sufficient, share_of_time(1)))
        in_money = np.array([problem.cost_per_km, 1])
        excesses = [excess(schedule, limits) for schedule in within(sufficient)]
        shortfall = min(excesses, key=lambda table: in_money @ table.sum(axis=1))
    schedule = _postponed(problem, min(within(sufficient), key=problem.cost), sufficient)
    bound = min(searches[-1].bound, problem.cost(schedule))
    return Outcome(schedule, bound, sufficient, shortfall, any(s.timed_out for s in searches))


def _postponed(problem: RenewalProblem, schedule: Mask, limits: Floats) -> Mask:
    """Move each renewal as late as it can go at no more cost, and drop any that is not needed.

    A search may stop short of the optimum, or choose among equals. After this pass of local search,
    a renewal is early only if it saves money or a limit demands it.
    """
    schedule, net_cost, discount = schedule.copy(), problem.net_cost(), problem.discount
    at_site, use = problem.rails_at_site(schedule), problem.yearly_use(schedule)
    due = problem.due.copy()

    def added(rail: int, year: int) -> tuple[Floats, float]:
        """What renewing the rail would add to the year's length and spending, and to the cost."""
        setup = 0 if at_site[problem.site[rail], year] else problem.setup_cost
        km = problem.length_km[rail]
        more = np.array([km, problem.cost_per_km * km + setup])
        return more, net_cost[rail, year] + setup * discount[year]

    for year, rail in np.argwhere(schedule.T):
        schedule[rail, year] = False
        at_site[problem.site[rail], year] -= 1
        freed, saved = added(rail, year)
        use[:, year] -= freed
        if due[rail] >= problem.horizon or schedule[rail, year : due[rail] + 1].any():
            continue
        for later in range(due[rail], year - 1, -1):
            more, cost = added(rail, later)
            if later == year or (cost <= saved and (use[:, later] + more <= limits).all()):
                break
        schedule[rail, later] = True
        at_site[problem.site[rail], later] += 1
        use[:, later] += more
        due[rail] = later + problem.life[rail]
    return schedule
