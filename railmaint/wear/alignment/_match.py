"""Which surveys can be matched to each other, by what lags, and how surely."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from railmaint._arrays import Floats, Mask
from railmaint.wear._surveys import FEWEST_SAMPLES, row_medians
from railmaint.wear.alignment._refine import Refined, moved, refine
from railmaint.wear.alignment._search import bands, evidence_needed, search
from railmaint.wear.faults._renewals import find_renewals

REFERENCE, ALIGNED, DOUBTFUL, UNALIGNED = "reference", "aligned", "doubtful", "cannot be aligned"

# The thresholds below are judgements, which the tests check on simulated surveys.
# Lags are sought to this many samples, or 1 % of a long run, and if that fails, to the second.
_REACH, _FURTHEST = 1024, 8192
# On a long run, lags of up to this many samples are tried first. They are taken if the correlation
# in fine detail is the second number over √samples, which is about five standard errors.
_NEAR, _SHARP = 64, 10.0
# The most groups of surveys to look for, and the samples to leave out on each side of a new rail.
_ANCHORS, _MARGIN = 3, 4
# Below this correlation in fine detail, readings are averaged in fours and matched again.
_SHARED = 0.05
# A survey is doubtful beyond any of these: its correlation, the standard error of its lag in
# samples, and a rival peak's share of the evidence.
_LOW_CORRELATION, _WIDE_ERROR, _CLOSE_RIVAL = 0.5, 1.0, 0.75
# A reading is wild if it lies this many usual steps from the median of the readings around it.
_WILD, _MEDIAN_WIDTH = 8, 9
# A run of fewer samples than this is too short to be averaged in fours.
_LONG_ENOUGH = 512
# A renewal of this share of the run or more leaves no old rail to match by.
_WHOLE_RUN = 0.8
# A minority of surveys forms a group only with this many times the usual evidence.
_MINORITY_EVIDENCE = 1.5


class Match(NamedTuple):
    """In samples: each survey's `lag` along the run, and that of the `frame` it is put on.

    `error` is the standard error of each lag, and `frame_error` that of the frame as a whole.
    """

    lag: Floats
    frame: Floats
    correlation: Floats
    status: NDArray
    error: Floats
    frame_error: float


class _Group(NamedTuple):
    """Surveys that match, as `profiles` of the means of `block` samples."""

    member: Mask
    block: int
    profiles: Floats
    lag: Floats
    rival: Floats


def match(profiles: Floats, reach: int, drift: bool) -> Match:
    """Match (surveys, samples) `despiked` profiles at lags of up to `reach`.

    Where part of the rail was renewed, the later surveys have steps that the earlier ones lack.
    So that part is left out: as the recorded positions place it, and then as the matched ones do.
    """
    best = _match_groups(profiles, reach, drift)
    if not reach or profiles.shape[1] < FEWEST_SAMPLES:
        return best
    renewed = _partly_renewed(profiles, best.lag - best.frame)
    if not renewed.any() and not np.isin(best.status, [DOUBTFUL, UNALIGNED]).any():
        return best
    if (recorded := _partly_renewed(profiles, np.zeros_like(profiles))).any():
        best = _better(best, _match_groups(np.where(recorded, np.nan, profiles), reach, drift))
        renewed = _partly_renewed(profiles, best.lag - best.frame)
    if recorded.any() or renewed.any():
        best = _better(best, _match_groups(np.where(renewed, np.nan, profiles), reach, drift))
    return best


def _better(old: Match, new: Match) -> Match:
    return old if (new.status == UNALIGNED).sum() > (old.status == UNALIGNED).sum() else new


def _partly_renewed(profiles: Floats, lag: Floats) -> Mask:
    """The readings on, or just beside, any new rail that covers only part of the run."""
    renewed = np.zeros(profiles.shape)
    aligned = moved(profiles, lag) if lag.any() else profiles
    for survey, where, *_ in find_renewals(aligned, dense=True):
        if where.stop - where.start < _WHOLE_RUN * profiles.shape[1]:
            renewed[survey:, max(where.start - _MARGIN, 0) : where.stop + _MARGIN] = 1
    return moved(renewed, -lag) > 0 if renewed.any() else renewed > 0


def _match_groups(profiles: Floats, reach: int, drift: bool) -> Match:
    """Gather the profiles into groups that match.

    There is normally one group, which is put on the first survey's positions. A new rail can start
    a second, which is put on the mean of its own surveys' recorded positions.
    """
    lag, frame = np.zeros((2, *profiles.shape))
    correlation = np.full(len(profiles), np.nan)
    status = np.full(len(profiles), UNALIGNED, object)
    coverage = np.isfinite(profiles).sum(axis=1)
    free, error, frame_error = coverage >= FEWEST_SAMPLES, np.zeros(len(profiles)), 0.0
    for _ in range(_ANCHORS if reach else 0):
        (rows,) = np.nonzero(free)
        if len(rows) < 2:
            break
        # A late survey has the most wear, and so the clearest features.
        lateness = 1 - np.abs(np.linspace(-0.7, 0.3, len(rows))) / 2
        anchor = int(np.argmax(coverage[rows] * lateness))
        group = _gather(profiles[rows], anchor, reach, 1)
        rows = rows[group.member]
        free[rows] = False
        if len(rows) < 2:
            continue
        result = _refined(group, profiles.shape[1], drift)
        lag[rows], error[rows], correlation[rows] = result
        frame[rows] = result.lag.mean(axis=0) if rows[0] else result.lag[0]
        vague = (result.error > _WIDE_ERROR * group.block) | (group.rival > _CLOSE_RIVAL)
        # Every shift is measured from the first survey, and so shares any doubt about it.
        doubt = vague | vague[0] | (rows[0] != 0) | (result.correlation < _LOW_CORRELATION)
        status[rows] = np.where(doubt, DOUBTFUL, ALIGNED)
        if 2 * len(rows) > len(profiles):
            astray = result.lag.mean(axis=1).std()
            frame_error = astray if rows[0] else min(result.error[0], astray)
    for row in np.flatnonzero(np.isnan(correlation)):
        correlation[row] = pearson(profiles[0], profiles[row])
    return Match(lag, frame, correlation, status, error, frame_error)


def _gather(profiles: Floats, anchor: int, furthest: int, block: int) -> _Group:
    """The surveys that match the anchor, or the mean of those that do."""
    surveys, samples = profiles.shape
    reach = min(furthest, max(_REACH, samples // 100))
    parts = bands(profiles)
    member = np.arange(surveys) == anchor
    lag, (evidence, rival) = np.zeros_like(profiles), np.zeros((2, surveys))
    reference, needed = parts[:, anchor], evidence_needed(reach)
    if reach > 4 * _NEAR:
        # Most shifts are small. Fine detail that matches at a small one rules out all the others.
        lag[~member], evidence[~member], rival[~member] = search(
            reference, parts[:, ~member], _NEAR
        )
        if evidence[~member].min() > needed and _sharply_matched(parts[1], lag, anchor):
            return _Group(np.ones_like(member), block, profiles, lag, rival)
    while True:
        rest = np.flatnonzero(~member)
        lag[rest], evidence[rest], rival[rest] = search(reference, parts[:, rest], reach)
        member[rest] = evidence[rest] > needed
        if member.all():
            break
        if member[rest].any():
            reference = _mean_of(parts[:, member], lag[member])
        elif block == 1 and reach < min(furthest, _FURTHEST):
            reach = min(furthest, _FURTHEST)
            needed = evidence_needed(reach)
        else:
            break
    # Among many featureless surveys, a few pairs match by chance.
    minority = 2 * member.sum() <= surveys or surveys < 4
    if minority and evidence.max() < _MINORITY_EVIDENCE * needed:
        member = np.arange(surveys) == anchor
    elif 2 < member.sum() < surveys:
        # On new rail the features are faint. Such surveys are tried again, over only the range of
        # lags that the others have shown, and are doubtful at best.
        near = int(min(1.5 * np.abs(lag[member]).max() + 2, reach))
        rest = np.flatnonzero(~member)
        lag[rest], faint, _ = search(reference, parts[:, rest], near)
        member[rest], rival[rest] = faint > 2 + np.log(2 * near + 1), np.inf
    group = _Group(member, block, profiles[member], lag[member], rival[member])
    if samples < _LONG_ENOUGH:
        return group
    if member.sum() > 1 and _shared_detail(parts[1, member], group.lag) > _SHARED:
        return group
    # No fine detail is shared: the readings may be far closer together than the rail's features.
    coarse = _gather(_means_of_four(profiles), anchor, math.ceil(furthest / 4), 4 * block)
    return coarse if coarse.member.sum() >= member.sum() else group


def _means_of_four(profiles: Floats) -> Floats:
    surveys, samples = profiles.shape
    fours = profiles[:, : samples // 4 * 4].reshape(surveys, -1, 4)
    count = np.isfinite(fours).sum(axis=2)
    return np.nansum(fours, axis=2) / np.where(count, count, np.nan)


def _sharply_matched(band: NDArray, lag: Floats, anchor: int) -> bool:
    """Whether every survey correlates with the anchor in a fine band, far beyond chance."""
    rows = np.nan_to_num(moved(band, np.rint(lag)))
    own = np.vecdot(rows, rows) + 1e-9
    return bool((rows @ rows[anchor] > _SHARP * np.sqrt(own * own[anchor] / rows.shape[1])).all())


def _shared_detail(band: NDArray, lag: Floats) -> float:
    """The mean correlation between surveys in one of their `bands`."""
    rows = np.nan_to_num(moved(band, np.rint(lag)))
    own = np.vecdot(rows, rows).sum() + 1e-9
    return float(((rows.sum(axis=0) ** 2).sum() / own - 1) / (len(rows) - 1))


def _refined(group: _Group, samples: int, drift: bool) -> Refined:
    """A group's lags refined below one sample, and given in the run's own `samples`."""
    result = refine(group.profiles, group.lag, drift=drift)
    if group.block == 1:
        return result
    centres = (np.arange(group.lag.shape[1]) + 0.5) * group.block - 0.5
    lag = np.array([np.interp(np.arange(samples), centres, row) for row in result.lag])
    return Refined(group.block * lag, group.block * result.error, result.correlation)


def _mean_of(parts: NDArray, lag: Floats) -> NDArray[np.float32]:
    """The mean of several surveys' `bands`, each moved by its lag."""
    total = np.array([np.nansum(moved(part, np.rint(lag)), axis=0) for part in parts])
    return (total / np.maximum(total[4], 1)).astype(np.float32)


def despiked(profiles: Floats) -> Floats:
    """Pull wild readings back towards their neighbours, so that they cannot decide a match."""
    if profiles.shape[1] < FEWEST_SAMPLES:
        return profiles
    changes = np.abs(np.diff(profiles))
    bounds = _WILD * row_medians(changes, changes > 0)
    for survey in np.flatnonzero((changes > bounds[:, None]).any(axis=1)):
        read = np.isfinite(profiles[survey])
        wear, bound = profiles[survey, read], bounds[survey]
        usual = median_filter(wear, _MEDIAN_WIDTH, mode="mirror")
        profiles[survey, read] = wear.clip(usual - bound, usual + bound)
    return profiles


def pearson(x: Floats, y: Floats) -> float:
    """The correlation over the samples that both have, or NaN if those are too few or constant."""
    both = np.isfinite(x) & np.isfinite(y)
    if both.sum() < 3 or not (np.ptp(x[both]) and np.ptp(y[both])):
        return np.nan
    x, y = x[both] - x[both].mean(), y[both] - y[both].mean()
    return float(x @ y / np.sqrt((x @ x) * (y @ y)))
