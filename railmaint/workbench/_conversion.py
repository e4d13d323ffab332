"""Text from a command line or a YAML file, turned into the type that an annotation names."""

import ast
import datetime as dt
import math
import re
from collections.abc import Mapping
from numbers import Real
from pathlib import Path, PurePath
from typing import Any

import yaml

from railmaint import InputError

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_WANTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a finite number",
    "number": "a finite number",
    "str": "text",
    "Path": "a path",
    "date": "a date such as 2024-12-31",
    "datetime": "a date and time such as 2024-12-31T08:00",
    "Timestamp": "a date and time such as 2024-12-31T08:00",
    "list": 'a list such as "[1, 2]"',
    "tuple": 'a list such as "[1, 2]", with a value for each place',
    "set": 'a list such as "[1, 2]"',
    "extended": "a number or inf",
    "Literal": "one of those values",
    "dict": 'a mapping such as "{name: value}"',
}
_SYNONYMS = {"List": "list", "Sequence": "list", "Dict": "dict", "Mapping": "dict"}
_SYNONYMS |= {"Tuple": "tuple", "Set": "set", "float64": "float", "int64": "int", "Real": "number"}
_UNTYPED = ("", "Any", "object", "NoneType")
CONVERSION_ERRORS = (TypeError, ValueError, KeyError, OverflowError, yaml.YAMLError)


def _load_yaml(text: str) -> Any:
    """YAML with every scalar left as text, so that only a declaration types it ("007", "no")."""
    return yaml.load(text, Loader=yaml.BaseLoader)


def read_mapping(path: Path) -> dict[str, Any]:
    """A YAML file of names and values."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    raw = path.read_bytes()
    try:
        content = _load_yaml(raw.decode("utf-16" if raw[:1] in b"\xff\xfe" else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, line {mark.line + 1}" if mark else path
        raise InputError(
            f"{where}: this is not valid YAML ({getattr(error, 'problem', error)})."
        ) from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold lines of `name: value`.")
    return content or {}


def split_outside_brackets(text: str, separator: str = ",") -> list[str]:
    """Split text, but not within brackets: "[1,2],[3,4]" has two parts."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == separator and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts]


def wanted(kind: str) -> str:
    """What a value of this type looks like, in words."""
    names = [name for name, _ in _alternatives(kind) if name != "None"]
    return " or ".join(_WANTED.get(name, "a value") for name in names)


def convert(value: Any, kind: str) -> Any:
    """`value` as the first of the annotation's types that it fits.

    Raises one of `CONVERSION_ERRORS` if it fits none.
    """
    alternatives = _alternatives(kind)
    required = [(name, arguments) for name, arguments in alternatives if name != "None"]
    if required != alternatives and str(value).lower() in ("none", "null", ""):
        return None
    # Anything can be read as text, so text is tried last.
    for name, arguments in sorted(required, key=lambda alternative: alternative[0] == "str"):
        try:
            return _convert_to(value, name, arguments)
        except CONVERSION_ERRORS:
            continue
    raise ValueError


def as_json(value: Any) -> Any:
    """A parameter's value as JSON can hold it. Dates become ISO text."""
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, set):
        value = sorted(value, key=repr)
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays.
        return as_json(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    return value if isinstance(value, int | str | None) else str(value)


def _alternatives(kind: str) -> list[tuple[str, list[str]]]:
    """Each type of a union, without its module, and with what stands in its brackets."""
    found: list[tuple[str, list[str]]] = []
    for member in split_outside_brackets(kind, "|"):
        path, _, inner = member.removesuffix("]").partition("[")
        name, arguments = path.rpartition(".")[2], split_outside_brackets(inner)
        if name in ("Optional", "Union"):
            members = [*arguments, "None"] if name == "Optional" else arguments
            found += _alternatives("|".join(members))
        else:
            found.append((_SYNONYMS.get(name, name), arguments))
    return found


def can_convert(kind: str) -> bool:
    """Whether text can be turned into this type, or into one of a union's."""
    return any(name in (*_WANTED, *_UNTYPED) for name, _ in _alternatives(kind))


def _convert_to(value: Any, name: str, arguments: list[str]) -> Any:
    if name in _UNTYPED:
        return _untyped(value)
    if name not in _WANTED:
        raise TypeError
    if name == "Literal":
        choices = {str(choice): choice for choice in map(ast.literal_eval, arguments)}
        return choices[str(value)]
    if name in ("list", "set"):
        items = [convert(item, arguments[-1]) for item in _items(value)]
        return items if name == "list" else set(items)
    if name == "tuple":
        items = _items(value)
        kinds = arguments[:1] * len(items) if arguments[-1] in ("", "...") else arguments
        return tuple(convert(*pair) for pair in zip(items, kinds, strict=True))
    if name == "dict":
        return _mapping(value, arguments[0], arguments[-1])
    if name in ("date", "datetime", "Timestamp"):
        return _date(value, name)
    if name == "bool":
        if str(value).lower() not in _TRUTH:
            raise ValueError
        return _TRUTH[str(value).lower()]
    if isinstance(value, bool) or not isinstance(value, str | Real | PurePath | dt.date):
        raise TypeError
    if name == "Path":
        return Path(str(value))
    return str(value) if name == "str" else _number(str(value), name)


def _number(text: str, kind: str) -> float:
    if kind in ("int", "number") and re.fullmatch(r"[-+]?\d+", text):
        return int(text)
    number = float(text)
    endless = kind == "extended" and math.isinf(number)
    if not (math.isfinite(number) or endless) or (kind == "int" and not number.is_integer()):
        raise ValueError
    return int(number) if kind == "int" else number


def _date(value: Any, kind: str) -> dt.date:
    if isinstance(value, dt.date):
        return value
    if kind == "date":
        return dt.date.fromisoformat(str(value))
    moment = dt.datetime.fromisoformat(str(value))
    if kind == "datetime":
        return moment
    import pandas as pd

    return pd.Timestamp(moment)


def _bracketed(text: str, opens: str, closes: str) -> Any:
    return _load_yaml(text if text.lstrip().startswith(opens) else opens + text + closes)


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        value = _bracketed(re.sub(r"^\s*\((.*)\)\s*$", r"[\1]", value), "[", "]")
    if isinstance(value, Mapping):
        raise TypeError
    return [value] if isinstance(value, Real) else list(value)


def _mapping(value: Any, key_kind: str, item_kind: str) -> dict[Any, Any]:
    items = _bracketed(value, "{", "}") if isinstance(value, str) else value
    if not isinstance(items, Mapping):
        raise TypeError
    # YAML reads a lone word as a name with no value. An empty value must be written as "".
    if isinstance(value, str) and "" in items.values() and not re.search("''|\"\"", value):
        # "head:14" is such a word, for want of a space. One with no colon raises a ValueError.
        items = dict(pair if pair[1] != "" else pair[0].split(":", 1) for pair in items.items())
    return {
        convert(key, key_kind) if key_kind else key: convert(item, item_kind)
        for key, item in items.items()
    }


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
