"""Positions: plain, as chainage, in two units or columns, or as a stretch from one to another."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railmaint._errors import quoted
from railmaint.files._cells import MISSING, Column, fold, matches
from railmaint.files._kinds import METRES, UNITS
from railmaint.files._notes import Notes
from railmaint.files.layouts._headings import Heading
from railmaint.files.layouts._match import position_unit
from railmaint.files.layouts._tidy import Field, Fields

_CHAINAGE = (
    r"^(?P<prefix>km|kp|pk|[dz]?k|ch|sta|mp)?\.? ?(?P<sign>-?)(?P<whole>\d+) ?\+ ?"
    r"(?P<rest>\d{1,4})(?:[.,٫/](?P<fraction>\d+))?$"
)
_TWO_UNITS = r"^\d+ ?(m|mi|miles?|km)[ ,+]*\d+([.,]\d+)? ?[a-z]+"
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)[ ,+.]*")
_SHORT_UNITS = UNITS | {"c": "chain", "y": "yd", "f": "ft"}
_STRETCH = r"^(.*\d(?: ?[a-df-z]+)?) ?(?:-|–|\bto\b|تا) ?(\D{0,3}\d.*)$"
_LONG_MILE = 1.5  # mileposts and kilometre posts may stand further apart than their name says
_PLURALS = {"ft": "feet", "yd": "yards", "chain": "chains", "m": "metres", "km": "kilometres"}


@dataclass(frozen=True)
class Positions:
    """A position for each row. If `converted`, they were worked out from two units."""

    values: np.ndarray
    unit: str
    converted: bool = False


def position_fields(fields: Fields) -> dict[str, Field]:
    """The fields that make up a position. A stretch such as 10.0-10.2 gives one for each end."""
    found: dict[str, Field] = {
        name: fields[name][0] for name in ("position", "position_to") if name in fields
    }
    found |= {f"offset {at}": field for at, field in enumerate(fields.get("offset", ()))}
    heading, column = found["position"].heading, found["position"].column
    if matches(column.texts, r"^(km|kp|pk|mp)\.? ?[\d.,]+$").any():
        prefix = next(
            filter(None, (re.match("[a-z]+", fold(text)) for text in column.texts.to_pylist()))
        )
        heading = replace(heading, unit=heading.unit or ("mile" if prefix[0] == "mp" else "km"))
        column = column.with_texts(
            pc.replace_substring_regex(column.texts, r"^(?i)(km|kp|pk|mp)\.? ?", "")
        )
        found["position"] = Field(heading, column)
    if "position_to" not in found and matches(column.texts, _STRETCH).any():
        for name, end in (("position", r"\1"), ("position_to", r"\2")):
            texts = pc.replace_substring_regex(pc.utf8_lower(column.texts), _STRETCH, end)
            found[name] = Field(heading, column.with_texts(texts))
    return found


def _refuse_others(column: Column, valid: np.ndarray, example: str) -> None:
    blank = np.array([fold(text) in MISSING for text in column.texts.to_pylist()])
    faulty = ~(valid | blank)[column.codes] | ~np.isnan(column.numbers)
    if faulty.any():
        fix = f"is not chainage such as {example}, as other positions are. Write them all one way."
        raise column.row_error(faulty, fix)


def _chainage_units(
    heading: Heading, declared: str, digits: np.ndarray, metric: bool
) -> tuple[str, str]:
    """The units before and after the plus. A station is 100 of the second. Empty if in doubt."""
    implied = "km" if metric else position_unit(heading)
    if implied == "mile" and declared not in ("m", "km"):
        # British mileages have yards or chains, and others metres, where mileposts have feet.
        vague = heading.name == "mileage" and not heading.minor_unit
        return ("", "") if vague else ("mile", heading.minor_unit or "ft")
    if digits.max() > 3 and implied in ("", "ft") and declared not in ("m", "km"):
        return "mile", "ft"
    in_km = declared == "km" or (implied == "km" and declared != "ft")
    if (digits == 2).all() and not in_km and declared != "mile":
        return "station", declared or ("m" if implied == "m" else "ft")
    return ("km", "m") if declared in ("", "m", "km") and (in_km or digits.max() < 4) else ("", "")


def _chainage(field: Field, declared: str, notes: Notes) -> Positions:
    column = field.column
    folded = [fold(text) for text in column.texts.to_pylist()]
    parts = pc.extract_regex(pa.array(folded), _CHAINAGE)
    valid = parts.is_valid().to_numpy(zero_copy_only=False)
    _refuse_others(column, valid, "525+976")
    prefix, sign, whole, rest, fraction = parts.filter(valid).flatten()
    digits, metric = pc.utf8_length(rest).to_numpy(), bool(matches(prefix, "k").any())
    heading = replace(field.heading, unit="mile") if matches(prefix, "mp").any() else field.heading
    large, small = _chainage_units(heading, declared, digits, metric)
    beyond = pc.binary_join_element_wise(rest, ".", fraction, "0", "").cast(pa.float64()).to_numpy()
    if not large or (
        large != "station" and (beyond * METRES[small] > _LONG_MILE * METRES[large]).any()
    ):
        raise column.error(
            valid,
            f"cannot be read{f' with position_unit {declared}' * bool(declared)}. Say what it is "
            'in its heading: "km+m", '
            '"Station (ft)", "miles+feet", "miles+yards" or "miles+chains".',
        )
    values, signs = np.full(len(valid), np.nan), np.where(matches(sign, "-"), -1, 1)
    unit = declared or ("mile" if large == "mile" else small)
    if large == "mile" or (large == "km" and beyond.max() >= 1000):
        wholes = whole.cast(pa.float64()).to_numpy()
        values[valid] = signs * _sum([(wholes, large), (beyond, small)], unit)
    else:
        # Joined as text, so that the value is exactly that of the same position written plainly.
        width = 2 if large == "station" else 3
        rest = pc.utf8_lpad(pc.utf8_ltrim(rest, "0"), width, "0")
        exponent = "0e-3" if unit == "km" else "0"
        text = pc.binary_join_element_wise(sign, whole, rest, ".", fraction, exponent, "")
        values[valid] = text.cast(pa.float64()).to_numpy()
    meaning = f"stations of 100 {unit}" if large == "station" else _in_words([large, small])
    first = int(np.argmax(valid))
    notes.append(
        f"Read positions as {meaning}: {quoted(folded[first])} is {values[first]:.9g} {unit}."
    )
    return Positions(values[column.codes], unit, True)


def _in_words(units: list[str]) -> str:
    return " + ".join(_PLURALS.get(unit, f"{unit}s") for unit in units)


def _sum(amounts: list[tuple[np.ndarray, str]], unit: str) -> np.ndarray:
    """Amounts in several units, added in one. Rounding makes 12 km + 900 m exactly 12.9 km."""
    return np.round(sum(values * METRES[own] for values, own in amounts) / METRES[unit], 10)


def _with_unit_words(column: Column, declared: str, notes: Notes) -> Positions:
    """Positions such as 12m 34ch, 12m 1234y and 12 km 500 m. Without km, m stands for miles."""
    texts = [fold(text) for text in column.texts.to_pylist()]
    large = "km" if matches(column.texts, "km").any() else "mile"
    spellings = _SHORT_UNITS | ({} if large == "km" else {"m": "mile"})
    metres = np.full(len(texts), np.nan)
    for at, text in enumerate(texts):
        amounts = _AMOUNT.findall(text)
        sizes = [METRES.get(spellings.get(unit, ""), np.nan) for _, unit in amounts]
        if amounts and not _AMOUNT.sub("", text):
            lengths = np.array([float(number.replace(",", ".")) for number, _ in amounts]) * sizes
            if lengths[1:].sum() <= _LONG_MILE * METRES[large]:
                metres[at] = lengths.sum()
    _refuse_others(column, ~np.isnan(metres), "12m 34ch")
    unit, first = declared or large, int(np.argmax(~np.isnan(metres)))
    values = _sum([(metres, "m")], unit)
    notes.append(
        f"Read positions in two units: {quoted(texts[first])} is {values[first]:.9g} {unit}."
    )
    return Positions(values[column.codes], unit, True)


def written_positions(field: Field, declared: str, notes: Notes) -> Positions | None:
    """Positions in a notation of their own; None if they are plain numbers."""
    if matches(field.column.texts, _TWO_UNITS).any():
        return _with_unit_words(field.column, declared, notes)
    if matches(field.column.texts, r"\p{Nd} ?\+ ?\p{Nd}").any():
        return _chainage(field, declared, notes)
    return None


def numbered_positions(field: Field, values: np.ndarray, unit: str, notes: Notes) -> Positions:
    """Plain numbers, whose decimals may count chains or yards if the heading says so."""
    small = field.heading.minor_unit
    if not small:
        _remark_on_decimals(values[:10_000], unit, notes)
        return Positions(values, unit)
    miles = np.trunc(values)
    beyond = np.round((values - miles) * (100 if small == "chain" else 10_000), 6)
    if (over := np.abs(beyond) * METRES[small] > METRES["mile"] + 1e-6).any():
        raise field.column.row_error(
            over, f"has more than a mile of {_PLURALS[small]}. Correct it or the heading."
        )
    found = _sum([(miles, "mile"), (beyond, small)], "mile")
    notes.append(
        f"Read positions as {_in_words(['mile', small])}: {values[0]:.9g} is {found[0]:.9g} mile."
    )
    return Positions(found, "mile", True)


def _remark_on_decimals(values: np.ndarray, unit: str, notes: Notes) -> None:
    """Miles whose decimals never pass .79, or .1759, may in truth have chains or yards."""
    distinct = np.unique(values[np.isfinite(values)]) if unit == "mile" else values[:0]
    if len(distinct) >= 30 and len(np.unique(np.floor(distinct))) > 2:
        most = np.round(distinct % 1, 6).max()
        if 0 < most < 0.8 and np.median(np.diff(distinct)) < 0.1:
            notes.append(
                "Took positions as decimal miles, though their decimals never reach .8. If those "
                'are chains or yards, put "(miles.chains)" or "(miles.yards)" in the heading.'
            )


def whole_positions(
    parts: dict[str, Positions], fields: dict[str, Field], declared: str, notes: Notes
) -> Positions:
    """One position a row, from its parts: offsets are added, and a stretch gives its middle."""
    start, column = parts["position"], fields["position"].column
    values, unit, converted = start.values, start.unit, start.converted
    if offsets := [name for name in parts if name.startswith("offset")]:
        fix = "If the two are not parts of one position, rename or remove the second column."
        if (broken := values % 1 > 0).any():
            raise column.row_error(broken, f"is not whole, so the offset cannot be added. {fix}")
        for name in offsets:
            beyond = np.abs(parts[name].values) * METRES.get(parts[name].unit, np.inf)
            if (far := beyond > _LONG_MILE * METRES.get(unit, 0)).any():
                raise fields[name].column.row_error(far, f"is more than a {unit}. {fix}")
        first, *finer = (parts[name] for name in offsets)
        amounts = [(values, unit), (first.values, first.unit)]
        amounts += [(np.nan_to_num(part.values), part.unit) for part in finer]
        values, converted = _sum(amounts, unit), True
        notes.append(
            f"Added {_in_words([own for _, own in amounts])} into one position, in {unit}."
        )
    if end := parts.get("position_to"):
        steps = end.values - values
        if offsets or end.unit not in ("", unit):
            notes.unused[fields["position_to"].heading.text] = "the start is the position"
        elif (steps > 0).any() and (steps < 0).any():
            raise column.row_error(
                steps < 0 if (steps < 0).sum() < (steps > 0).sum() else steps > 0,
                "starts a stretch that runs the other way from the rest. Correct it.",
            )
        else:
            values = np.round(values + np.nan_to_num(steps) / 2, 10)
            notes.append("Took the middle of each stretch as its position.")
    if declared and unit not in ("", declared):
        if converted:
            values = _sum([(values, unit)], declared)
        else:
            notes.append(
                f"The file suggests positions in {unit}, but position_unit is {declared}. "
                f"They were taken as {declared}, unconverted."
            )
    return Positions(values, declared or unit, converted)
