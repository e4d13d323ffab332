"""From a path to its sheets: through folders and archives, by the format of the first bytes."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from railmaint._errors import InputError, quoted
from railmaint.files._notes import Notes
from railmaint.files._options import Options
from railmaint.files.formats._delimited import delimited_sheets
from railmaint.files.formats._encoding import NOT_A_TABLE, decode
from railmaint.files.formats._expansion import check_lines, expanded
from railmaint.files.formats._parquet import parquet_sheet
from railmaint.files.formats._sheet import ZIP_FAULTS, Allowance, Sheet, TooLargeError, check_size
from railmaint.files.formats._workbook import workbook_sheets

MAX_FILES = 10_000
_MOST_LAYERS = 3  # of archives within archives
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_OTHER_ARCHIVES = (b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd")
_DOCUMENTS = (b"%PDF", b"<?xml", b"<!DOCTYP", b"<!doctyp", b"<html", b"{\\rtf", b"SQLite", b'[{"')
# Hidden files, and what an office program, an archiver or a data pipeline leaves behind.
_HIDDEN = re.compile(r"(^|/)(\.(?!\.?/)|~\$|__MACOSX/|_(SUCCESS|(common_)?metadata)$)")
_TABLE_NAME = re.compile(r"\.(csv|tsv|xls[xmb]?|ods|parquet|gz|bz2|xz|zip|7z|rar|tar)$", re.I)


@dataclass(frozen=True, eq=False)
class Source:
    """One file, or one sheet of a workbook.

    `file` is its path within a folder or an archive, and empty for a file on its own. A text file
    has one of the `splittings` for each likely separator, and `guess` is any code page assumed.
    A sheet is not `wanted` if the option `sheet` names another.
    """

    file: str
    sheet: str
    splittings: list[Sheet]
    guess: str = ""
    notes: list[str] = field(default_factory=list)
    wanted: bool = True

    @property
    def name(self) -> str:
        return ", ".join(filter(None, [self.file, self.sheet and f"sheet {self.sheet}"]))


def _archive(data: bytes) -> zipfile.ZipFile | None:
    """The zip archive that the bytes hold, unless it is a workbook or another document."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except ZIP_FAULTS as error:
        raise InputError(f"it is damaged or cut short ({error}). Save it again.") from None
    names = archive.namelist()
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        return None
    if "[Content_Types].xml" in names:
        raise InputError(NOT_A_TABLE)
    return archive


@dataclass
class _Walk:
    """One pass through a path. `notes` tells which files were passed over."""

    options: Options
    notes: Notes
    allowance: Allowance = field(default_factory=Allowance)

    def members(
        self, names: list[str], read: Callable[[str], bytes], within: str, layer: int
    ) -> Iterator[Source]:
        """The sheets of the files in a folder or an archive."""
        hidden = [name for name in names if _HIDDEN.search(name)]
        self.notes.left_out += [(name, "hidden") for name in hidden if _TABLE_NAME.search(name)]
        names = [name for name in names if not _HIDDEN.search(name)]
        check_size(len(names), MAX_FILES, "files")
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"it has two files called {quoted(twice[0])}. Rename one of them.")
        for name in sorted(names):
            path = str(PurePosixPath(within, name))
            try:
                yield from self.file(path, read(name), layer)
            except TooLargeError:
                raise
            except InputError as error:
                if str(error) != NOT_A_TABLE or _TABLE_NAME.search(name):
                    raise self.notes.explain(error, name) from None
                self.notes.append(f"Skipped the file {path}: it is not a table.")
                self.notes.left_out.append((path, "not a table"))

    def file(self, name: str, data: bytes, layer: int) -> Iterator[Source]:
        if layer > _MOST_LAYERS or data.startswith(_OTHER_ARCHIVES) or data[257:262] == b"ustar":
            raise InputError("it is an archive that cannot be read. Unpack it, or use zip or gzip.")
        for mark, opener in _COMPRESSED.items():
            if re.match(mark, data):
                self.allowance.add_bytes(-len(data))
                data = expanded(opener, io.BytesIO(data), self.allowance)
                yield from self.file(name, data, layer + 1)
                return
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            self.allowance.add_bytes(-len(data))
            if archive := _archive(data):
                self.allowance.check_room(sum(each.file_size for each in archive.infolist()))
                yield from self.members(
                    [each for each in archive.namelist() if not each.endswith("/")],
                    lambda member: expanded(archive.open, member, self.allowance),
                    name,
                    layer + 1,
                )
                return
        yield from self.table(name, data)

    def table(self, name: str, data: bytes) -> Iterator[Source]:
        notes = Notes()
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            if name and not data.startswith(b"PK") and not _TABLE_NAME.search(name):
                raise InputError(NOT_A_TABLE)  # an old Word file, or Thumbs.db
            sheets = workbook_sheets(data, self.options.sheet, self.allowance, self.notes)
            for title, sheet, wanted in sheets:
                yield Source(name, title, [sheet], wanted=wanted)
            return
        if self.options.sheet:
            notes.append("The file is not a workbook, so sheet was not used.")
        if data.startswith(_DOCUMENTS):
            raise InputError(NOT_A_TABLE)
        if data.startswith(b"PAR1"):
            yield Source(name, "", [parquet_sheet(data, name, self.allowance)], notes=notes)
        else:
            check_lines(data)
            text, guess = decode(data, self.options.encoding, notes)
            yield Source(name, "", delimited_sheets(text, self.allowance), guess, notes)


def open_sources(path: Path, options: Options, notes: Notes) -> list[Source]:
    """Every sheet under a path, which may be a file, an archive or a folder."""
    walk = _Walk(options, notes)
    if path.is_file():
        walk.allowance.add_bytes(path.stat().st_size)
        sources = list(walk.file("", path.read_bytes(), 0))
    else:
        found = {each.relative_to(path).as_posix(): each for each in path.rglob("*")}
        names = [name for name, each in found.items() if each.is_file()]
        for name in (
            name for name, each in found.items() if each.is_symlink() and name not in names
        ):
            notes.append(f"Skipped {name}: it is a link, and not to a file.")
        shown = (found[name] for name in names if not _HIDDEN.search(name))
        walk.allowance.add_bytes(sum(each.stat().st_size for each in shown))
        sources = list(walk.members(names, lambda name: (path / name).read_bytes(), "", 0))
    if not sources:
        raise InputError("it holds no table. Name a file, or a folder or archive of such files.")
    return sources
