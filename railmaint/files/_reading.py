"""The account of a reading: which heading became which column, and what was left out."""

from collections import defaultdict

import pandas as pd

from railmaint.files._kinds import POSITIONS, READINGS, TONNAGES
from railmaint.files._notes import Notes, listed
from railmaint.files.layouts._match import NOTHING_NEW
from railmaint.files.layouts._tidy import Use
from railmaint.files.values._table import Typed

_LEFT_OUT = "left out"
_MOST_HEADINGS = 6
_HELPERS = {  # the columns that each may help to make, and how
    "track": {"section": "part of the section's name", "block": "part of the block's name"},
    "offset": {"position": "added to the whole kilometres or miles"},
    "position": {"length_km": "an end of the rail"},
    "position_to": {"position": "the end of the stretch", "length_km": "an end of the rail"},
    "degree": {"radius_m": "over a chord of 100 ft"},
    "run": {"wear": "repeated runs are averaged"},
    "unit": {"wear": "its unit"},
    "installed": {"mgt": "when the rail was laid"},
    "installed_mgt": {"mgt": "subtracted"},
    "failure_date": {"mgt": "when the rail failed"},
    "annual_mgt": {"mgt": "yearly traffic, times the years"},
    "mgt_from": {"entry_mgt": "", "mgt": "where the row's record starts"},
    "mgt_to": {"mgt": ""},
    "count": {"event": "how many events the row stands for"},
    "failed": {"event": "", "mgt_to": "which rows failed"},
    "defect": dict.fromkeys(("failed", "event"), "a defect is a failure"),
    "date": {"year": "", "mgt": "the end of the rail's record"},
    **{name: {"date": ""} for name in ("year", "month", "day")},
    "state": {"index": ""},
    "index": {"state": ""},
}
_UNSTATED_UNITS = {"length_km": "km"} | dict.fromkeys(TONNAGES, "mgt")


def _column(use: Use, typed: Typed, notes: Notes) -> tuple[str, str]:
    """The column of the table that a heading went into, and how."""
    if use.heading.text not in notes.unused:
        if use.name == "failure_date" and use.heading.text in notes.remarks:
            return "failed", ""
        for column, how in ({use.name: ""} | _HELPERS.get(use.name, {})).items():
            if column in typed.table and column != "run":  # runs are merged later
                return column, how
    return _LEFT_OUT, notes.unused.get(use.heading.text, "")


def _entry(use: Use, typed: Typed, notes: Notes) -> tuple[str, str, str]:
    """What a heading was read as, the unit that it has in the file, and a remark."""
    heading, name = use.heading, use.name
    column, how = _column(use, typed, notes)
    if column == _LEFT_OUT:
        return column, "", how
    unit = heading.position_unit if name in POSITIONS else heading.unit
    result = typed.units.get(column, "")
    if column in ("position", "wear"):
        unit = f"{unit}.{heading.minor_unit}" if heading.minor_unit else unit or result
    remarks = [how, use.origin and f"from {use.origin}", notes.remarks.get(heading.text, "")]
    if name == "wear":
        remarks += [heading.rail and f"{heading.rail} rail", heading.measure]
    if name in (*READINGS, "mgt", "date") and heading.survey:
        remarks.append("a column for each survey")
    if heading.place:
        remarks.append("a column for each position")
    if name == "state" and typed.grades:
        remarks.append(f"1 is {typed.grades[0]}, {len(typed.grades)} is {typed.grades[-1]}")
    if unit and result and unit != result and not how:
        remarks.append(f"taken in {result.replace('mgt', 'MGT')}")
    unit = "mgt a year" if name == "annual_mgt" else unit or _UNSTATED_UNITS.get(name, "")
    return column, unit.replace("mgt", "MGT"), "; ".join(filter(None, remarks))


def _shortened(headings: list[str]) -> str:
    if len(headings) <= _MOST_HEADINGS:
        return ", ".join(headings)
    return f"{', '.join(headings[:3])}, ... {headings[-1]} ({len(headings)} columns)"


def reading_table(uses: list[Use], typed: Typed, notes: Notes) -> pd.DataFrame:
    """A row for each heading or set of like headings, then for each thing left out."""
    entries: dict[tuple[str, str, str], dict[str, None]] = defaultdict(dict)
    for use in uses:
        entries[_entry(use, typed, notes)][use.heading.text] = None
    rows = [(_shortened(list(headings)), *entry) for entry, headings in entries.items()]
    rows.sort(key=lambda row: row[1] == _LEFT_OUT)
    rows += [(what, _LEFT_OUT, "", why) for what, why in notes.left_out[:_MOST_HEADINGS]]
    if (more := len(notes.left_out) - _MOST_HEADINGS) > 0:
        rows.append((f"{more} more", _LEFT_OUT, "", "see the notes"))
    return pd.DataFrame(rows, columns=["heading", "read_as", "unit", "remark"])


def unused_note(uses: list[Use], typed: Typed, notes: Notes) -> list[str]:
    """The sentence that names the columns which were not read, if there are any."""
    found = {use.heading.text: _column(use, typed, notes) for use in uses if not use.origin}
    left_out = {text: why for text, (column, why) in found.items() if column == _LEFT_OUT}
    unused = [text for text, why in left_out.items() if why not in ("empty", NOTHING_NEW)]
    return [f"Columns not used: {listed(unused)}."] if unused else []
