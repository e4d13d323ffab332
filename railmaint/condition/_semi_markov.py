"""Transition matrices from Weibull durations, after Zakeri, Shahriari & Asgari, Eqs. 7-14.

A rail starts new, in the best state, and falls one state at a time. After u years in a state its
hazard of leaving is p λ^p u^(p-1). The rate λ may differ by state and by period; the shape p by
state. Unless p = 1 the process is semi-Markov: it remembers the time spent in the present state.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from railmaint import InputError
from railmaint._arrays import Floats
from railmaint.condition._markov import checked_count

_COHORTS_KEPT_A_PERIOD = 16
# Rates this high empty a state at once. The cap keeps their products finite.
_MOST_LOG_SCALE = 300.0


def duration_matrices(
    rates: ArrayLike,
    *,
    period_years: float,
    shape: ArrayLike = 1.0,
    formula: Literal["exact", "paper", "typeset"] = "exact",
    steps: int = 256,
) -> Floats:
    """One (n, n) transition matrix a period, for `propagate(n, matrices)`.

    `rates` is (periods, n - 1): λ per year for states 2 to n. `shape` is one p, or one a state.

    - "exact" follows the time spent in each state. A row averages over the rails in that state at
      the start of the period, so the matrices hold for rail that was new at time 0, and only for
      that unless p = 1. A state that holds no rail is taken as just entered.
    - "paper" is the calculation behind the paper's numbers. Every state's clock starts at time 0,
      and a fall is not weighted by the chance of having stayed until then. Where that would make
      the chance of the worst state negative, it is 0 and the other falls shrink to fit.
    - "typeset" is Eq. 13 as written: "paper" with the falls multiplied by exp(-2 (λt)^p).

    The integrals use the midpoint rule with `steps` cells a period.
    """
    scales, shapes = _checked(rates, shape, period_years)
    if formula not in ("exact", "paper", "typeset"):
        raise InputError(f"`formula` must be exact, paper or typeset; got {formula!r}.")
    edges = np.linspace(0, period_years, checked_count(steps, "steps") + 1)
    if formula != "exact":
        return np.array(
            [
                _paper_matrix(scale, shapes, period * period_years, edges, formula == "typeset")
                for period, scale in enumerate(scales)
            ]
        )
    if (shapes == 1).all():
        leave = np.minimum(scales * period_years, 1e6)
        generators = [np.diag(row, k=-1) - np.diag(np.r_[0, row]) for row in leave]
        matrices = expm(np.array(generators)).clip(min=0)
        return matrices / matrices.sum(axis=2, keepdims=True)
    return _exact_matrices(scales, shapes, edges)


def simulate_durations(
    rates: ArrayLike, *, period_years: float, shape: ArrayLike = 1.0, runs: int, seed: int
) -> Floats:
    """The share of `runs` random rails in each state: (periods + 1, n), starting new."""
    scales, shapes = _checked(rates, shape, period_years)
    rng = np.random.default_rng(seed)
    runs, states = checked_count(runs, "runs"), len(shapes) + 1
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
    """The years until the worst state is the likeliest, or more likely than not.

    `path` is the result of `propagate`. None means that the path ends before then.
    """
    chances = np.asarray(path, dtype=float)
    if rule not in ("likeliest", "majority"):
        raise InputError(f"`rule` must be likeliest or majority; got {rule!r}.")
    if chances.ndim != 2 or chances.shape[1] < 2:
        raise InputError("`path` must have one row a period and one column a state.")
    rival = chances[:, 1:].max(axis=1) if rule == "likeliest" else 0.5
    worn = np.flatnonzero(chances[:, 0] > rival)
    return float(worn[0] * period_years) if len(worn) else None


def _checked(rates: ArrayLike, shape: ArrayLike, period_years: float) -> tuple[Floats, Floats]:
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
    if not 0 < period_years < np.inf:
        raise InputError(f"`period_years` must be above 0; got {period_years:g}.")
    with np.errstate(divide="ignore"):
        scales = np.exp(np.minimum(shapes * np.log(table), _MOST_LOG_SCALE))
    return scales, np.broadcast_to(shapes, table.shape[1:])


def _cascade(falls: Floats, scale: Floats, shapes: Floats, edges: Floats) -> Floats:
    """Follow rail that falls, cell by cell, into the highest of the given states.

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
    matrix = np.eye(len(scale) + 1)
    for i in range(len(scale)):
        hazard = scale[i] * (start + edges) ** shapes[i]
        stay = np.exp(hazard[0] - hazard[-1])
        falls = _cascade(np.diff(hazard), scale[:i], shapes[:i], edges).sum(axis=1)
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
            held = _cascade(-np.diff(staying), scale[:i], shapes[:i], edges).clip(min=0)
            worst = max(1 - staying[-1] - held.sum(), 0)
            matrix[i + 1, : i + 2] = [worst, *held.sum(axis=1), staying[-1]]
            arrivals[:i] += total * held
            age, mass = _merged(age + period, total * mass * survival[:, -1], period)
            ages[i], masses[i] = np.r_[arrival_ages, age], np.r_[arrivals[i], mass]
    return matrices


def _merged(age: Floats, mass: Floats, period: float) -> tuple[Floats, Floats]:
    """Join cohorts of nearly the same age, so that a long run does not carry every cell."""
    group = (age / period * _COHORTS_KEPT_A_PERIOD).astype(int)
    total, moment = np.bincount(group, mass), np.bincount(group, mass * age)
    kept = total > 1e-200
    return moment[kept] / total[kept], total[kept].astype(float)
