"""From a tidy table of cells to numbers, dates and labels, in the units of the project."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from railmaint import InputError
from railmaint._errors import quoted, row_error
from railmaint.files._cells import Column, fold, matches, stacked
from railmaint.files._kinds import (
    METRES,
    NUMBERS,
    POSITION_UNITS,
    READINGS,
    TONNAGES,
    UNITS,
    WEAR_UNITS,
)
from railmaint.files._notes import Notes
from railmaint.files._options import Options
from railmaint.files.layouts._match import position_unit
from railmaint.files.layouts._tidy import FROM_HEADINGS, FROM_NAME, Field, Fields, Tidy
from railmaint.files.values import _positions
from railmaint.files.values._dates import (
    gregorian_years,
    parse_dates,
    starting_years,
    with_full_years,
)
from railmaint.files.values._failure_logs import by_tonnage
from railmaint.files.values._grades import grade_order, parse_grades
from railmaint.files.values._numbers import parse_numbers, with_inch_fractions
from railmaint.files.values._sections import name_rails
from railmaint.files.values._traffic import survey_tonnage
from railmaint.files.values._wear import add_measures, unit_in_cells
from railmaint.files.values._words import (
    joined,
    names_no_failure,
    parse_events,
    parse_failed,
    parse_labels,
)

_MOST_STATES = 20
_MOST_KM = 100  # longer blocks than this are likelier to be in metres
_TONNES = {"t": 1e6, "kt": 1e3}
_MOST_MGT = 5000  # no rail carries more, so a smaller number headed "tons" is in millions


@dataclass(frozen=True)
class Typed:
    """The values, with text as categories. `units` are those of the columns, where stated."""

    table: pd.DataFrame
    layout: str
    units: dict[str, str]
    grades: tuple[str, ...]


def _dates(fields: Fields, options: Options, notes: Notes) -> dict[str, np.ndarray]:
    """The columns of dates. They are read together, as one may show the order of day and month."""
    columns = {
        name: fields[name][0].column
        for name in ("date", "installed", "failure_date")
        if name in fields
    }
    if "mgt" in fields:  # beside a tonnage, it matters only whether a failure has a date
        columns.pop("failure_date", None)
    if "position" in fields and "year" in fields:
        parts = [fields[name][0].column for name in ("year", "month", "day") if name in fields]
        dates = joined([parse_labels(part, Notes()) for part in parts], "/")
        texts = pa.array(["", *dates.categories], pa.string())
        columns["date"] = replace(parts[0], texts=texts, codes=dates.codes.astype(np.int32) + 1)
    if column := columns.get("failure_date"):
        columns["failure_date"] = column.with_texts(
            pc.if_else(names_no_failure(column), "", column.texts)
        )
    if not columns:
        return {}
    if "date" in columns and columns["date"].heading in (FROM_HEADINGS, FROM_NAME):
        columns["date"] = with_full_years(columns["date"], notes)
    days = parse_dates(stacked(list(columns.values())), options, notes)
    return dict(zip(columns, np.split(days, len(columns)), strict=True))


def _check_bare_cells(column: Column, stated: str, written: str) -> None:
    """A cell with no unit of its own is in the column's `stated` one, so the rest must be too."""
    bare = column.where(r"\p{Nd}$") | ~np.isnan(column.numbers)
    if stated not in ("", written) and bare.any():
        raise column.row_error(bare, f"is in {stated}, and other cells in {written}. Use one.")


def _numbers(
    fields: dict[str, Field], separator: str, options: Options, notes: Notes
) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """Each field's numbers and unit."""
    columns = {name: field.column for name, field in fields.items()}
    units = {
        name: position_unit(field.heading)
        if name.startswith(("position", "offset"))
        else field.heading.unit
        for name, field in fields.items()
    }
    if "year" in columns:
        columns["year"] = starting_years(columns["year"], notes, surely_years=True)
    wear = columns.get("wear")
    if wear and (inches := with_inch_fractions(wear, units["wear"], options.decimal, notes)):
        columns["wear"], units["wear"] = inches, units["wear"] or "in"
    numbers, written = parse_numbers(columns, options.decimal, separator, notes)
    for name, found in numbers.items():
        if name != "mgt_to" and (endless := np.isinf(found)).any():
            raise row_error(
                columns[name].rows[endless], f"{name} is infinite. Correct it, or remove the row."
            )
    for name, unit in written.items():
        _check_bare_cells(columns[name], units[name], unit)
    return numbers, units | written


def _convert_units(
    table: pd.DataFrame, fields: Fields, units: dict[str, str], notes: Notes
) -> None:
    """Put lengths into km, tonnes into MGT, traffic into a year, and costs into a km."""
    if "length_km" in table and (unit := units["length_km"]) != "km":
        if not unit and table["length_km"].median() >= _MOST_KM:
            raise InputError(
                f"its lengths are about {table['length_km'].median():g}, with no unit. Put (m), "
                "(km) or another unit after the heading."
            )
        table["length_km"] *= METRES.get(unit, 1000) / 1000
        notes.append(f"Converted lengths from {unit}." if unit in METRES else "Took lengths as km.")
        units["length_km"] = "km"
    for name in table.columns.intersection([*sorted(TONNAGES), "annual_mgt"]):
        unit = units.get(name, "")
        if unit in _TONNES and (
            unit == "kt"
            or table[name].median() > _MOST_MGT
            or (name == "annual_mgt" and fields[name][0].heading.times_a_year > 1)
        ):
            table[name] /= _TONNES[unit]
            notes.append(f"Converted {name} from {unit} to MGT.")
            units[name] = "mgt"
        elif (
            name in fields
            and "tonnage" in fields[name][0].heading.words
            and not unit
            and table[name].median() > 100 * _MOST_MGT
        ):
            notes.append(
                f"{name} is too large for MGT. If it is in tonnes, put (t) after its heading."
            )
    if "annual_mgt" in table:
        table["annual_mgt"] *= fields["annual_mgt"][0].heading.times_a_year
    per = (
        re.search(r"(/|\bper\b) ?([a-z]+)\W*$", fold(fields["cost"][0].heading.text))
        if "cost" in table
        else None
    )
    if per and (unit := UNITS.get(per[2], "km")) in METRES.keys() - {"km"}:
        table["cost"] *= 1000 / METRES[unit]
        notes.append(f"Converted the costs from per {unit} to per km.")


def _parse(
    tidy: Tidy, options: Options, notes: Notes
) -> tuple[dict[str, Any], dict[str, str], tuple[str, ...]]:
    """The values of each field but the labels that name a rail; their units; and any grades."""
    fields = tidy.fields
    single = {name: found[0] for name, found in fields.items()}
    values: dict[str, Any] = _dates(fields, options, notes)
    for name in single.keys() & {"segment", "track_class", "action", "run"}:
        values[name] = joined([parse_labels(field.column, notes) for field in fields[name]])
    for name in single.keys() & {"due_year", "installed_year"}:
        column = starting_years(single[name].column, notes, surely_years=True)
        single[name] = Field(single[name].heading, column)
        if matches(column.texts, r"\d[-/. ]\w+[-/., ]+\d").any():
            values[name] = pd.DatetimeIndex(parse_dates(column, options, notes)).year.to_numpy(
                float
            )
    if "failed" in single:
        values["failed"] = parse_failed(single["failed"].column, notes)
    if "event" in single:
        values["event"] = parse_events(single["event"].column, notes, dated="date" in single)
    if options.grades and "index" in single and "state" not in single:
        single["state"] = single.pop("index")
    graded = {name: single[name].column for name in ("state", "to_state") if name in single}
    grades = grade_order(list(graded.values()), options, notes) if graded else ()
    values |= {name: parse_grades(column, grades) for name, column in graded.items() if grades}

    numeric = {name: single[name] for name in single if name in NUMBERS and name not in values}
    places, parts = {}, {}
    if "position" in single:
        places = _positions.position_fields(fields)
        numeric = {
            name: numeric[name] for name in numeric if name not in ("year", "offset")
        } | places
        for name, field in places.items():
            if found := _positions.written_positions(field, options.position_unit, notes):
                parts[name] = found
                del numeric[name]
    numbers, units = _numbers(numeric, tidy.separator, options, notes)
    if places:
        for name in places.keys() - parts.keys():
            parts[name] = _positions.numbered_positions(
                places[name], numbers.pop(name), units[name], notes
            )
        parts = {name: parts[name] for name in places}
        if "wear" not in single:
            start, end = parts["position"], parts["position_to"]
            numbers["length_km"] = np.round(np.abs(end.values - start.values), 9)
            units["length_km"] = start.unit or end.unit or options.position_unit
            return values | numbers, units, grades
        whole = _positions.whole_positions(parts, places, options.position_unit, notes)
        numbers["position"], units["position"] = whole.values, whole.unit
    return values | numbers, units, grades


def _drop_empty_columns(table: pd.DataFrame, tidy: Tidy, notes: Notes) -> None:
    for name in list(table):
        groups = (set(group) for group in tidy.layout.required if name in group)
        if all(len(group & set(table)) > 1 for group in groups) and table[name].isna().all():
            for field in tidy.fields.get(name, ()):
                heading = field.heading.text
                notes.append(f"The column {quoted(heading)} is empty, so it was not used.")
                notes.unused[heading] = "empty"
            del table[name]


def _as_index(table: pd.DataFrame, field: Field, notes: Notes) -> None:
    """Columns headed by years alone hold states if they are few whole numbers, else an index."""
    values = table["state"][table["state"] >= 0]
    if not field.heading.words and ((values % 1 > 0).any() or values.max() > _MOST_STATES):
        table["index"] = table.pop("state")
        notes.append("Took the values under the years as an index, not as states.")


def _complete_surveys(
    table: pd.DataFrame, fields: Fields, units: dict[str, str], options: Options, notes: Notes
) -> None:
    """Add the measures and the tonnage that follow from other columns."""
    add_measures(table, fields, options, notes)
    if "unit" in fields:
        units["wear"] = unit_in_cells(table, fields) or units["wear"]
    if "annual_mgt" in table:
        if "mgt" in table:
            notes.unused[fields["annual_mgt"][0].heading.text] = "yearly traffic"
        else:
            table["mgt"] = survey_tonnage(table, notes)
        del table["annual_mgt"]


def typed_table(tidy: Tidy, options: Options, notes: Notes) -> Typed:
    """The table of values, with the columns of its layout in their order."""
    fields, layout = tidy.fields, tidy.layout.name
    values, units, grades = _parse(tidy, options, notes)
    rows = next(iter(fields.values()))[0].column.rows
    for name in values.keys() & {"year", "due_year", "installed_year"}:
        values[name] = gregorian_years(values[name], rows, options.calendar, notes)
    table = pd.DataFrame(values, pd.Index(rows, name="row"), copy=False)
    for name in {"section", "block"} & set(tidy.layout.columns):
        name_rails(table, fields, name, notes)
    _drop_empty_columns(table, tidy, notes)
    _convert_units(table, fields, units, notes)
    if layout == "inspections" and "state" in table and not grades:
        _as_index(table, fields["state"][0], notes)
    if layout == "surveys":
        _complete_surveys(table, fields, units, options, notes)
    order = [name for name in tidy.layout.columns if name in table]
    table = table.reindex(columns=order)
    if tidy.wide:  # a blank cell of a wide table is no record at all
        readings = table[next(name for name in READINGS if name in table)]
        table = table[readings.notna() | readings.isna().all()].copy()
    if options.kind == "failures":
        table, layout = by_tonnage(table, tidy, units, options, notes)
    for name, known in (("position", POSITION_UNITS), ("wear", WEAR_UNITS), ("mgt", ("mgt",))):
        if units.get(name) and units[name] not in known:
            notes.append(
                f"The file gives {name} in {units[name]}, not in {' or '.join(known)}. "
                "The values were not converted."
            )
    return Typed(table, layout, units, grades)
