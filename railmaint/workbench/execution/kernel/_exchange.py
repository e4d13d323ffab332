"""What a worker and its kernel tell each other, beside Jupyter's own messages.

They share a temporary folder. The worker puts the `Settings` there, and the kernel adds its
connection file, a mark that it is ready, and at shutdown its `Observations`.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from railmaint.workbench.notebook._record import Record

SETTINGS, CONNECTION, READY, OBSERVATIONS = "settings", "connection.json", "ready", "observations"
PROGRESS_MESSAGE = "railmaint_progress"
TOGETHER = "# railmaint: run these cells\n"
"""Opens a request that holds several cells as JSON: each one's source, and whether it may fail."""
CELL_MESSAGE = "railmaint_cell"
"""Sent after each cell of such a request, with the reply that the cell alone would have had."""


@dataclass(frozen=True)
class Settings:
    worker_pid: int
    cwd: str
    notebook_folder: str
    workspace: str
    record: Record
    parameter_names: list[str]
    last_parameter_cell: str
    """The source of the cell after which the parameters have their values."""


@dataclass
class Observations:
    record: Record
    parameters: dict[str, Any] = field(default_factory=dict)
    modules: dict[str, str] = field(default_factory=dict)
    """The file of each imported module, by name."""
    read: dict[Path, str | None] = field(default_factory=dict)
    """The hash of each file that the notebook opened to read, as it was then."""
    written: set[Path] = field(default_factory=set)
