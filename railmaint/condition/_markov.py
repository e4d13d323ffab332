"""Condition states, and how a Markov chain moves between them.

States are numbered 1 to n and the highest is the best. Position i of an array is state i + 1.
"""

import numpy as np
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arguments import whole_number
from railmaint._arrays import Floats

# Probabilities typed to six decimals sum to 1 within this.
_SUM_TOLERANCE = 1e-6


def band_states(index: ArrayLike, bands: ArrayLike) -> Floats:
    """The state of each value of a quality index, as in Shafahi and Hakhamaneshi, Table 1.

    Parameters
    ----------
    index : array_like
        A quality index, on which higher is better.
    bands : array_like
        The inner edges of the bands, rising. An edge belongs to the band below it.

    Returns
    -------
    ndarray
        States from 1. A missing value stays NaN, which is why they are floats.

    Examples
    --------
    >>> band_states([50, 50.1, 80, 93], bands=[50, 60, 70, 80])
    array([1., 2., 4., 5.])
    """
    edges = np.asarray(bands, dtype=float)
    if edges.ndim != 1 or not edges.size or not np.isfinite(edges).all():
        raise InputError("`bands` must list the inner edges, such as [50, 60, 70, 80].")
    if (np.diff(edges) <= 0).any():
        raise InputError(f"`bands` must increase, with no edge repeated; got {edges.tolist()}.")
    values = np.asarray(index, dtype=float)
    return np.where(np.isnan(values), np.nan, np.searchsorted(edges, values) + 1.0)


def stay_matrix(stay: ArrayLike) -> Floats:
    """The transition matrix of track that either stays or drops one state in a step.

    This is Shafahi and Hakhamaneshi, Eqs. 1 and 2.

    Parameters
    ----------
    stay : array_like
        The probabilities of staying in states 2 to n. State 1 is never left.

    Returns
    -------
    ndarray, shape (n, n)
        The row is the state before the step, and the column the state after it.

    Examples
    --------
    >>> stay_matrix([0.6, 0.9])
    array([[1. , 0. , 0. ],
           [0.4, 0.6, 0. ],
           [0. , 0.1, 0.9]])
    """
    stay = np.asarray(stay, dtype=float)
    if stay.ndim != 1 or not ((stay >= 0) & (stay <= 1)).all():
        raise InputError(
            f"`stay` must list a probability for each of states 2 to n; got {stay.tolist()}."
        )
    return np.diag(np.r_[1.0, stay]) + np.diag(1 - stay, k=-1)


def propagate(start: ArrayLike, matrices: ArrayLike, *, steps: int | None = None) -> Floats:
    """State probabilities step by step: p(k) = p(k - 1) P(k).

    With one matrix this is Shafahi and Hakhamaneshi, Eqs. 5 and 6. With a matrix for each step it
    is Zakeri, Shahriari and Asgari, Eq. 2.

    Parameters
    ----------
    start : int or array_like
        A state, or a distribution over the states.
    matrices : array_like
        One (n, n) transition matrix, or a sequence with one matrix a step.
    steps : int, optional
        How many times to apply a single matrix.

    Returns
    -------
    ndarray, shape (steps + 1, n)
        The probabilities after each step. The first row is the start.

    Examples
    --------
    >>> propagate(3, stay_matrix([0.6, 0.9]), steps=2)
    array([[0.  , 0.  , 1.  ],
           [0.  , 0.1 , 0.9 ],
           [0.04, 0.15, 0.81]])
    """
    stack = np.asarray(matrices, dtype=float)
    if stack.ndim == 3 and len(stack):
        if steps not in (None, len(stack)):
            raise InputError(f"There are {len(stack)} matrices for {steps} steps. Omit `steps`.")
        sequence = [checked_matrix(matrix) for matrix in stack]
    elif steps is None:
        raise InputError("Give one matrix and `steps`, or a sequence of matrices.")
    else:
        sequence = [checked_matrix(stack)] * whole_number(steps, "steps", least=0)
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
        return np.eye(states)[whole_number(float(given), "start", most=states) - 1]
    if given.shape != (states,) or not _is_distribution(given):
        raise InputError(
            f"`start` must be a state, or {states} probabilities that sum to 1; "
            f"got {given.tolist()}."
        )
    given = given.clip(min=0)
    return given / given.sum()


def _is_distribution(row: Floats) -> bool:
    return bool(row.min() >= -1e-12 and abs(row.sum() - 1) <= _SUM_TOLERANCE)
