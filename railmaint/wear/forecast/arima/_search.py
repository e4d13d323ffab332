"""Maximum likelihood for many short ARMA series: a grid finds the peaks, BFGS climbs them.

The likelihood of a short series often has several peaks, some on the unit circle. At fixed
coefficients its sum of squares is a quadratic form in the series, so one matrix product scores
every series on a grid of thousands of coefficients, and the best local maxima become the starts.

The search runs over angles whose sines are the partial correlations. Every angle gives a
stationary and invertible model, and the unit circle is an ordinary point that BFGS can reach.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce

import numpy as np

from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear.forecast.arima._likelihood import coefficients, innovations, profile, regressors

# Partial correlations stop this short of ±1, where the variance would be infinite.
_REACH = 1 - 1e-6
# A longer series is scored on the grid as several windows of this length.
_WINDOW = 32
_STARTS = 4
# A peak of the grid this far below the best, in log-likelihood, is not climbed.
_HOPELESS = 2.5
# Lanes evaluated together: enough to hide NumPy's overhead, few enough to stay in the cache.
_LANES = 1024
_ITERATIONS = 50
_TOLERANCE = 1e-5
_DIFFERENCE = 1e-6
# The grid spans ± this angle, with this many nodes for a polynomial of order 1 and of order 2.
_EDGE = 1.4
_NODES = {1: (21,), 2: (13, 6)}


def maximise(
    series: Floats, terms: int, orders: Sequence[tuple[int, int]]
) -> tuple[Floats, Floats]:
    """The best AR and MA coefficients, each (2, orders, rows), for (n, rows) scaled series."""
    rows = series.shape[1]
    products = _products(series)
    window = min(len(series), _WINDOW)
    starts = [_starts(products, len(series), *_grid(window, terms, p, q)) for p, q in orders]
    row = np.concatenate([found for found, _ in starts])
    order = np.repeat(np.arange(len(orders)), [len(found) for found, _ in starts])
    free = np.array([[p > 0, p > 1, q > 0, q > 1] for p, q in orders])[order].T

    def cost(angles: Floats, lanes: Indices) -> Floats:
        ar, ma = coefficients(_REACH * np.sin(angles))
        parts = [slice(at, at + _LANES) for at in range(0, len(lanes), _LANES)]
        with np.errstate(all="ignore"):
            fits = [
                profile(series.take(row[lanes[s]], 1), terms, ar[:, s], ma[:, s]) for s in parts
            ]
        loglik = np.concatenate([fit.loglik for fit in fits])
        return np.where(np.isfinite(loglik), -loglik, 1e30)

    angles, value = _bfgs(cost, np.hstack([start for _, start in starts]), free)
    model = order * rows + row
    ranked = np.lexsort((value, model))
    best = ranked[np.unique(model[ranked], return_index=True)[1]]
    return coefficients(_REACH * np.sin(angles[:, best].reshape(4, len(orders), rows)))


def _products(series: Floats) -> Floats:
    """Products of all pairs of values in a window, summed over windows: (pairs, rows)."""
    window = min(len(series), _WINDOW)
    first, second = np.triu_indices(window)
    offsets = np.linspace(0, len(series) - window, -(-len(series) // window)).astype(int)
    return reduce(np.add, (series[at + first] * series[at + second] for at in offsets))


@lru_cache(maxsize=36)
def _grid(n: int, terms: int, p: int, q: int) -> tuple[Floats, Floats]:
    """Angles (4, *shape), and weights (points, pairs) that turn `_products` into a score.

    The score is the sum of squares times |C| ** (1 / n): the least score is the most likely.
    """
    axes = []
    for order in (p, q):
        axes += [np.linspace(-_EDGE, _EDGE, count) for count in _NODES.get(order, ())]
        axes += [np.zeros(1)] * (2 - order)
    angles = np.array(np.meshgrid(*axes, indexing="ij"))
    points = angles.reshape(4, -1)
    blocks = np.array_split(points, 1 + points.shape[1] // 200, axis=1)
    return angles, np.vstack([_weights(n, terms, *coefficients(np.sin(b))) for b in blocks])


def _weights(n: int, terms: int, ar: Floats, ma: Floats) -> Floats:
    errors, variances = innovations(np.eye(n)[:, :, None].repeat(ar.shape[1], axis=2), ar, ma)
    whiten = np.ascontiguousarray((errors / np.sqrt(variances[:, None])).transpose(2, 0, 1))
    for term in regressors(n, terms).T:
        trend = whiten @ term
        trend /= np.linalg.norm(trend, axis=1, keepdims=True)
        whiten -= trend[:, :, None] * (trend[:, None] @ whiten)
    first, second = np.triu_indices(n)
    form = (
        (whiten.transpose(0, 2, 1).copy() @ whiten).reshape(-1, n * n).take(first * n + second, 1)
    )
    return form * np.outer(np.exp(np.log(variances).mean(axis=0)), np.where(first == second, 1, 2))


def _starts(products: Floats, n: int, angles: Floats, weights: Floats) -> tuple[Indices, Floats]:
    """The best local optima of each row on the grid: their rows, and their (4, starts) angles."""
    score = weights @ products
    # Windows only approximate the likelihood, so a long series gets a wider search.
    breadth = 1 if n <= _WINDOW else 2
    worst = score.min(axis=0) * np.exp(2 * breadth * _HOPELESS / n)
    peak = (score <= worst).reshape(*angles.shape[1:], -1)
    for axis in range(4):
        along, keep = np.moveaxis(score.reshape(peak.shape), axis, 0), np.moveaxis(peak, axis, 0)
        rises = along[1:] >= along[:-1]
        keep[1:] &= ~rises
        keep[:-1] &= rises
    point, row = np.divmod(np.flatnonzero(peak), score.shape[1])
    ranked = np.lexsort((score[point, row], row))
    point, row = point[ranked], row[ranked]
    chosen = np.arange(len(row)) - np.searchsorted(row, row) < breadth * _STARTS
    return row[chosen], angles.reshape(4, -1)[:, point[chosen]]


def _bfgs(
    cost: Callable[[Floats, Indices], Floats], start: Floats, free: Mask
) -> tuple[Floats, Floats]:
    """Minimise every lane of (4, lanes) `start` over its `free` coordinates, each on its own.

    Each round tries one step a lane and evaluates it with its gradient in one call. A step that
    fails is shortened for the next round, so no lane waits for another's line search.
    """

    def evaluate(x: Floats, lanes: Indices) -> tuple[Floats, Floats]:
        axis, lane = np.nonzero(free[:, lanes])
        nudged = x[:, lane] + _DIFFERENCE * np.eye(4)[:, axis]
        values = cost(np.hstack([x, nudged]), np.concatenate([lanes, lanes[lane]]))
        gradient = np.zeros_like(x)
        gradient[axis, lane] = (values[len(lanes) :] - values[lane]) / _DIFFERENCE
        return values[: len(lanes)], gradient

    lanes = np.arange(start.shape[1])
    x, best = start, start.copy()
    value, gradient = evaluate(x, lanes)
    least = value.copy()
    inverse = np.eye(4)[:, :, None] * np.full(len(lanes), 0.1)
    radius = np.full(len(lanes), 0.2)
    for _ in range(_ITERATIONS):
        step = -np.einsum("ijl,jl->il", inverse, gradient)
        going = (-(gradient * step).sum(axis=0) > _TOLERANCE) & (radius > _DIFFERENCE)
        if not going.any():
            break
        lanes = lanes[going]
        x, value, gradient, inverse, radius, step = (
            array[..., going] for array in (x, value, gradient, inverse, radius, step)
        )
        length = np.linalg.norm(step, axis=0)
        step *= np.minimum(radius / length, 1)
        length = np.minimum(radius, length)
        new_value, new_gradient = evaluate(x + step, lanes)
        inverse = _update(inverse, step, new_gradient - gradient)
        better = new_value < value
        radius = np.where(better, np.clip(3 * length, radius, 0.5), length / 3)
        x = np.where(better, x + step, x)
        value = np.where(better, new_value, value)
        gradient = np.where(better, new_gradient, gradient)
        best[:, lanes], least[lanes] = x, value
    return best, least


def _update(inverse: Floats, step: Floats, change: Floats) -> Floats:
    """The BFGS update of (4, 4, lanes) inverse Hessians. Where the cost curves down, be bolder."""
    curvature = (step * change).sum(axis=0)
    convex = curvature > 1e-14
    weight = np.divide(1, curvature, out=np.zeros_like(curvature), where=convex)
    image = np.einsum("ijl,jl->il", inverse, change)
    half = weight * (step * (1 + weight * (change * image).sum(axis=0)) / 2 - image)
    return np.where(convex, inverse + half[:, None] * step + step[:, None] * half, 2 * inverse)
