"""Numbers, with either decimal mark, thousands separators, Persian digits or a unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railmaint._errors import InputError, quoted
from railmaint.files._cells import Column, matches
from railmaint.files._kinds import UNITS
from railmaint.files._notes import Notes
from railmaint.files._text import MISSING, PERSIAN_DIGIT, fold

_NUMBER = (
    r"^[-+]?((\d+|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})({mark}\d*)?|{mark}\d+)"
    r"(e[-+]?\d+)?$"
)
_MARKS = {".": "point", ",": "comma"}
_WITH_UNIT = re.compile(r'(.*\d) ?([^\W\d]+|")')
_CURRENCY = re.compile(r"^[$€£¥] ?| ?[$€£¥]$")
_SPACED = re.compile(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d*)?")
_NEGATIVE = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")
_FRACTION = re.compile(
    r"(-?)(?:(\d+)[ -]+)?([1-9]\d?) ?/ ?(2|4|8|16|32|64) ?(\"|″|''|in|inch|inches)?"
)
_ONE_SIGN_FRACTION = re.compile("[¼½¾⅛⅜⅝⅞]")


def _fraction(text: str) -> float | None:
    """The value of 5/16, 1 1/8 or 1⅛; None if the text is no fraction of an inch."""
    plain = fold(_ONE_SIGN_FRACTION.sub(r" \g<0>", text)).replace("⁄", "/").replace("′′", '"')
    found = _FRACTION.fullmatch(plain.removeprefix("'"))
    if not found or re.search(PERSIAN_DIGIT, text):
        return None
    sign, whole, above, below, _ = found.groups()
    if int(above) >= int(below) < 16:
        return None
    return (-1 if sign else 1) * (int(whole or 0) + int(above) / int(below))


def with_inch_fractions(column: Column, decimal: str, notes: Notes) -> Column:
    """The column with its fractions as numbers, if every slash in it is in a fraction of an inch.

    Persian writes 1.2 as 1/2, so halves, quarters and eighths count only outside Persian files.
    """
    slashed = matches(column.texts, f"\\d ?[/⁄] ?\\d|{_ONE_SIGN_FRACTION.pattern}")
    texts = column.texts.filter(slashed).to_pylist()
    fractions = [_fraction(text) for text in texts]
    certain = column.unit == "in" or column.has(r'\d[ -]+\d+/\d|/\d+ ?("|in)')
    if not any(fractions) or (decimal == "/" and not certain):
        return column
    if None in fractions:
        if certain or 2 * matches(column.texts, r"/(16|32|64)$").sum() > len(texts):
            slashed[slashed] = [fraction is None for fraction in fractions]
            fix = "is not a fraction of an inch, as others are. Write it as a decimal."
            raise column.text_error(slashed, fix)
        return column
    if not certain and (column.unit or not column.heading.text.isascii()):
        return column
    values = np.full(len(slashed), np.nan)
    values[slashed] = fractions
    notes.append(f"Read fractions of an inch: {quoted(texts[0])} is {fractions[0]:g}.")
    emptied = column.with_texts(pc.if_else(slashed, "", column.texts)).with_unit(
        column.unit or "in"
    )
    return replace(emptied, numbers=np.fmax(column.numbers, values[column.codes]))


def _tidy(text: str, decimal: str) -> tuple[str, str]:
    """An unusual spelling as digits, a sign, points and commas; and the unit it was given in."""
    slash_is_decimal = decimal == "/" or re.search(PERSIAN_DIGIT, text)
    text, unit = _CURRENCY.sub("", fold(text).removeprefix("'")), ""
    if text in MISSING:
        return "", ""
    if (found := _WITH_UNIT.fullmatch(text)) and (found[2] == '"' or found[2] in UNITS):
        text, unit = found[1], UNITS.get(found[2], "in")
    if found := _NEGATIVE.fullmatch(text):
        text = "-" + (found[1] or found[2])
    text = text.replace("٬", "")
    if "٫" in text or (slash_is_decimal and "/" in text):
        # Three decimals get a fourth, so that 1٫234 cannot look like a thousand.
        text = re.sub(r"[٫/](\d{3})(?!\d)", r".\g<1>0", text)
        text = re.sub(r"[٫/](?=\d)", ".", text)
    if _SPACED.fullmatch(text):
        text = re.sub("[ ']", "", text)
    return text, unit


def _as_float(texts: pa.Array, mark: str) -> np.ndarray:
    """Each text's value if `mark` is the decimal mark; NaN if it is then no number."""
    group = "," if mark == "." else "."
    valid = matches(texts, _NUMBER.format(mark=re.escape(mark), group=re.escape(group)))
    plain = pc.replace_substring(pc.replace_substring(texts.filter(valid), group, ""), mark, ".")
    values = np.full(len(texts), np.nan)
    values[valid] = pc.utf8_ltrim(plain, "+").cast(pa.float64()).to_numpy()
    return values


@dataclass(frozen=True)
class _Readings:
    """The value of each distinct text of a column under each decimal mark."""

    column: Column
    texts: pa.Array
    values: dict[str, np.ndarray]

    def only_with(self, mark: str) -> np.ndarray:
        """The texts that are numbers only if `mark` is the decimal mark."""
        other = self.values["," if mark == "." else "."]
        return ~np.isnan(self.values[mark]) & np.isnan(other)

    @property
    def evident(self) -> set[str]:
        """The marks that some text proves to be the decimal mark."""
        return {mark for mark in _MARKS if self.only_with(mark).any()}

    @property
    def doubtful(self) -> np.ndarray:
        """The texts, such as 1.234, to which the two marks give different values."""
        return np.abs(self.values["."] - self.values[","]) > 0


def _not_a_number(column: Column, faulty: np.ndarray) -> InputError:
    """Why the texts marked as `faulty` are not numbers."""
    text = fold(column.cell(int(np.argmax(faulty[column.codes]))))
    if re.fullmatch(r"-?\d+/\d+", text):
        return column.text_error(
            faulty,
            "has a slash. If it is a fraction, write it as a decimal. Only if the slash is the "
            f"Persian decimal mark, so that it means {text.replace('/', '.')}, set decimal to '/'.",
        )
    if text.startswith("#"):
        return column.text_error(
            faulty, "is a spreadsheet error. Mend the formula, or clear the cell."
        )
    return column.text_error(faulty, "is not a number. Correct it, empty it, or remove the row.")


def _readings(column: Column, decimal: str, *, endless: bool) -> _Readings:
    """Read each text with both marks. An `endless` column may also say "inf" or "running"."""
    texts, units = column.texts, set()
    unusual = ~matches(texts, r"^(-?\d[\d.,]*)?$")
    if unusual.any():
        tidied = [_tidy(text, decimal) for text in texts.filter(unusual).to_pylist()]
        units = {unit for _, unit in tidied if unit}
        if len(units) > 1:
            unusual[unusual] = [unit == max(units) for _, unit in tidied]
            raise column.text_error(
                unusual, f"is in {max(units)}, and others in {min(units)}. Use one."
            )
        texts = pc.replace_with_mask(texts, unusual, pa.array([text for text, _ in tidied]))
    values = {mark: _as_float(texts, mark) for mark in _MARKS}
    allowed = r"^(\+?inf(inity)?|∞|running|censored)?$" if endless else "^$"
    faulty = ~(np.isfinite(values["."]) | np.isfinite(values[","]) | matches(texts, allowed))
    if faulty.any():
        raise _not_a_number(column, faulty)
    if not endless and (infinite := np.isinf(column.numbers)).any():
        raise column.cell_error(infinite, "is infinite. Correct it, or remove the row.")
    for unit in units - {column.unit}:
        # A cell with no unit of its own is in the heading's.
        bare = column.where(r"\p{Nd}$") | ~np.isnan(column.numbers)
        if column.unit and bare.any():
            raise column.cell_error(
                bare, f"is in {column.unit}, and other cells in {unit}. Use one."
            )
        column = column.with_unit(unit)
    return _Readings(column, texts, values)


def _mark(own: _Readings, in_file: set[str], separator: str, notes: Notes) -> str:
    """The decimal mark of a column with a value such as 1.234, which either mark can read."""
    for marks in (own.evident, in_file):
        if len(marks) == 1:
            return next(iter(marks))
    doubtful = own.texts.filter(own.doubtful)
    used = {mark for mark in _MARKS if matches(doubtful, re.escape(mark)).any()}
    if not own.evident and len(used) == 1:
        (mark,) = used
        if mark == "." and separator == ",":
            return mark
        # Grouped thousands leave the small numbers bare; a fixed three decimals leave none so.
        bare = matches(own.texts, r"^-?\d+$").any() or not np.isnan(own.column.numbers).all()
        if not bare and (mark == "." or separator == ";"):
            notes.append(
                f"Took the {_MARKS[mark]} in {quoted(doubtful[0].as_py())} under "
                f"{own.column.title} as a decimal mark. If it marks thousands, set "
                f"decimal to '{'.' if mark == ',' else ','}'."
            )
            return mark
    raise own.column.text_error(
        own.doubtful, "may have a decimal mark or a thousands separator. Set decimal to '.' or ','."
    )


def parse_numbers(
    columns: Mapping[str, Column], decimal: str, separator: str, notes: Notes
) -> dict[str, Column]:
    """The columns with their values, NaN where blank, and with any unit written in their cells.

    The columns are read together because one of them often shows the decimal mark of all.
    """
    readings = {
        name: _readings(each, decimal, endless=name == "mgt_to") for name, each in columns.items()
    }
    in_file = set().union(*(own.evident for own in readings.values()))
    parsed = {}
    for name, own in readings.items():
        mark = "." if decimal == "/" else decimal
        if mark and (contrary := own.only_with("," if mark == "." else ".")).any():
            raise own.column.text_error(
                contrary, f"does not fit decimal '{decimal}'. Correct it, or change decimal."
            )
        if not mark and own.doubtful.any():
            mark = _mark(own, in_file, separator, notes)
        if len(own.evident) > 1:
            notes.append(f"Read both points and commas as decimals in {own.column.title}.")
        distinct = own.values[mark] if mark else np.fmax(own.values["."], own.values[","])
        parsed[name] = column = own.column
        if not np.isnan(distinct).all():
            parsed[name] = replace(column, numbers=np.fmax(column.numbers, distinct[column.codes]))
    if in_file == {","} and not decimal:
        notes.append("Read commas as decimal marks.")
    return parsed
