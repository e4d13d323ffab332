"""ARIMA forecasts from surveys at irregular tonnages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arguments import positive
from railmaint._arrays import Floats, Indices, Mask
from railmaint._display import Summarised
from railmaint.wear.forecast.arima._fit import MIN_VALUES, ORDERS, Order, fit_many
from railmaint.wear.forecast.arima._model import ArimaFit, order_counts

# Palese fits 570 to 804 MGT, and his lives differ by multiples of 10 MGT. That makes 24 points.
_DEFAULT_POINTS = 24
# A guard against a step in the wrong unit: the time to fit grows with the number of points.
_MAX_POINTS = 1000
# A line through three readings leaves one degree of freedom, which is too little to model.
_MIN_READINGS = 4
# Residuals below this share of the largest reading are rounding error.
_RELATIVE_ROUNDING = 1e-12
# Heuristic: twenty times the default series. It bounds the memory, and by then only a model with a
# root near the unit circle still moves. Further on, the residual stays level.
_MAX_STEPS = 480
# Positions forecast together. This sets the working memory.
_POSITIONS_A_BATCH = 2048


@dataclass(frozen=True, eq=False, repr=False)
class SurveyForecast(Summarised):
    """Forecasts of wear, and the model behind each position, as `forecast_surveys` returns them.

    Attributes
    ----------
    wear : ndarray, shape (targets, positions)
        The forecast at each tonnage asked for, in the unit of the readings.
    standard_error : ndarray, shape (targets, positions)
        ARIMA's own, and NaN for a fallback. It is too small, because the interpolated points count
        as if they were measured.
    order : ndarray of int, shape (positions, 3)
        p, d and q.
    rate : ndarray, shape (positions,)
        The slope of the least-squares line, in wear per MGT.
    fallback : ndarray of bool, shape (positions,)
        True where there is no ARIMA model: there are under four readings, they lie exactly on
        their line, or there are too few points for any of the `orders`. The forecast is then the
        line, or NaN if there are under two readings.

    Examples
    --------
    >>> forecast_surveys([100, 130, 150], [[1.0], [1.4], [1.5]], at_mgt=[200, 250])
    Wear forecasts (tonnages: 2, positions: 1).
    order (p, d, q)  positions
           no model          1
    """

    wear: Floats
    standard_error: Floats
    order: Indices
    rate: Floats
    fallback: Mask

    def _headline(self) -> str:
        targets, positions = self.wear.shape
        return f"Wear forecasts (tonnages: {targets:,}, positions: {positions:,})."

    def _summary(self) -> pd.DataFrame:
        return order_counts(self.order, self.fallback, "positions")


def forecast_surveys(
    mgt: ArrayLike,
    wear: ArrayLike,
    at_mgt: ArrayLike,
    *,
    step_mgt: float | None = None,
    orders: Sequence[Order] = ORDERS,
) -> SurveyForecast:
    """Forecast the wear at each position by ARIMA, from surveys at uneven tonnages.

    The steps at each position are those of Palese (2018), on the slide "ARIMA":

    1. Remove the least-squares line.
    2. Interpolate what is left, linearly, to evenly spaced tonnages from the first reading to the
       last.
    3. Fit an ARIMA model and forecast. Here `fit_many` does that, with no trend of its own.
    4. Put the line back.

    So a forecast starts at the last reading, and in the long run grows at the rate of the line.

    Parameters
    ----------
    mgt : array_like, shape (surveys,)
        The cumulative tonnage at each survey, in MGT, increasing.
    wear : array_like, shape (surveys, positions)
        Aligned readings in any unit, with NaN where a position was not read.
    at_mgt : float or array_like, shape (targets,)
        The cumulative tonnages to forecast, in MGT. One that lies between a position's readings
        gets the interpolated series.
    step_mgt : float, optional
        The spacing of the interpolated points, in MGT. It is adjusted so that a whole number of
        steps, at least four, spans the surveys. A position that the first or last survey missed
        gets the same number of shorter steps. By default there are 24 points, or one for each
        survey if that is more.
    orders : sequence of (p, d, q), optional
        The orders to choose from, as in `fit_many`. With d = 0 a forecast returns to the line.
        With d = 1 it ends parallel to the line.

    Returns
    -------
    SurveyForecast

    References
    ----------
    Palese, J. W. (2018). Research Update on a Next Generation Rail Wear Model. Slides, UNLV
    Symposium on Railroad Infrastructure Diagnosis and Prognosis, 16–17 October 2018.

    Examples
    --------
    One position, read six times, in mm:

    >>> mgt = [100, 130, 145, 190, 220, 260]
    >>> wear = [[2.0], [2.7], [2.8], [3.9], [4.3], [5.2]]
    >>> result = forecast_surveys(mgt, wear, at_mgt=[260, 400], step_mgt=10)
    >>> result.wear.round(1)
    array([[5.2],
           [7.9]])
    >>> result.rate.round(3)
    array([0.02])
    """
    tonnage, readings, targets = _checked(mgt, wear, at_mgt)
    points, positions = _point_count(tonnage, step_mgt), readings.shape[1]
    result = SurveyForecast(
        wear=np.full((len(targets), positions), np.nan),
        standard_error=np.full((len(targets), positions), np.nan),
        order=np.zeros((positions, 3), np.intp),
        rate=np.full(positions, np.nan),
        fallback=np.ones(positions, bool),
    )
    usable = np.flatnonzero(np.isfinite(readings).sum(axis=0) >= 2)
    for at in range(0, len(usable), _POSITIONS_A_BATCH):
        batch = usable[at : at + _POSITIONS_A_BATCH]
        series = _detrended(tonnage, readings[:, batch], points)
        fit = fit_many(series.residuals, orders=orders, trend=False)
        since_first = targets[:, None] - series.first_mgt
        residual, error = _carried_on(series.residuals, fit, since_first / series.step_mgt)
        line = series.first_wear + series.rate * since_first
        result.wear[:, batch] = np.where(fit.fallback, line, line + residual)
        result.standard_error[:, batch] = np.where(fit.fallback, np.nan, error)
        result.order[batch] = fit.order
        result.rate[batch] = series.rate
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


def _point_count(mgt: Floats, step_mgt: float | None) -> int:
    """How many evenly spaced points stand for the surveys."""
    if step_mgt is None:
        return max(_DEFAULT_POINTS, len(mgt))
    positive(step_mgt=step_mgt)
    span = float(np.ptp(mgt)) if len(mgt) else 0.0
    if span > step_mgt * (_MAX_POINTS - 1):
        raise InputError(
            f"`step_mgt` of {step_mgt:g} would make more than {_MAX_POINTS:,} points from "
            f"{len(mgt)} surveys. Use a longer step, such as {span / (_DEFAULT_POINTS - 1):.2g}."
        )
    return max(round(span / step_mgt) + 1, MIN_VALUES)


class _Detrended(NamedTuple):
    """Each position's line from its first reading, and its (positions, points) even residuals."""

    first_mgt: Floats
    first_wear: Floats
    rate: Floats
    step_mgt: Floats
    residuals: Floats


def _detrended(mgt: Floats, wear: Floats, points: int) -> _Detrended:
    """Steps 1 and 2. Where there is nothing for ARIMA to fit, the residuals are zero."""
    series = np.zeros((wear.shape[1], points))
    first_mgt, first_wear, rate, step_mgt = np.empty((4, len(series)))
    for i, column in enumerate(wear.T):
        read = np.isfinite(column)
        first_mgt[i] = mgt[read][0]
        x, y = mgt[read] - first_mgt[i], column[read]
        # Measured from the first reading, a constant has a rate of exactly 0.
        rate[i], rise = np.polyfit(x, y - y[0], 1)
        first_wear[i], step_mgt[i] = y[0] + rise, x[-1] / (points - 1)
        residuals = y - first_wear[i] - rate[i] * x
        if len(x) >= _MIN_READINGS and np.ptp(residuals) > _RELATIVE_ROUNDING * np.abs(y).max():
            series[i] = np.interp(step_mgt[i] * np.arange(points), x, residuals)
    return _Detrended(first_mgt, first_wear, rate, step_mgt, series)


def _carried_on(series: Floats, fit: ArimaFit, index: Floats) -> tuple[Floats, Floats]:
    """Each series with its forecast, and the standard error, at (targets, positions) indices."""
    points = series.shape[1]
    steps = int(np.clip(index.max(initial=0) - points + 3, 2, _MAX_STEPS))
    path = np.hstack([series, fit.forecast(steps)])
    variance = np.hstack([np.zeros_like(series), fit.standard_error(steps) ** 2])
    # Past the last step the variance goes on growing as it did in that step.
    steps_beyond = np.maximum(index - (points + steps - 1), 0)
    growth = np.maximum(variance[:, -1] - variance[:, -2], 0)
    return _interpolate(path, index), np.sqrt(_interpolate(variance, index) + growth * steps_beyond)


def _interpolate(paths: Floats, index: Floats) -> Floats:
    """Interpolate (positions, points) paths at fractional indices. They are level past each end."""
    index = np.clip(index, 0, paths.shape[1] - 1)
    left, row = np.minimum(index.astype(int), paths.shape[1] - 2), np.arange(len(paths))
    rise = paths[row, left + 1] - paths[row, left]
    return paths[row, left] + (index - left) * rise
