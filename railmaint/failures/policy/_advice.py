"""A plan in words: the decision, how sure it is, and the reasons to doubt it."""

import numpy as np

from railmaint._words import counted
from railmaint.failures.policy._periodic import MAX_ACTIONS
from railmaint.failures.policy._plan import Plan
from railmaint.failures.virtual_age._expected import MAX_REPAIRS
from railmaint.failures.virtual_age._fit import HistoryFit
from railmaint.failures.weibull._fit import WeibullFit

# A `misfit` above this over √failures arose in at most about 1 % of simulated records whose model
# was right (tests/failures/policy/test_policy.py). Heuristic: one under 5 % is too small to matter.
_CHANCE_MISFIT, _SMALL_MISFIT = 1.2, 0.05


def rounded(value: float) -> str:
    """Write a number to three significant figures.

    Parameters
    ----------
    value : float
        Any number.

    Returns
    -------
    str
        With an exponent only for the very large or small. Infinity is "no limit".

    Examples
    --------
    >>> rounded(12562.5), rounded(0.04567), rounded(float("inf"))
    ('12,600', '0.0457', 'no limit')
    """
    if not 1e-4 <= abs(value) < 1e12:
        return "no limit" if np.isinf(value) else f"{value:.3g}"
    return f"{float(f'{value:.3g}'):,.12g}"


def _between(plan: Plan, quantity: str, unit: str) -> str:
    low, high = plan.intervals.loc[quantity, ["low", "high"]]
    if quantity == "renewal_mgt" and high >= plan.limit_mgt and np.isfinite(high):
        return f"between {rounded(low)} {unit} and the limit"
    if np.isinf(high):
        return f"between {rounded(low)} {unit} and never"
    return f"between {rounded(low)} and {rounded(high)} {unit}"


def _why_nothing_pays(fit: WeibullFit | HistoryFit, plan: Plan) -> tuple[str, str]:
    """The verdict on a plan with neither preventive work nor early renewal, and its reason."""
    if fit.shape <= 1:
        return "No preventive maintenance pays", "do not rise with age"
    limited = np.isfinite(plan.limit_mgt)
    why = "rise too slowly to repay it"
    if limited:
        why = "rise with age, but not enough to repay it before that limit"
    # Say no more than was tried: preventive work for a repaired segment, any age for a unit.
    tried_all = "pm_interval_mgt" in plan.intervals.index if plan.repairs_failures else not limited
    return "No preventive maintenance pays" if tried_all else "Early renewal does not pay", why


def _decision(fit: WeibullFit | HistoryFit, plan: Plan, unit: str, settled: bool) -> str:
    early = plan.renewal_mgt < plan.limit_mgt
    renewal = f"{rounded(plan.renewal_mgt)} {unit}"
    renewal = f"at {renewal}" if early else f"only at the limit of {renewal}"
    saving = 1 - plan.cost_per_mgt / plan.baseline_per_mgt
    cheaper = f"costs {saving:.1%} less than" if saving >= 0.001 else "saves almost nothing over"
    if plan.pm_count:
        return (
            f"**Do preventive work every {rounded(plan.pm_interval_mgt)} {unit} and renew "
            f"{renewal}.** That {cheaper} the best plan without preventive work."
        )
    if not early:
        verdict, why = _why_nothing_pays(fit, plan)
        doubt = "" if settled else " in the best fit, though the records leave that open"
        action = "replace only on failure" if np.isinf(plan.renewal_mgt) else f"renew {renewal}"
        shape = rounded(fit.shape)
        return f"**{verdict}{doubt}: {action}.** In the fit, failures {why} (shape {shape})."
    if "pm_interval_mgt" in plan.intervals.index:
        return f"**Renew {renewal}, with no preventive work before then.**"
    if plan.repairs_failures:
        return f"**Repair failures as they come, and renew {renewal}.**"
    return (
        f"**Replace {renewal}, or on failure if that comes first.** "
        f"That {cheaper} waiting for failure."
    )


def advice(fit: WeibullFit | HistoryFit, plan: Plan, *, unit: str = "MGT") -> str:
    """Say what a plan decides, what it costs, and how sure both are.

    Parameters
    ----------
    fit : WeibullFit or HistoryFit
        The fit from which the plan was made.
    plan : Plan
        From `best_replacement` or `best_plan`.
    unit : str
        What the ages are measured in.

    Returns
    -------
    str
        A paragraph of Markdown that opens with the decision.

    Examples
    --------
    >>> from railmaint.failures import best_replacement, fit_intervals
    >>> fit = fit_intervals([0, 100, 200, 300], [100, 200, 300, None], count=[2, 9, 15, 24])
    >>> advice(fit, best_replacement(fit, failure_cost=20, renewal_cost=5)).split("**")[1]
    'Replace at 167 MGT, or on failure if that comes first.'
    """
    cost, low, high = map(rounded, plan.intervals.loc["cost_per_mgt"])
    doubts = [
        f"the best {name} lies {_between(plan, quantity, unit)}"
        for quantity, name in (("pm_interval_mgt", "interval"), ("renewal_mgt", "renewal point"))
        if quantity in plan.intervals.index
        and plan.intervals.loc[quantity, "low"] < plan.intervals.loc[quantity, "high"]
    ]
    level = f"{100 * plan.level:g}%"
    excess = f"{max(plan.regret, 0.001):.1%}" if plan.regret < 0.1 else f"{plan.regret:.0%}"
    worst = (
        "could cost many times as much as"
        if plan.regret > 4
        else f"costs at most {excess} more than"
    )
    sure = "the records allow no other decision at these costs"
    if doubts:
        sure = f"{', '.join(doubts)}, and this plan {worst} the best one"
    return (
        f"{_decision(fit, plan, unit, settled=not doubts)} The long-run cost per {unit} is {cost} "
        f"({level} interval {low} to {high}). If the model is right, then with {level} confidence "
        f"{sure}."
    )


def cautions(fit: WeibullFit | HistoryFit, plan: Plan, *, unit: str = "MGT") -> list[str]:
    """List the reasons to doubt a plan.

    They are: a model that misses the records by more than chance, fewer than ten failures, a shape
    that may be 1 or less, a renewal beyond the longest record, and a search that reached one of
    its limits.

    Parameters
    ----------
    fit : WeibullFit or HistoryFit
        The fit from which the plan was made.
    plan : Plan
        From `best_replacement` or `best_plan`.
    unit : str
        What the ages are measured in.

    Returns
    -------
    list of str
        A sentence or two for each reason that applies.

    Examples
    --------
    >>> from railmaint.failures import best_replacement, fit_lifetimes
    >>> fit = fit_lifetimes([210, 340, 420, 510, 600, 600], failed=[1, 1, 1, 1, 0, 0])
    >>> print(cautions(fit, best_replacement(fit, failure_cost=20, renewal_cost=5))[0])
    The records hold only 4 failures, too few to check the model. Treat the plan as a first guess.
    """
    found = []
    shape = fit.intervals(level=plan.level).loc["shape"]
    if fit.misfit > max(_CHANCE_MISFIT / np.sqrt(fit.failures), _SMALL_MISFIT):
        found.append(
            "The model does not describe these records, so do not rely on the plan or its "
            "intervals. The failures up to some age differ from those that it expects by "
            f"{fit.misfit:.0%} of all failures. Fit unlike rails or kinds of defect separately."
        )
    if fit.failures < 10:
        found.append(
            f"The records hold only {counted(fit.failures, 'failure')}, too few to "
            "check the model. Treat the plan as a first guess."
        )
    if shape["low"] <= 1 < shape["high"]:
        found.append(
            f"The records do not settle whether failures rise with age: the shape could be from "
            f"{rounded(shape['low'])} to {rounded(shape['high'])}, and only above 1 can "
            "preventive work or early renewal pay."
        )
    if fit.longest_mgt < plan.renewal_mgt < np.inf:
        found.append(
            f"Renewal at {rounded(plan.renewal_mgt)} {unit} lies beyond the longest record "
            f"({rounded(fit.longest_mgt)} {unit}), so its cost is an extrapolation."
        )
    if plan.pm_count == MAX_ACTIONS:
        found.append(f"The search stops at {MAX_ACTIONS} actions a cycle. More may be cheaper.")
    repairs_help = isinstance(fit, HistoryFit) and fit.repair_quality > 0
    if repairs_help and plan.expected_failures > 0.8 * MAX_REPAIRS:
        found.append(
            f"Only the first {MAX_REPAIRS} repairs of a cycle are credited with removing age, and "
            "this plan comes near that. A later renewal may be cheaper."
        )
    return found
