"""The look of every figure, and turning one into an image."""

import io
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from cycler import cycler
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#999999"]
_DPI = 130
_STRIP_INCHES = 0.24
STYLE: dict[Any, Any] = {
    "figure.figsize": (7.5, 4.0),
    "figure.constrained_layout.use": True,
    "figure.titlesize": 11.5,
    "figure.titleweight": "bold",
    "font.size": 10.5,
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "image.cmap": "viridis",
}


def use_style() -> None:
    # The inline backend sets its own figure size when first loaded, so load it before ours.
    plt.get_backend()
    plt.style.use(STYLE)


def to_png(figure: Figure, mark: str = "") -> bytes:
    """Render and close a figure. `mark` is stamped in a strip of its own below the axes."""
    titles = {figure.get_suptitle(), *(axes.get_title("left") for axes in figure.axes)}
    for text in [*figure.texts, *(child for axes in figure.axes for child in axes.get_children())]:
        if isinstance(text, Text) and text.get_text() in titles:
            # Wrapping reads $...$ as maths even in text that is marked as not being so.
            text.set_wrap(text.get_parse_math() or "$" not in text.get_text())
    pixels = _pixels(figure)
    plt.close(figure)
    if mark:
        strip = Figure(figsize=(figure.get_figwidth(), _STRIP_INCHES))
        style = {"color": "#8a3b00", "size": 9.5, "weight": "bold"}
        strip.text(0.99, 0.5, mark, style, ha="right", va="center", parse_math=False)
        pixels = np.vstack([pixels, _pixels(strip)])
    image = io.BytesIO()
    plt.imsave(image, pixels, format="png", metadata={"Software": None})
    return image.getvalue()


def _pixels(figure: Figure) -> np.ndarray:
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())
