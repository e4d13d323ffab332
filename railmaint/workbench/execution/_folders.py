"""Output folders: one writer at a time, finished work only, and nothing of value destroyed.

Work is done in a hidden scratch folder and moved into place when it is whole. A file is replaced
or removed only if the same command wrote it from the same notebook and nobody has edited it since.
Our other files are moved aside, and a file that is not ours stops the command.
"""

import contextlib
import errno
import itertools
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import filelock

from railmaint import InputError
from railmaint.workbench.execution import _manifest
from railmaint.workbench.execution._changes import Changes
from railmaint.workbench.execution._hashes import content_hash
from railmaint.workbench.execution._manifest import Manifest, Owner, read_json

RUN_FILES = ("report.html", "notebook.ipynb", "results.json", "summary.json", "run.json")
PARTIAL_NOTEBOOK = "failed.ipynb"
GENERATED = "<!-- Written by `railmaint reproduce`. -->"
"""The first line of a file that is ours without a manifest, since it may come from git."""
_SCRATCH = ".railmaint-scratch"
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class OutputError(Exception):
    """A command could not store its work, as on a full disk."""


class Output:
    """A folder that this command holds. Get one from `writing_to`."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self.root = root
        self.scratch = scratch
        """An empty folder on the same disk, for unfinished work."""
        self.aside: Path | None = None
        """Where earlier files were moved, once there are any."""
        self._changes: Changes | None = None

    @contextlib.contextmanager
    def _whole(self) -> Iterator[Changes]:
        """Make all the changes of a block, and of any within it, or none of them."""
        if self._changes:
            yield self._changes
            return
        aside = self.aside
        with (
            _uninterrupted(),
            tempfile.TemporaryDirectory(dir=self.scratch, ignore_cleanup_errors=True) as old,
        ):
            self._changes = changes = Changes(Path(old))
            try:
                yield changes
            except (OSError, InputError) as error:
                changes.undo()
                self.aside = aside
                if not isinstance(error, OSError) or error.errno in _DISK_FULL:
                    raise
                raise InputError(
                    f"{changes.latest} cannot be replaced ({error.strerror or error}), so the "
                    "earlier output was left as it was. Close any program that has it open, or "
                    "choose another --out."
                ) from None
            finally:
                self._changes = None

    def take_over(self, folder: Path, owner: Owner, names: Iterable[str] = ()) -> None:
        """Make a folder `owner`'s, to write the files `names`. Others' output is moved aside."""
        refuse_foreign_files(folder, names)
        manifest = Manifest.read(folder)
        with self._whole() as changes:
            if manifest.owner and not owner.continues(manifest.owner):
                files = map(folder.joinpath, manifest.files)
                if parts := [*_run_folders(folder, manifest.owner), *files]:
                    self._move_aside([*parts, folder / _manifest.NAME])
                manifest = Manifest()
            folder.mkdir(parents=True, exist_ok=True)
            changes.remember(folder / _manifest.NAME)
            Manifest(owner, manifest.files).write(folder)

    def publish(self, finished: Path, folder: Path, *, replace_all: bool = True) -> None:
        """Move a finished folder's files into `folder`. With `replace_all`, our other files go."""
        new = {name: content_hash(finished / name) for name in _names(finished)}
        refuse_foreign_files(folder, new)
        manifest = Manifest.read(folder)
        leaving = [name for name in manifest.files if replace_all or name in new]
        folder.mkdir(parents=True, exist_ok=True)
        with self._whole() as changes:
            self._move_aside(
                folder / name
                for name in leaving
                if content_hash(folder / name) not in (manifest.files[name], new.get(name))
            )
            changes.remember(folder / _manifest.NAME)
            Manifest(manifest.owner, manifest.files | new).write(folder)
            if "run.json" in new:
                changes.remove(folder / "run.json")
            for name in new:
                changes.put(finished / name, folder / name)
            if gone := set(leaving).difference(new):
                for name in gone:
                    changes.remove(folder / name)
                Manifest(manifest.owner, new).write(folder)

    def publish_run(self, finished: Path, folder: Path, owner: Owner) -> None:
        """Put a finished run in `folder`, unless a file that is not ours is in its way."""
        with self._whole():
            self.take_over(folder, owner, _names(finished))
            self.publish(finished, folder)

    def publish_texts(self, texts: Mapping[str, str | bytes], *, replace_all: bool = False) -> None:
        """Write files, given by name, in the top folder. With `replace_all`, our others go."""
        finished = Path(tempfile.mkdtemp(dir=self.scratch))
        for name, text in texts.items():
            (finished / name).parent.mkdir(exist_ok=True)
            (finished / name).write_bytes(text.encode() if isinstance(text, str) else text)
        self.publish(finished, self.root, replace_all=replace_all)

    def keep_partial(self, unfinished: Path, folder: Path, owner: Owner) -> None:
        """Keep a failed run's notebook beside whatever an earlier run left."""
        notebook, kept = unfinished / "notebook.ipynb", unfinished / "kept"
        if not notebook.is_file():
            return
        kept.mkdir()
        notebook.rename(kept / PARTIAL_NOTEBOOK)
        earlier = Manifest.read(folder).owner
        if not earlier:
            self.take_over(folder, owner)
        elif not owner.continues(earlier):
            self._move_aside([folder / PARTIAL_NOTEBOOK])
        self.publish(kept, folder, replace_all=False)

    def _move_aside(self, paths: Iterable[Path]) -> None:
        for path in filter(os.path.lexists, paths):
            if self.aside is None:
                stamp = time.strftime("earlier-%Y%m%d-%H%M%S")
                names = (f"{stamp}-{number}" if number else stamp for number in itertools.count())
                self.aside = next(p for p in map(self.root.joinpath, names) if not p.exists())
            with self._whole() as changes:
                changes.move_away(path, self.aside / path.relative_to(self.root))


@contextlib.contextmanager
def writing_to(folder: Path) -> Iterator[Output]:
    """Hold an output folder against other commands. At the end, say what was moved aside."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    output = None
    try:
        with _locked(folder), _scratch(folder) as scratch:
            output = Output(folder, scratch)
            yield output
    except OSError as error:
        if output is None and error.errno not in _DISK_FULL:
            raise
        raise OutputError(f"{error.filename or folder}: {error.strerror or error}") from error
    finally:
        if output and output.aside:
            print(f"Moved earlier output, and any file that was edited, to {output.aside}")


def _locked(folder: Path) -> filelock.AcquireReturnProxy:
    folder.mkdir(parents=True, exist_ok=True)
    try:
        return filelock.FileLock(folder / ".railmaint-lock").acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(
            f"Another railmaint command is writing to {folder}. "
            "Wait for it to end, or choose another --out."
        ) from None


@contextlib.contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    scratch = folder.resolve() / _SCRATCH
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(exist_ok=True)
    try:
        # A new name each time: a killed command's last job may still be writing to its own.
        yield Path(tempfile.mkdtemp(dir=scratch))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def refuse_foreign_files(folder: Path, names: Iterable[str]) -> None:
    """Raise if writing any of these files would replace one that we did not write."""
    ours = Manifest.read(folder).files
    for name in names:
        path = folder / name
        blocked = [parent for parent in path.parents if parent.is_file()]
        if os.path.lexists(path) and name not in ours and not _is_generated(path):
            blocked.append(path)
        if blocked:
            raise InputError(
                f"{blocked[0]} is in the way, and railmaint did not write it. "
                "Move it, or choose another --out."
            )


def is_intact(folder: Path) -> bool:
    """Whether all of a run's files are there, and those that we read back are as we wrote them."""
    files = Manifest.read(folder).files
    return all((folder / name).is_file() for name in files if name != PARTIAL_NOTEBOOK) and all(
        content_hash(folder / name) == files.get(name, "")
        for name in ("results.json", "summary.json")
    )


def _names(folder: Path) -> list[str]:
    """A folder's files with run.json last, so that where it stands, the rest of its run does."""
    names = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
    return sorted(names, key=lambda name: (name == "run.json", name))


def _run_folders(folder: Path, owner: Owner) -> list[Path]:
    """The points of a sweep, or the papers of a reproduction, below its index."""
    below = [path.parent for path in folder.glob(f"*/{_manifest.NAME}")]
    if owner.command == "sweep":
        return [path for path in below if path.name.startswith("point-")]
    if owner.command == "reproduce":
        return [path for path in below if (read_json(path / "summary.json") or {}).get("claims")]
    return []


def _is_generated(path: Path) -> bool:
    return (
        path.suffix == ".md" and path.is_file() and path.read_bytes().startswith(GENERATED.encode())
    )


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the block ends. They reach only the main thread."""
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _frame: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
