"""`railmaint init`: an editable copy of the notebooks, data and example sweeps."""

import os
import re
import sys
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
    if arguments.student and (solved := _with_solutions(arguments.folder)):
        print(
            "Warning: this is no student copy. Nothing is overwritten, so the worked solutions "
            f"remain in {', '.join(map(str, solved))}. Give --student a new folder.",
            file=sys.stderr,
        )
    return 0


def _with_solutions(folder: Path) -> list[Path]:
    """The notebooks below a folder, Jupyter's checkpoints too, that hold a worked solution."""
    tagged = re.compile(rb'"tags":\s*\[[^\]]*"solution"')
    notebooks = sorted((folder / "notebooks").rglob("*.ipynb"))
    return [path for path in notebooks if path.is_file() and tagged.search(path.read_bytes())]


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
