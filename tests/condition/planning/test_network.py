import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from railmaint import InputError
from railmaint.condition import (
    frontier,
    maintenance_problem,
    optimal_policy,
    plan_network,
    plots,
    smallest_budget,
    worst_first,
)

COLUMNS = ["state", "action", "cost", "to_state"]


def random_network(seed, money=1.0, length=1.0, years=6):
    """Three classes with drops of several states, in which state 1 must be renewed."""
    rng = np.random.default_rng(seed)
    problems, inventory = {}, {}
    for name in ("main", "branch", "007"):
        matrix = np.tril(rng.random((4, 4))) + 3 * np.eye(4)
        rows = [(s, "wait", rng.uniform(1, 5), s) for s in (2, 3, 4)]
        rows += [(s, "patch", rng.uniform(10, 20), s + 1) for s in (2, 3)]
        rows += [(s, "renew", 100.0, 4) for s in (1, 2, 3)]
        costs = pd.DataFrame(rows, columns=COLUMNS)
        problems[name] = maintenance_problem(
            matrix / matrix.sum(axis=1, keepdims=True),
            costs.assign(cost=costs.cost * money),
            horizon_years=years,
            discount_rate=0.05,
        )
        inventory[name] = rng.uniform(0, 100, 4) * [0.3, 2, 1, 1] * length
    return problems, inventory


def binding_budget(problems, inventory):
    peak = plan_network(problems, inventory).years.spend.max()
    return 0.7 * smallest_budget(problems, inventory) + 0.3 * peak


def knapsack(to_repair=3.0):
    """Track never changes by itself. A poor km costs 2 a year, or `to_repair` once."""
    rows = [(1, "wait", 2, 1), (1, "fix", to_repair, 2), (2, "wait", 0, 2)]
    problem = maintenance_problem(np.eye(2), pd.DataFrame(rows, columns=COLUMNS), horizon_years=2)
    return {"a": problem}, {"a": [10, 0]}


def test_a_binding_budget_by_hand():
    plan = plan_network(*knapsack(), budget=24)
    assert plan.work[["year", "state", "action"]].to_numpy().tolist() == [
        [1, 1, "wait"],
        [1, 1, "fix"],
        [2, 1, "wait"],
        [2, 2, "wait"],
    ]
    np.testing.assert_allclose(plan.work.km, [6, 4, 6, 4])
    np.testing.assert_allclose(plan.years.budget_value, [1, 0])
    assert (plan.total_cost, plan.mean_state, plan.shortfall) == pytest.approx((36, 1.4, 0))
    assert "Total cost 36" in repr(plan)
    assert "budget_value" in plan._repr_html_()


@pytest.mark.parametrize(("budget", "value"), [(20, 1), (30, 0)])
def test_at_a_kink_the_value_is_that_of_more_money(budget, value):
    assert plan_network(*knapsack(), budget=budget).budget_value == pytest.approx(value)


def test_an_infeasible_budget_by_hand():
    assert smallest_budget(*knapsack()) == pytest.approx(20)
    plan = plan_network(*knapsack(), budget=[15, np.inf])
    assert plan.shortfall == pytest.approx(5)
    np.testing.assert_allclose(plan.years.budget, [20, np.inf], rtol=1e-6)


def test_condition_targets_by_hand():
    network = knapsack(to_repair=7)
    table = frontier(*network, points=3)
    np.testing.assert_allclose(table, [[1, 40], [1.5, 55], [2, 70]], rtol=1e-6)
    assert plan_network(*network, min_final_share=(2, 0.5)).total_cost == pytest.approx(55)
    assert plan_network(*network, min_mean_state=2, budget=50).shortfall == pytest.approx(20)
    with pytest.raises(InputError, match="whatever the budget"):
        plan_network(*network, min_mean_state=2.1)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("budget", [np.inf, 1e12])
def test_with_no_binding_budget_the_plan_is_the_dynamic_programme(seed, budget):
    problems, inventory = random_network(seed)
    policies = {name: optimal_policy(problem) for name, problem in problems.items()}
    plan = plan_network(problems, inventory, budget=budget)
    expected = sum(policies[name].cost @ km for name, km in inventory.items())
    assert plan.total_cost == pytest.approx(expected, rel=1e-9)
    assert plan.budget_value == 0
    for row in plan.work.itertuples():
        assert row.action == policies[row.track_class].action[row.year - 1, row.state - 1]


@pytest.mark.parametrize("seed", range(5))
def test_a_budgeted_plan_is_feasible_and_its_prices_prove_it_optimal(seed):
    problems, inventory = random_network(seed)
    budget = binding_budget(problems, inventory)
    plan = plan_network(problems, inventory, budget=budget)
    assert plan.work.groupby("year").cost.sum().max() == pytest.approx(budget)
    prices = plan.years.budget_value.to_numpy()
    bound = -budget * prices.sum()
    for name, problem in problems.items():
        present = inventory[name]
        for _, rows in plan.work[plan.work.track_class == name].groupby("year"):
            np.testing.assert_allclose(np.bincount(rows.state - 1, rows.km, 4), present, atol=1e-6)
            actions = [problem.actions.index(action) for action in rows.action]
            present = rows.km.to_numpy() @ problem.transition[rows.state - 1, actions]
        # Lagrangian duality: with money priced so, backward induction bounds every plan's cost.
        to_go = np.zeros(4)
        for year in reversed(range(6)):
            total = (1.05**-year + prices[year]) * problem.cost + problem.transition @ to_go
            to_go = np.where(problem.allowed[year], total, np.inf).min(axis=1)
        bound += to_go @ inventory[name]
    assert plan.total_cost == pytest.approx(bound, rel=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_the_smallest_budget_is_the_edge_of_feasibility(seed):
    network = random_network(seed)
    least = smallest_budget(*network)
    assert plan_network(*network, budget=least).shortfall == 0
    short = plan_network(*network, budget=0.999 * least)
    assert short.shortfall == pytest.approx(0.001 * least, rel=1e-3)
    assert short.years.spend.max() == pytest.approx(least)
    more = plan_network(*network, budget=least * (1 + 1e-6))
    saving = (short.total_cost - more.total_cost) / (1e-6 * least)
    assert short.budget_value == pytest.approx(saving, rel=0.02)


@pytest.mark.parametrize(("money", "length"), [(1e-6, 1), (1e9, 1), (1, 1e6), (1e6, 1e-6)])
def test_units_do_not_change_the_plan(money, length):
    budget = binding_budget(*random_network(0))
    one = plan_network(*random_network(0), budget=budget)
    other = plan_network(*random_network(0, money, length), budget=budget * money * length)
    assert other.total_cost == pytest.approx(one.total_cost * money * length)
    assert other.budget_value == pytest.approx(one.budget_value)
    np.testing.assert_allclose(other.work.km, one.work.km * length, rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("share", [0, 1.5, np.inf])
def test_the_frontier_rises_and_is_convex(seed, share):
    network = random_network(seed)
    table = frontier(*network, budget=share * smallest_budget(*network), points=5)
    assert (np.diff(table.total_cost) > 0).all()
    assert (np.diff(table.total_cost, 2) > -1e-6 * table.total_cost.max()).all()


def test_worst_first_by_hand():
    rows = [(s, "wait", 1, s) for s in (1, 2, 3)] + [(1, "fix", 11, 3), (2, "fix", 6, 3)]
    problem = maintenance_problem(np.eye(3), pd.DataFrame(rows, columns=COLUMNS), horizon_years=1)
    network = {"a": problem, "b": problem}, {"a": [2, 6, 0], "b": [0, 2, 0]}
    plan = worst_first(*network, budget=40)
    fixed = plan.work[plan.work.action == "fix"].set_index(["track_class", "state"]).km
    assert fixed.to_dict() == pytest.approx({("a", 1): 2, ("a", 2): 1.5, ("b", 2): 0.5})
    assert worst_first(*network, budget=40, up_to_state=1).total_cost == 30
    assert worst_first(*network, budget=np.inf).mean_state == 3
    broke = worst_first(*network, budget=4)
    assert (broke.total_cost, broke.shortfall) == (10, 6)


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_reaches_worst_first_condition_for_no_more_money(seed):
    network = random_network(seed)
    budget = binding_budget(*network)
    rule = worst_first(*network, budget=budget)
    plan = plan_network(
        *network, budget=budget + rule.shortfall, min_mean_state=rule.mean_state - 1e-9
    )
    assert plan.shortfall == 0
    assert plan.total_cost <= rule.total_cost
    km = rule.work.groupby("year").km.sum()
    np.testing.assert_allclose(km, sum(network[1].values()).sum())


@pytest.mark.parametrize(
    ("inventory", "budget", "message"),
    [
        ({"a": [1, 1], "b": [1, 1]}, 1, "class b, which has no problem"),
        ({}, 1, "lacks class a"),
        ({"a": [1, 1, 1]}, 1, "class a .* states 1 to 2"),
        ({"a": [1, -1]}, 1, "at least 0 km"),
        ({"a": [0, 0]}, 1, "no track"),
        ({"a": [1, 1]}, -1, "budget"),
        ({"a": [1, 1]}, np.nan, "budget"),
        ({"a": [1, 1]}, [1, 2, 3], "each of the 2 years"),
    ],
)
@pytest.mark.parametrize("planner", [plan_network, worst_first, frontier])
def test_bad_networks_are_refused(planner, inventory, budget, message):
    with pytest.raises(InputError, match=message):
        planner(knapsack()[0], inventory, budget=budget)


def test_classes_must_share_a_horizon():
    problems, inventory = random_network(0)
    problems["main"] = random_network(0, years=2)[0]["main"]
    with pytest.raises(InputError, match="same states, horizon"):
        plan_network(problems, inventory)


def test_the_figures_show_the_numbers():
    problems, inventory = knapsack()
    fig = Figure(layout="constrained")
    left, right = fig.subplots(1, 2)
    plots.policy_map(left, optimal_policy(problems["a"]))
    assert [(text.get_position(), text.get_text()) for text in left.texts] == [
        ((1, 1), "1.0"),
        ((2, 1), "1.0"),
    ]
    plots.plan_spend(right, plan_network(problems, inventory, budget=24), scale=2)
    assert [bar.get_height() for bars in right.containers for bar in bars] == pytest.approx(
        [6, 6, 6, 0]
    )
    plots.action_legend(fig, problems["a"].actions, names={"fix": r"$\fix$"})
    fig.draw_without_rendering()
