from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from railmaint import InputError, NoEstimateError, condition
from railmaint.condition import long_run_policy, maintenance_problem, with_terminal_value

COLUMNS = ["state", "action", "cost", "to_state"]


def random_problem(seed, rate, years=6, states=4, **constraint):
    """Track that only falls, with a renewal, and with waiting and patching in some states."""
    rng = np.random.default_rng(seed)
    matrix = np.tril(rng.random((states, states))) + 3 * np.eye(states)
    rows = [(s, "renew", rng.uniform(20, 40), states) for s in range(1, states + 1)]
    for s in range(1, states + 1):
        options = [(s, "wait", rng.uniform(0, 30) / s**2, s), (s, "patch", 12, min(s + 1, states))]
        rows += [row for row in options if rng.random() < 0.8]
    return maintenance_problem(
        matrix / matrix.sum(axis=1, keepdims=True),
        pd.DataFrame(rows, columns=COLUMNS),
        horizon_years=years,
        discount_rate=rate,
        **constraint,
    )


def textbook_policy_iteration(problem):
    states, factor = range(problem.states), 1 / (1 + problem.discount_rate)
    cost = np.where(problem.allowed[0], problem.cost, np.inf)
    old, new = None, cost.argmin(axis=1)
    while not np.array_equal(old, new):
        step = problem.transition[states, new]
        value = np.linalg.inv(np.eye(problem.states) - factor * step) @ cost[states, new]
        old, new = new, (cost + factor * problem.transition @ value).argmin(axis=1)
    return [problem.actions[a] for a in new], value


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("rate", [0.001, 0.05, 1.0])
def test_with_discounting_every_year_agrees_with_textbook_policy_iteration(seed, rate):
    problem = random_problem(seed, rate)
    actions, value = textbook_policy_iteration(problem)
    endless = long_run_policy(problem)
    assert endless.action.tolist() == actions
    np.testing.assert_allclose(endless.cost, value)
    np.testing.assert_allclose(endless.relative_cost, value - value[-1], atol=1e-8)
    assert condition.optimal_policy(with_terminal_value(problem)).action.tolist() == [actions] * 6
    whole = condition.optimal_policy(with_terminal_value(problem, endless.cost))
    np.testing.assert_allclose(whole.cost, value)


@pytest.mark.parametrize("seed", range(20))
def test_with_no_discounting_it_has_the_least_mean_cost_and_the_limiting_differences(seed):
    problem = random_problem(seed, 0.0, years=600)
    endless = long_run_policy(problem)
    state, action = np.nonzero(problem.allowed[0])
    balance = np.eye(4)[state].T - problem.transition[state, action].T
    shares = linprog(
        problem.cost[state, action], A_eq=[*balance, np.ones(len(state))], b_eq=[0, 0, 0, 0, 1]
    )
    assert endless.yearly_cost == pytest.approx(shares.fun)
    far = condition.optimal_policy(problem)
    np.testing.assert_allclose(endless.relative_cost, far.cost - far.cost[-1], atol=1e-5)
    assert (endless.action == far.action[0]).all()
    ended = condition.optimal_policy(with_terminal_value(problem))
    assert (ended.action == endless.action).all()
    np.testing.assert_allclose(ended.cost, 600 * shares.fun + endless.relative_cost)
    assert np.isinf(endless.cost).all()


def test_a_fixed_cycle_has_its_mean_cost():
    costs = pd.DataFrame([(3, "wait", 1, 3), (2, "wait", 2, 2), (1, "fix", 10, 3)], columns=COLUMNS)
    endless = long_run_policy(
        maintenance_problem(condition.stay_matrix([0, 0]), costs, horizon_years=1)
    )
    assert endless.yearly_cost == pytest.approx((10 + 2) / 2)
    assert endless.table["relative_cost"].tolist() == pytest.approx([9, 5, 0])


def test_states_that_never_meet_need_discounting_or_a_repair():
    rows = [(2, "wait", 1, 2), (1, "wait", 3, 1), (1, "fix", 500, 2)]
    costs = pd.DataFrame(rows, columns=COLUMNS)
    repaired = long_run_policy(maintenance_problem(np.eye(2), costs, horizon_years=1))
    assert repaired.action.tolist() == ["fix", "wait"]
    assert repaired.relative_cost == pytest.approx([499, 0])
    with pytest.raises(NoEstimateError, match="state 1 costs more in every future year"):
        long_run_policy(maintenance_problem(np.eye(2), costs[:2], horizon_years=1))
    discounted = maintenance_problem(np.eye(2), costs[:2], horizon_years=1, discount_rate=0.25)
    assert long_run_policy(discounted).cost == pytest.approx([15, 5])


def test_the_constraint_on_the_last_year_does_not_reach_beyond_it():
    free = random_problem(1, 0.03, years=1)
    bound = random_problem(1, 0.03, years=1, min_state=4, min_probability=0.1)
    assert (free.allowed != bound.allowed).any()
    np.testing.assert_allclose(long_run_policy(bound).cost, long_run_policy(free).cost)


@pytest.mark.parametrize(("seed", "rate"), list(product(range(3), [0, 0.08])))
def test_plans_and_simulations_count_the_same_charge_as_the_policy(seed, rate):
    problem = with_terminal_value(random_problem(seed, rate))
    policy, km = condition.optimal_policy(problem), np.array([1, 2, 3, 4])
    network = {"a": problem}, {"a": km}
    plan = condition.plan_network(*network)
    assert plan.total_cost == pytest.approx(policy.cost @ km)
    left = 10 * policy.distribution(km / 10)[-1]
    assert plan.final_charge == pytest.approx(left @ problem.terminal_cost / (1 + rate) ** 6)
    assert condition.frontier(*network, points=2)["total_cost"][0] == pytest.approx(plan.total_cost)
    assert condition.worst_first(*network, budget=60).total_cost >= plan.total_cost - 1e-6
    totals = condition.simulate_policy(policy, 2, runs=20_000, seed=seed)
    assert abs(totals.mean() - policy.cost[1]) <= 4 * totals.std() / 20_000**0.5 + 1e-9


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="each of states 1 to 4"):
        with_terminal_value(random_problem(0, 0), [1, 2, 3])
    with pytest.raises(InputError, match="0 or more"):
        long_run_policy(random_problem(0, -0.01))
