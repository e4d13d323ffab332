"""Setting aside the rows that are not data: blanks, units, comments, totals and footers."""

import re
from collections import defaultdict

import numpy as np

from railmaint import InputError
from railmaint.files._cells import fold, key, quoted, rows_text
from railmaint.files._kinds import LABELS, UNITS, WORDS
from railmaint.files.layouts._headers import Grid

_SUM = r"^\W*((grand |sub-? ?)?totals?|sum|summe|gesamt|جمع|مجموع)([\s:]|$)"
_STATISTIC = r"^\W*(mean|average|avg|median|min(imum)?|max(imum)?|count|std|میانگین)([\s:]|$)"
_COMMENT = r"^(#($|\s|#|[a-z]+[\s:=])|//)"
_FORMAT = r"[(\[]|yy|dd"
_MAY_BE_BLANK = frozenset({"wear", "state", "index", "mgt_to"})
_MOST_SUSPECTS = 100_000  # beyond this a column is at fault, and its parser will say so


def _is_value(cell: str) -> bool:
    return any(letter.isdigit() for letter in cell)


def _suspects(grid: Grid) -> np.ndarray:
    """Rows that cannot be ordinary data, or that open like a total or a comment."""
    header, first = grid.header, min(grid.columns)
    suspect = np.zeros(len(grid.columns[first].rows), bool)
    for name, (at, *_) in header.places.items():
        if header.layout.needs(name) and name not in _MAY_BE_BLANK:
            worded = name in LABELS | WORDS
            suspect |= grid.columns[at].where("^$" if worded else r"^\P{Nd}*$")
    for at in list(grid.columns)[:2]:
        suspect |= grid.columns[at].where(f"{_SUM}|{_COMMENT}")
    return suspect


def _reason(grid: Grid, cells: dict[int, str], *, first: bool, last: bool) -> str:
    """Why a row is not data; empty if it may be. `first` and `last`: no data above, or below."""
    header = grid.header
    named = {name: cells[places[0]] for name, places in header.places.items()}
    opener, lead = next((at, cell) for at, cell in cells.items() if cell)
    measures = [cell for name, cell in named.items() if name not in LABELS | WORDS]
    as_label = any(opener in header.places.get(name, ()) for name in LABELS)
    complete = all(
        cell
        for name, cell in named.items()
        if header.layout.needs(name) and name not in _MAY_BE_BLANK
    ) and any(map(_is_value, measures))

    if all(key(cells[at]) == key(header.cells[at]) for at, *_ in header.places.values()):
        return "repeated header"
    if as_label and complete:
        return ""
    if re.match(_COMMENT, fold(lead)) and not (complete and opener not in header.numeric):
        return "comment"
    if total := re.match(f"{_SUM}|{_STATISTIC}", fold(lead)):
        # "Total fracture" is a remark, if it stands beside a whole record with its name or date.
        more_words = key(fold(lead)[total.end() :]) and opener not in header.used
        identified = any(header.layout.needs(name) for name in LABELS | {"date"})
        return "" if more_words and complete and identified else "total"
    if not any(named.values()):
        return "text outside the columns used"
    if first and not any(map(_is_value, measures)):
        dashes = not any(map(key, named.values()))
        if dashes or any(key(cell) in UNITS or re.match(_FORMAT, fold(cell)) for cell in measures):
            return "units"
        if sum(bool(key(cell)) for cell in measures) > 1:
            return "second header"
    alone = sum(map(bool, cells.values())) == 1 and not any(header.cells[:opener])
    titles = (cell for row in header.above for cell in row)
    if alone and any(lead == title.strip() for title in titles):
        return "repeated title"
    if last and (lead.endswith(":") or (alone and not re.fullmatch(r"[-+.,/:\d ]*\d\W*", lead))):
        return "footer"
    return ""


def data_rows(grid: Grid, notes: list[str]) -> tuple[Grid, dict[int, str]]:
    """The grid without its other rows, and the units given in a row below the header."""
    suspect = _suspects(grid)
    rows = next(iter(grid.columns.values())).rows
    keep, units = np.ones(len(rows), bool), {}
    if suspect.any():
        keep = ~np.logical_and.reduce([column.where("^$") for column in grid.columns.values()])
        filled, ordinary = np.flatnonzero(keep), np.flatnonzero(keep & ~suspect)
        gaps = np.flatnonzero(~keep[: filled.max(initial=0)])
        if len(gaps):
            notes.append(f"Skipped {rows_text(rows[gaps])}: blank in every column used.")
        skipped = defaultdict(list)
        for at in np.flatnonzero(keep & suspect)[:_MOST_SUSPECTS]:
            cells = {place: column.cell(at) for place, column in grid.columns.items()}
            first = at == filled[0]
            last = len(ordinary) > 0 and at > ordinary[-1]
            if reason := _reason(grid, cells, first=first, last=last):
                keep[at] = False
                skipped[reason].append((rows[at], next(filter(None, cells.values()))))
                if reason in ("units", "second header"):
                    units = {place: UNITS.get(key(cell), "") for place, cell in cells.items()}
        for reason, found in skipped.items():
            where = rows_text([row for row, _ in found])
            notes.append(f"Skipped {where}: {reason} ({quoted(found[0][1])}).")
    if not keep.any():
        raise InputError("it has a header but no rows of data.")
    if keep.all():
        return grid, units
    columns = {at: column.take(keep) for at, column in grid.columns.items()}
    return Grid(grid.header, columns, grid.separator), units
