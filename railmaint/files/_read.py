"""Reading a user's file: bytes to cells, cells to values, values to a checked table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa

from railmaint import InputError
from railmaint._errors import did_you_mean
from railmaint.files._cells import MAX_BYTES, check_size, matches, quoted
from railmaint.files._checks import CHECKS
from railmaint.files._options import Options, checked_options
from railmaint.files.formats._delimited import read_delimited
from railmaint.files.formats._encoding import ENCODING_FIX, NOT_A_TABLE, decode
from railmaint.files.formats._parquet import read_parquet
from railmaint.files.formats._workbook import read_workbook
from railmaint.files.layouts._headers import Grid
from railmaint.files.layouts._rows import data_rows
from railmaint.files.values._table import typed_table

_ARCHIVES = (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd")
_DOCUMENTS = (b"%PDF", b"<?xml", b"<!DOCTYP", b"<!doctyp", b"<html", b"{\\rtf", b"SQLite", b'[{"')


@dataclass(frozen=True, eq=False)
class Records:
    """A file as it was understood.

    `table` has the project's column names, and its index is the row number in the file.
    `notes` tell what was skipped or inferred. A unit is empty where nothing states it.
    """

    table: pd.DataFrame = field(repr=False)
    layout: str
    notes: tuple[str, ...]
    name: str
    position_unit: str = ""
    wear_unit: str = ""
    reading: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    grades: tuple[str, ...] = ()


def _check_text(grid: Grid, guess: str, notes: list[str]) -> None:
    """A doubt about the encoding matters only if it touches a cell that is used."""
    columns = [grid.columns[at] for places in grid.header.places.values() for at in places]
    for column in columns:
        if (lost := matches(column.texts, "\ufffd")).any():
            raise column.error(lost, f"has letters that cannot be decoded. {ENCODING_FIX}")
    for column in columns if guess else ():
        if (foreign := matches(column.texts, r"[^\x00-\x7f\xa0]")).any():
            example = quoted(column.texts.filter(foreign)[0].as_py())
            notes.append(
                f"The file is not UTF-8, and was read as {guess}. If {example} is misspelt, "
                "set encoding."
            )
            return


def _grid(path: Path, options: Options, notes: list[str]) -> tuple[Grid, str]:
    """The cells, in the format that the first bytes show, and any code page that was assumed."""
    check_size(path.stat().st_size, MAX_BYTES, "bytes")
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(path, options, notes, zipped=start.startswith(b"PK")), ""
    if options.sheet:
        notes.append("The file is not a workbook, so sheet was not used.")
    if start.startswith(b"PAR1"):
        return read_parquet(path, options), ""
    if start.startswith(_ARCHIVES):
        raise InputError("it is compressed. Unpack it first.")
    if start.startswith(_DOCUMENTS):
        raise InputError(NOT_A_TABLE)
    decoded = decode(path.read_bytes(), options.encoding, notes)
    return read_delimited(decoded.utf8, options, notes), decoded.guess


def _records(path: Path, options: Options) -> Records:
    notes: list[str] = []
    grid, guess = _grid(path, options, notes)
    layout, notes = grid.header.layout.name, grid.header.notes + notes
    grid, units_row = data_rows(grid, notes)
    _check_text(grid, guess, notes)
    table, units = typed_table(grid, units_row, options, notes)
    header = grid.header
    read_as = {at: name for name, places in header.places.items() for at in places}
    reading = pd.DataFrame(
        [
            (cell, read_as.get(at, "left out"), units.get(read_as.get(at, ""), ""), "")
            for at, cell in enumerate(header.cells)
            if cell
        ],
        columns=["heading", "read_as", "unit", "remark"],
    )
    del grid
    pa.default_memory_pool().release_unused()
    table = CHECKS[layout](table, notes)
    text = {
        name: table[name].cat.categories.take(table[name].cat.codes)
        for name in table.select_dtypes("category")
    }
    return Records(
        table.assign(**text),
        layout,
        tuple(dict.fromkeys(notes)),
        path.name,
        units.get("position", ""),
        units.get("wear", ""),
        reading,
    )


def read(
    kind: str,
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str = "",
    decimal: str = "",
    date_order: str = "",
    calendar: str = "",
    sheet: str = "",
    position_unit: str = "",
    grades: Sequence[str] = (),
    new_height: float | None = None,
    new_width: float | None = None,
    annual_mgt: float | None = None,
    observed_until: str = "",
) -> Records:
    """Read a CSV, TSV, Excel or Parquet file of one of the `KINDS`.

    An option is needed only where the file is ambiguous, and the `InputError` then names it.

    columns: the file's heading for each of our names that it spells otherwise. An empty
        heading leaves a column out, and "Curve + Rail" joins two columns into a section.
    encoding: such as "cp1256", for text with no byte-order mark.
    decimal: ".", "," or the Persian "/".
    date_order: "dmy", "mdy" or "ymd".
    calendar: "gregorian" or "solar_hijri".
    sheet: a sheet's name, or its number from 1.
    position_unit: "m", "km", "ft" or "mile". Chainage such as 525+976 is converted to it.
    """
    options = checked_options(
        kind,
        columns or {},
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        calendar=calendar,
        sheet=sheet,
        position_unit=position_unit,
    )
    path = Path(path).expanduser()
    try:
        if path.is_file():
            return _records(path, options)
        if path.exists():
            raise InputError("it is a folder or a device, not a file. Name a file.")
        beside = (other.name for other in path.parent.glob("*"))
        raise InputError(
            f"there is no file {path.absolute()}.{did_you_mean(path.name, beside, quote=True)}"
        )
    except OSError as error:
        raise InputError(f"{path.name}: it cannot be opened ({error.strerror}).") from None
    except InputError as error:
        joint = ", " if str(error).startswith("row ") else ": "
        raise InputError(f"{path.name}{joint}{error}") from None
