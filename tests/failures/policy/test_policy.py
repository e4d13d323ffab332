import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import integrate, optimize, special, stats

from railmaint import InputError, NoEstimateError
from railmaint.failures import (
    advice,
    best_plan,
    best_replacement,
    cautions,
    compare_models,
    fit_history,
    fit_intervals,
    fit_lifetimes,
    plots,
)
from railmaint.failures.policy import _advice, _cycles

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:railmaint")
COSTS = {"failure_cost": 20, "renewal_cost": 100, "pm_cost": 2}


def lifetimes(shape, scale=100):
    return fit_lifetimes(scale * np.random.default_rng(0).weibull(shape, 200), np.ones(200))


def history(make, model, repair_quality, factor=1):
    work = {"model": model, "pm_quality": 0.6, "repair_quality": repair_quality}
    intervals = np.resize([30, 70, 999], 30)
    rng = np.random.default_rng(0)
    table = make.histories(rng, np.full(30, 250), intervals, shape=2.5, scale=90, **work)
    table["mgt"] *= factor
    return fit_history(**table, model=model, repair_quality=repair_quality)


def test_age_replacement_matches_quadrature():
    fit = lifetimes(2.5)
    law = stats.weibull_min(fit.shape, scale=fit.scale_mgt)
    found = optimize.minimize_scalar(
        lambda age: (10 + 40 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0], bounds=(1, 300)
    )
    plan = best_replacement(fit, failure_cost=40, renewal_cost=10)
    assert (plan.renewal_mgt, plan.cost_per_mgt) == approx((found.x, found.fun))
    assert plan.baseline_per_mgt == approx(50 / law.mean())
    assert best_replacement(fit, failure_cost=40, renewal_cost=10, limit_mgt=20).renewal_mgt == 20


def test_without_wear_no_preventive_maintenance_pays_and_the_cost_is_finite():
    fit = lifetimes(0.7)
    plan = best_replacement(fit, failure_cost=40, renewal_cost=10)
    assert plan.renewal_mgt == np.inf
    assert plan.cost_per_mgt == approx(50 / (fit.scale_mgt * special.gamma(1 + 1 / fit.shape)))
    assert "No preventive maintenance pays" in advice(fit, plan)

    plan = best_plan(fit, **COSTS, pm_quality=0.9, limit_mgt=500)
    assert (plan.pm_count, plan.renewal_mgt) == (0, 500)
    assert plan.cost_per_mgt == approx((100 + 20 * (500 / fit.scale_mgt) ** fit.shape) / 500)
    assert "No preventive maintenance pays" in advice(fit, plan)


def test_renewal_alone_matches_barlow_and_hunters_closed_form():
    fit = lifetimes(2.5)
    best = fit.scale_mgt * (100 / (20 * (fit.shape - 1))) ** (1 / fit.shape)
    assert best_plan(fit, **COSTS).renewal_mgt == approx(best)


@pytest.mark.parametrize("model", ["kijima_1", "kijima_2"])
def test_the_plan_matches_brute_force(make, model):
    fit = history(make, model, 0)
    x, age, failures, table = np.arange(1, 300, 0.02), 0, 0, []
    for actions in range(80):
        failures += ((age + x) / fit.scale_mgt) ** fit.shape - (age / fit.scale_mgt) ** fit.shape
        age = age + x - fit.pm_quality * (x if model == "kijima_1" else age + x)
        cost = (100 + 2 * actions + 20 * failures) / ((actions + 1) * x)
        table.append(np.where((actions + 1) * x <= 700, cost, np.inf))
    actions, at = np.unravel_index(np.argmin(table), np.shape(table))
    plan = best_plan(fit, **COSTS, limit_mgt=700)
    assert plan.pm_count == actions
    assert (plan.pm_interval_mgt, plan.cost_per_mgt) == approx((x[at], np.min(table)), rel=1e-3)
    assert plan.curves.cost.min() == approx(plan.cost_per_mgt)


@pytest.mark.parametrize("model", ["kijima_1", "kijima_2"])
def test_the_cost_with_imperfect_repairs_matches_following_the_plan(make, model):
    fit = history(make, model, 0.4)
    plan = best_plan(fit, **COSTS, limit_mgt=500)
    rails = 4000
    events = make.histories(
        np.random.default_rng(1),
        np.full(rails, plan.renewal_mgt),
        np.full(rails, plan.pm_interval_mgt),
        model=model,
        shape=fit.shape,
        scale=fit.scale_mgt,
        pm_quality=fit.pm_quality,
        repair_quality=0.4,
    ).event
    spent = events.map({"failure": 20, "pm": 2, "end": 100}).sum()
    assert plan.cost_per_mgt == approx(spent / rails / plan.renewal_mgt, rel=0.01)
    assert plan.expected_failures == approx((events == "failure").sum() / rails, rel=0.03)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_units_only_rescale_the_plan(make, factor):
    fits = (history(make, "kijima_1", 0.3, k) for k in (1, factor))
    one, other = (best_plan(fit, **COSTS, limit_mgt=fit.longest_mgt) for fit in fits)
    rescaled = other.intervals.to_numpy() / [[factor], [factor], [1 / factor]]
    assert rescaled == approx(one.intervals.to_numpy(), rel=1e-3)
    one, other = (
        best_replacement(lifetimes(2, k), failure_cost=4, renewal_cost=1) for k in (1, factor)
    )
    assert other.renewal_mgt == approx(one.renewal_mgt * factor)


def test_thin_records_are_cautioned():
    fit = fit_lifetimes([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100])
    few, unsettled, beyond = cautions(fit, best_replacement(fit, failure_cost=40, renewal_cost=10))
    assert "only 5 failures" in few
    assert "do not settle" in unsettled
    assert "extrapolation" in beyond
    fit = lifetimes(3)
    assert cautions(fit, best_replacement(fit, failure_cost=40, renewal_cost=10)) == []


def test_bad_options_are_named(make):
    with pytest.raises(InputError, match="failure_cost"):
        best_replacement(lifetimes(2), failure_cost=0, renewal_cost=1)
    with pytest.raises(InputError, match="level"):
        best_plan(lifetimes(2), **COSTS, level=90)
    with pytest.raises(InputError, match="Do not assume"):
        best_plan(history(make, "kijima_1", 0), **COSTS, pm_quality=0.5)


def small_fit(rng):
    """A handful of rounded records, with ties, in any layout and unit."""
    size, unit = rng.integers(2, 16), 10.0 ** rng.integers(-6, 7)
    ages = np.ceil(10 * rng.weibull(rng.uniform(0.4, 6), size)) * unit
    failed, earlier = rng.random(size) < 0.7, np.floor(ages / unit * rng.random(size)) * unit
    match rng.integers(3):
        case 0:
            return fit_lifetimes(ages, failed, entry_mgt=earlier * rng.integers(2))
        case 1:
            return fit_intervals(earlier, np.where(failed, ages, np.inf))
    segments = rng.integers(rng.integers(1, 4), size=size)
    return next(iter(compare_models(segments, ages, np.where(failed, "failure", "pm")).values()))


def check_small_records(seed):
    try:
        fit = small_fit(np.random.default_rng(seed))
    except NoEstimateError as error:
        assert "No finite estimate exists" in str(error)
        return
    plans, ax = [best_plan(fit, **COSTS)], Figure().subplots()
    if hasattr(fit, "model"):
        plots.mean_cumulative(ax, fit)
    else:
        plans.append(best_plan(fit, **COSTS, pm_quality=0.6))
        plans.append(best_replacement(fit, failure_cost=20, renewal_cost=5))
        plots.probability(ax, fit)
    assert all(np.isfinite(line.get_xydata()).all() for line in ax.lines)
    for plan in plans:
        assert 0 < plan.cost_per_mgt <= plan.baseline_per_mgt * (1 + 1e-6) < np.inf
        assert np.isfinite(plan.curves.cost).all()
        assert plan.regret >= 0
        assert "nan" not in advice(fit, plan).replace("maintenance", "")
        for table in (fit.intervals(), plan.intervals):
            assert table.estimate.between(table.low * (1 - 1e-9), table.high * (1 + 1e-9)).all()


@pytest.mark.parametrize("seed", range(24))
def test_small_records_give_a_sane_plan_or_say_why_not(seed):
    check_small_records(seed)


def test_advice_follows_the_policy_that_was_priced():
    """`best_plan` repairs a failure, even for a fit to lifetimes. `best_replacement` does not."""
    fit = lifetimes(2.5)
    assert "Repair failures as they come" in advice(fit, best_plan(fit, **COSTS))
    assert "Early renewal does not pay" in advice(fit, best_plan(fit, **COSTS, limit_mgt=20))
    replacement = best_replacement(fit, failure_cost=40, renewal_cost=10)
    assert "or on failure if that comes first" in advice(fit, replacement)


def test_age_replacement_refuses_a_fit_to_histories():
    fit = fit_history(["a"] * 4, [3, 5, 6, 7], ["failure"] * 3 + ["end"])
    with pytest.raises(InputError, match="best_plan"):
        best_replacement(fit, failure_cost=40, renewal_cost=10)


def test_a_decision_that_the_plan_lacks_is_not_drawn():
    plan = best_plan(lifetimes(2.5), **COSTS)
    with pytest.raises(InputError, match="renewal_mgt"):
        plots.plan_cost(Figure().subplots(), plan, decision="pm_interval_mgt")


def test_advice_names_the_limit_when_it_comes_before_the_best_age():
    fit = fit_lifetimes(300 * np.random.default_rng(0).weibull(3, 50), np.ones(50))
    prices = {"failure_cost": 20, "renewal_cost": 5}
    limit = best_replacement(fit, **prices).renewal_mgt / 2
    words = advice(fit, best_replacement(fit, **prices, limit_mgt=limit))
    assert "Early renewal does not pay" in words
    assert "before that limit" in words


def test_an_interruption_costs_what_a_dearer_failure_does_and_brings_work_forward(make):
    fit = history(make, "kijima_1", 0)
    plan = best_plan(fit, **COSTS, interruption_cost=30)
    assert plan.intervals.equals(best_plan(fit, **COSTS | {"failure_cost": 50}).intervals)
    assert plan.pm_interval_mgt < best_plan(fit, **COSTS).pm_interval_mgt
    one, other = (
        best_replacement(lifetimes(2.5), renewal_cost=5, **prices)
        for prices in ({"failure_cost": 20, "interruption_cost": 30}, {"failure_cost": 50})
    )
    assert one.renewal_mgt == other.renewal_mgt
    with pytest.raises(InputError, match="interruption_cost"):
        best_plan(fit, **COSTS, interruption_cost=-1)


def test_regression_over_the_region_agrees_with_simulating_every_set(make, monkeypatch):
    fit = history(make, "kijima_1", 0.3)
    quick = best_plan(fit, **COSTS, limit_mgt=500)
    monkeypatch.setattr(_cycles, "_REGRESSION_TOLERANCE", 0)
    full = best_plan(fit, **COSTS, limit_mgt=500)
    assert not quick.curves.equals(full.curves)
    assert quick.intervals.to_numpy() == approx(full.intervals.to_numpy(), rel=0.02)
    bands = ["low", "high"]
    assert quick.curves[bands].to_numpy() == approx(full.curves[bands].to_numpy(), rel=0.005)


def test_a_plan_displays_its_intervals():
    shown = repr(best_plan(lifetimes(2.5), **COSTS, level=0.8))
    assert "80% intervals" in shown
    assert "renewal_mgt" in shown


def misfit_is_cautioned(fit):
    plan = best_plan(fit, **COSTS)
    return any("does not describe" in caution for caution in cautions(fit, plan))


def test_the_misfit_is_the_largest_residual_of_the_counts():
    rng = np.random.default_rng(0)
    entry = rng.uniform(0, 50, 40) * (rng.random(40) < 0.5)
    end, failed = entry + 60 * rng.weibull(2, 40), rng.random(40) < 0.7
    fit = fit_lifetimes(end, failed, entry_mgt=entry)

    def residual(age):
        hazard = (np.minimum([entry, end], age) / fit.scale_mgt) ** fit.shape
        expected = np.sum(hazard[1] - hazard[0])
        return max(expected - failed[end <= age].sum(), failed[end < age].sum() - expected)

    assert fit.misfit == approx(max(map(residual, [*entry, *end])) / failed.sum())
    assert np.isnan(fit_intervals([0, 1, 2], [1, 2, None]).misfit)


def test_records_of_two_kinds_of_failure_are_cautioned(make):
    """Early defects beside wear-out. One Weibull law finds no wear in them."""
    rng = np.random.default_rng(0)
    ages = np.r_[20 * rng.weibull(0.8, 30), 600 * rng.weibull(6, 120)]
    assert misfit_is_cautioned(fit_lifetimes(ages, np.ones(150)))
    assert misfit_is_cautioned(fit_history(np.zeros(150), ages, ["failure"] * 150))
    assert not misfit_is_cautioned(history(make, "kijima_1", 0))
    coarse = 20 * np.ceil(5 * rng.weibull(2.5, 5000))
    assert not misfit_is_cautioned(fit_lifetimes(coarse, np.ones(5000)))


@pytest.mark.slow
@pytest.mark.parametrize("units", [20, 150, 600])
def test_a_right_model_is_seldom_taken_for_a_misfit(make, units):
    rng = np.random.default_rng(0)
    design = {"shape": 2.5, "scale": 400, "oldest_entry": 250, "watched": 400}
    fits = (fit_lifetimes(**make.lifetimes(rng, units, **design)) for _ in range(3000))
    alarms = [fit.misfit * fit.failures**0.5 > _advice._CHANCE_MISFIT for fit in fits]
    assert np.mean(alarms) < 0.015  # 1 %, and three standard errors.


def test_advice_claims_no_more_than_the_records_settle():
    prices = {"failure_cost": 20, "renewal_cost": 5}
    unsure, sure = fit_lifetimes([1, 4, 9, 40], np.ones(4)), lifetimes(0.7)
    assert "leave that open" in advice(unsure, best_replacement(unsure, **prices))
    assert "leave that open" not in advice(sure, best_replacement(sure, **prices))
    slight = lifetimes(1.15)
    plan = best_replacement(slight, **prices | {"renewal_cost": 9})
    assert 0 < 1 - plan.cost_per_mgt / plan.baseline_per_mgt < 0.001
    assert "saves almost nothing" in advice(slight, plan)


def test_the_misfit_tells_real_records_apart(reference):
    """A diesel engine's repairs do not follow a power law. The lives of generator fans fit."""
    engine, fans = reference("halfbeak").query("event != 'Start'"), reference("genfan")
    events = engine.event.map({"report": "failure", "End": "end"})
    assert misfit_is_cautioned(fit_history(engine.unit, engine.hours, events))
    assert not misfit_is_cautioned(fit_lifetimes(fans.hours, fans.status))
