"""Deterioration from a table of condition against age, as in Shafahi & Hakhamaneshi.

New track starts in the best state, and each year stays or drops one state. The probabilities of
staying minimise the squared differences between the observed and the expected state at each age.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import OptimizeResult, brentq, minimize
from scipy.special import fdtri

from railmaint import InputError, NoEstimateError
from railmaint._arrays import Floats
from railmaint.condition._markov import checked_count, checked_level, propagate, stay_matrix

_OLDEST_YEARS = 500


@dataclass(frozen=True, eq=False)
class AgeTableFit:
    """The fitted probabilities of staying in states 2 to n, and the table they came from."""

    stay: Floats
    sse: float
    age_years: NDArray[np.int64] = field(repr=False)
    state: Floats = field(repr=False)
    _weights: Floats = field(repr=False)

    @property
    def matrix(self) -> Floats:
        """The one-year transition matrix."""
        return stay_matrix(self.stay)

    def expected(self, age_years: ArrayLike) -> Floats:
        """The expected state at each age."""
        return expected_state(self.matrix, age_years)

    def profile(self, state: int, *, points: int = 21) -> pd.DataFrame:
        """The least `sse` when the probability `stay` of one state is held, and the rest refitted.

        A flat profile means that the table says little about that probability.
        """
        held = checked_count(state, "state", least=2, most=len(self.stay) + 1) - 2
        grid = np.union1d(np.linspace(0, 1, checked_count(points, "points")), self.stay[held])
        return pd.DataFrame({"stay": grid, "sse": [self._held_sse(p, held) for p in grid]})

    def sse_limit(self, level: float = 0.95) -> float:
        """The largest sum of squares that an F test of one probability does not reject."""
        level = checked_level(level)
        spare = len(self.state) - len(self.stay)
        return float(self.sse * (1 + fdtri(1, spare, level) / spare)) if spare else np.inf

    def ranges(self, level: float = 0.95) -> pd.DataFrame:
        """For each `state`, `stay` and the `low` and `high` values that fit within `sse_limit`.

        These treat the rows as independent with normal errors. States are whole numbers and the
        same track may appear at several ages, so they are a guide, not exact confidence intervals.
        """
        limit = self.sse_limit(level) + 1e-12

        def edge(held: int, end: float) -> float:
            if self._held_sse(end, held) <= limit:
                return end
            return brentq(
                lambda p: self._held_sse(p, held) - limit, self.stay[held], end, xtol=5e-4
            )

        rows = [(i + 2, stay, edge(i, 0.0), edge(i, 1.0)) for i, stay in enumerate(self.stay)]
        return pd.DataFrame(rows, columns=["state", "stay", "low", "high"])

    def _held_sse(self, value: float, held: int) -> float:
        bounds = [(value, value) if i == held else (0.0, 1.0) for i in range(len(self.stay))]
        start = np.where(np.arange(len(self.stay)) == held, value, self.stay)
        return float(_minimise(start, bounds, self.age_years, self.state, self._weights).fun)


def expected_state(matrix: ArrayLike, age_years: ArrayLike) -> Floats:
    """The expected state at each age of track that starts in the best state and is not repaired."""
    ages, states = _checked_ages(age_years), len(np.atleast_1d(matrix))
    path = propagate(states, matrix, steps=int(ages.max(initial=0)))
    return (path @ np.arange(1.0, states + 1))[ages]


def fit_age_table(
    age_years: ArrayLike, state: ArrayLike, *, states: int, weights: ArrayLike | None = None
) -> AgeTableFit:
    """Fit the probabilities of staying by a quasi-Newton method (L-BFGS-B, from several starts).

    `state` is the observed state at each age, or a mean of states, from 1 to `states`. `weights`
    may be the number of blocks behind each row; by default the rows count equally.
    """
    states = checked_count(states, "states", least=2)
    ages, observed = _checked_ages(age_years), np.asarray(state, dtype=float)
    weights = np.ones(ages.shape) if weights is None else np.asarray(weights, dtype=float)
    if ages.ndim != 1 or not ages.shape == observed.shape == weights.shape:
        raise InputError("`age_years`, `state` and `weights` must be lists of the same length.")
    for row, (value, weight) in enumerate(zip(observed, weights, strict=True), start=1):
        if not 1 <= value <= states:
            raise InputError(f"Row {row}: the state is {value:g}, but must be from 1 to {states}.")
        if not 0 < weight < np.inf:
            raise InputError(f"Row {row}: the weight is {weight:g}, but must be above 0.")
    if (count := len(np.unique(ages[ages > 0]))) < states - 1:
        raise NoEstimateError(
            f"{states - 1} probabilities cannot be fitted to {count} ages above 0. "
            "Add ages, or use fewer states."
        )
    if (observed == states).all():
        raise NoEstimateError(
            f"Every row is in state {states}, so the table says nothing of the lower states."
        )
    bounds = [(0.0, 1.0)] * (states - 1)
    # Slow decline in one state can mimic it in another, so there are local minima.
    rising = np.linspace(0.2, 0.9, states - 1)
    starts = [rising, rising[::-1], np.full(states - 1, 0.8), *(0.2 + 0.7 * np.eye(states - 1))]
    best = min((_minimise(s, bounds, ages, observed, weights) for s in starts), key=lambda r: r.fun)
    return AgeTableFit(best.x, float(best.fun), ages, observed, weights)


def _checked_ages(age_years: ArrayLike) -> NDArray[np.int64]:
    ages = np.asarray(age_years, dtype=float)
    for row, age in enumerate(ages.ravel(), start=1):
        if not (0 <= age <= _OLDEST_YEARS and age.is_integer()):
            raise InputError(
                f"Row {row}: the age is {age:g}. Give whole years from 0 to {_OLDEST_YEARS}."
            )
    return ages.astype(np.int64)


def _minimise(
    start: Floats,
    bounds: list[tuple[float, float]],
    ages: NDArray[np.int64],
    observed: Floats,
    weights: Floats,
) -> OptimizeResult:
    values = np.arange(1.0, len(start) + 2)
    oldest, scale = ages.max(), weights.mean()

    def objective(stay: Floats) -> tuple[float, Floats]:
        """The sum of squares, and its exact gradient by one pass back through the ages."""
        matrix = stay_matrix(stay.clip(0, 1))
        path = np.zeros((oldest + 1, len(values)))
        path[0, -1] = 1
        for age in range(oldest):
            path[age + 1] = path[age] @ matrix
        error = (path @ values)[ages] - observed
        pull = np.outer(np.bincount(ages, 2 * weights * error), values)
        for age in range(oldest, 1, -1):
            pull[age - 1] += matrix @ pull[age]
        gradient = (path[:-1, 1:] * np.diff(pull[1:])).sum(axis=0)
        return weights @ error**2 / scale, gradient / scale

    options = {"ftol": 1e-13, "gtol": 1e-8}
    result = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    result.fun *= scale
    return result
