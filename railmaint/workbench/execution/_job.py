"""One run, checked and ready: a notebook, its parameters, and what its results depend on."""

import functools
import hashlib
import json
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import railmaint
from railmaint._workspace import enclosing, workspace
from railmaint.workbench._catalogue import Notebook, tags
from railmaint.workbench._parameters import check_all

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
        "data": _tree_hash(home, data_files(home)),
    }
    defaults = {name: parameter.default for name, parameter in notebook.parameters.items()}
    hash_once = functools.cache(_file_hash)
    jobs = []
    for point in points:
        given = check_all(notebook.parameters, point)
        values = defaults | given
        inputs = {name: hash_once(Path(value)) for name, value in values.items() if _is_file(value)}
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


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def data_files(home: Path) -> list[Path]:
    """The published tables and examples that a workspace's notebooks may read."""
    folders = (home / "data" / "published", home / "data" / "examples")
    return [p for folder in folders for p in folder.rglob("*") if p.suffix in (".csv", ".yaml")]


@functools.cache
def package_hash() -> str:
    root = Path(railmaint.__file__).parent
    files = [path for path in root.rglob("*") if path.suffix in (".py", ".html", ".css")]
    return _tree_hash(root, [path for path in files if root / "_bundled" not in path.parents])


@functools.cache
def versions() -> dict[str, str]:
    ours = {"railmaint": railmaint.__version__, "python": platform.python_version()}
    return ours | {name: metadata.version(name) for name in _PACKAGES}


def _is_file(value: Any) -> bool:
    try:
        return isinstance(value, str) and Path(value).is_file()
    except OSError:  # Text too long to be a path.
        return False


def _file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _tree_hash(root: Path, files: Iterable[Path]) -> str:
    return digest({path.relative_to(root).as_posix(): _file_hash(path) for path in files})
