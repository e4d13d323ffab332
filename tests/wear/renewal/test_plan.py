"""The renewal plan, against enumeration and against the closed form for two rails."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.wear import plan_renewals
from railmaint.wear.renewal import _solver

HORIZON = 5


def small_network(seed):
    rng = np.random.default_rng(seed)
    rails = pd.DataFrame(
        {
            "section": ["a", "b", "c"],
            "site": ["x", "x", rng.choice(["x", "y"])],
            "length_km": rng.uniform(0.3, 2, 3).round(2),
            "remaining_years": rng.uniform(-0.5, 5.5, 3),
            "life_years": rng.uniform(2, 9, 3),
        }
    )
    prices = {"cost_per_km": 100, "setup_cost": rng.choice([0, 20, 150])}
    return rails, prices | {"discount_rate": rng.choice([0, 0.08])}


def network(count, seed=0):
    rng = np.random.default_rng(seed)
    site = np.arange(count) // 2
    life = rng.uniform(6, 30, count)
    columns = {"site": site, "length_km": rng.uniform(0.2, 1.2, count)[site], "life_years": life}
    return pd.DataFrame(columns).assign(
        section=np.arange(count), remaining_years=life * rng.uniform(0.1, 1, count)
    )


def never_late(rail, years, horizon, most_early=np.inf):
    due = max(math.floor(rail.remaining_years), 0)
    for year in years:
        if not due - most_early <= year <= due:
            return False
        due = year + math.floor(rail.life_years)
    return due >= horizon


def every_plan(rails, cost_per_km, setup_cost, discount_rate, most_early=np.inf):
    """The cost and the yearly km and spending of every schedule in which no rail is late."""
    subsets = [s for n in range(HORIZON + 1) for s in itertools.combinations(range(HORIZON), n)]
    choices = [
        [s for s in subsets if never_late(r, s, HORIZON, most_early)] for r in rails.itertuples()
    ]
    picks = np.indices([len(options) for options in choices]).reshape(len(rails), -1)
    factor = 1 / (1 + discount_rate)
    km, left_over, worked = 0, 0, dict.fromkeys(rails["site"], False)
    for rail, options, pick in zip(rails.itertuples(), choices, picks, strict=True):
        life = math.floor(rail.life_years)
        yearly = cost_per_km * rail.length_km / sum(factor**k for k in range(life))
        beyond = [range(HORIZON, years[-1] + life) if years else [] for years in options]
        left_over += np.array([yearly * sum(factor**t for t in years) for years in beyond])[pick]
        renewed = np.array([np.isin(range(HORIZON), years) for years in options])[pick]
        km += rail.length_km * renewed
        worked[rail.site] |= renewed
    spend = cost_per_km * km + setup_cost * sum(worked.values())
    return spend @ factor ** np.arange(HORIZON) - left_over, km, spend


def assert_sound(plan, rails, horizon):
    """No rail is late, and the tables agree with each other and with the limits."""
    years_of = plan.programme.groupby("section")["year"].agg(sorted)
    assert all(never_late(r, years_of.get(r.section, []), horizon) for r in rails.itertuples())
    assert (plan.programme["year"] <= plan.programme["due_year"]).all()
    by_year = plan.programme.groupby("year")[["cost", "tonnes"]].sum()
    expected = by_year.reindex(range(horizon), fill_value=0).to_numpy(float)
    np.testing.assert_allclose(plan.years[["spend", "tonnes"]], expected)
    over = (plan.years["spend"] - plan.years["budget"]).clip(lower=0).fillna(0)
    np.testing.assert_allclose(plan.years["budget_short"], over, atol=1e-6 * over.max() + 1e-9)
    assert plan.years["spend"].max() <= (plan.budget or np.inf) * (1 + 1e-6)
    assert plan.years["length_km"].max() <= (plan.max_km_a_year or np.inf) * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_the_plan_is_the_cheapest_of_all_schedules(seed):
    rails, prices = small_network(seed)
    limits = [{}, {"budget": 260}, {"max_km_a_year": 1.8}, {"budget": 220, "max_km_a_year": 2}]
    limits = limits[seed % 4]
    plan = plan_renewals(rails, start_year=0, horizon_years=HORIZON, **prices, **limits)
    cost, km, spend = every_plan(rails, **prices)

    most_km = max(limits.get("max_km_a_year", np.inf), km.max(axis=1).min())
    allowed = km.max(axis=1) <= most_km + 1e-9
    most_money = max(limits.get("budget", np.inf), spend.max(axis=1)[allowed].min())
    allowed &= spend.max(axis=1) <= most_money + 1e-9
    assert (plan.max_km_a_year or np.inf, plan.budget or np.inf) == pytest.approx(
        (most_km, most_money)
    )
    short = plan.years[["km_short", "budget_short"]].to_numpy().T
    as_named = (km <= limits.get("max_km_a_year", np.inf) + short[0] + 1e-9).all(axis=1)
    as_named &= (spend <= limits.get("budget", np.inf) + short[1] + 1e-9).all(axis=1)
    assert plan.total_cost == pytest.approx(cost[as_named].min(), rel=1e-4, abs=1e-9)
    assert plan.bound <= cost[as_named].min() + 1e-6
    assert_sound(plan, rails, HORIZON)
    if len(limits) == 1:
        name, use = ("budget", spend) if "budget" in limits else ("max_km_a_year", km)
        least = np.maximum(use[allowed] - limits[name], 0).sum(axis=1).min()
        assert plan.years[["km_short", "budget_short"]].to_numpy().sum() == pytest.approx(least)
        assert plan.fits == (least == 0)


@pytest.mark.parametrize("seed", range(30))
def test_yearly_budgets_and_a_limit_on_early_renewal_give_the_cheapest_allowed_plan(seed):
    rails, prices = small_network(seed)
    most_early, budgets = seed % 3, {0: 500, 2: 0, 3: 150}
    plan = plan_renewals(
        rails,
        start_year=0,
        horizon_years=HORIZON,
        budget=300,
        budgets=budgets,
        max_years_early=most_early,
        **prices,
    )
    cost, _, spend = every_plan(rails, **prices, most_early=most_early)
    over = np.maximum(spend - [500, 300, 0, 150, 300], 0)
    short = plan.years["budget_short"].to_numpy()
    assert short.max() == pytest.approx(over.max(axis=1).min())
    assert plan.total_cost == pytest.approx(
        cost[(over <= short + 1e-9).all(axis=1)].min(), rel=1e-4
    )
    assert (plan.programme["due_year"] - plan.programme["year"] <= most_early).all()
    assert plan.years["spend"].to_numpy() == pytest.approx(
        plan.years["spend"].clip(upper=plan.years["budget"]) + short
    )


def test_a_large_network_keeps_the_limit_on_early_renewal():
    rails, prices = network(240), {"cost_per_km": 100, "setup_cost": 60}
    free = plan_renewals(rails, start_year=0, **prices)
    budget = 0.9 * free.years["spend"].max()
    plan = plan_renewals(rails, start_year=0, budget=budget, max_years_early=1, **prices)
    free_early, early = (
        (p.programme["due_year"] - p.programme["year"]).max() for p in (free, plan)
    )
    assert early == 1 < free_early
    assert_sound(plan, rails, 20)


def test_the_limit_on_nodes_is_no_timeout(monkeypatch):
    """SciPy 1.14 gives both the same status."""
    solve = _solver.linprog

    def as_in_scipy_1_14(*arguments, options, **named):
        result = solve(*arguments, options=options, **named)
        result.status = 1 if options.get("mip_max_nodes") else result.status
        return result

    monkeypatch.setattr(_solver, "linprog", as_in_scipy_1_14)
    plan = plan_renewals(network(12), start_year=0, cost_per_km=100, setup_cost=25, budget=20)
    assert not plan.fits and not plan.timed_out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost_per_km": 1e308}, "`cost_per_km` is 1e.308"),
        ({"setup_cost": 1e308}, "`setup_cost` is 1e.308"),
        ({"rail_kg_per_m": 1e-12}, "`rail_kg_per_m` is 1e-12"),
        ({"budgets": {1999: 5}}, "a year in budgets.*from 2030 to 2049"),
        ({"budgets": {2031: -5}}, "budgets: 2031"),
        ({"budgets": {"next": 5}}, "must map years to sums"),
        ({"max_years_early": -1}, "max_years_early"),
    ],
)
def test_an_impossible_argument_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        plan_renewals(network(2), **{"start_year": 2030, "cost_per_km": 1} | change)


@pytest.mark.parametrize(("short", "long"), [(4, 5), (5, 7), (7, 8)])
@pytest.mark.parametrize("margin", [-0.1, 0.1, 0.3])
def test_two_rails_follow_the_closed_form(short, long, margin):
    """With a rail costing 1, of which s is set-up, pairing pays if s > 1 - L1 / L2.

    The closed form never lets two separate renewals fall in one year. In whole years they do, once
    in each `short * long` years, so the plan may save that one set-up more.
    """
    share, horizon = 1 - short / long + margin, short * long
    rails = pd.DataFrame({"section": ["high", "low"], "life_years": [short, long]})
    rails = rails.assign(site="curve", length_km=1, remaining_years=0)
    plan = plan_renewals(
        rails, start_year=0, horizon_years=horizon, cost_per_km=1 - share, setup_cost=share
    )
    apart = horizon / short + horizon / long
    left_over = (1 - share) * (1 - short / long)
    together = (2 - share) * horizon / short - left_over
    assert plan.cost_when_due == pytest.approx(apart - share)
    assert plan.total_cost <= min(apart - share, together) + 1e-9
    if margin == 0.3:
        assert plan.total_cost == pytest.approx(together)
        assert (plan.programme.groupby("year").size() == 2).all()
    if margin < 0:
        assert (plan.programme["section"] == "low").sum() == short


@pytest.mark.parametrize(("setup_cost", "low_year"), [(9.9, 5), (10.1, 3)])
def test_a_rail_is_paired_once_the_setup_is_worth_the_life_thrown_away(setup_cost, low_year):
    rails = pd.DataFrame({"section": ["high", "low"], "remaining_years": [3.2, 5.9]})
    rails = rails.assign(site="curve", length_km=1, life_years=20)
    plan = plan_renewals(rails, start_year=0, cost_per_km=100, setup_cost=setup_cost)
    assert plan.programme["year"].tolist() == [3, low_year]
    assert plan.saving == pytest.approx(max(setup_cost - 10, 0))


def test_overdue_and_unknown_rails_come_first_and_a_short_life_repeats():
    rails = pd.DataFrame(
        {
            "section": ["sharp", "unknown", "tangent", "overdue"],
            "remaining_years": [0.5, np.nan, np.inf, -3],
            "life_years": [7.9, np.nan, np.inf, np.nan],
            "length_km": 0.5,
        }
    )
    programme = plan_renewals(rails, start_year=2030, cost_per_km=1, rail_kg_per_m=54).programme
    assert programme["section"].tolist() == ["overdue", "unknown", "sharp", "sharp", "sharp"]
    assert programme["year"].tolist() == [2030, pd.NA, 2030, 2037, 2044]
    assert programme["reason"][0] == "already past its limit; overdue since 2027"
    assert programme["reason"][1].startswith("no forecast")
    assert programme["tonnes"].sum() == 4 * 27


@pytest.mark.parametrize("remaining", [np.nan, 25])
def test_a_network_with_nothing_due_has_an_empty_plan(remaining):
    rails = pd.DataFrame({"section": ["a"], "length_km": 1, "remaining_years": remaining})
    plan = plan_renewals(rails, start_year=2030, cost_per_km=1, budget=0)
    assert (plan.total_cost, plan.gap, plan.fits) == (0, 0, True)
    assert len(plan.programme) == np.isnan(remaining)


def test_the_plan_does_not_depend_on_the_unit_of_money():
    rails = network(12)
    small, large = (
        plan_renewals(rails, start_year=0, cost_per_km=unit, setup_cost=unit / 4, budget=1.5 * unit)
        for unit in (1e-4, 1e11)
    )
    assert large.total_cost / small.total_cost == pytest.approx(1e15, rel=2e-4)


def test_a_large_network_is_levelled_near_the_bound():
    rails = network(240)
    prices = {"start_year": 0, "horizon_years": 10, "cost_per_km": 100, "setup_cost": 25}
    free = plan_renewals(rails, **prices)
    level = plan_renewals(rails, budget=0.85 * free.years["spend"].max(), **prices)
    assert free.saving > 0 and level.fits and level.gap < 0.01
    assert level.total_cost >= free.bound
    assert_sound(level, rails, 10)


def test_a_large_programme_is_not_presolved_since_that_ignores_the_time_limit(monkeypatch):
    presolved, solve = [], _solver.linprog

    def note(*arguments, options, **named):
        if "integrality" in named:
            presolved.append(options.get("presolve", True))
        return solve(*arguments, options=options, **named)

    monkeypatch.setattr(_solver, "linprog", note)
    monkeypatch.setattr(_solver, "_MOST_PRESOLVED", 200)
    for count in (2, 12):
        plan_renewals(network(count), start_year=0, cost_per_km=100, setup_cost=25)
    assert presolved == [True, False]


@pytest.mark.parametrize("budget", [None, 100])
def test_no_rail_is_late_when_time_runs_out(budget):
    rails = network(300)
    plan = plan_renewals(
        rails, start_year=0, cost_per_km=100, setup_cost=25, budget=budget, time_limit=1e-6
    )
    assert plan.timed_out and plan.gap > 0
    assert_sound(plan, rails, 20)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"length_km": [1, 0]}, "row 1: length_km must be a number above 0"),
        ({"section": ["a", "a"]}, "row 1: the section is listed twice"),
        ({"remaining_years": ["soon", 2]}, "row 0: remaining_years is not a number"),
        ({"life_years": [5, -1]}, "row 1: life_years must be above 0"),
    ],
)
def test_a_bad_row_is_named(change, message):
    rails = pd.DataFrame({"section": ["a", "b"], "length_km": 1, "remaining_years": 2} | change)
    with pytest.raises(InputError, match=message):
        plan_renewals(rails, start_year=2030, cost_per_km=1)
