"""Changes to a folder's files that are all made, or all undone."""

import errno
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path


class Changes:
    """Moves and removals, each remembered with the way to undo it. Old files wait in `scratch`."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._undo: list[Callable[[], object]] = []
        self.latest: Path | None = None
        """The path that was last touched, or that could not be."""

    def remember(self, path: Path) -> None:
        """Note how a file stands, before it is written or removed."""
        self.latest = path
        if not path.is_file():
            self._undo.append(lambda: path.unlink(missing_ok=True))
            return
        old = Path(tempfile.mkdtemp(dir=self._scratch), path.name)
        try:
            os.link(path, old)
        except OSError:  # Some file systems have no links.
            shutil.copy2(path, old)
        self._undo.append(lambda: _move(old, path))

    def put(self, new: Path, path: Path) -> None:
        self.remember(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        _move(new, path)

    def remove(self, path: Path) -> None:
        self.remember(path)
        path.unlink(missing_ok=True)

    def move_away(self, path: Path, target: Path) -> None:
        self.latest = path
        target.parent.mkdir(parents=True, exist_ok=True)
        _move(path, target)
        self._undo.append(lambda: _move(target, path))

    def undo(self) -> None:
        """The change that failed was never made, so it does no harm if it cannot be undone."""
        for step in reversed(self._undo):
            try:
                step()
            except OSError:
                continue


def _move(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        shutil.move(source, target)
