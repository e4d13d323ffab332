"""A straight line of wear against tonnage at each position, and the form that forecasts take.

Throughout, t is tonnage since the last survey, as a share of the tonnage that the surveys span.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from railmaint._arrays import Floats

_UPPER = 0.95
NORMAL = 1.6448536269514722
KNOTS = np.array([0, 0.3, 1, 3, 10])
# With fewer positions than this, patterns along the rail are not estimated.
MANY_POSITIONS = 12
_ORDER = np.arange(len(KNOTS))


class Lines(NamedTuple):
    """Least squares at each position: wear = `mean` + `slope` (t - `centre`).

    `spread` is the sum of (t - centre)². Where it is 0 the slope is 0. `residual` is 0 where
    nothing was read.
    """

    readings: Floats
    centre: Floats
    spread: Floats
    mean: Floats
    slope: Floats
    residual: Floats


def fit_lines(t: Floats, wear: Floats, weight: Floats) -> Lines:
    """`wear` and `weight` are (surveys, positions), both 0 where nothing was read."""
    count = weight.sum(axis=0)
    divisor = np.maximum(count, 1e-300)
    centre, mean = t @ weight / divisor, wear.sum(axis=0) / divisor
    offset = weight * (t[:, None] - centre)
    spread = np.einsum("sp,sp->p", offset, offset)
    spread[spread < 1e-14] = 0
    residual = wear - weight * mean
    slope = np.einsum("sp,sp->p", offset, residual) / np.where(spread > 0, spread, np.inf)
    residual -= offset * slope
    return Lines(count, centre, spread, mean, slope, residual)


def line_variance(centre: Floats, of_mean: Floats, of_slope: Floats) -> Floats:
    """(4, positions): the coefficients of 1, t, t² and t³ in the variance of a line."""
    return np.array([of_mean + centre**2 * of_slope, -2 * centre * of_slope, of_slope, 0 * centre])


def survey_effects(
    t: Floats, wear: Floats, weight: Floats, lines: Lines
) -> tuple[Floats, Lines, Floats]:
    """What each survey adds to its readings beyond the lines: an offset and a change of contrast.

    Returns those (surveys, positions) effects, the lines fitted without them, and the offsets.
    Their own trends in t cannot be told from wear, and are left in the lines.
    """
    offset = weight * (t[:, None] - lines.centre)
    to_mean = weight / np.maximum(lines.readings, 1)
    to_slope = offset / np.where(lines.spread > 0, lines.spread, np.inf)

    def solve(pattern: Floats) -> Floats:
        square = pattern**2
        normal = np.diag(weight @ square)
        normal -= (to_mean * square) @ weight.T + (to_slope * square) @ offset.T
        values, vectors = np.linalg.eigh(normal)
        values[values < 1e-9 * square.sum() + 1e-300] = np.inf
        return vectors @ (vectors.T @ (lines.residual @ pattern) / values)

    offsets = solve(np.ones(len(lines.readings)))
    effects = offsets[:, None] + 0 * lines.mean
    if (full := lines.readings > 2).sum() >= MANY_POSITIONS:
        pattern = lines.mean - np.median(lines.slope[full]) * lines.centre
        pattern -= np.average(pattern, weights=np.maximum(lines.readings - 2, 0))
        effects += np.outer(solve(pattern), pattern)
    return effects, fit_lines(t, weight * (wear - effects), weight), offsets


@dataclass(frozen=True)
class Trend:
    """Wear = `level` + `rate` t at each position, where t is 0 at the last survey.

    The 90 % interval's half-width is the root of a cubic in t, with the (4, positions)
    coefficients `square`, times a factor that is `widening`, (knots, positions), at `KNOTS`.
    """

    level: Floats
    rate: Floats
    square: Floats
    widening: Floats

    def half_width(self, t: Floats, where: NDArray | slice) -> Floats:
        """(times, positions)."""
        blend = np.maximum(1 - np.abs(np.interp(t, KNOTS, _ORDER)[:, None] - _ORDER), 0)
        square = t[:, None] ** np.arange(4) @ self.square[:, where]
        return np.sqrt(np.maximum(square, 0)) * (blend @ self.widening[:, where])

    def put(self, where: NDArray, other: "Trend") -> None:
        self.level[where], self.rate[where] = other.level, other.rate
        self.square[:, where], self.widening[:, where] = other.square, other.widening


def least_squares(t: Floats, wear: Floats) -> Trend:
    """The textbook line and Student interval, from each position's own readings.

    Two readings leave nothing to measure scatter by, so they borrow the section's.
    """
    read = np.isfinite(wear)
    lines = fit_lines(t, np.where(read, wear, 0), read.astype(float))
    squares, freedom = (lines.residual**2).sum(axis=0), np.maximum(lines.readings - 2, 0)
    borrowed = squares.sum() / freedom.sum() if freedom.any() else np.nan
    quantile = stdtrit(np.maximum(np.arange(len(t) + 1), 1), _UPPER)
    quantile[0] = quantile[int(freedom.max())]
    scale = np.where(freedom > 0, squares / np.maximum(freedom, 1), borrowed)
    scale *= quantile[freedom.astype(int)] ** 2
    spread = np.where(lines.spread > 0, lines.spread, np.nan)
    rate = lines.slope + 0 * spread
    square = line_variance(lines.centre, scale / np.maximum(lines.readings, 1), scale / spread)
    return Trend(lines.mean - rate * lines.centre, rate, square, np.ones((len(KNOTS), len(rate))))
