"""Figures and tables for an article, each as the files that a journal asks for."""

import io
import itertools
import re
import warnings
from collections.abc import Container

import matplotlib
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from railmaint.workbench._latex import latex_table
from railmaint.workbench._text import Digits, with_named_index, write_csv

# One column and two, as Elsevier's guide to artwork gives them. Other publishers' are close.
_ONE_COLUMN_INCHES, _TWO_COLUMNS_INCHES = 90 / 25.4, 190 / 25.4
_TEXT_POINTS = 8
# Text stays text: TrueType in the PDF, since many journals refuse matplotlib's Type 3.
_VECTOR = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "railmaint"}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def figure_files(figure: Figure, name: str, alt: str, mark: str) -> dict[str, bytes]:
    """The figure as PDF and SVG, and its caption as text, by path. The figure is changed."""
    title = _take_title(figure).replace(r"\$", "$")
    caption = " ".join(f"{part.strip().rstrip('.')}." for part in (title, alt, mark) if part)
    if mark:  # In the title's place, for which the layout keeps room.
        style = {"color": "#8a3b00", "weight": "normal", "parse_math": False, "wrap": True}
        figure.suptitle(mark, x=0.99, ha="right", **style)
    for axes in figure.axes:
        axes.tick_params(which="both", labelsize=_TEXT_POINTS)
    for text in figure.findobj(Text):
        text.set_fontsize(min(float(text.get_fontsize()), _TEXT_POINTS))
    _fit_to_a_column(figure)
    files = {f"figures/{name}.txt": f"{' '.join(caption.split())}\n".encode()}
    with matplotlib.rc_context(_VECTOR):  # type: ignore[arg-type]
        for kind, metadata in _UNDATED.items():
            figure.savefig(content := io.BytesIO(), format=kind, metadata=metadata, dpi=600)
            files[f"figures/{name}.{kind}"] = content.getvalue()
    return files


def _take_title(figure: Figure) -> str:
    """Remove the title of the whole figure and return it. The titles of panels are labels."""
    if title := figure.get_suptitle():
        figure.suptitle("")
        return title
    titles = [
        (axes, place, title)
        for axes, place in itertools.product(figure.axes, ("left", "center", "right"))
        if (title := axes.get_title(place))  # type: ignore[arg-type]
    ]
    if len(titles) != 1:
        return ""
    ((axes, place, title),) = titles
    axes.set_title("", loc=place)  # type: ignore[arg-type]
    return title


def _fit_to_a_column(figure: Figure) -> None:
    """One column for a single plot that fits in it, and two for anything else."""
    width, height = figure.get_size_inches()
    if len([axes for axes in figure.axes if axes.get_label() != "<colorbar>"]) == 1:
        # Text shrinks less than the plot does, so the figure keeps more of its height.
        figure.set_size_inches(_ONE_COLUMN_INCHES, 1.45 * height * _ONE_COLUMN_INCHES / width)
        with warnings.catch_warnings(action="ignore"):  # A layout that collapses is tried again.
            FigureCanvasAgg(figure).draw()
        box = figure.get_tightbbox()
        fits = box.x0 > -0.01 and box.x1 < _ONE_COLUMN_INCHES + 0.01
        if fits and figure.axes[0].get_position().width > 0.5:
            return
    figure.set_size_inches(_TWO_COLUMNS_INCHES, height * _TWO_COLUMNS_INCHES / width)


def table_files(
    frame: pd.DataFrame, caption: str, digits: Digits, max_rows: int, name: str
) -> dict[str, bytes]:
    """The rows that are shown as LaTeX, and all the rows in full precision as CSV, by path."""
    if len(frame) > max_rows:
        caption = f"{caption} (the first {max_rows} of {len(frame):,} rows)"
    return {
        f"tables/{name}.tex": latex_table(frame.head(max_rows), caption, digits, name).encode(),
        f"tables/{name}.csv": write_csv(with_named_index(frame)).encode(),
    }


def free_name(wanted: str, taken: Container[str]) -> str:
    """A short name for a file, from a name or a caption, that is not in `taken`."""
    stem = re.sub(r"[^a-z0-9]+", "_", wanted.lower())[:48].strip("_") or "table"
    names = (f"{stem}_{number}" if number > 1 else stem for number in itertools.count(1))
    return next(name for name in names if name not in taken)
