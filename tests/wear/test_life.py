"""Rail life, against closed forms, the forecast's own bounds and a simulator's truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from railmaint import InputError
from railmaint.wear import align, fit_wear, rail_life
from railmaint.wear._life import remaining_mgt

from .track import surface, track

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


def test_the_life_at_any_chance_is_when_that_quantile_of_wear_reaches_the_limit():
    wear = np.outer(MGT, RATES[:4]) + np.random.default_rng(0).normal(0, 0.1, (6, 4))
    model = fit_wear(surface(MGT, wear), method="least_squares")
    chances = [0.02, 0.1, 0.3, 0.5, 0.9]
    lives = remaining_mgt(model, 15, np.array([2]), chances)[:, 0]
    for chance, life in zip(chances, lives, strict=True):
        row = model.forecast(life).iloc[2]
        sd = (row["high"] - row["wear"]) / norm.ppf(0.95)
        assert norm.sf(15, row["wear"], sd) == pytest.approx(chance, abs=0.003)


def test_without_dates_or_traffic_a_life_is_in_mgt_alone():
    dated = surface(MGT, 0.02 * MGT)
    undated = replace(dated, dates=pd.DatetimeIndex([pd.NaT] * 6))
    for life in rail_life(fit_wear(dated), 15), rail_life(fit_wear(undated), 15, annual_mgt=30):
        assert life["mgt"].to_numpy() == pytest.approx(750)
        assert set(life["status"]) == {"forecast"} and life["date"].isna().all()


@pytest.mark.parametrize("method", ["least_squares", "pooled"])
@pytest.mark.parametrize("rates", [[1, 6, 1, 3, 1], [1, 6, 1]], ids=["profile", "gauge points"])
def test_a_peak_that_the_last_surveys_missed_still_sets_the_life(method, rates):
    rate = np.repeat(rates, 40 if len(rates) > 3 else 1) / 200
    wear = np.outer(MGT[1:], rate) + np.random.default_rng(0).normal(0, 0.02, (5, len(rate)))
    wear[3:, rate == 0.03] = np.nan
    life = rail_life(fit_wear(surface(MGT[1:], wear), method=method), 15)
    assert life["mgt"][0] == pytest.approx(500, rel=0.05)
