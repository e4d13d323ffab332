"""The account of a reading: which heading became which column, and what was left out."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from railmaint._errors import quoted
from railmaint.files._kinds import LAYOUTS, TONNAGES
from railmaint.files._notes import Notes, listed
from railmaint.files.layouts._claims import SYNONYM, unknown_words
from railmaint.files.layouts._headings import Heading
from railmaint.files.layouts._match import Match, position_unit
from railmaint.files.layouts._parts import Part
from railmaint.files.values._table import Typed

_LEFT_OUT = "left out"
_MOST_HEADINGS = 6
_HELPERS = {  # the column that each helps to make, and how
    "track": ("section", "tells rails or tracks apart"),
    "offset": ("position", "added to the whole kilometres or miles"),
    "position_to": ("position", "the end of the stretch"),
    "run": ("wear", "repeated runs are averaged"),
    "month": ("date", ""),
    "day": ("date", ""),
    "unit": ("wear", "its unit"),
    "installed": ("mgt", "when the rail was laid"),
    "installed_mgt": ("mgt", "subtracted"),
    "failure_date": ("mgt", "when the rail failed"),
    "annual_mgt": ("mgt", "yearly traffic, times the years"),
    "defect": ("failed", "a defect is a failure"),
    "date": ("mgt", "the end of the rail's record"),
    "year": ("date", ""),
    "state": ("index", ""),
    "index": ("state", ""),
}


@dataclass(frozen=True)
class Account:
    """What is to be told of one file or sheet: its headings, and what its name and titles gave."""

    match: Match
    date: str
    stated: dict[str, dict[str, str]]

    @classmethod
    def of(cls, part: Part) -> "Account":
        return cls(part.header.match, part.date if part.needs_date else "", part.stated)


def _shortened(headings: list[str]) -> str:
    if len(headings) <= _MOST_HEADINGS:
        return ", ".join(headings)
    return f"{', '.join(headings[:3])}, ... {headings[-1]} ({len(headings)} columns)"


def _entry(name: str, heading: Heading, typed: Typed, notes: Notes) -> tuple[str, str, str]:
    """What a heading was read as, the unit that it states, and a remark."""
    column, remark = (
        (name, "") if name in typed.table and name != "run" else _HELPERS.get(name, (name, ""))
    )
    if name == "failure_date" and heading.text in notes.remarks:
        column, remark = "failed", ""
    if column == "position" and typed.layout == "lives":
        column, remark = "length_km", "an end of the rail"
    if column == "section" and "block" in typed.table:
        column = "block"
    if column not in typed.table:
        return _LEFT_OUT, "", ""
    unit = position_unit(heading) if column == "position" else heading.unit
    result = typed.units.get(column, "")
    if column in ("position", "wear"):
        unit = f"{unit}.{heading.minor_unit}" if heading.minor_unit else unit or result
    remarks = [remark, notes.remarks.get(heading.text, "")]
    if name == "wear":
        remarks += [heading.rail and f"{heading.rail} rail", heading.measure]
    if name in ("wear", "state", "index", "mgt", "date") and heading.survey:
        remarks.append("a column for each survey")
    if name == "state" and typed.grades:
        remarks.append(f"1 is {typed.grades[0]}, {len(typed.grades)} is {typed.grades[-1]}")
    if unit and result and unit != result and not remark:
        remarks.append(f"taken in {result.replace('mgt', 'MGT')}")
    if name == "annual_mgt":
        unit = "mgt a year"
    elif name in TONNAGES and not unit:
        unit = "mgt"
    elif name == "length_km" and not unit:
        unit = "km"
    return column, unit.replace("mgt", "MGT"), "; ".join(filter(None, remarks))


def reading_table(parts: list[Account], typed: Typed, notes: Notes) -> pd.DataFrame:
    """A row for each heading or set of like headings, then for each thing left out."""
    entries: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for part in parts:
        match = part.match
        names = {at: name for name, places in match.places.items() for at in places}
        for at, heading in enumerate(match.headings):
            if at in names and heading.text not in notes.unused:
                entries[_entry(names[at], heading, typed, notes)].append(heading.text)
            elif heading.text:
                entries[_LEFT_OUT, "", notes.unused.get(heading.text, "")].append(heading.text)
        if part.date:
            time = "year" if "year" in typed.table else "date"
            entries[time, "", "from a name, or a line above the header"].append(part.date)
        for name, stated in part.stated.items():
            entries[name, "MGT" * (name == "mgt"), "from a line above the header"].extend(stated)
    rows = [
        (_shortened(list(dict.fromkeys(headings))), *entry) for entry, headings in entries.items()
    ]
    rows.sort(key=lambda row: row[1] == _LEFT_OUT)
    rows += [(what, _LEFT_OUT, "", why) for what, why in notes.left_out[:_MOST_HEADINGS]]
    if (more := len(notes.left_out) - _MOST_HEADINGS) > 0:
        rows.append((f"{more} more", _LEFT_OUT, "", "see the notes"))
    return pd.DataFrame(rows, columns=["heading", "read_as", "unit", "remark"])


def heading_notes(parts: list[Account], typed: Typed, notes: Notes) -> list[str]:
    """The sentences on headings that were read under another name, or not at all."""
    renamed: dict[str, dict[str, None]] = defaultdict(dict)
    unused, doubts = {}, []
    for match in (part.match for part in parts):
        names = {at: name for name, places in match.places.items() for at in places}
        for at, heading in enumerate(match.headings):
            name = names.get(at) if heading.text not in notes.unused else None
            if not name or _entry(name, heading, typed, notes)[0] == _LEFT_OUT:
                unused[heading.text] = notes.unused.get(heading.text, "")
                continue
            if match.ranks[at] >= SYNONYM or len(match.places[name]) > 1:
                renamed[name][heading.text] = None
            if words := unknown_words(name, heading):
                doubts.append(
                    f"{quoted(' '.join(words))} in the heading {quoted(heading.text)} is not "
                    f"understood. Check that the column is {name}, in the unit that you expect."
                )
    found = []
    if renamed:
        pairs = (
            f"{listed(texts, 4).replace(', ', ' + ')} as {name}" for name, texts in renamed.items()
        )
        found.append(f"Read {', '.join(pairs)}.")
    if renamed and len(LAYOUTS[parts[0].match.options.kind]) > 1:
        found.append(f"Read the rows as {typed.layout}.")
    if left := [text for text, why in unused.items() if text and why != "empty"]:
        found.append(f"Columns not used: {listed(left)}.")
    return found + doubts
