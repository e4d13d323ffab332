"""`railmaint init`: an editable copy of the notebooks, data and example sweeps."""

import os
from argparse import Namespace
from pathlib import Path

import nbformat

from railmaint import InputError
from railmaint._workspace import FOLDERS, bundled
from railmaint.workbench._catalogue import tags

_NOT_COPIED = {"__pycache__", ".ipynb_checkpoints"}


def main(arguments: Namespace) -> int:
    if arguments.folder.exists() and not arguments.folder.is_dir():
        raise InputError(f"{arguments.folder} is a file. Give a folder.")
    copied, kept = copy_workspace(arguments.folder, student=arguments.student)
    for path in kept:
        print(f"Kept your {path}")
    print(f"Copied {len(copied)} files into {arguments.folder}.")
    print("In that folder, run: jupyter lab notebooks/start_here.ipynb")
    return 0


def copy_workspace(folder: Path, *, student: bool) -> tuple[list[Path], list[Path]]:
    """Copy every file that `folder` lacks. Returns those copied, and those already there."""
    copied, kept = [], []
    for source in sorted(path for name in FOLDERS for path in (bundled() / name).rglob("*")):
        relative = source.relative_to(bundled())
        if source.is_dir() or _NOT_COPIED.intersection(relative.parts):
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
