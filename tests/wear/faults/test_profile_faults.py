"""Renewals, outliers and dropouts along a profile, and tonnages that cannot serve."""

import numpy as np
import pytest

from railmaint import InputError, NoEstimateError
from railmaint.wear import align, fit_wear, rail_life

from ..track import MGT, noisy, renewed, surface, track

METHODS = ["least_squares", "arima", "pooled"]


@pytest.mark.parametrize("method", METHODS)
def test_only_the_new_rail_is_forecast(method):
    model = fit_wear(
        surface(np.arange(9) * 10, [2, 3, 4, 5, 0.2, 0.7, 1.2, 1.7, 2.2]), method=method
    )
    (renewal,) = model.renewals.itertuples()
    assert (renewal.after, renewal.before) == tuple(model.surface.dates[3:5])
    assert (renewal.wear_before, renewal.wear_after) == (5, 0.2)
    assert model.forecast(20)["wear"][0] == pytest.approx(3.2)


@pytest.mark.parametrize("survey", [3, 6, 7])
@pytest.mark.parametrize("ends", [(-np.inf, np.inf), (300, 500)])
def test_whole_and_partial_renewals(survey, ends):
    curve = renewed(track(survey, shift=0), survey, *ends)
    model = fit_wear(align(curve.surveys, max_shift=0).surface)
    (renewal,) = model.renewals.itertuples()
    assert renewal.before == model.surface.dates[survey]
    assert [renewal.start, renewal.end] == pytest.approx(np.clip(ends, 0, 800), abs=10)
    found = model.forecast(50)
    found = found[np.abs(np.subtract.outer(found["position"].to_numpy(), ends)).min(axis=1) > 10]
    error = found["wear"] - curve.truth(found["position"], curve.mgt[-1] + 50)
    assert np.sqrt(np.mean(error**2)) < 0.3
    assert found["basis"].str.contains("new rail").any() == (survey > 4)


def test_tonnage_may_start_again_with_a_new_rail():
    model = fit_wear(surface([300, 350, 400, 10, 60, 110, 160], [6, 7, 8, 0.2, 1.2, 2.2, 3.2]))
    assert rail_life(model, 10, annual_mgt=50)["mgt"][0] == pytest.approx(500)


@pytest.mark.parametrize("regime", [{}, {"offset": 0.4, "start_mgt": 20, "start_wear": 0}])
def test_noise_and_calibration_error_are_no_renewal(regime):
    for seed in range(15):
        assert fit_wear(align(track(seed, **regime).surveys).surface).renewals.empty


def test_outliers_are_reported_and_left_out():
    wear, _ = noisy(5)
    spoilt = wear.copy()
    spoilt[0, 5], spoilt[7, 20], spoilt[3, 30:42] = 999, wear[7, 20] + 3, 0
    clean, model = fit_wear(surface(MGT, wear)), fit_wear(surface(MGT, spoilt))
    assert clean.outliers.empty and model.renewals.empty
    assert sorted(model.outliers["position"]) == [5, 20, *range(30, 42)]
    assert model.forecast(100)["wear"].to_numpy() == pytest.approx(
        clean.forecast(100)["wear"], abs=0.1
    )


def test_a_survey_far_out_of_calibration_is_left_out():
    wear, rate = noisy(6)
    wear[5] += 1.5
    model = fit_wear(surface(MGT, wear))
    assert set(model.outliers["date"]) == {model.surface.dates[5]}
    assert model.rate == pytest.approx(rate, abs=0.001)


def test_a_long_rise_in_the_last_survey_is_believed():
    wear, _ = noisy(7)
    wear[-1, 20:30] += 2
    assert fit_wear(surface(MGT, wear)).outliers.empty


@pytest.mark.parametrize(
    ("mgt", "error", "message"),
    [
        ([10], NoEstimateError, "only one survey"),
        ([30, 30, 30], NoEstimateError, "cumulative tonnage"),
        ([10, 30, 20], InputError, "falls from 30 on 2011-01-01 to 20"),
        ([10, np.nan, 20], InputError, "2011-01-01 has no mgt"),
        ([np.nan] * 3, InputError, "annual_mgt"),
    ],
)
def test_tonnages_that_cannot_serve(mgt, error, message):
    with pytest.raises(error, match=message):
        fit_wear(surface(mgt, np.arange(len(mgt))))


@pytest.mark.parametrize("survey", [0, 3, 7])
def test_a_dropout_recorded_as_zero_moves_no_survey_and_is_no_renewal(survey):
    curve = track(0, gaps=0)
    table = curve.surveys
    lost = (table["mgt"] == curve.mgt[survey]) & table["position"].between(300, 400)
    aligned = align(table.assign(wear=table["wear"].mask(lost, 0)))
    assert aligned.shifts["shift"].to_numpy() == pytest.approx(curve.shifts, abs=2.5)
    assert set(aligned.shifts["status"]) == {"reference", "aligned"}
    model = fit_wear(aligned.surface)
    assert model.renewals.empty
    assert (model.outliers["wear"] == 0).sum() == pytest.approx(lost.sum(), abs=1)
    found = model.forecast(50)
    error = found["wear"] - curve.truth(found["position"], curve.mgt[-1] + 50)
    assert error[found["position"].between(280, 420)].abs().max() < 0.6


def test_a_short_new_rail_that_reads_zero_is_a_renewal_once_a_later_survey_agrees():
    wear, rate = noisy(5)
    wear[4:, 20:28] = np.outer(MGT[4:] - MGT[4], rate[20:28])
    model = fit_wear(surface(MGT, wear))
    (renewal,) = model.renewals.itertuples()
    assert (renewal.before, renewal.start, renewal.end) == (model.surface.dates[4], 20, 27)


def test_a_spike_below_zero_on_little_worn_track_is_no_renewal():
    rate = np.repeat([0.0002, 0.02, 0.0002], 40)
    wear = np.outer(MGT, rate) + np.random.default_rng(0).normal(0, 0.05, (len(MGT), 120))
    wear[2:5, 10:12] = [[0.1], [-3], [0.02]]
    assert fit_wear(surface(MGT, wear)).renewals.empty


@pytest.mark.parametrize("survey", [0, 1, 6, 7])
def test_of_four_readings_in_two_pairs_the_spike_is_the_one_set_aside(survey):
    wear, _ = noisy(5)
    wear[2:6, 20] = np.nan
    wear[survey, 20] += 10
    model = fit_wear(surface(MGT, wear))
    assert list(model.outliers["date"]) == [model.surface.dates[survey]]
