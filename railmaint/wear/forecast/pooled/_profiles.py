"""Levels and rates shared along a dense profile.

The constants were chosen on the two survey simulators, for intervals that cover 90 %.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from railmaint._arrays import Floats
from railmaint.wear._lines import Lines
from railmaint.wear._surveys import Blur, median
from railmaint.wear.forecast._trend import Trend
from railmaint.wear.forecast.pooled._kalman import State
from railmaint.wear.forecast.pooled._wiener import wiener_filter

# Signal counts only beyond this many standard errors of its power. The estimated gain adds this
# many to the error.
_SIGNAL_MARGIN, _GAIN_ERROR = 0.5, 0.3
# A position is a hot spot, and keeps its own estimate, from about this squared distance.
_HOT_SPOT_DISTANCE = 12.0
_NEIGHBOURS = 9
# A survey loses weight only if its variance is this many times the usual one.
_NOISIER = 1.2
# For a random walk along the rail: the error of interpolation over the squared eighth difference,
# and the power of its eighth differences over that of its fourth.
_UNSEEN_DETAIL, _EIGHTH_OVER_FOURTH = 5e-4, 171.0
_MATRIX = np.array([[0, 1], [1, 2]])


def survey_weights(age: Floats, lines: Lines) -> Floats:
    """Each survey's precision over the usual one, from its residuals' changes along the rail."""
    squares, age = np.diff(lines.residual) ** 2, age - age.mean()
    leverage = 1 / len(age) + age**2 / (age @ age)
    # A residual is 0, but for the computer's rounding, where a position has under three readings.
    freedom = (squares > 1e-16 * squares.max()).sum(axis=1) * np.maximum(1 - leverage, 0.05)
    noise = (squares.sum(axis=1) + 1e-300) / np.maximum(freedom, 1)
    usual = _NOISIER * median(noise[freedom > 0]) if freedom.any() else 1.0
    return np.maximum(usual / np.maximum(noise, usual), 0.01)


def smooth_profile(
    own: State, innovations: Floats, freedom: float, least_noise: float
) -> tuple[State, float]:
    """Smooth the Kalman filter's result for a profile, whose positions have `freedom` on average.

    Returns the state, and the variance of a reading's noise.
    """
    positions = len(own.level)
    noise = max(float(np.vdot(innovations, innovations)) / (freedom * positions), least_noise)
    usual = np.array(own[2:])[:, np.argsort(own.rate_variance)[positions // 2]]
    own = _lean_on_neighbours(own, usual[2], noise)
    root = np.linalg.cholesky(usual[_MATRIX])
    white = np.linalg.inv(root) @ own[:2]

    smooth, error, unseen = wiener_filter(white, innovations, freedom, least_noise, _SIGNAL_MARGIN)
    error = root @ (error + _GAIN_ERROR * unseen) @ root.T

    removed = white - smooth
    hot = expit(((removed**2).sum(axis=0) / noise - _HOT_SPOT_DISTANCE) / 2)
    moments = np.outer(error.flat[[0, 1, 3]], 1 - hot) + np.outer(noise * usual, hot)
    wider = np.sqrt([own.level_variance / usual[0], own.rate_variance / usual[2]])
    moments *= wider[[0, 0, 1]] * wider[[0, 1, 1]]
    return State(*root @ (smooth + hot * removed), *moments), noise


def _lean_on_neighbours(own: State, usual_variance: float, noise: float) -> State:
    """Where readings are missing, make up for what they would have told by the rates nearby."""
    precision = 1 / own.rate_variance
    weighted, total = uniform_filter1d([precision * own.rate, precision], _NEIGHBOURS)
    to_rate = weighted / total - own.rate
    variety = precision @ to_rate**2 / precision.sum() / noise - 1 / precision.mean()
    borrowed = np.clip(1 / usual_variance - precision, 0, 1 / max(variety, usual_variance / 3))
    gain = borrowed / (1 + borrowed * own.rate_variance)
    level_gain, rate_gain = gain * own.covariance, gain * own.rate_variance
    return State(
        own.level + level_gain * to_rate,
        own.rate + rate_gain * to_rate,
        own.level_variance - level_gain * own.covariance,
        own.covariance * (1 - rate_gain),
        own.rate_variance * (1 - rate_gain),
    )


def with_blur(trend: Trend, position: Floats, blur: Blur) -> Trend:
    """Add the variance from not knowing quite where each value lies, or what lies beside it.

    An error of position counts on slopes. Detail shorter than a sample is unseen, and is taken to
    be in proportion to the shortest detail that is seen.
    """
    line = np.array([trend.level, trend.rate])
    inside = np.clip(np.arange(len(position)), 1, len(position) - 2)
    slope = (line[:, inside + 1] - line[:, inside - 1]) / (
        position[inside + 1] - position[inside - 1]
    )
    fourth = np.diff(line, 4)
    eighth = np.diff(fourth, 4)
    rough = eighth[0] @ eighth[0] / (_EIGHTH_OVER_FOURTH * fourth[0] @ fourth[0] + 1e-300)
    eighth = eighth[:, np.clip(np.arange(len(position)) - 4, 0, len(position) - 9)]
    unseen = uniform_filter1d(_squared(eighth), 2 * _NEIGHBOURS + 1)
    added = _UNSEEN_DETAIL * min(rough, 1) ** 2 * blur.between * unseen
    return trend._replace(variance=trend.variance + added + blur.position_sd**2 * _squared(slope))


def _squared(line: Floats) -> Floats:
    """The coefficients of the square of level + rate G, as a cubic."""
    return np.array([line[0] ** 2, 2 * line[0] * line[1], line[1] ** 2, 0 * line[0]])
