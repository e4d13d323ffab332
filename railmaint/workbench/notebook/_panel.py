"""Sliders that redraw a figure, for use in JupyterLab."""

import base64
import html
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from IPython import get_ipython
from matplotlib.figure import Figure

from railmaint import InputError
from railmaint.workbench.notebook._figures import to_png


@dataclass(frozen=True)
class Slider:
    """A control for `Run.explore`. With whole numbers only, it gives whole numbers.

    Attributes
    ----------
    label : str
        Its name for the reader, with units.
    value : float
        Where it starts, and the value drawn in a report. The range widens to hold it.
    low, high, step : float
        Its range and step.
    """

    label: str
    value: float
    low: float
    high: float
    step: float


def interactive() -> bool:
    """Whether a person is at this kernel: Jupyter's front ends take input, papermill does not."""
    kernel = getattr(get_ipython(), "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


def panel(draw: Callable[..., Figure], sliders: Mapping[str, Slider], alt: str, mark: str) -> Any:
    """A widget of the sliders above the figure that `draw` makes from their values."""
    import ipywidgets  # Only here: batch runs never need it.

    controls = {}
    for name, slider in sliders.items():
        numbers = (slider.value, slider.low, slider.high, slider.step)
        whole = all(isinstance(number, Integral) for number in numbers)
        # Enough decimals to tell one step from the next, and no more than a round step has.
        exact = len(f"{slider.step:.6f}".rstrip("0").partition(".")[2])
        decimals = min(exact, max(0, 1 - math.floor(math.log10(slider.step))))
        controls[name] = (ipywidgets.IntSlider if whole else ipywidgets.FloatSlider)(
            value=slider.value,
            min=min(slider.low, slider.value),
            max=max(slider.high, slider.value),
            step=slider.step,
            description=slider.label,
            continuous_update=False,
            readout_format="d" if whole else f".{decimals}f",
            style={"description_width": "15em"},
            layout={"width": "min(100%, 40em)"},
        )
    picture = ipywidgets.HTML()

    def redraw(_change: object = None) -> None:
        try:
            figure = draw(**{name: control.value for name, control in controls.items()})
        except InputError as error:
            picture.value = f'<p role="alert">{html.escape(str(error))}</p>'
            return
        source = base64.b64encode(to_png(figure, mark)).decode()
        picture.value = (
            f'<img alt="{html.escape(alt)}" style="width: min(100%, 750px)" '
            f'src="data:image/png;base64,{source}">'
        )

    for control in controls.values():
        control.observe(redraw, "value")
    redraw()
    return ipywidgets.VBox([*controls.values(), picture]).add_class("railmaint-panel")
