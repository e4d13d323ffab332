"""A rate that changed in the last surveys must reach the headline, and a steady one must not."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from railmaint.wear import assess_wear

from ..track import gauged, track

CHANGES = {"faster lately", "slower lately"}


def cautions(surveys, limit=14):
    table = assess_wear(surveys, limit=limit, ahead_mgt=0).cautions
    return dict(zip(table["kind"], table["detail"], strict=True))


def test_the_life_at_a_rate_that_doubled_in_the_last_interval_is_the_closed_form():
    wear = np.outer([1, 2, 3, 4, 5, 6, 8], [0.93, 0.51, 0.72])
    wear += np.random.default_rng(0).normal(0, 0.1, wear.shape)
    wear[:, 0] = 0.93 * np.array([1, 2, 3, 4, 5, 6, 8])
    result = assess_wear(gauged(wear), limit=14, ahead_mgt=0, method="least_squares")
    left = (14 - 0.93 * 8) / (2 * 0.93 / 30)
    assert "position 0 grew at 3.1 per 100 MGT up to the survey of 2020-01-01" in result.headline()
    assert (
        f"6.2 per 100 MGT since. If that goes on, the rail there has about {left:.0f} MGT"
        in result.headline()
    )


def test_readings_copied_from_an_earlier_survey_give_the_life_on_the_earlier_line():
    wear = np.outer([1, 2, 3, 4, 5, 5, 5], [1.37, 0.71])
    left = (14 - 1.37 * 7) / (1.37 / 30)
    assert (
        f"the rail there has about {left:.3g} MGT left" in cautions(gauged(wear))["slower lately"]
    )


@pytest.mark.parametrize(("share", "reported"), [(0.97, False), (1.03, True)])
def test_one_point_is_reported_beyond_the_prediction_interval_of_statsmodels(share, reported):
    earlier = np.array([1.013, 2.107, 2.891, 4.083, 4.937])
    fit = sm.OLS(earlier, sm.add_constant(np.arange(5))).fit()
    bounds = fit.get_prediction([[1, 5]]).summary_frame(alpha=2 * 0.002).iloc[0]
    last = bounds["mean"] + share * (bounds["obs_ci_upper"] - bounds["mean"])
    surveys = gauged([*earlier, last])
    result = assess_wear(surveys, limit=14, ahead_mgt=0, method="least_squares")
    assert ("faster lately" in set(result.cautions["kind"])) == reported


def test_a_last_survey_at_the_same_tonnage_gives_no_rate():
    surveys = gauged(np.outer([1, 2, 3, 4, 5, 6, 6.8], [0.93, 0.51]))
    surveys["mgt"] = surveys["mgt"].clip(upper=150)
    assert "survey of 2020-01-01" not in cautions(surveys).get("faster lately", "")


def faulty(curve, fault):
    """A car's surveys with one kind of change in the last of them."""
    table, mgt = curve.surveys.copy(), curve.mgt
    position = table["position"] + curve.shifts[np.searchsorted(mgt, table["mgt"])]
    last = table["mgt"] == mgt[-1]
    growth = curve.truth(position, mgt[-1]) - curve.truth(position, mgt[-2])
    if fault == "tripled":
        table["wear"] += 2 * growth * last
    elif fault == "tripled on 60 m":
        table["wear"] += 2 * growth * (last & position.between(370, 430))
    elif fault == "another gauge":
        table.loc[table["mgt"] >= mgt[-2], "wear"] *= 0.85
    elif fault == "end of range":
        table["wear"] = table["wear"].clip(upper=0.75 * table["wear"].max())
    return table


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("tripled", "faster lately"),
        ("tripled on 60 m", "faster lately"),
        ("another gauge", "slower lately"),
        ("end of range", "slower lately"),
    ],
)
def test_a_late_change_on_a_profile_is_in_the_headline(fault, kind, seed):
    assert kind in cautions(faulty(track(seed), fault))


def test_a_worn_stretch_that_the_last_two_surveys_missed_is_in_the_headline():
    curve = track(0, hot_spot=0.6, shift=0, gaps=0)
    table = curve.surveys
    missed = (table["mgt"] >= curve.mgt[-2]) & table["position"].between(360, 440)
    assert "not read lately" in cautions(table[~missed])


@pytest.mark.slow
@pytest.mark.parametrize("regime", [{}, {"offset": 0.4}, {"gain": 0.015}, {"tails": 3}])
def test_steady_profiles_seldom_get_the_caution(regime):
    curves = [track(seed, **regime).surveys.assign(section=str(seed)) for seed in range(60)]
    found = assess_wear(pd.concat(curves, ignore_index=True), limit=14, ahead_mgt=0).cautions
    assert found.loc[found["kind"].isin(CHANGES), "section"].nunique() <= 6
