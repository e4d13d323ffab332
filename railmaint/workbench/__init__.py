"""Notebooks from both sides: what one calls to report, and the calls that run and collect them."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railmaint.workbench._calls import NotebookError, NotebookRun, run_notebook, sweep_notebook
    from railmaint.workbench._read_results import read_results
    from railmaint.workbench._text import plain
    from railmaint.workbench.notebook._panel import Slider
    from railmaint.workbench.notebook._run import Run
    from railmaint.workbench.notebook._start import start

__all__ = [
    "NotebookError",
    "NotebookRun",
    "Run",
    "Slider",
    "plain",
    "read_results",
    "run_notebook",
    "start",
    "sweep_notebook",
]
_MODULES = dict.fromkeys(__all__, "_calls") | {
    "Run": "notebook._run",
    "Slider": "notebook._panel",
    "plain": "_text",
    "read_results": "_read_results",
    "start": "notebook._start",
}


def __getattr__(name: str) -> Any:
    """Import a name on first use, so that the command starts without pandas and matplotlib."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
