"""What every format gives: a sheet of cells, within the size limits."""

import datetime as dt
import lzma
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass

from railmaint import InputError
from railmaint.files._cells import Column
from railmaint.files._headings import Heading
from railmaint.files._notes import Notes

MAX_BYTES = 2_000_000_000
MAX_ROWS = 30_000_000
HEAD_ROWS = 200
"""How far down a sheet the header may be."""

ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)


@dataclass(frozen=True)
class Body:
    """The cells to load: those below `row`, in the `used` columns, counted from 0.

    A format may parse the `numeric` columns itself, with the mark `decimal` if that is given.
    Those in `dates` may hold a spreadsheet's count of days.
    """

    row: int
    headings: list[Heading]
    used: set[int]
    numeric: set[int]
    dates: set[int]
    decimal: str

    @property
    def loaded(self) -> list[int]:
        """The columns in use, and the first one, where a total or a comment is marked."""
        first = next(at for at, heading in enumerate(self.headings) if heading.text)
        return sorted({0, first} | self.used)


@dataclass(frozen=True)
class Sheet:
    """The opening rows as text, and a way to load columns once it is known which are wanted.

    A `strict` sheet was written by a program: its first row is the header, and a blank cell
    never stands for the cell above. Its counts of days start from `day_zero`.
    """

    head: list[list[str]]
    load: Callable[[Body, Notes], dict[int, Column]]
    separator: str = ""
    strict: bool = False
    day_zero: dt.date = dt.date(1899, 12, 30)


class TooLargeError(InputError):
    """A size limit is passed."""


def check_size(amount: int, limit: int, what: str, fix: str = "Split it by line or route.") -> None:
    if amount > limit:
        raise TooLargeError(f"it has {amount:,} {what}, and the limit is {limit:,}. {fix}")


@dataclass
class Allowance:
    """The bytes and rows met so far. The limits hold for all the files of one reading together."""

    size: int = 0
    rows: int = 0

    def add_bytes(self, count: int) -> None:
        self.check_room(count)
        self.size += count

    def check_room(self, count: int, what: str = "bytes") -> None:
        fix = "Compressed files count as expanded. Split it by line or route."
        check_size(self.size + count, MAX_BYTES, what, fix)

    def add_rows(self, count: int) -> None:
        self.rows += count
        check_size(self.rows, MAX_ROWS, "rows")
