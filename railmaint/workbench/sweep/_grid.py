"""The points of a sweep: listed, on a grid or drawn at random, from flags, a file or Python."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from railmaint import InputError
from railmaint._errors import hint
from railmaint.workbench._catalogue import Notebook, open_notebook
from railmaint.workbench._conversion import read_mapping, split_outside_brackets
from railmaint.workbench._parameters import Parameter

DRAWS = 256
_SECTIONS = {"notebook": str, "grid": dict, "points": list, "parameters": dict, "sample": dict}
_SECTIONS |= {"draws": str, "seed": str}
_SHAPES = {str: "one value", dict: "lines of `name: value`", list: "a list of mappings"}
_DRAWS = Parameter("draws", "int", None, "Range: [1, inf)")
_SEED = Parameter("seed", "int", None, "Range: [0, inf)")


@dataclass(frozen=True)
class Grid:
    notebook: Notebook
    points: list[dict[str, Any]]
    swept: list[str]
    """The parameters that vary, in the order given."""
    is_listed: bool = False
    """Whether any point was listed by hand."""
    sample: dict[str, str] = field(default_factory=dict)
    """The distribution of each parameter that is drawn at random."""
    notes: list[str] = field(default_factory=list)


def read_sweep(
    name: str | None,
    path: Path | None,
    flags: Sequence[str],
    values: Mapping[str, Any],
    max_points: int,
    *,
    sample_flags: Sequence[str] = (),
    draws: int | None = None,
    seed: int | None = None,
) -> Grid:
    """The sweep that a command line asks for. Flags win over the file."""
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
    axes = _flagged("--grid", flags, "V1,V2,...")
    sample = _flagged("--sample", sample_flags, "DISTRIBUTION")

    def from_file(section: str) -> dict[str, Any]:
        return {
            k: v for k, v in file.get(section, {}).items() if k not in {*values, *axes, *sample}
        }

    return make_grid(
        open_notebook(notebook),
        from_file("parameters") | dict(values),
        from_file("grid") | {key: split_outside_brackets(axis) for key, axis in axes.items()},
        file.get("points", []),
        from_file("sample") | sample,
        draws=file.get("draws") if draws is None else draws,
        seed=file.get("seed") if seed is None else seed,
        max_points=max_points,
        pinned=list(values),
    )


def make_grid(
    notebook: Notebook,
    fixed: Mapping[str, Any],
    axes: Mapping[str, Any],
    listed: Sequence[Mapping[str, Any]],
    sample: Mapping[str, Any],
    *,
    draws: Any,
    seed: Any,
    max_points: int,
    pinned: Sequence[str] = (),
) -> Grid:
    """Every listed point, crossed with every grid point and with every draw.

    A swept value wins over one in `fixed`, but none may be given for a `pinned` parameter.
    """
    in_list = list(dict.fromkeys(key for point in listed for key in point))
    swept = list(dict.fromkeys([*in_list, *axes, *sample]))
    if not swept:
        raise InputError("There is nothing to sweep. Give a grid, points or a sample.")
    for key in swept:
        if sum(key in each for each in (pinned, in_list, axes, sample)) > 1:
            raise InputError(
                f"{key} is set in two ways. Keep one of -p, the grid, the points and the sample."
            )
        if key in axes and not (isinstance(axes[key], list) and axes[key]):
            raise InputError(f"The grid for {key} must list at least one value, as in [1, 2].")
    if not sample and (draws is not None or seed is not None):
        raise InputError("`draws` and `seed` belong to a sample. Name a parameter to sample.")
    count = _DRAWS.check(DRAWS if draws is None else draws) if sample else 1
    size = max(len(listed), 1) * math.prod(map(len, axes.values())) * count
    if size > max(max_points, count):  # Whoever asks for a number of draws means it.
        raise InputError(
            f"This sweep has {size:,} points, and the limit is {max_points:,}. "
            f"If you mean it, add --max-points {size}."
        )
    drawn: list[dict[str, Any]] = [{}]
    laws: dict[str, str] = {}
    notes: list[str] = []
    if sample:
        from railmaint.workbench.sweep import _sample  # SciPy's statistics are slow to import.

        drawn, notes = _sample.draw(sample, notebook.parameters, count, _SEED.check(seed or 0))
        laws = {key: _sample.described(given) for key, given in sample.items()}
    points = [
        {**fixed, **point, **dict(zip(axes, combination, strict=True)), **values}
        for point in listed or [{}]
        for combination in itertools.product(*axes.values())
        for values in drawn
    ]
    return Grid(notebook, points, swept, bool(listed), laws, notes)


def _flagged(flag: str, given: Sequence[str], form: str) -> dict[str, str]:
    found = {}
    for word in given:
        key, _, text = (part.strip() for part in word.partition("="))
        if not key or "" in split_outside_brackets(text):
            raise InputError(f"{flag} {word}: write KEY={form} with no value left empty.")
        if key in found:
            raise InputError(f"{flag} names {key} twice. Give it in one flag.")
        found[key] = text
    return found
