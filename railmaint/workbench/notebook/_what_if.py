"""How a run's inputs differ from its paper's: in a parameter, or in a published table."""

import csv
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railmaint.workbench._catalogue import paper_folder
from railmaint.workbench._text import plain, readable


def changed_parameters(details: Mapping[str, Any], namespace: Mapping[str, Any]) -> dict[str, str]:
    """Each parameter that is not as `paper.yaml` gives it, with a clause in Markdown."""
    return {
        name: f"`{name}` is {plain(readable(namespace[name], 10)) or 'empty'}"
        + (f", not {readable(value, 10)}" if value not in ("", None) else "")
        for name, value in details.get("parameters", {}).items()
        if namespace.get(name, value) != value
    }


def edited_tables(paper: str, details: Mapping[str, Any]) -> dict[str, str]:
    """Each table whose checksum is not that in `paper.yaml`, with a clause in Markdown."""
    found = {}
    for name, expected in details.get("tables", {}).items():
        if (now := checksum(paper_folder(paper) / name)) != expected:
            state = f"has been edited (its checksum is now {now})" if now else "cannot be read"
            found[name] = f"the published table {plain(name)} {state}"
    return found


def checksum(path: Path) -> str:
    """A short hash of a CSV file's values, or "" if there is no such file.

    Comments, blank cells at the end of a row, line ends and the spelling of a number do not count,
    so that a table which a spreadsheet has only saved again is still the same.
    """
    try:
        rows = list(csv.reader(path.read_text("utf-8-sig", errors="replace").splitlines()))
    except (OSError, csv.Error):
        return ""
    lines = (",".join(map(_spelt_alike, row)).rstrip(",") for row in rows)
    values = "\n".join(line for line in lines if line and not line.startswith("#"))
    return f"sha256-{hashlib.sha256(values.encode()).hexdigest()[:12]}"


def _spelt_alike(cell: str) -> str:
    try:
        return repr(float(cell))
    except ValueError:
        return cell.strip()
