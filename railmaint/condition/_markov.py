"""Condition states, and how a Markov chain moves between them.

States are numbered 1 to n and the highest is the best. Position i of an array is state i + 1.
"""

import numpy as np
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arrays import Floats

_SUM_TOLERANCE = 1e-6


def band_states(index: ArrayLike, bands: ArrayLike) -> Floats:
    """The state of each value of a quality index, given the inner edges of the bands.

    An edge belongs to the band below it: with `bands=[50, 60]`, 50 is state 1 and 50.1 is
    state 2. A missing value stays NaN, which is why the states are floats.
    """
    edges = np.asarray(bands, dtype=float)
    if edges.ndim != 1 or not edges.size or not np.isfinite(edges).all():
        raise InputError("`bands` must list the inner edges, such as [50, 60, 70, 80].")
    if (np.diff(edges) <= 0).any():
        raise InputError(f"`bands` must increase, with no edge repeated; got {edges.tolist()}.")
    values = np.asarray(index, dtype=float)
    return np.where(np.isnan(values), np.nan, np.searchsorted(edges, values) + 1.0)


def stay_matrix(stay: ArrayLike) -> Floats:
    """The matrix of a track that either stays or drops one state in a step.

    `stay` holds the probabilities of staying in states 2 to n. State 1 is never left.
    """
    stay = np.asarray(stay, dtype=float)
    if stay.ndim != 1 or not ((stay >= 0) & (stay <= 1)).all():
        raise InputError(
            f"`stay` must list a probability for each of states 2 to n; got {stay.tolist()}."
        )
    return np.diag(np.r_[1.0, stay]) + np.diag(1 - stay, k=-1)


def propagate(start: ArrayLike, matrices: ArrayLike, *, steps: int | None = None) -> Floats:
    """State probabilities step by step: p(k) = p(k - 1) P_k.

    `start` is a state or a distribution over the states. `matrices` is one (n, n) matrix, applied
    `steps` times, or a sequence with one matrix a step. The result has shape (steps + 1, n), and
    its first row is the start.
    """
    stack = np.asarray(matrices, dtype=float)
    if stack.ndim == 3 and len(stack):
        if steps not in (None, len(stack)):
            raise InputError(f"There are {len(stack)} matrices for {steps} steps. Omit `steps`.")
        sequence = [checked_matrix(matrix) for matrix in stack]
    elif steps is None:
        raise InputError("Give one matrix and `steps`, or a sequence of matrices.")
    else:
        sequence = [checked_matrix(stack)] * checked_count(steps, "steps", least=0)
    path = [checked_start(start, stack.shape[-1])]
    for matrix in sequence:
        path.append(path[-1] @ matrix)
    return np.array(path)


def checked_matrix(matrix: ArrayLike) -> Floats:
    """A transition matrix whose rows sum to 1 to machine precision, or an error naming the row."""
    rows = np.asarray(matrix, dtype=float)
    if rows.ndim != 2 or rows.shape[0] != rows.shape[1] or not rows.size:
        raise InputError(f"A transition matrix must be square; this one has shape {rows.shape}.")
    for state, row in enumerate(rows, start=1):
        if np.isnan(row).any():
            raise InputError(f"The transition matrix has no probabilities for state {state}.")
        if not _is_distribution(row):
            raise InputError(
                f"The probabilities of moving from state {state} must be at least 0 and sum to 1; "
                f"they are {row.round(6).tolist()}."
            )
    rows = rows.clip(min=0)
    return rows / rows.sum(axis=1, keepdims=True)


def checked_start(start: ArrayLike, states: int) -> Floats:
    """A distribution over the states, from either a state or a distribution."""
    given = np.asarray(start, dtype=float)
    if given.ndim == 0:
        return np.eye(states)[checked_count(float(given), "start", most=states) - 1]
    if given.shape != (states,) or not _is_distribution(given):
        raise InputError(
            f"`start` must be a state, or {states} probabilities that sum to 1; "
            f"got {given.tolist()}."
        )
    given = given.clip(min=0)
    return given / given.sum()


def checked_count(value: float, name: str, *, least: int = 1, most: float = np.inf) -> int:
    """`value` as an int, if it is a whole number in range."""
    if not (least <= value <= most and float(value).is_integer()):
        span = f"of at least {least}" if np.isinf(most) else f"from {least} to {most}"
        raise InputError(f"`{name}` must be a whole number {span}; got {value:g}.")
    return int(value)


def checked_level(level: float) -> float:
    """A confidence level."""
    if not 0 < level < 1:
        raise InputError(f"`level` must be between 0 and 1; got {level}.")
    return level


def _is_distribution(row: Floats) -> bool:
    return bool(row.min() >= -1e-12 and abs(row.sum() - 1) <= _SUM_TOLERANCE)
