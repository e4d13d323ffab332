"""Setting aside the rows that are not data, and repeating labels that are written once."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from railmaint import InputError
from railmaint._errors import quoted
from railmaint.files._cells import Column, fold, key
from railmaint.files._kinds import LABELS, NUMBERS, UNITS, WORDS
from railmaint.files._notes import Notes
from railmaint.files.layouts._claims import LOOSE, claims
from railmaint.files.layouts._headers import Header
from railmaint.files.layouts._headings import parse_heading

_SUMS = r"(grand |sub-? ?)?totals?|sum|summe|gesamt|جمع|جمع کل|مجموع"
_STATISTICS = r"mean|average|avg|median|min(imum)?|max(imum)?|count|std|st ?dev|میانگین"
_SUM = rf"^\W*({_SUMS})([\s:]|$)|^.* (sub-?)?total$"
_STATISTIC = rf"^\W*({_STATISTICS})([\s:]|$)"
_COMMENT = r"^(#($|\s|#|[a-z]+[\s:=])|//)"
_FORMAT = r"[(\[]|yy|dd"
_DITTO = r'^("|\'\'|〃|do\.|ditto)?$'
_ALWAYS_FILLED = frozenset(
    {"date", "year", "position", "mgt", "mgt_from", "failed", "event", "installed", "cost"}
    | {"segment", "block", "section", "action"}
)
_WRITTEN_ONCE = ("section", "site", "track", "block", "segment", "measure", "date", "year")
_MOST_SUSPECTS = 100_000  # beyond this a column is at fault, and its parser will say so


@dataclass(frozen=True)
class Grid:
    """The data below a header. `units` and `tonnages` come from rows of their own, by column."""

    header: Header
    columns: dict[int, Column]
    units: dict[int, str]
    tonnages: dict[int, str]


def _is_value(cell: str) -> bool:
    return any(letter.isdigit() for letter in cell)


def _essential(header: Header) -> dict[str, int]:
    """The columns that every row of data fills."""
    match = header.match
    names = _ALWAYS_FILLED | ({"state"} if "cost" in match.places else set())
    if "installed" in match.places and "event" not in match.places:
        names = frozenset({"installed"})
    elif len(match.readings) > 1 and match.by_survey:
        names -= {"date", "mgt"}
    given = ([name for name in group if name in match.places] for group in match.layout.required)
    return {found[0]: match.places[found[0]][0] for found in given if found and found[0] in names}


def _suspects(header: Header, columns: dict[int, Column]) -> np.ndarray:
    """Rows that cannot be ordinary data, or that open like a total or a comment."""
    suspect = np.zeros(len(columns[min(columns)].rows), bool)
    for name, at in _essential(header).items():
        suspect |= columns[at].where("^$" if name in LABELS | WORDS else r"^\P{Nd}*$")
    for at in list(columns)[:2]:
        suspect |= columns[at].where(f"{_SUM}|{_STATISTIC}|{_COMMENT}")
    return suspect


def _is_summary(columns: dict[int, Column], opener: int, at: int, *, last: bool) -> bool:
    """Whether a whole row that opens with "Total" or "Max" sums up the others, or is named so."""
    column = columns[opener]
    word = fold(column.cell(at)).strip(" :.*")
    if re.fullmatch(_SUMS, word):  # a sum differs from what it adds up
        others = (each for place, each in columns.items() if place != opener)
        return any(len(each.texts) > 1 or np.ptp(np.nan_to_num(each.numbers)) for each in others)
    return (
        last
        and bool(re.fullmatch(_STATISTICS, word))
        and (column.codes == column.codes[at]).sum() == 1
    )


def _reason(header: Header, cells: dict[int, str], *, first: bool, last: bool) -> str:
    """Why a row is not data; empty if it may be. `first` and `last`: no data above, or below."""
    match, essential = header.match, _essential(header)
    named = [cells[at] for at in match.used]
    measures = [
        cells[at]
        for name, places in match.places.items()
        if name not in LABELS | WORDS
        for at in places
    ]
    opener, lead = next((at, cell) for at, cell in cells.items() if cell)
    as_label = any(opener in match.places.get(name, ()) for name in LABELS)
    numeric = any(opener in match.places.get(name, ()) for name in NUMBERS)
    valued = any(map(_is_value, measures)) or (
        as_label and any(cells[at] for at in match.places.get("state", ()))
    )
    complete = valued and all(cells[at] for at in essential.values())

    for row in header.sheet.head[header.top - 1 : header.row]:
        if all(key(cells[at]) == key("".join(row[at : at + 1])) for at in match.used):
            return "repeated header"
    if as_label and complete:
        return ""
    if re.match(_COMMENT, fold(lead)) and not (complete and not numeric):
        return "comment"
    if total := re.match(f"{_SUM}|{_STATISTIC}", fold(lead)):
        # "Total fracture" is a remark, if it stands beside a whole record with its name or date.
        more_words = key(fold(lead)[total.end() :]) and opener not in match.used
        identified = bool(essential.keys() & (LABELS | {"date"}))
        a_name = opener not in match.used and not re.match(_SUM, fold(lead))
        return "" if complete and (a_name or (more_words and identified)) else "total"
    if not any(named):
        return "text outside the columns used"
    if first and not any(
        _is_value(cell) and not parse_heading(f"({cell})").unit for cell in measures
    ):
        dashes = not any(map(key, named))
        if dashes or any(
            key(cell) in UNITS or re.match(_FORMAT, fold(cell)) or parse_heading(cell).is_rate
            for cell in measures
        ):
            return "units"
        if sum(bool(key(cell)) for cell in measures) > 1 and not complete and not match.by_survey:
            return "second header"
    alone = sum(map(bool, cells.values())) == 1 and not any(
        each.text for each in match.headings[:opener]
    )
    titles = (cell for row in header.above for cell in row)
    if alone and any(lead == title.strip() for title in titles):
        return "repeated title"
    if last and (lead.endswith(":") or (alone and not re.fullmatch(r"[-+.,/:\d ]*\d\W*", lead))):
        return "footer"
    return ""


def _tonnage_row(header: Header) -> tuple[int, dict[int, str]]:
    """The row beside a header of surveys that gives the tonnage of each, and its cells."""
    match = header.match
    if match.by_survey and "wear" in match.places and "mgt" not in match.options.columns:
        for at in (header.row, header.top - 2):
            row = header.sheet.head[at] if 0 <= at < len(header.sheet.head) else []
            labels = (claims(match.layout, cell.strip()) for cell in row[: min(match.readings)])
            if any(
                c.name == "mgt" and c.rank < LOOSE and not c.doubt for cs in labels for c in cs[:1]
            ):
                cells = {place: "".join(row[place : place + 1]).strip() for place in match.readings}
                filled = {
                    match.headings[place].survey: cell for place, cell in cells.items() if cell
                }
                return at + 1, {
                    place: filled.get(match.headings[place].survey, "") for place in cells
                }
    return 0, {}


def _filled_down(column: Column, holds_data: np.ndarray, notes: Notes) -> Column:
    """The column with each blank taken from above, if its labels are written once, as when merged.

    They are if blanks are common, and a label hardly ever stands directly below itself.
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
    notes.append(f"Repeated each value under {quoted(column.heading)} in the blank cells below it.")
    return replace(column, codes=column.codes[above], numbers=column.numbers[above]).take(places)


def _complete_labels(header: Header, columns: dict[int, Column], notes: Notes) -> None:
    match = header.match
    names = list(_WRITTEN_ONCE)
    if "installed" in match.places and "event" not in match.places:
        names.remove("date")
    if (
        match.places.keys() & {"offset", "measure", "track"}
        or len(match.places.get("section", ())) > 1
    ):
        names.append("position")
    if "cost" in match.places:
        names.append("state")
    once = [at for name in names for at in match.places.get(name, ())]
    once = [at for at in once if not match.headings[at].survey and columns[at].where(_DITTO).any()]
    if once and not header.sheet.strict:
        others = [columns[at].where("^$") for at in match.used - set(once)]
        labels = [at for name in LABELS for at in match.places.get(name, ())]
        others = [columns[at].where("^$") for at in match.used - {*once, *labels}] or others
        holds_data = ~np.logical_and.reduce(others, axis=0)
        for at in once:
            columns[at] = _filled_down(columns[at], holds_data, notes)


def data_rows(header: Header, notes: Notes) -> Grid:
    """Load the cells below a header, without blank rows, units, comments, totals and footers."""
    columns = header.sheet.load(header.body, notes)
    rows = columns[min(columns)].rows
    tonnage_row, tonnages = _tonnage_row(header)
    suspect = _suspects(header, columns)
    keep, units = np.ones(len(rows), bool), {}
    if suspect.any() or tonnages:
        keep = ~np.logical_and.reduce([column.where("^$") for column in columns.values()])
        gaps = np.flatnonzero(~keep[: np.flatnonzero(keep).max(initial=0)])
        if len(gaps):
            notes.skip(rows[gaps], "blank in every column used")
        keep &= rows != tonnage_row
        filled, ordinary = np.flatnonzero(keep), np.flatnonzero(keep & ~suspect)
        skipped = defaultdict(list)
        data_below = False
        for at in np.flatnonzero(keep & suspect)[:_MOST_SUSPECTS][::-1]:
            cells = {place: column.cell(at) for place, column in columns.items()}
            last = len(ordinary) > 0 and at > ordinary[-1]
            opener = next(place for place, cell in cells.items() if cell)
            summary = _is_summary(columns, opener, at, last=last and not data_below)
            reason = (
                "total" if summary else _reason(header, cells, first=at == filled[0], last=last)
            )
            data_below |= not reason
            if reason:
                keep[at] = False
                skipped[reason].append((rows[at], cells[opener]))
                if reason in ("units", "second header"):
                    units = (
                        cells
                        if reason == "units"
                        else {p: c for p, c in cells.items() if key(c) in UNITS}
                    )
        for reason, found in reversed(skipped.items()):
            notes.skip([row for row, _ in found], f"{reason} ({quoted(found[-1][1])})")
    if not keep.any():
        raise InputError("it has a header but no rows of data.")
    if not keep.all():
        columns = {at: column.take(keep) for at, column in columns.items()}
    _complete_labels(header, columns, notes)
    return Grid(header, columns, units, tonnages)
