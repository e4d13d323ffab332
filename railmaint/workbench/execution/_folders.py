"""Output folders: one writer at a time, finished work only, and nobody else's files touched.

Work is done in a hidden scratch folder and moved into place when it is whole. Each output folder
lists the files that are ours in a hidden manifest, and only those are ever replaced or removed.
"""

import contextlib
import json
import os
import shutil
import signal
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from railmaint import InputError

RUN_FILES = ("report.html", "notebook.ipynb", "results.json", "summary.json", "run.json")
PARTIAL_NOTEBOOK = "failed.ipynb"
GENERATED = "<!-- Written by `railmaint reproduce`. -->"
"""The first line of a file that is ours without a manifest, since it may come from git."""
_MANIFEST = ".railmaint-files.json"
_SCRATCH = ".railmaint-scratch"


def write_json(path: Path, value: Any) -> None:
    """Write a file that is whole or absent, whenever the process is killed."""
    draft = path.with_name(f".{path.name}.draft")
    draft.write_text(json.dumps(value, indent=2) + "\n", encoding="utf-8")
    draft.replace(path)


def read_json(path: Path) -> Any:
    """A file's content, or None if it is missing or damaged."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


@contextlib.contextmanager
def writing_to(folder: Path) -> Iterator[Path]:
    """Hold an output folder against other commands, and yield an empty scratch folder within it."""
    if not hasattr(os, "fork"):
        raise InputError(
            "This command needs Linux, macOS or WSL. Here, use JupyterLab or papermill."
        )
    import fcntl

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".railmaint-lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another railmaint command is writing to {folder}. "
                "Wait for it to end, or choose another --out."
            ) from None
        scratch = folder.resolve() / _SCRATCH
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(exist_ok=True)
        try:
            # A new name each time: a killed command's last job may still be writing to its own.
            yield Path(tempfile.mkdtemp(dir=scratch))
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def refuse_strangers(folder: Path, names: Iterable[str]) -> None:
    """Raise if writing any of these files would replace one that we did not write."""
    ours = _owned(folder)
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


def publish(finished: Path, folder: Path, *, replace_all: bool = True) -> None:
    """Move a finished folder's files into `folder`. With `replace_all`, our other files go."""
    files = (path for path in finished.rglob("*") if path.is_file())
    # run.json moves last: where it stands, the rest of that run stands too.
    new = sorted((p.relative_to(finished).as_posix() for p in files), key="run.json".__eq__)
    refuse_strangers(folder, new)
    old = _owned(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with _uninterrupted():
        write_json(folder / _MANIFEST, sorted(old.union(new)))
        if "run.json" in new:
            (folder / "run.json").unlink(missing_ok=True)
        for name in new:
            (folder / name).parent.mkdir(exist_ok=True)
            shutil.move(finished / name, folder / name)
        if replace_all:
            for name in old.difference(new):
                (folder / name).unlink(missing_ok=True)
            write_json(folder / _MANIFEST, sorted(new))


def keep_partial(unfinished: Path, folder: Path) -> None:
    """Keep a failed run's notebook beside whatever an earlier run left."""
    notebook, kept = unfinished / "notebook.ipynb", unfinished / "kept"
    if not notebook.is_file():
        return
    kept.mkdir()
    notebook.rename(kept / PARTIAL_NOTEBOOK)
    publish(kept, folder, replace_all=False)


def is_whole(folder: Path) -> bool:
    """Whether every file that we wrote there is still there."""
    return all((folder / name).is_file() for name in _owned(folder) - {PARTIAL_NOTEBOOK})


def _owned(folder: Path) -> set[str]:
    listed = read_json(folder / _MANIFEST)
    names = map(str, listed) if isinstance(listed, list) else ()
    return {name for name in names if (folder / name).resolve().is_relative_to(folder.resolve())}


def _is_generated(path: Path) -> bool:
    return (
        path.suffix == ".md" and path.is_file() and path.read_bytes().startswith(GENERATED.encode())
    )


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the block ends."""
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _frame: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
