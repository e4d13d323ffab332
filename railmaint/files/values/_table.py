"""From a grid of cells to a table of numbers, dates and text, with the units that it states."""

from typing import Any

import numpy as np
import pandas as pd

from railmaint.files._cells import Column, key, quoted, row_error
from railmaint.files._kinds import LABELS, NUMBERS, POSITION_UNITS, UNITS, WEAR_UNITS
from railmaint.files._options import Options
from railmaint.files.layouts._headers import Grid, split_unit
from railmaint.files.values._dates import gregorian_years, parse_dates
from railmaint.files.values._numbers import parse_numbers
from railmaint.files.values._positions import is_chainage, parse_chainage
from railmaint.files.values._words import parse_events, parse_failed, parse_grades, parse_labels

_IMPLIED = (
    UNITS
    | dict.fromkeys(("milepost", "mp", "mileage"), "mile")
    | dict.fromkeys(("kp", "pk", "kmpost", "kilometrage", "کیلومتراژ"), "km")
)
_KM = {"km": 1.0, "m": 0.001, "ft": 0.0003048, "yd": 0.0009144, "mile": 1.609344}


def _check_bare_cells(column: Column, stated: str, written: str) -> None:
    """A cell with no unit of its own is in the column's `stated` one, so the rest must be too."""
    bare = np.flatnonzero(column.where(r"\p{Nd}$") | ~np.isnan(column.numbers))
    if stated not in ("", written) and len(bare):
        raise row_error(
            column.rows[bare],
            f"{quoted(column.cell(bare[0]))} under {quoted(column.heading)} is in {stated}, and "
            f"other cells in {written}. Use one.",
        )


def _settle_units(
    values: dict[str, Any], units: dict[str, str], options: Options, notes: list[str]
) -> None:
    """Convert lengths to km, and say where a stated unit is not the one that will be used."""
    if "length_km" in values and (unit := units["length_km"]) != "km":
        values["length_km"] = values["length_km"] * _KM.get(unit, 1.0)
        notes.append(f"Converted lengths from {unit}." if unit in _KM else "Took lengths as km.")
    if options.position_unit and "position" in values:
        if units["position"] not in ("", options.position_unit):
            notes.append(
                f"The file suggests positions in {units['position']}, but position_unit is "
                f"{options.position_unit}. They were taken as {options.position_unit}, unconverted."
            )
        units["position"] = options.position_unit
    for name, known in (("position", POSITION_UNITS), ("wear", WEAR_UNITS), ("mgt", ("mgt",))):
        if units.get(name) and units[name] not in known:
            notes.append(
                f"The file gives {name} in {units[name]}, not in {' or '.join(known)}. "
                "The values were not converted."
            )
            units[name] = ""


def typed_table(
    grid: Grid, units_row: dict[int, str], options: Options, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table, with text as categories and blanks as missing values, and each column's unit."""
    places = grid.header.places
    columns = {name: grid.columns[at] for name, (at, *_) in places.items()}
    rows = next(iter(columns.values())).rows
    units = {
        name: split_unit(column.heading)[1] or units_row.get(places[name][0], "")
        for name, column in columns.items()
    }
    values: dict[str, Any] = {}
    for name, column in columns.items():
        if name in LABELS:
            values[name] = parse_labels([grid.columns[at] for at in places[name]], notes)
        elif name == "date":
            values[name] = parse_dates(column, options, notes)
        elif name == "failed":
            values[name] = parse_failed(column, notes)
        elif name == "event":
            values[name] = parse_events(column, notes)
        elif name in ("state", "to_state") and (grades := parse_grades(column, notes)) is not None:
            values[name] = grades
        elif name == "position":
            units[name] = units[name] or _IMPLIED.get(key(column.heading), "")
            if is_chainage(column):
                values[name], units[name] = parse_chainage(
                    column, options.position_unit, units[name], notes
                )

    numeric = {name: columns[name] for name in columns if name in NUMBERS and name not in values}
    numbers, written_units = parse_numbers(numeric, options.decimal, grid.separator, notes)
    for name, found in numbers.items():
        if name != "mgt_to" and (endless := np.isinf(found)).any():
            raise row_error(rows[endless], f"{name} is infinite. Correct it, or remove the row.")
    values |= numbers
    for name, unit in written_units.items():
        _check_bare_cells(columns[name], units[name], unit)
    units |= written_units
    if "year" in values:
        values["year"] = gregorian_years(values["year"], rows, options.calendar, notes)
    _settle_units(values, units, options, notes)

    for name, column in columns.items():
        if not grid.header.layout.needs(name) and pd.isna(values[name]).all():
            notes.append(f"The column {quoted(column.heading)} is empty, so it was not used.")
            del values[name]
    ordered = {name: values[name] for name in columns if name in values}
    return pd.DataFrame(ordered, pd.Index(rows, name="row"), copy=False), units
