"""Renewals: stretches where the wear falls and stays down."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import label, minimum_filter1d, uniform_filter1d

from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear._lines import MANY_POSITIONS
from railmaint.wear._surveys import MAD_TO_SD

# A renewal leaves less than this share of the wear. Its edges lie where less than the second is.
RENEWED, RENEWED_EDGE = 0.7, 0.8
# A fall stands out at this many standard deviations of the change between surveys.
_FALL_SD = 5
# Wear that is back above this share in the next survey did not stay down.
_RECOVERED = 0.9
# If wear fell at more than this share of the positions, the whole section was renewed.
_WHOLE_SECTION = 0.9
# Along a profile, a gap in a renewed stretch is closed if wear fell at this share of the samples
# within a window of this many.
_MOSTLY, _WINDOW = 0.6, 7


class Renewal(NamedTuple):
    """New rail, first seen in `survey`, over the positions `where`.

    It was `laid` at that value of t, if this is known. `source` names the row that logs it.
    """

    survey: int
    where: slice
    wear_before: float
    wear_after: float
    laid: float = np.nan
    source: str = ""

    def overlaps(self, other: "Renewal") -> bool:
        """Whether the two were first seen in one survey, and share some track."""
        shared = self.where.start < other.where.stop and other.where.start < self.where.stop
        return shared and self.survey == other.survey


def carried_back(wear: Floats) -> Floats:
    """Each reading, or else the next at its position. A row of NaN follows the last survey."""
    later = np.vstack([wear, np.full(wear.shape[1], np.nan)])
    for s in range(len(wear) - 1, -1, -1):
        later[s] = np.where(np.isnan(later[s]), later[s + 1], later[s])
    return later


def around(wear: Floats, survey: int) -> tuple[Floats, Floats]:
    """Each position's last reading before a survey, and its first from then on."""
    return carried_back(wear[:survey][::-1])[0], carried_back(wear[survey:])[0]


def find_renewals(wear: Floats, *, dense: bool, least_fall: float = 0.0) -> list[Renewal]:
    """Stretches where wear falls by far more than readings vary, and stays down.

    Along a `dense` profile, neighbouring positions confirm each other. At gauge points, only the
    surveys before and after the fall can.
    """
    surveys, positions = wear.shape
    found: list[Renewal] = []
    dense &= positions >= MANY_POSITIONS
    highest = np.fmax.accumulate(wear, axis=0)
    if not len(tops := highest[-1][np.isfinite(highest[-1])]):
        return found
    top = tops.sum() / len(tops)
    # Three surveys say little about calibration error, so a fall must then be larger.
    least_drop = max(top / (8 if surveys > 3 else 4), least_fall)
    suspect = (wear[1:] < RENEWED * highest[:-1]) & (highest[:-1] - wear[1:] > least_drop)
    # Readings that swing well below zero have no level for a new rail to return to.
    if top <= 0 or not suspect.any() or (wear < -top / 2).mean() > 0.03:
        return found
    scatter = _scatter_of_changes(wear)
    later = carried_back(wear)
    # A spike below zero has not fallen further than a new rail would.
    unworn = min(np.nanquantile(wear, 0.05), 0)
    last, earlier = wear[0].copy(), np.full(positions, np.nan)
    for s in range(1, surveys):
        # One high reading before, or one low reading now, is an outlier and not a renewal.
        drop = (_lowest_nearby(last) if dense else last) - np.maximum(wear[s], unworn)
        large = drop > _FALL_SD * scatter
        if not dense:
            # A fall from two high readings to two low ones need not stand out as far.
            high, low = np.minimum(last, earlier), np.maximum(wear[s], later[s + 1])
            large |= (low < high / 2) & (high - low > 2 * scatter)
        sure = (wear[s] < RENEWED * last) & (drop > least_drop) & large
        sure &= ~(wear[s] > earlier) & ~(later[s + 1] > _RECOVERED * last)
        # Each later survey that can confirm the fall lowers the number of positions needed.
        needed = min(5 if dense else 2, positions) / min(surveys - s, 3)
        for where in _stretches(sure, later[s], last, needed, dense) if sure.any() else []:
            before, after = np.nanmean(last[where]), np.nanmean(wear[s, where])
            found.append(Renewal(s, where, float(before), float(after)))
            last[where] = earlier[where] = np.nan
        read = np.isfinite(wear[s])
        earlier[read], last[read] = last[read], wear[s, read]
    return found


def also_renewed(renewal: Renewal, wear: Floats) -> Renewal | None:
    """The renewal as another measure of the same rail shows it, if that one falls there too.

    Where it does not fall, the rail may only have been ground or turned.
    """
    before, after = around(wear[:, renewal.where], renewal.survey)
    known = np.isfinite(before + after)
    if not known.any() or after[known].mean() > RENEWED_EDGE * before[known].mean():
        return None
    return renewal._replace(wear_before=before[known].mean(), wear_after=after[known].mean())


def _lowest_nearby(wear: Floats) -> Floats:
    """So that a narrow peak which is slightly out of line does not look like a fall."""
    return minimum_filter1d(np.where(np.isnan(wear), np.inf, wear), 5)


def _scatter_of_changes(wear: Floats) -> float:
    """A robust standard deviation of the change between surveys, calibration errors included."""
    changes = np.diff(wear, axis=0)
    if len(wear) > 3:
        changes -= np.nan_to_num(changes).clip(0).mean(axis=0)
    else:
        changes = np.diff(changes)
    changes = np.abs(changes[np.isfinite(changes)])
    return MAD_TO_SD * float(np.quantile(changes, 0.4)) if len(changes) else 0.0


def _stretches(sure: Mask, now: Floats, before: Floats, needed: float, dense: bool) -> list[slice]:
    """Grow the positions that were surely renewed into whole stretches."""
    known = np.isfinite(now + before)
    excess = np.where(known, now - RENEWED_EDGE * before, 0)
    lower = (excess <= 0) | sure
    if dense:
        mostly_lower = uniform_filter1d(lower.astype(float), _WINDOW) > _MOSTLY
        lower |= mostly_lower & (uniform_filter1d(excess, _WINDOW) < 0)
    if lower[known].mean() > _WHOLE_SECTION and sure.sum() >= needed:
        return [slice(0, len(now))]
    runs, _ = label(lower)
    stretches = []
    for run in np.flatnonzero(np.bincount(runs, sure) >= needed):
        # A gauge point beside the new rail that was not read again may still be the old rail.
        start, end = np.flatnonzero((runs == run) & (known | dense))[[0, -1]]
        stretches.append(slice(int(start), int(end) + 1))
    return stretches


def first_on_present_rail(renewals: list[Renewal], positions: int) -> Indices:
    """For each position, the first survey of the rail that is there now."""
    since = np.zeros(positions, np.intp)
    for renewal in renewals:
        since[renewal.where] = renewal.survey
    return since
