"""`fit_many` against statsmodels, dense Gaussian algebra and hard inputs."""

import tracemalloc
from itertools import product

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.stats import multivariate_normal, sem
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_acovf

from railmaint import InputError
from railmaint.wear.arima import fit_many, forecast_surveys

pytestmark = pytest.mark.filterwarnings("error:::railmaint", "ignore:::statsmodels")

ORDERS = list(product(range(3), range(2), range(3)))
MGT = np.array([300.0, 318, 336, 344, 357, 383, 403, 410])


def series(rows, n=24, seed=0):
    """Trends with ARMA(1, 1) errors, every other one summed."""
    rng = np.random.default_rng(seed)
    errors = [
        lfilter([1, ma], [1, -ar], rng.normal(size=n + 30))[30:]
        for ar, ma in rng.uniform(-0.8, 0.8, (rows, 2))
    ]
    return np.array([e.cumsum() if i % 2 else e for i, e in enumerate(errors)]) + np.arange(n) / 2


def statsmodels(values, order):
    model = ARIMA(values, order=tuple(order), trend="t" if order[1] else "ct")
    model.ssm.tolerance = 0
    return model


def surveys(positions, seed=0):
    return MGT[:, None] / 1000 + np.random.default_rng(seed).normal(0, 0.005, (8, positions))


@pytest.mark.parametrize("trend", [True, False])
@pytest.mark.parametrize("order", ORDERS, ids=str)
def test_likelihood_forecast_and_error_equal_statsmodels_at_equal_parameters(order, trend):
    values = series(2, seed=1) - (not trend) * np.arange(24) / 2
    fit = fit_many(values, orders=[order], trend=trend)
    assert fit.slope.all() == trend
    for row, y in enumerate(values):
        theirs = statsmodels(y, order).filter(fit.parameters(row))
        forecast = theirs.get_forecast(7)
        assert fit.loglik[row] == pytest.approx(theirs.llf, abs=1e-4)
        assert fit.forecast(7)[row] == pytest.approx(forecast.predicted_mean, abs=1e-4)
        assert fit.standard_error(7)[row] == pytest.approx(forecast.se_mean, rel=1e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("n", "rows"), [(24, 5), (90, 1)])
def test_optima_are_no_worse_than_statsmodels(n, rows):
    values = series(rows, n, seed=2)
    ours = np.array([fit_many(values, orders=[order]).loglik for order in ORDERS])
    theirs = np.array([[statsmodels(y, order).fit().llf for y in values] for order in ORDERS])
    assert np.mean(ours > theirs - 0.01) >= 0.99


@pytest.mark.parametrize("order", [(1, 0, 0), (1, 1, 0), (0, 1, 1)], ids=str)
def test_without_a_trend_the_optimum_is_statsmodels_own(order):
    y = series(2, seed=2)[1] - np.arange(24) / 2
    theirs = ARIMA(y, order=order, trend="n" if order[1] else "c").fit().llf
    assert fit_many(y, orders=[order], trend=False).loglik[0] == pytest.approx(theirs, abs=0.01)


def test_each_row_keeps_its_least_aicc():
    values = series(30, seed=3)
    each = np.array([fit_many(values, orders=[order]).aicc for order in ORDERS])
    fit = fit_many(values)
    assert fit.aicc == pytest.approx(each.min(axis=0))
    assert fit.order.tolist() == [list(ORDERS[i]) for i in each.argmin(axis=0)]


@pytest.mark.parametrize("order", [(0, 0, 0), (1, 0, 1), (2, 0, 0), (1, 1, 1)], ids=str)
def test_aicc_is_that_of_the_differences_by_dense_algebra(order):
    y = series(1, seed=4)[0]
    fit = fit_many(y, orders=[order])
    covariance = toeplitz(arma_acovf(np.r_[1, -fit.ar[0]], np.r_[1, fit.ma[0]], 24 - order[1]))
    if order[1] == 0:
        covariance = np.diff(np.diff(covariance), axis=0)
    errors = np.diff(y) - fit.slope[0]
    variance = errors @ np.linalg.solve(covariance, errors) / 23
    loglik = multivariate_normal(cov=variance * covariance).logpdf(errors)
    k = order[0] + order[2] + 2
    assert fit.aicc[0] == pytest.approx(-2 * loglik + 2 * k + 2 * k * (k + 1) / (23 - k - 1))


def test_long_series_give_back_their_parameters_and_their_differencing():
    noise = np.random.default_rng(5).normal(0, 2, (20, 400))
    stationary = lfilter([1, 0.4], [1, -0.5], noise) + 0.3 * np.arange(400)
    fit = fit_many(np.vstack([stationary, noise.cumsum(axis=1)]), orders=[(1, 0, 1), (0, 1, 0)])
    assert not fit.order[:20, 1].any()
    # AICc is no unit-root test: it takes a minority of random walks for persistent AR series.
    assert fit.order[20:, 1].mean() > 0.5
    assert (fit.ar[20:, 0][fit.order[20:, 1] == 0] > 0.9).all()
    found = np.column_stack([fit.ar[:, 0], fit.ma[:, 0], fit.slope, fit.variance])[:20]
    assert (np.abs(found.mean(axis=0) - [0.5, 0.4, 0.3, 4]) < 4 * sem(found)).all()


@pytest.mark.parametrize("factor", [1e6, 1e-6, 25.4])
def test_the_unit_changes_nothing(factor):
    values = series(60, seed=6)
    fit, scaled = fit_many(values), fit_many(values * factor)
    assert np.array_equal(scaled.order, fit.order)
    assert scaled.forecast(5) / factor == pytest.approx(fit.forecast(5))
    assert scaled.loglik == pytest.approx(fit.loglik - (24 - fit.order[:, 1]) * np.log(factor))


def test_differencing_keeps_the_drift():
    for orders in (ORDERS, [(0, 1, 0)]):
        forecast = fit_many([1.0, 1.5, 2.1, 2.4, 3.0, 3.6, 4.0, 4.5], orders=orders).forecast(4)[0]
        assert forecast[1] < 6 <= forecast[3] + 1e-9


def test_constants_and_exact_lines_are_carried_on_and_leave_other_rows_alone():
    noisy = series(2)
    fit = fit_many([np.full(24, 0.3), np.zeros(24), 7 + 0.1 * np.arange(24), *noisy])
    assert fit.fallback.tolist() == [True, True, True, False, False]
    assert fit.forecast(2)[:2].tolist() == [[0.3, 0.3], [0, 0]]
    assert fit.forecast(2)[2] == pytest.approx([9.4, 9.5])
    assert not fit.standard_error(2)[:3].any()
    assert fit.forecast(2)[3:] == pytest.approx(fit_many(noisy).forecast(2))


def test_series_without_noise_get_sensible_forecasts():
    t = np.arange(27.0)
    smooth = np.array([t**2, (-1) ** t, np.sin(t), 1.05**t, t > 11, np.abs(t - 9)])
    fit = fit_many(smooth[:, :24])
    assert np.isfinite(fit.loglik).all() and np.isfinite(fit.standard_error(3)).all()
    error = np.abs(fit.forecast(3) - smooth[:, 24:]).max(axis=1)
    assert (error <= 0.15 * np.ptp(smooth, axis=1)).all()


def test_a_line_fitted_without_a_trend_has_unit_roots_and_still_a_standard_error():
    fit = fit_many(0.1 * np.arange(24), trend=False)
    assert fit.forecast(3)[0] == pytest.approx([2.4, 2.5, 2.6])
    assert (fit.standard_error(3) < 1e-6).all()


@pytest.mark.parametrize("n", range(2, 10))
def test_short_series_get_only_the_orders_that_they_can_support(n):
    values = series(10, n)
    fit = fit_many(values)
    assert fit.fallback.tolist() == [n < 5] * 10
    assert (fit.order[:, 0] + fit.order[:, 2]).max() <= max(n - 5, 0)
    if n < 5:
        slope, intercept = np.polyfit(np.arange(n), values.T, 1)
        assert fit.forecast(1)[:, 0] == pytest.approx(intercept + slope * n)


def test_working_memory_does_not_grow_with_the_rows():
    def peak(rows):
        values = np.random.default_rng(7).normal(size=(rows, 24))
        tracemalloc.start()
        fit_many(values, orders=[(1, 0, 0)])
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(8000) - peak(2000) < 6000 * 2 * 24 * 8


def test_no_rows_give_no_forecasts():
    assert fit_many(np.empty((0, 24))).forecast(3).shape == (0, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_many([[1, 2, 3], [1, 2, np.nan]]), r"series\[1, 2\] is nan"),
        (lambda: fit_many([[1, np.inf, 3]]), r"series\[0, 1\] is inf"),
        (lambda: fit_many(np.ma.masked_equal([1, 0, 3], 0)), r"series\[0, 1\] is nan"),
        (lambda: fit_many([[1, 2, 3], [1, 2]]), "equal length"),
        (lambda: fit_many([[1], [2]]), "transpose"),
        (lambda: fit_many(series(1), orders=[(3, 0, 0)]), "from 0 to 2"),
        (lambda: fit_many(series(1), orders=(1, 0, 0)), "list of"),
        (lambda: fit_many(series(1)).forecast(1.5), "whole number"),
        (lambda: forecast_surveys(MGT[::-1], surveys(2), 500), "must increase"),
        (lambda: forecast_surveys(MGT, surveys(2).T, 500), "one row for each mgt"),
        (lambda: forecast_surveys(MGT, surveys(2) * np.inf, 500), "infinite"),
        (lambda: forecast_surveys(MGT, surveys(2), np.nan), "at_mgt"),
        (lambda: forecast_surveys(MGT, surveys(2), 500, step_mgt=0), "above 0"),
        (lambda: forecast_surveys(MGT, surveys(2), 500, step_mgt=1e-9), "such as 4.8"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(("step_mgt", "points"), [(None, 24), (10, 12), (15, 8), (500, 5)])
def test_surveys_are_forecast_as_the_slides_steps_would(step_mgt, points):
    wear = surveys(20)
    grid, step = np.linspace(MGT[0], MGT[-1], points, retstep=True)
    ahead = MGT[-1] + step * np.arange(1, 6)
    slope, intercept = np.polyfit(MGT, wear, 1)
    detrended = wear - intercept - slope * MGT[:, None]
    fit = fit_many([np.interp(grid, MGT, column) for column in detrended.T], trend=False)
    result = forecast_surveys(MGT, wear, ahead, step_mgt=step_mgt)
    assert result.wear == pytest.approx(fit.forecast(5).T + intercept + slope * ahead[:, None])
    assert result.standard_error == pytest.approx(fit.standard_error(5).T)
    assert result.rate == pytest.approx(slope)


def test_positions_with_few_readings_fall_back_and_leave_the_others_alone():
    wear = surveys(7)
    gappy = wear.copy()
    gappy[3:, 0] = gappy[2:, 1] = gappy[1:, 2] = gappy[:, 3] = gappy[[0, 4, 7], 4] = np.nan
    result = forecast_surveys(MGT, gappy, [450])
    assert result.fallback.tolist() == [True] * 4 + [False] * 3
    for position, count in [(0, 3), (1, 2)]:
        line = np.polyfit(MGT[:count], wear[:count, position], 1)
        assert result.wear[0, position] == pytest.approx(np.polyval(line, 450))
    assert np.isnan(result.wear[0, 2:4]).all()
    read = [1, 2, 3, 5, 6]
    alone = forecast_surveys(MGT[read], wear[read, 4:5], [450])
    assert result.wear[0, 4] == pytest.approx(alone.wear[0, 0])
    assert result.wear[:, 5:] == pytest.approx(forecast_surveys(MGT, wear[:, 5:], [450]).wear)


def test_with_too_few_points_for_the_orders_the_forecast_is_the_line():
    wear = surveys(3)
    result = forecast_surveys(MGT, wear, 450, step_mgt=30, orders=[(2, 1, 2)])
    assert result.fallback.all()
    assert result.wear[0] == pytest.approx(np.polyval(np.polyfit(MGT, wear, 1), 450))


def test_a_forecast_starts_at_the_last_reading_and_ends_as_a_line():
    wear = np.column_stack([surveys(5), np.full(8, 0.3)])
    result = forecast_surveys(MGT, wear, [MGT[-1], 433, 1e9, 2e9])
    assert result.wear[0] == pytest.approx(wear[-1])
    assert result.wear[1] == pytest.approx(forecast_surveys(MGT, wear, 433).wear[0])
    assert result.wear[3] - result.wear[2] == pytest.approx(1e9 * result.rate)
    assert result.wear[:, 5].tolist() == [0.3] * 4


def test_a_random_walk_goes_on_from_the_last_reading_parallel_to_the_line():
    wear = surveys(5)
    result = forecast_surveys(MGT, wear, MGT[-1] + 70, orders=[(0, 1, 0)])
    assert result.wear[0] == pytest.approx(wear[-1] + 70 * np.polyfit(MGT, wear, 1)[0])


def test_results_display_how_often_each_order_was_chosen():
    fit = fit_many([*series(3), np.zeros(24)], orders=[(1, 1, 0)])
    assert [line.split()[-1] for line in repr(fit).splitlines()[2:]] == ["3", "1"]
    assert "<td>(1, 1, 0)</td>" in fit._repr_html_()
    assert "<td>no model</td>" in forecast_surveys(MGT[:3], surveys(2)[:3], 500)._repr_html_()
    assert "0 series" in repr(fit_many(np.empty((0, 24))))
