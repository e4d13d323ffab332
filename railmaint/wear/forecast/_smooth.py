"""Levels and rates shared along the rail: a Wiener filter whose every setting is estimated.

Profiles are split into octaves of wavelength. In each octave, what the straight lines leave over
measures the noise, however it is correlated along the rail. What the levels and rates hold beyond
that noise is signal. The filter keeps the signal's share, jointly for level and rate, so a
position that is more worn than its neighbours is expected to wear faster only if the data say so.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from railmaint._arrays import Floats
from railmaint.wear.forecast._survey_errors import wander_kernels

_MOST_OCTAVES = 9
# Independent samples behind a local estimate of the signal, and behind a search for hot spots.
_WIDE, _NARROW = 64, 3
_HOT = 7.0
# Signal counts only beyond this many standard errors of the noise's own power. The second is the
# variance, in samples' worth of noise, that comes from the gain being an estimate.
_CHANCE, _DOUBT = 1.3, 0.3
# Rates may wander at each position: random walks in wear or in rate, relative to the noise.
_STEPS = np.array([0, 2, 8, 40, 400, 0, 0, 0, 0, 0])
_BENDS = np.array([0, 0, 0, 0, 0, 15, 60, 300, 2e3, 3e4])
_WANDER_COST = 2.5


class Octaves(NamedTuple):
    """`windows` is (octaves, frequencies). Their squares add to 1, except at frequency 0."""

    windows: Floats
    positions: int

    @classmethod
    def of(cls, positions: int) -> "Octaves":
        size = positions if positions < 2048 else fft.next_fast_len(positions, real=True)
        count = int(np.clip(np.log2(size / 2.5), 1, _MOST_OCTAVES))
        octave = np.clip(np.log2(0.75 * size / np.maximum(np.arange(size), 1)), 0, count - 1)
        distance = np.abs(octave - np.arange(count)[:, None])
        windows = np.sqrt(np.maximum(1 - distance, 0))
        windows[:, 0] = 0
        return cls(windows, positions)

    def spectrum(self, profiles: Floats) -> Floats:
        if extra := self.windows.shape[1] - self.positions:
            profiles = np.concatenate([profiles, profiles[..., : -extra - 1 : -1]], axis=-1)
        return fft.dct(profiles, norm="ortho")

    def profiles(self, spectrum: Floats) -> Floats:
        return fft.idct(spectrum, norm="ortho")[..., : self.positions]


def smooth(
    t: Floats,
    octaves: Octaves,
    spectrum: Floats,
    freedom: Floats,
    by_survey: Floats,
    by_position: Floats,
) -> tuple[Floats, Floats]:
    """Each position's (2, positions) level and rate about the mean, and their cubic variance.

    `spectrum` is the surveys', `freedom` is the number of independent noise profiles that each
    octave holds, and `by_survey` and `by_position` are relative variances of the noise.
    """
    power = octaves.windows**2
    size = power.sum(axis=1)
    independent = size**2 / (power**2).sum(axis=1)
    gram = np.array([(spectrum * row) @ spectrum.T for row in power])
    to_line, covariance, future = _in_time(t, gram, independent, freedom, by_survey)

    root = np.linalg.cholesky(covariance)
    share = (size / power.shape[1])[:, None]
    white = octaves.profiles(np.linalg.solve(root, to_line) @ spectrum * octaves.windows[:, None])
    noise = _local(by_position + 0 * share, 1 / share) * share
    a, b = white[:, 0], white[:, 1]
    wide = _local(np.array([a * a, a * b, b * b]) / noise, _WIDE / share)
    samples = np.minimum(independent, _WIDE)[:, None]
    gain = _wiener(wide, _CHANCE * np.sqrt(2 / samples))
    kept = np.array([gain[0] * a + gain[1] * b, gain[1] * a + gain[2] * b])
    lost = np.array([a, b]) - kept
    hot = np.maximum(1 - _HOT / (_local((lost**2).sum(axis=0) / noise, _NARROW / share) + 1e-9), 0)
    kept += hot * lost
    estimate = octaves.spectrum(root @ kept.transpose(1, 0, 2)) * octaves.windows[:, None]

    doubt = np.minimum(hot + _DOUBT / samples, 1)
    # The error is the gain for evenly spread signal, and its square where a few features hold the
    # signal and the rest is noise that was let through. Rail lies between the two.
    aa, ab, bb = gain
    error = (gain + np.array([aa * aa + ab * ab, ab * (aa + bb), ab * ab + bb * bb])) / 2
    error = noise * (error + doubt * (np.array([1, 0, 1])[:, None, None] - error))
    p, q, r = root[:, 0, 0], root[:, 1, 0], root[:, 1, 1]
    variance = np.array(
        [
            p**2 @ error[0],
            2 * (p * q @ error[0] + p * r @ error[1]) + future[:, 0] @ noise,
            q**2 @ error[0] + 2 * q * r @ error[1] + r**2 @ error[2],
            future[:, 1] @ noise,
        ]
    )
    return octaves.profiles(estimate.sum(axis=0)), variance


def _in_time(
    t: Floats, gram: Floats, independent: Floats, freedom: Floats, by_survey: Floats
) -> tuple[Floats, Floats, Floats]:
    """Choose, by restricted likelihood, how much rates wander in each octave.

    Returns each octave's weights from surveys to the last level and rate, the covariance of those
    two, and the coefficients of t and t³ in the variance of wander to come.
    """
    steps, bends = wander_kernels(t)
    errors = np.diag(by_survey) + _STEPS[:, None, None] * steps + _BENDS[:, None, None] * bends
    design = np.column_stack([np.ones(len(t)), t])
    precision = np.linalg.inv(errors)
    weighted = design.T @ precision
    covariance = np.linalg.inv(weighted @ design)
    to_line = covariance @ weighted
    squares = np.tensordot(gram, precision - weighted.mT @ to_line, ((1, 2), (1, 2)))
    squares = np.maximum(squares, 1e-13 * np.trace(gram, 0, 1, 2)[:, None] + 1e-24)
    volume = np.linalg.slogdet(errors)[1] - np.linalg.slogdet(covariance)[1]
    cost = independent[:, None] / 2 * ((len(t) - 2) * np.log(squares) + volume)
    cost[:, 1:] += _WANDER_COST
    best = cost.argmin(axis=1)
    noise = squares[np.arange(len(best)), best] / freedom
    future = np.column_stack([_STEPS[best], _BENDS[best] / 3]) * noise[:, None]
    return to_line[best], covariance[best] * noise[:, None, None], future


def _local(values: Floats, widths: Floats) -> Floats:
    """Moving averages of (..., octaves, positions) values, with a width for each octave."""
    result = np.empty_like(values)
    for k, width in enumerate(widths.ravel()):
        if width >= values.shape[-1]:
            result[..., k, :] = values[..., k, :].mean(axis=-1, keepdims=True)
        else:
            uniform_filter1d(values[..., k, :], int(width) | 1, output=result[..., k, :])
    return result


def _wiener(covariance: Floats, chance: Floats) -> Floats:
    """The gain for a 2 × 2 covariance with unit noise. Both are given as entries aa, ab, bb."""
    aa, ab, bb = covariance
    middle, half = (aa + bb) / 2, (aa - bb) / 2
    radius = np.sqrt(half**2 + ab**2) + 1e-300
    middle -= chance
    high, low = 1 - 1 / np.maximum(middle + radius, 1), 1 - 1 / np.maximum(middle - radius, 1)
    mean, tilt = (high + low) / 2, (high - low) / (2 * radius)
    return np.array([mean + tilt * half, tilt * ab, mean - tilt * half])
