"""Longitudinal alignment of one section's surveys."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railmaint import InputError
from railmaint.wear._refine import moved, refine
from railmaint.wear._search import bands, search
from railmaint.wear._surface import (
    Floats,
    Readings,
    Survey,
    WearSurface,
    check_positive,
    common_positions,
    median,
    readings_of,
    split,
    usual_spacing,
)

UNALIGNED, DOUBTFUL = "cannot be aligned", "doubtful"

_FEWEST_SAMPLES = 20
_REACH = 1024
# Log-likelihood that a lag needs. Chance reaches it in well under 1 % of featureless pairs.
_EVIDENCE = 9.0
_ANCHORS = 3
# A survey is doubtful beyond any of these: its correlation, the standard error of its lag in
# samples, and a rival peak's share of the evidence.
_LOW_CORRELATION, _WIDE_ERROR, _CLOSE_RIVAL = 0.5, 1.0, 0.85


@dataclass(frozen=True, eq=False, repr=False)
class Alignment:
    """Surveys on common positions (`surface`), and what it took to put them there (`shifts`)."""

    surface: WearSurface
    _columns: dict[str, NDArray]

    @property
    def shifts(self) -> pd.DataFrame:
        """A row a survey.

        `shift` is the mean amount added to its positions, and `drift` is the amount at its end
        less that at its start. `correlation` is with the mean of the surveys that it matches.
        `status` is "reference", "aligned", "doubtful" or "cannot be aligned".
        """
        return pd.DataFrame(self._columns)

    def __repr__(self) -> str:
        return f"Alignment of {self.surface!r}\n{self.shifts}"


def align(
    surveys: pd.DataFrame,
    *,
    annual_mgt: float | None = None,
    spacing: float | None = None,
    max_shift: float | None = None,
    drift: bool = True,
) -> Alignment:
    """Move each survey of one section to the first survey's positions, by cross-correlation.

    `surveys` has the columns date, position, wear and, optionally, cumulative mgt. Without mgt,
    tonnage is counted from the first survey at `annual_mgt`. Lengths are in the unit of position.

    Shifts are sought up to `max_shift`: by default half the run, but at most 1,024 samples or 1 %
    of the run, whichever is more. With `drift`, a shift may vary along the run where the data show
    that it does. A survey that matches no other keeps its recorded positions. The result is
    sampled where the first survey was, or every `spacing`. Gaps stay empty.
    """
    check_positive(annual_mgt=annual_mgt, spacing=spacing)
    return align_readings(_one_section(surveys), annual_mgt, spacing, max_shift, drift)


def align_readings(
    readings: Readings,
    annual_mgt: float | None,
    spacing: float | None,
    max_shift: float | None,
    drift: bool,
) -> Alignment:
    if max_shift is not None and not max_shift >= 0:
        raise InputError(f"max_shift must be 0 or more, not {max_shift}.")
    dates, mgt, surveys = split(readings, annual_mgt)
    step = usual_spacing(surveys)
    grid = _working_grid(surveys, step)
    profiles = _despiked(np.array([survey.at(grid) for survey in surveys]))
    reach = min(len(grid) // 2, max(_REACH, len(grid) // 100))
    if max_shift is not None and step:
        reach = int(min(np.ceil(max_shift / step), 0.9 * len(grid)))
    lag, correlation, status = _match(profiles, reach, drift)

    # The lags are known along the matched frame. Here they become a function of recorded position.
    at = np.arange(len(grid))
    recorded = [np.interp(at - row, at, grid - step * at) + step * (at - row) for row in lag.own]
    places, shifts = [], []
    for survey, where, amount in zip(surveys, recorded, step * (lag.own - lag.frame), strict=True):
        shifts.append(np.interp(survey.position, where, amount))
        places.append(survey.position + shifts[-1])
    position = common_positions(places, spacing or step, uniform=spacing is not None)
    wear = np.array(
        [
            survey.at(position - np.interp(position, place, shift))
            for survey, place, shift in zip(surveys, places, shifts, strict=True)
        ]
    )
    read = np.isfinite(wear).any(axis=0)
    columns = {
        "date": dates,
        "shift": np.array([shift.mean() for shift in shifts]),
        "correlation": correlation,
        "drift": np.array([shift[-1] - shift[0] for shift in shifts]),
        "status": status,
    }
    columns["drift"][np.abs(columns["drift"]) < 1e-9 * step] = 0
    surface = WearSurface(pd.DatetimeIndex(dates), mgt, position[read], wear[:, read])
    return Alignment(surface, columns)


def correlation_by_shift(
    surveys: pd.DataFrame, date: Any, *, max_shift: float | None = None
) -> pd.Series:
    """Pearson's correlation of the survey on `date` with the first, for each shift added to it.

    Shifts go up to `max_shift`, by default a quarter of the run, in at most 801 steps.
    """
    check_positive(max_shift=max_shift)
    dates, _, runs = split(_one_section(surveys), None)
    (found,) = np.nonzero(dates == pd.Timestamp(date).to_datetime64())
    if not len(found):
        known = ", ".join(np.datetime_as_string(dates, "D"))
        raise InputError(f"There is no survey on {date}. The dates are {known}.")
    first, other = runs[0], runs[found[0]]
    if not first.spacing:
        raise InputError("The first survey has one reading, so nothing can be correlated with it.")
    reach = max_shift or np.ptp(first.position) / 4
    shifts = np.linspace(-reach, reach, 2 * int(min(np.ceil(4 * reach / first.spacing), 400)) + 1)
    values = [_pearson(first.wear, other.at(first.position - shift)) for shift in shifts]
    return pd.Series(values, pd.Index(shifts, name="shift"), name="correlation")


@dataclass(frozen=True)
class _Lags:
    """(surveys, samples): each survey's `own` lag, and that of its group's `frame`."""

    own: Floats
    frame: Floats


def _match(profiles: Floats, reach: int, drift: bool) -> tuple[_Lags, Floats, NDArray]:
    """Gather the surveys into groups that match, and put each group on its earliest's positions.

    There is normally one group. A new rail can start a second.
    """
    lags = _Lags(np.zeros_like(profiles), np.zeros_like(profiles))
    correlation = np.full(len(profiles), np.nan)
    status = np.full(len(profiles), UNALIGNED, object)
    coverage = np.isfinite(profiles).sum(axis=1)
    free = coverage >= _FEWEST_SAMPLES
    for _ in range(_ANCHORS if reach else 0):
        (rows,) = np.nonzero(free)
        if len(rows) < 2:
            break
        # A late survey has the most wear, and so the clearest features.
        lateness = 1 - np.abs(np.linspace(-0.7, 0.3, len(rows))) / 2
        anchor = int(np.argmax(coverage[rows] * lateness))
        free[rows[anchor]] = False
        member, lag, rival = _gather(profiles[rows], anchor, reach)
        if member.sum() < 2:
            continue
        group = rows[member]
        result = refine(profiles[group], lag[member], drift=drift)
        free[group] = False
        lags.own[group], lags.frame[group] = result.lag, result.lag[0]
        correlation[group] = result.correlation
        doubt = (result.correlation < _LOW_CORRELATION) | (result.error > _WIDE_ERROR)
        doubt |= rival[member] > _CLOSE_RIVAL
        status[group] = np.where(doubt | (group[0] != 0), DOUBTFUL, "aligned")
        status[group[0]] = UNALIGNED
    status[0] = "reference"
    for row in np.flatnonzero(np.isnan(correlation)):
        correlation[row] = _pearson(profiles[0], profiles[row])
    return lags, correlation, status


def _gather(profiles: Floats, anchor: int, reach: int) -> tuple[NDArray[np.bool_], Floats, Floats]:
    """Which surveys match the anchor, or the mean of those that do; their lags; their rivals."""
    parts = bands(profiles)
    member = np.arange(len(profiles)) == anchor
    lag, rival = np.zeros_like(profiles), np.zeros(len(profiles))
    reference = parts[:, anchor]
    while True:
        rest = np.flatnonzero(~member)
        lag[rest], evidence, rival[rest] = search(reference, parts[:, rest], reach)
        member[rest] = evidence > _EVIDENCE
        if member.all() or not member[rest].any():
            break
        whole = np.rint(lag[member])
        total = np.array([np.nansum(moved(part[member], whole), axis=0) for part in parts])
        reference = (total / np.maximum(total[4], 1)).astype(np.float32)
    if member.sum() < 2 and profiles.shape[1] >= 512:
        # Readings far closer together than the rail's features: look again at means of four.
        blocks = profiles[:, : profiles.shape[1] // 4 * 4].reshape(len(profiles), -1, 4)
        count = np.isfinite(blocks).sum(axis=2)
        coarse = np.nansum(blocks, axis=2) / np.where(count, count, np.nan)
        member, lag, rival = _gather(coarse, anchor, -(-reach // 4))
        lag = 4 * lag[:, np.minimum(np.arange(profiles.shape[1]) // 4, lag.shape[1] - 1)]
    return member, lag, rival


def _working_grid(surveys: list[Survey], step: float) -> Floats:
    """Positions `step` apart, leaving out the middle of any very long stretch that nobody read."""
    low = min(survey.position[0] for survey in surveys)
    if not step:
        return np.array([low])
    samples = (max(survey.position[-1] for survey in surveys) - low) / step
    if samples < 4 * _REACH + 2 * max(len(survey.position) for survey in surveys):
        return low + step * np.arange(int(samples + 1e-6) + 1)
    cells = np.unique(np.concatenate([(s.position - low) // (step * 64) for s in surveys]))
    cells = np.unique(cells[:, None] + np.arange(-2, 3))
    return low + step * (64 * cells[:, None] + np.arange(64)).ravel()


def _despiked(profiles: Floats) -> Floats:
    """Pull wild readings back towards their neighbours, so that they cannot decide a match."""
    if profiles.shape[1] < _FEWEST_SAMPLES:
        return profiles
    changes = np.abs(np.diff(profiles))
    for row, change in zip(profiles, changes, strict=True):
        change = change[change > 0]
        bound = 8 * median(change) if len(change) else np.inf
        if change.max(initial=0) > bound:
            padded = np.pad(np.where(np.isnan(row), np.nanmedian(row), row), 4, "reflect")
            usual = median(np.lib.stride_tricks.sliding_window_view(padded, 9))
            np.clip(row, usual - bound, usual + bound, out=row)
    return profiles


def _pearson(x: Floats, y: Floats) -> float:
    both = np.isfinite(x) & np.isfinite(y)
    if both.sum() < 3 or not (np.ptp(x[both]) and np.ptp(y[both])):
        return np.nan
    x, y = x[both] - x[both].mean(), y[both] - y[both].mean()
    return float(x @ y / np.sqrt((x @ x) * (y @ y)))


def _one_section(surveys: pd.DataFrame) -> Readings:
    if "section" in surveys and surveys["section"].nunique() > 1:
        raise InputError(
            f"The table holds {surveys['section'].nunique()} sections. Pass the rows of one, or "
            "use assess_wear for them all."
        )
    return readings_of(surveys)
