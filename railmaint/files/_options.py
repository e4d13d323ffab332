"""The options that settle what a file leaves open."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass

from railmaint import InputError
from railmaint._errors import did_you_mean
from railmaint.files._kinds import KINDS, LAYOUTS, POSITION_UNITS, UNITS

_ALIASES = {
    "decimal": {"point": ".", "dot": ".", "٫": ".", "comma": ",", "slash": "/"},
    "date_order": {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd"},
    "calendar": dict.fromkeys(
        ("solarhijri", "jalali", "persian", "shamsi", "iranian"), "solar_hijri"
    ),
    "position_unit": UNITS,
}


@dataclass(frozen=True)
class Options:
    """The arguments of `read`, each in its one spelling. Empty means "work it out"."""

    kind: str
    columns: Mapping[str, str]
    encoding: str
    decimal: str
    date_order: str
    calendar: str
    sheet: str
    position_unit: str


def _choice(option: str, value: str, choices: tuple[str, ...]) -> str:
    word = "".join(letter for letter in value.lower() if letter not in " _-")
    word = _ALIASES[option].get(word, word)
    if word and word not in choices:
        raise InputError(f"{option} is {value!r}; it must be {' or '.join(map(repr, choices))}.")
    return word


def _columns(kind: str, columns: Mapping[str, str]) -> dict[str, str]:
    if not isinstance(columns, Mapping):
        raise InputError('columns must map names to headings, as in {"position": "Offset"}.')
    known = list(dict.fromkeys(name for layout in LAYOUTS[kind] for name in layout.columns))
    for name, heading in columns.items():
        if name not in known:
            swapped = f' Did you mean {{"{heading}": "{name}"}}?' if heading in known else ""
            raise InputError(
                f"columns names {name!r}, but a {kind} file has only {', '.join(known)}."
                + (swapped or did_you_mean(str(name), known, quote=True))
            )
    given = {name: str(heading or "").strip() for name, heading in columns.items()}
    used = {name for name, heading in given.items() if heading}
    if not any(used <= set(layout.columns) for layout in LAYOUTS[kind]):
        raise InputError(f"columns names {', '.join(sorted(used))}, which no one layout combines.")
    return given


def _encoding(name: str) -> str:
    try:
        "".encode(name or "utf-8")
    except (LookupError, UnicodeError):
        raise InputError(
            f"encoding {name!r} is unknown. Try utf-8, utf-16, cp1252 or cp1256 (Persian)."
        ) from None
    return name and codecs.lookup(name).name


def checked_options(kind: str, columns: Mapping[str, str], **text: str) -> Options:
    if kind not in KINDS:
        raise InputError(
            f"There is no kind of file called {kind!r}; the kinds are {', '.join(KINDS)}."
            + did_you_mean(kind, KINDS, quote=True)
        )
    return Options(
        kind,
        _columns(kind, columns),
        _encoding(text["encoding"]),
        _choice("decimal", text["decimal"], (".", ",", "/")),
        _choice("date_order", text["date_order"], ("dmy", "mdy", "ymd")),
        _choice("calendar", text["calendar"], ("gregorian", "solar_hijri")),
        str(text["sheet"]),
        _choice("position_unit", text["position_unit"], POSITION_UNITS),
    )
