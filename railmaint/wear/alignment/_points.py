"""Gauge points: readings that stay as they were read, and are only gathered by place."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats, Indices
from railmaint.wear.alignment._resample import nearest_of

# Surveys repeat their positions if this share of their readings do.
_MOST = 0.8
# A reading within this share of a spacing from its point was meant to be taken there.
_SLIP = 0.15
# The same, where the surveys give their points exactly.
_AT_THE_POINT = 0.05


class Points(NamedTuple):
    """The points' `position`, and for each survey the point at which each reading was `taken`.

    `fixed` says that the surveys return to the same points. `furthest` is the greatest distance
    of a reading from its point.
    """

    position: Floats
    taken: list[Indices]
    fixed: bool
    furthest: float


def repeat_exactly(places: Sequence[Floats]) -> bool:
    """Whether most positions of the last survey, or of the one before, were read before too."""
    for survey in range(len(places) - 1, max(len(places) - 3, 0), -1):
        sample = places[survey][:: len(places[survey]) // 20 + 1]
        found = np.zeros(len(sample), bool)
        for other in places[max(survey - 3, 0) : survey]:
            found |= other.take(other.searchsorted(sample), mode="clip") == sample
        if found.mean() >= _MOST / 2:
            return True
    return len(places) == 1


def gather_points(places: Sequence[Floats], spacing: float) -> Points:
    """Give each survey's positions a point each, by mutual nearest neighbours.

    Where most positions are repeated exactly, each of those is a point. Any other joins the nearest
    point that its own survey did not read, or else becomes one. It must lie within half a spacing
    of that point, and far nearer to one that is repeated: else it is a spot check. Later surveys go
    first, so that the latest readings stay exactly where they were taken.
    """
    named, count = np.unique(np.concatenate(places), return_counts=True)
    repeated = count[count > 1].sum() >= _MOST * count.sum()
    position = exact = named[(count > 1) & repeated]
    if (count > 1).all() or len(places) == 1:
        return Points(named, [np.searchsorted(named, own) for own in places], True, 0.0)
    homes = []
    for own in reversed(places):
        home = own.copy()
        free, loose = np.setdiff1d(position, own, True), ~np.isin(own, position, True)
        if len(free) and loose.any():
            nearest = free[nearest_of(free, own)]
            mutual = own[nearest_of(own, nearest)] == own
            reach = spacing * np.where(np.isin(nearest, exact), _AT_THE_POINT, 0.5)
            joins = loose & mutual & (np.abs(nearest - own) <= reach)
            home[joins] = nearest[joins]
        position = np.union1d(position, home)
        homes.append(home)
    taken = [np.searchsorted(position, home) for home in reversed(homes)]
    point = np.concatenate(taken)
    distance = np.abs(position[point] - np.concatenate(places))
    returned = (np.bincount(point)[point] > 1) & (distance <= _SLIP * spacing)
    fixed = len(places) == 1 or returned.mean() >= _MOST
    return Points(position, taken, bool(fixed), float(distance.max()))
