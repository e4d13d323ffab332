"""One tidy table of cells, from a column for each survey, rail or measure, and from many files."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railmaint._errors import InputError, quoted
from railmaint.files._cells import Column, constant, matches, stacked
from railmaint.files._headings import Heading, is_year, split_date
from railmaint.files._kinds import LIMITS, MEASURES, NUMBERS, READINGS, UNITS, Layout
from railmaint.files._notes import PART_STRIDE, Notes, listed
from railmaint.files._text import key
from railmaint.files.formats._encoding import ENCODING_FIX
from railmaint.files.formats._sheet import Allowance
from railmaint.files.layouts._claims import NOT_UNDERSTOOD, unknown_words
from railmaint.files.layouts._headers import doubt_error
from railmaint.files.layouts._match import NOTHING_NEW, Match
from railmaint.files.layouts._parts import Part
from railmaint.files.layouts._rows import Columns, data_rows

FROM_HEADINGS, FROM_NAME = "the headings", "the name or title"
"""What stands for the heading of a value that the file has no column for."""

Block = dict[str, list[Column]]
"""Rows of cells, by the name of their column. A label or a position may be in several columns."""


@dataclass(frozen=True)
class Use:
    """What a heading was taken for; `name` is empty if for nothing. `origin` is for a title."""

    heading: Heading
    name: str
    origin: str = ""


@dataclass(frozen=True)
class Tidy:
    """The cells of one reading a row. `tidy["wear"]` is the first column that holds that name.

    Besides the layout's names, `columns` may have three that headings and names gave: `rail`,
    `named_measure` and `source`. `wide` says that the file had a column for each survey, or for
    each position.
    """

    layout: Layout
    columns: Block
    separator: str
    wide: bool
    uses: list[Use]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        return self.columns[name][0]

    @property
    def rows(self) -> np.ndarray:
        return _rows(self.columns)

    def every(self, *names: str) -> list[Column]:
        return [column for name in names for column in self.columns.get(name, ())]


def _check_header(part: Part, notes: Notes) -> None:
    """Stop at a question that the header leaves open, and note what it leaves out."""
    header, match = part.header, part.match
    if match.conflict:
        raise InputError(match.conflict)
    notes.doubt(*match.cautions)
    notes.unused |= dict.fromkeys(match.spare, NOTHING_NEW)
    for name, (text, doubt) in match.doubts.items():
        if (name == "length_km" or NOT_UNDERSTOOD in doubt) and not match[name]:
            raise doubt_error(match, name)
        notes.unused[text] = doubt.split(".")[0].removeprefix("is ")
    for column in match.used:
        if words := unknown_words(column.name, column.heading):
            notes.append(
                f"{quoted(' '.join(words))} in the heading {quoted(column.text)} is not "
                f"understood. Check that the column is {column.name}, in the unit that you expect."
            )
    if unheaded := [str(each.at + 1) for each in match.columns if not each.text and each.filled]:
        notes.append(f"Columns with values but no heading, not used: {', '.join(unheaded[:12])}.")
    if header.top < header.row:
        notes.append(f"Read rows {header.top} to {header.row} together as the header.")
    titled = any(cell.strip() for row in header.above for cell in row)
    if titled and not (part.needs_date and part.date):
        notes.append(f"The header is in row {header.top}; the rows above it were skipped.")


def _check_encoding(part: Part, loaded: Columns, notes: Notes) -> None:
    """A doubt about the encoding matters only if it touches a cell that is used."""
    columns, guess = [loaded[each.at] for each in part.match.used], part.source.guess
    for column in columns:
        if (lost := matches(column.texts, "\ufffd")).any():
            raise column.text_error(lost, f"has letters that cannot be decoded. {ENCODING_FIX}")
    for column in columns if guess else ():
        if (foreign := matches(column.texts, r"[^\x00-\x7f\xa0]")).any():
            example = quoted(column.texts.filter(foreign)[0].as_py())
            notes.append(
                f"The file is not UTF-8, and was read as {guess}. If {example} is misspelt, "
                "set encoding."
            )
            return


def _rows(block: Block) -> np.ndarray:
    return next(iter(block.values()))[0].rows


def _own_block(part: Part, columns: Columns, start: int) -> Block:
    """A part's own columns, with rows counted from `start`, and those that its names give."""
    match, rows = part.match, columns[min(columns)].rows
    rows = rows + start if start else rows
    block = {
        name: [replace(columns[sample.at], rows=rows) for sample in match[name]]
        for name in match.layout.columns
        if match[name]
    }
    if "wear" in block and "position" not in block:
        block["position"] = [constant("position", rows, "0")]
    if part.needs_date and part.date:
        time = "year" if "block" in block and is_year(part.date) else "date"
        block[time] = [constant(FROM_NAME, rows, part.date)]
    for name, label, value in part.stated:
        if not match[name]:
            block.setdefault(name, []).append(constant(label, rows, value))
    words = part.rest.split()
    measures = [word for word in words if word.lower() in ("head", "vertical", "side", "lateral")]
    if len(measures) == 1 and "wear" in block and not block["wear"][0].heading.measure:
        block["named_measure"] = [constant(FROM_NAME, rows, MEASURES[measures[0].lower()])]
        words.remove(measures[0])
    if words and match.layout.has_surveys:
        block["source"] = [constant(FROM_NAME, rows, " ".join(words))]
    return block


def _tonnages_by_number(surveys: list[str], survey_mgt: Sequence[float]) -> dict[str, str]:
    """The tonnage that the option `survey_mgt` gives to each numbered survey, in their order."""
    numbers = sorted(set(filter(None, surveys)), key=int)
    if len(numbers) > len(survey_mgt) > 0:
        raise InputError(
            f"it has {len(numbers)} surveys, and the traffic is given for {len(survey_mgt)}. "
            'Give it for each, or head the columns with it, as in "Wear at 40 MGT".'
        )
    # An exponent, so that no decimal mark can be read in another way than the file's own.
    return {n: f"{round(mgt * 1e9)}e-9" for n, mgt in zip(numbers, survey_mgt, strict=False)}


def _of_rail(whole: Block, rail: str, names: Container[str]) -> Block:
    """The block with one rail's own columns of these `names`, or else those for both rails."""
    block = {}
    for name, columns in whole.items():
        if name in names:
            own = [column for column in columns if column.heading.rail == rail]
            columns = own or [column for column in columns if not column.heading.rail]
        if columns:
            block[name] = columns
    return block


def _unpivoted(whole: Block, match: Match, notes: Notes) -> list[Block]:
    """A block of rows for each column of readings, with what its heading says as columns."""
    if match.layout.name == "register":
        rails = dict.fromkeys(filter(None, (column.heading.rail for column in match.used)))
        labels = {rail: {"rail": [constant(FROM_HEADINGS, _rows(whole), rail)]} for rail in rails}
        return [_of_rail(whole, rail, whole) | labels[rail] for rail in rails] or [whole]
    if not match.layout.has_surveys:
        return [whole]
    name, rows = next(name for name in READINGS if name in whole), _rows(whole)
    headings = [column.heading for column in match[name]]
    surveys = [heading.survey for heading in headings]
    timed = {each.heading.survey for each in match.holding("date", "mgt")} - {""}
    said_when = bool(timed) or any(each.is_survey for each in headings)
    numbered = {} if said_when else _tonnages_by_number(surveys, match.options.survey_mgt)
    wide = match.is_wide and (said_when or bool(numbered))
    tags = [(each.rail, each.measure, each.survey if wide else each.place) for each in headings]
    # Columns that their headings do not tell apart were named by the user. Each is a measure.
    own_measures = len(set(tags)) < len(tags) or len({tuple(map(bool, tag)) for tag in tags}) > 1
    by_year = "block" in whole and all(is_year(each.date) for each in headings)
    blank = [column.where("^$").all() for column in whole[name]]
    blocks = []
    for column, survey, is_blank in zip(whole[name], surveys, blank, strict=True):
        heading = column.heading
        block = _of_rail(whole, heading.rail, LIMITS) | {name: [column]}
        if is_blank and not all(blank):
            notes.unused[heading.text] = "empty"
            continue
        given = {}
        if heading.place:
            title = f"position ({heading.place_unit})" if heading.place_unit else "position"
            block["position"] = [constant(title, rows, heading.place)]
        if wide:
            for time in ("date", "mgt"):
                own = [each for each in whole.get(time, ()) if each.heading.survey == survey]
                if own or len(headings) > 1:
                    block[time] = own[:1]
            given["mgt"] = heading.tonnage or numbered.get(survey, "")
            if not block.get("date"):
                given["year" if by_year else "date"] = heading.date
        if name == "wear" and own_measures:
            given["named_measure"] = split_date(heading.text)[1].strip() if wide else heading.text
        elif name == "wear":
            given |= {"rail": heading.rail, "named_measure": heading.measure}
        block |= {
            role: [constant(FROM_HEADINGS, rows, text)] for role, text in given.items() if text
        }
        blocks.append({role: columns for role, columns in block.items() if columns})
    return blocks


def _stack(name: str, columns: list[Column]) -> Column:
    """Columns one below another, if one heading can speak for them all."""
    headings = [column.heading for column in columns]
    distinct = {key(each.text): each.text for each in headings}
    if name in ("failed", "event", "cost") and len(distinct) > 1:  # these may explain their cells
        raise InputError(f"{listed(distinct.values())} may differ in meaning. Use one heading.")
    by_unit = {
        (unit, each.minor_unit, each.times_a_year): each
        for each in headings
        if name in NUMBERS and (unit := each.unit or UNITS.get(each.name))
    }
    stated = [each for each in by_unit.values() if each.measure != "area"] or [*by_unit.values()]
    if len(stated) > 1:
        raise InputError(f"{listed(each.text for each in stated)} are in different units. Use one.")
    return replace(stacked(columns), heading=(stated or headings)[0])


def _concatenated(blocks: list[Block]) -> Block:
    """The blocks one below another. A column that some of them lack is blank there."""
    Allowance().add_rows(sum(len(_rows(block)) for block in blocks))
    if any("date" in block for block in blocks):
        for block in (block for block in blocks if "block" in block and "year" in block):
            block["date"] = block.pop("year")
    table: Block = {}
    for name in dict.fromkeys(name for block in blocks for name in block):
        widest = max((block.get(name, []) for block in blocks), key=len)
        order = [column.heading.name for column in widest]
        padded = []
        for block in blocks:
            own = block.get(name, [])
            if sorted(column.heading.name for column in own) == sorted(order):
                own = sorted(own, key=lambda column: order.index(column.heading.name))
            blanks = [constant(each.heading.text, _rows(block), "") for each in widest[len(own) :]]
            padded.append(own + blanks)
        table[name] = [_stack(name, list(columns)) for columns in zip(*padded, strict=True)]
    return table


def _uses(part: Part) -> list[Use]:
    uses = [Use(column.heading, column.name) for column in part.match.columns if column.text]
    if part.needs_date and part.date:
        uses.append(Use(Heading(part.date), "date", origin="a name, or a line above the header"))
    for name, label, _ in part.stated:
        uses.append(Use(Heading(label), name, origin="a line above the header"))
    return uses


def tidy_table(parts: list[Part], notes: Notes) -> Tidy:
    """Load each part, and put all their readings one below another."""
    layouts = {part.match.layout: part.source.name for part in parts}
    if len(layouts) > 1:
        kinds = (f"{name} has {layout.name}" for layout, name in layouts.items())
        raise InputError(f"{', but '.join(kinds)}. Give them the same columns, or keep them apart.")
    blocks, notes_by_part = [], []
    for number, part in enumerate(parts):
        own = Notes()
        notes_by_part.append((part.source.name, own))
        with own.within(part.source.name if len(parts) > 1 else ""):
            _check_header(part, own)
            own.extend(part.source.notes)
            columns = data_rows(part.header, own)
            _check_encoding(part, columns, own)
            whole = _own_block(part, columns, number * PART_STRIDE)
            blocks += _unpivoted(whole, part.match, own)
    notes.gather(notes_by_part)
    separators = {part.header.sheet.separator for part in parts}
    return Tidy(
        parts[0].match.layout,
        _concatenated(blocks),
        separators.pop() if len(separators) == 1 else "",
        any(
            part.match.is_wide or any(each.place for each in part.match.headings) for part in parts
        ),
        [use for part in parts for use in _uses(part)],
    )
