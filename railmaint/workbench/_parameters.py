"""A notebook's parameters: their declarations, and values checked against them.

A declaration is an assignment in the cell tagged `parameters`. The comment above or beside it is
its help, and may hold `Range: (0, 1]`, `Choices: a, b` or, as its last sentence, `File`.
"""

import ast
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import yaml

from railmaint import InputError
from railmaint._errors import hint

_RANGE = re.compile(r"Range: ([\[(])\s*([-+.\w]+),\s*([-+.\w]+)\s*([\])])")
_CHOICES = re.compile(r"Choices: (.+?)(?:\.\s|\.?$)")
_FILE = re.compile(r"(?:^|\W\s)File\.?$")
_OPTIONAL = re.compile(r"Optional\[(.+)\]|(.+) \| None")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_WANTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a finite number",
    "number": "a finite number",
    "str": "text",
    "list": 'a list such as "[1, 2]"',
    "dict": 'a mapping such as "{name: value}"',
}


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    """The annotation, or for want of one the default's type: "number" for any int or float."""
    default: Any
    help: str

    @property
    def is_file(self) -> bool:
        return bool(_FILE.search(self.help))

    def check(self, given: Any) -> Any:
        """`given`, which may be text from a command line, as a value of the declared type."""
        try:
            value = _convert(given, self.kind)
        except (TypeError, ValueError, OverflowError, yaml.YAMLError):
            wanted = _WANTED.get(_required(self.kind).partition("[")[0], "a value")
            raise InputError(
                f"Parameter {self.name} ({self.kind}) must be {wanted}, not {given!r}."
            ) from None
        if value is not None and value != self.default:
            for item in value if isinstance(value, list) else [value]:
                self._check_limits(item)
        if self.is_file and value and not Path(value).expanduser().is_file():
            raise InputError(
                f"Parameter {self.name}: there is no file {value!r}. "
                f"A relative path starts from {Path.cwd()}."
            )
        return str(Path(value).expanduser()) if self.is_file and value else value

    def _check_limits(self, item: Any) -> None:
        if (limits := _RANGE.search(self.help)) and isinstance(item, Real):
            opens, low, high, closes = limits.groups()
            number = float(item)
            above = number >= float(low) if opens == "[" else number > float(low)
            below = number <= float(high) if closes == "]" else number < float(high)
            if not (above and below):
                raise InputError(
                    f"Parameter {self.name} must lie in {opens}{low}, {high}{closes}, not {item}."
                )
        if listed := _CHOICES.search(self.help):
            choices = [choice.strip(" \"'") for choice in listed[1].split(",")]
            if str(item) not in choices:
                raise InputError(f"Parameter {self.name} cannot be {item!r}.{hint(item, choices)}")


def declared(source: str) -> dict[str, Parameter]:
    """The parameters that a cell's source declares."""
    lines = ["" if line.startswith(("%", "!")) else line for line in source.split("\n")]
    found = {}
    for node in ast.parse("\n".join(lines)).body:
        match node:
            case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value):
                default = _literal(value)
                kind = ast.unparse(node.annotation).strip("'\"")
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                default = _literal(value)
                kind = "number" if type(default) in (int, float) else type(default).__name__
            case _:
                continue
        found[name] = Parameter(name, kind, default, _comment(node, lines))
    return found


def check_all(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """The given values, typed and checked. An unknown name is an error."""
    for name in given:
        if name not in parameters:
            raise InputError(f"There is no parameter {name!r}.{hint(name, parameters)}")
    return {name: parameters[name].check(value) for name, value in given.items()}


def load_yaml(text: str) -> Any:
    """YAML with every scalar left as text, so that only a declaration types it ("007", "no")."""
    return yaml.load(text, Loader=yaml.BaseLoader)


def _literal(node: ast.expr) -> Any:
    """A default as JSON can hold it, or None where the notebook computes it."""
    try:
        value = ast.literal_eval(node)
    except (ValueError, TypeError):
        return None
    return value if isinstance(value, bool | int | float | str | list | dict) else None


def _comment(node: ast.stmt, lines: list[str]) -> str:
    first = node.lineno - 1
    while first and lines[first - 1].lstrip().startswith("#"):
        first -= 1
    beside = lines[(node.end_lineno or 1) - 1].encode()[node.end_col_offset :].decode()
    parts = [*lines[first : node.lineno - 1], beside.partition("#")[2]]
    return " ".join(part.strip("# ") for part in parts).strip()


def _required(kind: str) -> str:
    optional = _OPTIONAL.fullmatch(kind)
    return (optional[1] or optional[2]) if optional else kind


def _convert(value: Any, kind: str) -> Any:
    if kind != _required(kind) and (value is None or str(value).lower() in ("none", "null", "")):
        return None
    outer, _, inner = _required(kind).removesuffix("]").partition("[")
    if outer in ("list", "dict"):
        return _collection(value, outer, inner.rpartition(",")[2].strip())
    if outer not in _WANTED:
        return _untyped(value)
    if outer == "bool":
        if str(value).lower() not in _TRUTH:
            raise ValueError
        return _TRUTH[str(value).lower()]
    if isinstance(value, bool) or not isinstance(value, str | Real | Path):
        raise TypeError
    return str(value) if outer == "str" else _number(str(value), outer)


def _number(text: str, kind: str) -> float:
    if kind != "float" and re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    number = float(text)
    if not math.isfinite(number) or (kind == "int" and not number.is_integer()):
        raise ValueError
    return int(number) if kind == "int" else number


def _collection(value: Any, outer: str, item_kind: str) -> Any:
    if isinstance(value, str):
        opens, closes = "[]" if outer == "list" else "{}"
        value = load_yaml(value if value.lstrip().startswith(opens) else opens + value + closes)
    if outer == "dict":
        if not isinstance(value, Mapping) or "" in value.values():
            raise TypeError
        return {str(key): _convert(item, item_kind) for key, item in value.items()}
    if isinstance(value, Mapping):
        raise TypeError
    return [_convert(item, item_kind) for item in ([value] if isinstance(value, Real) else value)]


def _untyped(value: Any) -> Any:
    """With no declared type, text that is exactly a number or a constant is read as one."""
    if isinstance(value, list):
        return [_untyped(item) for item in value]
    if isinstance(value, dict):
        return {key: _untyped(item) for key, item in value.items()}
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?", value):
        return _number(value, "number")
    return {"true": True, "false": False, "none": None, "null": None}.get(value.lower(), value)
