"""Two series that sum up all the positions of a rail: their mean, and their contrast."""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats
from railmaint.wear._lines import Lines, lines_through


class Summaries(NamedTuple):
    """A value for each survey, NaN if it read nothing, and the `lines` through the positions.

    The `contrast` is between the more and the less worn positions. It shows a change of rate as
    the `mean` does, but an offset of calibration cancels in it.
    """

    mean: Floats
    contrast: Floats
    lines: Lines


def summarise(t: Floats, wear: Floats) -> Summaries:
    """Sum up (surveys, positions) wear, in which every position was read at two tonnages or more.

    A survey that missed some positions is compared with the lines at those that it read, so that
    missing a worn position does not look like less wear.
    """
    read = np.isfinite(wear).astype(float)
    lines = lines_through(t, wear)
    weight = lines.spread / lines.spread.sum()
    at_end = lines.mean - lines.slope * lines.centre
    middle = at_end + lines.slope * t.mean()
    pattern = weight * (middle - weight @ middle)
    seen = read @ weight
    offset = lines.residual @ weight / np.where(seen > 0, seen, np.nan)
    mean = weight @ at_end + weight @ lines.slope * t + offset
    contrast = pattern @ at_end + pattern @ lines.slope * t
    contrast += lines.residual @ pattern - offset * (read @ pattern)
    return Summaries(mean, contrast / np.sqrt(pattern @ (middle - weight @ middle) + 1e-300), lines)
