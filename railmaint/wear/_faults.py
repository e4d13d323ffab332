"""Renewals and outliers, which are set aside before any forecast."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_opening, label, minimum_filter1d, uniform_filter1d
from scipy.special import stdtrit

from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear._surveys import median
from railmaint.wear.forecast._lines import MANY_POSITIONS, Lines, fit_lines, survey_effects

_MAD_TO_SD = 1.4826
# A renewal leaves less than this share of the wear. Its edges lie where less than the second is.
_RENEWED, _RENEWED_EDGE = 0.7, 0.8
_OUTLIER_SD = 5.0
_ROUNDS = 5
_QUANTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.9])
_LONG_RUN = 5
# Wear falls into a dropout, and rises out of it, by this many usual steps between readings.
_CLIFF = 4


class Renewal(NamedTuple):
    """New rail, first seen in `survey`, over the positions `where`."""

    survey: int
    where: slice
    wear_before: float
    wear_after: float


def zero_runs(wear: Floats) -> Mask:
    """One survey's short runs of exactly 0 amid worn rail: how some cars record a lost signal."""
    found = np.zeros(len(wear), bool)
    if not (wear == 0).any():
        return found
    (read,) = np.nonzero(np.isfinite(wear))
    values = wear[read]
    steps = np.abs(np.diff(values))
    if len(values) < MANY_POSITIONS or not steps.any():
        return found
    edges = np.diff(values == 0, prepend=False, append=False).nonzero()[0]
    start, end = edges[::2], edges[1::2]
    beside = np.pad(values, 1, constant_values=np.inf)
    steep = np.minimum(beside[start], beside[end + 1]) > _CLIFF * median(steps[steps > 0])
    found[read[values == 0]] = np.repeat(steep & (end - start < len(values) / 4), end - start)
    return found


def find_dropouts(wear: Floats) -> Mask:
    """The `zero_runs`, but for those that the next reading shows to have been new rail."""
    zeros = np.array([zero_runs(survey) for survey in wear])
    if zeros.any():
        others = np.where(zeros, np.nan, wear)
        before = _carried_back(others[::-1])[:0:-1]
        zeros &= ~(_carried_back(others)[1:] < _RENEWED * before)
    return zeros


def _carried_back(wear: Floats) -> Floats:
    """Each reading, or else the next at its position. A row of NaN follows the last survey."""
    later = np.vstack([wear, np.full(wear.shape[1], np.nan)])
    for s in range(len(wear) - 1, -1, -1):
        later[s] = np.where(np.isnan(later[s]), later[s + 1], later[s])
    return later


def find_renewals(wear: Floats) -> list[Renewal]:
    """Stretches where wear falls by far more than readings vary, and stays down."""
    surveys, positions = wear.shape
    found: list[Renewal] = []
    highest = np.fmax.accumulate(wear, axis=0)
    top = np.nanmean(highest[-1])
    # Three surveys say little about calibration error, so a fall must then be larger.
    least_drop = top / (8 if surveys > 3 else 4)
    suspect = (wear[1:] < _RENEWED * highest[:-1]) & (highest[:-1] - wear[1:] > least_drop)
    # Readings that swing well below zero have no level for a new rail to return to.
    if top <= 0 or not suspect.any() or (wear < -top / 2).mean() > 0.03:
        return found
    least_drop = max(least_drop, 5 * _scatter_of_changes(wear))
    later = _carried_back(wear)
    # A spike below zero has not fallen further than a new rail would.
    unworn = min(np.nanquantile(wear, 0.05), 0)
    last, earlier = wear[0].copy(), np.full(positions, np.nan)
    for s in range(1, surveys):
        # One high reading before, or one low reading now, is an outlier and not a renewal.
        drop = _lowest_nearby(last) - np.maximum(wear[s], unworn)
        sure = (wear[s] < _RENEWED * last) & (drop > least_drop)
        sure &= ~(wear[s] > earlier) & ~(later[s + 1] > 0.9 * last)
        needed = min(5 if positions >= MANY_POSITIONS else 2, positions) / min(surveys - s, 3)
        for where in _stretches(sure, later[s], last, needed) if sure.any() else []:
            before, after = np.nanmean(last[where]), np.nanmean(wear[s, where])
            found.append(Renewal(s, where, float(before), float(after)))
            last[where] = earlier[where] = np.nan
        read = np.isfinite(wear[s])
        earlier[read], last[read] = last[read], wear[s, read]
    return found


def _lowest_nearby(wear: Floats) -> Floats:
    """So that a narrow peak which is slightly out of line does not look like a fall."""
    width = 5 if len(wear) >= MANY_POSITIONS else 1
    return minimum_filter1d(np.where(np.isnan(wear), np.inf, wear), width)


def _scatter_of_changes(wear: Floats) -> float:
    """A robust standard deviation of the change between surveys, calibration errors included."""
    changes = np.diff(wear, axis=0)
    if len(wear) > 3:
        changes -= np.nan_to_num(changes).clip(0).mean(axis=0)
    else:
        changes = np.diff(changes)
    changes = np.abs(changes[np.isfinite(changes)])
    return _MAD_TO_SD * float(np.quantile(changes, 0.4)) if len(changes) else 0.0


def _stretches(sure: Mask, now: Floats, before: Floats, needed: float) -> list[slice]:
    """Grow the positions that were surely renewed into whole stretches."""
    known = np.isfinite(now + before)
    excess = np.where(known, now - _RENEWED_EDGE * before, 0)
    lower = (excess <= 0) | sure
    if len(now) >= MANY_POSITIONS:
        lower |= (uniform_filter1d(excess, 7) < 0) & (uniform_filter1d(1.0 * lower, 7) > 0.6)
    if lower[known].mean() > 0.9 and sure.sum() >= needed:
        return [slice(0, len(now))]
    runs, _ = label(lower)
    stretches = []
    for run in np.flatnonzero(np.bincount(runs, sure) >= needed):
        start, end = np.flatnonzero(runs == run)[[0, -1]]
        stretches.append(slice(int(start), int(end) + 1))
    return stretches


def find_outliers(t: Floats, wear: Floats) -> Mask:
    """Readings, or whole surveys, that lie far from the lines through the rest."""
    present = np.isfinite(wear)
    kept = present.copy()
    floor = 1e-6 * np.nanmax(np.abs(wear), initial=0)
    if wear.shape[1] >= MANY_POSITIONS:
        kept &= ~_lone_spikes(wear, present, floor)
    for _ in range(_ROUNDS):
        weight, values = kept.astype(float), np.where(kept, wear, 0)
        lines = fit_lines(t, values, weight)
        wild = np.zeros_like(kept)
        if (lines.readings > 3).sum() >= 3:
            effects = _robust_effects(kept & (lines.readings > 3), lines)
            wild = _wild_readings(t, kept, fit_lines(t, weight * (values - effects), weight), floor)
        if not wild.any() and _some_survey_is_off(kept, lines):
            _, lines, offsets = survey_effects(t, values, weight, lines)
            wild = kept & _wild_survey(t, kept, lines, offsets, floor)[:, None]
        if not wild.any():
            break
        kept &= ~wild
    return present & ~kept


def _robust_effects(judged: Mask, lines: Lines) -> Floats:
    """Each survey's offset and gain, from its median residuals on more and on less worn track."""
    levels = np.sort(lines.mean[judged.any(axis=0)])
    least, low, middle, high, most = levels[(len(levels) * _QUANTILES).astype(int)]
    overall = _medians(lines.residual, judged)[:, None]
    if len(levels) < MANY_POSITIONS or low == high:
        return overall
    rest, worn = lines.residual - overall, lines.mean >= middle
    below, above = (_medians(rest[:, half], judged[:, half])[:, None] for half in (~worn, worn))
    return overall + below + (above - below) * (lines.mean.clip(least, most) - low) / (high - low)


def _lone_spikes(wear: Floats, read: Mask, floor: float) -> Mask:
    """Where two to four readings cannot outvote each other, the positions beside them decide."""
    spikes = np.zeros_like(read)
    count = read.sum(axis=0)
    (thin,) = np.nonzero((count >= 2) & (count <= 4))
    if len(thin):
        beside = wear[:, np.clip(thin[:, None] + np.arange(-3, 4), 0, wear.shape[1] - 1)]
        middle = np.isfinite(beside).sum(axis=2, keepdims=True) // 2
        usual = np.take_along_axis(np.sort(beside), middle, axis=2)[..., 0]
        away = np.nan_to_num(np.abs(wear[:, thin] - usual))
        steps = np.abs(np.diff(wear))
        steps = steps[steps > floor]
        bound = 10 * median(steps) if len(steps) else np.inf
        spikes[:, thin] = away > np.maximum(bound, 5 * np.sort(away, axis=0)[-2])
    return spikes


def _wild_readings(t: Floats, kept: Mask, lines: Lines, floor: float) -> Mask:
    """At most one reading a position: the furthest from its line, if that is far enough."""
    judged = kept & (lines.readings > 3)
    leverage = (t[:, None] - lines.centre) ** 2 / np.maximum(lines.spread, 1e-14)
    leverage += 1 / np.maximum(lines.readings, 1)
    away = judged * np.abs(lines.residual) / np.sqrt(np.maximum(1 - leverage, 0.01))
    by_survey = _medians(away, judged)
    scale = _MAD_TO_SD * np.maximum(by_survey, median(away[judged])) + floor + 1e-300
    score = away / scale[:, None]
    worst = score.max(axis=0)
    wild = (score == worst) & (worst > _OUTLIER_SD * (1 + 15 / judged.sum()))
    if not wild.any():
        return wild
    # Where all the other surveys scatter too, the rail is only hard to measure.
    (columns,) = np.nonzero(lines.readings > 3)
    others = _without_worst(t, kept & (score < worst), lines)[columns] / median(scale) ** 2
    beside = np.lib.stride_tricks.sliding_window_view(np.pad(others, 4, "reflect"), 9)
    wild[:, columns] &= worst[columns] ** 2 > _OUTLIER_SD**2 * median(beside)
    # A long rise in the last survey may be real damage. It is safer to believe it.
    rise = (lines.residual[-1] > 0) & (score[-1] > 3)
    wild[:, binary_opening(rise, np.ones(_LONG_RUN))] = False
    return wild


def _medians(values: Floats, counted: Mask) -> Floats:
    """Of each row's counted values, or 0 if it has none."""
    count = counted.sum(axis=1)
    if not count.any():
        return np.zeros(len(values))
    ordered = np.sort(np.where(counted, values, np.inf))
    return np.where(count, ordered[np.arange(len(values)), count // 2], 0)


def _without_worst(t: Floats, kept: Mask, lines: Lines) -> Floats:
    rest = fit_lines(t, lines.residual * kept, kept.astype(float))
    return (rest.residual**2).sum(axis=0) / np.maximum(rest.readings - 2, 1)


def _some_survey_is_off(kept: Mask, lines: Lines) -> bool:
    """A quick and lenient look, which saves most sections the work of `_wild_survey`."""
    offsets = lines.residual.sum(axis=1) / np.maximum(kept.sum(axis=1), 1)
    return bool(np.abs(offsets).max() ** 2 > (lines.residual**2).sum() / max(kept.sum(), 1) / 4)


def _wild_survey(t: Floats, kept: Mask, lines: Lines, offsets: Floats, floor: float) -> Mask:
    """The survey, if any, whose offset is out of all proportion to the others'."""
    wild = np.zeros(len(t), bool)
    (used,) = np.nonzero((kept & (lines.readings > 2)).any(axis=1))
    if len(used) < 5 or not np.ptp(t[used]):
        return wild
    x, rest = t[used] - t[used].mean(), offsets[used]
    room = np.maximum(1 - 1 / len(x) - x**2 / (x @ x), 1e-9)
    worst = int(np.argmax(rest**2 / room))
    own = rest[worst] ** 2 / room[worst]
    others = max(rest @ rest - own, 0) / (len(x) - 3)
    noise = np.sqrt((lines.residual**2).sum() / kept.sum())
    rise = abs(np.average(lines.slope, weights=lines.spread + 1e-300)) * np.ptp(x)
    wild[used[worst]] = (
        own > others * stdtrit(len(x) - 3, 0.9995) ** 2
        and abs(rest[worst]) / room[worst] > max(3 * noise, 0.1 * rise, floor)
        and not (worst == len(x) - 1 and rest[worst] > 0)
    )
    return wild


def first_on_present_rail(renewals: list[Renewal], positions: int) -> Indices:
    """For each position, the first survey of the rail that is there now."""
    since = np.zeros(positions, np.intp)
    for renewal in renewals:
        since[renewal.where] = renewal.survey
    return since
