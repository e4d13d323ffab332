"""Fitting a forecast of wear by any of the three methods, to one section or to many together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from railmaint import InputError, NoEstimateError
from railmaint._arguments import positive
from railmaint._arrays import Floats, Indices, Mask
from railmaint._display import Summarised
from railmaint.wear._surveys import WearSurface, reading_columns
from railmaint.wear.alignment._align import OneRail, surface_of
from railmaint.wear.faults._ledgers import find_ledgers
from railmaint.wear.faults._renewals import Renewal
from railmaint.wear.faults._screen import Screened, screen
from railmaint.wear.forecast._new_rail import new_rail
from railmaint.wear.forecast._section import (
    ARIMA_TIMES,
    FEW,
    NEW_RAIL,
    NONE,
    OWN,
    SectionForecast,
)
from railmaint.wear.forecast._trend import NORMAL_QUANTILE, Trend, least_squares
from railmaint.wear.forecast.arima._fit import ORDERS, Order
from railmaint.wear.forecast.arima._surveys import forecast_surveys
from railmaint.wear.forecast.pooled._fit import SHORTEST_PROFILE, pooled
from railmaint.wear.forecast.pooled._rail import Rail

METHODS = ("least_squares", "arima", "pooled")
ENOUGH_SURVEYS = 4
# The prior chance that wear started from zero at `mgt` 0, and at a known laying.
_IF_COUNTED, _IF_LAID = 0.5, 0.95


@dataclass(frozen=True, eq=False, repr=False)
class WearModel(Summarised):
    """A forecast of the wear at each position of one section. Get one from `fit_wear`.

    Attributes
    ----------
    method : str
        The method that made it: "least_squares", "arima" or "pooled".

    Examples
    --------
    >>> dates = pd.date_range("2020", periods=4, freq="YS")
    >>> surface = WearSurface(dates, [0, 30, 60, 90], [250], [[1.02], [1.58], [2.23], [2.79]])
    >>> fit_wear(surface, method="least_squares").rate.round(3)
    array([0.02])
    """

    method: str
    _forecast: SectionForecast

    def _headline(self) -> str:
        unit = f", in {self.surface.wear_unit}" if self.surface.wear_unit else ""
        return f"Wear forecast by {self.method}{unit}, from {self.surface!r}"

    def _summary(self) -> pd.DataFrame:
        values = {"wear at the last survey": self._forecast.level, "wear per MGT": self.rate}
        table = pd.DataFrame(values).agg(["min", "median", "max"])
        return table.rename_axis("over the positions")

    @property
    def surface(self) -> WearSurface:
        """The surveys that were fitted, with the readings that were set aside."""
        return self._forecast.data.surface

    @property
    def rate(self) -> Floats:
        """Wear per MGT at the last survey, at each position. NaN where there is no forecast."""
        return self._forecast.rate

    @property
    def renewals(self) -> pd.DataFrame:
        """Each new rail, laid `after` one survey and `before` the next, from `start` to `end`."""
        rows = [renewal_row(self.surface, renewal) for renewal in self._forecast.data.renewals]
        return pd.DataFrame(rows, columns=RENEWAL_COLUMNS)

    @property
    def outliers(self) -> pd.DataFrame:
        """The date, position and wear of each reading that was set aside."""
        return pd.DataFrame(reading_columns(self.surface, self._forecast.data.outlier))

    def forecast(self, ahead_mgt: float = 100.0) -> pd.DataFrame:
        """Forecast the wear at each position, with a 90 % interval.

        The interval is for the true wear. Under `pooled` at gauge points it is for the reading
        that a gauge will give, so it includes the scatter of one reading. It is never narrower
        than the step to which the readings were rounded.

        Parameters
        ----------
        ahead_mgt : float
            The traffic after the last survey, in MGT.

        Returns
        -------
        pandas.DataFrame
            `position`, `wear`, `low` and `high`, in the units of the surveys, and `basis`: the
            method, or the fallback that stood in for it. A position that was read only once has no
            row. `low` and `high` are NaN if two surveys are all there is to go by.
        """
        return pd.DataFrame(self._forecast.columns(ahead_mgt))


def forecast_of(model: WearModel) -> SectionForecast:
    """The package's own view of a model."""
    return model._forecast


RENEWAL_COLUMNS = ["after", "before", "start", "end", "wear_before", "wear_after"]


def renewal_row(surface: WearSurface, renewal: Renewal) -> tuple:
    dates = np.append(surface.dates, np.datetime64("NaT"))[renewal.survey - 1 : renewal.survey + 1]
    return (*dates, *surface.position[renewal.where][[0, -1]], *renewal[2:4])


def fit_wear(
    surface: OneRail,
    *,
    method: str = "pooled",
    step_mgt: float | None = None,
    orders: Sequence[Order] = ORDERS,
    measure: str = "",
) -> WearModel:
    """Fit wear against tonnage, after setting aside outliers and any rail since renewed.

    Parameters
    ----------
    surface : WearSurface, Alignment, Records or DataFrame
        One rail's surveys. A table is aligned first, as by `align`.
    method : {"pooled", "least_squares", "arima"}
        `least_squares` is a line through each position's own readings. `arima` adds an ARIMA model
        of the line's residuals, as in Palese (2018), and keeps the line's interval because its own
        is too narrow. `pooled` is a hierarchical model: it shares information between positions,
        allows for the error that a whole survey shares, and follows a rate that changes. In
        `assess_wear` it shares information between sections too. The manual's page on the wear
        model has its equations.
    step_mgt : float, optional
        For `arima`, the spacing in MGT of the points to which the residuals are interpolated. By
        default there are 24 points.
    orders : sequence of (p, d, q), optional
        For `arima`, the orders to choose from. By default, all with p ≤ 2, d ≤ 1 and q ≤ 2.
    measure : str, optional
        Which of several measures to fit: by default head wear. `assess_wear` fits them all.

    Returns
    -------
    WearModel

    Raises
    ------
    NoEstimateError
        If no position on the present rail was read at two different tonnages.

    Examples
    --------
    Two gauge points, read once a year, in mm:

    >>> dates = pd.date_range("2020", periods=5, freq="YS")
    >>> wear = [[1.0, 2.1], [1.6, 3.2], [2.1, 4.5], [2.8, 5.6], [3.4, 6.9]]
    >>> model = fit_wear(WearSurface(dates, [50, 80, 110, 140, 170], [0, 50], wear))
    >>> model.forecast(ahead_mgt=100)[["position", "wear"]].round()
       position  wear
    0       0.0   5.0
    1      50.0  11.0
    """
    check_method(method)
    positive(step_mgt=step_mgt)
    (model,) = fit_sections(
        [screen(surface_of(surface, measure))], method, step_mgt=step_mgt, orders=orders
    )
    if isinstance(model, NoEstimateError):
        raise model
    return model


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}.")


def fit_sections(
    sections: Sequence[Screened], method: str, **arima: Any
) -> list[WearModel | NoEstimateError]:
    """Fit all the sections of one measure. An error stands for one that cannot be fitted.

    `arima` holds options of `forecast_surveys`.
    """
    lines = [_lines_and_fallbacks(data) for data in sections]
    bases, trends = [basis for basis, _ in lines], [trend for _, trend in lines]
    if method == "pooled":
        ledgers = find_ledgers([data.steps for data in sections])
        rails = [
            (k, *rail)
            for k, data in enumerate(sections)
            for rail in _rails(data, bases[k], ledgers[k])
        ]
        for (k, where, _), fit in zip(rails, pooled([rail for *_, rail in rails]), strict=True):
            if fit is not None:
                trends[k] = trends[k].replaced(where, fit)
    return [_model(method, arima, *parts) for parts in zip(sections, bases, trends, strict=True)]


def _lines_and_fallbacks(data: Screened) -> tuple[Indices, Trend]:
    """Each position's basis, and the forecast from which every method starts."""
    count = np.isfinite(data.wear).sum(axis=0)
    trend = least_squares(data.t, data.wear, data.rounding)
    basis = np.where(np.isnan(trend.rate), NONE, np.where(count < ENOUGH_SURVEYS, FEW, OWN))
    for renewal in {renewal.survey for renewal in data.renewals}:
        unworn = np.isfinite(data.laid) & ~(data.worked & (count > 0))
        (where,) = np.nonzero((data.since == renewal) & ((count > 0) | unworn))
        if len(where) and count[where].max() < ENOUGH_SURVEYS:
            # A known laying is one more reading, of no wear.
            t = np.append(data.t, np.nan_to_num(np.fmax.reduce(data.laid[where])))
            wear = np.vstack([data.wear[:, where], np.where(unworn[where], 0, np.nan)])
            old_wear = np.vstack([data.old_wear[:, where], np.full(len(where), np.nan)])
            fit = new_rail(t, wear, old_wear, data.rounding)
            if fit is not None:
                trend, basis[where] = trend.replaced(where, fit), NEW_RAIL
    return basis, trend


def _rails(data: Screened, basis: Indices, ledger: bool) -> Iterator[tuple[Indices, Rail]]:
    """The positions of each rail that is in the section today, and its surveys."""
    surface = data.surface
    mgt = surface.mgt[-1] + data.t * data.span
    dates = surface.dates.to_numpy()
    day = np.where(np.isnat(dates), mgt, dates.astype("datetime64[D]").astype(float))
    age, known = data.age, np.isfinite(data.laid)
    for (at,) in np.argwhere(np.diff(age, prepend=np.inf)):
        (where,) = np.nonzero((age == age[at]) & (basis <= FEW))
        if not len(where) or (age[:at] == age[at]).any():
            continue
        first = data.since[where].max()
        from_zero = _IF_LAID if known[at] else 0.0 if first else _IF_COUNTED
        worked = bool(data.worked[where].any())
        rail = Rail(
            age=np.maximum(age[at] + data.t[first:] * data.span, 0),
            from_zero=0.0 if worked else from_zero,
            day=day[first:],
            span=data.span,
            position=surface.position[where],
            wear=data.wear[first:, where],
            rounding=data.rounding,
            blur=data.blur if data.dense and len(where) >= SHORTEST_PROFILE else None,
            ledger=ledger,
            worked=worked,
        )
        yield where, rail


def _model(
    method: str, arima: dict[str, Any], data: Screened, basis: Indices, trend: Trend
) -> WearModel | NoEstimateError:
    if (basis == NONE).all():
        return NoEstimateError(
            "No position on the present rail was read at two different tonnages, so nothing can "
            "be forecast. Check that the surveys cover the same track."
        )
    paths, rate = None, trend.rate
    if method == "arima":
        paths, rate = _arima_paths(data, trend, basis == OWN, arima)
    # A rate that is only the computer's rounding would reach any limit in the end.
    rate = np.where(np.abs(rate) < 1e-9 * np.nanmax(np.abs(data.surface.wear)), 0, rate)
    variance = trend.variance.copy()
    variance[:3] += data.added_variance
    variance[0] = np.maximum(variance[0], (0.501 * data.rounding / NORMAL_QUANTILE) ** 2)
    trend = trend._replace(rate=rate, variance=variance)
    return WearModel(method, SectionForecast(method, data, basis, trend, paths))


def _arima_paths(
    data: Screened, lines: Trend, fitted: Mask, arima: dict[str, Any]
) -> tuple[Floats, Floats]:
    """(times, positions) forecasts and the rates: ARIMA's where `fitted`, or else the `lines`'."""
    paths, rate = lines.level + ARIMA_TIMES[:, None] * lines.rate, lines.rate.copy()
    if fitted.any():
        t, index = np.unique(data.t, return_inverse=True)
        together = (index == np.arange(len(t))[:, None]).astype(float)
        wear = data.wear[:, fitted]
        count = together @ np.isfinite(wear)
        wear = together @ np.nan_to_num(wear) / np.where(count, count, np.nan)
        span = data.span
        result = forecast_surveys(t * span, wear, ARIMA_TIMES * span, **arima)
        paths[:, fitted], rate[fitted] = result.wear, result.rate * span
    return paths, rate
