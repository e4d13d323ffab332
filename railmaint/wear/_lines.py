"""A least-squares line of wear against tonnage at each position, for all positions at once."""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats

# With fewer positions than this, patterns along the rail are not estimated.
MANY_POSITIONS = 12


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

    def at(self, t: Floats) -> Floats:
        """The lines' wear, with a row for each of `t`."""
        return self.mean + self.slope * (t[:, None] - self.centre)


def lines_through(t: Floats, wear: Floats) -> Lines:
    """`fit_lines` for readings of equal weight, which are NaN where nothing was read."""
    read = np.isfinite(wear)
    return fit_lines(t, np.where(read, wear, 0), read.astype(float))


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
