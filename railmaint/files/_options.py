"""The options that settle what a file leaves open."""

import codecs
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railmaint._arguments import positive
from railmaint._errors import InputError, did_you_mean
from railmaint.files._kinds import KINDS, LAYOUTS, POSITION_UNITS, UNITS
from railmaint.files._text import fold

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
    """The arguments of `read`. Empty means "work it out"."""

    kind: str
    columns: Mapping[str, str]
    encoding: str
    decimal: str
    date_order: str
    calendar: str
    sheet: str
    position_unit: str
    grades: Sequence[str]
    new_height: float | None
    new_width: float | None
    annual_mgt: float | None
    observed_until: str
    survey_mgt: Sequence[float] = ()
    observed_from: str = ""

    def new_size(self, size: str) -> float | None:
        """The "height" or the "width" of a new rail, if it is given."""
        return self.new_height if size == "height" else self.new_width

    @property
    def is_side_table(self) -> bool:
        """Whether it is a kind of table for which no notebook takes reading options."""
        return self.kind not in ("failures", "condition", "wear", "renewal")

    def naming(self, **headings: str) -> str:
        """How to say which heading is which column."""
        if self.is_side_table:
            return " and ".join(f"head the column {name!r}" for name in headings)
        return f"set columns to {json.dumps({**self.columns, **headings}, ensure_ascii=False)}"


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


def _grades(grades: Sequence[str]) -> tuple[str, ...]:
    listed = grades.split(",") if isinstance(grades, str) and grades else grades
    names = tuple(str(grade).strip() for grade in listed)
    if len(names) == 1 or len({fold(name) for name in names if name}) < len(names):
        raise InputError('grades must list each grade once, worst first, as in ["C", "B", "A"].')
    return names


def _amount(option: str, value: float | None) -> float | None:
    if value is None:
        return None
    try:
        amount = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{option} is {value!r}; it must be a number.") from None
    positive(**{option: amount})
    return amount


def checked(given: Options) -> Options:
    """The options as a user gave them, checked and put into their one spelling."""
    if given.kind not in KINDS:
        raise InputError(
            f"There is no kind of file called {given.kind!r}; the kinds are {', '.join(KINDS)}."
            + did_you_mean(given.kind, KINDS, quote=True)
        )
    return Options(
        given.kind,
        _columns(given.kind, given.columns),
        _encoding(given.encoding),
        _choice("decimal", given.decimal, (".", ",", "/")),
        _choice("date_order", given.date_order, ("dmy", "mdy", "ymd")),
        _choice("calendar", given.calendar, ("gregorian", "solar_hijri")),
        str(given.sheet),
        _choice("position_unit", given.position_unit, POSITION_UNITS),
        _grades(given.grades or ()),
        _amount("new_height", given.new_height),
        _amount("new_width", given.new_width),
        _amount("annual_mgt", given.annual_mgt),
        str(given.observed_until or ""),
        tuple(given.survey_mgt),
        str(given.observed_from or ""),
    )
