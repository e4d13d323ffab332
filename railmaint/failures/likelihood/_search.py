"""Searches along one variable: for a maximum, and for where a function crosses a level."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import optimize

from railmaint._arrays import Floats

Function = Callable[[float], float]


def chebyshev_nodes(low: float, high: float, count: int) -> Floats:
    """Chebyshev-Lobatto points. They crowd toward both ends, as even steps round an ellipse do."""
    if high - low < 1e-9:
        return np.array([low])
    return low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def maximiser(function: Function, scan: Floats, tolerance: float) -> float:
    """Where a function is highest: the best point of `scan`, refined by Brent's method."""
    values = [function(point) for point in scan]
    best = int(np.argmax(values))
    found = optimize.minimize_scalar(
        lambda point: -function(point),
        bounds=(scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]),
        options={"xatol": tolerance},
    )
    return float(found.x if -found.fun > values[best] else scan[best])


def range_above(function: Function, scan: Iterable[float], level: float) -> tuple[float, float]:
    """The outermost points at which a function reaches `level`, by Brent's method.

    `scan` must include the function's maximum, and its ends bound the search.
    """
    points = sorted(scan)
    values = np.array([function(point) for point in points])
    inside = np.flatnonzero(values >= min(level, values.max()))

    def crossing(inner: int, outer: int) -> float:
        if not 0 <= outer < len(points) or values[inner] <= level:
            return points[inner]
        bracket = points[inner], points[outer]
        return optimize.brentq(lambda point: function(point) - level, *bracket, xtol=1e-6)

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)


def root_beyond(function: Function, start: float, step: float) -> float:
    """Where a function that is positive at `start` turns negative, in the direction of `step`.

    The step doubles until it brackets a root, which Brent's method then finds.
    """
    while function(start + step) > 0:
        start, step = start + step, 2 * step
    return optimize.brentq(function, start, start + step)
