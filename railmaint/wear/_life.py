"""When a stretch of rail reaches its wear limit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arguments import positive
from railmaint._arrays import Dates, Floats, Indices, Mask
from railmaint.wear._curve_body import curve_body
from railmaint.wear._surveys import DAYS_A_YEAR, median
from railmaint.wear.forecast._model import WearModel, forecast_of
from railmaint.wear.forecast._section import CENTRE_HIGH_LOW, NONE, OWN, SectionForecast
from railmaint.wear.forecast._trend import NORMAL_QUANTILE

WHOLE_SECTION = (-np.inf, np.inf)
_SHARES = ("first", "50%", "100%")
LIFE_COLUMNS = ["share", "status", "mgt", "mgt_low", "mgt_high", "remaining_mgt"]
LIFE_COLUMNS += ["date", "date_low", "date_high", "start", "end"]
HORIZON_YEARS = 200
# A rate that is mere noise is followed for this many spans of the surveys, and no further.
_FARTHEST_ON_NOISE = 10.0


def rail_life(
    model: WearModel,
    limit: float,
    *,
    annual_mgt: float | None = None,
    stretch: Sequence[float] | None = None,
) -> pd.DataFrame:
    """Find when the first position, half, and all of a stretch reach a wear limit.

    These are the three lives of Palese (2018).

    Parameters
    ----------
    model : WearModel
        The section's forecast.
    limit : float
        The wear at which the rail is renewed, in the unit of the surveys.
    annual_mgt : float, optional
        Future traffic, in MGT a year. Without it, or without survey dates, lives have no dates.
    stretch : (float, float), optional
        The first and last position. By default it is `curve_body`, or else the whole section.

    Returns
    -------
    pandas.DataFrame
        A row for each `share`: "first", "50%" and "100%". `mgt` is cumulative, `remaining_mgt`
        counts from the last survey, and `date` follows from it. The `_low` and `_high` columns are
        the 90 % interval: when the forecast's upper and lower bounds reach the limit. `start` and
        `end` give the stretch. `status` is "forecast", "already past" (dated at the last survey),
        "too far to date" (over 200 years off) or "not reached" (infinite MGT, because wear shows
        no clear growth).

    Examples
    --------
    >>> from railmaint.wear import WearSurface, fit_wear
    >>> dates = pd.date_range("2020", periods=4, freq="YS")
    >>> surface = WearSurface(dates, [0, 30, 60, 90], [0], [[2], [3], [4], [5]])
    >>> life = rail_life(fit_wear(surface, method="least_squares"), limit=14, annual_mgt=30)
    >>> life.loc[0, ["remaining_mgt", "mgt"]].astype(float).round().tolist()
    [270.0, 360.0]
    """
    positive(limit=limit, annual_mgt=annual_mgt)
    where = positions_in(model, stretch)
    remaining = remaining_mgt(model, limit, where)
    return pd.DataFrame(life_columns(model, remaining, annual_mgt or np.nan, where))


def life_columns(
    model: WearModel, remaining: Floats, annual_mgt: float, where: Indices
) -> dict[str, Any]:
    """The columns of `rail_life`, from `remaining_mgt` at `where`. Unknown traffic is NaN."""
    ordered = np.sort(remaining)[:, [0, (len(where) - 1) // 2, -1]]
    surface, left = model.surface, ordered[0]
    mgt, dates = surface.mgt[-1] + ordered, dates_after(model, ordered, annual_mgt)
    status = np.where(left > HORIZON_YEARS * annual_mgt, "too far to date", "forecast")
    status[left == 0], status[np.isinf(left)] = "already past", "not reached"
    return {
        "share": np.array(_SHARES),
        "status": status,
        **dict(zip(("mgt", "mgt_low", "mgt_high"), mgt, strict=True)),
        "remaining_mgt": left,
        **dict(zip(("date", "date_low", "date_high"), dates, strict=True)),
        "start": np.full(3, surface.position[where[0]]),
        "end": np.full(3, surface.position[where[-1]]),
    }


def dates_after(model: WearModel, mgt: Floats, annual_mgt: float) -> Dates:
    """The days on which `mgt` more will have passed since the last survey. NaT past the horizon."""
    last = model.surface.dates.to_numpy()[-1].astype("datetime64[D]")
    days = np.rint(
        np.where(mgt <= HORIZON_YEARS * annual_mgt, mgt, np.nan) / annual_mgt * DAYS_A_YEAR
    )
    days[mgt == 0] = 0
    return (last + days.astype("timedelta64[D]")).astype("datetime64[s]")


def remaining_mgt(
    model: WearModel, limit: float, where: Indices, chances: ArrayLike = CENTRE_HIGH_LOW
) -> Floats:
    """(chances, positions): the tonnage ahead by which `limit` has been reached with each chance.

    It is infinite if that never happens, and NaN where the forecast has no interval.
    """
    forecast = forecast_of(model)
    mgt = forecast.mgt_to(limit, where, chances)
    distant = (np.asarray(chances)[:, None] >= 0.5) & (
        mgt > _FARTHEST_ON_NOISE * forecast.data.span
    )
    return np.where(distant & _mere_noise(forecast)[where], np.inf, mgt)


def _mere_noise(forecast: SectionForecast) -> Mask:
    """The positions whose rate does not stand out, on a section where few rates are above zero."""
    trend, own = forecast.trend, forecast.basis == OWN
    margin = NORMAL_QUANTILE * np.sqrt(np.maximum(trend.variance[2], 0))
    wearing = (trend.rate > margin)[own].sum() > 0.2 * own.sum()
    if wearing or not own.any():
        return np.zeros_like(own)
    # Among many positions, a few have small margins by chance.
    return own & (trend.rate < 3 * np.maximum(margin, median(margin[own])))


def check_stretch(stretch: Sequence[float] | None) -> None:
    if stretch is not None and (len(stretch) != 2 or np.isnan(stretch).any()):
        raise InputError(f"stretch must be two positions, [from, to], not {list(stretch)}.")


def positions_in(model: WearModel, stretch: Sequence[float] | None) -> Indices:
    """The positions of a stretch that have a forecast worth ranking."""
    check_stretch(stretch)
    position, forecast = model.surface.position, forecast_of(model)
    if stretch is None:
        stretch = curve_body(model) or WHOLE_SECTION
    low, high = sorted(stretch)
    inside = (position >= low) & (position <= high) & (forecast.basis != NONE)
    if not inside.any():
        raise InputError(
            f"No position from {low:g} to {high:g} has a forecast. The section runs from "
            f"{position[0]:g} to {position[-1]:g}: give a stretch inside it."
        )
    ranked = inside & forecast.ranked
    return np.flatnonzero(ranked if ranked.any() else inside)
