import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.condition import (
    assumed_costs,
    class_problems,
    first_decisions,
    fit_transitions,
    inspection_records,
    optimal_policy,
    plan_network,
    stay_matrix,
)


def costs(*rows):
    return pd.DataFrame(rows, columns=["state", "action", "cost", "to_state", "track_class"])


@pytest.mark.parametrize("states", [range(1, 3), range(3), range(1, 10)])
def test_assumed_costs_suit_any_states(histories, states):
    fit = fit_transitions(histories(states[::-1]))
    policy = optimal_policy(class_problems(fit, assumed_costs(states), horizon_years=1)["all"])
    assert policy.cost[[0, -1]].tolist() == [100, 1]


def test_a_class_overrides_the_common_cost(histories):
    table = costs(
        (1, "renew", 50, 2, ""),
        (2, "leave", 1, None, ""),
        (1, "renew", 70, 2, "all"),
        (2, "leave", 9, None, "other"),
    )
    problems = class_problems(fit_transitions(histories([2, 2, 1])), table, horizon_years=1)
    assert optimal_policy(problems["all"]).cost.tolist() == [70, 1]


def test_cost_errors_use_the_records_numbers(histories):
    fit = fit_transitions(histories([1, 1, 0]))
    with pytest.raises(InputError, match="No action is allowed in state 0 of class all"):
        class_problems(fit, costs((1, "leave", 1, None, "")), horizon_years=2)
    with pytest.raises(InputError, match=r"row 0.* to_state is 2.*states 0 to 1"):
        class_problems(fit, costs((0, "renew", 1, 2, "")), horizon_years=2)
    with pytest.raises(InputError, match=r"row 1.* repeats action renew in state 0"):
        class_problems(fit, costs(*[(0, "renew", 1, 1, "")] * 2), horizon_years=2)


def test_agreement_is_the_chance_that_the_rate_is_past_break_even(histories):
    """Over two years, guarding pays if the chance of a fall from state 2 is above 0.3."""
    table = costs(
        (1, "renew", 100, 3, ""),
        (2, "leave", 0, None, ""),
        (2, "guard", 30, 3, ""),
        (3, "leave", 0, None, ""),
    )
    agreement = {}
    for falls, pairs in (30, 100), (40, 100), (5, 100):
        records = histories(*[[2, 1]] * falls, *[[2, 2]] * (pairs - falls), *[[3, 3]] * 200, [3, 2])
        fit = fit_transitions(records)
        problems = class_problems(fit, table, horizon_years=2)
        agreement[falls] = first_decisions(records, fit, problems, seed=0, draws=1000).table.iloc[1]
    assert agreement[30]["agreement"] == pytest.approx(0.5, abs=0.06)
    assert agreement[40]["agreement"] == pytest.approx(0.98, abs=0.02)
    assert [agreement[40]["action"], agreement[5]["action"]] == ["guard", "leave"]


def test_the_interval_holds_the_estimate_with_many_thin_classes(simulators):
    matrix = stay_matrix(np.linspace(0.4, 0.8, 9))
    table = simulators.yearly_chain(np.random.default_rng(0), matrix, blocks=600, years=6)
    records = inspection_records(table.assign(track_class=table["block"] % 12))
    fit = fit_transitions(records)
    problems = class_problems(fit, assumed_costs(records.states), horizon_years=25)
    decisions = first_decisions(records, fit, problems, seed=0, draws=40)
    assert decisions.low < decisions.cost < decisions.high


def test_the_cost_is_that_of_the_plan_with_no_budget(simulators):
    table = simulators.yearly_chain(
        np.random.default_rng(0), stay_matrix([0.5, 0.7, 0.8]), blocks=90, years=4
    )
    records = inspection_records(table.assign(track_class=table["block"] % 2))
    fit = fit_transitions(records)
    problems = class_problems(
        fit, assumed_costs(records.states), horizon_years=8, discount_rate=0.05
    )
    decisions = first_decisions(records, fit, problems, seed=0)
    assert decisions.cost == pytest.approx(plan_network(problems, records.inventory_km).total_cost)
    assert decisions.low < decisions.cost < decisions.high


@pytest.mark.parametrize("dtype", [float, "Int64", "category", object])
def test_numbered_classes_keep_their_names_beside_blanks(dtype):
    """A blank makes pandas hold class 1 as 1.0."""
    rows = pd.DataFrame({"block": "a", "year": [0, 1, 2], "state": [2, 2, 1]})
    whole, with_blank = [1, 1, 1], pd.Series([1, None, 1]).astype(dtype)
    common = costs((1, "renew", 50, 2, None), (2, "leave", 1, None, None))
    table = pd.concat([common, costs((1, "renew", 70, 2, None))], ignore_index=True)
    table["track_class"] = pd.Series([None, None, 1]).astype(float).astype(dtype)
    for classes in (whole, with_blank):
        fit = fit_transitions(inspection_records(rows.assign(track_class=classes)))
        problems = class_problems(fit, table, horizon_years=1)
        assert optimal_policy(problems["1"]).cost.tolist() == [70, 1]


def test_decisions_need_a_problem_for_each_class(histories):
    records = histories([2, 2, 1])
    fit = fit_transitions(records)
    problems = class_problems(fit, assumed_costs(records.states), horizon_years=2)
    with pytest.raises(InputError, match="class all"):
        first_decisions(records, fit, {"other": problems["all"]}, seed=0)
