"""What a notebook has reported so far, shared between its `Run` and whatever is running it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # A notebook that does not use railmaint should not wait for pandas.
    from railmaint.workbench.notebook._claims import Claim


@dataclass
class Record:
    folder: Path | None = None
    """Where tables and figures go. None in JupyterLab and under plain papermill."""
    results_only: bool = False
    publish: bool = False
    for_article: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    """Under `publish`, each displayed table by name, with its caption, digits and rows shown."""
    on_progress: Callable[[str], None] | None = None
    citation: str = ""
    what_if: bool = False
    finding: str = ""
    key_figure: str = ""
    alt_texts: dict[str, str] = field(default_factory=dict)
    results: dict[str, Any] = field(default_factory=dict)
    claims: dict[str, "Claim"] = field(default_factory=dict)
    discrepancies: dict[str, str] = field(default_factory=dict)


_collecting: Record | None = None


def collect_into(record: Record) -> None:
    """Have this kernel's notebook report into `record`, for the `railmaint` command."""
    global _collecting
    _collecting = record


def current_record() -> Record:
    """The command's record, or in any other kernel a new one that nobody collects."""
    return _collecting or Record()
