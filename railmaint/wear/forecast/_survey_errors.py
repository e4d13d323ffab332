"""Errors that all the positions of a survey share, and changes of rate that they all share.

Beyond its straight line, a position with wear f and rate b reads, in survey s,

    c[s] + g[s] f + w[s] b,

where c is the survey's offset, g its error of gain, and w the traffic's departure from a steady
rate, measured back from the last survey. They are told apart by two series: each survey's mean,
and its contrast between worn and little-worn track, which has no offset in it. The sizes of c, g
and w are poorly known from a few surveys, so the result is averaged over a grid of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from railmaint._arrays import Floats
from railmaint.wear.forecast._lines import KNOTS, NORMAL

# Standard deviations, and their prior probabilities.
_GAIN = np.array([0, 0.005, 0.012, 0.03, 0.07])
_GAIN_PRIOR = np.array([0.65, 0.12, 0.11, 0.08, 0.04])
# Over the surveyed span: a random walk in wear, as a share of its rise, or one in relative rate.
_STEPS = np.array([0, 0.02, 0.06, 0.18, 0, 0, 0, 0, 0])
_BENDS = np.array([0, 0, 0, 0, 0.05, 0.12, 0.3, 0.7, 1.6])
_WANDER_PRIOR = np.array([0.9, 0.015, 0.012, 0.005, 0.025, 0.02, 0.013, 0.007, 0.003])
# Logarithms of the offsets' standard deviation, relative to the scatter of the survey means.
_OFFSET = np.array([-4.5, -3.3, -2.4, -1.7, -1.15, -0.7, -0.35, 0, 0.35, 0.7, 1.15, 1.7, 2.4, 3.3])
_OFFSET_CELL = np.gradient(_OFFSET)


class Series(NamedTuple):
    """A value a survey; the true `level` and `rate` behind it; the variance of its `noise`."""

    values: Floats
    level: float
    rate: float
    noise: float


class Shared(NamedTuple):
    """A mixture of normal distributions for the error in a position's fitted level and rate.

    Component k has `weight[k]`. The errors are (2, 3) coefficients of (1, level, rate), flattened
    to `mean[k]` and `covariance[k]`. `future[k]` holds the coefficients of t and t³ in the
    variance of w after the last survey.
    """

    weight: Floats
    mean: Floats
    covariance: Floats
    future: Floats


def wander_kernels(t: Floats) -> tuple[Floats, Floats]:
    """Covariances of a random walk and of its integral, both starting from t = 0."""
    near, far = np.minimum.outer(-t, -t), np.maximum.outer(-t, -t)
    return near, near**2 * (3 * far - near) / 6


def shared_errors(t: Floats, mean: Series, contrast: Series | None, scatter: float) -> Shared:
    """`scatter` is the standard deviation of one reading's noise, or 0 if that is unknown."""
    surveys = len(t)
    design = np.column_stack([np.ones(surveys), t])
    to_line = np.linalg.pinv(design)
    to_rest = np.linalg.svd(design)[0][:, 2:].T
    observed = [mean] if contrast is None else [mean, contrast]

    # Rows: the six errors, then what each series leaves beyond its line. Columns: surveys.
    by_gain, by_wander = np.zeros((2, 6, surveys))
    by_gain[[1, 4]], by_gain[[2, 5]], by_wander[[2, 5]] = to_line, to_line * t, to_line
    by_gain = np.vstack([by_gain, *(to_rest * (s.level + s.rate * t) for s in observed)])
    by_wander = np.vstack([by_wander, *(to_rest * s.rate for s in observed)])
    steps, bends = (by_wander @ kernel @ by_wander.T for kernel in wander_kernels(t))
    future = np.tile(np.column_stack([_STEPS**2, _BENDS**2 / 3]), (len(_GAIN), 1))
    gain = np.repeat(_GAIN**2, len(_STEPS))
    joint = np.tensordot(
        np.column_stack([gain, future]), np.array([by_gain @ by_gain.T, steps, 3 * bends]), 1
    )
    log_weight = np.log(np.outer(_GAIN_PRIOR, _WANDER_PRIOR).ravel())
    known = 6 + len(to_rest)
    expected = np.zeros((len(joint), known))
    if contrast is not None:
        seen = to_rest @ contrast.values
        noise = contrast.noise + 1e-12 * (contrast.level**2 + contrast.rate**2) + 1e-20
        root = np.linalg.cholesky(joint[:, known:, known:] + noise * np.eye(len(seen)))
        whiten = np.linalg.inv(root)
        link, white = whiten @ joint[:, known:, :known], whiten @ seen
        log_weight -= np.vecdot(white, white) / 2 + np.log(np.diagonal(root, 0, 1, 2)).sum(axis=1)
        expected = np.einsum("kij,ki->kj", link, white)
        joint = joint[:, :known, :known] - link.mT @ link

    # Offsets add a multiple of the identity, so one eigendecomposition serves all their sizes.
    seen = to_rest @ mean.values
    size = np.sqrt(seen @ seen / len(seen) + mean.noise + 1e-20) * np.exp(_OFFSET)
    offset = size**2 + mean.noise
    values, vectors = np.linalg.eigh(joint[:, 6:, 6:])
    link = joint[:, :6, 6:] @ vectors
    surprise = np.einsum("kij,ki->kj", vectors, seen - expected[:, 6:])
    variance = np.maximum(values, 0)[:, None] + offset[:, None]
    log_weight = log_weight[:, None] + np.log(_OFFSET_CELL * _offset_prior(size, scatter))
    log_weight -= (surprise[:, None] ** 2 / variance + np.log(variance)).sum(axis=2) / 2
    weight = np.exp(log_weight - log_weight.max())
    k, j = np.nonzero(weight > 1e-3)
    gained = link[k] / variance[k, j, None]
    covariance = joint[k, :6, :6] - gained @ link[k].mT
    covariance[:, ::3, ::3] += offset[j, None, None] * (to_line @ to_line.T)
    error = expected[k, :6] + np.vecdot(gained, surprise[k, None])
    return Shared(weight[k, j] / weight[k, j].sum(), error, covariance, future[k])


def _offset_prior(size: Floats, scatter: float) -> Floats:
    """Density of log size: flat from a tenth of the noise to four times it, and then tapering."""
    if not scatter:
        return np.ones_like(size)
    ratio = size / scatter
    return ratio / np.hypot(ratio, 0.1) / np.hypot(ratio, 4)


def apply(
    shared: Shared, level: Floats, rate: Floats, variance: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Correct fitted levels and rates, and add the shared errors to their cubic `variance`.

    The last value is the 90 % half-width in standard deviations at `KNOTS`: the mixture has
    heavier tails than a normal distribution.
    """
    weight = shared.weight
    error = weight @ shared.mean
    apart = shared.mean - error
    covariance = np.tensordot(weight, shared.covariance, 1) + (weight * apart.T) @ apart
    future = weight @ shared.future
    x = np.array([np.ones(len(level)), level, rate])
    of_level, of_rate = covariance[:, :3] @ x, covariance[3:, 3:] @ x
    added = np.array(
        [
            (x * of_level[:3]).sum(axis=0),
            2 * (x * of_level[3:]).sum(axis=0) + future[0] * rate**2,
            (x * of_rate).sum(axis=0),
            future[1] * rate**2,
        ]
    )

    typical = x.mean(axis=1)
    loading = np.hstack([np.tile(typical, (len(KNOTS), 1)), np.outer(KNOTS, typical)])
    powers = KNOTS ** np.arange(4)[:, None]
    each = ((shared.covariance @ loading.T) * loading.T).sum(axis=1)
    each += typical[2] ** 2 * shared.future @ powers[1::2] + variance.mean(axis=1) @ powers
    widening = _half_width(weight, apart @ loading.T, np.sqrt(np.maximum(each, 1e-30)))
    return level - error[:3] @ x, rate - error[3:] @ x, variance + added, widening


def _half_width(weight: Floats, centre: Floats, sd: Floats) -> Floats:
    """Of a normal mixture's central 90 %, in its standard deviations, by Newton's method."""
    square = centre**2 + sd**2
    total = np.sqrt(weight @ square)
    width = NORMAL * np.exp(weight @ np.log(square) / 2)
    for _ in range(4):
        z = (width + np.array([centre, -centre])) / sd
        inside = weight @ ndtr(z).sum(axis=0) - 1
        density = weight @ (np.exp(-z * z / 2).sum(axis=0) / sd) / np.sqrt(2 * np.pi)
        width = np.clip(width + (0.9 - inside) / (density + 1e-300), width / 2, 2 * width)
    return width / total
