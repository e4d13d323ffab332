"""Rail failures: Weibull fits, virtual age, costs and the best policy.

Fit lifetimes with `fit_lifetimes` or `fit_intervals` and decide with `best_replacement`. Fit
repeated failures with `fit_history` or `compare_models` and decide with `best_plan`. `CostModel`
prices one cycle from assumed inputs. Names say MGT, but any unit of use or time will do.

Each part uses only those before it: `likelihood`, `weibull`, `virtual_age`, `_costs`, `policy`,
`plots`. The method of Bakhshi and Soleymani Yazdi is in `weibull/_fit.py` and `_costs.py`.
"""

from railmaint.failures._costs import (
    CostModel,
    CycleCosts,
    best_inspection_interval,
    best_pm_interval,
    cost_curve,
    cycle_costs,
)
from railmaint.failures.policy._advice import advice, cautions, rounded
from railmaint.failures.policy._periodic import best_plan
from railmaint.failures.policy._plan import Plan
from railmaint.failures.policy._replacement import best_replacement
from railmaint.failures.virtual_age._fit import HistoryFit, compare_models, fit_history
from railmaint.failures.weibull._fit import WeibullFit, fit_intervals, fit_lifetimes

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
