"""Condition against age or tonnage: the two models that Shafahi & Hakhamaneshi compare.

In their Markov chain, new track starts in the best state, and each year stays or drops one state.
Its rival is the power law of the Office for Research and Experiments (ORE) of the International
Union of Railways.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, brentq, minimize
from scipy.special import fdtri

from railmaint import InputError, NoEstimateError
from railmaint._arguments import interval_level, row_labels, whole_number
from railmaint._arrays import Floats, Indices
from railmaint._display import Summarised
from railmaint._errors import refuse
from railmaint._inputs import Read, columns_of
from railmaint.condition._markov import propagate, stay_matrix

# Heuristic: no track is this old, so a greater age is a calendar year, or is in days.
_OLDEST_YEARS = 500


@dataclass(frozen=True, eq=False, repr=False)
class AgeTableFit(Summarised):
    """A Markov chain fitted to a table of state against age. See `fit_age_table`.

    Attributes
    ----------
    stay : ndarray
        The probabilities of staying for a year in states 2 to n.
    sse : float
        The weighted sum of squared errors, in states squared.
    age_years, state : ndarray
        The table that was fitted.

    Examples
    --------
    >>> fit = fit_age_table([1, 2, 3, 5], [2.9, 2.77, 2.629, 2.3519], states=3)
    >>> fit.expected([0, 10]).round(2)
    array([3.  , 1.81])
    """

    stay: Floats
    sse: float
    age_years: Indices
    state: Floats
    _weights: Floats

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
        held = whole_number(state, "state", least=2, most=len(self.stay) + 1) - 2
        grid = np.union1d(np.linspace(0, 1, whole_number(points, "points")), self.stay[held])
        return pd.DataFrame({"stay": grid, "sse": [self._held_sse(p, held) for p in grid]})

    def sse_limit(self, level: float = 0.95) -> float:
        """The largest sum of squares that an F test of one probability allows (95 % by default)."""
        level = interval_level(level)
        spare = len(self.state) - len(self.stay)
        return float(self.sse * (1 + fdtri(1, spare, level) / spare)) if spare else np.inf

    def ranges(self, level: float = 0.95) -> pd.DataFrame:
        """For each `state`, `stay` and the `low` and `high` values that fit within `sse_limit`.

        The level is 95 % by default. The test takes the rows as independent, with normal errors.
        States are whole numbers and the same track may appear at several ages, so the ranges are a
        guide, not exact confidence intervals.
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

    _decimals = 4

    def _headline(self) -> str:
        return f"Yearly chances of staying (sum of squares {self.sse:.4g}, {len(self.state)} rows)"

    def _summary(self) -> pd.DataFrame:
        return pd.DataFrame({"state": np.arange(len(self.stay)) + 2, "stay": self.stay})

    def _held_sse(self, value: float, held: int) -> float:
        bounds = [(value, value) if i == held else (0.0, 1.0) for i in range(len(self.stay))]
        start = np.where(np.arange(len(self.stay)) == held, value, self.stay)
        return float(_minimise(start, bounds, self.age_years, self.state, self._weights).fun)


def expected_state(matrix: ArrayLike, age_years: ArrayLike) -> Floats:
    """The expected state at each age of track that starts in the best state and is not repaired.

    It is the mean of the states under p(n) = p(0) P^n (Shafahi and Hakhamaneshi, Eqs. 4 and 5).

    Parameters
    ----------
    matrix : array_like, shape (n, n)
        The one-year transition matrix P.
    age_years : array_like
        Whole years.

    Returns
    -------
    ndarray
        A number from 1 to n for each age.

    Examples
    --------
    >>> expected_state(stay_matrix([0.7, 0.9]), [0, 1, 2])
    array([3.  , 2.9 , 2.78])
    """
    ages, states = _checked_ages(age_years), len(np.atleast_1d(matrix))
    path = propagate(states, matrix, steps=int(ages.max(initial=0)))
    return (path @ np.arange(1.0, states + 1))[ages]


def fit_age_table(
    age_years: ArrayLike | Read,
    state: ArrayLike | None = None,
    *,
    states: int | None = None,
    weights: ArrayLike | None = None,
) -> AgeTableFit:
    """Fit the probabilities of staying to a table of state against age, by least squares.

    They minimise the squared differences between the observed and the `expected_state`, which is
    how Shafahi and Hakhamaneshi get their Table 4 from Table 3. The search is by a quasi-Newton
    method, L-BFGS-B, from several starts.

    Parameters
    ----------
    age_years : array_like, Records or DataFrame
        Whole years since the track was new. Or a table with the columns `age_years` and `state`.
    state : array_like
        The observed state at each age, or a mean of states, from 1 to `states`.
    states : int
        The number of states. By default, the highest observed.
    weights : array_like, optional
        Such as the number of blocks behind each row. By default the rows count equally.

    Returns
    -------
    AgeTableFit
        Its `ranges` and `profile` show how well the table determines each probability.

    Raises
    ------
    NoEstimateError
        If there are fewer ages than probabilities, or the track never leaves the best state.

    Examples
    --------
    >>> fit = fit_age_table([1, 2, 3, 5], [2.9, 2.77, 2.629, 2.3519], states=3)
    >>> fit.stay.round(2)
    array([0.6, 0.9])
    """
    given = columns_of({"age_years": age_years, "state": state}, {"track_class": None})
    if given["track_class"] is not None and given["track_class"].nunique() > 1:
        raise InputError("The table has several classes of track. Fit the rows of one at a time.")
    ages, observed = _checked_ages(given["age_years"]), np.asarray(given["state"], dtype=float)
    highest = np.ceil(np.nanmax(observed, initial=2))
    states = whole_number(highest if states is None else states, "states", least=2)
    weights = np.ones(ages.shape) if weights is None else np.asarray(weights, dtype=float)
    if ages.ndim != 1 or not ages.shape == observed.shape == weights.shape:
        raise InputError("`age_years`, `state` and `weights` must be lists of the same length.")
    rows = row_labels(observed)
    refuse(
        ~((observed >= 1) & (observed <= states)), rows, f"the state must be from 1 to {states}."
    )
    refuse(~((weights > 0) & (weights < np.inf)), rows, "the weight must be a number above 0.")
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


def ore_index(
    tonnage_mgt: ArrayLike,
    axle_load_tonnes: ArrayLike,
    *,
    factor: float,
    tonnage_exponent: float,
    load_exponent: float,
) -> Floats:
    """The quality index by the ORE power law, E = k T^α P^β (Shafahi and Hakhamaneshi, Eq. 7).

    Parameters
    ----------
    tonnage_mgt : array_like
        T, the traffic since the track was new, in million gross tonnes.
    axle_load_tonnes : array_like
        P, the design axle load.
    factor, tonnage_exponent, load_exponent : float
        k, α and β.

    Returns
    -------
    ndarray
        The index E.

    Examples
    --------
    >>> ore_index([1, 100], 25, factor=20, tonnage_exponent=-0.05, load_exponent=0.5).round(1)
    array([100. ,  79.4])
    """
    tonnage = np.asarray(tonnage_mgt, dtype=float)
    load = np.asarray(axle_load_tonnes, dtype=float)
    if (tonnage <= 0).any() or (load <= 0).any():
        raise InputError("The ORE model needs `tonnage_mgt` and `axle_load_tonnes` above 0.")
    return factor * tonnage**tonnage_exponent * load**load_exponent


def _checked_ages(age_years: ArrayLike) -> Indices:
    ages = np.asarray(age_years, dtype=float)
    usable = (ages >= 0) & (ages <= _OLDEST_YEARS) & (ages == ages.round())
    message = f"the age must be in whole years, from 0 to {_OLDEST_YEARS}."
    refuse(~usable.ravel(), row_labels(ages), message)
    return ages.astype(np.intp)


def _minimise(
    start: Floats,
    bounds: list[tuple[float, float]],
    ages: Indices,
    observed: Floats,
    weights: Floats,
) -> OptimizeResult:
    """Least squares by L-BFGS-B from one start."""
    values = np.arange(1.0, len(start) + 2)
    oldest, scale = ages.max(), weights.mean()

    def objective(stay: Floats) -> tuple[float, Floats]:
        """The sum of squares, and its exact gradient by the adjoint method."""
        matrix = stay_matrix(stay.clip(0, 1))
        path = np.zeros((oldest + 1, len(values)))
        path[0, -1] = 1
        for age in range(oldest):
            path[age + 1] = path[age] @ matrix
        error = (path @ values)[ages] - observed
        adjoint = np.outer(np.bincount(ages, 2 * weights * error), values)
        for age in range(oldest, 1, -1):
            adjoint[age - 1] += matrix @ adjoint[age]
        gradient = (path[:-1, 1:] * np.diff(adjoint[1:])).sum(axis=0)
        return weights @ error**2 / scale, gradient / scale

    options = {"ftol": 1e-13, "gtol": 1e-8}
    result = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    result.fun *= scale
    return result
