"""Figures for condition models and plans. Each draws on the axes it is given."""

from railmaint.condition.plots._estimation import (
    duration_shapes,
    fall_chances,
    state_chances,
    state_shares,
)
from railmaint.condition.plots._planning import (
    action_legend,
    age_fit,
    class_policies,
    cost_frontier,
    plan_spend,
    policy_map,
    stay_profile,
)
from railmaint.condition.plots._wear_index import wear_index_curves, wear_index_profile

__all__ = [
    "action_legend",
    "age_fit",
    "class_policies",
    "cost_frontier",
    "duration_shapes",
    "fall_chances",
    "plan_spend",
    "policy_map",
    "state_chances",
    "state_shares",
    "stay_profile",
    "wear_index_curves",
    "wear_index_profile",
]
