"""One run, checked and ready: a notebook with its parameters, and how it ended."""

import contextlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railmaint import InputError
from railmaint._workspace import enclosing, workspace
from railmaint.workbench._catalogue import Notebook, tags
from railmaint.workbench._conversion import as_json
from railmaint.workbench._parameters import Parameter, check_all
from railmaint.workbench.execution._hashes import digest, package_hash


@dataclass(frozen=True)
class Job:
    name: str
    path: str
    notebook_folder: str
    content: str
    """The notebook's JSON, so that an edit during a sweep cannot mix two versions."""
    given: dict[str, Any]
    """The values to inject, each of its declared type."""
    parameters: dict[str, Any]
    """Every parameter, as JSON holds it: the given values over the defaults."""
    computed: list[str]
    """The parameters left at a default that the notebook computes. `parameters` has None."""
    inputs: dict[str, str]
    """The full path of each file or folder that a parameter names, by parameter."""
    hashes: dict[str, str]
    """Of the notebook's cells and of the package's source."""
    search_path: list[str]
    """What else decides which file a relative name or an import finds: cwd and PYTHONPATH."""
    workspace: str
    cwd: str
    results_only: bool
    timeout_seconds: float | None
    has_index: bool = False
    """Whether the run folder will lie below an index, to which its report can link."""
    publish: bool = False
    """Whether to write the figures and tables for an article too."""


@dataclass(frozen=True)
class Outcome:
    status: str
    """One of "ok", "failed" and "timeout"."""
    reason: str = ""
    cell: str = ""
    """The cell at which it stopped, by its number and its first line."""


def plan(
    notebook: Notebook,
    points: Iterable[Mapping[str, Any]],
    results_only: bool = False,
    timeout_seconds: float | None = None,
    cwd: Path | None = None,
    *,
    has_index: bool = False,
    publish: bool = False,
) -> list[Job]:
    """A job for each set of parameters. Raises before anything runs if any value is wrong.

    The notebook runs in `cwd`, by default the present folder. A path in a parameter starts there.
    """
    folder = notebook.path.parent
    home = (enclosing(folder) or workspace()).resolve()
    cwd = (cwd or Path()).expanduser().resolve()
    if not cwd.is_dir():
        raise InputError(f"There is no folder {cwd}. Give --cwd a folder.")
    cells = [(cell.cell_type, cell.source, sorted(tags(cell))) for cell in notebook.content.cells]
    hashes = {"notebook": digest(cells), "package": package_hash()}
    content = json.dumps(notebook.content)
    searched = [str(cwd), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    search_path = [relative_name(Path(place).resolve(), folder) for place in searched]
    declared = notebook.parameters
    defaults = {name: parameter.default for name, parameter in declared.items()}
    jobs = []
    with contextlib.chdir(cwd):
        for point in points:
            given = check_all(declared, point)
            values = as_json(defaults | given)
            jobs.append(
                Job(
                    name=notebook.name,
                    path=str(notebook.path),
                    notebook_folder=str(folder),
                    content=content,
                    given=given,
                    parameters=values,
                    computed=[n for n in declared if declared[n].expression and n not in given],
                    inputs={
                        name: str(cwd / value)
                        for name, value in values.items()
                        if _names_input(declared[name], value)
                    },
                    hashes=hashes,
                    search_path=search_path,
                    workspace=str(home),
                    cwd=str(cwd),
                    results_only=results_only,
                    timeout_seconds=timeout_seconds,
                    has_index=has_index,
                    publish=publish and not results_only,
                )
            )
    return jobs


def relative_name(path: Path, folder: Path) -> str:
    """A path as seen from a folder, so that it holds when both are moved."""
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # On Windows, it may lie on another drive.
        return path.as_posix()


def _names_input(parameter: Parameter, value: Any) -> bool:
    """Whether a value names a file, or a folder where the parameter is declared as `File`."""
    if not (value and isinstance(value, str)):
        return False
    try:
        return Path(value).is_file() or (parameter.is_file and Path(value).is_dir())
    except OSError:  # Text too long to be a path.
        return False
