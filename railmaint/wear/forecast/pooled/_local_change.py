"""Changes of rate on part of a dense profile, as where a lubricator has failed.

The readings of one position are too noisy to show such a change, but a stretch of positions can.
Each position gets the coefficient of a parabola in the clock, by generalised least squares. Those
coefficients are smoothed along the rail, and only what stands well above the noise is kept.

The constants were chosen on the survey simulator, so that steady wear is left as it is.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from railmaint._arrays import Floats
from railmaint.wear._surveys import median
from railmaint.wear.forecast.pooled._kalman import Filtered, State
from railmaint.wear.forecast.pooled._wiener import wiener_filter

# A change that is spread along the rail counts beyond this many standard errors of its power.
_SIGNAL_MARGIN = 3.0
# A rise on a stretch of these many positions counts from about this many standard errors.
_STRETCHES, _RISE_SD = (9, 3), 3.7
# At one position alone, it takes this many.
_LONE_SD = 4.0


class LocalChange(NamedTuple):
    """Each position's `state` with its change of rate, and the `rate_walk` that may continue it."""

    state: State
    rate_walk: Floats | float


def with_local_change(
    state: State, innovations: Floats, parabola: Filtered, freedom: float, least_noise: float
) -> LocalChange:
    """Correct a profile's smoothed `state` for the curvature that its `innovations` show.

    `parabola` is what the same Kalman filter makes of readings that equal the clock squared. Its
    level and rate should be 0 at the last survey, so they are the bias that a curvature leaves.
    """
    information = (parabola.innovations**2).sum(axis=0)
    usual = median(information)
    if freedom < 1.5 or usual < 1e-12:
        return LocalChange(state, 0.0)
    direction = parabola.innovations / np.sqrt(np.maximum(information, usual))
    score = (innovations * direction).sum(axis=0)
    errors = innovations - score * direction
    # A survey's errors of offset, gain and position bend all the paths in these patterns.
    patterns = np.array([np.ones(len(score)), state.level, np.gradient(state.level)]).T
    score -= patterns @ np.linalg.lstsq(patterns, score)[0]
    smooth, variance = _beyond_noise(score, errors, freedom - 1, least_noise)

    curvature, variance = smooth / np.sqrt(usual), variance / usual
    level_bias, rate_bias = median(np.array(parabola.state[:2]))
    corrected = State(
        state.level - curvature * level_bias,
        state.rate - curvature * rate_bias,
        state.level_variance + variance * level_bias**2,
        state.covariance + variance * level_bias * rate_bias,
        state.rate_variance + variance * rate_bias**2,
    )
    # The rate has changed by twice the curvature in a unit of the clock, and may do so again.
    return LocalChange(corrected, 4 * (curvature**2 + variance))


def _beyond_noise(
    score: Floats, errors: Floats, freedom: float, least_noise: float
) -> tuple[Floats, Floats]:
    """The signal in `score` and its variance: what is spread along the rail, and then any rises."""
    spread = wiener_filter(score[None], errors, freedom, least_noise, _SIGNAL_MARGIN)
    rows, squared_sd = np.vstack([score, score - spread.signal, errors]), 0.0
    for width in _STRETCHES:
        means = uniform_filter1d(rows, width)
        noise = max(np.vdot(means[2:], means[2:]) / (len(score) * freedom), least_noise / width)
        squared_sd = np.maximum(squared_sd, np.maximum(means[0], 0) ** 2 / noise)
    # Where any stretch shows a rise, what the filter removed is put back, as the shortest has it.
    belief, removed = expit((squared_sd - _RISE_SD**2) / 2), means[1]
    variance = spread.error[0] + belief * (noise + (1 - belief) * removed**2)
    signal = spread.signal[0] + belief * removed
    alone = max(np.vdot(errors, errors) / (len(score) * freedom), least_noise)
    lone = score - signal > _LONE_SD * np.sqrt(alone)
    return np.where(lone, score, signal), variance + lone * alone
