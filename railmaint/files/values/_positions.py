"""Positions: plain, as chainage, in two units or columns, or as a stretch from one to another.

`position_columns` settles the notations that are not plain numbers. Once the other cells are
parsed too, `whole_position` or `both_ends` makes the values of a row from the parts.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railmaint._arrays import Floats, Mask
from railmaint._errors import quoted
from railmaint.files._cells import Column, matches
from railmaint.files._headings import Heading
from railmaint.files._kinds import METRES, UNITS
from railmaint.files._notes import Notes
from railmaint.files.layouts._tidy import Tidy

_CHAINAGE = (
    r"^(?P<prefix>km|kp|pk|[dz]?k|ch|sta|mp)?\.? ?(?P<sign>-?)(?P<whole>\d+) ?\+ ?"
    r"(?P<rest>\d{1,4})(?:[.,٫/](?P<fraction>\d+))?$"
)
_POST = r"^(km|kp|pk|mp)\.? ?"
_TWO_UNITS = r"^\d+ ?(m|mi|miles?|km)[ ,+]*\d+([.,]\d+)? ?[a-z]+"
_AMOUNT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)[ ,+.]*")
_SHORT_UNITS = UNITS | {"c": "chain", "y": "yd", "f": "ft"}
_STRETCH = r"^(.*\d(?: ?[a-df-z]+)?) ?(?:-|–|\bto\b|تا) ?(\D{0,3}\d.*)$"
_LONG_MILE = 1.5  # heuristic: posts may stand this much further apart than their name says
_PLURALS = {"ft": "feet", "yd": "yards", "chain": "chains", "m": "metres", "km": "kilometres"}


def _in_words(*units: str) -> str:
    return " + ".join(_PLURALS.get(unit, f"{unit}s") for unit in units)


def _sum(amounts: list[tuple[Floats, str]], unit: str) -> Floats:
    """Amounts in several units, added in one. Rounding makes 12 km + 900 m exactly 12.9 km."""
    total = sum(values * METRES[own] for values, own in amounts) / METRES[unit]
    return np.round(total, 10 if unit in ("km", "mile") else 7)


def _refuse_others(column: Column, valid: Mask, example: str) -> None:
    """All the cells of a column must be in one notation."""
    filled = np.array(column.folded()) != ""
    faulty = (filled & ~valid)[column.codes] | ~np.isnan(column.numbers)
    if faulty.any():
        fix = f"is not chainage such as {example}, as other positions are. Write them all one way."
        raise column.cell_error(faulty, fix)


def _read_as(meaning: str, column: Column, values: Floats, unit: str, notes: Notes) -> Column:
    """The column with the value of each of its texts, and a note that shows the first."""
    first = int(np.argmax(~np.isnan(values)))
    example = quoted(column.texts[first].as_py())
    notes.append(f"Read positions {meaning}: {example} is {values[first]:.9g} {unit}.")
    return column.with_numbers(values[column.codes], unit)


def _chainage_units(heading: Heading, declared: str, digits: np.ndarray) -> tuple[str, str]:
    """The units before and after the plus, given the number of `digits` after each plus.

    A station is 100 of the second unit. Both are empty if in doubt.
    """
    metric = declared in ("m", "km")
    if heading.unit == "mile" and not metric:
        # British mileages have yards or chains, and others metres, where mileposts have feet.
        vague = heading.name == "mileage" and not heading.minor_unit
        return ("", "") if vague else ("mile", heading.minor_unit or "ft")
    if digits.max() > 3 and heading.unit in ("", "ft") and not metric:
        return "mile", "ft"
    in_km = declared == "km" or (heading.unit == "km" and declared != "ft")
    if (digits == 2).all() and not in_km and declared != "mile":
        return "station", declared or ("m" if heading.unit == "m" else "ft")
    return ("km", "m") if (metric or not declared) and (in_km or digits.max() < 4) else ("", "")


def _chainage(column: Column, declared: str, notes: Notes) -> Column:
    """Positions such as 525+976, in the `declared` unit if there is one."""
    parts = pc.extract_regex(pa.array(column.folded()), _CHAINAGE)
    valid = parts.is_valid().to_numpy(zero_copy_only=False)
    _refuse_others(column, valid, "525+976")
    prefix, sign, whole, rest, fraction = parts.filter(valid).flatten()
    heading = column.heading
    if matches(prefix, "k|mp").any():
        heading = replace(heading, unit="km" if matches(prefix, "k").any() else "mile")
    large, small = _chainage_units(heading, declared, pc.utf8_length(rest).to_numpy())
    posts = whole.cast(pa.float64()).to_numpy()
    beyond = pc.binary_join_element_wise(rest, ".", fraction, "0", "").cast(pa.float64()).to_numpy()
    if large == "station":
        meaning, amounts = f"as stations of 100 {small}", [(100 * posts + beyond, small)]
    elif large and beyond.max() * METRES[small] <= _LONG_MILE * METRES[large]:
        meaning, amounts = f"as {_in_words(large, small)}", [(posts, large), (beyond, small)]
    else:
        option = f" with position_unit {declared}" if declared else ""
        raise column.text_error(
            valid,
            f'cannot be read{option}. Say what it is in its heading: "km+m", "Station (ft)", '
            '"miles+feet", "miles+yards" or "miles+chains".',
        )
    values, unit = np.full(len(valid), np.nan), declared or ("mile" if large == "mile" else small)
    values[valid] = np.where(matches(sign, "-"), -1, 1) * _sum(amounts, unit)
    return _read_as(meaning, column, values, unit, notes)


def _with_unit_words(column: Column, declared: str, notes: Notes) -> Column:
    """Positions such as 12m 34ch, 12m 1234y and 12 km 500 m. Without km, m stands for miles."""
    large = "km" if column.has("km") else "mile"
    spellings = _SHORT_UNITS | ({} if large == "km" else {"m": "mile"})
    metres = np.full(len(column.texts), np.nan)
    for at, text in enumerate(column.folded()):
        lengths = [
            float(number.replace(",", ".")) * METRES.get(spellings.get(unit, ""), np.nan)
            for number, unit in _AMOUNT.findall(text)
        ]
        if lengths and not _AMOUNT.sub("", text) and sum(lengths[1:]) <= _LONG_MILE * METRES[large]:
            metres[at] = sum(lengths)
    _refuse_others(column, ~np.isnan(metres), "12m 34ch")
    unit = declared or large
    return _read_as("in two units", column, _sum([(metres, "m")], unit), unit, notes)


def position_columns(tidy: Tidy, declared: str, notes: Notes) -> dict[str, Column]:
    """The columns that make up a position. A stretch such as 10.0-10.2 gives one for each end."""
    start = tidy["position"]
    if start.has(rf"{_POST}[\d.,]+$"):
        start = start.with_unit("mile" if start.has("^mp") else "km").substituted(_POST, "")
    parts = {"position": start}
    if "position_to" in tidy:
        end = tidy["position_to"].substituted(rf"{_POST}([\d.,]+)$", r"\2")
        parts["position_to"] = (
            end if end.unit else end.with_unit(start.unit, start.heading.minor_unit)
        )
    elif start.has(_STRETCH):
        parts["position"] = start.substituted(_STRETCH, r"\1")
        parts["position_to"] = start.substituted(_STRETCH, r"\2")
    parts |= {f"offset {at}": column for at, column in enumerate(tidy.every("offset"))}
    for name, column in parts.items():
        if column.has(_TWO_UNITS):
            parts[name] = _with_unit_words(column, declared, notes)
        elif column.has(r"\p{Nd} ?\+ ?\p{Nd}"):
            parts[name] = _chainage(column, declared, notes)
    return parts


def _decimal(column: Column, declared: str, notes: Notes) -> Column:
    """Plain numbers, whose decimals count chains or yards if the heading says so."""
    values, small = column.numbers, column.heading.minor_unit
    if not small:
        if column.unit == "mile":
            _remark_on_decimals(values[:10_000], notes)
        return column
    miles = np.trunc(values)
    beyond = np.round((values - miles) * (100 if small == "chain" else 10_000), 6)
    if (over := np.abs(beyond) * METRES[small] > METRES["mile"] + 1e-6).any():
        fix = f"has more than a mile of {_PLURALS[small]}. Correct it or the heading."
        raise column.cell_error(over, fix)
    unit = declared or "mile"
    found = _sum([(miles, "mile"), (beyond, small)], unit)
    notes.append(
        f"Read positions as {_in_words('mile', small)}: {values[0]:.9g} is {found[0]:.9g} {unit}."
    )
    return column.with_numbers(found, unit)


def _remark_on_decimals(miles: Floats, notes: Notes) -> None:
    """Miles whose decimals never pass .79, or .1759, may in truth have chains or yards.

    Heuristic: it takes 30 close positions in three different miles to rule out chance.
    """
    distinct = np.unique(miles[np.isfinite(miles)])
    if len(distinct) >= 30 and len(np.unique(np.floor(distinct))) > 2:
        most = np.round(distinct % 1, 6).max()
        if 0 < most < 0.8 and np.median(np.diff(distinct)) < 0.1:
            notes.append(
                "Took positions as decimal miles, though their decimals never reach .8. If those "
                'are chains or yards, put "(miles.chains)" or "(miles.yards)" in the heading.'
            )


def _with_offsets(start: Column, offsets: list[Column], declared: str, notes: Notes) -> Column:
    """Whole kilometres or miles, with what lies beyond them added."""
    fix = "If the two are not parts of one position, rename or remove the second column."
    if (broken := start.numbers % 1 > 0).any():
        raise start.cell_error(broken, f"is not whole, so the offset cannot be added. {fix}")
    amounts = [(start.numbers, start.unit)]
    for offset in offsets:
        beyond = np.abs(offset.numbers) * METRES.get(offset.unit, np.inf)
        if (far := beyond > _LONG_MILE * METRES.get(start.unit, 0)).any():
            raise offset.cell_error(far, f"is more than a {start.unit}. {fix}")
        # Blank yards beside miles and chains are 0, but blank chains leave the position unknown.
        values = offset.numbers if offset is offsets[0] else np.nan_to_num(offset.numbers)
        amounts.append((values, offset.unit))
    unit = declared or start.unit
    notes.append(f"Added {_in_words(*(own for _, own in amounts))} into one position, in {unit}.")
    return start.with_numbers(_sum(amounts, unit), unit)


def _steps(start: Column, end: Column) -> Floats:
    """How far each end lies beyond its start, in the unit of the start."""
    if start.unit != end.unit and METRES.keys() >= {start.unit, end.unit}:
        return _sum([(end.numbers, end.unit)], start.unit) - start.numbers
    return end.numbers - start.numbers


def both_ends(parts: dict[str, Column], declared: str, notes: Notes) -> dict[str, Column]:
    """The two ends of each stretch, in one unit."""
    start, end = (_decimal(column, declared, notes) for column in parts.values())
    unit = start.unit or end.unit or declared
    if start.unit != end.unit:
        end = end.with_numbers(np.round(start.numbers + _steps(start, end), 9), unit)
    return {"position": start.with_unit(unit), "position_to": end}


def whole_position(parts: dict[str, Column], declared: str, notes: Notes) -> Column:
    """One position a row, from its parts: offsets are added, and a stretch gives its middle."""
    start, end = _decimal(parts["position"], declared, notes), parts.get("position_to")
    if offsets := [column for name, column in parts.items() if name.startswith("offset")]:
        start = _with_offsets(start, offsets, declared, notes)
        if end:
            notes.unused[end.heading.text] = "the start is the position"
    elif end:
        steps = _steps(start, _decimal(end, declared, notes))
        if (rarer := min(steps > 0, steps < 0, key=np.count_nonzero)).any():
            fix = "starts a stretch that runs the other way from the rest. Correct it."
            raise parts["position"].cell_error(rarer, fix)
        middles = np.round(start.numbers + 0.5 * np.nan_to_num(steps), 10)
        start = start.with_numbers(middles, start.unit)
        notes.append("Took the middle of each stretch as its position.")
    if declared and start.unit not in ("", declared):
        notes.append(
            f"The file suggests positions in {start.unit}, but position_unit is {declared}. "
            f"They were taken as {declared}, unconverted."
        )
    return start.with_unit(declared or start.unit)
