"""Expected failures in a cycle with preventive work at a fixed interval.

A period is the traffic from one preventive action to the next. With minimal repairs the failures
have a closed form, Eq. 8 of Bakhshi and Soleymani Yazdi. Otherwise they are simulated.
"""

import numpy as np
from numpy.typing import ArrayLike

from railmaint._arrays import Floats, Indices

# Repairs beyond this many in one cycle are taken as minimal. That bounds the work, and can only
# overstate the failures of a rail that wears out.
MAX_REPAIRS = 300
# Heuristic: at this shape a failure comes at almost one age, and a larger one would overflow.
MAX_SIMULATED_SHAPE = 40


def period_start_ages(model: str, pm_quality: ArrayLike, periods: int) -> Floats:
    """Virtual age, in intervals, at the start of each period (a new last axis)."""
    kept, done = 1 - np.asarray(pm_quality, dtype=float)[..., None], np.arange(periods)
    return np.cumsum(kept**done, axis=-1) - 1 if model == "kijima_2" else kept * done


def log_failures(shape: Floats | float, age: Floats, traffic: Floats | float = 1.0) -> Floats:
    """The log of the failures from `age` to `age + traffic`, at a scale of 1 (minimal repairs)."""
    end = age + traffic
    with np.errstate(divide="ignore"):
        return shape * np.log(end) + np.log(-np.expm1(shape * np.log(age / end)))


def simulated_failures(
    model: str, cases: Floats, periods: Indices, paths: int, seed: int
) -> Floats:
    """Expected failures by the end of each period, when repairs also remove age.

    Each row of `cases` has a shape, an interval divided by the scale, a preventive quality and a
    repair quality. It is followed for its own number of `periods`, which must not rise from row to
    row. The result has a row for each case and a column for each period, and is NaN beyond those.

    This is Monte Carlo by inversion: a path fails when the hazard that it has met since the last
    failure reaches a unit exponential. All cases share one Latin hypercube of those exponentials.
    A path contributes the hazard that it met, which varies far less than its count of failures.
    """
    draws = -np.log((np.arange(paths) + 0.5) / paths)
    draws = np.tile(draws / draws.mean(), (MAX_REPAIRS, 1))
    # Path p takes draws p, p + paths, p + 2 paths and so on. The last one never runs out.
    draws = np.append(np.random.default_rng(seed).permuted(draws, axis=1), [np.inf] * paths)
    shape, interval, pm_quality, repair_quality = np.repeat(cases, paths, axis=0).T.copy()
    draw = np.tile(np.arange(paths), len(cases))
    to_failure = draws[draw]
    age, hazard = np.zeros((2, len(draw)))
    totals = np.full((len(cases), periods[0]), np.nan)
    for period in range(periods[0]):
        followed = np.count_nonzero(periods > period)
        size = followed * paths
        age_after_pm = age[:size].copy()
        # Each pass takes the unfinished paths to their next failure or to the end of the period.
        going: slice | Indices = slice(size)
        start, left = age_after_pm, interval[:size]
        while start.size:
            power, allowed = shape[going], to_failure[going]
            before = start**power
            ahead = (start + left) ** power - before
            fails = np.flatnonzero(ahead > allowed)
            met = np.minimum(ahead, allowed)
            hazard[going] += met
            to_failure[going] = allowed - met
            age[going] = start + left
            going = fails if isinstance(going, slice) else going[fails]
            start = start[fails]
            reached = (before + met)[fails] ** (1 / power[fails])
            left = np.maximum(left[fails] - (reached - start), 0)
            removable = reached - start if model == "kijima_1" else reached
            start = reached - repair_quality[going] * removable
            draw[going] += paths
            to_failure[going] = draws[draw[going]]
        removable = age[:size] - age_after_pm if model == "kijima_1" else age[:size]
        age[:size] -= pm_quality[:size] * removable
        totals[:followed, period] = hazard[:size].reshape(-1, paths).mean(axis=1)
    return totals
