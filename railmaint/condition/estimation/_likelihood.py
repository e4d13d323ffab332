"""The likelihood of a Markov chain that is seen only now and then.

A chain with one-year matrix U reaches U^k after k years. One in continuous time, with rates Q,
reaches exp(Qt): a Poisson mixture of the powers of U = I + Q / μ, for any μ above every rate of
leaving (uniformisation). So one weighted sum of powers, and its derivative, serves both clocks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from railmaint import NoEstimateError
from railmaint._arrays import Floats, Mask

_TINY = 1e-300
# The search for a rate stops at 50 a year (a stay of a week), or at 20 moves in the mean gap if
# that is more. Inspections cannot time a faster move: the chance of staying is below e^-20.
_MOST_RATE = 50.0
_MOST_MOVES_A_GAP = 20.0
# A change of log-likelihood that is the optimiser's rounding, and no evidence.
_FLAT_LOG_LIKELIHOOD = 1e-4


@dataclass(frozen=True, eq=False)
class Panel:
    """Pairs of inspections, counted by gap, first state and second state (from position 0)."""

    gaps: Floats
    counts: Floats
    """(gaps, n, n)."""
    yearly: bool
    """Whether a model is a one-year matrix, or else a matrix of rates whose rows sum to 0."""

    @property
    def exposure(self) -> Floats:
        """The years of follow-up that start from each state."""
        return self.gaps @ self.counts.sum(axis=2)

    @property
    def most_rate(self) -> float:
        """The fastest rate that is searched, in moves a year."""
        mean_gap = self.exposure.sum() / self.counts.sum()
        return max(_MOST_RATE, _MOST_MOVES_A_GAP / mean_gap)


def count_pairs(
    gaps: Floats, before: np.ndarray, after: np.ndarray, states: int, *, yearly: bool
) -> Panel:
    """Count the pairs, whose states are given as positions from 0."""
    distinct, position = np.unique(gaps, return_inverse=True)
    cell = (position * states + before) * states + after
    counts = np.bincount(cell, minlength=len(distinct) * states**2).astype(float)
    return Panel(distinct, counts.reshape(-1, states, states), yearly)


def rounded_gaps(years: np.ndarray) -> Floats:
    """To three significant digits, which bounds the number of distinct gaps."""
    unit = 10.0 ** (2 - np.floor(np.log10(np.maximum(years, 1e-9))))
    return np.round(years * unit) / unit


def gap_matrices(model: Floats, gaps: Floats, *, yearly: bool) -> Floats:
    """The transition matrix over each gap: (gaps, n, n)."""
    weights, powers, _ = _series(model, gaps, yearly)
    return np.tensordot(weights, powers, 1)


def log_likelihood(model: Floats, panel: Panel, timed: int | None = None) -> tuple[float, Floats]:
    """The log-likelihood and its derivative by each entry of the model.

    Entry to the state `timed` is known to the day, so it gives the density (P(t) Q)[i, timed].
    """
    weights, powers, uniform_rate = _series(model, panel.gaps, panel.yearly)
    matrices = np.tensordot(weights, powers, 1)
    last = np.eye(len(model))
    if timed is not None:
        last[:, timed] = model[:, timed]
    likelihood = np.maximum(matrices @ last, _TINY**0.5)
    ratio = panel.counts / likelihood
    adjoint = np.tensordot(weights.T, ratio @ last.T, 1)
    for k in range(len(adjoint) - 1, 1, -1):
        adjoint[k - 1] += adjoint[k] @ powers[1].T
    gradient = np.tensordot(powers[:-1], adjoint[1:], ((0, 1), (0, 1))) / uniform_rate
    if timed is not None:
        gradient[:, timed] += np.einsum("gij,gi->j", matrices, ratio[:, :, timed])
    return float((panel.counts * np.log(likelihood)).sum()), gradient


def maximise(panel: Panel, allowed: Mask, timed: int | None = None) -> Floats:
    """The most likely model with moves only where `allowed`, which has a false diagonal.

    The search is by L-BFGS-B over square roots, scaled by exposure. On that scale every entry has
    about the same standard error, and an estimate of 0 is an ordinary interior optimum.
    """
    states, total = len(allowed), panel.counts.sum()
    if not allowed.any():
        return np.eye(states) * panel.yearly
    free = allowed | np.eye(states, dtype=bool) if panel.yearly else allowed
    exposure = np.broadcast_to(panel.exposure[:, None] + 1, free.shape)
    scale = exposure[free] / total

    def unpack(x: Floats) -> tuple[Floats, Floats]:
        entries = np.zeros(free.shape)
        entries[free] = x**2 / scale
        sums = entries.sum(axis=1, keepdims=True)
        return (entries / sums if panel.yearly else entries - sums * np.eye(states)), sums

    def objective(x: Floats) -> tuple[float, Floats]:
        model, sums = unpack(x)
        value, slope = log_likelihood(model, panel, timed)
        if panel.yearly:
            slope = (slope - (slope * model).sum(axis=1, keepdims=True)) / sums
        else:
            slope = slope - np.diag(slope)[:, None]
        return -value / total, -2 * x / scale * slope[free] / total

    crude = allowed * (panel.counts.sum(axis=0) + 0.5) / exposure
    np.fill_diagonal(crude, np.maximum(1 - crude.sum(axis=1), 0.1))
    limit = np.sqrt(panel.most_rate * scale)
    best = minimize(
        objective,
        np.sqrt(crude[free] * scale),
        jac=True,
        method="L-BFGS-B",
        bounds=None if panel.yearly else np.c_[-limit, limit],
        options={"ftol": 1e-14, "gtol": 1e-8, "maxiter": 3000, "maxcor": 30},
    )
    if best.status == 1:
        raise NoEstimateError("The fit does not settle. Use fewer states, or join small classes.")
    model = unpack(best.x)[0]
    if panel.yearly:
        # One EM step cannot lower the likelihood, and makes gaps of one year give exact shares.
        moves = model * log_likelihood(model, panel)[1] + _TINY * np.eye(states)
        moves[moves < 1e-10 * moves.sum(axis=1, keepdims=True)] = 0
        model = moves / moves.sum(axis=1, keepdims=True)
    return model


def faster(model: Floats, moves: Mask, factor: float, *, yearly: bool) -> Floats:
    """The model with the rates of `moves`, or their yearly odds, multiplied by `factor`."""
    scaled = np.where(moves, factor * model, model)
    sums = scaled.sum(axis=1, keepdims=True)
    return scaled / sums if yearly else scaled - sums * np.eye(len(model))


def unbounded_moves(model: Floats, panel: Panel, timed: int | None = None) -> Mask:
    """The moves of a fitted model that the records set no upper limit to.

    When a state is always left before the next inspection, or is left and entered many times in
    a gap, the likelihood keeps rising with the rates, and the search stops at an arbitrary point.
    The test is that doubling the rates does not lower the likelihood. It is tried on the moves
    out of each state, and on the fastest one, two, three and more moves together.
    """
    rates = np.where(np.eye(len(model), dtype=bool), 0, model)
    # A state that is left less than once in the longest gap is far from that limit.
    fast = (rates > 0) & (rates.sum(axis=1, keepdims=True) * panel.gaps.max(initial=0) > 1.001)
    if not fast.any():
        return fast
    groups = [fast & (np.arange(len(model)) == i)[:, None] for i in np.flatnonzero(fast.any(1))]
    groups += [fast & (rates >= least) for least in np.unique(rates[fast])]
    floor = log_likelihood(model, panel, timed)[0] - _FLAT_LOG_LIKELIHOOD
    unbounded = rates >= 0.999 * panel.most_rate
    for moves in groups:
        if log_likelihood(faster(model, moves, 2, yearly=panel.yearly), panel, timed)[0] >= floor:
            unbounded |= moves
    return unbounded


def directions(allowed: Mask) -> Floats:
    """For each allowed move, the change in a model when it gains what staying loses."""
    before, after = np.nonzero(allowed)
    change = np.zeros((len(before), *allowed.shape))
    change[range(len(before)), before, after] = 1
    change[range(len(before)), before, before] = -1
    return change


def covariance(model: Floats, panel: Panel, allowed: Mask) -> Floats:
    """The inverse of the expected information about the allowed moves."""
    weights, powers, uniform_rate = _series(model, panel.gaps, panel.yearly)
    change = directions(allowed) / uniform_rate
    information = 1e-6 * np.eye(len(change))
    for state, starts in enumerate(panel.counts.sum(axis=2).T):
        slopes = np.zeros((len(powers), len(change), len(model)))
        for k in range(1, len(powers)):
            slopes[k] = slopes[k - 1] @ powers[1] + powers[k - 1, state] @ change
        used = weights[starts > 0]
        size = starts[starts > 0, None] / np.maximum(used @ powers[:, state], 1e-12)
        score = np.tensordot(used, slopes, 1) * np.sqrt(size)[:, None]
        information += np.tensordot(score, score, ((0, 2), (0, 2)))
    return np.linalg.inv(information).astype(float)


def _series(model: Floats, gaps: Floats, yearly: bool) -> tuple[Floats, Floats, float]:
    """The weights (gaps, terms), the powers of U (terms, n, n), and μ."""
    if yearly:
        step, uniform_rate = model, 1.0
        weights = (gaps[:, None] == np.arange(max(gaps.max(), 1) + 1)).astype(float)
    else:
        uniform_rate = max(-model.diagonal().min(), 1e-6)
        step, mean = np.eye(len(model)) + model / uniform_rate, uniform_rate * gaps[:, None]
        terms = np.arange(int(mean.max() + 7 * mean.max() ** 0.5) + len(model) + 8)
        weights = np.exp(terms * np.log(mean) - mean - gammaln(terms + 1))
    powers = np.empty((weights.shape[1], *model.shape))
    powers[0] = np.eye(len(model))
    for k in range(1, len(powers)):
        powers[k] = powers[k - 1] @ step
    return weights, powers, uniform_rate
