"""What a notebook calls to check its parameters and report its results.

The rest of this package runs notebooks, and is reached through the `railmaint` command.
"""

from railmaint.workbench._text import plain
from railmaint.workbench.notebook._panel import Slider
from railmaint.workbench.notebook._run import Run, start

__all__ = ["Run", "Slider", "plain", "start"]
