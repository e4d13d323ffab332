"""Figures of failure models and their costs. Each draws on the axes that it is given."""

from railmaint.failures.plots._cycle import cost_parts, cost_sensitivity, failure_rate, total_costs
from railmaint.failures.plots._fits import mean_cumulative, plan_cost, probability

__all__ = [
    "cost_parts",
    "cost_sensitivity",
    "failure_rate",
    "mean_cumulative",
    "plan_cost",
    "probability",
    "total_costs",
]
