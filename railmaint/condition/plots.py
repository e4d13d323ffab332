"""Figures for condition models and plans. Each draws on the axes it is given."""

from railmaint.condition._planning_plots import (
    action_legend,
    age_fit,
    cost_frontier,
    plan_spend,
    policy_map,
    stay_profile,
)

__all__ = [
    "action_legend",
    "age_fit",
    "cost_frontier",
    "plan_spend",
    "policy_map",
    "stay_profile",
]
