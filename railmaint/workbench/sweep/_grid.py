"""The points of a sweep, from flags and from a YAML file."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railmaint import InputError
from railmaint._errors import hint
from railmaint.workbench._conversion import read_mapping, split_outside_brackets

_SECTIONS = {"notebook": str, "grid": dict, "points": list, "parameters": dict}
_SHAPES = {str: "a name or path", dict: "lines of `name: value`", list: "a list of mappings"}


@dataclass(frozen=True)
class Grid:
    notebook: str
    points: list[dict[str, Any]]
    swept: list[str]
    """The parameters that vary, in the order given."""


def read_sweep(
    name: str | None,
    path: Path | None,
    flags: Sequence[str],
    values: Mapping[str, Any],
    max_points: int,
) -> Grid:
    """Every listed point crossed with every grid point. Flags win over the file."""
    if name and not path and name.endswith((".yaml", ".yml")):
        path, name = Path(name), None
    file = read_mapping(path) if path else {}
    for key, section in file.items():
        if key not in _SECTIONS:
            raise InputError(f"{path} has an unknown section {key!r}.{hint(key, _SECTIONS)}")
        items = section if key == "points" else []
        if not isinstance(section, _SECTIONS[key]) or not all(isinstance(i, dict) for i in items):
            raise InputError(f"{path}: `{key}` must be {_SHAPES[_SECTIONS[key]]}.")
    notebook = name or file.get("notebook")
    if not notebook:
        raise InputError("Name the notebook to sweep. `railmaint list` shows them.")
    flagged = _axes(flags)
    axes = {key: axis for key, axis in file.get("grid", {}).items() if key not in values} | flagged
    listed = file.get("points") or [{}]
    swept = list(dict.fromkeys([*(key for point in listed for key in point), *axes]))
    if not swept:
        raise InputError("There is nothing to sweep. Give --grid KEY=V1,V2 or -f FILE.")
    for key in swept:
        if (key in values) + (key in axes) + any(key in point for point in listed) > 1:
            raise InputError(f"{key} is set in two ways. Keep one of -p, the grid and the points.")
        if key in axes and not (isinstance(axes[key], list) and axes[key]):
            raise InputError(f"The grid for {key} must list at least one value, as in [1, 2].")
    size = len(listed) * math.prod(len(axis) for axis in axes.values())
    if size > max_points:
        raise InputError(
            f"This sweep has {size:,} points, and the limit is {max_points:,}. "
            f"If you mean it, add --max-points {size}."
        )
    fixed = file.get("parameters", {}) | dict(values)
    points = [
        fixed | point | dict(zip(axes, combination, strict=True))
        for point in listed
        for combination in itertools.product(*axes.values())
    ]
    return Grid(notebook, points, swept)


def _axes(flags: Sequence[str]) -> dict[str, list[str]]:
    axes = {}
    for flag in flags:
        key, _, listed = flag.partition("=")
        axis = split_outside_brackets(listed)
        if not key or "" in axis:
            raise InputError(f"--grid {flag}: write KEY=V1,V2,... with no value left empty.")
        if key in axes:
            raise InputError(f"--grid names {key} twice. Give all its values in one flag.")
        axes[key] = axis
    return axes
