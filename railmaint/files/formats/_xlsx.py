"""What the spreadsheet library would hide or choke on, found in a zipped workbook's own XML."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field

from railmaint.files._notes import Notes
from railmaint.files.formats._sheet import Allowance, check_size

MAX_EXPANDED_BYTES = 1_000_000_000
MAX_CELLS = 30_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>/]*><(?!/)')
_FAR_COLUMN = re.compile(rb'c r="[A-Z]{2}')
_ANY_FORMULA = re.compile(rb"f[ >/]")
_FORMULA = re.compile(
    rb'c r="([A-Z]+)(\d+)"([^>/]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*</[^>]*>)\s*'
    rb"(?:<(?:\w+:)?v>([^<]*))?"
)
# A number of days that no date or duration can hold. Without its style, it is a plain number.
_VAST = re.compile(rb"v>-?(?:\d{9}|[\d.]+[eE]\+?\d)")
_STYLE_OF_VAST = re.compile(
    rb' s="\d+"(?=[^>/]*>(?:<f[^<]*(?:</f>)?)?<(?:\w+:)?' + _VAST.pattern + b")"
)

Cell = tuple[int, int]
"""A row, counted from 1, and a column, counted from 0."""


@dataclass
class Inspected:
    """The workbook's `data`, fit for the library, and each sheet's `uncalculated` formulas."""

    data: bytes
    from_1904: bool = False
    uncalculated: dict[str, list[Cell]] = field(default_factory=dict)


def _blocks(book: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that end where a row does."""
    with book.open(member) as sheet:
        rest = b""
        while block := sheet.read(1 << 22):
            whole, end, rest = (rest + block).rpartition(b"row>")
            yield whole + end
            if len(rest) > 1 << 24:  # no row is this long
                yield rest
                rest = b""
        yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _spanned_cells(blocks: Iterator[bytes]) -> int:
    """The rectangle that a sheet's values span. It is held whole, however empty it is."""
    height = width = 0
    for block in blocks:
        cells = _FILLED_CELL.findall(block)
        height = max(height, int(cells[-1][1]) if cells else 0)
        width = max([width, *map(_column_number, {letters for letters, _ in cells})])
    return height * width


def _text(book: zipfile.ZipFile, member: str) -> str:
    """The opening of a member, where a workbook's settings are, or nothing if it is not there."""
    if member not in book.namelist():
        return ""
    with book.open(member) as stream:
        return stream.read(1 << 22).decode(errors="replace")


def _titles(book: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's name, by the name of its file."""

    def tags(member: str, tag: str) -> Iterator[dict[str, str]]:
        for found in re.findall(rf"<(?:\w+:)?{tag} [^>]*>", _text(book, member)):
            yield {name.lower(): text for name, text in re.findall(r'(\w+)="([^"]*)"', found)}

    links = tags("xl/_rels/workbook.xml.rels", "Relationship")
    files = {link.get("id"): link.get("target", "").rpartition("/")[2] for link in links}
    sheets = tags("xl/workbook.xml", "sheet")
    return {files.get(tag.get("id"), ""): html.unescape(tag.get("name", "")) for tag in sheets}


def _without_styles(book: zipfile.ZipFile, members: set[str]) -> bytes:
    """The workbook again, with the vast numbers in these members made plain."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in dict.fromkeys(book.namelist()):
            with new.open(name, "w") as member:
                for block in _blocks(book, name):
                    member.write(_STYLE_OF_VAST.sub(b"", block) if name in members else block)
    return copy.getvalue()


def inspect(data: bytes, allowance: Allowance, notes: Notes) -> Inspected:
    """Refuse too many cells, and find error cells, the date system and formulas with no result.

    A program that writes formulas leaves their results out, or gives them all as 0 and asks for
    the workbook to be calculated when it is opened.
    """
    book = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in book.infolist())
    check_size(size, MAX_EXPANDED_BYTES, "bytes when expanded", "Save the table as CSV.")
    allowance.add_bytes(size)
    settings, titles = _text(book, "xl/workbook.xml") + _text(book, "content.xml"), _titles(book)
    found = Inspected(data, bool(re.search(r'date1904="(1|true)"|null-date[^>]*"1904', settings)))
    calculated, vast = not re.search(r'fullCalcOnLoad="(1|true)"', settings), set()
    zeros: list[tuple[str, Cell]] = []
    for name in book.namelist():
        if not (name.startswith("xl/worksheets/") and name.endswith(".xml")):
            continue
        title, wide = titles.get(name.rpartition("/")[2], ""), False
        for block in _blocks(book, name):
            # 26 columns of Excel's 1,048,576 rows are within the limit.
            wide = wide or bool(_FAR_COLUMN.search(block))
            if b' t="e"' in block:
                notes.append("The workbook has errors such as #DIV/0!, which count as blank.")
            if _VAST.search(block) and _STYLE_OF_VAST.search(block):
                vast.add(name)
            formulas = _FORMULA.findall(block) if _ANY_FORMULA.search(block) else []
            for letters, row, kind, result in formulas:
                cell = int(row), _column_number(letters) - 1
                if not result and b't="str"' not in kind:
                    found.uncalculated.setdefault(title, []).append(cell)
                elif result != b"0":
                    calculated = calculated or bool(result)
                elif not calculated:
                    zeros.append((title, cell))
        if wide:
            fix = "Delete stray cells far from the table, or save the table as CSV."
            check_size(_spanned_cells(_blocks(book, name)), MAX_CELLS, "cells in a sheet", fix)
    for title, cell in [] if calculated else zeros:
        found.uncalculated.setdefault(title, []).append(cell)
    found.data = _without_styles(book, vast) if vast else data
    return found
