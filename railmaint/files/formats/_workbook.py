"""Spreadsheets: xlsx, and the xls and ods that the same library reads."""

import datetime as dt
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from railmaint._errors import InputError, quoted, row_error
from railmaint.files._cells import Column, from_arrow
from railmaint.files._notes import Notes, listed
from railmaint.files._text import key
from railmaint.files.formats._sheet import HEAD_ROWS, ZIP_FAULTS, Allowance, Body, Sheet
from railmaint.files.formats._xlsx import Cell, Inspected, inspect

_DAY_ZERO_1904 = dt.date(1904, 1, 1)
# The record of an xls file that says so, and the start of the record that follows it.
_XLS_FROM_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"


def _sheet_names(names: list[str], wanted: str) -> list[str]:
    """The sheet that the option names, by its name or its number."""
    found = [name for name in names if name == wanted]
    found = found or [name for name in names if key(name) == key(wanted)]
    found = found or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        raise InputError(f"it has no sheet {quoted(wanted)}. Set sheet to one of {listed(names)}.")
    return found


def _cell_text(value: object) -> str:
    """A cell as it would be typed: block 7 is "7", not "7.0"."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _dated(value: Any) -> Any:
    """A count of days from 1904 as a date. A smaller number is a year, a month or a day."""
    is_count = type(value) in (int, float) and 1e4 <= value < 8e4
    return _DAY_ZERO_1904 + dt.timedelta(value) if is_count else value


def _load(
    sheet: CalamineSheet, uncalculated: list[Cell], day_zero: dt.date, body: Body, notes: Notes
) -> dict[int, Column]:
    if faulty := [(row, at) for row, at in uncalculated if row > body.row and at in body.used]:
        raise row_error(
            [row for row, _ in faulty],
            f"the formula under {quoted(body.headings[faulty[0][1]].text)} was never calculated, "
            "so it has no result. Open the file in a spreadsheet program, recalculate and save it.",
        )
    with _damage_explained():
        cells = sheet.to_python(skip_empty_area=False)[body.row :]
    rows = np.arange(len(cells)) + body.row + 1
    columns = {}
    for at in body.loaded:
        values, numbers = [row[at] for row in cells], None
        if at in body.dates and day_zero == _DAY_ZERO_1904:
            values, counts = [_dated(value) for value in values], values
            if values != counts:
                notes.append("Read numbers as dates counted from 1904, as the workbook is set to.")
        if at in body.numeric:
            numbers = np.array([v if type(v) in (int, float) else np.nan for v in values], float)
            values = ["" if type(value) in (int, float) else value for value in values]
        texts = pa.chunked_array([list(map(_cell_text, values))], pa.string())
        columns[at] = from_arrow(body.headings[at], rows, texts, numbers)
    return columns


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic of the library's Rust code is no Exception, and its class cannot be imported.
        panic = type(error).__name__ == "PanicException"
        if not (panic or isinstance(error, (CalamineError, OverflowError, *ZIP_FAULTS))):
            raise
        raise InputError(
            f"the workbook is damaged, cut short or locked by a password ({error}). "
            "Open it and save it again as xlsx or CSV."
        ) from None


def workbook_sheets(
    data: bytes, wanted: str, allowance: Allowance, notes: Notes
) -> Iterator[tuple[str, Sheet, bool]]:
    """Each worksheet with its name, and whether it is wanted. A hidden one must be asked for."""
    with _damage_explained():
        found = inspect(data, allowance, notes) if data.startswith(b"PK") else Inspected(data)
        from_1904 = found.from_1904 or _XLS_FROM_1904 in data
        day_zero = _DAY_ZERO_1904 if from_1904 else Sheet.day_zero
        book = CalamineWorkbook.from_filelike(io.BytesIO(found.data))
        about = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        shown = [each.name for each in about if each.visible == SheetVisibleEnum.Visible]
        chosen = _sheet_names([each.name for each in about], wanted) if wanted else shown
        for name in (each.name for each in about):
            if name not in shown + chosen:
                notes.append(f"Left out the hidden sheet {quoted(name)}. To read it, set sheet.")
                notes.left_out.append((f"sheet {name}", "hidden"))
                continue
            sheet = book.get_sheet_by_name(name)
            allowance.add_rows(sheet.height)
            opening = sheet.to_python(skip_empty_area=False, nrows=HEAD_ROWS)
            head = [list(map(_cell_text, row)) for row in opening]
            load = partial(_load, sheet, found.uncalculated.get(name, []), day_zero)
            yield name, Sheet(head, load, day_zero=day_zero), name in chosen
