"""A fitted forecast of one section's wear, by any of the three methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from railmaint import InputError, NoEstimateError
from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear._surveys import WearSurface
from railmaint.wear.faults._outliers import find_outliers
from railmaint.wear.faults._renewals import Renewal, first_on_present_rail
from railmaint.wear.faults._screen import Screened, screen
from railmaint.wear.forecast._lines import NORMAL, Trend, least_squares
from railmaint.wear.forecast._pooled import blur_variance, new_rail, pooled
from railmaint.wear.forecast.arima._surveys import forecast_surveys

METHODS = ("least_squares", "arima", "pooled")
ENOUGH_SURVEYS = 4
# ARIMA's paths are kept at its own steps for three spans of the surveys, and then ever more thinly.
ARIMA_TIMES = np.append(np.arange(69) / 23, 3 * 1.3 ** np.arange(12))

OWN, FEW, NEW_RAIL, NONE = range(4)
_FALLBACKS = ("fallback: 2 or 3 surveys", "fallback: new rail, from the old rail's rate")


@dataclass(frozen=True, eq=False, repr=False)
class WearModel:
    """The forecast that `method` makes from `surface`. Get one from `fit_wear`."""

    method: str
    _data: Screened
    _trend: Trend
    _basis: Indices
    _paths: Floats | None

    def __repr__(self) -> str:
        return f"WearModel({self.method}, from {self.surface!r})"

    @property
    def surface(self) -> WearSurface:
        return self._data.surface

    @property
    def rate(self) -> Floats:
        """Wear per MGT at each of the surface's positions. NaN where there is no forecast."""
        return self._trend.rate / self._data.span

    @property
    def renewals(self) -> pd.DataFrame:
        """Each new rail: laid `after` one survey and `before` the next, from `start` to `end`."""
        rows = [renewal_row(self.surface, renewal) for renewal in self._data.renewals]
        return pd.DataFrame(rows, columns=RENEWAL_COLUMNS)

    @property
    def outliers(self) -> pd.DataFrame:
        """The readings that were set aside: date, position, wear."""
        return pd.DataFrame(self.surface._columns(self._data.outlier))

    def forecast(self, ahead_mgt: float) -> pd.DataFrame:
        """Wear `ahead_mgt` after the last survey, with a 90 % interval for the true wear.

        `basis` names the method, or the fallback that stood in for it. A position that was read
        only once has no row. With only two surveys in all, `low` and `high` are NaN.
        """
        return pd.DataFrame(forecast_columns(self, ahead_mgt))

    def _predict(self, t: Floats, where: NDArray | slice) -> tuple[Floats, Floats]:
        """(times, positions) wear and half-widths."""
        rate = self._trend.rate[where]
        if self._paths is None:
            centre = self._trend.level[where] + t[:, None] * rate
        else:
            place = np.interp(t, ARIMA_TIMES, np.arange(len(ARIMA_TIMES)))
            left = np.minimum(place.astype(np.intp), len(ARIMA_TIMES) - 2)
            paths = self._paths[:, where]
            centre = paths[left] + (place - left)[:, None] * (paths[left + 1] - paths[left])
            centre += np.maximum(t - ARIMA_TIMES[-1], 0)[:, None] * rate
        return centre, self._trend.half_width(t, where)


CENTRE_HIGH_LOW = (0.5, 0.05, 0.95)


@dataclass(frozen=True, eq=False)
class SectionForecast:
    """What the rest of the package may know of a `WearModel`. Arrays have a value a position."""

    model: WearModel
    data: Screened
    basis: Indices
    level: Floats
    rate: Floats
    life_rate: Floats

    def wear_at(
        self, ahead_mgt: ArrayLike, where: Indices, chances: ArrayLike = CENTRE_HIGH_LOW
    ) -> Floats:
        """(chances, tonnages, positions): the wear that is exceeded with each chance."""
        centre, half = self.model._predict(np.asarray(ahead_mgt, float) / self.data.span, where)
        return np.array([centre - z * half if z else centre for z in ndtri(chances) / NORMAL])

    def columns(self, ahead_mgt: float) -> dict[str, NDArray]:
        """The columns of `WearModel.forecast`."""
        return forecast_columns(self.model, ahead_mgt)


def forecast_of(model: WearModel) -> SectionForecast:
    return SectionForecast(
        model, model._data, model._basis, model._trend.level, model.rate, model.rate
    )


def fit_sections(sections: Sequence[Screened], method: str) -> list[WearModel | NoEstimateError]:
    """Fit all the sections of one measure. An error stands for one that cannot be fitted."""
    models: list[WearModel | NoEstimateError] = []
    for data in sections:
        try:
            models.append(fit_screened(data, method))
        except NoEstimateError as error:
            models.append(error)
    return models


RENEWAL_COLUMNS = ["after", "before", "start", "end", "wear_before", "wear_after"]


def renewal_row(surface: WearSurface, renewal: Renewal) -> tuple:
    dates = surface.dates.to_numpy()[renewal.survey - 1 : renewal.survey + 1]
    return (*dates, *surface.position[renewal.where][[0, -1]], *renewal[2:])


def check_ahead(ahead_mgt: float) -> None:
    if not 0 <= ahead_mgt < np.inf:
        raise InputError(f"ahead_mgt must be finite and 0 or more, not {ahead_mgt}.")


def forecast_columns(model: WearModel, ahead_mgt: float) -> dict[str, NDArray]:
    check_ahead(ahead_mgt)
    (where,) = np.nonzero(model._basis != NONE)
    (wear,), (half,) = model._predict(np.array([ahead_mgt / model._data.span]), where)
    return {
        "position": model.surface.position[where],
        "wear": wear,
        "low": wear - half,
        "high": wear + half,
        "basis": np.array([model.method, *_FALLBACKS], object)[model._basis[where]],
    }


def fit_wear(surface: WearSurface, *, method: str = "pooled") -> WearModel:
    """Fit wear against tonnage, after setting aside outliers and any rail since renewed.

    `least_squares` is a line through each position's own readings. `arima` is an ARIMA model of
    each position, with the intervals of least squares because its own are too narrow. `pooled`
    shares information along the rail and models each survey's calibration error.
    """
    check_method(method)
    return fit_screened(screen(surface), method)


def check_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}.")


def fit_screened(data: Screened, method: str) -> WearModel:
    t, wear = data.t, data.wear
    read = np.isfinite(wear)
    count = read.sum(axis=0)
    trend = least_squares(t, wear)
    basis = np.where(np.isnan(trend.rate), NONE, np.where(count < ENOUGH_SURVEYS, FEW, OWN))
    for first in np.unique(data.since):
        group = data.since == first
        if first and count[group].max() < ENOUGH_SURVEYS:
            (where,) = np.nonzero(group & (count > 0))
            if len(where) and (fit := new_rail(t, wear[:, where], _old_rail(data, first, where))):
                trend.put(where, fit)
                basis[where] = NEW_RAIL
                continue
        (where,) = np.nonzero(group & (basis != NONE))
        if method == "pooled" and count[where].max(initial=0) > 2:
            (used,) = np.nonzero(read[:, where].any(axis=1))
            trend.put(where, _pooled_from(t[used], wear[np.ix_(used, where)]))
    if method == "pooled":
        trend.square[:] += blur_variance(trend, data.surface, data.since)
    if (basis == NONE).all():
        raise NoEstimateError(
            "No position on the present rail was read at two different tonnages, so nothing can "
            "be forecast. Check that the surveys cover the same track."
        )
    paths = _arima_paths(data, trend, basis == OWN) if method == "arima" else None
    # A rate that is only rounding error would reach any limit in the end.
    trend.rate[np.abs(trend.rate) < 1e-9 * np.nanmax(np.abs(wear))] = 0
    return WearModel(method, data, trend, basis, paths)


def _old_rail(data: Screened, first: int, where: NDArray) -> Floats:
    """The readings of the rail that survey `first` found replaced."""
    earlier = [renewal for renewal in data.renewals if renewal.survey < first]
    since = first_on_present_rail(earlier, len(data.since))[where]
    survey = np.arange(len(data.t))[:, None]
    kept = (survey >= since) & (survey < first) & ~data.outlier[:, where]
    old = np.where(kept, data.surface.wear[:, where], np.nan)
    return np.where(find_outliers(data.t, old), np.nan, old)


def _pooled_from(t: Floats, wear: Floats) -> Trend:
    """Fit surveys that may span only part of the section's tonnage, in the section's own t."""
    span = t[-1] - t[0]
    fit = pooled((t - t[-1]) / span, wear)
    a, b = -t[-1] / span, 1 / span
    expand = [[1, a, a * a, a**3], [0, b, 2 * a * b, 3 * a * a * b], [0, 0, b * b, 3 * a * b * b]]
    square = np.array([*expand, [0, 0, 0, b**3]]) @ fit.square
    return Trend(fit.level + a * fit.rate, b * fit.rate, square, fit.widening)


def _arima_paths(data: Screened, trend: Trend, fitted: Mask) -> Floats:
    """(times, positions) forecasts, ARIMA's where `fitted`. Those rates go into `trend`."""
    paths = trend.level + ARIMA_TIMES[:, None] * trend.rate
    if fitted.any():
        t, index = np.unique(data.t, return_inverse=True)
        together = (index == np.arange(len(t))[:, None]).astype(float)
        wear = data.wear[:, fitted]
        count = together @ np.isfinite(wear)
        wear = together @ np.nan_to_num(wear) / np.where(count, count, np.nan)
        result = forecast_surveys(t, wear, ARIMA_TIMES)
        paths[:, fitted], trend.rate[fitted] = result.wear, result.rate
    return paths
