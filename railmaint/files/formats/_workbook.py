"""Spreadsheets: xlsx, and the xls and ods that the same library reads."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from railmaint import InputError
from railmaint.files._cells import cell_text, check_size, column, key, listed, quoted
from railmaint.files._options import Options
from railmaint.files.layouts._headers import HEAD_ROWS, Grid, Header, find_header, no_header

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


def _inspect(path: Path, notes: list[str]) -> None:
    """Look for what the library would hide or choke on: error cells, and too many cells."""
    with zipfile.ZipFile(path) as book:
        names = book.namelist()
        if not any(name.startswith("xl/") or name == "content.xml" for name in names):
            raise InputError("it is a zip archive, not a workbook. Unpack it first.")
        size = sum(member.file_size for member in book.infolist())
        check_size(size, MAX_EXPANDED_BYTES, "bytes when expanded", "Save the table as CSV.")
        for name in names:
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


def _table(path: Path, options: Options, notes: list[str]) -> tuple[Header, list[list[Any]]]:
    """The header and the rows of the one sheet that holds this kind of table."""
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    names = _sheet_names(book, options.sheet)
    heads, tables = [], {}
    for name in names:
        sheet = book.get_sheet_by_name(name)
        opening = sheet.to_python(skip_empty_area=False, nrows=HEAD_ROWS)
        heads.append([[cell_text(value) for value in row] for row in opening])
        if header := find_header(heads[-1], options):
            tables[name] = header, sheet
    if not tables:
        raise no_header(heads, options)
    if len(tables) > 1:
        raise InputError(
            f"the sheets {listed(tables)} each hold a {options.kind} table. Set sheet to one."
        )
    ((name, (header, sheet)),) = tables.items()
    if len(names) > 1:
        notes.append(f"Read the sheet {quoted(name)}; no other has the columns needed.")
    return header, sheet.to_python(skip_empty_area=False)[header.row :]


def read_workbook(path: Path, options: Options, notes: list[str], *, zipped: bool) -> Grid:
    try:
        if zipped:
            _inspect(path, notes)
        header, body = _table(path, options, notes)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"the workbook is damaged, cut short or locked by a password ({error}). "
            "Open it and save it again as xlsx or CSV."
        ) from None
    rows = np.arange(len(body)) + header.row + 1
    columns = {}
    for at in header.loaded:
        values, numbers = [row[at] for row in body], None
        if at in header.numeric:
            numbers = np.array([v if type(v) in (int, float) else np.nan for v in values], float)
            values = ["" if type(value) in (int, float) else value for value in values]
        texts = pa.chunked_array([[cell_text(value) for value in values]], pa.string())
        columns[at] = column(header.cells[at], rows, texts, numbers)
    return Grid(header, columns)
