"""Surveys whose positions count from the other end of the section."""

import numpy as np
from scipy import fft

from railmaint._arrays import Floats, Mask
from railmaint.wear._surveys import FEWEST_SAMPLES
from railmaint.wear.alignment._search import bands, evidence_needed, search

# The middle of a longer run is enough to tell its direction.
_WINDOW = 4096
# The ratio of misfits must exceed both the first number and exp(the second / √samples). They were
# set so that simulated curves which are symmetric but for their noise are not turned.
_LEAST_RATIO, _SCATTER = 1.25, 3.0
# An inexact lag alone can leave this share of a profile's variance unexplained.
_NEGLIGIBLE = 0.02


def reversed_profiles(profiles: Floats, reach: int) -> Mask:
    """The (surveys, samples) profiles that run against most of the others."""
    margin = max((profiles.shape[1] - _WINDOW) // 2, 0)
    profiles = profiles[:, margin : profiles.shape[1] - margin]
    reach = min(reach, profiles.shape[1] // 2)
    coverage = np.isfinite(profiles).sum(axis=1)
    mirrored = np.zeros(len(profiles), bool)
    (usable,) = np.nonzero(coverage >= max(FEWEST_SAMPLES, coverage.max() / 2))
    if len(usable) < 2:
        return mirrored
    against = _against(profiles[usable], 2 * len(usable) // 3, reach)
    if against.sum() > 1:
        # The survey that the others were compared with may itself be the reversed one.
        again = _against(profiles[usable], np.flatnonzero(against)[-1], reach)
        against = min(against, again, key=np.count_nonzero)
    # The direction of most surveys is the section's. In a tie, it is the first survey's.
    mirrored[usable] = ~against if 2 * against.sum() + against[0] > len(usable) else against
    return mirrored


def _against(profiles: Floats, anchor: int, reach: int) -> Mask:
    """The profiles that match the anchor clearly better as mirror images than as recorded.

    Three tests follow each other, each slower and surer than the last: a plain cross-correlation,
    the likelihood of `search`, and the ratio of the two residual variances.
    """
    against = _mirror_fits_better(profiles, profiles[anchor])
    against[anchor] = False
    (suspects,) = np.nonzero(against)
    if not len(suspects):
        return against
    both = np.vstack([profiles[suspects], profiles[suspects, ::-1]])
    parts = bands(np.vstack([profiles[anchor], both]))
    recorded, mirror = search(parts[:, 0], parts[:, 1:], reach).evidence.reshape(2, -1)
    against[suspects] = mirror > np.maximum(recorded, evidence_needed(reach))
    for k in np.flatnonzero(against[suspects]):
        misfits = [_misfit(profiles[anchor], way) for way in (both[k], both[k, ::-1])]
        needed = max(_LEAST_RATIO, np.exp(_SCATTER / np.sqrt(np.isfinite(both[k]).sum())))
        against[suspects[k]] = misfits[0] > needed * misfits[1]
    return against


def _misfit(anchor: Floats, profile: Floats) -> float:
    """1 - r² at the best lag at which the two mostly overlap, by masked cross-correlation."""
    pair = np.array([anchor, profile])
    # Running sums of three, so that features count for more and noise for less.
    pair = pair[:, 2:] + pair[:, 1:-1] + pair[:, :-2]
    read = np.isfinite(pair)
    if read.sum(axis=1).min() < FEWEST_SAMPLES / 2:
        return 1.0
    pair = np.where(read, pair - np.nanmean(pair, axis=1, keepdims=True), 0)
    size = fft.next_fast_len(2 * pair.shape[1], real=True)
    first, second = fft.rfft([read, pair, pair**2], size).swapaxes(0, 1)
    # A longer inverse transform gives the sums at quarters of a sample.
    sums = fft.irfft(first[:, None] * second.conj(), 4 * size)
    sums = sums[..., sums[0, 0] > 0.6 * sums[0, 0].max()]
    means = sums / sums[0, 0]
    covariance = means[1, 1] - means[1, 0] * means[0, 1]
    variances = (means[2, 0] - means[1, 0] ** 2) * (means[0, 2] - means[0, 1] ** 2)
    return float(1 - (covariance.clip(0) ** 2 / variances.clip(1e-300)).max() + _NEGLIGIBLE)


def _mirror_fits_better(profiles: Floats, anchor: Floats) -> Mask:
    """By the highest cross-correlation of slopes. A convolution is that of the mirror image."""
    rows = np.vstack([anchor, profiles]).astype(np.float32)
    slopes = rows[:, 4:] + rows[:, 3:-1] - rows[:, 1:-3] - rows[:, :-4]
    slopes[np.isnan(slopes)] = 0
    size = fft.next_fast_len(2 * slopes.shape[1], real=True)
    spectra = fft.rfft(slopes, size)
    peaks = fft.irfft(spectra[1:] * np.array([[spectra[0].conj()], [-spectra[0]]]), size).max(-1)
    return peaks[1] > peaks[0]


def look_reversed(position: Floats, wear: Floats) -> Mask:
    """The surveys of a surface that fit the others' pattern only when they are mirrored.

    This serves where readings are too few to be matched. It is too weak a reason to move them.
    """
    suspect = np.zeros(len(wear), bool)
    (usable,) = np.nonzero(np.isfinite(wear).sum(axis=1) >= max(4, 0.6 * len(position)))
    if len(usable) < 2:
        return suspect
    read = np.isfinite(wear[usable])
    rows = zip(wear[usable], read, strict=True)
    recorded = np.array([np.interp(position, position[ok], row[ok]) for row, ok in rows])
    opposite = position[0] + position[-1] - position
    mirrored = np.array([np.interp(opposite, position, row) for row in recorded])
    recorded, mirrored = _unit_length(recorded), _unit_length(mirrored)
    others = _unit_length(recorded.sum(axis=0) - recorded)
    misfit, mirrored_misfit = 1 - np.vecdot(recorded, others), 1 - np.vecdot(mirrored, others)
    # Among a few points, a mirror image often fits by chance. It must then fit very closely.
    close = min(0.1, 0.01 * len(position))
    suspect[usable] = (mirrored_misfit < close) & (misfit > 0.1 + 5 * mirrored_misfit)
    # Of two surveys that disagree, the first sets the direction.
    suspect[usable[0]] &= len(usable) > 2
    return suspect


def _unit_length(rows: Floats) -> Floats:
    """Rows with mean 0 and length 1, so that their products are correlations."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / np.where(length > 1e-9 * np.abs(rows).max(), length, np.inf)
