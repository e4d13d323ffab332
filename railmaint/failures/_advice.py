"""A plan in words: the decision, how sure it is, and what should give the reader pause."""

import numpy as np

from railmaint.failures._cycle import MOST_REPAIRS
from railmaint.failures._policy import MOST_ACTIONS, Plan
from railmaint.failures._virtual_age import HistoryFit
from railmaint.failures._weibull import WeibullFit


def rounded(value: float) -> str:
    """Three significant figures, with an exponent only for the very large or small."""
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


def _decision(fit: WeibullFit | HistoryFit, plan: Plan, unit: str) -> str:
    early = plan.renewal_mgt < plan.limit_mgt
    renewal = f"{rounded(plan.renewal_mgt)} {unit}"
    renewal = f"at {renewal}" if early else f"only at the limit of {renewal}"
    saving = f"{1 - plan.cost_per_mgt / plan.baseline_per_mgt:.1%}"
    searched_pm = "pm_interval_mgt" in plan.intervals.index
    if plan.pm_count:
        return (
            f"**Do preventive work every {rounded(plan.pm_interval_mgt)} {unit} and renew "
            f"{renewal}.** That costs {saving} less than the best plan without preventive work."
        )
    if not early:
        action = "replace only on failure" if np.isinf(plan.renewal_mgt) else f"renew {renewal}"
        limited = fit.shape > 1 and np.isfinite(plan.limit_mgt)
        why = "do not rise with age" if fit.shape <= 1 else "rise too slowly to repay it"
        if limited:
            why = "rise with age, but not enough to repay it before that limit"
        untried = fit.shape > 1 and (not searched_pm if plan._repairs else limited)
        verdict = "Early renewal does not pay" if untried else "No preventive maintenance pays"
        return f"**{verdict}: {action}.** In the fit, failures {why} (shape {rounded(fit.shape)})."
    if searched_pm:
        return f"**Renew {renewal}, with no preventive work before then.**"
    if plan._repairs:
        return f"**Repair failures as they come, and renew {renewal}.**"
    return (
        f"**Replace {renewal}, or on failure if that comes first.** "
        f"That costs {saving} less than waiting for failure."
    )


def advice(fit: WeibullFit | HistoryFit, plan: Plan, *, unit: str = "MGT") -> str:
    """The decision, its cost and how sure both are, as a paragraph of Markdown."""
    cost, low, high = map(rounded, plan.intervals.loc["cost_per_mgt"])
    doubts = [
        f"the best {name} lies {_between(plan, quantity, unit)}"
        for quantity, name in (("pm_interval_mgt", "interval"), ("renewal_mgt", "renewal point"))
        if quantity in plan.intervals.index
        and plan.intervals.loc[quantity, "low"] < plan.intervals.loc[quantity, "high"]
    ]
    confidence = f"At {100 * plan.level:g}% confidence"
    excess = f"{max(plan.regret, 0.001):.1%}" if plan.regret < 0.1 else f"{plan.regret:.0%}"
    worst = "could cost many times" if plan.regret > 4 else f"costs at most {excess} more than"
    sure = f"{confidence} {', '.join(doubts)}, and this plan {worst} the true best."
    if not doubts:
        sure = f"{confidence} and these costs, the records allow no other decision."
    return (
        f"{_decision(fit, plan, unit)} The long-run cost per {unit} is {cost} "
        f"({100 * plan.level:g}% interval {low} to {high}). {sure}"
    )


def cautions(fit: WeibullFit | HistoryFit, plan: Plan, *, unit: str = "MGT") -> list[str]:
    """Each reason to hold the plan loosely, as a sentence or two."""
    found = []
    shape = fit.intervals(level=plan.level).loc["shape"]
    if fit.failures < 10:
        found.append(
            f"The records hold only {fit.failures} failure{'s' * (fit.failures > 1)}, too few to "
            "check the model. Treat the plan as a first guess."
        )
    if shape["low"] <= 1 < shape["high"]:
        found.append(
            f"The records do not settle whether failures rise with age: the shape could be "
            f"{rounded(shape['low'])} or {rounded(shape['high'])}, and only above 1 can "
            "preventive work or early renewal pay."
        )
    if fit.longest_mgt < plan.renewal_mgt < np.inf:
        found.append(
            f"Renewal at {rounded(plan.renewal_mgt)} {unit} lies beyond the longest record "
            f"({rounded(fit.longest_mgt)} {unit}), so its cost is an extrapolation."
        )
    if plan.pm_count == MOST_ACTIONS:
        found.append(f"The search stops at {MOST_ACTIONS} actions a cycle. More may be cheaper.")
    repairs_help = isinstance(fit, HistoryFit) and fit.repair_quality > 0
    if repairs_help and plan.expected_failures > 0.8 * MOST_REPAIRS:
        found.append(
            f"Only the first {MOST_REPAIRS} repairs of a cycle are credited with removing age, and "
            "this plan comes near that. A later renewal may be cheaper."
        )
    return found
