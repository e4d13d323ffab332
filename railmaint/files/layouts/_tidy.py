"""One tidy table of cells, from a column for each survey, rail or measure, and from many files."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

from railmaint import InputError
from railmaint._errors import quoted
from railmaint.files._cells import Column, constant, matches, stacked
from railmaint.files._kinds import MEASURES, READINGS, TONNAGES, Layout
from railmaint.files._notes import PART_STRIDE, Notes, listed
from railmaint.files.formats._encoding import ENCODING_FIX
from railmaint.files.formats._sheet import Allowance
from railmaint.files.layouts._claims import NOT_UNDERSTOOD, rate_doubt
from railmaint.files.layouts._headers import doubt_error
from railmaint.files.layouts._headings import Heading, parse_heading
from railmaint.files.layouts._match import position_unit
from railmaint.files.layouts._parts import Part
from railmaint.files.layouts._rows import Grid, data_rows

FROM_HEADINGS, FROM_NAME = "the headings", "the name or title"
"""What stands for the heading of a field that the file has no column for."""


@dataclass(frozen=True)
class Field:
    """A column of cells and what its heading says."""

    heading: Heading
    column: Column


Fields = dict[str, list[Field]]
"""The fields by the name of their column. A label or a position may be in several parts."""


@dataclass(frozen=True)
class Tidy:
    """The cells of one reading a row.

    Besides the layout's columns, `fields` may have three that headings and names gave: `rail`,
    `named_measure` and `source`. `wide` says that the file had a column for each survey.
    """

    layout: Layout
    fields: Fields
    separator: str
    wide: bool


def _check_text(grid: Grid, guess: str, notes: Notes) -> None:
    """A doubt about the encoding matters only if it touches a cell that is used."""
    columns = [grid.columns[at] for at in sorted(grid.header.match.used)]
    for column in columns:
        if (lost := matches(column.texts, "\ufffd")).any():
            raise column.error(lost, f"has letters that cannot be decoded. {ENCODING_FIX}")
    for column in columns if guess else ():
        if (foreign := matches(column.texts, r"[^\x00-\x7f\xa0]")).any():
            example = quoted(column.texts.filter(foreign)[0].as_py())
            notes.append(
                f"The file is not UTF-8, and was read as {guess}. If {example} is misspelt, "
                "set encoding."
            )
            return


def _field(grid: Grid, name: str, at: int, start: int) -> Field:
    """A column with any unit from the row below its heading, and its rows counted from `start`."""
    heading, column = grid.header.match.headings[at], grid.columns[at]
    if written := grid.units.get(at, "").strip("()[] "):
        full = parse_heading(f"{heading.text} ({written})")
        if doubt := rate_doubt(name, full):
            raise InputError(f"{quoted(full.text)} {doubt}")
        heading = replace(full, text=heading.text)
    return Field(heading, replace(column, rows=column.rows + start) if start else column)


def _given(heading: str, text: str, like: Fields) -> list[Field]:
    """A field that has one text in every row."""
    rows = next(iter(like.values()))[0].column.rows
    return [Field(parse_heading(heading), constant(heading, rows, text))]


def _fields(part: Part, grid: Grid, start: int) -> Fields:
    """A part's own columns, and those that its name and titles give."""
    match = grid.header.match
    found = {
        name: [_field(grid, name, at, start) for at in match.places[name]]
        for name in match.layout.columns
        if name in match.places
    }
    if "wear" in found and "position" not in found:
        found["position"] = _given("position", "0", found)
    if part.needs_date and part.date:
        time = "year" if "block" in found and _is_year(part.date) else "date"
        found[time] = _given(FROM_NAME, part.date, found)
    for name, stated in part.stated.items():
        fields = [
            field for heading, text in stated.items() for field in _given(heading, text, found)
        ]
        found.setdefault(name, fields)
    words = part.rest.split()
    measures = [word for word in words if word.lower() in ("head", "vertical", "side", "lateral")]
    if len(measures) == 1 and "wear" in found and not found["wear"][0].heading.measure:
        found["named_measure"] = _given(FROM_NAME, MEASURES[measures[0].lower()], found)
        words.remove(measures[0])
    if words and match.layout.needs("year"):
        found["source"] = _given(FROM_NAME, " ".join(words), found)
    return found


def _survey_fields(found: Fields, heading: Heading, tonnage: str, by_year: bool) -> Fields:
    """The date and tonnage of one survey of a wide table: its own columns, or from its heading."""
    own = {
        name: [field for field in found.get(name, ()) if field.heading.survey == heading.survey][:1]
        for name in ("date", "mgt")
    }
    if heading.date and not own["date"]:
        own["year" if by_year else "date"] = _given(FROM_HEADINGS, heading.date, found)
    if tonnage := heading.tonnage or tonnage:
        own["mgt"] = _given("MGT", tonnage, found)
    return {name: fields for name, fields in own.items() if fields}


def _blocks(found: Fields, grid: Grid, notes: Notes) -> list[Fields]:
    """A block of rows for each column of readings, each block with all the other columns."""
    match = grid.header.match
    name = next((name for name in READINGS if name in found), "")
    if not match.layout.needs("year"):
        return [found]
    headings = [field.heading for field in found[name]]
    numbered = any(each.heading.number for time in ("date", "mgt") for each in found.get(time, ()))
    tags = {(each.rail, each.measure, each.date, each.tonnage) for each in headings}
    # Columns that nothing tells apart were named by the user, and each is a measure of its own.
    own_measures = len(tags) < len(headings) and not numbered
    wide = match.by_survey and not own_measures
    by_year = "block" in found and all(_is_year(each.date) for each in headings)
    shared = {
        role: fields
        for role, fields in found.items()
        if not (wide and len(headings) > 1 and role in ("date", "mgt"))
    }
    blocks = []
    readings = dict(zip(match.places[name], found[name], strict=True))
    blank = [at for at, field in readings.items() if field.column.where("^$").all()]
    for at, field in readings.items():
        block, heading = shared | {name: [field]}, field.heading
        if at in blank and len(blank) < len(readings):
            notes.unused[heading.text] = "empty"
            continue
        if wide:
            block |= _survey_fields(found, heading, grid.tonnages.get(at, ""), by_year)
        measure = heading.text if own_measures else heading.measure
        for role, text in (("rail", heading.rail), ("named_measure", measure)):
            if text and name == "wear":
                block[role] = _given(FROM_HEADINGS, text, found)
        blocks.append(block)
    return blocks


def _is_year(text: str) -> bool:
    """Whether a date is a year, or a financial year such as 2009/10."""
    found = re.fullmatch(r"(\d{4})(?:[-/](\d\d|\d{4}))?", text)
    return bool(found and (not found[2] or int(found[2]) % 100 == (int(found[1]) + 1) % 100))


def _stack(name: str, fields: list[Field]) -> Field:
    """Fields one below another, if they are in one unit."""
    unit_of = position_unit if name in ("position", "offset") else lambda heading: heading.unit
    by_unit = {(unit_of(each.heading), each.heading.minor_unit): each.heading for each in fields}
    stated = [heading for (unit, _), heading in by_unit.items() if unit]
    stated = [heading for heading in stated if heading.measure != "area"] or stated
    if len(stated) > 1 and name in (*READINGS, *TONNAGES, "position", "offset", "length_km"):
        raise InputError(f"{listed(each.text for each in stated)} are in different units. Use one.")
    return Field((stated or [fields[0].heading])[0], stacked([each.column for each in fields]))


def _one_table(blocks: list[Fields]) -> Fields:
    """The blocks one below another. A column that some of them lack is blank there."""
    if any("date" in block for block in blocks):
        for block in (block for block in blocks if "block" in block and "year" in block):
            block["date"] = block.pop("year")
    widths: dict[str, int] = defaultdict(int)
    for block in blocks:
        for name, fields in block.items():
            widths[name] = max(widths[name], len(fields))
    rows = [next(iter(block.values()))[0].column.rows for block in blocks]
    Allowance().add_rows(sum(map(len, rows)))
    table: Fields = defaultdict(list)
    for name, width in widths.items():
        model = next(block[name] for block in blocks if len(block.get(name, ())) == width)
        order = [field.heading.name for field in model]
        for at in range(width):
            fields = []
            for block, own_rows in zip(blocks, rows, strict=True):
                own = block.get(name, [])
                if sorted(field.heading.name for field in own) == sorted(order):
                    own = sorted(own, key=lambda field: order.index(field.heading.name))
                blank = Field(model[at].heading, constant(model[at].heading.text, own_rows, ""))
                fields.append(own[at] if at < len(own) else blank)
            table[name].append(_stack(name, fields))
    return dict(table)


def _remark_on_header(part: Part, notes: Notes) -> None:
    header, match = part.header, part.header.match
    if match.conflict:
        raise InputError(match.conflict)
    notes.doubt(*match.remarks)
    for name, (at, doubt) in match.doubts.items():
        unsettled = name == "length_km" or NOT_UNDERSTOOD in doubt
        if unsettled and name not in match.places:
            raise doubt_error(match, name)
        notes.unused[match.headings[at].text] = doubt.split(".")[0].removeprefix("is ")
    texts = [heading.text for heading in match.headings]
    filled = {at for row in match.below for at, cell in enumerate(row) if cell.strip()}
    if unheaded := [str(at + 1) for at in sorted(filled) if texts[at : at + 1] == [""]]:
        notes.append(f"Columns with values but no heading, not used: {', '.join(unheaded[:12])}.")
    if header.top < header.row:
        notes.append(f"Read rows {header.top} to {header.row} together as the header.")
    if (
        any(cell.strip() for row in header.above for cell in row)
        and not part.needs_date * part.date
    ):
        notes.append(f"The header is in row {header.top}; the rows above it were skipped.")


def tidy_table(parts: list[Part], notes: Notes) -> Tidy:
    """Load each part, and put all their readings one below another."""
    several = len(parts) > 1
    layouts = {part.header.match.layout: part.source.name for part in parts}
    if len(layouts) > 1:
        kinds = (f"{name} has {layout.name}" for layout, name in layouts.items())
        raise InputError(f"{', but '.join(kinds)}. Give them the same columns, or keep them apart.")
    blocks, remarks = [], defaultdict(list)
    for number, part in enumerate(parts):
        own, name = Notes(), part.source.name * several
        try:
            _remark_on_header(part, own)
            own.extend(part.source.notes)
            grid = data_rows(part.header, own)
            _check_text(grid, part.source.guess, own)
            blocks += _blocks(_fields(part, grid, number * PART_STRIDE), grid, own)
        except InputError as error:
            raise own.explain(error, name) from None
        for note in dict.fromkeys(own):
            remarks[note].append(name)
        notes.doubts += own.doubts
        notes.unused |= own.unused
        notes.left_out += [
            (f"{where} of {name}" if name else where, why) for where, why in own.left_out
        ]
    for note, names in remarks.items():
        notes.append(note if len(names) == len(parts) else f"In {listed(names, 3)}: {note}")
    notes.parts = [part.source.name for part in parts] if several else []
    wide = any(part.header.match.by_survey for part in parts)
    separators = {part.header.sheet.separator for part in parts}
    return Tidy(next(iter(layouts)), _one_table(blocks), separators.pop() * (not separators), wide)
