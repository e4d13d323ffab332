"""ARIMA forecasts from surveys at irregular tonnages."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railmaint import InputError
from railmaint.wear._arima_fit import fit_many
from railmaint.wear._arma import Floats

_POINTS = 24
_FEWEST_READINGS = 4
# Past this many steps a forecast, and its variance, are carried on as straight lines.
_STEPS = 480
_BATCH = 2048


@dataclass(frozen=True, eq=False, repr=False)
class SurveyForecast:
    """Forecasts of `wear`, (targets, positions), and the model behind each position.

    `order` is (positions, 3) and `rate` is the long-run wear per MGT. `fallback` marks the
    positions that have no ARIMA model: a least-squares line where there are two or three readings
    or they lie exactly on one, and NaN where there are fewer. `standard_error` is ARIMA's own, NaN
    for a fallback. It is too small, because the interpolated points count as if they were measured.
    """

    wear: Floats
    standard_error: Floats
    order: NDArray[np.intp]
    rate: Floats
    fallback: NDArray[np.bool_]

    def __repr__(self) -> str:
        targets, positions = self.wear.shape
        return (
            f"SurveyForecast({targets} tonnages × {positions} positions, "
            f"{self.fallback.sum()} of them without an ARIMA model)"
        )


def forecast_surveys(mgt: ArrayLike, wear: ArrayLike, at_mgt: ArrayLike) -> SurveyForecast:
    """Forecast each position's wear at the cumulative tonnages `at_mgt`.

    `wear` is (surveys, positions), aligned, with NaN where a position was not read, and `mgt` is
    each survey's cumulative tonnage. A position's readings are interpolated linearly to 24 equal
    steps of MGT from its first reading to its last (more, if there are more surveys), and fitted
    by `fit_many`. Removing a linear trend first and restoring it afterwards, as the method is
    usually described, gives the same forecast, since every model has a linear trend of its own.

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
        series, first, step = _even_steps(tonnage, readings[:, batch])
        fit = fit_many(series)
        place = (targets[:, None] - first) / step
        steps = int(np.clip(place.max(initial=0) - series.shape[1] + 3, 2, _STEPS))
        path = _read(np.hstack([series, fit.forecast(steps)]), place, fit.slope)
        variance = np.hstack([0 * series, fit.standard_error(steps) ** 2])
        variance = _read(
            variance, np.maximum(place, 0), np.maximum(variance[:, -1] - variance[:, -2], 0)
        )
        result.wear[:, batch] = path
        result.standard_error[:, batch] = np.where(fit.fallback, np.nan, np.sqrt(variance))
        result.order[batch], result.rate[batch] = fit.order, fit.slope / step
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


def _even_steps(mgt: Floats, wear: Floats) -> tuple[Floats, Floats, Floats]:
    """Each position's (positions, points) series, with the MGT of its first point and its step.

    Too few readings for ARIMA are replaced by their least-squares line.
    """
    series = np.empty((wear.shape[1], max(_POINTS, len(mgt))))
    first, step = np.empty((2, len(series)))
    for i, column in enumerate(wear.T):
        read = np.isfinite(column)
        x, y = mgt[read], column[read]
        if len(x) < _FEWEST_READINGS:
            y = y[0] + np.polyval(np.polyfit(x - x[0], y - y[0], 1), x - x[0])
        grid, step[i] = np.linspace(0, x[-1] - x[0], series.shape[1], retstep=True)
        series[i], first[i] = np.interp(grid, x - x[0], y), x[0]
    return series, first, step


def _read(paths: Floats, place: Floats, slope: Floats) -> Floats:
    """Read (positions, points) paths at (targets, positions) places, at `slope` past their ends."""
    inside = np.clip(place, 0, paths.shape[1] - 1)
    left, row = np.minimum(inside.astype(int), paths.shape[1] - 2), np.arange(len(paths))
    rise = paths[row, left + 1] - paths[row, left]
    return paths[row, left] + (inside - left) * rise + (place - inside) * slope
