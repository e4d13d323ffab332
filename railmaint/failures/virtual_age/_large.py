"""The maximum and the region of a large history, from few passes over its rows.

The nested searches of `QualityProfile` evaluate the likelihood some thousand times. With many
failures it is smooth, so a quasi-Newton method finds its maximum, and a polynomial can stand in
for it near there.
"""

from functools import cached_property, partial
from itertools import product

import numpy as np
from numpy.polynomial import polynomial
from scipy import ndimage, optimize

from railmaint._arrays import Floats
from railmaint.failures.likelihood._search import chebyshev_nodes
from railmaint.failures.likelihood._weibull import Likelihood
from railmaint.failures.virtual_age._profile import (
    SCAN_POINTS,
    HistoryLikelihood,
    Qualities,
    QualityProfile,
)

# Below this many spells the nested searches take under a second. Below this many failures (a
# cautious guess) the likelihood may have peaks too narrow for a coarse grid.
_MIN_SPELLS, _MIN_FAILURES = 6000, 200
# Heuristic: this many points along each quality find the peak, unless the log-likelihood varies by
# less than this over them. That happens when rail hardly wears, and the peaks are then noise.
_COARSE_POINTS, _FLAT_LOGLIK = 5, 10
# An error of this size in the log-likelihood moves a 90 % interval by 0.2 % of its width.
_LOGLIK_TOLERANCE = 0.005


def is_large(history: HistoryLikelihood) -> bool:
    """Whether the methods of this module are both needed and safe."""
    failures = history.spells.failures
    enough = len(failures) >= _MIN_SPELLS and np.count_nonzero(failures) >= _MIN_FAILURES
    return bool(history.free and enough)


def best_qualities(history: HistoryLikelihood) -> Qualities:
    """The maximum-likelihood qualities: L-BFGS-B, started from each peak of a grid."""

    def loss(qualities: Qualities) -> float:
        likelihood = history.given(qualities)
        return -likelihood.profile(likelihood.best_shape)[0] / likelihood.failures

    for points in (_COARSE_POINTS, SCAN_POINTS):
        grid = np.array(list(product(chebyshev_nodes(0, 1, points), repeat=len(history.free))))
        losses = np.reshape([loss(qualities) for qualities in grid], [points] * len(history.free))
        if np.ptp(losses) * history.failures > _FLAT_LOGLIK:
            break
    # Count from the best point, so that the stopping rule does not depend on the unit of tonnage.
    searches = [
        optimize.minimize(
            lambda qualities: loss(qualities) - losses.min(),
            start,
            method="L-BFGS-B",
            bounds=[(0, 1)] * len(start),
            options={"eps": 1e-7, "ftol": 1e-13, "gtol": 1e-7},
        )
        for start in grid[np.ravel(losses == ndimage.minimum_filter(losses, size=3))]
    ]
    return tuple(map(float, min(searches, key=lambda search: search.fun).x))


def interpolated_edge(
    history: HistoryLikelihood, qualities: Qualities, shape: float, cutoff: float
) -> Floats | None:
    """What `QualityProfile.edge` gives, from Chebyshev interpolation round the maximum.

    The box that is interpolated widens until it holds the region. The true likelihood is then
    checked at the region's extremes. The result is None if 9 nodes an axis are too few to agree.
    """
    centre = np.array([*qualities, np.log(shape)])
    limits = np.array([*[(0, 1)] * len(qualities), Likelihood.log_shape_bounds])
    # A first guess: several standard errors, which are of the order of 1 / √failures.
    half_widths = np.full(len(centre), 8 / np.sqrt(history.failures))
    nodes = 5
    while nodes <= 9:
        box = np.clip(centre[:, None] + np.outer(half_widths, [-1, 1]), *limits.T[..., None])
        likelihood = partial(_PolynomialLikelihood, history, _interpolate(history, box, nodes), box)
        edge = np.array(list(QualityProfile(likelihood, box[:-1].tolist()).edge(cutoff)))
        points = np.column_stack([edge[:, 2:], np.log(edge[:, 0])])
        extent = np.column_stack([points.min(axis=0), points.max(axis=0)])
        cut_off = ((np.abs(extent - box) < 1e-6) & (box != limits)).any(axis=1)
        extremes = edge[np.union1d(edge.argmin(axis=0), edge.argmax(axis=0))]
        if cut_off.any():
            half_widths[cut_off] *= 3
        elif all(abs(_loglik(history, *point) - cutoff) < _LOGLIK_TOLERANCE for point in extremes):
            return edge
        else:
            nodes += 4
    return None


def _loglik(history: HistoryLikelihood, shape: float, scale_mgt: float, *qualities: float) -> float:
    likelihood = history.given(qualities)
    return likelihood.loglik(shape, shape * np.log(likelihood.reference_mgt / scale_mgt))


def _interpolate(history: HistoryLikelihood, box: Floats, nodes: int) -> Floats:
    """Coefficients of the profile log-likelihood and its log scale, which are the last axis.

    The other axes are the powers of each quality and of the log shape, all mapped from their rows
    of `box` to [-1, 1].
    """
    *quality_nodes, log_shapes = (chebyshev_nodes(low, high, nodes) for low, high in box)
    values = []
    for qualities in product(*quality_nodes):
        likelihood = history.given(qualities)
        for shape in np.exp(log_shapes):
            loglik, log_rate = likelihood.profile(shape)
            values.append([loglik, np.log(likelihood.scale_mgt(shape, log_rate))])
    coefficients = np.reshape(values, (*[nodes] * len(box), 2))
    inverse = np.linalg.inv(polynomial.polyvander(chebyshev_nodes(-1, 1, nodes), nodes - 1))
    for axis in range(len(box)):
        coefficients = np.moveaxis(np.tensordot(inverse, coefficients, (1, axis)), 0, axis)
    return coefficients


class _PolynomialLikelihood(Likelihood):
    """The interpolant at given qualities: a polynomial in the log shape."""

    reference_mgt = 1.0

    def __init__(
        self, history: HistoryLikelihood, coefficients: Floats, box: Floats, qualities: Qualities
    ) -> None:
        self.failures = history.failures
        self._powers = np.arange(len(coefficients))
        for quality, (low, high) in zip(qualities, box[:-1], strict=True):
            place = (2 * quality - low - high) / (high - low)
            coefficients = (coefficients.T @ place**self._powers).T
        self._coefficients = coefficients
        low, high = self.log_shape_bounds = box[-1, 0], box[-1, 1]
        self._middle, self._half_width = (low + high) / 2, (high - low) / 2

    def profile(self, shape: float) -> tuple[float, float]:
        place = (np.log(shape) - self._middle) / self._half_width
        loglik, log_scale = place**self._powers @ self._coefficients
        return loglik, -shape * log_scale

    @cached_property
    def best_shape(self) -> float:
        """The best of the polynomial's turning points and its ends."""
        loglik = self._coefficients[:, 0]
        turning = polynomial.polyroots((self._powers * loglik)[1:]).real
        places = np.clip([-1, 1, *turning], -1, 1)
        best = places[np.argmax(places[:, None] ** self._powers @ loglik)]
        return float(np.exp(self._middle + self._half_width * best))
