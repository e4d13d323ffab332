"""Age replacement: the best age at which to replace a unit that fails once."""

import numpy as np
from scipy import special

from railmaint import InputError
from railmaint._arguments import not_negative, positive
from railmaint._arrays import Floats
from railmaint.failures.policy._plan import Plan, cost_band, interval_table, parameter_sets
from railmaint.failures.virtual_age._fit import HistoryFit
from railmaint.failures.weibull._fit import WeibullFit

# Heuristic: an age that fewer than 1 unit in 1,000 reaches counts as running to failure.
_MAX_HAZARD = np.log(1000)


def best_replacement(
    fit: WeibullFit,
    *,
    failure_cost: float,
    renewal_cost: float,
    limit_mgt: float | None = None,
    level: float = 0.9,
    interruption_cost: float = 0.0,
) -> Plan:
    """Find when to replace a unit that is otherwise replaced on failure.

    This is the age replacement policy of Barlow and Hunter (1960). Replacing at age T costs
    (renewal_cost + c F(T)) / ∫₀ᵀ (1 - F) per MGT, where c is `failure_cost` + `interruption_cost`.
    Bisection finds where its slope is zero, for the fit and for each set of `fit.region`.

    Parameters
    ----------
    fit : WeibullFit
        The law of the lifetimes.
    failure_cost : float
        What a failure adds to the cost of the replacement, in any currency.
    renewal_cost : float
        The cost of one replacement.
    limit_mgt : float, optional
        The age, in MGT, beyond which no unit is kept.
    level : float
        The confidence level of the plan's intervals: 90 % by default.
    interruption_cost : float
        What each failure costs by interrupting traffic, if `failure_cost` leaves that out.

    Returns
    -------
    Plan
        With a shape of 1 or less, `renewal_mgt` is the limit, or infinite if there is none.

    Examples
    --------
    >>> from railmaint.failures import fit_intervals
    >>> fit = fit_intervals([0, 100, 200, 300], [100, 200, 300, None], count=[2, 9, 15, 24])
    >>> costs = {"failure_cost": 20, "renewal_cost": 5}
    >>> round(best_replacement(fit, **costs).renewal_mgt)
    167
    >>> round(best_replacement(fit, **costs, interruption_cost=20).renewal_mgt)
    128
    """
    if isinstance(fit, HistoryFit):
        raise InputError("This fit is of segments whose failures are repaired. Use `best_plan`.")
    limit = np.inf if limit_mgt is None else limit_mgt
    positive(failure_cost=failure_cost, renewal_cost=renewal_cost, limit_mgt=limit_mgt)
    not_negative(interruption_cost=interruption_cost)
    failure_cost += interruption_cost
    shape, scale = parameter_sets(fit, level, shape=fit.shape, scale_mgt=fit.scale_mgt).T[..., None]

    def mean_life(log_hazard: Floats) -> Floats:
        """The mean tonnage carried, in units of the scale, until this cumulative hazard."""
        whole = special.gammainc(1 / shape, np.exp(np.clip(log_hazard, -30, 30)))
        early = np.exp(np.minimum(log_hazard, 0) / shape)
        return np.where(log_hazard < -30, early, special.gamma(1 + 1 / shape) * whole)

    def cost(mgt: Floats | float) -> Floats:
        log_hazard = shape * np.log(mgt / scale)
        failed = -np.expm1(-np.exp(np.minimum(log_hazard, 30)))
        return (renewal_cost + failure_cost * failed) / (scale * mean_life(log_hazard))

    # The cost falls until failure rate × mean life − F reaches the ratio of the costs. Bisect in
    # the log of the cumulative hazard, for all the parameter sets at once.
    top = np.log(_MAX_HAZARD)
    low, high = np.full_like(shape, -60), np.full_like(shape, top)
    for _ in range(50):
        middle = (low + high) / 2
        rate = shape * np.exp(middle * (1 - 1 / np.maximum(shape, 1)))
        rising = rate * mean_life(middle) + np.expm1(-np.exp(middle)) > renewal_cost / failure_cost
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    pays = (shape > 1) & (high < top)
    best = np.minimum(np.where(pays, scale * np.exp(high / shape), np.inf), limit)

    chosen = cost(best[0])[:, 0]
    longest = min(2.5 * (best[0, 0] if pays[0, 0] else fit.longest_mgt), limit)
    ages = np.linspace(longest / 20, longest, 120)
    return Plan(
        pm_interval_mgt=np.inf,
        pm_count=0,
        renewal_mgt=float(best[0, 0]),
        expected_failures=float(fit.share_failed(best[0, 0])),
        cost_per_mgt=float(chosen[0]),
        baseline_per_mgt=float(cost(limit)[0, 0]),
        limit_mgt=limit,
        level=level,
        regret=float(np.max(chosen / cost(best)[:, 0]) - 1),
        intervals=interval_table(renewal_mgt=best[:, 0], cost_per_mgt=chosen),
        curves=cost_band("renewal_mgt", ages, cost(ages)),
        repairs_failures=False,
    )
