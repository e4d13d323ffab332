"""`railmaint init`: an editable copy of the notebooks, data and example sweeps."""

import os
from pathlib import Path

import nbformat

from railmaint._workspace import FOLDERS, bundled
from railmaint.workbench._catalogue import tags

_CLUTTER = {"__pycache__", ".ipynb_checkpoints"}


def copy_workspace(folder: Path, *, student: bool) -> tuple[list[Path], list[Path]]:
    """Copy every file that `folder` lacks. Returns those copied, and those already there."""
    copied, kept = [], []
    for source in sorted(path for name in FOLDERS for path in (bundled() / name).rglob("*")):
        relative = source.relative_to(bundled())
        if source.is_dir() or _CLUTTER.intersection(relative.parts):
            continue
        target = folder / relative
        if os.path.lexists(target):
            kept.append(target)
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        if student and source.suffix == ".ipynb":
            notebook = nbformat.read(source, as_version=4)
            notebook.cells = [cell for cell in notebook.cells if "solution" not in tags(cell)]
            nbformat.write(notebook, target)
        else:
            target.write_bytes(source.read_bytes())
        copied.append(target)
    return copied, kept
