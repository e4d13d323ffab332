"""ARIMA forecasts from surveys at irregular tonnages."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear.forecast.arima._fit import fit_many

_POINTS = 24
_FEWEST_READINGS = 4
_ROUNDING = 1e-12
# Past this many steps a forecast, and its variance, are carried on as straight lines.
_STEPS = 480
_BATCH = 2048


@dataclass(frozen=True, eq=False, repr=False)
class SurveyForecast:
    """Forecasts of `wear`, (targets, positions), and the model behind each position.

    `order` is (positions, 3) and `rate` is the line's wear per MGT. `fallback` marks the
    positions that have no ARIMA model: a least-squares line where there are two or three readings
    or they lie exactly on one, and NaN where there are fewer. `standard_error` is ARIMA's own, NaN
    for a fallback. It is too small, because the interpolated points count as if they were measured.
    """

    wear: Floats
    standard_error: Floats
    order: Indices
    rate: Floats
    fallback: Mask

    def __repr__(self) -> str:
        targets, positions = self.wear.shape
        return (
            f"SurveyForecast({targets} tonnages × {positions} positions, "
            f"{self.fallback.sum()} of them without an ARIMA model)"
        )


def forecast_surveys(mgt: ArrayLike, wear: ArrayLike, at_mgt: ArrayLike) -> SurveyForecast:
    """Forecast each position's wear at the cumulative tonnages `at_mgt`.

    `wear` is (surveys, positions), aligned, with NaN where a position was not read, and `mgt` is
    each survey's cumulative tonnage. At each position the least-squares line is removed, and what
    is left is interpolated linearly to 24 evenly spaced tonnages from the first reading to the
    last (more, if there are more surveys). `fit_many` forecasts that, with no trend of its own,
    and the line is put back. So a forecast starts at the last reading and ends up at the line's
    rate.

    Targets between a position's readings get the interpolated series.
    """
    tonnage, readings, targets = _checked(mgt, wear, at_mgt)
    positions = readings.shape[1]
    result = SurveyForecast(
        wear=np.full((len(targets), positions), np.nan),
        standard_error=np.full((len(targets), positions), np.nan),
        order=np.zeros((positions, 3), np.intp),
        rate=np.full(positions, np.nan),
        fallback=np.ones(positions, bool),
    )
    usable = np.flatnonzero(np.isfinite(readings).sum(axis=0) >= 2)
    for at in range(0, len(usable), _BATCH):
        batch = usable[at : at + _BATCH]
        level, rate, series, first, step = _detrended(tonnage, readings[:, batch])
        fit = fit_many(series, trend=False)
        place = np.maximum(targets[:, None] - first, 0) / step
        steps = int(np.clip(place.max(initial=0) - series.shape[1] + 3, 2, _STEPS))
        left_over = _read(np.hstack([series, fit.forecast(steps)]), place)
        variance = np.hstack([0 * series, fit.standard_error(steps) ** 2])
        growth = np.maximum(variance[:, -1] - variance[:, -2], 0)
        variance = _read(variance, place) + growth * np.maximum(place - variance.shape[1] + 1, 0)
        result.wear[:, batch] = level + rate * (targets[:, None] - first) + left_over
        result.standard_error[:, batch] = np.where(fit.fallback, np.nan, np.sqrt(variance))
        result.order[batch], result.rate[batch] = fit.order, rate
        result.fallback[batch] = fit.fallback
    return result


def _checked(mgt: ArrayLike, wear: ArrayLike, at_mgt: ArrayLike) -> tuple[Floats, Floats, Floats]:
    try:
        tonnage, readings, targets = (np.asarray(x, float) for x in (mgt, wear, at_mgt))
    except (TypeError, ValueError):
        raise InputError("mgt, wear and at_mgt must be arrays of numbers.") from None
    if tonnage.ndim != 1 or readings.ndim != 2 or len(readings) != len(tonnage):
        raise InputError(
            f"wear must have one row for each mgt and one column a position, but their shapes "
            f"are {readings.shape} and {tonnage.shape}."
        )
    if not (np.isfinite(tonnage).all() and (np.diff(tonnage) > 0).all()):
        raise InputError(f"mgt must increase from each survey to the next, not {tonnage.tolist()}.")
    if np.isinf(readings).any():
        survey, position = np.argwhere(np.isinf(readings))[0]
        raise InputError(f"wear[{survey}, {position}] is infinite. Use NaN for a missing reading.")
    if targets.ndim > 1 or not np.isfinite(targets).all():
        raise InputError("at_mgt must be a finite cumulative tonnage, or a list of them.")
    return tonnage, readings, np.atleast_1d(targets)


def _detrended(mgt: Floats, wear: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Each position's line and evenly spaced residuals: level, rate, series, first MGT and step.

    The level is at the first MGT. Where there is nothing for ARIMA to fit, the series is zero.
    """
    series = np.zeros((wear.shape[1], max(_POINTS, len(mgt))))
    level, rate, first, step = np.empty((4, len(series)))
    for i, column in enumerate(wear.T):
        read = np.isfinite(column)
        x, y = mgt[read] - mgt[read][0], column[read]
        rate[i], rise = np.polyfit(x, y - y[0], 1)
        level[i], first[i], step[i] = y[0] + rise, mgt[read][0], x[-1] / (series.shape[1] - 1)
        residuals = y - level[i] - rate[i] * x
        if len(x) >= _FEWEST_READINGS and np.ptp(residuals) > _ROUNDING * np.abs(y).max():
            series[i] = np.interp(step[i] * np.arange(series.shape[1]), x, residuals)
    return level, rate, series, first, step


def _read(paths: Floats, place: Floats) -> Floats:
    """Read (positions, points) paths at (targets, positions) places; they stay level at the end."""
    inside = np.minimum(place, paths.shape[1] - 1)
    left, row = np.minimum(inside.astype(int), paths.shape[1] - 2), np.arange(len(paths))
    rise = paths[row, left + 1] - paths[row, left]
    return paths[row, left] + (inside - left) * rise
