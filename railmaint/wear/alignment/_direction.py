"""Surveys whose positions count from the other end of the section.

Each survey is matched with the few before it, once as recorded and once as a mirror image. The
two misfits say whether the pair runs the same way. No one survey serves as the reference, so a
renewal, or a car that goes each way in turn, does not mislead.

The constants were chosen on simulated curves, so that symmetric ones are seldom doubted.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import convolve1d

from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear._surveys import FEWEST_SAMPLES
from railmaint.wear.alignment._refine import moved, standardised

# The middle of a longer run is enough to tell its direction.
_WINDOW = 4096
# Surveys are compared closely if a mirror image reaches this share of the correlation as recorded.
_WORTH_COMPARING = 0.9
# A survey is compared with this many before it.
_NEIGHBOURS = 3
# The evidence, in standard deviations, to turn a survey round, and to doubt its direction.
_TURN_SD, _DOUBT_SD = 4.0, 2.5
# Profiles are smoothed, so that features count for more and noise for less.
_SMOOTHING = np.array([1, 2, 2, 1]) / 6
# An inexact lag alone can leave this share of a profile's variance unexplained.
_NEGLIGIBLE = 0.001
# A match fits a level, a gain and a lag.
_FITTED = 3
# On a long run, a slight flaw of a match would pass for evidence. So only this many samples count.
_MOST_INDEPENDENT = 100


class Direction(NamedTuple):
    """The surveys that are `reversed`, and those whose direction is `doubtful`."""

    reversed: Mask
    doubtful: Mask


def find_direction(profiles: Floats) -> Direction:
    """Which (surveys, samples) profiles run against most of the others, or in a tie the first."""
    margin = max((profiles.shape[1] - _WINDOW) // 2, 0)
    profiles = profiles[:, margin : profiles.shape[1] - margin]
    coverage = np.isfinite(profiles).sum(axis=1)
    (usable,) = np.nonzero(coverage >= max(FEWEST_SAMPLES, coverage.max() / 2))
    found = Direction(*np.zeros((2, len(profiles)), bool))
    if len(usable) > 1 and _a_mirror_image_may_fit(profiles[usable]):
        agreement = _agreement(profiles[usable])
        found.reversed[usable], found.doubtful[usable] = _best_direction(agreement)
    return found


def _a_mirror_image_may_fit(profiles: Floats) -> bool:
    """A quick look at the slopes of successive surveys, which clears most sections.

    Their convolution is the cross-correlation of one with the other's mirror image.
    """
    rows = profiles.astype(np.float32)
    slopes = rows[:, 4:] + rows[:, 3:-1] - rows[:, 1:-3] - rows[:, :-4]
    slopes[np.isnan(slopes)] = 0
    size = fft.next_fast_len(2 * slopes.shape[1], real=True)
    spectra = fft.rfft(slopes, size)
    products = spectra[1:] * np.array([spectra[:-1].conj(), -spectra[:-1]])
    recorded, mirrored = fft.irfft(products, size).max(axis=-1)
    return bool((mirrored > _WORTH_COMPARING * recorded).any())


def _agreement(profiles: Floats) -> Floats:
    """(surveys, surveys): how much better two fit as recorded than with one of them mirrored.

    It is the logarithm of the ratio of the two misfits, in standard deviations. It is about
    standard normal on symmetric rail, and 0 for pairs that were not compared.
    """
    surveys = len(profiles)
    later, earlier = np.nonzero(np.tri(surveys, k=-1) - np.tri(surveys, k=-1 - _NEIGHBOURS))
    smooth = convolve1d(profiles, _SMOOTHING)
    recorded = _misfit(smooth[earlier], smooth[later])
    mirrored = _misfit(smooth[earlier], smooth[later, ::-1])
    # The misfit of the better way is the noise, so it says how many samples are independent.
    better = recorded.variance < mirrored.variance
    freedom = np.where(better, recorded.freedom, mirrored.freedom).clip(0, _MOST_INDEPENDENT)
    agreement = np.zeros((surveys, surveys))
    agreement[later, earlier] = np.log(mirrored.variance / recorded.variance) * np.sqrt(freedom / 2)
    return agreement + agreement.T


class _Misfit(NamedTuple):
    """What the best match of each pair leaves: a `variance`, and its degrees of `freedom`."""

    variance: Floats
    freedom: Floats


def _misfit(first: Floats, second: Floats) -> _Misfit:
    """Match each row of `second` to that of `first` in level, gain and lag."""
    second = moved(second, _best_lags(first, second)[:, None])
    both = np.isfinite(first + second)
    count = both.sum(axis=1).clip(1)
    first, second = np.where(both, [first, second], 0)
    own, other = standardised(first, 1.0 * both), standardised(second, 1.0 * both)
    misfit = own - other
    # What a fraction of a sample's lag would explain is no misfit.
    slope = np.nan_to_num(np.gradient(np.where(both, own + other, np.nan), axis=1))
    misfit -= slope * (np.vecdot(misfit, slope) / (np.vecdot(slope, slope) + 1e-300))[:, None]
    squares = np.vecdot(misfit, misfit) + 1e-300
    apart = len(_SMOOTHING) - 1
    memory = (np.vecdot(misfit[:, apart:], misfit[:, :-apart]) / squares).clip(0)
    sd_of_first = np.vecdot(own, first) / count
    return _Misfit(
        variance=(squares / count / 2 + _NEGLIGIBLE) * sd_of_first**2 + 1e-100,
        freedom=count / apart * (1 - memory) / (1 + memory) - _FITTED,
    )


def _best_lags(first: Floats, second: Floats) -> Indices:
    """For each pair of rows, the lag of highest correlation at which the two mostly overlap."""
    read = np.isfinite([first, second])
    wear = np.where(read, [first, second], 0)
    size = fft.next_fast_len(2 * first.shape[1], real=True)
    # Each holds the transforms of a profile's powers 0, 1 and 2.
    x, y = fft.rfft([read, wear, wear**2], size).swapaxes(0, 1)
    count, *sums = fft.irfft(x[[0, 1, 0, 1, 2, 0]] * y[[0, 0, 1, 1, 0, 2]].conj(), size)
    mean_x, mean_y, mean_xy, mean_xx, mean_yy = sums / count.clip(1)
    variances = (mean_xx - mean_x**2) * (mean_yy - mean_y**2)
    correlation = (mean_xy - mean_x * mean_y) / np.sqrt(variances.clip(1e-300))
    overlapping = count > count.max(axis=1, keepdims=True) / 2
    best = np.where(overlapping, correlation, -np.inf).argmax(axis=1)
    return np.where(best > size // 2, best - size, best)


def _best_direction(agreement: Floats) -> Direction:
    """Turn groups of surveys, the clearest case first, for as long as the evidence is clear.

    A group is one survey, or all from one survey on, or one side of the split that the leading
    eigenvector makes. Its evidence sums the `agreement` of its members with the other surveys, as
    in Stouffer's test.
    """
    surveys = len(agreement)
    split = np.linalg.eigh(agreement).eigenvectors[:, -1] > 0
    groups = np.vstack([np.eye(surveys), 1 - np.tri(surveys)[:-1], split])
    pairs = np.vecdot(groups @ (agreement != 0), 1 - groups).clip(1)
    sizes = np.minimum(groups.sum(axis=1), surveys - groups.sum(axis=1)).clip(1)
    sign = np.ones(surveys)
    while True:
        total = np.vecdot(groups @ (agreement * np.outer(sign, sign)), 1 - groups)
        evidence = -total / np.sqrt(pairs)
        # Of two groups, one that is twice as large needs one standard deviation more.
        best = np.argmax(evidence - np.log2(sizes))
        group = groups[best] > 0
        if evidence[best] <= _TURN_SD:
            return Direction(_minority(sign < 0), _minority(group) & (evidence[best] > _DOUBT_SD))
        sign[group] *= -1


def _minority(group: Mask) -> Mask:
    """The group or the rest, whichever is smaller. In a tie, the one without the first survey."""
    return ~group if 2 * group.sum() + group[0] > len(group) else group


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
    size = recorded.std(axis=1)
    recorded, mirrored = _unit_length(recorded), _unit_length(mirrored)
    others = _unit_length(recorded.sum(axis=0) - recorded)
    misfit, mirrored_misfit = 1 - np.vecdot(recorded, others), 1 - np.vecdot(mirrored, others)
    # Among a few points, a mirror image often fits by chance. It must then fit very closely.
    close = min(0.1, 0.01 * len(position))
    suspect[usable] = (mirrored_misfit < close) & (misfit > 0.1 + 5 * mirrored_misfit)
    # Noise has no direction. The usual misfit, whichever way is better, measures it.
    noise = np.median(size * np.sqrt(2 * np.minimum(misfit, mirrored_misfit).clip(0)))
    suspect[usable] &= size * np.sqrt(2 * misfit.clip(0) * len(position)) > _TURN_SD * 2 * noise
    # Of two surveys that disagree, the first sets the direction.
    suspect[usable[0]] &= len(usable) > 2
    return suspect


def _unit_length(rows: Floats) -> Floats:
    """Rows with mean 0 and length 1, so that their products are correlations."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / np.where(length > 1e-9 * np.abs(rows).max(), length, np.inf)
