"""The parameters and results of executed notebooks and run folders, as one table."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from railmaint import InputError
from railmaint.workbench._conversion import as_json
from railmaint.workbench._parameters import declared
from railmaint.workbench._scraps import PASSED, scraps
from railmaint.workbench.execution._manifest import read_json

_OWN_COLUMNS = ("path", "status")
_Values = dict[str, Any]


def read_results(paths: str | os.PathLike | Iterable[str | os.PathLike]) -> pd.DataFrame:
    """Collect what notebooks have recorded, whether railmaint, papermill or a person ran them.

    Parameters
    ----------
    paths : path or iterable of paths
        Executed notebooks and run folders. Any other folder stands for those below it, in the
        order of their names.

    Returns
    -------
    pandas.DataFrame
        A row for each, in the order given: its `path`, its parameters, its `status` ("ok",
        "failed" or "not run") and its results. Each exercise has a column `passed_NAME`, in which
        worked solutions do not count. A result that is named like a parameter gets the prefix
        `result_`.
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    found = [each for path in given for each in _runs_in(Path(path).expanduser())]
    runs = [_folder(path) if path.is_dir() else _notebook(path) for path in found]
    parameters = list(dict.fromkeys(name for own, _, _ in runs for name in own))
    columns = {name: f"parameter_{name}" if name in _OWN_COLUMNS else name for name in parameters}
    taken = {*parameters, *_OWN_COLUMNS}
    rows = [
        {"path": str(path)}
        | {column: own.get(name) for name, column in columns.items()}
        | {"status": status}
        | {f"result_{name}" if name in taken else name: value for name, value in results.items()}
        for path, (own, status, results) in zip(found, runs, strict=True)
    ]
    return pd.DataFrame(rows, columns=None if rows else list(_OWN_COLUMNS))


def _runs_in(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"There is no notebook or folder {path}.")
    if not (found := list(_walk(path) if path.is_dir() else [path])):
        raise InputError(f"{path} holds no notebook and no run.")
    return found


def _walk(folder: Path) -> Iterator[Path]:
    if (folder / "run.json").is_file():
        yield folder
        return
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "__MACOSX", "earlier-")):  # Copies, not runs.
            continue
        if path.is_dir():
            yield from _walk(path)
        elif path.suffix == ".ipynb":
            yield path


def _folder(folder: Path) -> tuple[_Values, str, _Values]:
    run, results = read_json(folder / "run.json"), read_json(folder / "results.json")
    if not (isinstance(run, dict) and "parameters" in run and isinstance(results, dict)):
        raise InputError(f"{folder}: run.json or results.json is damaged. Run it again.")
    notebook = folder / "notebook.ipynb"
    return run["parameters"], "ok", results | (_notebook(notebook)[2] if notebook.exists() else {})


def _notebook(path: Path) -> tuple[_Values, str, _Values]:
    content = read_json(path)
    try:
        cells = [cell for cell in content["cells"] if cell["cell_type"] == "code"]
        injected = content.get("metadata", {}).get("papermill", {}).get("parameters", {})
        return _parameters(cells, injected), _status(cells), _recorded(cells)
    except (AttributeError, KeyError, TypeError):
        raise InputError(
            f"{path} is not a Jupyter notebook, or is damaged. Leave it out."
        ) from None


def _tags(cell: _Values) -> list[str]:
    return cell.get("metadata", {}).get("tags", [])


def _parameters(cells: list[_Values], injected: _Values) -> _Values:
    """The values in the parameters cell, as they may have been edited, and then papermill's."""
    values: _Values = {}
    for cell in cells:
        if {"parameters", "injected-parameters"}.intersection(_tags(cell)):
            with contextlib.suppress(SyntaxError):
                for name, parameter in declared("".join(cell["source"])).items():
                    values[name] = injected.get(name) if parameter.expression else parameter.default
    return as_json(values)


def _status(cells: list[_Values]) -> str:
    for cell in cells:
        errors = [output for output in cell["outputs"] if output["output_type"] == "error"]
        if errors and "raises-exception" not in _tags(cell):
            return "failed"
    return "ok" if any(cell.get("execution_count") for cell in cells) else "not run"


def _recorded(cells: list[_Values]) -> _Values:
    values, unnamed = {}, 0
    for cell in cells:
        for name, value, role in scraps(cell):
            if role == "mark" and "solution" in _tags(cell):
                continue
            if role == "mark" and name == PASSED:
                unnamed += 1
                name = f"{PASSED}_{unnamed}"
            values[name] = value
    return values
