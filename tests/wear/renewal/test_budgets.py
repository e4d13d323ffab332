"""A plan does what its summary says."""

import pandas as pd
import pytest

from railmaint import InputError, files, wear

PAIR = pd.DataFrame(
    {"section": ["worn", "new"], "site": "C1", "length_km": 1.0, "remaining_years": [0.5, 6.5]}
).assign(life_years=30)
PRICES = {"start_year": 2026, "cost_per_km": 100, "horizon_years": 10}


def years_of(plan):
    return plan.programme.set_index("section")["year"].to_dict()


def test_a_budget_is_exceeded_only_by_its_shortfall(hard_inputs):
    plan = wear.plan_renewals(
        pd.read_csv(hard_inputs / "lives_budget.csv"),
        start_year=2026,
        horizon_years=5,
        cost_per_km=180_000,
        setup_cost=15_000,
        budget=400_000,
    )
    over = (plan.years["spend"] - 400_000).clip(lower=0)
    assert over.sum() > 0 and plan.years["budget_short"].tolist() == pytest.approx(over.tolist())


def test_each_year_may_have_its_own_budget_and_the_others_the_common_one():
    plan = wear.plan_renewals(PAIR, **PRICES, budget=100, budgets={2032: 0, 2031: 50})
    assert years_of(plan) == {"worn": 2026, "new": 2030}


@pytest.mark.parametrize(("most", "year"), [(None, 2026), (6, 2026), (5, 2032)])
def test_a_rail_is_renewed_no_earlier_than_allowed(most, year):
    plan = wear.plan_renewals(PAIR, **PRICES, setup_cost=80, max_years_early=most)
    assert years_of(plan)["new"] == year


@pytest.mark.parametrize("given", [{"cost_per_km": 1e308}, {"rail_kg_per_m": 1e-12}])
def test_an_absurd_size_is_refused_by_name(given):
    with pytest.raises(InputError, match=next(iter(given))):
        wear.plan_renewals(PAIR, **PRICES | given)


def test_past_is_said_only_of_a_reading_or_a_central_forecast(hard_inputs):
    surveys = files.read("wear", hard_inputs / "not_yet_past.csv")
    lives = wear.lives_from_surveys(
        wear.assess_wear(surveys, limit=10, annual_mgt=26), start_year=2026
    )
    plan = wear.plan_renewals(lives.rails, **PRICES)
    assert plan.programme["year"].min() == 2026 and "past" not in plan.programme["reason"].sum()


def test_a_due_date_before_the_plan_is_named_as_overdue(tmp_path):
    (tmp_path / "a.csv").write_text("section,length_km,due date\nC1,1,2023-05-01\nC2,1,2030-01-01")
    lives = wear.lives_from_table(files.read("renewal", tmp_path / "a.csv"), start_year=2026)
    assert "overdue since 2023" in wear.plan_renewals(lives.rails, **PRICES).programme["reason"][0]
