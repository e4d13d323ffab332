import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from railmaint import InputError, NoEstimateError
from railmaint.failures import fit_intervals, fit_lifetimes

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:railmaint")
HEAVY = {"mgt": [1, 2, 3, 4, 5, 6], "failed": [1, 1, 1, 1, 1, 0], "count": [1, 1, 1, 1, 1, 100]}


def scipy_loglik(table, shape, scale):
    law = stats.weibull_min(shape, scale=scale)
    seen = np.where(table.failed, law.logpdf(table.mgt), law.logsf(table.mgt))
    return np.sum(seen - law.logsf(table.entry_mgt))


@pytest.fixture
def late(make):
    rng = np.random.default_rng(0)
    return make.lifetimes(rng, 300, shape=2, scale=50, oldest_entry=60, watched=40)


def test_five_failures_among_many_survivors():
    fit = fit_lifetimes(**HEAVY)
    assert fit.shape == approx(1.21554, abs=1e-5)
    assert fit.scale_mgt == approx(71.832, abs=1e-3)
    assert (fit.failures, fit.units) == (5, 105)


def test_cracks_match_the_r_package_survival(reference):
    table = reference("cracks")
    count = [*table.fail, 167 - table.fail.sum()]
    fit = fit_intervals([0, *table.days], [*table.days, np.nan], count=count)
    assert np.log([fit.scale_mgt, 1 / fit.shape]) == approx([7.6880, -0.3953], abs=5e-5)
    assert fit.standard_errors()[["log_scale", "log_shape"]].tolist() == approx(
        [0.0744, 0.0987], abs=5e-5
    )
    assert fit.loglik == approx(-309.6, abs=0.05)
    assert fit.observed().observed.tolist() == approx((table.fail.cumsum() / 167).tolist())


def test_insulating_fluid_matches_the_r_package_survival(reference):
    times = reference("ifluid").query("voltage == 34").time
    fit = fit_lifetimes(times, np.ones(len(times)))
    assert (fit.shape, fit.scale_mgt) == approx((0.77082, 12.22222), abs=1e-5)


def test_generator_fans(reference):
    table = reference("genfan")
    fit = fit_lifetimes(table.hours, table.status)
    assert (fit.shape, fit.scale_mgt) == approx((1.05845, 26296.8), rel=5e-6)
    assert fit.loglik == approx(-135.1527, abs=5e-5)


def test_bearing_cages_match_the_r_package_fwb(reference):
    table = reference("bearingcage")
    fit = fit_lifetimes(table.hours, table.event == "Failed", count=table["count"])
    assert (fit.shape, fit.scale_mgt) == approx((2.035319, 11792.178), rel=1e-6)


def test_late_entry_matches_a_general_optimiser(late):
    fit = fit_lifetimes(**late)
    found = optimize.minimize(
        lambda x: -scipy_loglik(late, *np.exp(x)), [0, 4], method="Nelder-Mead", tol=1e-8
    )
    assert [fit.shape, fit.scale_mgt] == approx(np.exp(found.x), rel=1e-6)
    assert fit.loglik == approx(-found.fun)


def test_mixed_censoring_matches_scipy():
    low, high = [0, 0, 2, 3, 4, 4, 6, 7, 9], [3, 5, 4, 3, 8, np.inf, 6, 12, np.inf]
    data = stats.CensoredData.interval_censored(np.where(np.array(low) > 0, low, -np.inf), high)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    fit = fit_intervals(low, high)
    assert (fit.shape, fit.scale_mgt) == approx((shape, scale), rel=1e-4)


def test_both_layouts_agree_on_the_same_records(late):
    one = fit_lifetimes(late.mgt, late.failed)
    other = fit_intervals(late.mgt, late.mgt.where(late.failed == 1))
    assert other.loglik == approx(one.loglik)
    assert other.intervals().to_numpy() == approx(one.intervals().to_numpy(), rel=1e-5)
    assert other.observed().observed.tolist() == approx(one.observed().observed.tolist(), abs=1e-4)


def test_the_edge_of_the_region_is_the_chi_squared_contour_in_a_large_sample(late):
    fit = fit_lifetimes(**late)
    drops = [fit.loglik - scipy_loglik(late, *point) for point in fit.region().to_numpy()]
    assert 2 * np.array(drops) == approx(stats.chi2.ppf(0.9, 1), rel=0.02)


def test_counts_stand_for_repeated_rows():
    repeated = fit_lifetimes(*(np.repeat(HEAVY[key], HEAVY["count"]) for key in ("mgt", "failed")))
    assert repeated.intervals().to_numpy() == approx(fit_lifetimes(**HEAVY).intervals().to_numpy())


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_units_change_only_the_scale(factor, late):
    low, high = np.array([[0, 2, 4, 6], [2, 4, 6, np.inf]])
    for fit in (
        lambda k: fit_lifetimes(late.mgt * k, late.failed, entry_mgt=late.entry_mgt * k),
        lambda k: fit_intervals(low * k, high * k, count=[3, 8, 5, 9]),
    ):
        expected = fit(1).intervals().to_numpy() * [[1], [factor]]
        assert fit(factor).intervals().to_numpy() == approx(expected, rel=1e-5)


@pytest.mark.parametrize("shape", [0.1, 0.7, 3, 500])
def test_a_large_sample_recovers_any_shape(shape):
    fit = fit_lifetimes(np.random.default_rng(0).weibull(shape, 20_000), np.ones(20_000))
    assert fit.shape == approx(shape, rel=0.03)


def test_kaplan_meier_matches_scipy(late):
    table = late.round()[late.mgt > 1]
    observed = fit_lifetimes(table.mgt, table.failed).observed()
    oracle = stats.ecdf(stats.CensoredData.right_censored(table.mgt, table.failed == 0))
    assert observed.observed.to_numpy() == approx(oracle.cdf.evaluate(observed.mgt))


def test_kaplan_meier_with_late_entry_by_hand():
    fit = fit_lifetimes([2, 4, 5, 6], [1, 1, 0, 1], entry_mgt=[0, 0, 3, 4])
    assert fit.observed().observed.tolist() == approx([1 / 2, 3 / 4, 1])


def test_an_emptied_risk_set_does_not_end_the_estimate():
    fit = fit_lifetimes([1, 5, 6, 7], [1, 1, 1, 0], entry_mgt=[0, 3, 3, 3])
    surviving = (1 - fit.observed().observed) / (1 - fit.share_failed(3))
    assert surviving.tolist() == approx([2 / 3, 1 / 3])


def test_turnbull_on_one_look_at_each_unit_is_isotonic_regression():
    looks, failed = np.arange(1.0, 7), np.array([2, 1, 5, 4, 7, 9])
    fit = fit_intervals([0] * 6 + [*looks], [*looks] + [np.inf] * 6, count=[*failed, *10 - failed])
    expected = optimize.isotonic_regression(failed / 10).x
    assert fit.observed().observed.to_numpy() == approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("fit", "arguments", "why"),
    [
        (fit_lifetimes, ([1, 2, 3, 4, 5], [0, 0, 0, 0, 1]), "nothing was seen to outlast"),
        (fit_lifetimes, ([3] * 5, [1] * 5), "same age"),
        (fit_lifetimes, ([1, 2, 3, 4, 5], [0] * 5), "no failure"),
        (fit_lifetimes, ([], []), "no failure"),
        (fit_intervals, ([1, 2], [np.nan, np.inf]), "no failure"),
        (fit_intervals, ([0, 5], [5, np.inf]), "could have failed at about 5"),
        (fit_intervals, ([1, 2, 3], [4, 5, 6]), "could have failed at about 4"),
        (fit_intervals, ([0, 9], [2, np.inf]), "do not accumulate"),
    ],
)
def test_no_finite_estimate_says_why(fit, arguments, why):
    with pytest.raises(NoEstimateError, match=f"No finite estimate exists.*{why}"):
        fit(*arguments)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mgt": [1, 0, 3]}, "row 2: a failure at 0"),
        ({"mgt": [1, 2, -3]}, "row 3: `mgt` is negative"),
        ({"mgt": pd.Series([1, np.nan, 3], index=[7, 8, 9])}, "row 8: `mgt` is blank"),
        ({"mgt": [1, "two", 3]}, "must hold numbers"),
        ({"failed": [1, 2, 2]}, "row 2: `failed` must be 1.*See also row 3"),
        ({"failed": [1, 1]}, "one value for each of 3 rows"),
        ({"entry_mgt": [0, 2, 0]}, "row 2: `entry_mgt` must be below"),
        ({"count": [1, 0.5, 1]}, "row 2: `count` must be a whole"),
    ],
)
def test_bad_lifetimes_name_the_row(change, message):
    with pytest.raises(InputError, match=message):
        fit_lifetimes(**{"mgt": [1, 2, 3], "failed": [1, 1, 0]} | change)


def test_bad_intervals_name_the_row():
    with pytest.raises(InputError, match="row 2: `mgt_to` is below"):
        fit_intervals([1, 5], [2, 4])
    with pytest.raises(InputError, match="row 1: a failure at 0"):
        fit_intervals([0, 5], [0, 6])


def test_a_lone_absurd_tonnage_is_named_in_either_layout(late):
    ages = late.mgt.reset_index(drop=True).mask(lambda mgt: mgt.index == 7, 999_999)
    with pytest.raises(InputError, match=r"[Rr]ow 7: `mgt` is 999,999"):
        fit_lifetimes(ages, late.failed)
    with pytest.raises(InputError, match=r"[Rr]ow 7: `mgt_from` is 999,999"):
        fit_intervals(ages, ages + 1)


def test_wide_but_real_spreads_of_tonnage_are_fitted():
    early = fit_lifetimes([1, 2, 3, 4, 9000], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 100])
    assert early.units == 104
    rng = np.random.default_rng(0)
    shapes = [fit_lifetimes(rng.weibull(0.3, 20), np.ones(20)).shape for _ in range(200)]
    assert np.median(shapes) == approx(0.3, rel=0.1)


def test_the_fit_displays_its_intervals():
    fit = fit_lifetimes(**HEAVY)
    assert "failures: 5; units: 105" in repr(fit)
    assert "<td>1.2155" in fit._repr_html_()


def test_the_likelihood_is_that_of_the_papers_equations_1_to_3():
    ages, failed = np.array([3.0, 5, 6, 9, 9]), np.array([1, 1, 1, 0, 0])
    fit = fit_lifetimes(ages, failed)
    beta, rate = fit.shape, 1 / fit.scale_mgt
    cumulative = 1 - np.exp(-((rate * ages) ** beta))
    density = rate * beta * (rate * ages) ** (beta - 1) * np.exp(-((rate * ages) ** beta))
    assert fit.share_failed(ages) == approx(cumulative)
    assert fit.loglik == approx(np.log(np.where(failed, density, 1 - cumulative)).sum())
