"""CSV and its relatives. Arrow reads a regular file; Python's `csv` reads the rest."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from railmaint._errors import InputError, row_error
from railmaint.files._cells import Column, from_arrow, stacked
from railmaint.files._notes import Notes
from railmaint.files.formats._encoding import NOT_A_TABLE
from railmaint.files.formats._sheet import HEAD_ROWS, Allowance, Body, Sheet

_SEPARATORS = (",", ";", "\t", "|", "؛", "،", " ")
_DIVIDED = re.compile(r"[^\W\d][,;|]")
_CLOSING_BYTES = 1 << 14  # how far from the end of a file its footer is looked for
_END = "\uffff"  # a line put after the last: if it does not come back as a row, a quote is open
_QUOTE_FIX = 'a quote (") opens here and is not closed. Close it, or remove it.'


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


def _count(data: pa.Buffer, letter: str) -> int:
    """NumPy counts a block several times faster than `bytes.count`."""
    codes, size = np.frombuffer(data, np.uint8), 1 << 18
    blocks = (codes[start : start + size] for start in range(0, len(codes), size))
    return sum(int(np.count_nonzero(block == ord(letter))) for block in blocks)


def _evident_decimal(body: Body, below: list[list[str]], separator: str) -> str:
    """The decimal mark, if the opening rows leave no doubt about it."""
    if separator == ",":
        return "."
    cells = (row[at] for row in below for at in body.numeric if at < len(row))
    plain = (re.fullmatch(r"-?(?:0([.,])\d+|\d+([.,])(?:\d\d?|\d{4,}))", cell) for cell in cells)
    marks = {found[1] or found[2] for found in plain if found}
    return marks.pop() if len(marks) == 1 else ""


def _by_arrow(lines: pa.Buffer, body: Body, separator: str, decimal: str) -> pa.Table | None:
    """Read lines that are each a row as wide as the header; None if they are not.

    With a `decimal`, the numeric columns must hold plain numbers. These go block by block into
    their final arrays, because fresh memory costs as much time as the parsing does.
    """
    count = (_count(lines, "\n") or _count(lines, "\r")) + (bytes(lines[-1:]) not in b"\r\n")
    text = pa.dictionary(pa.int32(), pa.string())
    number = pa.float64() if decimal else pa.string()
    types = {str(at): number if at in body.numeric else text for at in body.loaded}
    numbers = {name: np.empty(count) for name in types if types[name] == pa.float64()}
    texts: dict[str, list[pa.Array]] = {name: [] for name in types if name not in numbers}
    rows = 0
    try:
        for block in pyarrow.csv.open_csv(
            pa.BufferReader(lines),
            pyarrow.csv.ReadOptions(
                column_names=[str(at) for at in range(len(body.headings))], use_threads=False
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=["", "NA", "N/A", "#N/A", "NULL"],
                decimal_point=decimal or ".",
                check_utf8=False,
            ),
        ):
            start, rows = rows, rows + len(block)
            if rows > count:  # line ends of several kinds
                return None
            for name, values in numbers.items():
                values[start:rows] = block[name].to_numpy(zero_copy_only=False)
            for name, chunks in texts.items():
                chunks.append(block[name])
    except (pa.ArrowInvalid, pa.ArrowKeyError):
        return None
    if rows < count:  # a quoted cell spans lines
        return None
    return pa.table(numbers | {name: pa.chunked_array(texts[name], types[name]) for name in texts})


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


def _rows(lines: pa.Buffer, body: Body, separator: str) -> Iterator[list[str]]:
    """The cells of each row. A quote that is never closed is an error."""
    texts = io.TextIOWrapper(pa.BufferReader(lines), "utf-8", newline="")
    reader = csv.reader(chain(texts, [_END]), delimiter=separator, skipinitialspace=True)
    number, used = body.row + 1, 0
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                break
            if reader.line_num > used + 1 and any(
                _swallows_rows(cell, separator, len(body.headings)) for cell in row
            ):
                break
            yield row
            number, used = number + 1, reader.line_num
    except csv.Error:
        pass
    raise row_error([number], _QUOTE_FIX)


def _by_python(lines: pa.Buffer, body: Body, separator: str, usual: int, notes: Notes) -> pa.Table:
    """Read rows of any width as text. Those without the header's or the `usual` width are noted."""
    width, loaded = len(body.headings), body.loaded
    chunks: dict[int, list[pa.Array]] = {at: [] for at in loaded}
    uneven = []
    rows = enumerate(_rows(lines, body, separator), body.row + 1)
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
            f"The number of cells differs from the header's in {notes.rows(uneven)}. Cells were "
            "taken from the left; check that none has slipped or been cut off."
        )
    return pa.table({str(at): pa.chunked_array(chunks[at], pa.string()) for at in loaded})


@dataclass(frozen=True)
class _Splitting:
    """A text split at one separator. Each row of its `head` ends at the byte given in `ends`."""

    data: bytes
    separator: str
    head: list[list[str]]
    ends: list[int]

    def load(self, body: Body, notes: Notes) -> dict[int, Column]:
        """The body's columns. A footer is read apart, so that it does not slow the other rows."""
        data, separator = self.data, self.separator
        below, start = self.head[body.row :], self.ends[body.row - 1]
        widths = Counter(len(row) for row in below if len(row) > 1)
        usual = max(len(body.headings), max(widths, key=widths.__getitem__, default=0))
        odd_quotes = data.find(b'"', start) >= 0 and (
            data.count(b'"', start) % 2 or f'{separator} "'.encode() in data
        )
        decimal = body.decimal or _evident_decimal(body, below, separator)
        marks = [decimal, ""] if decimal in (".", ",") else [""]
        if odd_quotes or separator not in ",;\t|":
            marks = []  # Arrow cannot read it

        def columns(lines: pa.Buffer, body: Body) -> dict[int, Column]:
            attempts = (_by_arrow(lines, body, separator, mark) for mark in marks)
            table = next(filter(None, attempts), None)
            table = table or _by_python(lines, body, separator, usual, notes)
            rows = np.arange(body.row + 1, body.row + 1 + len(table))
            return {at: from_arrow(body.headings[at], rows, table[str(at)]) for at in body.loaded}

        whole, cut = pa.py_buffer(data), data.rfind(b"\n", 0, -_CLOSING_BYTES) + 1
        can_cut = marks and cut > self.ends[-1] and data.count(b'"', cut) % 2 == 0
        if not can_cut or _by_arrow(whole[cut:], body, separator, marks[0]):
            return columns(whole[start:], body)
        first = columns(whole[start:cut], body)
        closing = columns(whole[cut:], replace(body, row=int(first[0].rows[-1])))
        return {at: stacked([first[at], closing[at]]) for at in first}


def delimited_sheets(data: bytes, allowance: Allowance) -> list[Sheet]:
    """A UTF-8 text file, split in turn at each separator that it may have."""
    allowance.add_rows(_count(data, "\n") or _count(data, "\r"))
    lines = data[: 1 << 20].splitlines(keepends=True)[:HEAD_ROWS]
    texts = [line.decode(errors="ignore") for line in lines]
    opening = "".join(texts)
    separators = [each for each in _SEPARATORS if each == "," or each in opening]
    if declared := re.match(r'"?sep=([^"\r\n])', opening, re.IGNORECASE):
        separators = [declared[1]]
    line_ends = np.cumsum([0, *map(len, lines)])
    sheets = []
    for separator in separators:
        # Spaces do not separate the cells of a line whose words another separator divides.
        kept = ["\n" if separator == " " and _DIVIDED.search(text) else text for text in texts]
        head, used = _head(kept, separator)
        widths = [len(row) for row in head if row]
        if separator == " " and 2 * widths.count(1) >= len(widths):
            continue  # a single column, whose heading has several words
        splitting = _Splitting(data, separator, head, line_ends[used].tolist())
        sheets.append(Sheet(head, splitting.load, separator))
    if texts and not any(sheet.head for sheet in sheets):
        raise InputError(NOT_A_TABLE)
    if texts and texts[0].count('"') % 2 and len(sheets[0].head) < 2:
        raise row_error([1], _QUOTE_FIX)
    return sheets
