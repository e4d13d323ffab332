"""The Kalman filter, against generalised least squares with the full covariance matrix."""

import numpy as np
import pytest

from railmaint.wear.forecast.pooled._kalman import kalman_filter


@pytest.mark.parametrize(("level_walk", "rate_walk"), [(0, 0), (30, 0), (0, 3e3), (1e3, 1e5)])
def test_the_filter_is_generalised_least_squares(level_walk, rate_walk):
    rng = np.random.default_rng(0)
    clock = np.sort(rng.uniform(-1, 0, 9))
    clock[-1], clock[3] = 0, clock[2]
    readings, weight = 50 + 20 * clock + rng.normal(size=9), rng.uniform(0.3, 1, 9)
    readings[[0, 5, 8]] = np.nan
    found = kalman_filter(clock, readings, level_walk, rate_walk, weight)

    # Both walks run back from the last time, where the level and the rate are the unknowns.
    read = np.isfinite(readings)
    back, y = -clock[read], readings[read]
    near, far = np.minimum.outer(back, back), np.maximum.outer(back, back)
    errors = np.diag(1 / weight[read]) + level_walk * near
    errors += rate_walk * near**2 * (3 * far - near) / 6
    design, precision = np.column_stack([np.ones(6), -back]), np.linalg.inv(errors)
    covariance = np.linalg.inv(design.T @ precision @ design)
    estimate = covariance @ design.T @ precision @ y
    residual = y - design @ estimate
    assert found.state == pytest.approx([*estimate, *covariance.flat[[0, 1, 3]]], rel=1e-6)
    assert (found.innovations**2).sum() == pytest.approx(residual @ precision @ residual)
    restricted = np.linalg.slogdet(errors * weight[read])[1] - np.linalg.slogdet(covariance)[1]
    assert found.log_determinant - 2 * np.log(1e30) == pytest.approx(restricted, abs=1e-6)
