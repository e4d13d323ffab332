"""Describe the public surface of the installed railmaint, so that a release can be pinned.

To pin a release, run this in its environment and commit what it writes:

    python tests/release/surface.py tests/release/VERSION/surface.json

Then add it to `RELEASES`. In `VERSION/stored`, copy `life.ipynb` and have the release write:

    railmaint run life.ipynb --out run
    railmaint sweep life.ipynb --grid rate=0.01,0.03 --results-only --out sweep

Cut the notebook's path in each `.railmaint-files.json` to `life.ipynb`.
"""

import contextlib
import csv
import dataclasses
import functools
import importlib
import inspect
import io
import json
import re
import sys
import tempfile
from importlib import metadata
from pathlib import Path

import nbformat
from papermill import inspect_notebook

ROOT = Path(__file__).parents[2]
RELEASES = {"0.1.0": "2e8daa9", "0.2.0": "075eb5c"}
MODULES = [
    "railmaint",
    "railmaint.condition",
    "railmaint.condition.plots",
    "railmaint.failures",
    "railmaint.failures.plots",
    "railmaint.files",
    "railmaint.wear",
    "railmaint.wear.arima",
    "railmaint.wear.plots",
    "railmaint.workbench",
]
COMMANDS = ["reproduce", "run", "sweep", "list", "check", "init"]


def public_names(module):
    """A module's `__all__`, or else the functions that it defines."""
    defined = [
        name
        for name, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module.__name__ and name[0] != "_"
    ]
    return getattr(module, "__all__", defined)


def arguments(function):
    """Each argument's name, how it may be passed, and its default. Private ones are left out."""
    return [
        [
            name,
            argument.kind.name,
            None if argument.default is argument.empty else repr(argument.default),
        ]
        for name, argument in inspect.signature(function).parameters.items()
        if name[0] != "_"
    ]


def members(kind):
    """A class's public methods with their arguments, and its other attributes with None."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    found = {field.name: None for field in fields}
    for name, value in inspect.getmembers(kind):
        if inspect.isfunction(value):
            found[name] = arguments(value)
        elif isinstance(value, property | functools.cached_property):
            found[name] = None
    return {name: value for name, value in found.items() if name[0] != "_"}


def names():
    """Every public function, class, method and attribute, by its dotted name."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in public_names(module):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            found[path] = arguments(value) if callable(value) and not is_error else None
            if inspect.isclass(value):
                found |= {f"{path}.{member}": held for member, held in members(value).items()}
    return found


def command(*words):
    """Call the `railmaint` command and return what it prints."""
    (script,) = metadata.entry_points(group="console_scripts", name="railmaint")
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        assert script.load()(list(map(str, words))) == 0
    return printed.getvalue()


def flags(name):
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", command(name, "--help"))))


def parameters(path):
    """The default of each of a notebook's parameters, as it is written."""
    cells = nbformat.read(path, as_version=4).cells
    if not any("parameters" in cell.metadata.get("tags", []) for cell in cells):
        return {}
    return {name: about["default"] for name, about in inspect_notebook(str(path)).items()}


def header(path):
    with path.open(encoding="utf-8", newline="") as file:
        return next(csv.reader(file))


def outputs(folder):
    """The columns, result names and claim ids of a run folder."""
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    return {
        "tables": {path.name: header(path) for path in sorted(folder.glob("tables/*.csv"))},
        "results": list(json.loads((folder / "results.json").read_text(encoding="utf-8"))),
        "claims": [claim["id"] for claim in summary["claims"]],
    }


def describe(scratch):
    notebooks = sorted(ROOT.glob("notebooks/*/*.ipynb"))
    command("reproduce", "--out", scratch)
    for path in ROOT.glob("notebooks/your_data/*.ipynb"):
        command("run", path.stem, "--results-only", "--out", scratch / path.stem)
    return {
        "names": names(),
        "flags": {name: flags(name) for name in COMMANDS},
        "parameters": {path.stem: parameters(path) for path in notebooks},
        "outputs": {path.stem: outputs(scratch / path.stem) for path in notebooks},
        "claims.csv": header(scratch / "claims.csv"),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        description = describe(Path(scratch))
    # One line for each entry of each part, so that the file can be read and compared.
    parts = [
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        + "\n}"
        if isinstance(content, dict)
        else f"{json.dumps(part)}: {json.dumps(content)}"
        for part, content in description.items()
    ]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")
