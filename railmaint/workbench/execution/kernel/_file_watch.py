"""Which files a notebook opens, found with Python's audit events (PEP 578)."""

import contextlib
import inspect
import os
import re
import sys
import sysconfig
import traceback
from pathlib import Path
from typing import Any

from railmaint.workbench.execution._hashes import PACKAGE, content_hash

_SYSTEM_FOLDERS = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share")
_UNWATCHED_FOLDERS = tuple(
    f"{Path(folder)}{os.sep}"
    for folder in (*_SYSTEM_FOLDERS, sysconfig.get_path("stdlib"), PACKAGE)
)
# Fonts, matplotlib's list of them, and time zones, wherever a system keeps them.
_OF_THE_SYSTEM = re.compile(
    r"[/\\](fontlist-v|zoneinfo[^/\\]*[/\\])|\.(tt[fc]|otf|afm|pfb|dfont|woff2?)$", re.IGNORECASE
)


def is_installed(path: str) -> bool:
    """Whether a file lies where installers put libraries."""
    return f"site-packages{os.sep}" in path or f"dist-packages{os.sep}" in path


class FileWatch:
    """Hashes each of the user's modules and files when it is first opened. It cannot be removed.

    It sees whatever is opened through Python, and not what compiled code or a subprocess opens.
    """

    def __init__(self) -> None:
        self.read: dict[Path, str | None] = {}
        self.written: set[Path] = set()

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event == "open":
                self._note(arguments[0], writes=bool(arguments[2] & (os.O_WRONLY | os.O_RDWR)))
            elif event == "os.rename":
                self._note(arguments[1], writes=True)
            elif event == "import" and arguments[1]:  # A compiled module.
                self._note(arguments[1], writes=False)

        sys.addaudithook(hook)

    def _note(self, file: Any, *, writes: bool) -> None:
        try:
            name = str(Path(os.fsdecode(file)).absolute())
        except (OSError, TypeError, ValueError):  # A file may also be just a number.
            return
        if name.startswith(_UNWATCHED_FOLDERS) or is_installed(name) or _OF_THE_SYSTEM.search(name):
            return
        if not writes and _is_import_of_cached_bytecode(name):
            # Python would run it if the source's size and time, to the second, are unchanged.
            # After this error it reads the source, so that what runs is what is hashed.
            raise FileNotFoundError(name)
        # Any other error here would fail the notebook's own call.
        with contextlib.suppress(OSError, ValueError):
            path = Path(name).resolve()
            if writes:
                self.written.add(path)
            elif path not in self.read and path not in self.written and path.is_file():
                self.read[path] = None  # Hashing opens the file, and so comes back here.
                self.read[path] = content_hash(path)


def _is_import_of_cached_bytecode(name: str) -> bool:
    """Whether the import system is opening such a file. A notebook may also just copy one."""
    if not (name.endswith(".pyc") and f".{sys.implementation.cache_tag}." in name):
        return False
    callers = (
        frame.f_code.co_filename for frame, _ in traceback.walk_stack(inspect.currentframe())
    )
    return "importlib" in next(caller for caller in callers if caller != __file__)
