"""Maximum likelihood for many short ARMA series: a grid search, then BFGS from its best peaks.

The likelihood of a short series often has several peaks, some on the unit circle. At fixed
coefficients its sum of squares is a quadratic form in the series, so one matrix product scores
every series on a grid of thousands of coefficients, and the best local maxima become the starts.

The search runs over angles whose sines are the partial autocorrelations. Every angle gives a
stationary and invertible model, and the unit circle is an ordinary point that BFGS can reach.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from math import ceil

import numpy as np

from railmaint._arrays import Floats, Indices
from railmaint.wear.forecast.arima._bfgs import minimise_many
from railmaint.wear.forecast.arima._likelihood import (
    arma_coefficients,
    innovations,
    profile_likelihood,
    trend_regressors,
)

# The next four trade time against missed optima. They were checked on 1,800 fits to the series of
# tests/benchmarks/bench_arima.py. As set, 0.8 % end more than 0.01 below the log-likelihood that a
# much wider search finds. Each comment gives that share with another value.
# Peaks of the grid that BFGS starts from. With 1: 3.4 %. With 8: 0.3 %, in a sixth more time.
_MAX_STARTS = 4
# A peak this far below the best, in log-likelihood, is no start. With 1: 1.2 %. With 5: no gain.
_MAX_LOGLIK_GAP = 2.5
# The grid spans plus and minus this angle, in radians. With 1.0: 4.3 %.
_MAX_ANGLE = 1.4
# Nodes for a polynomial of order 1, and of order 2. With about half as many: 2.5 %.
_GRID_NODES = {1: (21,), 2: (13, 6)}

# Partial autocorrelations stop short of ±1, where the variance would be infinite.
_MAX_PARTIAL = 1 - 1e-6
# The grid's memory grows with the square of the length, and is 42 MB for each d at this length.
# A longer series is scored in windows, which only approximates its likelihood.
_WINDOW = 32
# Models evaluated together: enough to hide NumPy's overhead, few enough to stay in the cache.
_MODELS_A_CALL = 1024


def maximum_likelihood(
    series: Floats, terms: int, orders: Sequence[tuple[int, int]]
) -> tuple[Floats, Floats]:
    """The best AR and MA coefficients, each (2, orders, rows), for (n, rows) scaled series.

    `terms` counts the terms of the trend (0, 1 or 2), and `orders` holds pairs (p, q).
    """
    rows = series.shape[1]
    products = _pairwise_products(series)
    window = min(len(series), _WINDOW)
    starts = [_grid_peaks(products, len(series), *_grid(window, terms, p, q)) for p, q in orders]
    row = np.concatenate([found for found, _ in starts])
    order = np.repeat(np.arange(len(orders)), [len(found) for found, _ in starts])
    free = np.array([[p > 0, p > 1, q > 0, q > 1] for p, q in orders])[order].T

    def cost(angles: Floats, models: Indices) -> Floats:
        ar, ma = arma_coefficients(_MAX_PARTIAL * np.sin(angles))
        parts = [slice(at, at + _MODELS_A_CALL) for at in range(0, len(models), _MODELS_A_CALL)]
        with np.errstate(all="ignore"):
            fits = [
                profile_likelihood(series.take(row[models[s]], 1), terms, ar[:, s], ma[:, s])
                for s in parts
            ]
        loglik = np.concatenate([fit.loglik for fit in fits])
        return np.where(np.isfinite(loglik), -loglik, 1e30)

    angles, value = minimise_many(cost, np.hstack([start for _, start in starts]), free)
    # Keep the best start of each order and row.
    model = order * rows + row
    ranked = np.lexsort((value, model))
    best = ranked[np.unique(model[ranked], return_index=True)[1]]
    return arma_coefficients(_MAX_PARTIAL * np.sin(angles[:, best].reshape(4, len(orders), rows)))


def _pairwise_products(series: Floats) -> Floats:
    """Products of all pairs of values in a window, summed over windows: (pairs, rows)."""
    window = min(len(series), _WINDOW)
    first, second = np.triu_indices(window)
    offsets = np.linspace(0, len(series) - window, ceil(len(series) / window)).astype(int)
    return reduce(np.add, (series[at + first] * series[at + second] for at in offsets))


@lru_cache(maxsize=36)  # All 18 orders, for two lengths of series.
def _grid(n: int, terms: int, p: int, q: int) -> tuple[Floats, Floats]:
    """Angles (4, *shape), and weights (points, pairs) that turn `_pairwise_products` into a score.

    The score is the sum of squares times |C| ** (1 / n): the least score is the most likely.
    """
    axes = []
    for order in (p, q):
        nodes = _GRID_NODES.get(order, ())
        axes += [np.linspace(-_MAX_ANGLE, _MAX_ANGLE, count) for count in nodes]
        axes += [np.zeros(1)] * (2 - order)
    angles = np.array(np.meshgrid(*axes, indexing="ij"))
    points = angles.reshape(4, -1)
    # Each point needs an (n, n) matrix, so blocks of 200 keep the memory small.
    blocks = np.array_split(np.sin(points), 1 + points.shape[1] // 200, axis=1)
    weights = [_quadratic_forms(n, terms, *arma_coefficients(block)) for block in blocks]
    return angles, np.vstack(weights)


def _quadratic_forms(n: int, terms: int, ar: Floats, ma: Floats) -> Floats:
    """Each model's score as a quadratic form in the series, with the trend projected out."""
    errors, variances = innovations(np.eye(n)[:, :, None].repeat(ar.shape[1], axis=2), ar, ma)
    whiten = np.ascontiguousarray((errors / np.sqrt(variances[:, None])).transpose(2, 0, 1))
    for term in trend_regressors(n, terms).T:
        trend = whiten @ term
        trend /= np.linalg.norm(trend, axis=1, keepdims=True)
        whiten -= trend[:, :, None] * (trend[:, None] @ whiten)
    first, second = np.triu_indices(n)
    matrices = whiten.transpose(0, 2, 1).copy() @ whiten
    form = matrices.reshape(-1, n * n).take(first * n + second, 1)
    return form * np.outer(np.exp(np.log(variances).mean(axis=0)), np.where(first == second, 1, 2))


def _grid_peaks(
    products: Floats, n: int, angles: Floats, weights: Floats
) -> tuple[Indices, Floats]:
    """The best local optima of each row on the grid: their rows, and their (4, starts) angles."""
    score = weights @ products
    # A series that was scored in windows gets twice the starts, from twice the gap.
    breadth = 1 if n <= _WINDOW else 2
    worst = score.min(axis=0) * np.exp(2 * breadth * _MAX_LOGLIK_GAP / n)
    peak = (score <= worst).reshape(*angles.shape[1:], -1)
    # A peak scores better than both its neighbours along every axis.
    for axis in range(4):
        along, keep = np.moveaxis(score.reshape(peak.shape), axis, 0), np.moveaxis(peak, axis, 0)
        rises = along[1:] >= along[:-1]
        keep[1:] &= ~rises
        keep[:-1] &= rises
    point, row = np.divmod(np.flatnonzero(peak), score.shape[1])
    ranked = np.lexsort((score[point, row], row))
    point, row = point[ranked], row[ranked]
    rank_in_row = np.arange(len(row)) - np.searchsorted(row, row)
    chosen = rank_in_row < breadth * _MAX_STARTS
    return row[chosen], angles.reshape(4, -1)[:, point[chosen]]
