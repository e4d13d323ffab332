"""Whole-sample lags between surveys, by cross-correlation that leaves gaps out.

Profiles are split into bands of wavelength. A band's correlation r, over n independent samples,
gives a log-likelihood ratio of -n/2 log(1 - r²), and a lag's evidence is the sum over bands. So
sharp features count for more than the broad shape of a curve, and a long overlap for more than a
short one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from railmaint._arrays import Floats, Indices

# Bands lie between moving averages of these widths. Beside each, its independent share of samples.
_WIDTHS = (3, 9, 27)
_INDEPENDENT = np.array([0.35, 0.24, 0.09, 0.04])
# A long run is cut into windows of this many samples. The second number of them are searched over
# all lags, and the rest within the third number of samples of their neighbours' lag.
_WINDOW, _PROBES, _LOCAL_REACH = 256, 32, 48
# Windows are transformed in batches of about this many, to bound the memory.
_BATCH = 64
# What a lag as long as the whole run costs: of two equal matches, the nearer is the likelier.
_FAR_LAG_PENALTY = 12.0
# The log-likelihood that a lag needs, beyond the logarithm of the number of lags tried.
_EVIDENCE = 4.0


class Lags(NamedTuple):
    """Each survey's `lag` at each sample, and the log-likelihood `evidence` for it.

    `rival` is the evidence at the best other peak, as a share of that.
    """

    lag: Floats
    evidence: Floats
    rival: Floats


def evidence_needed(reach: int) -> float:
    """The evidence that chance seldom gives to any of the lags within `reach` (Bonferroni)."""
    return _EVIDENCE + np.log(2 * reach + 1)


def bands(profiles: Floats) -> NDArray[np.float32]:
    """(5, surveys, samples): four bands scaled to one size, zero in gaps, and then the mask."""
    read = np.isfinite(profiles)
    at = np.arange(profiles.shape[1])
    rest = np.where(read, profiles, 0)
    size = np.abs(rest).max(axis=1, keepdims=True)
    count = np.maximum(read.sum(axis=1, keepdims=True), 1)
    x = read * (at - (read @ at)[:, None] / count)
    slope = np.vecdot(x, rest) / np.maximum(np.vecdot(x, x), 1)
    rest -= rest.sum(axis=1, keepdims=True) / count + x * slope[:, None]
    # Gaps are crossed only to filter beside them. The mask keeps them out of every correlation.
    for row, seen in zip(rest, read, strict=True):
        if seen.any():
            row[~seen] = np.interp(at[~seen], at[seen], row[seen])
    levels = [rest]
    for width in _WIDTHS:
        levels.append(uniform_filter1d(levels[-1], width))
    result = np.empty((5, *profiles.shape), np.float32)
    for k in range(4):
        band = read * (levels[k] - levels[k + 1] if k < 3 else levels[k])
        spread = np.abs(band).sum(axis=1, keepdims=True) / count
        # Clipped, so that two spikes which happen to meet are not taken for a match.
        result[k] = np.clip(band / np.where(spread > 1e-9 * size, spread, np.inf), -2.5, 2.5)
    result[4] = read
    return result


def search(reference: NDArray, others: NDArray, reach: int) -> Lags:
    """How far each of `others` must move to match `reference`, all as `bands`.

    On a long run the lag may change from window to window, where the evidence pays for it.
    """
    samples = reference.shape[-1]
    windows = max(samples // _WINDOW, 1)
    width = -(-samples // windows)
    starts = np.linspace(0, samples - width, windows).astype(np.intp)
    probes = starts[np.linspace(0, windows - 1, min(windows, _PROBES)).astype(np.intp)]
    centre = np.zeros((others.shape[1], len(probes)), np.intp)
    evidence = _evidence(reference, others, probes, width, centre, reach)
    prior = np.zeros(evidence.shape[1:])
    prior[0] = -_FAR_LAG_PENALTY * np.abs(np.arange(-reach, reach + 1)) / samples
    path, total = _best_path(evidence + prior, 2.0 * len(probes) / windows)
    rival = _rival(evidence, path)
    if windows > _PROBES:
        centre = np.array([np.interp(starts, probes, row - reach) for row in path]).astype(np.intp)
        probes, reach = starts, min(_LOCAL_REACH, reach)
        evidence = _evidence(reference, others, starts, width, centre, reach)
        path = _best_path(evidence, 2.0)[0]
    lags = centre + path - reach + _vertex(evidence, path)
    if windows == 1:
        return Lags(lags.repeat(samples, axis=1), total, rival)
    at = np.arange(samples)
    return Lags(np.array([np.interp(at, probes + width / 2, row) for row in lags]), total, rival)


def _evidence(
    reference: NDArray, others: NDArray, starts: NDArray, width: int, centre: NDArray, reach: int
) -> Floats:
    """(surveys, windows, lags), for the lags within `reach` of each window's `centre`."""
    samples, lags = reference.shape[-1], 2 * reach + 1
    # A window that is the whole run has only zeros beside it, so they may wrap round.
    size = fft.next_fast_len(width + (2 * reach if len(starts) > 1 else reach), real=True)
    result = np.empty((others.shape[1], len(starts), lags))
    batch = max(_BATCH * _WINDOW // size // others.shape[1], 1)
    for at in range(0, len(starts), batch):
        part = slice(at, at + batch)
        x = reference[:, None, starts[part, None] + np.arange(width)]
        index = (starts[part] - centre[:, part] - reach)[..., None] + np.arange(size)
        inside = (index >= 0) & (index < samples)
        y = others[:, np.arange(len(index))[:, None, None], index * inside] * inside
        fx = fft.rfft(np.concatenate([x, x[:4] ** 2]), size).conj()
        fy = fft.rfft(np.concatenate([y, y[:4] ** 2]))
        products = np.concatenate([fx[:5] * fy[:5], fx[5:] * fy[4], fx[4] * fy[5:]])
        sums = fft.irfft(products, size)[..., np.arange(lags - 1, -1, -1) % size]
        r = sums[:4] / np.sqrt(np.maximum(sums[5:9], 0.01) * np.maximum(sums[9:], 0.01))
        r = np.clip(r, -0.9995, 0.9995)
        independent = np.maximum(_INDEPENDENT[:, None, None, None] * sums[4] - 1, 0)
        result[:, part] = (independent * np.copysign(np.log1p(-r * r), r)).sum(axis=0) / 2
    return result


def _best_path(evidence: Floats, lag_change_penalty: float) -> tuple[Indices, Floats]:
    """The best lag index in each window, by Viterbi's algorithm, and that path's evidence.

    Each sample by which the lag changes from one window to the next costs `lag_change_penalty`.
    """
    surveys, windows, lags = evidence.shape
    ramp = lag_change_penalty * np.arange(lags)
    best_total = evidence.copy()
    for k in range(1, windows):
        up = np.maximum.accumulate(best_total[:, k - 1] + ramp, axis=1) - ramp
        down = np.maximum.accumulate((best_total[:, k - 1] - ramp)[:, ::-1], axis=1)[:, ::-1] + ramp
        best_total[:, k] += np.maximum(up, down)
    path = np.empty((surveys, windows), np.intp)
    path[:, -1] = best_total[:, -1].argmax(axis=1)
    for k in range(windows - 2, -1, -1):
        path[:, k] = (
            best_total[:, k] - np.abs(ramp - lag_change_penalty * path[:, k + 1, None])
        ).argmax(axis=1)
    # Even on featureless track, a path that is free to wander gathers a little in each window.
    return path, best_total[:, -1].max(axis=1) - (0.7 + 1.0 / (lag_change_penalty + 0.25)) * (
        windows - 1
    )


def _vertex(evidence: Floats, path: Indices) -> Floats:
    """How far from `path` the parabola through its evidence and its two neighbours' peaks."""
    index = np.minimum(np.maximum(path[..., None] + [-1, 0, 1], 0), evidence.shape[2] - 1)
    before, at, after = np.take_along_axis(evidence, index, axis=2).transpose(2, 0, 1)
    return ((after - before) / np.maximum(4 * at - 2 * (before + after), 1e-9)).clip(-0.49, 0.49)


def _rival(evidence: Floats, path: Indices) -> Floats:
    """The evidence at the best other peak, as a share of that along `path`."""
    lags = evidence.shape[2]
    index = (np.arange(lags) + (path - path[:, :1])[..., None]) % lags
    total = np.take_along_axis(evidence, index, axis=2).sum(axis=1)
    best = total.max(axis=1, keepdims=True)
    # A peak is another one only if the evidence falls by half on the way to it.
    valleys = np.cumsum(total < best / 2, axis=1)
    apart = valleys != np.take_along_axis(valleys, total.argmax(axis=1)[:, None], axis=1)
    return np.where(apart, total, 0).max(axis=1) / np.maximum(best[:, 0], 1e-9)
