"""One section's forecast: along the rail, against tonnage, and as a share past the limit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from railmaint._arguments import not_negative, positive
from railmaint._arrays import Floats
from railmaint.wear._life import HORIZON_YEARS, dates_after, positions_in, remaining_mgt
from railmaint.wear.forecast._model import WearModel, forecast_of
from railmaint.wear.forecast._section import NONE, OWN
from railmaint.wear.plots._axes import (
    TRAFFIC_LABEL,
    axis_label,
    broken_at_gaps,
    draw_limit,
    label_axes,
    legend_below,
)

_INTERVAL: dict[str, Any] = {"color": "C0", "alpha": 0.3, "label": "90 % interval"}


def forecast(
    ax: Axes,
    model: WearModel,
    ahead_mgt: float,
    *,
    limit: float | None = None,
    position_unit: str = "",
    wear_unit: str = "",
) -> None:
    """Draw the surveys in grey, and the forecast along the rail with its 90 % interval.

    Gauge points are drawn as points. A cross marks a reading of the last survey that was set aside.
    If that reading is off the scale, it is drawn on the edge, and the furthest has its value.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    model : WearModel
        The forecast, from `fit_wear`.
    ahead_mgt : float
        How far past the last survey to look, in MGT.
    limit : float, optional
        A limit to draw, in the unit of wear.
    position_unit, wear_unit : str, optional
        For the labels of the axes.
    """
    fitted, table = forecast_of(model), model.forecast(ahead_mgt)
    data, position = fitted.data, model.surface.position
    style: dict[str, Any] = {} if data.dense else {"marker": "o", "markersize": 4, "linestyle": ""}
    for wear in data.as_read[:-1]:
        ax.plot(*broken_at_gaps(position, wear), color="0.82", linewidth=0.6, **style)
    last = broken_at_gaps(position, data.as_read[-1])
    ax.plot(*last, color="0.3", linewidth=0.9, label="Last survey", **style)
    x, wear, low, high = broken_at_gaps(*table[["position", "wear", "low", "high"]].to_numpy().T)
    if np.isfinite(low).any() and data.dense:
        ax.fill_between(x, low, high, linewidth=0, **_INTERVAL)
    elif np.isfinite(low).any():
        ax.vlines(x, low, high, linewidth=6, **_INTERVAL)
    ax.plot(x, wear, color="C0", linewidth=1.3, label=f"{ahead_mgt:g} MGT later", **style)
    fallback = table[fitted.basis[fitted.basis != NONE] != OWN]
    if 0 < len(fallback) < len(table):
        ax.plot(fallback["position"], fallback["wear"], ".", color="C3", label="Few surveys")
    draw_limit(ax, limit)
    # A wide interval must not stretch the axis far below zero.
    bottom, top = ax.get_ylim()
    lowest = min(np.fmin.reduce(data.as_read, axis=None, initial=0), np.nanmin(wear), 0)
    ax.set_ylim(max(bottom, lowest - 0.05 * (top - bottom)), top)
    if (aside := data.outlier[-1]).any():
        _draw_set_aside(ax, position[aside], model.surface.wear[-1, aside])
    legend_below(ax)
    label_axes(
        ax, position_unit or model.surface.position_unit, wear_unit or model.surface.wear_unit
    )


def _draw_set_aside(ax: Axes, position: Floats, wear: Floats) -> None:
    """Cross these readings, without letting a far one flatten the rest of the figure."""
    shown = wear.clip(*ax.get_ylim())
    ax.plot(position, shown, "x", color="C1", clip_on=False, label="Set aside")
    # Only the furthest is labelled, because a whole survey may have been set aside.
    furthest = np.abs(wear - shown).argmax()
    if wear[furthest] != shown[furthest]:
        place = position[furthest], shown[furthest]
        ax.annotate(f"  {wear[furthest]:.3g}", place, color="C1", va="center")


def history(
    ax: Axes,
    model: WearModel,
    position: float,
    ahead_mgt: float,
    *,
    limit: float | None = None,
    wear_unit: str = "",
) -> None:
    """Draw wear against tonnage at one position, and its forecast with the 90 % interval.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    model : WearModel
        The forecast, from `fit_wear`.
    position : float
        The nearest position that has a forecast is drawn.
    ahead_mgt : float
        How far past the last survey to look, in MGT.
    limit : float, optional
        A limit to draw, in the unit of wear.
    wear_unit : str, optional
        For the label of the axis.
    """
    not_negative(ahead_mgt=ahead_mgt)
    fitted, surface = forecast_of(model), model.surface
    wear_unit = wear_unit or surface.wear_unit
    distance = np.abs(surface.position - position)
    at = np.argmin(np.where(fitted.basis == NONE, np.inf, distance), keepdims=True)
    used, read = fitted.data.wear[:, at[0]], surface.wear[:, at[0]]
    past = surface.mgt[-1] + fitted.data.t * fitted.data.span
    ax.plot(past, fitted.data.as_read[:, at[0]], "o", color="0.3", label="Readings")
    if fitted.data.worked[at[0]] and (moved := ~np.isclose(used, read) & (used >= 0)).any():
        ax.plot(past[moved], used[moved], "o", color="0.3", fillstyle="none", label="Restated")
    if (aside := np.isfinite(read) & np.isnan(used)).any():
        ax.plot(past[aside], read[aside], "x", color="C1", label="Old rail, or set aside")
    ahead = np.linspace(0, ahead_mgt, 60)
    wear, high, low = fitted.wear_at(ahead, at)[..., 0]
    ax.plot(surface.mgt[-1] + ahead, wear, color="C0", label="Forecast")
    if np.isfinite(high).all():
        ax.fill_between(surface.mgt[-1] + ahead, low, high, linewidth=0, **_INTERVAL)
    draw_limit(ax, limit)
    ax.legend()
    ax.set(xlabel=TRAFFIC_LABEL, ylabel=axis_label("Wear", wear_unit))


def share_past_limit(
    ax: Axes,
    model: WearModel,
    limit: float,
    *,
    annual_mgt: float | None = None,
    stretch: Sequence[float] | None = None,
    label: str = "",
) -> None:
    """Draw the share of a stretch that is past a limit, between the forecast's 90 % bounds.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    model : WearModel
        The forecast, from `fit_wear`.
    limit : float
        The limit, in the unit of wear.
    annual_mgt : float, optional
        Future traffic, in MGT a year. Without it, or without dates, the axis is in MGT.
    stretch : (float, float), optional
        The positions to count. See `rail_life`.
    label : str, optional
        The line's name in a legend.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.wear import WearSurface, fit_wear
    >>> surface = WearSurface(["2020", "2021"], [0, 30], [0, 50], [[1, 2], [2, 4]])
    >>> share_past_limit(ax := Figure().subplots(), fit_wear(surface), 14, annual_mgt=30)
    >>> np.unique(ax.lines[0].get_ydata()).tolist()
    [0.0, 0.5, 1.0]
    """
    positive(limit=limit, annual_mgt=annual_mgt)
    remaining = np.sort(remaining_mgt(model, limit, positions_in(model, stretch)))
    ahead = remaining[np.isfinite(remaining) & (remaining > 0)]
    # A few positions that hardly wear must not stretch the axis over centuries.
    end = min(1.05 * ahead.max(), 3 * np.median(ahead)) if len(ahead) else 0
    if annual_mgt:
        end = min(end, HORIZON_YEARS * annual_mgt)
    mgt = np.linspace(0, max(end, annual_mgt or 1), 400)
    share, most, least = (np.searchsorted(row, mgt, "right") / len(row) for row in remaining)
    if annual_mgt and not model.surface.dates.hasnans:
        when, axis = dates_after(model, mgt, annual_mgt), "Date"
    else:
        when, axis = model.surface.mgt[-1] + mgt, TRAFFIC_LABEL
    (line,) = ax.plot(when, share, label=label)
    ax.fill_between(when, least, most, color=line.get_color(), alpha=0.2, linewidth=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=axis, ylabel="Share past the limit", ylim=(-0.02, 1.02))
