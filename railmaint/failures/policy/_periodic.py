"""Periodic maintenance: the best preventive interval and renewal of a repaired segment."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint._arguments import not_negative, positive, share
from railmaint._arrays import Floats, Indices
from railmaint.failures.policy._cycles import Cycles, tabulate_cycles
from railmaint.failures.policy._plan import Plan, cost_band, interval_table, parameter_sets
from railmaint.failures.virtual_age._fit import HistoryFit
from railmaint.failures.weibull._fit import WeibullFit

# Enough for grinding every 10 MGT over a life of 2,000 MGT. `cautions` says when a plan reaches it.
MAX_ACTIONS = 200


def best_plan(
    fit: WeibullFit | HistoryFit,
    *,
    failure_cost: float,
    renewal_cost: float,
    pm_cost: float,
    pm_quality: float | None = None,
    limit_mgt: float | None = None,
    level: float = 0.9,
    seed: int = 0,
    interruption_cost: float = 0.0,
) -> Plan:
    """Find how often to maintain, and when to renew, a segment whose failures are repaired.

    N preventive actions x apart, with renewal at (N + 1) x, cost
    (renewal_cost + N pm_cost + c E[failures]) / ((N + 1) x) per MGT, where c is `failure_cost` +
    `interruption_cost`. With Kijima I and minimal repairs, the numerator is the renewal plus Eq. 6
    of Bakhshi and Soleymani Yazdi. With N = 0 this is the periodic replacement policy of Barlow
    and Hunter (1960). Every N up to 200 is tried, each with its own best x.

    Parameters
    ----------
    fit : WeibullFit or HistoryFit
        The failure model. A fit to lifetimes is read as the failure rate under minimal repair.
    failure_cost, renewal_cost, pm_cost : float
        The cost of one failure, one renewal and one preventive action, in any one currency.
    pm_quality : float, optional
        An assumed quality of preventive work, from 0 to 1, for a fit that does not estimate it.
        Without it, such a fit gets a plan with no preventive work.
    limit_mgt : float, optional
        The age, in MGT, beyond which no segment is kept. By default, three times the longest
        record: a heuristic bound on how far the fit is extrapolated.
    level : float
        The confidence level of the plan's intervals: 90 % by default.
    seed : int
        Matters only when repairs remove age, because the expected failures are then simulated.
    interruption_cost : float
        What each failure costs by interrupting traffic, if `failure_cost` leaves that out.

    Returns
    -------
    Plan

    Examples
    --------
    >>> from railmaint.failures import fit_history
    >>> from railmaint.files import example, read
    >>> events = read("failures", example("failures")).table  # simulated
    >>> fit = fit_history(**events, model="kijima_1", repair_quality=0)
    >>> plan = best_plan(fit, failure_cost=20, renewal_cost=100, pm_cost=2)
    >>> print(f"every {plan.pm_interval_mgt:.0f} MGT, and renew at {plan.renewal_mgt:.0f} MGT")
    every 77 MGT, and renew at 615 MGT
    """
    limit = 3 * fit.longest_mgt if limit_mgt is None else limit_mgt
    positive(failure_cost=failure_cost, renewal_cost=renewal_cost, pm_cost=pm_cost, limit_mgt=limit)
    not_negative(interruption_cost=interruption_cost)
    failure_cost += interruption_cost
    # With no quality of its own, a fit is read as Kijima I with minimal repairs.
    model, repair_quality = "kijima_1", 0.0
    if isinstance(fit, HistoryFit) and fit.model != "power_law":
        if fit.pm_quality is not None and pm_quality is not None:
            raise InputError("This fit estimates `pm_quality` from the records. Do not assume one.")
        model, repair_quality = fit.model, fit.repair_quality
        pm_quality = fit.pm_quality if pm_quality is None else pm_quality
    quality = pm_quality or 0.0
    share(pm_quality=quality)
    parameters = parameter_sets(
        fit,
        level,
        shape=fit.shape,
        scale_mgt=fit.scale_mgt,
        pm_quality=quality,
        repair_quality=repair_quality,
    )

    def cycles(sets: Floats, most_actions: int) -> Cycles:
        periods = 1 if pm_quality is None else min(most_actions, MAX_ACTIONS) + 1
        fixed_costs = renewal_cost + pm_cost * np.arange(periods)
        return tabulate_cycles(model, sets, fixed_costs, failure_cost, limit, seed)

    def choose(intervals: Floats, costs: Floats) -> tuple[Floats, Floats]:
        """Each parameter set's best preventive interval and age of renewal."""
        actions = costs.argmin(axis=1)
        interval = intervals[np.arange(len(actions)), actions]
        renewal = (actions + 1) * interval
        renewal[renewal > limit * (1 - 1e-9)] = limit
        return np.where(actions > 0, interval, np.inf), renewal

    fitted = cycles(parameters[:1], MAX_ACTIONS)
    intervals, costs = fitted.best()
    count = int(costs.argmin())
    interval = intervals[0, count]
    # Heuristic: no plausible set wants more than 40 actions, or three times as many as the fit.
    plausible = cycles(parameters[1:], max(40, 3 * count))
    other_intervals, other_costs = plausible.best()
    pm_mgt, renewal_mgt = np.hstack(
        [choose(intervals, costs), choose(other_intervals, other_costs)]
    )

    def cost(interval_mgt: Floats, actions: Indices) -> Floats:
        """A row for the fit and for each plausible set, and a column for each policy."""
        return np.vstack([each.cost(interval_mgt, actions) for each in (fitted, plausible)])

    chosen = cost(np.array([interval]), np.array([count]))[:, 0]
    curves = _cost_curves(cost, fitted, interval, count, other_costs.shape[1])
    table = interval_table(pm_interval_mgt=pm_mgt, renewal_mgt=renewal_mgt, cost_per_mgt=chosen)
    return Plan(
        pm_interval_mgt=float(pm_mgt[0]),
        pm_count=count,
        renewal_mgt=float(renewal_mgt[0]),
        expected_failures=fitted.failures(np.array([interval]), np.array([count])).item(),
        cost_per_mgt=float(chosen[0]),
        baseline_per_mgt=float(costs[0, 0]),
        limit_mgt=limit,
        level=level,
        regret=max(float(np.max(chosen[1:] / other_costs.min(axis=1))) - 1, 0.0),
        intervals=table.drop("pm_interval_mgt") if pm_quality is None else table,
        curves=curves,
        repairs_failures=True,
    )


def _cost_curves(
    cost: Callable[[Floats, Indices], Floats],
    fitted: Cycles,
    interval: float,
    count: int,
    most_periods: int,
) -> pd.DataFrame:
    """`Plan.curves`, over ranges round the best `interval` and `count` that suit a figure."""
    limit = fitted.limit_mgt
    if not count:
        ages = np.linspace(interval / 6, min(2.5 * interval, limit), 120)
        return cost_band("renewal_mgt", ages, cost(ages, np.zeros(len(ages), dtype=np.intp)))
    # Each interval with its own best number of actions, then each number at the best interval.
    actions = np.arange(most_periods)
    tried = np.linspace(interval / 3, min(3 * interval, limit), 60)
    allowed = tried[:, None] * (actions + 1) <= limit * (1 + 1e-9)
    best = np.where(allowed, fitted.cost(tried[:, None], actions)[0], np.inf).argmin(axis=1)
    actions = actions[count // 4 : min(3 * count + 3, int(limit / interval + 1e-9))]
    same = np.full(len(actions), interval)
    curves = [
        cost_band("pm_interval_mgt", tried, cost(tried, best)),
        cost_band("renewal_mgt", (actions + 1) * same, cost(same, actions)),
    ]
    return pd.concat(curves, ignore_index=True)
