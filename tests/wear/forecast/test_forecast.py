"""Forecasts, against statsmodels, closed forms and the truth of two simulators."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from railmaint import InputError
from railmaint.wear import SimulatedRail, WearSurface, align, fit_wear, rail_life, simulate_surveys
from railmaint.wear.arima import forecast_surveys

from ..track import MGT, noisy, surface, track

METHODS = ["least_squares", "arima", "pooled"]
TOO_WIDE = "the interval allows for a change of rate, so it is too wide where the rate is steady"


def scores(surveys, truth):
    """Squared errors of least squares and of pooled 100 MGT ahead, and pooled's coverage."""
    aligned = align(surveys).surface
    line, ours = (fit_wear(aligned, method=m).forecast(100) for m in ("least_squares", "pooled"))
    true = truth(ours["position"], aligned.mgt[-1] + 100)
    inside = (ours["low"] <= true) & (true <= ours["high"])
    columns = [(line["wear"] - true) ** 2, (ours["wear"] - true) ** 2, inside]
    return [column[ours["basis"] == "pooled"].mean() for column in columns]


@pytest.mark.parametrize(
    "regime",
    [
        {},
        {"offset": 0.1, "gain": 0.005},
        {"memory": 0.6, "surveys": 6},
        {"tails": 3, "noisy_car": 2, "gaps": 0.2},
        {"surveys": 15, "texture": 0.3},
    ],
    ids=str,
)
def test_pooled_beats_least_squares_and_covers(regime):
    curves = (track(seed, **regime) for seed in range(30))
    line, ours, coverage = np.mean([scores(c.surveys, c.truth) for c in curves], axis=0)
    assert np.sqrt(ours / line) <= 0.8
    assert 0.85 <= coverage < 0.985
    if coverage > 0.95:
        pytest.xfail(f"{coverage:.1%} are covered: {TOO_WIDE}")


def test_pooled_beats_least_squares_and_covers_on_the_package_simulator():
    def one(seed):
        curve = simulate_surveys(
            pd.date_range("2007", periods=8, freq="180D"),
            MGT,
            {"high": SimulatedRail(1e-3, 1e-4)},
            **{"seed": seed, "body": 1200, "spiral": 300, "tangent": 400, "spacing": 15.84},
            **{"missed": 0.08, "shifts": [0, 222, 195, 164, 238, 206, 422, 232]},
            **{"noise_sd": 0.01, "calibration_sd": 0.005},
        )
        return scores(curve.surveys, lambda *where: curve.true_wear("high", *where))

    line, ours, coverage = np.mean([one(seed) for seed in range(40)], axis=0)
    assert np.sqrt(ours / line) <= 0.8
    assert 0.85 <= coverage < 0.985
    if coverage > 0.95:
        pytest.xfail(f"{coverage:.1%} are covered: {TOO_WIDE}")


def test_calibration_error_does_not_average_out():
    """With many quiet positions, the interval is at least Student's for the line of the means."""
    wear, _ = noisy(0, positions=2000, noise=0.05)
    wear += np.random.default_rng(1).normal(0, 0.1, (len(MGT), 1))
    ours = fit_wear(surface(MGT, wear)).forecast(100).mean(numeric_only=True)
    line = sm.OLS(wear.mean(axis=1), sm.add_constant(MGT)).fit().get_prediction([1, 440])
    low, high = line.conf_int(alpha=0.1)[0]
    assert ours["wear"] == pytest.approx((low + high) / 2, abs=0.01)
    width = (ours["high"] - ours["low"]) / (high - low)
    assert 1 <= width < 2
    if width > 1.15:
        pytest.xfail(f"{width:.2f} times Student's: {TOO_WIDE}")


def test_least_squares_is_statsmodels():
    wear, _ = noisy(1, positions=5)
    wear[[0, 6], 2] = np.nan
    found = fit_wear(surface(MGT, wear), method="least_squares").forecast(75)
    for column, row in zip(wear.T, found.itertuples(), strict=True):
        line = sm.OLS(column, sm.add_constant(MGT), missing="drop").fit().get_prediction([1, 415])
        expected = [line.predicted_mean[0], *line.conf_int(alpha=0.1)[0]]
        assert [row.wear, row.low, row.high] == pytest.approx(expected)


def test_arima_is_the_arima_module_s():
    wear, _ = noisy(2, positions=4)
    ahead = 5 / 23 * np.ptp(MGT)
    found = fit_wear(surface(MGT, wear), method="arima").forecast(ahead)
    expected = forecast_surveys(MGT, wear, MGT[-1] + ahead).wear[0]
    assert found["wear"].to_numpy() == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("positions", [1, 40])
@pytest.mark.parametrize("level", [0, 3.3])
def test_constant_wear_stays_constant_and_never_reaches_the_limit(method, positions, level):
    model = fit_wear(surface(MGT, np.full((8, positions), level)), method=method)
    assert model.forecast(500)["wear"].to_numpy() == pytest.approx(level)
    life = rail_life(model, 6, annual_mgt=30)
    assert set(life["status"]) == {"not reached"}
    assert np.isinf(life["mgt"]).all() and life["date"].isna().all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1, 1e6, 1e-6])
def test_a_drifting_series_crosses_in_three_to_four_steps(method, scale):
    wear = np.array([1.0, 1.5, 2.1, 2.4, 3.0, 3.6, 4.0, 4.5])
    model = fit_wear(surface(np.arange(8) / scale, wear * scale), method=method)
    steps = rail_life(model, 6 * scale, annual_mgt=1 / scale)["remaining_mgt"] * scale
    assert steps.round(1).between(3, 4).all()


def test_pooled_is_the_same_in_other_units():
    plain = align(track(0).surveys).surface
    other = replace(plain, mgt=plain.mgt * 1e6, wear=plain.wear * 1e-6)
    expected, found = fit_wear(plain).forecast(50), fit_wear(other).forecast(50e6)
    for name in ("wear", "low", "high"):
        assert found[name].to_numpy() * 1e6 == pytest.approx(expected[name], rel=1e-6)


def test_pooled_keeps_a_narrow_hot_spot():
    wear, rate = noisy(3, positions=200, noise=0.2)
    wear[:, 90] += 0.01 * MGT
    found = fit_wear(surface(MGT, wear)).forecast(100)
    assert found["wear"][90] == pytest.approx((rate[90] + 0.01) * 440, abs=0.6)


def test_a_noisy_survey_counts_for_less_and_empty_ones_for_nothing():
    wear, rate = noisy(3, positions=200, noise=0.05)
    wear[-1] += np.random.default_rng(0).normal(0, 0.5, 200)
    mgt, sparse = np.sort([*MGT, *MGT - 5]), np.full((16, 200), np.nan)
    sparse[1::2] = wear
    for surveys in surface(MGT, wear), surface(mgt, sparse):
        line, ours = (fit_wear(surveys, method=m).forecast(100) for m in METHODS[::2])
        assert (ours["wear"] - 440 * rate).std() < 0.5 * (line["wear"] - 440 * rate).std()


def test_pooled_follows_one_position_of_a_profile_that_starts_to_wear_faster():
    wear, rate = noisy(3, positions=200, noise=0.2)
    wear[:, 90] += 0.035 * np.maximum(MGT - 260, 0)
    line, ours = (fit_wear(surface(MGT, wear), method=m).forecast(60).loc[90] for m in METHODS[::2])
    true = 400 * rate[90] + 0.035 * 140
    assert ours["low"] < true < ours["high"]
    assert abs(ours["wear"] - true) < 0.5 * abs(line["wear"] - true)


def test_pooled_follows_a_change_of_rate():
    curves = [track(seed, change=0.8) for seed in range(8)]
    line, ours, _ = np.mean([scores(c.surveys, c.truth) for c in curves], axis=0)
    assert np.sqrt(ours / line) < 0.6


@pytest.mark.parametrize("method", METHODS)
def test_few_surveys_get_a_labelled_fallback_and_affect_no_other_position(method):
    wear, rate = noisy(4, positions=31)  # still a profile without one position
    thin = wear.copy()
    thin[1:-1, 10], thin[[1, 2, 4, 5, 6], 11], thin[1:, 12] = np.nan, np.nan, np.nan
    full, found = (
        fit_wear(surface(MGT, w), method=method).forecast(50).set_index("position")
        for w in (wear, thin)
    )
    assert set(found["basis"][[10, 11]]) == {"fallback: 2 or 3 surveys"}
    assert found["wear"][[10, 11]].to_numpy() == pytest.approx(rate[10:12] * 390, abs=0.4)
    assert 12 not in found.index
    others = found.drop([10, 11])
    assert set(others["basis"]) == {method}
    # Pooled shares information, so its neighbours move, though by less than a reading's noise.
    moved = np.abs(others["wear"] - full["wear"]).max()
    assert moved < (0.1 if method == "pooled" else 1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wear", [[1, 2, 3, 4, 5], [3, 3, 3, 3, 3], [2, 4, 6]], ids=str)
def test_whole_millimetres_give_an_interval_at_least_a_millimetre_wide(method, wear):
    model = fit_wear(surface(30 * np.arange(len(wear)), wear), method=method)
    found = pd.concat([model.forecast(ahead) for ahead in (0, 30, 300)])
    assert (found["high"] - found["low"] >= 1).all()
    assert found["wear"].iloc[1] == pytest.approx(2 * wear[-1] - wear[-2])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wear", [[1, 5, 6, 6, 7, 6, 3], [7, 6.5, 6, 5.4, 5, 4.6, 4]], ids=str)
def test_wear_that_falls_is_never_forecast_below_zero(method, wear):
    model = fit_wear(surface(30 * np.arange(7), wear), method=method)
    found = pd.concat([model.forecast(ahead) for ahead in (0, 30, 100, 1000)])
    assert (found[["wear", "low", "high"]] >= 0).all(axis=None)


def test_arima_takes_its_step_in_mgt():
    wear, _ = noisy(2, positions=4)
    ahead = 5 / 23 * np.ptp(MGT)
    found = fit_wear(surface(MGT, wear), method="arima", step_mgt=20).forecast(ahead)
    expected = forecast_surveys(MGT, wear, MGT[-1] + ahead, step_mgt=20).wear[0]
    assert found["wear"].to_numpy() == pytest.approx(expected, abs=1e-3)


def test_two_surveys_give_a_line_and_no_interval():
    model = fit_wear(surface([10, 30], [[1, -0.1], [2, 0.1]]))
    found = model.forecast(20)
    assert found["wear"].to_numpy() == pytest.approx([3, 0.3])
    assert found[["low", "high"]].isna().all(axis=None)
    life = rail_life(model, 4, annual_mgt=10)
    assert life["mgt"][0] == pytest.approx(70)
    assert life["date_low"].isna().all()


def test_bad_arguments():
    good = surface(MGT, MGT)
    with pytest.raises(InputError, match="least_squares, arima, pooled"):
        fit_wear(good, method="ols")
    with pytest.raises(InputError, match="ahead_mgt"):
        fit_wear(good).forecast(-1)
    with pytest.raises(InputError, match="shape"):
        WearSurface(good.dates, MGT, [0, 1], good.wear)
