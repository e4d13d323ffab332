"""The clock that carries a forecast forward."""

import numpy as np
import pytest

from railmaint.wear.forecast._trend import clock_at, time_at

T = np.array([0, 0.3, 1, 2, 5, 100])


@pytest.mark.parametrize("bend", [-3, -0.5, 0, 1e-12, 0.4, 2])
def test_time_is_the_inverse_of_the_clock(bend):
    assert time_at(clock_at(T, np.array(bend)), np.array(bend)) == pytest.approx(T)


def test_a_bend_is_a_parabola_or_a_square_root_for_two_spans_and_then_straight():
    assert clock_at(T[:5], np.array(1.0)) == pytest.approx([0, 0.345, 1.5, 4, 13])
    root = 2 * np.sqrt(1 + T[:4]) - 2
    assert clock_at(T[:5], np.array(-0.5)) == pytest.approx([*root, root[-1] + 3 / np.sqrt(3)])
