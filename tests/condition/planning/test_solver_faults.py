"""When HiGHS stops for a reason of its own, the user hears that reason."""

import pytest
from scipy.optimize import OptimizeResult, linprog

from railmaint import InputError, condition
from railmaint.condition.planning import _programme

COSTS = condition.assumed_costs(range(1, 4))
PROBLEM = condition.maintenance_problem(condition.stay_matrix([0.5, 0.9]), COSTS, horizon_years=5)
NETWORK = {"a": PROBLEM}, {"a": [0, 10, 90]}


@pytest.mark.parametrize("options", [{}, {"min_mean_state": 2.8}, {"min_final_share": (2, 0.5)}])
def test_a_limit_is_not_taken_for_an_impossible_condition(monkeypatch, options):
    monkeypatch.setattr(_programme, "_OPTIONS", {"maxiter": 0, "presolve": False})
    with pytest.raises(InputError, match="Iteration limit"):
        condition.plan_network(*NETWORK, budget=400, **options)


def test_a_numerical_fault_is_not_taken_for_a_small_budget(monkeypatch):
    faults = [OptimizeResult(success=False, status=4, message="Numerical difficulties.")]
    monkeypatch.setattr(
        _programme, "linprog", lambda *a, **k: faults.pop() if faults else linprog(*a, **k)
    )
    with pytest.raises(InputError, match="Numerical difficulties"):
        condition.plan_network(*NETWORK, budget=400)


def test_an_impossible_condition_is_still_named():
    with pytest.raises(InputError, match="No plan reaches that condition"):
        condition.plan_network(*NETWORK, min_mean_state=3)
