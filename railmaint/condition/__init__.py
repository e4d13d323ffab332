"""Track condition as a chain of states: how it deteriorates, and what to do about it.

States are numbered 1 to n and the highest is the best. Figures are in `railmaint.condition.plots`.
"""

from railmaint.condition._age_models import AgeTableFit, expected_state, fit_age_table, ore_index
from railmaint.condition._markov import band_states, propagate, stay_matrix
from railmaint.condition._semi_markov import duration_matrices, rail_life, simulate_durations
from railmaint.condition._wear_index import fit_exponential, wear_index, wear_limit_mm, wear_state
from railmaint.condition.estimation._durations import DurationFit, fit_durations
from railmaint.condition.estimation._inspections import Inspections, inspection_records
from railmaint.condition.estimation._rates import RateFit, fit_rates
from railmaint.condition.estimation._transitions import TransitionFit, fit_transitions
from railmaint.condition.planning._decisions import (
    Decisions,
    assumed_costs,
    class_problems,
    first_decisions,
)
from railmaint.condition.planning._long_run import (
    LongRunPolicy,
    long_run_policy,
    with_terminal_value,
)
from railmaint.condition.planning._network import Plan
from railmaint.condition.planning._policy import Policy, optimal_policy, simulate_policy
from railmaint.condition.planning._problem import Problem, maintenance_problem
from railmaint.condition.planning._programme import frontier, plan_network, smallest_budget
from railmaint.condition.planning._worst_first import worst_first

__all__ = [
    "AgeTableFit",
    "Decisions",
    "DurationFit",
    "Inspections",
    "LongRunPolicy",
    "Plan",
    "Policy",
    "Problem",
    "RateFit",
    "TransitionFit",
    "assumed_costs",
    "band_states",
    "class_problems",
    "duration_matrices",
    "expected_state",
    "first_decisions",
    "fit_age_table",
    "fit_durations",
    "fit_exponential",
    "fit_rates",
    "fit_transitions",
    "frontier",
    "inspection_records",
    "long_run_policy",
    "maintenance_problem",
    "optimal_policy",
    "ore_index",
    "plan_network",
    "propagate",
    "rail_life",
    "simulate_durations",
    "simulate_policy",
    "smallest_budget",
    "stay_matrix",
    "wear_index",
    "wear_limit_mm",
    "wear_state",
    "with_terminal_value",
    "worst_first",
]
