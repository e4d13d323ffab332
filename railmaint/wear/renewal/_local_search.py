"""Two greedy passes that repair and improve a schedule. Neither makes a rail late or too early.

Their `limits` are a (2, years) array: kilometres and money in each year.
"""

import numpy as np

from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear.renewal._problem import RenewalProblem


def brought_forward(problem: RenewalProblem, schedule: Mask, limits: Floats) -> Mask | None:
    """Fit a schedule within the limits by moving work earlier, or None if that fails.

    From the last year back, work moves to the year before while a year is over a limit.
    """
    schedule, net_cost = schedule.copy(), problem.net_cost()
    next_renewal = np.full(len(schedule), problem.horizon)
    for year in reversed(range(problem.horizon)):
        laid = np.where(schedule[:, :year], np.arange(year), -1).max(axis=1, initial=-1)
        due = np.where(laid < 0, problem.due, laid + problem.life)
        movable = (year > np.maximum(due - problem.most_early, 0)) & (
            year - 1 + problem.life >= next_renewal
        )
        while (excess := problem.excess(schedule, limits)[:, year]).any():
            added = net_cost[:, year - 1] - net_cost[:, year]
            moved = _cheapest_move(
                problem, schedule, year, np.where(movable, added, np.inf), excess
            )
            if moved is None:
                return None
            schedule[moved, year - 1], schedule[moved, year] = True, False
        next_renewal[schedule[:, year]] = year
    return schedule


def _cheapest_move(
    problem: RenewalProblem, schedule: Mask, year: int, added: Floats, excess: Floats
) -> Indices | None:
    """The rail, or all of a site's rails, whose move costs least for the excess that it removes.

    `added` is what moving each rail adds to its cost, or inf if it cannot move.
    """
    (rails,) = np.nonzero(schedule[:, year])
    site = problem.site[rails]
    # Each rail belongs to two possible moves: its site's, and its own.
    move = np.unique([*site, *(problem.sites + rails)], return_inverse=True)[1]
    rails, site = np.tile(rails, 2), np.tile(site, 2)
    at_site = problem.rails_at_site(schedule)[site[np.unique(move, return_index=True)[1]]]
    closes, opens = np.bincount(move) == at_site[:, year], at_site[:, year - 1] == 0
    setups = opens * problem.discount[year - 1] - closes * problem.discount[year]
    cost = np.bincount(move, added[rails]) + problem.setup_cost * setups
    km = np.bincount(move, problem.length_km[rails])
    freed = np.array([km, problem.cost_per_km * km + problem.setup_cost * closes])
    removed = np.minimum(freed[excess > 0] / excess[excess > 0, None], 1).sum(axis=0)
    best = np.argmin(cost / removed)
    return rails[move == best] if np.isfinite(cost[best]) else None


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
        # The later this rail is laid, the earlier its next renewal is.
        following = np.flatnonzero(np.append(schedule[rail, year:], True))[0] + year
        latest = following - problem.life[rail] + problem.most_early
        latest = min(due[rail], max(latest, year) if following < problem.horizon else np.inf)
        for later in range(int(latest), year - 1, -1):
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
