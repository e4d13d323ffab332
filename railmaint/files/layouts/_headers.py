"""Finding the header: its row or rows, the separator, and the layout that it fits."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from railmaint._errors import InputError, did_you_mean, quoted
from railmaint.files._headings import parse_heading
from railmaint.files._kinds import DATES, LAYOUTS, NEEDED, NUMBERS
from railmaint.files._notes import listed
from railmaint.files._options import Options
from railmaint.files.formats._encoding import ENCODING_FIX
from railmaint.files.formats._sheet import Body, Sheet
from railmaint.files.layouts._assign import match_row
from railmaint.files.layouts._claims import BARE, NOT_UNDERSTOOD, claims
from railmaint.files.layouts._failure_layouts import choose_failure_layout
from railmaint.files.layouts._match import Match

_MOST_HEADER_ROWS = 3
# Heuristics for speed. Below the first, a row of mostly numbers is not tried as a header, and
# below the second, rows are not joined.
_EARLY_ROWS, _JOINED_ROWS = 20, 30
_NO_HEADING = re.compile(r"Unnamed: \d+\w*")  # what pandas writes for a blank one


@dataclass(frozen=True)
class Header:
    """The headings in rows `top` to `row` of a sheet, counted from 1, and how they fit a layout."""

    sheet: Sheet
    top: int
    row: int
    match: Match

    @property
    def above(self) -> list[list[str]]:
        return self.sheet.head[: self.top - 1]

    @property
    def below(self) -> list[list[str]]:
        return self.sheet.head[self.row :]

    @property
    def is_blank(self) -> bool:
        """Whether nothing is below it, as in a form that is not yet filled in."""
        return not any(cell.strip() for row in self.below for cell in row)

    @property
    def body(self) -> Body:
        match, numeric = self.match, set(NUMBERS)
        if "wear" in match.layout.columns:
            numeric.remove("year")  # in surveys, a year is part of a date
        if match.options.grades:
            numeric -= {"state", "index"}
        used = {column.at for column in match.used}
        numbers = {column.at for column in match.holding(*numeric)}
        dates = {column.at for column in match.holding(*DATES, "year")}
        return Body(self.row, match.headings, used, numbers, dates, match.options.decimal)


def _headings(row: list[str]) -> list[str]:
    """A row's cells, each on one line with single spaces."""
    return ["" if _NO_HEADING.fullmatch(cell) else " ".join(cell.split()) for cell in row]


def _is_value(cell: str) -> bool:
    """Whether a cell is a number, other than a year or a tonnage that may head a survey."""
    if not re.match(r"[-+.]?\d", cell):
        return False
    heading = parse_heading(cell)
    return not (heading.is_survey or heading.measure)


def _joined(upper: list[str], lower: list[str], options: Options) -> list[str]:
    """Two rows of headings as one. An upper cell also covers the blank ones to its right."""

    def rank(text: str) -> int:
        heading = parse_heading(text)
        found = (claim for layout in LAYOUTS[options.kind] for claim in claims(layout, heading))
        return min((claim.rank for claim in found), default=BARE + 1)

    cells, over = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        over = above or (over if below else "")
        both = f"{over} {below}".strip()
        alone = over == below or (rank(both) > BARE > rank(below))
        cells.append(below if alone else both)
    return cells


def _candidates(sheet: Sheet, options: Options) -> Iterator[tuple[int, int, list[str]]]:
    """Each row, and each run of a few rows, that may be a header: its top, bottom and headings."""
    rows, wordy = [], []
    for at, cells in enumerate(map(_headings, sheet.head[: 1 if sheet.strict else None])):
        values = sum(map(_is_value, cells))
        words = sum(map(bool, cells)) - values
        rows.append(cells)
        wordy.append(words > 0 and not values)
        if not (words and (at < _EARLY_ROWS or words > values)):
            continue
        yield at + 1, at + 1, cells
        for top in range(at - 1, max(at - _MOST_HEADER_ROWS, -1), -1):
            if not (wordy[at] and wordy[top]) or sheet.separator == " " or top > _JOINED_ROWS:
                break
            cells = _joined(rows[top], cells, options)
            yield top + 1, at + 1, cells


def _matches(sheet: Sheet, row: int, cells: list[str], options: Options) -> list[Match]:
    asked = {name for name, heading in options.columns.items() if heading}
    layouts = [layout for layout in LAYOUTS[options.kind] if asked <= set(layout.columns)]
    return [match_row(layout, cells, sheet.head[row:], options) for layout in layouts]


def _is_usable(match: Match) -> bool:
    """Whether it has every column, or lacks only a survey's date, which a name may give."""
    if match.missing:
        return match.missing in (["date"], ["year"]) and match.layout.has_surveys
    # One word may be anywhere, as in a sheet of explanations. It heads a column if numbers follow.
    return len(match.layout.required) > 1 or match["mgt"][0].is_numeric


def _is_plain(match: Match) -> bool:
    """Whether the headings name every column, so that the row can hardly be anything else."""
    named = all(column.rank < BARE for column in match.used)
    return named and not (match.layout.derived or match.missing)


def find_header(splittings: Sequence[Sheet], options: Options) -> Header | None:
    """The header that accounts for the most columns. One that lacks the date comes last."""
    best, best_score = None, (False, False, 0, False)
    for sheet in splittings:
        for top, row, cells in _candidates(sheet, options):
            if best and _is_plain(best.match) and row > best.row + _MOST_HEADER_ROWS:
                break
            usable = list(filter(_is_usable, _matches(sheet, row, cells, options)))
            if not usable:
                continue
            if options.kind == "failures":
                match = choose_failure_layout(usable)
            else:
                match = min(usable, key=lambda match: len(match.missing))
            twice = match.conflict.startswith("two columns")  # as in half of a header of two rows
            score = (not match.missing, not twice, len(match.used), len(cells) > 1)
            if score > best_score:
                best, best_score = Header(sheet, top, row, match), score
        if best and _is_plain(best.match):
            break
    return best


def likeliest(splittings: Sequence[Sheet], options: Options) -> Header | None:
    """The row that comes nearest to being a header, where none is complete."""

    def nearness(header: Header) -> tuple[int, ...]:
        match = header.match
        words = sum(bool(each.text) and not _is_value(each.text) for each in match.headings)
        named = {column.name for column in match.used if column.rank < BARE} | match.doubts.keys()
        needed = len(list(filter(match.layout.needs, named)))
        lacking = len(match.missing) if needed else 0
        return needed, -lacking, not match.layout.derived, words, -header.row, header.top

    headers = []
    for sheet in (sheet for sheet in splittings if sheet.separator != " "):
        opening = enumerate(sheet.head[:_EARLY_ROWS], 1)
        filled = [(row, row, cells) for row, cells in opening if "".join(cells).strip()]
        for top, row, cells in list(_candidates(sheet, options)) or filled:
            headers += [
                Header(sheet, top, row, each) for each in _matches(sheet, row, cells, options)
            ]
    return max((each for each in headers if each.match.missing), key=nearness, default=None)


def doubt_error(match: Match, name: str) -> InputError:
    """Why the only heading that may be this column was not taken."""
    (text, doubt), naming = match.doubts[name], match.options.naming
    if name == "length_km":
        doubt += " Convert it to one of those, and state that unit in the heading."
    elif NOT_UNDERSTOOD in doubt:
        doubt += f" If it is the cumulative tonnage in MGT, {naming(mgt=text)}."
    if not match.missing:
        doubt += f" To leave it out, {naming(**{name: ''})}."
    return InputError(f"{quoted(text)} {doubt}")


def no_header(splittings: Sequence[Sheet], options: Options) -> InputError:
    """Say what the likeliest header lacks."""
    header = likeliest(splittings, options)
    if header is None:
        return InputError("it is empty. Export it again.")
    match = header.match
    name, headings = match.missing[0], [each.text for each in match.headings if each.text]
    if wanted := options.columns.get(name):
        return InputError(
            f"columns gives {quoted(wanted)} for {name}, but row {header.row} has only "
            f"{listed(headings, 30)}.{did_you_mean(wanted, headings, quote=True)}"
        )
    if doubted := [each for each in match.missing if each in match.doubts]:
        return doubt_error(match, doubted[0])
    if name == "remaining_years":
        return InputError(
            f"found no column of lives among {listed(headings, 30)}. Head it so that it says which "
            'life and unit it has: "Remaining life (years)", "Remaining life (MGT)", "Due year", '
            'or for a new rail "Life (years)" or "Life (MGT)".'
        )
    message = (
        f"found no column for {' or for '.join(match.missing)}. Row {header.row} has "
        f"{listed(headings, 30)}. A {options.kind} file needs a header row with "
        f"{NEEDED[options.kind]}. Add what is missing, or "
        + options.naming(**dict.fromkeys(match.missing, "Heading"))
        + ("." if options.is_side_table else " with your heading.")
    )
    if yearly := match["annual_mgt"]:
        message += f" {quoted(yearly[0].text)} is yearly traffic, and cannot be mgt."
    if match.missing == ["position"]:
        message += f" If each section is read at one point only, {options.naming(position='')}."
    if any("\ufffd" in cell for row in header.sheet.head for cell in row):
        message += f" Some of its text is not UTF-8. {ENCODING_FIX}"
    return InputError(message)
