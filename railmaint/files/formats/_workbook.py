"""Spreadsheets: xlsx, and the xls and ods that the same library reads."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from railmaint._errors import InputError, quoted
from railmaint.files._cells import Column, from_arrow
from railmaint.files._notes import Notes, listed
from railmaint.files._text import key
from railmaint.files.formats._sheet import HEAD_ROWS, ZIP_FAULTS, Allowance, Body, Sheet, check_size

MAX_EXPANDED_BYTES = 1_000_000_000
MAX_CELLS = 30_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*><(?!/)')
_FAR_COLUMN = re.compile(rb'c r="[A-Z]{2}')


def _blocks(book: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that overlap by more than a cell's opening tag."""
    with book.open(member) as sheet:
        tail = b""
        while block := sheet.read(1 << 22):
            yield tail + block
            tail = block[-200:]


def _spanned_cells(blocks: Iterator[bytes]) -> int:
    """The rectangle that a sheet's values span. It is held whole, however empty it is."""
    height = width = 0
    for block in blocks:
        cells = _FILLED_CELL.findall(block)
        height = max(height, int(cells[-1][1]) if cells else 0)
        for letters in {letters for letters, _ in cells}:
            width = max(width, sum((c - 64) * 26**k for k, c in enumerate(reversed(letters))))
    return height * width


def _inspect(book: zipfile.ZipFile, allowance: Allowance, notes: Notes) -> None:
    """Look for what the library would hide or choke on: error cells, and too many cells."""
    size = sum(member.file_size for member in book.infolist())
    check_size(size, MAX_EXPANDED_BYTES, "bytes when expanded", "Save the table as CSV.")
    allowance.add_bytes(size)
    for name in book.namelist():
        if not (name.startswith("xl/worksheets/") and name.endswith(".xml")):
            continue
        wide = False  # 26 columns of Excel's 1,048,576 rows are within the limit
        for block in _blocks(book, name):
            wide = wide or bool(_FAR_COLUMN.search(block))
            if b' t="e"' in block:
                notes.append("The workbook has errors such as #DIV/0!, which count as blank.")
        if wide:
            fix = "Delete stray cells far from the table, or save the table as CSV."
            check_size(_spanned_cells(_blocks(book, name)), MAX_CELLS, "cells in a sheet", fix)


def _sheet_names(book: CalamineWorkbook, wanted: str) -> list[str]:
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if not wanted:
        return names
    found = [name for name in names if name == wanted]
    found = found or [name for name in names if key(name) == key(wanted)]
    found = found or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        raise InputError(f"it has no sheet {quoted(wanted)}. Set sheet to one of {listed(names)}.")
    return found


def _cell_text(value: object) -> str:
    """A cell as it would be typed: block 7 is "7", not "7.0"."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _load(sheet: CalamineSheet, body: Body, notes: Notes) -> dict[int, Column]:
    cells = sheet.to_python(skip_empty_area=False)[body.row :]
    rows = np.arange(len(cells)) + body.row + 1
    columns = {}
    for at in body.loaded:
        values, numbers = [row[at] for row in cells], None
        if at in body.numeric:
            numbers = np.array([v if type(v) in (int, float) else np.nan for v in values], float)
            values = ["" if type(value) in (int, float) else value for value in values]
        texts = pa.chunked_array([list(map(_cell_text, values))], pa.string())
        columns[at] = from_arrow(body.headings[at], rows, texts, numbers)
    return columns


def workbook_sheets(
    data: bytes, wanted: str, allowance: Allowance, notes: Notes
) -> dict[str, Sheet]:
    """Every worksheet by name, or only the `wanted` one."""
    sheets = {}
    try:
        if data.startswith(b"PK"):
            _inspect(zipfile.ZipFile(io.BytesIO(data)), allowance, notes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in _sheet_names(book, wanted):
            sheet = book.get_sheet_by_name(name)
            allowance.add_rows(sheet.height)
            opening = sheet.to_python(skip_empty_area=False, nrows=HEAD_ROWS)
            head = [list(map(_cell_text, row)) for row in opening]
            sheets[name] = Sheet(head, partial(_load, sheet))
    except (CalamineError, *ZIP_FAULTS) as error:
        raise InputError(
            f"the workbook is damaged, cut short or locked by a password ({error}). "
            "Open it and save it again as xlsx or CSV."
        ) from None
    return sheets
