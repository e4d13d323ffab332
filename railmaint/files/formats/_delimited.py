"""CSV and its relatives. Arrow reads a regular file; Python's `csv` reads the rest."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from railmaint import InputError
from railmaint.files._cells import MAX_ROWS, check_size, column, row_error, rows_text
from railmaint.files._options import Options
from railmaint.files.formats._encoding import ENCODING_FIX, NOT_A_TABLE
from railmaint.files.layouts._headers import HEAD_ROWS, Grid, Header, find_header, no_header

_SEPARATORS = (",", ";", "\t", "|", "؛", "،", " ")
_END = "\uffff"  # a line put after the last: if it does not come back as a row, a quote is open
_QUOTE_FIX = 'a quote (") opens here and is not closed. Close it, or remove it.'


def _lines(data: bytes, start: int = 0) -> io.TextIOWrapper:
    buffer = io.BytesIO(data)
    buffer.seek(start)
    return io.TextIOWrapper(buffer, "utf-8", newline="")


def _head(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The opening rows, and how many lines have been used after each."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, used = [], []
    try:
        for row in reader:
            rows.append(row)
            used.append(reader.line_num)
    except csv.Error:
        pass  # a runaway quote, which the reading of the body reports
    return rows, used


def _evident_decimal(header: Header, below: list[list[str]], separator: str) -> str:
    """The decimal mark, if the opening rows leave no doubt about it."""
    if separator == ",":
        return "."
    cells = (row[at] for row in below for at in header.numeric if at < len(row))
    plain = (re.fullmatch(r"-?(?:0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,}))", cell) for cell in cells)
    marks = {found[1] or found[2] for found in plain if found}
    return marks.pop() if len(marks) == 1 else ""


def _regular(
    body: pa.Buffer, header: Header, separator: str, width: int, decimal: str
) -> pa.Table | None:
    """Read rows that all have `width` cells; with a `decimal`, read plain numbers as well."""
    text = pa.dictionary(pa.int32(), pa.string())
    number = pa.float64() if decimal else pa.string()
    types = {str(at): number if at in header.numeric else text for at in header.loaded}
    try:
        return pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(
                column_names=[str(at) for at in range(width)], use_threads=False, block_size=1 << 22
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=["", "NA", "N/A", "#N/A", "NULL"],
                decimal_point=decimal or ".",
                check_utf8=False,
            ),
        )
    except (pa.ArrowInvalid, pa.ArrowKeyError):
        return None


def _swallows_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a quoted cell of several lines is in truth rows caught between two stray quotes."""
    lines = cell.splitlines()
    return (
        len(lines) > 1
        and cell.count(separator) >= width - 1
        and any(
            re.fullmatch(r"[-+.,/\d]+", part) for line in lines for part in line.split(separator)
        )
    )


def _rows(lines: Iterator[str], header: Header, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    number, used = header.row + 1, 0
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                break
            if reader.line_num > used + 1 and any(
                _swallows_rows(cell, separator, len(header.cells)) for cell in row
            ):
                break
            yield row
            number, used = number + 1, reader.line_num
    except csv.Error:
        pass
    raise row_error([number], _QUOTE_FIX)


def _irregular(
    lines: Iterator[str], header: Header, separator: str, usual: int, notes: list[str]
) -> pa.Table:
    width, loaded = len(header.cells), header.loaded
    chunks: dict[int, list[pa.Array]] = {at: [] for at in loaded}
    uneven = []
    rows = enumerate(_rows(lines, header, separator), header.row + 1)
    while batch := list(islice(rows, 2_000)):
        for number, row in batch:
            if len(row) == width:
                continue
            if row and row[0].startswith("# "):
                del row[1:]
            if any(cell.strip() for cell in row[width:]):
                raise row_error(
                    [number],
                    f"it has {len(row)} cells, and the header has {width}. Put quotes round any "
                    f"text or number that holds {separator!r}, or give every column a heading.",
                )
            if len(row) != usual and sum(bool(cell.strip()) for cell in row) > 1:
                uneven.append(number)
            row += [""] * (width - len(row))
        for at in loaded:
            chunks[at].append(pa.array([row[at] for _, row in batch], pa.string()))
    if uneven:
        notes.append(
            f"The number of cells differs from the header's in {rows_text(uneven)}. Cells were "
            "taken from the left; check that none has slipped or been cut off."
        )
    return pa.table({str(at): pa.chunked_array(chunks[at], pa.string()) for at in loaded})


def _locate(data: bytes, options: Options) -> tuple[Header, str, list[list[str]], int]:
    """The header, the separator, the rows just below the header, and the byte where they start."""
    lines = data[: 1 << 20].splitlines(keepends=True)[:HEAD_ROWS]
    texts = [line.decode(errors="ignore") for line in lines]
    declared = re.match(r'"?sep=(.)', texts[0], re.IGNORECASE) if texts else None
    separators = [declared[1]] if declared and declared[1] not in '"\r' else _SEPARATORS
    heads = []
    for separator in separators:
        head, used = _head(texts, separator)
        if header := find_header(head, options):
            start = sum(map(len, lines[: used[header.row - 1]]))
            return header, separator, head[header.row :], start
        if separator != " ":
            heads.append(head)
    if texts and texts[0].count('"') % 2:
        raise row_error([1], _QUOTE_FIX)
    if not any(heads) and texts:
        raise InputError(NOT_A_TABLE)
    error = no_header(heads, options)
    if any("\ufffd" in text for text in texts):
        raise InputError(f"{error} Some of its text is not UTF-8. {ENCODING_FIX}")
    raise error


def read_delimited(data: bytes, options: Options, notes: list[str]) -> Grid:
    """The cells of a UTF-8 text file."""
    breaks = data.count(b"\n") or data.count(b"\r")
    check_size(breaks, MAX_ROWS, "rows")
    header, separator, below, start = _locate(data, options)
    widths = Counter(len(row) for row in below if len(row) > 1)
    usual = widths.most_common(1)[0][0] if widths else len(header.cells)

    table = None
    has_quotes = data.find(b'"', start) >= 0
    odd_quotes = has_quotes and (data.count(b'"', start) % 2 or f'{separator} "'.encode() in data)
    if separator in ",;\t|" and not odd_quotes:
        body, width = pa.py_buffer(data)[start:], len(header.cells)
        decimal = options.decimal or _evident_decimal(header, below, separator)
        if decimal in (".", ","):
            table = _regular(body, header, separator, width, decimal)
        if table is None:
            table = _regular(body, header, separator, width, "")
        if table is not None and has_quotes:
            lines = breaks - len(data[:start].splitlines()) + (data[-1:] not in b"\r\n")
            table = table if len(table) == lines else None  # else a quote spans lines
    if table is None:
        table = _irregular(
            _lines(data, start), header, separator, max(usual, len(header.cells)), notes
        )

    rows = np.arange(len(table)) + header.row + 1
    columns = {at: column(header.cells[at], rows, table[str(at)]) for at in header.loaded}
    return Grid(header, columns, separator)
