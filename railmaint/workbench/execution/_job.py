"""One run, checked and ready: a notebook, its parameters, and what its results depend on."""

import functools
import os
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import railmaint
from railmaint._workspace import enclosing, workspace
from railmaint.workbench._catalogue import Notebook, tags
from railmaint.workbench._parameters import Parameter, check_all
from railmaint.workbench._types import as_json
from railmaint.workbench.execution._hashes import content_hash, data_hash, digest, package_hash

FORMAT_VERSION = 1
"""Of run folders, and so of the folders that `reproduce` and `sweep` make of them."""
_PACKAGES = ("numpy", "scipy", "pandas", "statsmodels", "matplotlib", "papermill")


@dataclass(frozen=True)
class Job:
    name: str
    content: dict[str, Any]
    """The notebook itself, so that an edit during a sweep cannot mix two versions."""
    given: dict[str, Any]
    parameters: dict[str, Any]
    """Every parameter: the given values over the defaults."""
    inputs: dict[str, str]
    """The SHA-256 of each file that a parameter names, by parameter."""
    hashes: dict[str, str]
    """Of the notebook's cells, the package's source and the workspace's data."""
    workspace: str
    cwd: str
    results_only: bool
    timeout_seconds: float | None

    def provenance(self) -> dict[str, Any]:
        """The content of run.json. Two runs with the same provenance give the same results."""
        return {
            "format_version": FORMAT_VERSION,
            "notebook": self.name,
            "results_only": self.results_only,
            "parameters": self.parameters,
            "versions": versions(),
            "input_hashes": self.inputs,
            "source_hashes": self.hashes,
        }


@dataclass(frozen=True)
class Outcome:
    status: str
    """One of "ok", "failed" and "timeout"."""
    reason: str = ""


def plan(
    notebook: Notebook,
    points: Iterable[Mapping[str, Any]],
    *,
    results_only: bool = False,
    timeout_seconds: float | None = None,
) -> list[Job]:
    """A job for each set of parameters. Raises before anything runs if any value is wrong."""
    home = enclosing(notebook.path.parent) or workspace()
    cells = [(cell.cell_type, cell.source, sorted(tags(cell))) for cell in notebook.content.cells]
    hashes = {
        "notebook": digest(cells),
        "package": package_hash(),
        "data": data_hash(home),
    }
    defaults = {name: parameter.default for name, parameter in notebook.parameters.items()}
    hash_once = functools.cache(content_hash)
    jobs = []
    for point in points:
        given = as_json(check_all(notebook.parameters, point))
        values = defaults | given
        inputs = {
            name: hash_once(Path(value))
            for name, value in values.items()
            if _names_input(notebook.parameters[name], value)
        }
        jobs.append(
            Job(
                name=notebook.name,
                content=notebook.content,
                given=given,
                parameters=values,
                inputs=inputs,
                hashes=hashes,
                workspace=str(home),
                cwd=str(Path.cwd()),
                results_only=results_only,
                timeout_seconds=timeout_seconds,
            )
        )
    return jobs


@functools.cache
def versions() -> dict[str, str]:
    ours = {"railmaint": railmaint.__version__, "python": platform.python_version()}
    return ours | {name: metadata.version(name) for name in _PACKAGES}


def _names_input(parameter: Parameter, value: Any) -> bool:
    """Whether a value names a file, or a folder where the parameter is declared as `File`."""
    if not (value and isinstance(value, str)):
        return False
    return os.path.isfile(value) or (parameter.is_file and os.path.isdir(value))  # noqa: PTH112, PTH113
