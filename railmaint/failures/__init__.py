"""Rail failures: Weibull fits, virtual age, costs and the best policy.

Fit lifetimes with `fit_lifetimes` or `fit_intervals` and decide with `best_replacement`. Fit
repeated failures with `fit_history` or `compare_models` and decide with `best_plan`. `CostModel`
prices one cycle from assumed inputs. Names say MGT, but any unit of use or time will do.
"""

from railmaint.failures._advice import advice, cautions, rounded
from railmaint.failures._costs import (
    CostModel,
    CycleCosts,
    best_inspection_interval,
    best_pm_interval,
    cost_curve,
    cycle_costs,
)
from railmaint.failures._policy import Plan, best_plan, best_replacement
from railmaint.failures._virtual_age import HistoryFit, compare_models, fit_history
from railmaint.failures._weibull import WeibullFit, fit_intervals, fit_lifetimes

__all__ = [
    "CostModel",
    "CycleCosts",
    "HistoryFit",
    "Plan",
    "WeibullFit",
    "advice",
    "best_inspection_interval",
    "best_plan",
    "best_pm_interval",
    "best_replacement",
    "cautions",
    "compare_models",
    "cost_curve",
    "cycle_costs",
    "fit_history",
    "fit_intervals",
    "fit_lifetimes",
    "rounded",
]
