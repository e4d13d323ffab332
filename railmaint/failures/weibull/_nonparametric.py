"""The share failed by each age, with no law assumed."""

import numpy as np

from railmaint._arrays import Floats


def _total_from(values: Floats, weights: Floats, ages: Floats) -> Floats:
    """The weight of the values at or above each age."""
    order = np.argsort(values)
    above = np.append(np.cumsum(weights[order][::-1])[::-1], 0)
    return above[np.searchsorted(values[order], ages)]


def kaplan_meier(
    end: Floats, failures: Floats, count: Floats, entry: Floats
) -> tuple[Floats, Floats, float]:
    """The ages of failure, the share failed by each, and the age on which that is conditional.

    This is the product-limit estimate of Kaplan and Meier (1958).

    With late entry, all of the few units at risk early on may fail, which would leave no survivors
    for the later data to act on. The estimate then starts after the last age at which that happens.
    """
    ages, which = np.unique(end[failures > 0], return_inverse=True)
    at_risk = _total_from(end, count, ages) - _total_from(entry, count, ages)
    survive = 1 - np.bincount(which, failures[failures > 0]) / at_risk
    emptied = np.flatnonzero(survive[:-1] == 0)
    first = emptied[-1] + 1 if emptied.size else 0
    given = entry[end > ages[first - 1]].min() if first else entry.min()
    return ages[first:], 1 - np.cumprod(survive[first:]), float(given)


def turnbull(low: Floats, high: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Ages and the share failed by each, for failures in (low, high].

    This is the self-consistency (EM) algorithm of Turnbull (1976). It stops when no share moves
    by 1e-7, far less than a plot can show.
    """
    low = np.where(low == high, np.nextafter(low, 0), low)
    # Probability can only lie where a lower end is followed directly by an upper end.
    ends, starts = np.unique(high), np.unique(low)
    ages = np.unique(ends[np.searchsorted(ends, starts, side="right")])
    first, last = np.searchsorted(ages, [low, high], side="right")
    size = len(ages) + 1
    mass = np.full(len(ages), 1 / len(ages))
    failed = np.append(0, np.cumsum(mass))
    for _ in range(5000):
        weights = count / count.sum() / (failed[last] - failed[first])
        changes = np.bincount(first, weights, size) - np.bincount(last, weights, size)
        mass *= np.cumsum(changes)[:-1]
        before, failed = failed, np.append(0, np.cumsum(mass))
        if np.abs(failed - before).max() < 1e-7:
            break
    finite = np.isfinite(ages)
    return ages[finite], np.minimum(failed[1:], 1)[finite]
