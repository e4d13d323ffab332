"""Each result against the swept parameters: lines or heat maps on a grid, and else scatters."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railmaint.workbench._text import readable

_MOST_LABELLED_CELLS = 64
_MOST_TICKS = 12


@dataclass(frozen=True)
class Chart:
    result: str
    figure: Figure
    alt: str


def charts(inputs: pd.DataFrame, results: pd.DataFrame, *, is_listed: bool) -> Iterator[Chart]:
    """A chart for each numeric or date result that varies over the finished points."""
    varying = inputs.loc[:, inputs.nunique() > 1]
    is_grid = len(varying.drop_duplicates()) == math.prod(varying.nunique().tolist())
    # Any values of one parameter are a grid, but listed ones need not lie on a curve.
    is_grid &= not (is_listed and varying.shape[1] == 1)
    for result, column in results.items() if varying.size else ():
        values, label = numeric(column, result)
        if values.nunique() < 2:
            continue
        figure = Figure(figsize=(7, 3.6))
        if is_grid and varying.shape[1] == 2:
            _heat_map(figure.add_subplot(), varying.iloc[:, 0], varying.iloc[:, 1], values)
        else:
            _against_each(figure, varying, values, label, is_grid)
        span = f"{label} ranges from {readable(values.min())} to {readable(values.max())}"
        figure.suptitle(span)
        yield Chart(result, figure, f"{span} over {' and '.join(varying)}.")


def numeric(column: pd.Series, name: str) -> tuple[pd.Series, str]:
    """A result as numbers, with dates as years and other text as blanks, and its label."""
    texts = [value for value in column if isinstance(value, str)]
    if any(re.fullmatch(r"\d{4}-\d\d-\d\d", text) for text in texts):
        dates = pd.to_datetime(column, format="%Y-%m-%d", errors="coerce")
        return dates.dt.year + (dates.dt.day_of_year - 1) / 366, f"{name} (year)"
    return column.map(lambda value: np.nan if isinstance(value, str) else value).astype(float), name


def _is_number(column: pd.Series) -> bool:
    return all(type(value) in (int, float) for value in column)


def positions(column: pd.Series) -> pd.Series:
    """A parameter's values for an axis: numbers, or else short labels."""
    return column.astype(float) if _is_number(column) else column.map(tick)


def _against_each(
    figure: Figure, parameters: pd.DataFrame, values: pd.Series, label: str, is_grid: bool
) -> None:
    """Every point against each parameter. Only on a grid is the mean at each value of use."""
    count = parameters.shape[1]
    rows = math.ceil(count / 3)
    figure.set_figheight(1.0 + 2.6 * rows)
    for place, (name, column) in enumerate(parameters.items()):
        ax, x = figure.add_subplot(rows, min(count, 3), place + 1), positions(column)
        if is_grid:
            mean = values.groupby(x, sort=_is_number(column)).mean()
            ax.plot(mean.index, mean, "o-" if _is_number(column) else "o", label="mean")
        if count > 1 or not is_grid:
            ax.plot(x, values, ".", color="C7" if is_grid else "C0", zorder=1, label="points")
        ax.set(xlabel=name, ylabel="" if place % 3 else label)
    if is_grid and count > 1:
        figure.axes[0].legend()


def tick(value: object) -> str:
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
        axis.set_ticks(range(0, len(levels), step), [tick(level) for level in levels[::step]])
    # The colour map, viridis, is dark below this value and light above it.
    middle = values.min() + 0.55 * (values.max() - values.min())
    if grid.size <= _MOST_LABELLED_CELLS and max(grid.shape) <= _MOST_TICKS:
        for (row, column), value in np.ndenumerate(grid):
            ink = "white" if value < middle else "black"
            ax.text(column, row, readable(value), ha="center", va="center", color=ink, size=9)
