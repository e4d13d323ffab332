"""What a notebook calls to check its parameters and report its results.

The rest of this package runs notebooks, and is reached through the `railmaint` command.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from railmaint.workbench._text import plain
    from railmaint.workbench.notebook._panel import Slider
    from railmaint.workbench.notebook._run import Run
    from railmaint.workbench.notebook._start import start

__all__ = ["Run", "Slider", "plain", "start"]
_MODULES = {
    "Run": "notebook._run",
    "Slider": "notebook._panel",
    "plain": "_text",
    "start": "notebook._start",
}


def __getattr__(name: str) -> Any:
    """Import a name on first use, so that the command starts without pandas and matplotlib."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
