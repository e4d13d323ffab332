"""What a notebook has reported so far, shared between its `Run` and whatever is running it."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from railmaint.workbench.notebook._claims import Claim


@dataclass
class Record:
    folder: Path | None = None
    """Where tables and figures go. None in JupyterLab and under plain papermill."""
    results_only: bool = False
    on_progress: Callable[[str], None] | None = None
    citation: str = ""
    what_if: bool = False
    finding: str = ""
    key_figure: str = ""
    alt_texts: dict[str, str] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)
    discrepancies: dict[str, str] = field(default_factory=dict)


collecting: ContextVar[Record] = ContextVar("collecting")
"""Set by `railmaint` around a notebook that it runs."""
