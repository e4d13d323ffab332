"""Figures of wear surveys and forecasts. Each draws on the axes it is given."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.ticker import PercentFormatter

from railmaint._arrays import Floats
from railmaint.wear._life import (
    HORIZON_YEARS,
    WHOLE_SECTION,
    dates_after,
    positions_in,
    remaining_mgt,
)
from railmaint.wear._surveys import GAP_IN_SPACINGS, check_positive
from railmaint.wear.assessment._assess import WearAssessment
from railmaint.wear.forecast._model import NONE, OWN, WearModel, check_ahead

_BY_DATE = ListedColormap(colormaps["viridis"](np.linspace(0.88, 0, 128)))
_YEARS = [0, 1, 2, 5, 10, 20]
_CELLS = 200


def profiles(
    ax: Axes, surveys: pd.DataFrame, *, position_unit: str = "", wear_unit: str = ""
) -> None:
    """Wear along one section: a line a survey, coloured by date and broken at gaps."""
    days = date2num(np.array([surveys["date"].min(), surveys["date"].max()]))
    scale = ScalarMappable(Normalize(days[0], max(days[1], days[0] + 1)), _BY_DATE)
    for date, survey in surveys.sort_values("position").groupby("date"):
        line = _broken(survey["position"].to_numpy(float), survey["wear"].to_numpy(float))
        colour = scale.to_rgba(date2num(date))
        ax.plot(*line, color=colour, linewidth=0.9, marker="." if len(survey) < 30 else "")
    locator = AutoDateLocator(minticks=2, maxticks=6)
    labels = ConciseDateFormatter(locator)
    ax.figure.colorbar(scale, ax=ax, ticks=locator, format=labels, label="Survey", pad=0.02)
    _label(ax, position_unit, wear_unit)


def forecast(
    ax: Axes,
    model: WearModel,
    ahead_mgt: float,
    *,
    limit: float | None = None,
    position_unit: str = "",
    wear_unit: str = "",
) -> None:
    """The surveys in grey, and the forecast `ahead_mgt` after the last with its 90 % interval."""
    surface, table = model.surface, model.forecast(ahead_mgt)
    marker = "." if len(surface.position) < 30 else ""
    for wear in model._data.wear[:-1]:
        ax.plot(*_broken(surface.position, wear), color="0.82", linewidth=0.6, marker=marker)
    last = _broken(surface.position, model._data.wear[-1])
    ax.plot(*last, color="0.3", linewidth=0.9, marker=marker, label="Last survey")
    x, wear, low, high = _broken(*table[["position", "wear", "low", "high"]].to_numpy().T)
    if marker:
        ax.vlines(x, low, high, color="C0", alpha=0.3, linewidth=4, label="90 % interval")
    elif np.isfinite(low).any():
        ax.fill_between(x, low, high, color="C0", alpha=0.3, linewidth=0, label="90 % interval")
    ax.plot(x, wear, color="C0", linewidth=1.3, marker=marker, label=f"{ahead_mgt:g} MGT later")
    fallback = table[model._basis[model._basis != NONE] != OWN]
    if 0 < len(fallback) < len(table):
        ax.plot(fallback["position"], fallback["wear"], ".", color="C1", ms=3, label="Fallback")
    if limit is not None:
        ax.axhline(limit, color="C3", linestyle="--", linewidth=1.2, label="Limit")
    # A fallback's interval may be very wide. It must not flatten the rest.
    lowest = min(np.nanmin(model._data.wear), np.nanmin(wear), 0)
    ax.set_ylim(bottom=max(ax.get_ylim()[0], lowest - 0.05 * np.ptp(ax.get_ylim())))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=5, frameon=False)
    _label(ax, position_unit, wear_unit)


def history(
    ax: Axes,
    model: WearModel,
    position: float,
    ahead_mgt: float,
    *,
    limit: float | None = None,
    wear_unit: str = "",
) -> None:
    """Wear against tonnage at the forecast position nearest `position`, and its forecast."""
    check_ahead(ahead_mgt)
    data, mgt = model._data, model.surface.mgt
    distance = np.abs(model.surface.position - position)
    at = np.argmin(np.where(model._basis == NONE, np.inf, distance), keepdims=True)
    used, read = data.wear[:, at[0]], model.surface.wear[:, at[0]]
    past = mgt[-1] + data.t * data.span
    ax.plot(past, used, "o", color="0.3", label="Readings")
    if (aside := np.isfinite(read) & np.isnan(used)).any():
        ax.plot(past[aside], read[aside], "x", color="0.6", label="Old rail or outliers")
    ahead = np.linspace(0, ahead_mgt, 60)
    wear, half = (values[:, 0] for values in model._predict(ahead / data.span, at))
    ax.plot(mgt[-1] + ahead, wear, color="C0", label="Forecast")
    if np.isfinite(half).all():
        band = (mgt[-1] + ahead, wear - half, wear + half)
        ax.fill_between(*band, color="C0", alpha=0.3, linewidth=0, label="90 % interval")
    if limit is not None:
        ax.axhline(limit, color="C3", linestyle="--", linewidth=1.2, label="Limit")
    ax.legend()
    _label(ax, "", wear_unit)
    ax.set_xlabel("Cumulative traffic (MGT)")


def share_past_limit(
    ax: Axes,
    model: WearModel,
    limit: float,
    *,
    annual_mgt: float,
    stretch: Sequence[float] | None = None,
    label: str = "",
) -> None:
    """The share of a stretch past `limit` against date, between the forecast's 90 % bounds."""
    check_positive(limit=limit, annual_mgt=annual_mgt)
    remaining = np.sort(remaining_mgt(model, limit, positions_in(model, stretch)))
    reached = remaining[np.isfinite(remaining)]
    typical = np.median(reached) if len(reached) else 0
    # A few positions that hardly wear must not stretch the axis over centuries.
    end = min(1.05 * reached.max(initial=0), 3 * typical, HORIZON_YEARS * annual_mgt)
    mgt = np.linspace(0, max(end, annual_mgt), 400)
    share, most, least = (np.searchsorted(row, mgt, "right") / len(row) for row in remaining)
    dates = dates_after(model, mgt, annual_mgt)
    (line,) = ax.plot(dates, share, label=label)
    ax.fill_between(dates, least, most, color=line.get_color(), alpha=0.2, linewidth=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="Date", ylabel="Share past the limit", ylim=(-0.02, 1.02))


def strip_chart(ax: Axes, assessment: WearAssessment, *, max_sections: int = 25) -> None:
    """Years to the limit along the most urgent sections. A cell shows its worst position."""
    sections = assessment.sections.dropna(subset="annual_mgt").head(max_sections)
    years = np.full((max(len(sections), 1), _CELLS), np.nan)
    for row, name, annual in zip(years, sections["section"], sections["annual_mgt"], strict=False):
        model = assessment.models[name]
        where = positions_in(model, WHOLE_SECTION)
        left = np.minimum(remaining_mgt(model, assessment.limit, where)[0] / annual, 999)
        row[:] = _worst_in_cells(model.surface.position[where], left)
    colours = colormaps["magma"](np.linspace(0.1, 0.97, len(_YEARS)))
    palette = ListedColormap(colours).with_extremes(bad="0.85")
    scale = BoundaryNorm(_YEARS, len(_YEARS), extend="max")
    image = ax.pcolormesh(
        np.linspace(0, 1, _CELLS + 1), np.arange(len(years) + 1), years, cmap=palette, norm=scale
    )
    names = [
        name if len(name) < 25 else f"{name[:11]}…{name[-12:]}" for name in sections["section"]
    ]
    ax.set_yticks(np.arange(len(names)) + 0.5, names, parse_math=False)
    ax.hlines(np.arange(1, len(years)), 0, 1, color="white", linewidth=2)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="Distance along the section (grey: no forecast)", ylim=(len(years), 0))
    ax.grid(False)
    ax.figure.colorbar(image, ax=ax, label="Years from the last survey", pad=0.02)


def _worst_in_cells(position: Floats, years: Floats) -> Floats:
    if len(position) == 1:
        return np.full(_CELLS, years[0])
    place = (position - position[0]) / np.ptp(position) * _CELLS
    centres = np.arange(_CELLS) + 0.5
    nearest = np.rint(np.interp(centres, place, np.arange(len(place)))).astype(int)
    near = np.abs(place[nearest] - centres) <= 1.5 * np.median(np.diff(place))
    cells = np.where(near, years[nearest], np.nan)
    np.fmin.at(cells, np.minimum(place.astype(int), _CELLS - 1), years)
    return cells


def _broken(position: Floats, *values: Floats) -> list[Floats]:
    """The arrays with NaN put into each gap, so that no line is drawn across it."""
    steps = np.diff(position)
    gaps = (
        np.flatnonzero(steps > GAP_IN_SPACINGS * np.median(steps)) + 1
        if len(steps)
        else np.zeros(0, int)
    )
    return [np.insert(array, gaps, np.nan) for array in (position, *values)]


def _label(ax: Axes, position_unit: str, wear_unit: str) -> None:
    ax.set_xlabel(f"Position ({position_unit})" if position_unit else "Position")
    ax.set_ylabel(f"Wear ({wear_unit})" if wear_unit else "Wear")
    ax.ticklabel_format(axis="x", useOffset=False)
