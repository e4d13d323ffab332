"""SHA-256 hashes of the files that results depend on."""

import functools
import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import railmaint

# FAT keeps a file's time to 2 s, so a newer file can change again and keep its time.
_TIME_RESOLUTION_SECONDS = 2
_IGNORED_PREFIXES = (".", "~$", "__pycache__")
_TEXT = (".py", ".html", ".css", ".csv", ".yaml", ".md", ".txt")
PACKAGE = Path(railmaint.__file__).resolve().parent


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def content_hash(path: Path, *, any_line_ends: bool = False) -> str | None:
    """The hash of a file, or of the names and contents in a folder. None if it is unreadable.

    With `any_line_ends`, a file has the same hash with the line ends of Windows.
    """
    try:
        if path.is_dir():
            return _tree_hash(path, files_in(path), content_hash)
        if not path.is_file():
            return None
        stat = path.stat()
        if time.time() - stat.st_mtime <= _TIME_RESOLUTION_SECONDS:
            return _file_hash(path, any_line_ends)
        version = (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns)
        return _cached_file_hash(path.absolute(), any_line_ends, version)
    except OSError:
        return None


def files_in(folder: Path) -> list[Path]:
    """The files below a folder, without hidden ones and those that Excel keeps while it is open."""
    found = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if not name.startswith(_IGNORED_PREFIXES)]
        found += [Path(parent, name) for name in names if not name.startswith(_IGNORED_PREFIXES)]
    return found


def data_folders(workspace: Path) -> list[Path]:
    """The published tables and the examples, which any notebook of a workspace may read."""
    return [workspace / "data" / "published", workspace / "data" / "examples"]


def data_files(workspace: Path) -> list[Path]:
    return [path for folder in data_folders(workspace) for path in files_in(folder)]


def data_hash(workspace: Path) -> str:
    return _tree_hash(workspace, data_files(workspace), _source_hash)


@functools.cache
def package_hash() -> str:
    """The hash of railmaint's own source and templates."""
    files = [path for path in files_in(PACKAGE) if path.suffix in (".py", ".html", ".css")]
    return _tree_hash(
        PACKAGE, [path for path in files if PACKAGE / "_bundled" not in path.parents], _source_hash
    )


def _source_hash(path: Path) -> str | None:
    """git may change the line ends of the project's text files when it checks them out."""
    return content_hash(path, any_line_ends=path.suffix in _TEXT)


def _file_hash(path: Path, any_line_ends: bool) -> str:
    if any_line_ends:
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@functools.lru_cache(maxsize=100_000)
def _cached_file_hash(path: Path, any_line_ends: bool, _version: tuple[int, ...]) -> str:
    return _file_hash(path, any_line_ends)


def _tree_hash(root: Path, files: Iterable[Path], hashed: Callable[[Path], str | None]) -> str:
    return digest({path.relative_to(root).as_posix(): hashed(path) for path in files})
