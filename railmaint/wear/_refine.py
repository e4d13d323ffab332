"""Lags finer than one sample, and their drift, by Gauss-Newton steps.

Each survey is compared with the mean of the others. What is left over is regressed on that mean's
gradient, block by block. The blocks' lags are then fitted by a constant, by a straight line if
they support one, or by a smooth curve if they support that.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import correlate1d, uniform_filter1d
from scipy.special import chdtri

from railmaint.wear._surface import Floats

_BLOCK = 32
_MOST_STEPS = 8
_SETTLED = 0.03
_CHANCE = 0.002
_GRADIENT = np.array([-1, -4, 0, 4, 1]) / 12


class Refined(NamedTuple):
    """In samples: each survey's `lag` along the run and its standard `error`."""

    lag: Floats
    error: Floats
    correlation: Floats


def moved(profiles: Floats, lag: Floats) -> Floats:
    """Each profile moved forward by its lag."""
    samples = profiles.shape[1]
    place = np.arange(samples) - lag
    left = np.clip(np.floor(place), 0, samples - 2)
    index = left.astype(np.intp) + samples * np.arange(len(profiles))[:, None]
    low = profiles.take(index)
    result = low + (place - left) * (profiles.take(index + 1) - low)
    result[(place < -0.1) | (place > samples - 0.9)] = np.nan
    return result


def refine(profiles: Floats, lag: Floats, *, drift: bool) -> Refined:
    """Improve the (surveys, samples) lags of two or more profiles that roughly match already."""
    surveys, samples = profiles.shape
    starts = np.linspace(0, samples, max(samples // _BLOCK, 3), endpoint=False).astype(np.intp)
    sizes = np.diff(starts, append=samples)
    centres = starts + (sizes - 1) / 2
    at = np.arange(samples)
    left = np.clip(np.searchsorted(centres, at) - 1, 0, len(centres) - 2)
    along = (at - centres[left]) / np.diff(centres)[left]
    knots = np.add.reduceat(lag, starts, axis=1) / sizes
    for _ in range(_MOST_STEPS):
        score, weight, correlation = _compare(moved(profiles, lag), starts)
        # Every survey moves at once, so each goes only part of the way towards the others.
        share = (surveys - 1) / surveys
        fitted = _fit_lags(knots + share * np.clip(score / weight, -4, 4), weight, centres, drift)
        change, knots = np.abs(fitted - knots).mean(axis=1).max(), fitted
        lag = knots[:, left] + along * np.diff(knots)[:, left]
        if change < _SETTLED:
            break
    return Refined(lag, weight.sum(axis=1) ** -0.5, correlation)


def _standard(values: Floats, weight: Floats) -> Floats:
    """Rows with mean 0 and variance 1 where `weight` is 1, and 0 elsewhere."""
    count = np.maximum(weight.sum(axis=1, keepdims=True), 1)
    centred = weight * (values - np.vecdot(values, weight)[:, None] / count)
    return centred / np.sqrt(np.vecdot(centred, centred)[:, None] / count + 1e-300)


def _compare(profiles: Floats, starts: np.ndarray) -> tuple[Floats, Floats, Floats]:
    """Each block's score and information for a further lag, and each survey's correlation."""
    read = np.isfinite(profiles)
    weight = read.astype(float)
    count = weight.sum(axis=0)
    own = _standard(np.where(read, profiles, 0), weight)
    # Surveys that cover different track need a common level before they can be averaged.
    mean = own.sum(axis=0) / np.maximum(count, 1)
    own += weight * ((weight @ mean) / np.maximum(weight.sum(axis=1), 1))[:, None]
    weight *= count > 1
    others = _standard((own.sum(axis=0) - own) / np.maximum(count - 1, 1), weight)
    own = _standard(own, weight)
    correlation = np.vecdot(own, others) / np.maximum(weight.sum(axis=1), 1)

    # Wear changes shape between surveys. Whitening keeps that slow misfit from passing for a lag.
    rest = own - correlation[:, None] * others
    memory = np.vecdot(rest[:, 1:], rest[:, :-1]) / (np.vecdot(rest, rest) + 1e-300)
    usable = uniform_filter1d(weight, 7, mode="constant") > 0.99
    for profile in (own, others):
        profile[:, 1:] -= np.clip(memory, 0, 0.95)[:, None] * profile[:, :-1]
    gradient = correlate1d(others, _GRADIENT) * usable
    shared = np.vecdot(gradient, correlate1d(own, _GRADIENT))
    energy = np.vecdot(gradient, gradient) + 1e-300
    own *= usable
    others *= usable
    rest = own - (np.vecdot(own, others) / (np.vecdot(others, others) + 1e-300))[:, None] * others
    variance = np.vecdot(rest, rest) / np.maximum(usable.sum(axis=1), 1) + 1e-6
    bound = 3 * np.sqrt(variance)[:, None]
    # Noise steepens a gradient, so the response to a lag is measured between independent ones.
    response = np.maximum(np.vecdot(gradient[:, 1:-1], own[:, 2:] - own[:, :-2]) / 2, shared)
    gain = np.maximum(1.15 * response / energy, 0)[:, None]
    score = np.add.reduceat(np.clip(rest, -bound, bound) * gradient, starts, axis=1)
    information = np.add.reduceat(gradient**2, starts, axis=1) * gain**2 / variance[:, None]
    return score * gain / variance[:, None], information + 1e-9, correlation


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
    drifts = (blocks > 2) & (slope**2 * spread > chdtri(1, _CHANCE) * scatter)
    result = np.where(drifts[:, None], line, constant)
    for row in np.flatnonzero((blocks >= 12) & (misfit > chdtri(blocks, _CHANCE))):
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
    return result if best + chdtri(1, _CHANCE) < weight @ lags**2 else None
