"""What the figures of wear share: their labels, and lines that stop at gaps."""

import numpy as np
from matplotlib.axes import Axes

from railmaint._arrays import Floats
from railmaint._display import plot_text
from railmaint.wear._surveys import GAP_IN_SPACINGS

TRAFFIC_LABEL = "Cumulative traffic (MGT)"


def axis_label(quantity: str, unit: str) -> str:
    return plot_text(f"{quantity} ({unit})" if unit else quantity)


def label_axes(ax: Axes, position_unit: str, wear_unit: str, quantity: str = "Wear") -> None:
    """Label a figure of wear, or of another `quantity`, along the rail."""
    ax.set(xlabel=axis_label("Position", position_unit), ylabel=axis_label(quantity, wear_unit))
    ax.ticklabel_format(axis="x", useOffset=False)


def broken_at_gaps(position: Floats, *values: Floats) -> list[Floats]:
    """The arrays with NaN put into each gap, so that no line is drawn across it."""
    steps = np.diff(position)
    long = steps > GAP_IN_SPACINGS * (np.median(steps) if len(steps) else 0)
    return [np.insert(array, np.flatnonzero(long) + 1, np.nan) for array in (position, *values)]


def legend_below(ax: Axes) -> None:
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=6, columnspacing=1)


def draw_limit(ax: Axes, limit: float | None) -> None:
    if limit is not None:
        ax.axhline(limit, color="black", linestyle="--", linewidth=1.2, label="Limit")
