"""Two greedy passes that mend and polish a schedule. Neither ever makes a rail late.

Their `limits` are a (2, years) array: kilometres and money in each year.
"""

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear.renewal._problem import RenewalProblem


def brought_forward(problem: RenewalProblem, schedule: Mask, limits: Floats) -> Mask | None:
    """Fit a schedule within the limits by moving work earlier, or None if that fails.

    From the last year back, while a year is over a limit, one site's work moves to the year before:
    the site whose move costs least for the share of the excess that it removes.
    """
    schedule, net_cost, discount = schedule.copy(), problem.net_cost(), problem.discount
    next_renewal = np.full(len(schedule), problem.horizon)

    def by_site(values: Floats | Mask) -> Floats:
        return np.bincount(problem.site, values, problem.sites).astype(float)

    for year in reversed(range(problem.horizon)):
        while (excess := problem.excess(schedule, limits)[:, year]).any():
            if year == 0:
                return None
            now, before = schedule[:, year], schedule[:, year - 1]
            too_early = now & (year - 1 + problem.life < next_renewal)
            km = by_site(now * problem.length_km)
            (sites,) = np.nonzero((km > 0) & (by_site(too_early) == 0))
            if not len(sites):
                return None
            freed = np.array([km, problem.cost_per_km * km + problem.setup_cost])[:, sites]
            removed = np.minimum(freed[excess > 0] / excess[excess > 0, None], 1).sum(axis=0)
            setups = discount[year - 1] * (by_site(before) == 0) - discount[year]
            cost = by_site(now * (net_cost[:, year - 1] - net_cost[:, year]))
            cost += problem.setup_cost * setups
            moved = now & (problem.site == sites[np.argmin(cost[sites] / removed)])
            schedule[moved, year - 1], schedule[moved, year] = True, False
        next_renewal[schedule[:, year]] = year
    return schedule


def postponed(problem: RenewalProblem, schedule: Mask, limits: Floats) -> Mask:
    """Move each renewal as late as it can go at no more cost, and drop any that is not needed.

    A search may stop short of the optimum, or choose among equals. After this pass, a renewal
    is early only if it saves money or a limit demands it.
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
            if later == year or (
                cost <= saved and (use[:, later] + more <= limits[:, later]).all()
            ):
                break
        schedule[rail, later] = True
        at_site[problem.site[rail], later] += 1
        use[:, later] += more
        due[rail] = later + problem.life[rail]
    return schedule
