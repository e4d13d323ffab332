"""A notebook's parameters: their declarations, and values checked against them.

A declaration is an assignment in the cell tagged `parameters`. The comment above or beside it is
its help, and may hold `Range: (0, 1]`, `Choices: a, b` or, as its last sentence, `File`, which
stands for a file or a folder.
"""

import ast
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from railmaint import InputError
from railmaint._errors import hint
from railmaint.workbench._conversion import CONVERSION_ERRORS, can_convert, convert, wanted

_RANGE = re.compile(r"Range: ([\[(])\s*([-+.\w]+),\s*([-+.\w]+)\s*([\])])")
_CHOICES = re.compile(r"Choices: (.+?)(?:\.\s|\.?$)")
_INFINITY = re.compile(r"\binf(inity)?\b", re.IGNORECASE)
_ARITHMETIC = r"([-+*/%() ]|[\d.]+(e[-+]?\d+)?|float\('-?\w+'\)|(\w+\.)(inf|pi|e|nan))+"
# Calls whose result is of a type of its own. Any other may give a number or text.
_MAKERS = {"list", "tuple", "set", "dict", "range", "array", "arange", "linspace", "timedelta"}
_MAKERS |= {"Timedelta", "Series", "DataFrame", "Decimal", "Fraction", "complex", "frozenset"}
_FILE = re.compile(r"(?:^|\W\s)File\.?$")


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    """The annotation, or for want of one the default's type: "number" for any int or float."""
    default: Any
    help: str
    expression: str = ""
    """The code of a default that the notebook computes, such as 1 / 3. `default` is then None."""

    @property
    def is_file(self) -> bool:
        return bool(_FILE.search(self.help))

    @property
    def limits(self) -> tuple[float, float]:
        """The ends of its range, which are infinite if it has none."""
        found = _RANGE.search(self.help)
        return (float(found[2]), float(found[3])) if found else (-math.inf, math.inf)

    @property
    def is_convertible(self) -> bool:
        """Whether text can be turned into its type."""
        return can_convert(self._exact_kind)

    @property
    def _exact_kind(self) -> str:
        """`kind`, with what the default adds: its keys' type, or that inf is a value."""
        if self.kind in ("dict", "Dict") and self.default:
            return f"dict[{_kind_of(next(iter(self.default)), '')}, Any]"
        if not can_convert(self.kind) and self.default is not None:  # An alias, such as Years.
            return _kind_of(self.default, "")
        if _INFINITY.search(self.expression) or "inf]" in self.help:
            return re.sub(r"\b(float|number)\b", "extended", self.kind)
        return self.kind

    def check(self, given: Any) -> Any:
        """`given`, which may be text from a command line, as a value of the declared type."""
        kind = self._exact_kind
        if not self.is_convertible:
            raise InputError(
                f"Parameter {self.name} is of a type that cannot be given: {self.kind}. Declare it "
                "as a number, text, a date, a path, or a list, tuple, set or dict of those."
            )
        try:
            value = convert(given, kind)
        except CONVERSION_ERRORS:
            raise InputError(
                f"Parameter {self.name} ({self.kind}) must be {wanted(kind)}, not {given!r}."
            ) from None
        if value is not None and value != self.default:
            self.check_limits(value)
        if not (self.is_file and value and isinstance(value, str | Path)):
            return value
        path = Path(value).expanduser()
        if not path.exists():
            raise InputError(
                f"Parameter {self.name}: there is no file {str(value)!r}. "
                f"A relative path starts from {Path.cwd()}."
            )
        return path if isinstance(value, Path) else str(path)

    def check_limits(self, value: Any) -> None:
        """Refuse a value, or any item of a list or mapping, outside the range or the choices."""
        items = list(value.values()) if isinstance(value, dict) else value
        for item in items if isinstance(items, list | tuple | set) else [items]:
            self._check_item(item)

    def _check_item(self, item: Any) -> None:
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
                default, expression = _literal(value)
                kind = ast.unparse(node.annotation).strip("'\"")
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                default, expression = _literal(value)
                kind = _kind_of(default, expression)
            case _:
                continue
        found[name] = Parameter(name, kind, default, _comment(node, lines), expression)
    return found


def check_all(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """The given values, typed and checked. An unknown name is an error."""
    for name in given:
        if name not in parameters:
            raise InputError(f"There is no parameter {name!r}.{hint(name, parameters)}")
    return {name: parameters[name].check(value) for name, value in given.items()}


def _literal(node: ast.expr) -> tuple[Any, str]:
    """A default as JSON can hold it and "", or else None and the code that computes it."""
    try:
        value = ast.literal_eval(node)
        json.dumps(value)
    except (ValueError, TypeError):
        return None, ast.unparse(node)
    return (None, ast.unparse(node)) if isinstance(value, tuple) else (value, "")


def _kind_of(default: Any, expression: str) -> str:
    """The type of a parameter that has no annotation."""
    if called := re.match(r"(?:\w+\.)*(date|datetime|Timestamp|Path)\([^()]*\)$", expression):
        return called[1]
    if expression:
        return _kind_of_expression(ast.parse(expression, mode="eval").body)
    return "number" if type(default) in (int, float) else type(default).__name__


def _kind_of_expression(node: ast.expr) -> str:
    """The type of a default that is computed, as far as its code shows it."""
    if literal := {ast.Tuple: "tuple", ast.Set: "set", ast.List: "list", ast.Dict: "dict"}.get(
        type(node)
    ):
        return literal
    code = ast.unparse(node)
    if re.fullmatch(_ARITHMETIC, code):
        return "number"
    made = re.match(r"(?:\w+\.)*(\w+)\(", code)
    return made[1] if made and made[1] in _MAKERS else "NoneType"


def _comment(node: ast.stmt, lines: list[str]) -> str:
    first = node.lineno - 1
    while first and lines[first - 1].lstrip().startswith("#"):
        first -= 1
    beside = lines[(node.end_lineno or 1) - 1].encode()[node.end_col_offset :].decode()
    parts = [*lines[first : node.lineno - 1], beside.partition("#")[2]]
    return " ".join(part.strip("# ") for part in parts).strip()
