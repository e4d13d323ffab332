"""An assessment's sections: where each is due, and how fast each measure wears."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import PercentFormatter

from railmaint import InputError
from railmaint._arrays import Floats
from railmaint._display import plot_text
from railmaint._errors import did_you_mean
from railmaint.wear._life import WHOLE_SECTION, positions_in, remaining_mgt
from railmaint.wear.assessment._assess import WearAssessment, limits_of
from railmaint.wear.assessment._limits import LENGTHS
from railmaint.wear.forecast._model import forecast_of
from railmaint.wear.plots._axes import broken_at_gaps, label_axes, legend_below

# Where the colour of a strip changes, in years and in MGT.
_YEARS, _MGT = [0, 1, 2, 5, 10, 20], [0, 25, 50, 100, 250, 500]
# Cells along a strip, and how many of them on each side show a gauge point.
_CELLS, _GAUGE_POINT_CELLS = 200, 4


def strip_chart(ax: Axes, assessment: WearAssessment, *, max_sections: int = 25) -> None:
    """Draw the time left along the most urgent sections, by whichever limit comes first.

    A cell shows its worst position, and a cross the worst reading that is over a limit. Time is in
    years, or in MGT if the traffic is not known.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    assessment : WearAssessment
        From `assess_wear`.
    max_sections : int
        How many sections to show.
    """
    sections = assessment.sections
    sections = sections[sections["section"].isin(assessment.models)].head(max_sections)
    in_years = sections["annual_mgt"].notna().all()
    left = np.full((max(len(sections), 1), _CELLS), np.nan)
    for row, name, annual in zip(left, sections["section"], sections["annual_mgt"], strict=False):
        row[:] = _mgt_left(assessment, name) / (annual if in_years else 1)
    steps = _YEARS if in_years else _MGT
    colours = colormaps["magma"](np.linspace(0.1, 0.97, len(steps)))
    image = ax.pcolormesh(
        np.linspace(0, 1, _CELLS + 1),
        np.arange(len(left) + 1),
        left,
        cmap=ListedColormap(colours).with_extremes(bad="0.85"),
        norm=BoundaryNorm(steps, len(steps), extend="max"),
    )
    over = (sections["over_limit_position"] - sections["first_position"]) / sections["length"]
    # A section of one gauge point has no length.
    over = over.mask(sections["over_limit_position"].notna() & (sections["length"] == 0), 0.5)
    rows = np.arange(len(sections)) + 0.5
    ax.plot(over.clip(0, 1), rows, "X", color="white", markeredgecolor="black", markersize=10)
    names = [
        name if len(name) < 25 else f"{name[:11]}…{name[-12:]}" for name in sections["section"]
    ]
    ax.set_yticks(rows, names, parse_math=False)
    ax.hlines(np.arange(1, len(left)), 0, 1, color="white", linewidth=2)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    key = "grey: not read, or too seldom"
    if over.notna().any():
        key += "; cross: over the limit"
    ax.set(xlabel=f"Distance along the section ({key})", xlim=(0, 1), ylim=(len(left), 0))
    ax.grid(False)
    label = f"{'Years' if in_years else 'MGT'} from the last survey"
    ax.figure.colorbar(image, ax=ax, label=label, pad=0.02)


def _mgt_left(assessment: WearAssessment, section: str) -> Floats:
    """The least MGT left in each cell along a section. A gauge point fills only its own cells."""
    cells = np.full(_CELLS, np.nan)
    centres = np.arange(_CELLS) + 0.5
    for measure, model in assessment.measure_models[section].items():
        if measure not in (limits := limits_of(assessment, section)):
            continue
        where, position = positions_in(model, WHOLE_SECTION), model.surface.position
        (left,) = remaining_mgt(model, limits[measure], where, chances=[0.5])
        left = left.clip(max=1e9)  # Infinity would be drawn as missing.
        if len(position) == 1:
            cells = np.fmin(cells, left[0])
            continue
        # Each cell takes its nearest position, if that is near, and then the worst inside it.
        place = (position[where] - position[0]) / np.ptp(position) * _CELLS
        nearest = np.rint(np.interp(centres, place, np.arange(len(place)))).astype(int)
        reach = (
            1.5 * _CELLS / len(position) if forecast_of(model).data.dense else _GAUGE_POINT_CELLS
        )
        near = np.abs(place[nearest] - centres) <= reach
        cells = np.fmin(cells, np.where(near, left[nearest], np.nan))
        np.fmin.at(cells, np.minimum(place.astype(int), _CELLS - 1), left)
    return cells


def rates(
    ax: Axes,
    assessment: WearAssessment,
    section: str,
    *,
    position_unit: str = "",
    wear_unit: str = "",
) -> None:
    """Draw the present rates of head, side and combined wear along one section, per 100 MGT.

    Palese (2018) proposes their spread through a curve as a sign of poor cant or lubrication.
    A section that has none of those measures shows its governing one.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    assessment : WearAssessment
        From `assess_wear`.
    section : str
        The section's name.
    position_unit, wear_unit : str, optional
        For the labels of the axes.
    """
    if section not in assessment.models:
        near = did_you_mean(section, assessment.models, quote=True)
        raise InputError(f"There is no forecast for a section {section!r}.{near}")
    models = assessment.measure_models[section]
    shown = {name: model for name, model in models.items() if name in LENGTHS}
    if not shown:
        governing = assessment.models[section]
        shown = {name: model for name, model in models.items() if model is governing}
    for (name, model), marker in zip(shown.items(), "os^D", strict=False):
        line = broken_at_gaps(model.surface.position, 100 * model.rate)
        style = "-" if forecast_of(model).data.dense else marker
        ax.plot(*line, style, linewidth=1.2, label=plot_text(name.capitalize()))
    row = assessment.sections.set_index("section").loc[section]
    if row["stretch"] in ("curve body", "named"):
        ax.axvspan(row["start"], row["end"], color="0.92", zorder=0, label="Stretch")
    ax.set_ylim(bottom=min(ax.get_ylim()[0], 0))
    ax.locator_params(axis="y", nbins=5)
    legend_below(ax)
    label_axes(ax, position_unit, f"{wear_unit} per 100 MGT".strip(), "Rate")
