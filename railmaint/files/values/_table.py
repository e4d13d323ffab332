"""From a tidy table of cells to numbers, dates and labels, in the units of the project."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from railmaint.files._cells import Column, stacked
from railmaint.files._kinds import NUMBERS, POSITION_UNITS, POSITIONS, READINGS, WEAR_UNITS
from railmaint.files._notes import Notes
from railmaint.files._options import Options
from railmaint.files.layouts._tidy import Tidy
from railmaint.files.values._dates import gregorian_years, parse_dates, starting_years
from railmaint.files.values._failure_logs import by_tonnage
from railmaint.files.values._grades import grade_order, parse_grades
from railmaint.files.values._numbers import parse_numbers, with_inch_fractions
from railmaint.files.values._positions import both_ends, position_columns, whole_position
from railmaint.files.values._railway import (
    convert_geometry,
    name_places,
    parse_lubricated,
    unit_of_limits,
)
from railmaint.files.values._sections import name_rails
from railmaint.files.values._traffic import add_survey_tonnage
from railmaint.files.values._units import in_our_unit
from railmaint.files.values._wear import add_measures, measures_in, wear_unit
from railmaint.files.values._words import (
    doubt_alike,
    joined,
    names_no_failure,
    parse_censoring,
    parse_events,
    parse_failed,
    parse_labels,
)

_MOST_STATES = 20  # heuristic: no scale of grades is finer, and an index is seldom this low
_YEARS = ("year", "due_year", "installed_year")


@dataclass(frozen=True)
class Typed:
    """The values, with text as categories. `units` are those of the columns, where stated."""

    table: pd.DataFrame
    layout: str
    units: dict[str, str]
    grades: tuple[str, ...]


def _dates(tidy: Tidy, options: Options, notes: Notes) -> dict[str, np.ndarray]:
    """The columns of dates. They are read together, as one may show the order of day and month."""
    columns = {name: tidy[name] for name in ("date", "installed", "as_of") if name in tidy}
    # Beside a tonnage, it matters only whether a failure has a date.
    if "failure_date" in tidy and "mgt" not in tidy:
        column = tidy["failure_date"]
        columns["failure_date"] = column.with_texts(
            pc.if_else(names_no_failure(column), "", column.texts)
        )
    if "wear" in tidy and "year" in tidy:
        parts = [parse_labels(part) for part in tidy.every("year", "month", "day")]
        dates = joined(parts, "/")
        texts = pa.array(["", *dates.categories], pa.string())
        columns["date"] = replace(tidy["year"], texts=texts, codes=dates.codes.astype(np.int32) + 1)
    if not columns:
        return {}
    days = parse_dates(stacked(list(columns.values())), options, notes)
    return dict(zip(columns, np.split(days, len(columns)), strict=True))


def _words(tidy: Tidy, notes: Notes) -> dict[str, Any]:
    """The columns of text, other than those that name a rail or a measure."""
    values: dict[str, Any] = {}
    for name in ("segment", "track_class", "action", "run", "terrain", "traffic", "steel", "work"):
        parts = []
        for column in tidy.every(name):
            parts.append(parse_labels(column))
            doubt_alike(parts[-1], column, notes)
        if parts:
            values[name] = joined(parts)
    if "lubricated" in tidy:
        values["lubricated"] = parse_lubricated(tidy["lubricated"])
    if "failed" in tidy:
        parse = parse_censoring if "mgt_from" in tidy else parse_failed
        values["failed"] = parse(tidy["failed"], notes)
    if "event" in tidy:
        values["event"] = parse_events(tidy["event"], notes, dated="date" in tidy)
    return values


def _numbers(
    tidy: Tidy, options: Options, notes: Notes
) -> tuple[dict[str, Column], tuple[str, ...]]:
    """The columns of numbers, with every value settled; and any grades that became states."""
    columns = {name: tidy[name] for name in tidy.columns if name in NUMBERS - POSITIONS}
    if "wear" in tidy:
        columns.pop("year", None)  # it is part of the date
        columns["wear"] = with_inch_fractions(tidy["wear"], options.decimal, notes)
    for name in filter(columns.__contains__, ("radius_m", "degree")):
        columns[name] = columns[name].substituted("^(tangent|straight|inf|∞)$| ?°$", "")
    for name in filter(columns.__contains__, _YEARS):
        column = columns[name] = starting_years(tidy[name], notes, surely_years=True)
        if name != "year" and column.has(r"\d[-/. ]\w+[-/., ]+\d"):
            days = pd.DatetimeIndex(parse_dates(column, options, notes))
            columns[name] = column.with_numbers(
                np.fmax(days.year.to_numpy(float), column.numbers), ""
            )
    if options.grades and "index" in columns and "state" not in columns:
        columns["state"] = columns.pop("index")
    graded = {name: columns[name] for name in ("state", "to_state") if name in columns}
    if grades := grade_order(list(graded.values()), options, notes) if graded else ():
        columns |= {name: parse_grades(column, grades) for name, column in graded.items()}

    declared = options.position_unit
    parts = position_columns(tidy, declared, notes) if "position" in tidy else {}
    columns = parse_numbers(columns | parts, options.decimal, tidy.separator, notes)
    parts = {name: columns.pop(name) for name in parts}
    if "wear" in tidy:
        columns["position"] = whole_position(parts, declared, notes)
    elif parts:
        columns |= both_ends(parts, declared, notes)
        if tidy.layout.name != "works":
            start, end = columns.pop("position"), columns.pop("position_to")
            lengths = np.abs(end.numbers - start.numbers).round(9)
            columns["length_km"] = start.with_numbers(lengths, start.unit)
    for name in filter(columns.__contains__, _YEARS):
        columns[name] = gregorian_years(columns[name], options.calendar, notes)
    return columns, grades


def _drop_empty_columns(table: pd.DataFrame, tidy: Tidy, notes: Notes) -> None:
    """Leave out each column that has no values, unless the layout cannot do without it."""
    for name in list(table):
        groups = (set(group) for group in tidy.layout.required if name in group)
        if all(len(group & set(table)) > 1 for group in groups) and table[name].isna().all():
            for column in tidy.every(name):
                notes.append(f"The column {column.title} is empty, so it was not used.")
                notes.unused[column.heading.text] = "empty"
            del table[name]


def _as_index(table: pd.DataFrame, column: Column, notes: Notes) -> None:
    """Columns headed by years alone hold states if they are few whole numbers, else an index."""
    values = table["state"][table["state"] >= 0]
    if not column.heading.words and ((values % 1 > 0).any() or values.max() > _MOST_STATES):
        table["index"] = table.pop("state")
        notes.append("Took the values under the years as an index, not as states.")


def typed_table(tidy: Tidy, options: Options, notes: Notes) -> Typed:
    """The table of values, with the columns of its layout in their order."""
    layout = tidy.layout.name
    values = _dates(tidy, options, notes) | _words(tidy, notes)
    numbers, grades = _numbers(tidy, options, notes)
    units = {}
    for name, column in numbers.items():
        column = in_our_unit(name, column, notes)
        values[name], units[name] = column.numbers, column.unit
    table = pd.DataFrame(values, pd.Index(tidy.rows, name="row"), copy=False)
    if tidy.layout.is_companion:
        name_places(table, tidy)
        convert_geometry(table, numbers, notes)
        if "measure" in tidy:
            table["measure"] = measures_in(tidy["measure"])
    else:
        for name in {"section", "block"} & set(tidy.layout.columns):
            name_rails(table, tidy, name, notes)
    _drop_empty_columns(table, tidy, notes)
    if layout == "inspections" and "state" in table and not grades:
        _as_index(table, numbers["state"], notes)
    if layout == "surveys":
        add_measures(table, tidy, options, notes)
        units["wear"] = wear_unit(table, tidy) or units["wear"]
        add_survey_tonnage(table, tidy, notes)
    if layout == "surveys" or tidy.layout.is_companion:
        limits_unit = unit_of_limits(table, units)
        units.setdefault("wear", limits_unit)
    table = table.reindex(columns=[name for name in tidy.layout.columns if name in table])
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
