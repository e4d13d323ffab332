"""Lags finer than one sample, and their drift, by Gauss-Newton steps.

Each survey is compared with the mean of the others. What is left over is regressed on that mean's
gradient, block by block. The blocks' lags are then fitted by a constant, by a straight line if
they support one, or by a smooth curve if they support that.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded
from scipy.ndimage import correlate1d
from scipy.special import chdtri

from railmaint._arrays import Floats, Indices, Mask

# Drift is followed in blocks of this many samples.
_BLOCK = 32
# The steps stop once each moves its survey by under this many standard errors, or this share of a
# sample. On simulated curves, further steps would take under 3 % off the error of a lag.
_MOST_STEPS, _SETTLED_SD, _SETTLED = 8, 3.0, 0.03
# The significance level at which a drift, or a bend in it, is accepted.
_DRIFT_ALPHA = 0.002
_DRIFT_CHI_SQUARE = chdtri(1, _DRIFT_ALPHA)
# The five-point central difference.
_DERIVATIVE = np.array([1, -8, 0, 8, -1]) / 12
# Gradients for ever smoother rail. Smoothing one loses nothing there but noise.
_GRADIENTS = [np.array([-1, 0, 1]) / 2] + [
    x * np.exp(-2 * (x / x[-1]) ** 2) for x in (np.arange(-k, k + 1.0) for k in (2, 4, 8, 16))
]


class Refined(NamedTuple):
    """In samples: each survey's `lag` along the run and its standard `error`."""

    lag: Floats
    error: Floats
    correlation: Floats


def moved(profiles: Floats, lag: Floats | Indices) -> Floats:
    """Each profile moved forward by its lag."""
    surveys, samples = profiles.shape
    # The rows lie end to end with a gap between, so that one call interpolates them all.
    spaced = np.full((surveys, samples + 2), np.nan)
    spaced[:, 1:-1] = profiles
    at = np.arange(spaced.size, dtype=float)
    source = (np.arange(samples) - lag).clip(-1, samples) + at[1 :: samples + 2, None]
    return np.interp(source, at, spaced.ravel())


class _Blocks(NamedTuple):
    """The `starts`, `sizes` and `centres` of the blocks in which drift is followed.

    Each sample lies after the centre `left`, by the share `along` of the way to the next.
    """

    starts: Indices
    sizes: Indices
    centres: Floats
    left: Indices
    along: Floats


@lru_cache(maxsize=8)
def _blocks(samples: int) -> _Blocks:
    starts = np.linspace(0, samples, max(samples // _BLOCK, 3), endpoint=False).astype(np.intp)
    sizes = np.diff(starts, append=samples)
    centres = starts + (sizes - 1) / 2
    at = np.arange(samples)
    left = np.clip(np.searchsorted(centres, at) - 1, 0, len(centres) - 2)
    return _Blocks(starts, sizes, centres, left, (at - centres[left]) / np.diff(centres)[left])


def refine(profiles: Floats, lag: Floats, *, drift: bool) -> Refined:
    """Improve the (surveys, samples) lags of two or more profiles that roughly match already."""
    surveys, samples = profiles.shape
    starts, sizes, centres, left, along = _blocks(samples)
    knots = np.add.reduceat(lag, starts, axis=1) / sizes
    kernels, quality = _GRADIENTS, np.ones(surveys)
    for _ in range(_MOST_STEPS):
        own, others, usable, correlation = _against_the_rest(moved(profiles, lag), quality)
        score, weight, kernel = _block_scores(own, others, usable, kernels, starts)
        kernels, quality = [kernel], correlation.clip(0.1, 1) / (1 - correlation**2).clip(0.002)
        # Every survey moves at once, so each goes only part of the way towards the others.
        step = (1 - quality / quality.sum())[:, None] * score / weight
        fitted = _fit_lags(knots + step, weight, centres, drift)
        # A gradient says little about what lies further off than it is wide.
        fitted += _excess(knots - fitted, len(kernel) / 2)
        change, knots = np.abs(fitted - knots).mean(axis=1), fitted
        lag = knots[:, left] + along * np.diff(knots)[:, left]
        error = weight.sum(axis=1) ** -0.5
        if (change < np.maximum(_SETTLED, _SETTLED_SD * error)).all():
            break
    return Refined(lag, error, correlation)


def _excess(change: Floats, bound: float) -> Floats:
    """How far each row's mean lies beyond ± `bound`."""
    mean = change.mean(axis=1, keepdims=True)
    return mean - mean.clip(-bound, bound)


def standardised(values: Floats, weight: Floats) -> Floats:
    """Rows with mean 0 and variance 1 where `weight` is 1, and 0 elsewhere."""
    count = np.maximum(weight.sum(axis=1, keepdims=True), 1)
    centred = values - np.vecdot(values, weight)[:, None] / count
    centred *= weight
    centred *= (np.vecdot(centred, centred)[:, None] / count + 1e-300) ** -0.5
    return centred


def _against_the_rest(profiles: Floats, quality: Floats) -> tuple[Floats, Floats, Mask, Floats]:
    """Each profile and the weighted mean of the others, whitened; where both are; their r."""
    read = np.isfinite(profiles)
    weight = read.astype(float)
    own = standardised(np.where(read, profiles, 0), weight)
    # Surveys that cover different track need a common level and scale before they are averaged.
    total, count = quality @ weight + 1e-300, weight.sum(axis=1).clip(1)
    mean = quality @ own / total
    level = weight @ mean / count
    scale = np.sqrt((weight @ mean**2 / count - level**2).clip(1e-12))
    own = scale[:, None] * own + level[:, None] * weight
    rest = (total - quality[:, None]).clip(1e-3)
    weight *= weight.sum(axis=0) > 1
    others = standardised((quality @ own - quality[:, None] * own) / rest, weight)
    own = standardised(own, weight)
    correlation = np.vecdot(own, others) / weight.sum(axis=1).clip(1)

    # Wear changes shape between surveys. Whitening keeps that slow misfit from passing for a lag.
    misfit = own - correlation[:, None] * others
    memory = np.vecdot(misfit[:, 1:], misfit[:, :-1]) / (np.vecdot(misfit, misfit) + 1e-300)
    usable = np.zeros_like(read)
    usable[:, 1:] = weight[:, 1:] * weight[:, :-1]
    for profile in (own, others):
        profile[:, 1:] -= memory.clip(0, 0.95)[:, None] * profile[:, :-1]
        profile *= usable
    return own, others, usable, correlation


def _block_scores(
    own: Floats, others: Floats, usable: Mask, kernels: list[Floats], starts: NDArray
) -> tuple[Floats, Floats, Floats]:
    """Each block's score and information for a further lag, by the most telling of `kernels`."""
    scale = np.vecdot(own, others) / (np.vecdot(others, others) + 1e-300)
    misfit = own - scale[:, None] * others
    variance = (np.vecdot(misfit, misfit) / usable.sum(axis=1).clip(1) + 1e-6)[:, None]
    # Each gradient is taken as a filter of differences, so that a gap spoils only its own.
    both = usable[:, 1:] & usable[:, :-1]
    changes, own_changes = np.zeros((2, *own.shape))
    changes[:, 1:], own_changes[:, 1:] = np.diff(others) * both, np.diff(own) * both
    derivative = correlate1d(own_changes, -np.cumsum(_DERIVATIVE) + _DERIVATIVE, mode="constant")
    best = -1.0
    for candidate in kernels:
        smoothed = usable * correlate1d(changes, candidate - np.cumsum(candidate), mode="constant")
        # Noise steepens a gradient, so the response to a lag is measured between independent ones.
        response = np.vecdot(smoothed, derivative).clip(0)
        gain = response / (np.vecdot(smoothed, smoothed) + 1e-300)
        if (information := np.sqrt(gain * response).sum()) <= best:
            break
        # A noisy survey's own response may come out near 0 by chance.
        gain = np.maximum(gain, 0.7 * scale * gain.sum() / max(scale.sum(), 1e-9))
        best, kernel, gradient = information, candidate, gain[:, None] * smoothed
    bound = 3 * np.sqrt(variance)
    score = np.add.reduceat(misfit.clip(-bound, bound) * gradient, starts, axis=1)
    return score / variance, np.add.reduceat(gradient**2, starts, axis=1) / variance + 1e-9, kernel


def _fit_lags(lags: Floats, weight: Floats, centres: Floats, drift: bool) -> Floats:
    """The simplest of a constant, a line and a smooth curve that the blocks' lags allow."""
    total = weight.sum(axis=1, keepdims=True)
    constant = np.vecdot(weight, lags)[:, None] / total + 0 * centres
    if not drift:
        return constant
    x = centres - (weight @ centres)[:, None] / total
    spread = np.vecdot(weight, x * x)
    slope = np.vecdot(weight * x, lags) / spread
    line = constant + slope[:, None] * x
    blocks = (weight > 0.02 * total / len(centres)).sum(axis=1)
    misfit = np.vecdot(weight, (lags - line) ** 2)
    scatter = np.maximum(misfit / np.maximum(blocks - 2, 1), 1)
    drifts = (blocks > 2) & (slope**2 * spread > _DRIFT_CHI_SQUARE * scatter)
    result = np.where(drifts[:, None], line, constant)
    for row in np.flatnonzero((blocks >= 12) & (misfit > chdtri(blocks, _DRIFT_ALPHA))):
        bend = _wander(lags[row] - line[row], weight[row], scatter[row])
        if bend is not None:
            result[row] = line[row] + bend
    return result


def _wander(lags: Floats, weight: Floats, scatter: float) -> Floats | None:
    """The lags smoothed as a random walk, or None if independent scatter explains them as well."""
    rough = np.diff(lags) ** 2 / (1 / weight[1:] + 1 / weight[:-1])
    weight = weight / max(1.0, min(scatter, float(rough.mean())))
    best, result = np.inf, None
    for stiffness in weight.mean() * 10.0 ** np.arange(-1, 4.1):
        matrix = np.array([np.full(len(lags), -stiffness), weight + 2 * stiffness])
        matrix[1, [0, -1]] -= stiffness
        smooth = solveh_banded(matrix, weight * lags)
        freedom = len(lags) / np.sqrt(1 + 4 * stiffness / weight.mean())
        cost = weight @ (lags - smooth) ** 2 + 2 * freedom
        if cost < best:
            best, result = cost, smooth
    return result if best + _DRIFT_CHI_SQUARE < weight @ lags**2 else None
