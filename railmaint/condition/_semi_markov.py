"""Transition matrices from Weibull durations, after Zakeri, Shahriari & Asgari, Eqs. 7-14.

A rail enters the best state at time 0, and falls one state at a time. After u years in a state its
hazard of leaving is p λ^p u^(p-1). The rate λ may differ by state and by period; the shape p by
state. Unless p = 1 the process is semi-Markov: it remembers the time spent in the present state.

States are numbered from 1, the worst, to n. The paper's ranks 0, 1 and 2 are states 1, 2 and 3.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from railmaint import InputError
from railmaint._arguments import positive, whole_number
from railmaint._arrays import Floats

# With this many, the chances are within 5e-5 of quadrature for the tested shapes, 0.5 to 4.
_COHORTS_KEPT_A_PERIOD = 16
# Rates this high empty a state at once. The cap keeps their products finite.
_MOST_LOG_SCALE = 300.0
# The same for the matrix exponential, which loses accuracy on larger entries.
_MOST_CUMULATIVE_HAZARD = 1e6


def duration_matrices(
    rates: ArrayLike,
    *,
    period_years: float,
    shape: ArrayLike = 1.0,
    formula: Literal["exact", "paper", "typeset"] = "exact",
    steps: int = 256,
) -> Floats:
    """The transition matrix of each period, when the time spent in a state is Weibull.

    These are Eqs. 10 to 14 of Zakeri, Shahriari and Asgari, after Mishalani and Madanat (2002).

    Parameters
    ----------
    rates : array of shape (periods, n - 1)
        λ per year, for states 2 to n.
    period_years : float
        The length of a period, years.
    shape : float or array
        The Weibull shape p: one value, or one for each of states 2 to n.
    formula : {"exact", "paper", "typeset"}
        - "exact" follows the time spent in each state. A row averages over the rails in that state
          at the start of the period. Unless p = 1, the matrices therefore hold only for rail that
          entered the best state at time 0. A state that holds no rail is taken as just entered.
        - "paper" is the calculation behind the paper's numbers: Eq. 13 with the sign before its
          integral reversed. Every state's clock starts at time 0, and a fall is not weighted by
          the chance of having stayed until then. Where that would make the chance of the worst
          state negative, it is 0 and the other falls shrink to fit.
        - "typeset" is Eq. 13 as written: "paper" with the falls multiplied by exp(-2 (λt)^p).
    steps : int
        The cells in a period for the midpoint rule. "exact" with p = 1 needs none, as it is the
        matrix exponential of the rates.

    Returns
    -------
    array of shape (periods, n, n)
        The matrices, for `propagate`. Entry [k, i, j] is the chance of going from state i + 1 to
        state j + 1 in period k + 1.

    Examples
    --------
    The chances that good rail ends the paper's first period poor, medium and good:

    >>> duration_matrices([[0.600, 0.228]], period_years=0.5)[0, 2].round(3)
    array([0.015, 0.093, 0.892])
    """
    scales, shapes = _weibull_parameters(rates, shape, period_years)
    if formula not in ("exact", "paper", "typeset"):
        raise InputError(f"`formula` must be exact, paper or typeset; got {formula!r}.")
    edges = np.linspace(0, period_years, whole_number(steps, "steps") + 1)
    if formula != "exact":
        return np.array(
            [
                _paper_matrix(scale, shapes, period * period_years, edges, formula == "typeset")
                for period, scale in enumerate(scales)
            ]
        )
    if (shapes == 1).all():
        leave = np.minimum(scales * period_years, _MOST_CUMULATIVE_HAZARD)
        generators = [np.diag(row, k=-1) - np.diag(np.r_[0, row]) for row in leave]
        matrices = expm(np.array(generators)).clip(min=0)
        return matrices / matrices.sum(axis=2, keepdims=True)
    return _exact_matrices(scales, shapes, edges)


def simulate_durations(
    rates: ArrayLike, *, period_years: float, shape: ArrayLike = 1.0, runs: int, seed: int
) -> Floats:
    """Draw random rails, one duration after another, as a check on `duration_matrices`.

    Each duration is drawn by inverting its cumulative hazard, given the time already spent.

    Parameters
    ----------
    rates, period_years, shape
        As for `duration_matrices`.
    runs : int
        The number of rails. Each enters the best state at time 0.
    seed : int
        The seed of the random numbers.

    Returns
    -------
    array of shape (periods + 1, n)
        The share of the rails in each state, at time 0 and at the end of each period.

    Examples
    --------
    With a rate of 1 a year, exp(-1) of the rails are still in the better state after a year:

    >>> simulate_durations([[1.0]], period_years=1, runs=100_000, seed=0)[-1].round(2)
    array([0.63, 0.37])
    """
    scales, shapes = _weibull_parameters(rates, shape, period_years)
    rng = np.random.default_rng(seed)
    runs, states = whole_number(runs, "runs"), len(shapes) + 1
    state, entered = np.full(runs, states - 1), np.zeros(runs)
    counts = [np.bincount(state, minlength=states)]
    for period, scale in enumerate(scales):
        start = period * period_years
        for i in range(states - 1, 0, -1):
            rails, p = np.flatnonzero(state == i), shapes[i - 1]
            age = np.maximum(start - entered[rails], 0)
            with np.errstate(divide="ignore", over="ignore"):
                stay = (age**p + rng.exponential(size=len(rails)) / scale[i - 1]) ** (1 / p)
            falls = entered[rails] + stay < start + period_years
            entered[rails[falls]] += stay[falls]
            state[rails[falls]] -= 1
        counts.append(np.bincount(state, minlength=states))
    return np.array(counts) / runs


def rail_life(
    path: ArrayLike, *, period_years: float, rule: Literal["likeliest", "majority"]
) -> float | None:
    """The time from the start of a forecast until the rail should be replaced.

    If the forecast starts at a survey of rail in service, this is its remaining life.

    Parameters
    ----------
    path : array of shape (periods + 1, n)
        The result of `propagate`.
    period_years : float
        The length of a period, years.
    rule : {"likeliest", "majority"}
        Replace once the worst state is the likeliest (Zakeri, Shahriari & Asgari, Section 5.5), or
        once it is more likely than not.

    Returns
    -------
    float or None
        Years, as a whole number of periods. None if the path ends before the rule is met.

    Examples
    --------
    >>> path = [[0, 0, 1], [0.45, 0.35, 0.2], [0.7, 0.2, 0.1]]
    >>> [rail_life(path, period_years=0.5, rule=rule) for rule in ("likeliest", "majority")]
    [0.5, 1.0]
    """
    chances = np.asarray(path, dtype=float)
    positive(period_years=period_years)
    if rule not in ("likeliest", "majority"):
        raise InputError(f"`rule` must be likeliest or majority; got {rule!r}.")
    if chances.ndim != 2 or chances.shape[1] < 2:
        raise InputError("`path` must have one row a period and one column a state.")
    rival = chances[:, 1:].max(axis=1) if rule == "likeliest" else 0.5
    worn = np.flatnonzero(chances[:, 0] > rival)
    return float(worn[0] * period_years) if len(worn) else None


def _weibull_parameters(
    rates: ArrayLike, shape: ArrayLike, period_years: float
) -> tuple[Floats, Floats]:
    """λ^p by period and state, and p by state."""
    table, shapes = np.asarray(rates, dtype=float), np.asarray(shape, dtype=float)
    if table.ndim != 2 or not table.size:
        raise InputError(
            "`rates` must have a row for each period, at least one, and a column for each of "
            "states 2 to n."
        )
    if len(bad := np.argwhere(~(table >= 0))):
        period, column = bad[0]
        raise InputError(
            f"Period {period + 1}, state {column + 2}: the rate is {table[period, column]:g}, "
            "but must be at least 0."
        )
    if shapes.shape not in ((), table.shape[1:]) or not ((shapes > 0) & (shapes <= 50)).all():
        raise InputError(
            f"`shape` must be one number above 0 and up to 50, or {table.shape[1]} of them; "
            f"got {shapes.tolist()}."
        )
    positive(period_years=period_years)
    with np.errstate(divide="ignore"):
        scales = np.exp(np.minimum(shapes * np.log(table), _MOST_LOG_SCALE))
    return scales, np.broadcast_to(shapes, table.shape[1:])


def _onward_falls(falls: Floats, scale: Floats, shapes: Floats, edges: Floats) -> Floats:
    """Follow rail that falls, cell by cell, into the highest of the given states.

    Each further fall is a discrete convolution with that state's distribution of durations.
    Returns what each state holds at the period's end, by its cell of arrival: (states, cells).
    """
    ages = edges[1:] - edges[1] / 2
    held = np.zeros((len(scale), len(ages)))
    for i in reversed(range(len(scale))):
        survival = np.exp(-scale[i] * ages ** shapes[i])
        held[i] = falls * survival[::-1]
        falls = np.convolve(falls, -np.diff(survival, prepend=1))[: len(ages)]
    return held


def _paper_matrix(
    scale: Floats, shapes: Floats, start: float, edges: Floats, typeset: bool
) -> Floats:
    """One period's matrix by Eqs. 10-14, with every state's clock at `start`."""
    matrix = np.eye(len(scale) + 1)
    for i in range(len(scale)):
        hazard = scale[i] * (start + edges) ** shapes[i]
        stay = np.exp(hazard[0] - hazard[-1])
        falls = _onward_falls(np.diff(hazard), scale[:i], shapes[:i], edges).sum(axis=1)
        if typeset:
            falls *= np.exp(-2 * hazard[0])
        if (worst := 1 - stay - falls.sum()) < 0:
            falls, worst = falls * (1 - stay) / falls.sum(), 0.0
        matrix[i + 1, : i + 2] = [worst, *falls, stay]
    return matrix


def _exact_matrices(scales: Floats, shapes: Floats, edges: Floats) -> Floats:
    """Carry each state's rail as cohorts, each with its mass and its time in that state."""
    count, period = len(shapes), edges[-1]
    arrival_ages = period - edges[1:] + edges[1] / 2
    ages = [np.zeros(1) for _ in range(count)]
    masses = [np.array([float(i == count - 1)]) for i in range(count)]
    matrices = np.tile(np.eye(count + 1), (len(scales), 1, 1))
    for scale, matrix in zip(scales, matrices, strict=True):
        arrivals = np.zeros((count, len(arrival_ages)))
        for i in reversed(range(count)):
            total = masses[i].sum()
            age, mass = (ages[i], masses[i] / total) if total else (np.zeros(1), np.ones(1))
            powers = (age[:, None] + edges) ** shapes[i]
            survival = np.exp(scale[i] * (powers[:, :1] - powers))
            staying = mass @ survival
            held = _onward_falls(-np.diff(staying), scale[:i], shapes[:i], edges).clip(min=0)
            worst = max(1 - staying[-1] - held.sum(), 0)
            matrix[i + 1, : i + 2] = [worst, *held.sum(axis=1), staying[-1]]
            arrivals[:i] += total * held
            age, mass = _merged_cohorts(age + period, total * mass * survival[:, -1], period)
            ages[i], masses[i] = np.r_[arrival_ages, age], np.r_[arrivals[i], mass]
    return matrices


def _merged_cohorts(age: Floats, mass: Floats, period: float) -> tuple[Floats, Floats]:
    """Join cohorts of nearly the same age, so that a long run does not carry every cell."""
    group = (age / period * _COHORTS_KEPT_A_PERIOD).astype(int)
    total, moment = np.bincount(group, mass), np.bincount(group, mass * age)
    kept = total > 1e-200
    return moment[kept] / total[kept], total[kept].astype(float)
