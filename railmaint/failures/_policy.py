"""The cheapest policy under a fitted model, with the fit's uncertainty carried through to cost."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from railmaint import InputError
from railmaint._arguments import positive, share
from railmaint._arrays import Floats, Indices
from railmaint.failures._cycle import Cycles, tabulate
from railmaint.failures._virtual_age import HistoryFit
from railmaint.failures._weibull import WeibullFit

MOST_ACTIONS = 200
# A planned replacement that fewer than 1 unit in 1,000 lives to see is no policy at all.
_MOST_HAZARD = np.log(1000)


@dataclass(frozen=True, eq=False)
class Plan:
    """The policy with the lowest long-run cost per MGT, for one unit or segment.

    Do preventive work every `pm_interval_mgt`, `pm_count` times, and renew at `renewal_mgt`.
    Such a cycle has `expected_failures`.
    An infinite tonnage means never, and `renewal_mgt` equals `limit_mgt` when renewing earlier
    does not pay. `baseline_per_mgt` is the cost without the plan's preventive step: running to
    failure or the limit (`best_replacement`), or the best renewal alone (`best_plan`).

    `intervals` has the `estimate`, `low` and `high`, at confidence `level`, of the best
    `pm_interval_mgt` and `renewal_mgt`, and of the `cost_per_mgt` of following this plan.
    `regret` is the largest share by which this plan costs more than the best, over the same
    parameters. `curves` gives `cost`, `low` and `high` at each `mgt` for each `decision`.
    """

    pm_interval_mgt: float
    pm_count: int
    renewal_mgt: float
    expected_failures: float
    cost_per_mgt: float
    baseline_per_mgt: float
    limit_mgt: float
    level: float
    regret: float
    intervals: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    _repairs: bool = field(repr=False)
    """Whether a failure is repaired (`best_plan`), or ends the cycle (`best_replacement`)."""


def _parameters(fit: WeibullFit | HistoryFit, level: float, **estimates: float) -> Floats:
    """One column for each of `estimates`: the fit in the first row, then the edge of its region."""
    region = fit.region(level=level)
    table = region.reindex(columns=list(estimates)).fillna(estimates)
    return np.vstack([list(estimates.values()), table.to_numpy(dtype=float)])


def _intervals(**values: Floats) -> pd.DataFrame:
    rows = {name: (each[0], each.min(), each.max()) for name, each in values.items()}
    return pd.DataFrame(rows, index=["estimate", "low", "high"]).T.rename_axis("quantity")


def _curve(decision: str, mgt: Floats, costs: Floats) -> pd.DataFrame:
    band = {"cost": costs[0], "low": costs.min(axis=0), "high": costs.max(axis=0)}
    return pd.DataFrame({"decision": decision, "mgt": mgt, **band})


def best_replacement(
    fit: WeibullFit,
    *,
    failure_cost: float,
    renewal_cost: float,
    limit_mgt: float | None = None,
    level: float = 0.9,
) -> Plan:
    """When to replace a unit that is otherwise replaced on failure (age replacement).

    Replacing at age T costs (renewal_cost + failure_cost F(T)) / ∫₀ᵀ (1 - F) per MGT, so
    `failure_cost` is what a failure adds to the replacement. No unit is kept beyond `limit_mgt`.
    """
    if isinstance(fit, HistoryFit):
        raise InputError("This fit is of segments whose failures are repaired. Use `best_plan`.")
    limit = np.inf if limit_mgt is None else limit_mgt
    positive(failure_cost=failure_cost, renewal_cost=renewal_cost)
    if limit_mgt is not None:
        positive(limit_mgt=limit_mgt)
    shape, scale = _parameters(fit, level, shape=fit.shape, scale_mgt=fit.scale_mgt).T[..., None]

    def service(log_hazard: Floats) -> Floats:
        """The mean tonnage carried, in units of the scale, until this cumulative hazard."""
        whole = special.gammainc(1 / shape, np.exp(np.clip(log_hazard, -30, 30)))
        early = np.exp(np.minimum(log_hazard, 0) / shape)
        return np.where(log_hazard < -30, early, special.gamma(1 + 1 / shape) * whole)

    def cost(mgt: Floats | float) -> Floats:
        log_hazard = shape * np.log(mgt / scale)
        failed = -np.expm1(-np.exp(np.minimum(log_hazard, 30)))
        return (renewal_cost + failure_cost * failed) / (scale * service(log_hazard))

    # The cost falls until failure rate × service − F reaches the ratio of the costs. Bisect for it.
    top = np.log(_MOST_HAZARD)
    low, high = np.full_like(shape, -60), np.full_like(shape, top)
    for _ in range(50):
        middle = (low + high) / 2
        rate = shape * np.exp(middle * (1 - 1 / np.maximum(shape, 1)))
        rising = rate * service(middle) + np.expm1(-np.exp(middle)) > renewal_cost / failure_cost
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    pays = (shape > 1) & (high < top)
    best = np.minimum(np.where(pays, scale * np.exp(high / shape), np.inf), limit)

    chosen = cost(best[0])[:, 0]
    reach = min(2.5 * (best[0, 0] if pays[0, 0] else fit.longest_mgt), limit)
    ages = np.linspace(reach / 20, reach, 120)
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
        intervals=_intervals(renewal_mgt=best[:, 0], cost_per_mgt=chosen),
        curves=_curve("renewal_mgt", ages, cost(ages)),
        _repairs=False,
    )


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
) -> Plan:
    """How often to maintain, and when to renew, a segment whose failures are repaired.

    N preventive actions x apart, with renewal at (N + 1) x, cost
    (renewal_cost + N pm_cost + failure_cost E[failures]) / ((N + 1) x) per MGT. N is at most 200.
    No segment is kept beyond `limit_mgt`, by default three times the longest record.

    A fit that says nothing of preventive work gets a plan without any, unless `pm_quality` is
    assumed. A fit to lifetimes is read as the failure rate under minimal repair. `seed` matters
    only when repairs remove age, because the expected failures are then simulated.
    """
    limit = 3 * fit.longest_mgt if limit_mgt is None else limit_mgt
    positive(failure_cost=failure_cost, renewal_cost=renewal_cost, pm_cost=pm_cost, limit_mgt=limit)
    model, repair_quality = "kijima_1", 0.0
    if isinstance(fit, HistoryFit) and fit.model != "power_law":
        if fit.pm_quality is not None and pm_quality is not None:
            raise InputError("This fit estimates `pm_quality` from the records. Do not assume one.")
        model, repair_quality = fit.model, fit.repair_quality
        pm_quality = fit.pm_quality if pm_quality is None else pm_quality
    quality = pm_quality or 0.0
    share(pm_quality=quality)
    parameters = _parameters(
        fit,
        level,
        shape=fit.shape,
        scale_mgt=fit.scale_mgt,
        pm_quality=quality,
        repair_quality=repair_quality,
    )

    def cycles(sets: Floats, most_actions: int) -> Cycles:
        periods = 1 if pm_quality is None else min(most_actions, MOST_ACTIONS) + 1
        fixed_costs = renewal_cost + pm_cost * np.arange(periods)
        return Cycles(
            *tabulate(model, sets, limit, periods, seed), fixed_costs, failure_cost, limit
        )

    def choose(intervals: Floats, costs: Floats) -> tuple[Floats, Floats]:
        actions = costs.argmin(axis=1)
        interval = intervals[np.arange(len(actions)), actions]
        renewal = (actions + 1) * interval
        renewal[renewal > limit * (1 - 1e-9)] = limit
        return np.where(actions > 0, interval, np.inf), renewal

    fitted = cycles(parameters[:1], MOST_ACTIONS)
    intervals, costs = fitted.best()
    count = int(costs.argmin())
    interval = intervals[0, count]
    plausible = cycles(parameters[1:], max(40, 3 * count))
    other_intervals, other_costs = plausible.best()
    pm_mgt, renewal_mgt = np.hstack(
        [choose(intervals, costs), choose(other_intervals, other_costs)]
    )

    def cost(interval_mgt: Floats, actions: Indices) -> Floats:
        return np.vstack([each.cost(interval_mgt, actions) for each in (fitted, plausible)])

    chosen = cost(np.array([interval]), np.array([count]))[:, 0]
    if count:
        # Each interval with its own best number of actions; then each number at the best interval.
        options = np.arange(other_costs.shape[1])
        tried = np.linspace(interval / 3, min(3 * interval, limit), 60)
        allowed = tried[:, None] * (options + 1) <= limit * (1 + 1e-9)
        best = np.where(allowed, fitted.cost(tried[:, None], options)[0], np.inf).argmin(axis=1)
        options = options[count // 4 : min(3 * count + 3, int(limit / interval + 1e-9))]
        same = np.full(len(options), interval)
        curves = [
            _curve("pm_interval_mgt", tried, cost(tried, best)),
            _curve("renewal_mgt", (options + 1) * interval, cost(same, options)),
        ]
    else:
        tried = np.linspace(interval / 6, min(2.5 * interval, limit), 120)
        curves = [_curve("renewal_mgt", tried, cost(tried, np.zeros(len(tried), dtype=np.intp)))]
    table = _intervals(pm_interval_mgt=pm_mgt, renewal_mgt=renewal_mgt, cost_per_mgt=chosen)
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
        curves=pd.concat(curves, ignore_index=True),
        _repairs=True,
    )
