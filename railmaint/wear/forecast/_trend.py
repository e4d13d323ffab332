"""The form that every forecast takes, and the textbook one: a least-squares line.

Throughout, t is tonnage since the last survey, as a share of the tonnage that the surveys span.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from railmaint._arrays import Floats, Indices
from railmaint.wear._lines import lines_through
from railmaint.wear.forecast._safety import BEND_SPANS, further_change

# Intervals are at 90 %, so their upper bound is the 95 % quantile.
_UPPER = 0.95
NORMAL_QUANTILE = float(ndtri(_UPPER))


class Trend(NamedTuple):
    """Wear = `level` + `rate` G(t) at each position. The last axis of each field is the position.

    The clock G starts as t does, and its slope changes at the relative rate `bend`. `variance`
    holds the coefficients of 1, G, G² and G³ in the forecast's variance. They are scaled so that
    normal quantiles give the 90 % interval.
    """

    level: Floats
    rate: Floats
    bend: Floats
    variance: Floats

    @classmethod
    def straight(
        cls, centre: Floats, mean: Floats, slope: Floats, of_mean: Floats, of_slope: Floats
    ) -> "Trend":
        """Lines through `mean` at t = `centre`, given the variances of that mean and the slope."""
        zero = np.zeros_like(mean)
        variance = [of_mean + centre**2 * of_slope, -2 * centre * of_slope, of_slope, zero]
        return cls(mean - slope * centre, slope, zero, np.array(variance))

    def replaced(self, where: Indices, other: "Trend") -> "Trend":
        """A copy that has `other` at the positions `where`."""
        copy = Trend(*(field.copy() for field in self))
        for field, values in zip(copy, other, strict=True):
            field[..., where] = values
        return copy

    def margins(self, clock: Floats, where: Indices, chances: Floats) -> Floats:
        """(chances, times, positions): what to add for the wear that is exceeded with each chance.

        `clock` is (times, positions) or (times, 1). A chance of a half adds 0 even where the
        variance is unknown.
        """
        constant, linear, square, cubic = self.variance[:, where]
        change = self.bend[where] * self.rate[where]
        cubed = clock**3 - np.maximum(clock - BEND_SPANS, 0) ** 3
        variance = np.maximum(constant + clock * (linear + clock * square) + cubed * cubic, 0)
        margins = np.zeros((len(chances), *variance.shape))
        for k, z in enumerate(-ndtri(chances)):
            if z:
                margins[k] = z * np.sqrt(variance + cubed * further_change(change, above=z > 0))
        return margins


def clock_at(t: Floats, bend: Floats) -> Floats:
    """G(t). Faster wear follows a parabola, and slower wear its mirror image, a square root."""
    return np.where(bend >= 0, _parabola(t, bend, BEND_SPANS), _root(t, -bend, BEND_SPANS))


def time_at(clock: Floats, bend: Floats) -> Floats:
    """The inverse of `clock_at`."""
    end = clock_at(np.array(BEND_SPANS), bend)
    return np.where(bend >= 0, _root(clock, bend, end), _parabola(clock, -bend, end))


def _parabola(x: Floats, bend: Floats, end: Floats | float) -> Floats:
    """x + bend x² / 2 as far as `end`, and then its tangent."""
    bent = np.minimum(x, end)
    return x + bend * bent * (x - bent / 2)


def _root(x: Floats, bend: Floats, end: Floats | float) -> Floats:
    """The inverse of x + bend x² / 2 as far as `end`, and then its tangent."""
    bent = np.minimum(x, end)
    root = np.sqrt(1 + 2 * np.abs(bend) * bent)
    return 2 * bent / (1 + root) + (x - bent) / root


def student_factor(freedom: Floats) -> Floats:
    """What to multiply a variance by, so that normal quantiles give Student's 90 % interval."""
    return (stdtrit(freedom, _UPPER) / NORMAL_QUANTILE) ** 2


def least_squares(t: Floats, wear: Floats, rounding: float) -> Trend:
    """The line and Student's interval from each position's own readings. NaN if it has no line.

    Two readings leave nothing to measure scatter by, so they borrow the section's. The scatter is
    at least that of rounding to the step `rounding`.
    """
    lines = lines_through(t, wear)
    squares = (lines.residual**2).sum(axis=0)
    freedom = np.maximum(lines.readings - 2, 0).astype(int)
    borrowed = squares.sum() / freedom.sum() if freedom.any() else np.nan
    scatter = np.where(freedom > 0, squares / np.maximum(freedom, 1), borrowed)
    factor = student_factor(np.append(freedom.max(), np.arange(1.0, len(t))))[freedom]
    scatter = factor * np.maximum(scatter, rounding**2 / 12)
    spread = np.where(lines.spread > 0, lines.spread, np.nan)
    of_mean = scatter / np.maximum(lines.readings, 1)
    slope = np.where(lines.spread > 0, lines.slope, np.nan)
    return Trend.straight(lines.centre, lines.mean, slope, of_mean, scatter / spread)
