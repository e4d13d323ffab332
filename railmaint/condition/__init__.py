"""Track condition as a chain of states: how it deteriorates, and what to do about it.

States are numbered 1 to n and the highest is the best. Figures are in `railmaint.condition.plots`.
"""

from railmaint.condition._age_table import AgeTableFit, expected_state, fit_age_table
from railmaint.condition._chain import band_states, propagate, stay_matrix
from railmaint.condition._network import Plan
from railmaint.condition._ore import ore_index
from railmaint.condition._policy import Policy, optimal_policy, simulate_policy
from railmaint.condition._problem import Problem, maintenance_problem
from railmaint.condition._programme import frontier, plan_network, smallest_budget
from railmaint.condition._worst_first import worst_first

__all__ = [
    "AgeTableFit",
    "Plan",
    "Policy",
    "Problem",
    "band_states",
    "expected_state",
    "fit_age_table",
    "frontier",
    "maintenance_problem",
    "optimal_policy",
    "ore_index",
    "plan_network",
    "propagate",
    "simulate_policy",
    "smallest_budget",
    "stay_matrix",
    "worst_first",
]
