"""Rail life, the curve's body, the back-test and the test for speeding up."""

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.wear import align, back_test, curve_body, fit_wear, rail_life, speeding_up

from .track import renewed, surface, track

MGT = np.arange(100, 301, 40.0)
RATES = np.array([0.01, 0.02, 0.025, 0.04, 0.0])


def test_lives_in_closed_form():
    # In a unit in which the readings are not round numbers, and so are taken as exact.
    model = fit_wear(surface(MGT, np.pi * np.outer(MGT, RATES)))
    life = rail_life(model, 15 * np.pi, annual_mgt=25, stretch=(3, 1))
    assert list(life["share"]) == ["first", "50%", "100%"]
    assert life["mgt"].to_numpy() == pytest.approx([375, 600, 750])
    assert life["remaining_mgt"].to_numpy() == pytest.approx([75, 300, 450])
    assert list((life["date"] - model.surface.dates[-1]).dt.days) == [3 * 365, 12 * 365, 18 * 365]


def test_already_past_and_not_reached():
    model = fit_wear(surface(MGT, np.outer(MGT, RATES)), method="least_squares")
    life = rail_life(model, 10, annual_mgt=25)
    assert list(life["status"]) == ["already past", "forecast", "not reached"]
    assert life["date"][0] == model.surface.dates[-1]


@pytest.mark.parametrize("method", ["least_squares", "pooled"])
def test_lives_agree_with_the_forecast_and_its_bounds(method):
    curve = track(0)
    model = fit_wear(align(curve.surveys).surface, method=method)
    life = rail_life(model, 15, annual_mgt=40, stretch=curve.body)
    for column, bound in [("mgt", "wear"), ("mgt_low", "high"), ("mgt_high", "low")]:
        for mgt, share in zip(life[column], (1, 0.5, 0), strict=True):
            found = model.forecast(mgt - curve.mgt[-1])
            wear = found[bound][found["position"].between(*curve.body)]
            assert wear.quantile(share, "higher") == pytest.approx(15, abs=0.01)


def test_life_intervals_cover_the_truth():
    covered = []
    for seed in range(40):
        curve = track(seed, offset=0.1)
        model = fit_wear(align(curve.surveys).surface)
        life = rail_life(model, 15, annual_mgt=40, stretch=curve.body)
        body = np.arange(220, 581, 5)
        now, later = (curve.truth(body, mgt) for mgt in (400, 401))
        true = 400 + np.quantile((15 - now) / (later - now), [0, 0.5, 1])
        covered.append((life["mgt_low"] <= true) & (true <= life["mgt_high"]))
    assert (np.mean(covered, axis=0) >= 0.8).all()


def test_the_body_is_found_without_its_spirals():
    ends = [curve_body(fit_wear(align(track(seed).surveys).surface)) for seed in range(10)]
    assert np.median(ends, axis=0) == pytest.approx([220, 580], abs=25)


def test_track_without_a_curve_has_no_body():
    for seed in range(10):
        assert curve_body(fit_wear(align(track(seed, tangent=1).surveys).surface)) is None


def test_of_two_curves_the_more_worn_is_chosen():
    rate = np.repeat([1, 3, 1, 4, 1], 30) / 100
    assert curve_body(fit_wear(surface(MGT, np.outer(MGT, rate)))) == pytest.approx(
        (90, 119), abs=1
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stretch": (50, 60)}, "runs from 0 to 4"),
        ({"stretch": (1,)}, "two positions"),
        ({"annual_mgt": 0}, "`annual_mgt` must be"),
        ({"limit": -1}, "`limit` must be"),
    ],
)
def test_bad_arguments(options, message):
    model = fit_wear(surface(MGT, np.outer(MGT, RATES)))
    with pytest.raises(InputError, match=message):
        rail_life(model, **{"limit": 15, "annual_mgt": 25, **options})


def test_back_test_is_polyfit_on_the_earlier_surveys():
    wear = np.outer(MGT, RATES) + np.random.default_rng(0).normal(0, 0.1, (6, 5))
    found = back_test(surface(MGT, wear), methods=["least_squares"])
    error = np.vander(MGT[4:], 2) @ np.polyfit(MGT[:4], wear[:4], 1) - wear[4:]
    assert list(found["ahead_mgt"]) == pytest.approx([40, 80])
    assert found["bias"].to_numpy() == pytest.approx(error.mean(axis=1))
    assert found["rmse"].to_numpy() == pytest.approx(np.sqrt((error**2).mean(axis=1)))


def test_back_test_needs_three_surveys_and_skips_a_renewal():
    assert back_test(surface(MGT[:2], MGT[:2])).empty
    aligned = align(renewed(track(0, shift=0), 6).surveys, max_shift=0).surface
    found = back_test(aligned, methods=["pooled"])
    assert list(found["date"]) == list(aligned.dates[4:6])
    assert found["rmse"].max() < 0.4


def test_speeding_up_gives_a_parabola_s_ratio():
    found = speeding_up(surface(MGT, MGT**2))
    assert found.detected
    assert found.ratio == pytest.approx(250 / 150)
    assert np.isnan(speeding_up(surface(MGT[:3], MGT[:3] ** 2)).ratio)


@pytest.mark.parametrize(
    ("regime", "expected"),
    [({"change": 0.8}, True), ({"offset": 0.2, "gain": 0.02}, False), ({"change": -0.4}, False)],
)
def test_speeding_up_on_simulated_curves(regime, expected):
    found = [speeding_up(align(track(seed, **regime).surveys).surface) for seed in range(20)]
    assert sum(result.detected == expected for result in found) >= 19


@pytest.mark.parametrize(("name", "expected"), [("alloya", True), ("gaaslaser", False)])
def test_every_crack_speeds_up_and_no_laser_does(reference, name, expected):
    table = reference(name).set_axis(["wear", "unit", "time"], axis=1)
    paths = table.pivot(index="time", columns="unit", values="wear")
    assert speeding_up(surface(paths.index, paths)).detected == expected
    for _, path in table.groupby("unit"):
        assert speeding_up(surface(path["time"], path["wear"])).detected == expected


@pytest.mark.parametrize("name", ["alloya", "gaaslaser"])
def test_pooled_beats_least_squares_on_real_degradation(reference, name):
    table = reference(name).set_axis(["wear", "unit", "time"], axis=1)
    paths = table.pivot(index="time", columns="unit", values="wear")
    found = back_test(surface(paths.index, paths), held_out=4, methods=["least_squares", "pooled"])
    mean = pd.pivot_table(found, ["rmse", "coverage"], "method")
    assert mean["rmse"]["pooled"] < mean["rmse"]["least_squares"]
    assert mean["coverage"]["pooled"] > 0.85


@pytest.mark.parametrize("method", ["least_squares", "arima", "pooled"])
def test_life_in_mgt_does_not_depend_on_the_traffic(method):
    wear = np.outer(MGT, RATES[:4]) + np.random.default_rng(0).normal(0, 0.02, (6, 4))
    model = fit_wear(surface(MGT, wear), method=method)
    busy, quiet = (rail_life(model, 15, annual_mgt=annual) for annual in (25, 1))
    columns = ["mgt", "mgt_low", "mgt_high", "remaining_mgt"]
    pd.testing.assert_frame_equal(quiet[columns], busy[columns])
    assert quiet["mgt"].to_numpy() == pytest.approx([375, 600, 1500], rel=0.02)
    assert list(quiet["status"]) == ["forecast", "too far to date", "too far to date"]
    assert list(quiet["date"].isna()) == [False, True, True]


@pytest.mark.parametrize("method", ["least_squares", "pooled"])
@pytest.mark.parametrize("annual_mgt", [1, 500])
def test_noise_about_a_constant_does_not_reach_a_distant_limit(method, annual_mgt):
    wear = 3 + np.random.default_rng(0).normal(0, 0.1, (8, 200))
    model = fit_wear(surface(np.arange(8) * 30.0, wear), method=method)
    life = rail_life(model, 15, annual_mgt=annual_mgt, stretch=(0, 199))
    assert set(life["status"]) == {"not reached"}


def test_one_place_that_wears_slowly_on_still_track_has_a_life():
    mgt = np.arange(8) * 30.0
    wear = 3 + np.random.default_rng(0).normal(0, 0.01, (8, 200))
    wear[:, 70] += 0.002 * mgt
    life = rail_life(fit_wear(surface(mgt, wear), method="least_squares"), 15, annual_mgt=50)
    assert life["mgt"][0] == pytest.approx(6000, rel=0.1)
