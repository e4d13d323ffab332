"""When a stretch of rail reaches its wear limit, and where a curve's body lies."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import label, uniform_filter1d

from railmaint import InputError
from railmaint._arrays import Dates, Floats, Indices, Mask
from railmaint.wear._surveys import DAYS_A_YEAR, check_positive, median
from railmaint.wear.forecast._model import (
    ARIMA_TIMES,
    CENTRE_HIGH_LOW,
    FEW,
    NONE,
    OWN,
    WearModel,
    forecast_of,
)

WHOLE_SECTION = (-np.inf, np.inf)
_SHARES = ("first", "50%", "100%")
LIFE_COLUMNS = ["share", "status", "mgt", "mgt_low", "mgt_high", "remaining_mgt"]
LIFE_COLUMNS += ["date", "date_low", "date_high", "start", "end"]
_FARTHEST = 1000.0
_LINE_TIMES = np.concatenate([[0], 0.1 * 1.5 ** np.arange(14), [100, _FARTHEST]])
_PATH_TIMES = np.append(ARIMA_TIMES, _FARTHEST)
HORIZON_YEARS = 200
# A rate that is mere noise is followed for this many spans of the surveys, and no further.
_FARTHEST_ON_NOISE = 10.0
_BATCH = 4096
_SHORTEST_BODY = 8


def rail_life(
    model: WearModel, limit: float, *, annual_mgt: float, stretch: Sequence[float] | None = None
) -> pd.DataFrame:
    """When the first position, half, and all of a stretch reach `limit`: a row each.

    `stretch` is (from, to). By default it is `curve_body`, or else the whole section. `mgt` is
    cumulative, `remaining_mgt` counts from the last survey, and dates follow at `annual_mgt`. The
    `_low` and `_high` values are when the forecast's upper and lower 90 % bounds get there.

    `status` is "forecast", "already past" (dated at the last survey), "too far to date" (MGT but no
    date, being over 200 years off) or "not reached" (infinite MGT: wear shows no clear growth).
    """
    check_positive(limit=limit, annual_mgt=annual_mgt)
    where = positions_in(model, stretch)
    remaining = remaining_mgt(model, limit, where)
    return pd.DataFrame(life_columns(model, remaining, annual_mgt, where))


def life_columns(
    model: WearModel, remaining: Floats, annual_mgt: float, where: NDArray
) -> dict[str, Any]:
    ordered = np.sort(remaining)[:, [0, (len(where) - 1) // 2, -1]]
    surface, left = model.surface, ordered[0]
    mgt, dates = surface.mgt[-1] + ordered, dates_after(model, ordered, annual_mgt)
    status = np.select(
        [left == 0, np.isinf(left), np.isnat(dates[0])],
        ["already past", "not reached", "too far to date"],
        "forecast",
    )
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
    return (last + days.astype("timedelta64[D]")).astype("datetime64[s]")


def remaining_mgt(
    model: WearModel, limit: float, where: NDArray, chances: ArrayLike = CENTRE_HIGH_LOW
) -> Floats:
    """(chances, positions): the tonnage by which `limit` has been reached with each chance.

    A bound that does not exist gives NaN.
    """
    t = _LINE_TIMES if model._paths is None else _PATH_TIMES
    result = np.empty((np.size(chances), len(where)))
    for at in range(0, len(where), _BATCH):
        wear = forecast_of(model).wear_at(t * model._data.span, where[at : at + _BATCH], chances)
        over = wear - limit * (1 - 1e-12)
        after = (over >= 0).argmax(axis=1)
        before = np.maximum(after - 1, 0)
        bound, place = np.arange(len(wear))[:, None], np.arange(wear.shape[2])
        high, low = over[bound, after, place], over[bound, before, place]
        time = t[after] - (t[after] - t[before]) * high / np.where(after > 0, high - low, 1)
        result[:, at : at + _BATCH] = np.where(high < 0, np.inf, time)
    distant = (np.asarray(chances)[:, None] >= 0.5) & (result > _FARTHEST_ON_NOISE)
    result[distant & _mere_noise(model)[where]] = np.inf
    return result * model._data.span


def _mere_noise(model: WearModel) -> Mask:
    """The positions whose rate does not stand out, on a section where few rates are above zero."""
    trend, own = model._trend, model._basis == OWN
    margin = np.sqrt(np.maximum(trend.square[2], 0)) * trend.widening[-1]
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
    position = model.surface.position
    if stretch is None:
        stretch = curve_body(model) or WHOLE_SECTION
    low, high = sorted(stretch)
    inside = (position >= low) & (position <= high) & (model._basis != NONE)
    if not inside.any():
        raise InputError(
            f"No position from {low:g} to {high:g} has a forecast. The section runs from "
            f"{position[0]:g} to {position[-1]:g}: give a stretch inside it."
        )
    # A lone line through two or three readings would set the extremes by its noise.
    sound = inside & (model._basis != FEW)
    if model.method != "pooled" and 2 * sound.sum() > inside.sum():
        inside = sound
    return np.flatnonzero(inside)


def curve_body(model: WearModel) -> tuple[float, float] | None:
    """The first and last position of the plateau of fast wear, without its spirals.

    Of several curves, it is the one whose forecast peaks highest. None if no stretch wears
    distinctly faster.
    """
    (where,) = np.nonzero(_rated(model))
    if len(where) < 3 * _SHORTEST_BODY:
        return None
    rate = model._trend.rate[where]
    smooth = uniform_filter1d(rate, int(np.clip(len(rate) / 30, 3, 15)) | 1)
    slow, fast = _two_levels(smooth)
    if not (fast > 1.3 * slow and fast > 0):
        return None
    height = (smooth - slow) / (fast - slow)
    runs, _ = label(height > 0.25)
    core = np.bincount(runs, height > 0.5)
    long = core >= max(_SHORTEST_BODY, core.max() / 5)
    if not long.any():
        return None
    worn = model._trend.level[where] + rate
    chosen = runs[np.argmax(np.where(long[runs], worn, -np.inf))]
    start, end = np.flatnonzero((runs == chosen) & (height > 0.5))[[0, -1]]
    share = (rate - slow) / max(median(rate[start : end + 1]) - slow, (fast - slow) / 2)
    reach = (end - start) // 3
    first = _top_of_ramp(share, start, reach)
    last = len(rate) - 1 - _top_of_ramp(share[::-1], len(rate) - 1 - end, reach)
    position = model.surface.position[where]
    return float(position[first]), float(position[last])


def _rated(model: WearModel) -> Mask:
    few, forecast = model._basis == FEW, model._basis != NONE
    return forecast & ~few if 2 * few.sum() < forecast.sum() else forecast


def _two_levels(values: Floats) -> tuple[float, float]:
    """The medians of the two classes that best split `values` (Otsu), or 0s if there is one."""
    ordered = np.sort(values) - values.mean()
    below = np.arange(1, len(values))
    between = np.cumsum(ordered)[:-1] ** 2 / (below * (len(values) - below))
    cut = int(between.argmax()) + 1
    if between[cut - 1] <= 0.7 * ordered.var():
        return 0.0, 0.0
    return ordered[cut // 2] + values.mean(), ordered[(cut + len(values)) // 2] + values.mean()


def _top_of_ramp(share: Floats, middle: int, reach: int) -> int:
    """Where the straight ramp from 0 to 1 that best fits `share` about `middle` ends."""
    if not middle:
        return 0
    at = np.arange(max(middle - reach, 0), middle + reach + 1)
    halves = np.linspace(0.5, max(reach, 1), 24)[:, None]
    ramps = np.clip(0.5 + (at - middle + 0.5) / (2 * halves), 0, 1)
    return middle + int(halves[((ramps - share[at]) ** 2).sum(axis=1).argmin(), 0])
