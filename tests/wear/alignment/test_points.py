"""Gauge points stay as they were read, and no reading is invented."""

import numpy as np
import pandas as pd
import pytest

from railmaint.wear import align, assess_wear

from ..track import gauged, track

COLUMNS = ["date", "position", "wear"]


def peaked(position, seed=0):
    """Six surveys, of which the last reads 85 at one point and about 20 at the rest."""
    rng = np.random.default_rng(seed)
    rate = rng.uniform(3, 4, np.shape(position)[-1])
    rate[len(rate) // 2] = 85 / 6
    return gauged(np.outer(range(1, 7), rate) + rng.normal(0, 0.1, (6, len(rate))), position)


@pytest.mark.parametrize("points", [1, 3, 12, 25, 60, 150])
@pytest.mark.parametrize("even", [True, False])
def test_repeated_positions_keep_their_readings_and_their_peak(points, even):
    steps = np.full(points, 10) if even else np.random.default_rng(1).uniform(1, 40, points)
    table = peaked(np.cumsum(steps))
    table = table.drop(table.index[3 * points + points // 2])
    aligned = align(table)
    assert not aligned.shifts["shift"].any()
    assert aligned.surface.table().to_numpy().tolist() == table[COLUMNS].to_numpy().tolist()
    forecast = assess_wear(table, limit=200, ahead_mgt=0).forecast
    assert forecast["wear"].max() == pytest.approx(85, abs=1)


def test_points_that_are_found_again_only_roughly_are_gathered_without_a_change():
    slip = np.random.default_rng(0).uniform(-2, 2, (6, 8))
    table = peaked(50 * np.arange(8) + slip)
    surface = align(table).surface
    assert surface.wear.ravel().tolist() == table["wear"].tolist()
    assert surface.position.tolist() == table["position"].tail(8).tolist()


@pytest.mark.parametrize("points", [6, 40])
def test_positions_taken_at_random_keep_their_readings_and_get_a_caution(points):
    table = peaked(np.sort(np.random.default_rng(2).uniform(0, 500, (6, points))))
    result = assess_wear(table, limit=200, ahead_mgt=0)
    assert sorted(result.aligned["wear"]) == sorted(table["wear"])
    assert "only a rough guide" in result.headline()


def test_a_car_on_one_grid_is_still_moved():
    rail = np.random.default_rng(0).normal(size=80).cumsum() / 5
    wear = [rail[10 + lag : 70 + lag] + k for k, lag in enumerate([0, 3, -2, 0])]
    assert align(gauged(wear)).shifts["shift"].to_numpy() == pytest.approx([0, 150, -100, 0], abs=5)


def test_one_missed_sample_of_a_car_stays_empty():
    curve = track(0, gaps=0, noise=0.05)
    last = curve.surveys[curve.surveys["mgt"] == curve.mgt[-1]]
    surface = align(curve.surveys.drop(last.index[80])).surface
    nearest = np.abs(surface.position - last["position"].iloc[80] - curve.shifts[-1]).argmin()
    assert np.isnan(surface.wear[-1, nearest])
    assert np.isnan(surface.wear[-1, nearest - 10 : nearest + 10]).sum() <= 2


def test_a_spot_check_among_a_car_s_surveys_is_not_spread_along_the_rail():
    table = track(0).surveys
    spots = {
        "date": pd.Timestamp("2022"),
        "mgt": 425,
        "position": [200, 400, 600],
        "wear": [7, 9, 8],
    }
    surface = align(pd.concat([table, pd.DataFrame(spots)])).surface
    assert surface.wear[-1][np.isfinite(surface.wear[-1])].tolist() == [7, 9, 8]
