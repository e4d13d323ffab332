"""Dropouts: runs of zeros where a car lost its signal."""

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear._lines import MANY_POSITIONS
from railmaint.wear._surveys import Sampling, WearSurface, median
from railmaint.wear.faults._renewals import RENEWED, carried_back

# Wear falls into a dropout, and rises out of it, by this many usual steps between readings.
_CLIFF = 4


def zero_runs(wear: Floats) -> Mask:
    """One survey's short runs of exactly 0 amid worn rail: how some cars record a lost signal."""
    found = np.zeros(len(wear), bool)
    if not (wear == 0).any():
        return found
    (read,) = np.nonzero(np.isfinite(wear))
    values = wear[read]
    steps = np.abs(np.diff(values))
    if len(values) < MANY_POSITIONS or not steps.any():
        return found
    edges = np.diff(values == 0, prepend=False, append=False).nonzero()[0]
    start, end = edges[::2], edges[1::2]
    beside = np.pad(values, 1, constant_values=np.inf)
    steep = np.minimum(beside[start], beside[end + 1]) > _CLIFF * median(steps[steps > 0])
    found[read[values == 0]] = np.repeat(steep & (end - start < len(values) / 4), end - start)
    return found


def find_dropouts(surface: WearSurface, sampling: Sampling) -> Mask:
    """A profile's `zero_runs`, but for those that the next reading shows to have been new rail.

    Alignment has found the runs already, unless the surface was made by hand.
    """
    wear = surface.wear
    zeros = np.zeros(wear.shape, bool)
    if sampling.dense and sampling.dropouts is None:
        zeros[:] = [zero_runs(survey) for survey in wear]
    elif sampling.dense and sampling.dropouts is not None:
        surveys, positions = sampling.dropouts
        for survey in np.unique(surveys[surveys < len(wear)]):
            zeros[survey] = np.isin(surface.position, positions[surveys == survey])
    if zeros.any():
        others = np.where(zeros, np.nan, wear)
        before = carried_back(others[::-1])[:0:-1]
        zeros &= ~(carried_back(others)[1:] < RENEWED * before)
    return zeros
