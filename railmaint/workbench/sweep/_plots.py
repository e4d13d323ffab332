"""Each headline result against the swept parameters: lines for one, heat maps for two."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railmaint.workbench._text import readable
from railmaint.workbench.notebook._figures import STYLE, to_png
from railmaint.workbench.reports._html import png_uri

_MOST_LABELLED_CELLS = 64
_MOST_TICKS = 12


@dataclass(frozen=True)
class Chart:
    src: str
    alt: str


def charts(
    table: pd.DataFrame, axes: Sequence[str], results: Sequence[str], mark: str
) -> list[Chart]:
    """A chart for each numeric or date result that varies over the finished points."""
    table = table.assign(**{name: table[name].where(table[name].notna(), "none") for name in axes})
    varying = [name for name in axes if table[name].nunique() > 1]
    made = []
    for result in results if varying else ():
        values, label = _numeric(table[result], result)
        if values.nunique() < 2:
            continue
        # Names and values are users' text, never TeX.
        with matplotlib.style.context(STYLE | {"text.parse_math": False}):
            figure = Figure(figsize=(7, 3.6))
            if len(varying) == 2:
                _heat_map(figure.add_subplot(), table[varying[0]], table[varying[1]], values)
            else:
                _against_each(figure, table[varying], values, label)
            span = f"{label} ranges from {readable(values.min())} to {readable(values.max())}"
            figure.suptitle(span)
            made.append(
                Chart(png_uri(to_png(figure, mark)), f"{span} over {' and '.join(varying)}.")
            )
    return made


def _numeric(column: pd.Series, name: str) -> tuple[pd.Series, str]:
    """A result as numbers, with dates as years and other text as blanks, and its label."""
    texts = [value for value in column if isinstance(value, str)]
    if any(re.fullmatch(r"\d{4}-\d\d-\d\d", text) for text in texts):
        dates = pd.to_datetime(column, format="%Y-%m-%d", errors="coerce")
        return dates.dt.year + (dates.dt.day_of_year - 1) / 366, f"{name} (year)"
    return column.map(lambda value: np.nan if isinstance(value, str) else value).astype(float), name


def _is_number(column: pd.Series) -> bool:
    return all(type(value) in (int, float) for value in column)


def _against_each(figure: Figure, parameters: pd.DataFrame, values: pd.Series, label: str) -> None:
    """A line for one parameter. For three or more, every point against each, with their mean."""
    count = parameters.shape[1]
    rows = math.ceil(count / 3)
    figure.set_figheight(1.0 + 2.6 * rows)
    for place, (name, column) in enumerate(parameters.items()):
        ax = figure.add_subplot(rows, min(count, 3), place + 1)
        x = column.astype(float) if _is_number(column) else column.map(_tick)
        mean = values.groupby(x, sort=_is_number(column)).mean()
        ax.plot(mean.index, mean, "o-" if _is_number(column) else "o", label="mean")
        if count > 1:
            ax.plot(x, values, ".", color="C7", zorder=1, label="points")
        ax.set(xlabel=name, ylabel="" if place % 3 else label)
    if count > 1:
        figure.axes[0].legend()


def _tick(value: object) -> str:
    text = readable(value, 6)
    return text if len(text) <= 24 else f"…{text[-23:]}"


def _heat_map(ax: Axes, x: pd.Series, y: pd.Series, values: pd.Series) -> None:
    xs, ys = (sorted(set(c)) if _is_number(c) else list(dict.fromkeys(c)) for c in (x, y))
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[[ys.index(value) for value in y], [xs.index(value) for value in x]] = values
    image = ax.imshow(grid, origin="lower", aspect="auto")
    ax.figure.colorbar(image, ax=ax)
    ax.set(xlabel=x.name, ylabel=y.name)
    for axis, levels in ((ax.xaxis, xs), (ax.yaxis, ys)):
        step = math.ceil(len(levels) / _MOST_TICKS)
        axis.set_ticks(range(0, len(levels), step), [_tick(level) for level in levels[::step]])
    # The colour map, viridis, is dark below this value and light above it.
    middle = values.min() + 0.55 * (values.max() - values.min())
    if grid.size <= _MOST_LABELLED_CELLS and max(grid.shape) <= _MOST_TICKS:
        for (row, column), value in np.ndenumerate(grid):
            ink = "white" if value < middle else "black"
            ax.text(column, row, readable(value), ha="center", va="center", color=ink, size=9)
