"""Figures for one curve: its wear surface, the lives of its rails, and forecasts compared."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter
from mpl_toolkits.mplot3d import Axes3D

from railmaint._display import plot_text
from railmaint.wear._surveys import WearSurface
from railmaint.wear.plots._axes import axis_label


def wear_surface(
    ax: Axes3D, surface: WearSurface, *, position_unit: str = "", wear_unit: str = ""
) -> None:
    """Draw wear as a surface over position and tonnage, as Palese (2018) does in his "3-D Plot".

    Parameters
    ----------
    ax : Axes3D
        Axes made with `projection="3d"`.
    surface : WearSurface
        Aligned surveys. Missing readings leave holes.
    position_unit, wear_unit : str, optional
        For the labels of the axes.
    """
    grid = np.meshgrid(surface.position, surface.mgt)
    ax.plot_surface(*grid, surface.wear, cmap="viridis", rstride=1, cstride=2, antialiased=False)
    ax.set(
        xlabel=axis_label("Position", position_unit),
        ylabel="Cumulative MGT",
        zlabel=axis_label("Wear", wear_unit),
    )
    ax.locator_params(nbins=4)
    ax.set_box_aspect((2, 1.4, 1), zoom=1.1)
    ax.view_init(elev=24, azim=-62)


def life_ranges(ax: Axes, lives: pd.DataFrame) -> None:
    """Draw each rail's lives as a bar from the first to the last, with a dot at the 50 % life.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    lives : DataFrame
        Cumulative MGT. The index has two levels: the rail, and the share "first", "50%" or "100%",
        as `rail_life` names them. Each column is one estimate, and gets a colour of its own.
    """
    rails, estimates = lives.index.unique(0), lives.shape[1]
    offsets = 0.5 * (np.arange(estimates) - (estimates - 1) / 2) / estimates
    for number, (name, column) in enumerate(lives.items()):
        table = column.unstack().loc[rails]
        rows = np.arange(len(rails)) + offsets[number]
        colour, marker = f"C{number}", "oDs^"[number % 4]
        ax.hlines(rows, table["first"], table["100%"], color=colour, linewidth=6, alpha=0.4)
        ax.plot(table["50%"], rows, marker, color=colour, label=plot_text(name))
    ax.set_yticks(range(len(rails)), [plot_text(rail) for rail in rails])
    ax.set(xlabel="Cumulative MGT at the limit (bar: first point to 100 %; mark: 50 %)")
    ax.set(xlim=(0, None), ylim=(len(rails) - 0.5, -0.5))
    ax.grid(axis="x", color="0.9")
    ax.legend()


def error_ratios(ax: Axes, ratios: pd.Series, *, reference: float | None = None) -> None:
    """Draw one method's forecast error over another's: a row for each case, a dot for each test.

    Parameters
    ----------
    ax : Axes
        Where to draw. The horizontal axis becomes logarithmic, with a line at 1.
    ratios : Series
        One ratio for each test. The first level of the index names the case.
    reference : float, optional
        A ratio to compare with, such as a published one. It is drawn as a dashed line.
    """
    cases = ratios.groupby(level=0, sort=False)
    for row, (_, tests) in enumerate(cases):
        ax.plot(tests, row + np.linspace(-0.25, 0.25, len(tests) + 2)[1:-1], ".", color="C1")
    ax.axvline(1, color="0.4", linewidth=1)
    if reference is not None:
        ax.axvline(reference, color="C0", linestyle="--")
    ax.set_xscale("log", base=2)
    ax.xaxis.set(major_locator=LogLocator(2), minor_formatter=NullFormatter())
    ax.xaxis.set_major_formatter("{x:g}")
    # Show at least the ratios from a half to two.
    ax.update_datalim([(0.5, 0), (2, 0)])
    ax.autoscale_view()
    ax.set_yticks(range(len(cases)), [plot_text(case) for case, _ in cases])
    ax.set(xlabel="Ratio of errors", ylim=(len(cases) - 0.5, -0.5))
