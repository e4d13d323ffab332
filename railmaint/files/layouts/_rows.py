"""Setting aside the rows that are not data, and repeating labels that are written once."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from railmaint._arrays import Mask
from railmaint._errors import InputError, quoted
from railmaint.files._cells import Column
from railmaint.files._headings import Heading, parse_heading
from railmaint.files._kinds import LABELS, POSITIONS, UNITS, WORDS
from railmaint.files._notes import Notes
from railmaint.files._text import fold, key, word_set
from railmaint.files.layouts._claims import label_for, rate_doubt
from railmaint.files.layouts._headers import Header
from railmaint.files.layouts._match import Match, Sample

_SUMS = r"(grand |sub-? ?)?totals?|sum|summe|gesamt|جمع|جمع کل|مجموع"
_STATISTICS = r"mean|average|avg|median|min(imum)?|max(imum)?|count|std|st ?dev|میانگین"
_SUM = rf"^\W*({_SUMS})([\s:]|$)|^.* (sub-?)?total$"
_STATISTIC = rf"^\W*({_STATISTICS})([\s:]|$)"
_COMMENT = r"^(#($|\s|#|[a-z]+[\s:=])|//)"
_FORMAT = r"[(\[]|yy|dd"
_DITTO = r'^("|\'\'|〃|do\.|ditto)?$'
_ALWAYS_FILLED = word_set(
    "date year position mgt mgt_from failed event installed cost segment block section action "
    "p2 age_years spending"
)
_WRITTEN_ONCE = word_set("section site track block segment measure date year")
_MOST_SUSPECTS = 100_000  # beyond this a column is at fault, and its parser will say so

Columns = dict[int, Column]
"""The loaded columns of a sheet, by their place from 0."""


def _has_digit(cell: str) -> bool:
    return any(letter.isdigit() for letter in cell)


def _essential(match: Match) -> list[Sample]:
    """The columns that every row of data fills: one for each that the layout requires."""
    names = _ALWAYS_FILLED | ({"state"} if match["cost"] else set())
    if match.layout.name == "dated lifetimes":
        names = frozenset({"installed"})
    elif match.layout.is_companion:
        names = frozenset({"section", "track_class", "date", "work"})
    elif len(match.readings) > 1 and match.is_wide:
        names -= {"date", "mgt"}
    given = (
        [column for name in group for column in match[name]] for group in match.layout.required
    )
    return [found[0] for found in given if found and found[0].name in names]


def _suspects(match: Match, columns: Columns) -> Mask:
    """Rows that cannot be ordinary data, or that open like a total or a comment."""
    suspect = np.zeros(len(columns[min(columns)].rows), bool)
    for column in _essential(match):
        is_text = column.name in LABELS | WORDS
        suspect |= columns[column.at].where("^$" if is_text else r"^\P{Nd}*$")
    for at in list(columns)[:2]:
        suspect |= columns[at].where(f"{_SUM}|{_STATISTIC}|{_COMMENT}")
    return suspect


def _sums_up(columns: Columns, opener: int, at: int, *, closing: bool) -> bool:
    """Whether a row that opens with just "Total" or "Max" sums up the others, or is named so.

    A total differs from what it adds up. A statistic closes the table, and its word comes once.
    """
    column = columns[opener]
    word = fold(column.cell(at)).strip(" :.*")
    if re.fullmatch(_SUMS, word):
        others = (each for each in columns.values() if each is not column)
        return any(len(each.texts) > 1 or np.ptp(np.nan_to_num(each.numbers)) for each in others)
    is_statistic = closing and re.fullmatch(_STATISTICS, word)
    return bool(is_statistic and (column.codes == column.codes[at]).sum() == 1)


def _is_unit(cell: str) -> bool:
    """Whether a cell is a unit, or a format such as dd/mm/yy."""
    return key(cell) in UNITS or bool(re.match(_FORMAT, fold(cell))) or parse_heading(cell).is_rate


def _reason(header: Header, cells: dict[int, str], *, first: bool, last: bool) -> str:
    """Why a row is not data; empty if it may be. `first` and `last`: no data above, or below."""
    match, essential = header.match, _essential(header.match)
    names = {column.at: column.name for column in match.used}
    values = [cells[at] for at, name in names.items() if name not in LABELS | WORDS]
    opener, lead = next((at, fold(cell)) for at, cell in cells.items() if cell)
    is_label, is_remark = names.get(opener) in LABELS, opener not in names
    graded = is_label and any(cells[column.at] for column in match["state"])
    complete = (graded or any(map(_has_digit, values))) and all(
        cells[each.at] for each in essential
    )

    for row in header.sheet.head[header.top - 1 : header.row]:
        if all(key(cells[at]) == key("".join(row[at : at + 1])) for at in names):
            return "repeated header"
    if complete and is_label:
        return ""
    if re.match(_COMMENT, lead) and not (complete and is_remark):
        return "comment"
    if total := re.match(f"{_SUM}|{_STATISTIC}", lead):
        # Beside a whole record, Max is a name. So is "Total fracture" a remark, if the record has
        # its own name or date.
        identified = any(column.name in LABELS | {"date"} for column in essential)
        more_words = identified and key(lead[total.end() :])
        return (
            "" if complete and is_remark and (more_words or not re.match(_SUM, lead)) else "total"
        )
    if not any(cells[at] for at in names):
        return "text outside the columns used"
    if first and not any(
        _has_digit(cell) and not parse_heading(f"({cell})").unit for cell in values
    ):
        if any(map(_is_unit, values)) or not any(key(cells[at]) for at in names):
            return "units"
        if sum(bool(key(cell)) for cell in values) > 1 and not (complete or match.is_wide):
            return "second header"
    leftmost = not any(heading.text for heading in match.headings[:opener])
    alone = leftmost and sum(map(bool, cells.values())) == 1
    if alone and any(lead == fold(title) for row in header.above for title in row):
        return "repeated title"
    if last and (lead.endswith(":") or (alone and not re.fullmatch(r"[-+.,/:\d ]*\d\W*", lead))):
        return "footer"
    return ""


def _tonnage_row(header: Header) -> tuple[int, dict[int, str]]:
    """The row just below or above a header of surveys that gives their tonnages, and its cells."""
    match, wear = header.match, header.match["wear"]
    if not (match.is_wide and wear) or "mgt" in match.options.columns:
        return 0, {}
    for number in (header.row + 1, header.top - 1):
        row = header.sheet.head[number - 1] if 0 < number <= len(header.sheet.head) else []
        cells = defaultdict(str, enumerate(map(str.strip, row)))
        labels = (parse_heading(cells[at]) for at in range(wear[0].at))
        if any(label_for(match.layout, label) == "mgt" for label in labels):
            filled = {each.heading.survey: cells[each.at] for each in wear if cells[each.at]}
            return number, {each.at: filled.get(each.heading.survey, "") for each in wear}
    return 0, {}


def _filled_down(column: Column, holds_data: Mask, notes: Notes) -> Column:
    """The column with each blank taken from above, if its labels are written once, as when merged.

    Heuristic: they are if a quarter of the cells are blank, and for every 20 blanks at most one
    label stands directly below itself. Fewer blanks are likelier to be slips, and are refused.
    """
    blank = column.where(_DITTO)
    wanted = blank & holds_data
    if blank[0] or 4 * wanted.sum() < len(blank):
        return column
    same = (np.diff(column.codes) == 0) & ~(np.abs(np.diff(column.numbers)) > 0)
    if 20 * (same & ~blank[1:] & ~blank[:-1]).sum() > wanted.sum():
        return column
    places = np.arange(len(blank))
    above = np.where(wanted, np.maximum.accumulate(places * ~blank), places)
    notes.append(f"Repeated each value under {column.title} in the blank cells below it.")
    return replace(column, codes=column.codes[above], numbers=column.numbers[above]).take(places)


def _complete_labels(match: Match, columns: Columns, notes: Notes) -> None:
    """Fill down each column that may be written once for several rows."""
    names = set(_WRITTEN_ONCE)
    if match.layout.name == "dated lifetimes":
        names.remove("date")  # blank while the rail is in service
    if match.holding("offset", "measure", "track") or len(match["section"]) > 1:
        names.add("position")  # several rows may share one
    if match.layout.is_companion:
        names.discard("position")  # blank for a whole curve
    if match["cost"]:
        names.add("state")
    once = [
        column
        for column in match.holding(*names)
        if not column.heading.survey and columns[column.at].where(_DITTO).any()
    ]
    others = [column for column in match.used if column not in once]
    values = [column for column in others if column.name not in LABELS] or others
    for column in once:
        empty = np.logical_and.reduce([columns[each.at].where("^$") for each in values], axis=0)
        columns[column.at] = _filled_down(columns[column.at], ~empty, notes)


def _sift(
    header: Header, columns: Columns, suspect: Mask, notes: Notes
) -> tuple[Mask, dict[int, str]]:
    """Which rows are data; and the cells of any row of units."""
    rows = columns[min(columns)].rows
    keep = ~np.logical_and.reduce([column.where("^$") for column in columns.values()])
    if len(gaps := np.flatnonzero(~keep[: np.flatnonzero(keep).max(initial=0)])):
        notes.skip(rows[gaps], "blank in every column used")
    keep &= rows != _tonnage_row(header)[0]
    first, last_ordinary = np.argmax(keep), np.flatnonzero(keep & ~suspect).max(initial=-1)
    skipped, units, data_below = defaultdict(list), {}, False
    for at in np.flatnonzero(keep & suspect)[:_MOST_SUSPECTS][::-1]:
        cells = {place: column.cell(at) for place, column in columns.items()}
        opener = next(place for place, cell in cells.items() if cell)
        last = 0 <= last_ordinary < at
        if _sums_up(columns, opener, at, closing=last and not data_below):
            reason = "total"
        else:
            reason = _reason(header, cells, first=at == first, last=last)
        if not reason:
            data_below = True
            continue
        keep[at] = False
        skipped[reason].append((rows[at], cells[opener]))
        if reason == "units":
            units = cells
        elif reason == "second header":
            units = {place: cell for place, cell in cells.items() if key(cell) in UNITS}
    for reason, found in reversed(skipped.items()):
        notes.skip([row for row, _ in found], f"{reason} ({quoted(found[-1][1])})")
    return keep, units


def _full_heading(sample: Sample, unit: str, tonnage: str) -> Heading:
    """A column's heading, with what the rows of units and of tonnages add to it."""
    heading = sample.heading
    if unit := unit.strip("()[] "):
        full = parse_heading(f"{heading.text} ({unit})")
        if doubt := rate_doubt(sample.name, full):
            raise InputError(f"{quoted(full.text)} {doubt}")
        if heading.unit and UNITS.get(key(unit), heading.unit) != heading.unit:
            raise InputError(f"{quoted(heading.text)} has {quoted(unit)} below it. Use one unit.")
        text = full.text if sample.name == "cost" else heading.text  # the text has "per m"
        heading = replace(full, text=text, words=heading.words, aside=heading.aside + full.aside)
    unit = heading.position_unit if sample.name in POSITIONS else heading.unit
    return replace(heading, unit=unit, tonnage=heading.tonnage or tonnage)


def data_rows(header: Header, notes: Notes) -> Columns:
    """Load the cells below a header, without blank rows, units, comments, totals and footers."""
    columns = header.sheet.load(header.body, notes)
    suspect, tonnages = _suspects(header.match, columns), _tonnage_row(header)[1]
    keep, units = ~suspect, dict[int, str]()
    if suspect.any() or tonnages:
        keep, units = _sift(header, columns, suspect, notes)
    if not keep.any():
        raise InputError("it has a header but no rows of data.")
    if not keep.all():
        columns = {at: column.take(keep) for at, column in columns.items()}
    if not header.sheet.strict:
        _complete_labels(header.match, columns, notes)
    for sample in header.match.used:
        heading = _full_heading(sample, units.get(sample.at, ""), tonnages.get(sample.at, ""))
        columns[sample.at] = replace(columns[sample.at], heading=heading)
    return columns
