"""Longitudinal alignment of one section's surveys."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railmaint import InputError
from railmaint._arrays import Floats
from railmaint.wear._surveys import (
    FEWEST_SAMPLES,
    Blur,
    Readings,
    Sampling,
    Survey,
    WearSurface,
    check_positive,
    common_positions,
    evenly_spaced,
    readings_of,
    rounding_step,
    split,
    usual_spacing,
)
from railmaint.wear.alignment._match import match, pearson
from railmaint.wear.faults._dropouts import zero_runs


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

    Shifts are sought up to `max_shift` (by default half the run) or about 8,000 samples. With
    `drift`, a shift may vary along the run where the data show that it does. A survey that matches
    no other keeps its recorded positions. The result is sampled where the first survey was, or
    every `spacing`. Gaps stay empty.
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
    dates, mgt, runs = split(readings, annual_mgt)
    zeros = [zero_runs(run.wear) for run in runs]
    surveys = [
        Survey(run.position[~zero], run.wear[~zero]) if zero.any() else run
        for run, zero in zip(runs, zeros, strict=True)
    ]
    step = usual_spacing(runs)
    grid = _working_grid(surveys, step)
    profiles = np.array([survey.at(grid) for survey in surveys])
    reach = len(grid) // 2
    if max_shift is not None and step:
        reach = int(min(np.ceil(max_shift / step), 0.9 * len(grid)))
    lag, frame, correlation, status, error = match(profiles, reach, drift)

    # The lags are known along the matched frame. Here they become a function of recorded position.
    at = np.arange(len(grid))
    recorded = [np.interp(at - row, at, grid - step * at) + step * (at - row) for row in lag]
    places, shifts = [], []
    for run, where, amount in zip(runs, recorded, step * (lag - frame), strict=True):
        shifts.append(np.interp(run.position, where, amount))
        places.append(run.position + shifts[-1])
    position = common_positions(places, spacing or step, uniform=spacing is not None)
    sources = [position - np.interp(position, *pair) for pair in zip(places, shifts, strict=True)]
    wear = np.array([survey.at(source) for survey, source in zip(surveys, sources, strict=True)])
    # Dropouts were kept out of the match and the interpolation. They go back, for `screen` to list.
    for row, run, zero, source in zip(wear, runs, zeros, sources, strict=True):
        if zero.any():
            row[(np.interp(source, run.position, zero) > 0.5) & np.isfinite(run.at(source))] = 0
    between = np.mean([s.between(x) for s, x in zip(surveys, sources, strict=True)])
    read = np.isfinite(wear).any(axis=0)
    columns = {
        "date": dates,
        "shift": np.array([shift.mean() for shift in shifts]),
        "correlation": correlation,
        "drift": np.array([shift[-1] - shift[0] for shift in shifts]),
        "status": status,
    }
    columns["drift"][np.abs(columns["drift"]) < 1e-9 * step] = 0
    blur = Blur(step * error, float(between))
    dense = len(position) >= FEWEST_SAMPLES and evenly_spaced(runs[0].steps)
    sampling = Sampling(dense, rounding_step(readings.wear), blur)
    surface = WearSurface(pd.DatetimeIndex(dates), mgt, position[read], wear[:, read], sampling)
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
    values = [pearson(first.wear, other.at(first.position - shift)) for shift in shifts]
    return pd.Series(values, pd.Index(shifts, name="shift"), name="correlation")


def _working_grid(surveys: list[Survey], step: float) -> Floats:
    """Positions `step` apart, leaving out the middle of any very long stretch that nobody read."""
    low = min(survey.position[0] for survey in surveys)
    if not step:
        return np.array([low])
    samples = (max(survey.position[-1] for survey in surveys) - low) / step
    if samples < 4096 + 2 * max(len(survey.position) for survey in surveys):
        return low + step * np.arange(int(samples + 1e-6) + 1)
    cells = np.unique(np.concatenate([(s.position - low) // (step * 64) for s in surveys]))
    cells = np.unique(cells[:, None] + np.arange(-2, 3))
    return low + step * (64 * cells[:, None] + np.arange(64)).ravel()


def _one_section(surveys: pd.DataFrame) -> Readings:
    if "section" in surveys and surveys["section"].nunique() > 1:
        raise InputError(
            f"The table holds {surveys['section'].nunique()} sections. Pass the rows of one, or "
            "use assess_wear for them all."
        )
    return readings_of(surveys)
