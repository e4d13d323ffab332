"""The surveys of one section, as a table holds them."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

from railmaint.wear._readings import readings_of
from railmaint.wear.plots._axes import broken_at_gaps, label_axes

# Older surveys are lighter. The palest yellow is left out, because it is hard to see on white.
_BY_AGE = ListedColormap(colormaps["viridis"](np.linspace(0.88, 0, 128)))
# A survey with fewer readings than this shows each as a dot.
_DOTTED = 30


def profiles(
    ax: Axes, surveys: pd.DataFrame, *, position_unit: str = "", wear_unit: str = ""
) -> None:
    """Draw wear along one section: a line for each survey, coloured by age and broken at gaps.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    surveys : DataFrame
        One section's readings, as for `align`. Of several measures, head wear is drawn, or else
        side wear, or else the first.
    position_unit, wear_unit : str, optional
        For the labels of the axes.
    """
    readings = readings_of(surveys.sort_values("position"))
    readings = readings.take(readings.measure == 0)
    dated = readings.survey_key is readings.date
    age = date2num(readings.date) if dated else readings.mgt
    ages = np.unique(age)
    scale = ScalarMappable(Normalize(ages[0], max(ages[-1], ages[0] + 1)), _BY_AGE)
    for each in ages:
        own = age == each
        line = broken_at_gaps(readings.position[own], readings.wear[own])
        marker = "." if own.sum() < _DOTTED else ""
        ax.plot(*line, color=scale.to_rgba(each), linewidth=0.9, marker=marker)
    bar = ax.figure.colorbar(scale, ax=ax, label="Survey" if dated else "Survey (MGT)", pad=0.02)
    if dated:
        bar.locator = AutoDateLocator(minticks=2, maxticks=6)
        bar.formatter = ConciseDateFormatter(bar.locator)
    label_axes(ax, position_unit, wear_unit)
