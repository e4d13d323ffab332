"""The Kalman filter for a level and a rate that both may wander, on many series at once."""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats

# The variance of a level or a rate before any reading: large enough to carry no information.
_DIFFUSE = 1e30


class State(NamedTuple):
    """A normal distribution for the level and the rate of each series."""

    level: Floats
    rate: Floats
    level_variance: Floats
    covariance: Floats
    rate_variance: Floats

    def scaled(self, factor: Floats | float) -> "State":
        """The same means, with the variances and the covariance times `factor`."""
        return State(self.level, self.rate, *(factor * moment for moment in self[2:]))


class Filtered(NamedTuple):
    """Each series' `state` at the last time, and the parts of its likelihood.

    Variances are in units of the variance of one reading. `innovations` are the standardised
    errors of the forecast of each reading from those before, and 0 where there is none. Of those
    forecasts' variances, `log_determinant` sums the logarithms and `precision` the inverses.
    """

    state: State
    innovations: Floats
    log_determinant: Floats
    precision: Floats

    @property
    def squares(self) -> Floats:
        """The sum of each series' squared innovations."""
        return np.einsum("s...,s...->...", self.innovations, self.innovations)

    def part(self, last: int, series: slice) -> "Filtered":
        """Some of the series, with their `last` few innovations."""
        state = State(*(values[series] for values in self.state))
        sums = self.log_determinant[series], self.precision[series]
        return Filtered(state, self.innovations[-last:, series], *sums)


def kalman_filter(
    clock: Floats,
    readings: Floats,
    level_walk: Floats | float,
    rate_walk: Floats | float,
    weight: Floats | float = 1.0,
) -> Filtered:
    """Filter a local linear trend in continuous time, from a diffuse start.

    `clock` and `readings` have time as their first axis, with NaN for a missing reading. A
    reading's variance is 1 / `weight`. The walks are the variances that the level and the rate
    gain in a unit of the clock. All other axes broadcast. The determinant of the state's
    covariance is carried along, so that the diffuse start loses no digits by subtraction.
    """
    shape = np.broadcast(clock[0], readings[0], level_walk, rate_walk).shape
    level, rate, covariance, log_determinant, precision = np.zeros((5, *shape))
    level_variance, rate_variance = np.full((2, *shape), _DIFFUSE)
    determinant = level_variance * rate_variance
    innovations = np.empty((len(clock), *shape))
    weights, readings = weight * np.isfinite(readings), np.nan_to_num(readings)
    for k, step in enumerate(np.diff(clock, axis=0, prepend=clock[:1])):
        rate_gain = rate_walk * step
        joint_gain = rate_gain * step / 2
        level_gain = level_walk * step + rate_gain * step**2 / 3
        level += step * rate
        level_variance += step * covariance
        determinant += rate_gain * level_variance - joint_gain**2
        covariance += step * rate_variance
        level_variance += step * covariance + level_gain
        covariance += joint_gain
        rate_variance += rate_gain
        determinant += level_gain * rate_variance

        kept = 1 / (1 + weights[k] * level_variance)
        error = readings[k] - level
        rate_variance += weights[k] * determinant
        rate_variance *= kept
        level_variance *= kept
        covariance *= kept
        determinant *= kept
        level += weights[k] * error * level_variance
        rate += weights[k] * error * covariance
        innovations[k] = error * np.sqrt(weights[k] * kept)
        log_determinant -= np.log(kept)
        precision += weights[k] * kept
    state = State(level, rate, level_variance, covariance, rate_variance)
    return Filtered(state, innovations, log_determinant, precision)
