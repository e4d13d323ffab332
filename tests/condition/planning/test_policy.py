from itertools import product

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.condition import maintenance_problem, optimal_policy, simulate_policy, stay_matrix
from railmaint.files import published

COLUMNS = ["state", "action", "cost", "to_state"]
MATRIX = [[1, 0], [0.2, 0.8]]
COSTS = pd.DataFrame(
    [(1, "wait", 10, None), (1, "fix", 12, 2), (2, "wait", 1, None)], columns=COLUMNS
)


def random_case(seed, states=3):
    """A dense matrix, and a cost table with gaps and partial repairs."""
    rng = np.random.default_rng(seed)
    matrix = rng.dirichlet(np.ones(states), states)
    rows = [(s, "renew", rng.uniform(20, 40), states) for s in range(1, states + 1)]
    for s in range(1, states + 1):
        options = [(s, "wait", rng.uniform(0, 40) / s, s), (s, "patch", 15, min(s + 1, states))]
        rows += [row for row in options if rng.random() < 0.7]
    return matrix, pd.DataFrame(rows, columns=COLUMNS)


def brute_force(matrix, costs, years, rate, min_state, min_probability):
    """Price every policy forwards, straight from the table."""
    states = len(matrix)
    rules = list(product(*(list(rows.itertuples()) for _, rows in costs.groupby("state"))))
    rules = [([r.cost for r in rule], matrix[[r.to_state - 1 for r in rule]]) for rule in rules]
    last = [r for r in rules if r[1][:, min_state - 1 :].sum(axis=1).min() >= min_probability]
    best = np.full(states, np.inf)
    for policy in product(*[rules] * (years - 1), last):
        where, total = np.eye(states), 0
        for year, (cost, step) in enumerate(policy):
            total = total + where @ cost / (1 + rate) ** year
            where = where @ step
        best = np.minimum(best, total)
    return best


def test_two_years_by_hand():
    policy = optimal_policy(maintenance_problem(MATRIX, COSTS, horizon_years=2, discount_rate=0.25))
    ahead = (0.2 * 10 + 0.8 * 1) / 1.25
    np.testing.assert_allclose(policy.cost, [12 + ahead, 1 + ahead])
    assert policy.action.tolist() == [["fix", "wait"], ["wait", "wait"]]
    np.testing.assert_allclose(policy.margin, [[18 - 12 - ahead, np.inf], [2, np.inf]])
    np.testing.assert_allclose(policy.distribution(1), [[1, 0], [0.2, 0.8], [0.36, 0.64]])
    assert policy.table.iloc[2].tolist() == [2, 1, "wait", 2, 10]
    assert "14.24" in repr(policy)
    assert "fix" in policy._repr_html_()


@pytest.mark.parametrize("seed", range(12))
def test_against_brute_force(seed):
    matrix, costs = random_case(seed)
    rate, chance = seed % 3 * 0.1, seed % 2 * 0.999 * matrix[-1, 1:].sum()
    problem = maintenance_problem(
        matrix, costs, horizon_years=3, discount_rate=rate, min_state=2, min_probability=chance
    )
    expected = brute_force(matrix, costs, 3, rate, 2, chance)
    np.testing.assert_allclose(optimal_policy(problem).cost, expected)


@pytest.mark.parametrize("seed", range(4))
def test_against_simulating_the_policy(seed):
    matrix, costs = random_case(seed, states=6)
    policy = optimal_policy(
        maintenance_problem(matrix, costs, horizon_years=12, discount_rate=0.07)
    )
    for start, expected in ((2, policy.cost[1]), (np.full(6, 1 / 6), policy.cost.mean())):
        totals = simulate_policy(policy, start, runs=20_000, seed=seed)
        assert abs(totals.mean() - expected) < 4 * totals.std() / np.sqrt(len(totals))
    np.testing.assert_array_equal(totals, simulate_policy(policy, start, runs=20_000, seed=seed))


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_unit_of_money_does_not_change_the_policy(factor):
    matrix, costs = random_case(0, states=5)
    one, other = (
        optimal_policy(maintenance_problem(matrix, table, horizon_years=8))
        for table in (costs, costs.assign(cost=costs.cost * factor))
    )
    assert (one.action == other.action).all()
    np.testing.assert_allclose(other.cost, one.cost * factor)


@pytest.mark.parametrize("min_state", range(1, 6))
@pytest.mark.parametrize("min_probability", [0.01, 0.6, 0.75, 0.95, 1])
def test_exempt_repairs_give_equation_8_as_printed(min_state, min_probability):
    stay = {1: 1, 2: 0.4, 3: 0.6, 4: 0.75, 5: 0.86}
    allowed = maintenance_problem(
        stay_matrix(list(stay.values())[1:]),
        published("ctr_markov_dp", "table6"),
        horizon_years=2,
        min_state=min_state,
        min_probability=min_probability,
        exempt=[1, 2],
    ).allowed
    routine = [x - 1 >= min_state or (x == min_state and stay[x] >= min_probability) for x in stay]
    assert allowed[1, :, 0].tolist() == routine
    assert allowed[0].all()
    assert allowed[1, :, 1:].all()


def test_a_single_action_has_no_runner_up():
    costs = COSTS[COSTS.action == "wait"].drop(columns="to_state")
    policy = optimal_policy(maintenance_problem(MATRIX, costs, horizon_years=2))
    np.testing.assert_allclose(policy.cost, [20, 1 + 2.8])
    assert np.isinf(policy.margin).all()


@pytest.mark.parametrize(
    ("costs", "options", "message"),
    [
        (COSTS[:2], {}, "No action is allowed in state 2"),
        (COSTS[:0], {}, "No action is allowed in state 1"),
        (COSTS, {"min_state": 2, "min_probability": 0.9}, r"in state 1 in year 3.* 0\.8, below"),
        (COSTS.drop(columns="cost"), {}, "no column cost"),
        (COSTS.assign(state=[1, 1, 3]), {}, "row 2.* state is 3"),
        (COSTS.assign(to_state=[1, 1.5, 2]), {}, "row 1.* to_state is 1.5"),
        (COSTS.assign(cost=[1, np.nan, 2]), {}, "row 1.* cost is nan"),
        (COSTS.assign(cost=[1, "dear", 2]), {}, "row 1.* cost is dear"),
        (COSTS.assign(action=["a", None, "a"]), {}, "row 1.* no action"),
        (COSTS.assign(action="wait"), {}, "row 1.* repeats action wait in state 1"),
        (COSTS, {"horizon_years": 0}, "horizon_years"),
        (COSTS, {"discount_rate": -1}, "discount_rate"),
        (COSTS, {"min_state": 3}, "min_state"),
        (COSTS, {"min_probability": 95}, "min_probability"),
        (COSTS, {"exempt": ["mend"]}, "mend"),
    ],
)
def test_bad_problems_are_refused(costs, options, message):
    with pytest.raises(InputError, match=message):
        maintenance_problem(MATRIX, costs, **{"horizon_years": 3, **options})
