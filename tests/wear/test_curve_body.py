"""Finding the body of a curve."""

from dataclasses import replace

import numpy as np
import pytest

from railmaint.wear import align, curve_body, fit_wear

from .track import surface, track

MGT = np.arange(100, 301, 40.0)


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


def test_gauge_points_have_no_body():
    rate = np.repeat([1, 4, 1], 10) / 100
    points = replace(surface(MGT, np.outer(MGT, rate)), position=1.3 ** np.arange(30))
    assert curve_body(fit_wear(points)) is None
