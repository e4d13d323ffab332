"""Where the notebooks and data are: in a checkout, an editable copy, or the installed package."""

import os
from pathlib import Path

FOLDERS = ("notebooks", "data", "sweeps")
VARIABLE = "RAILMAINT_WORKSPACE"
"""Set for a running notebook, so that it reads the data that lies beside it."""


def bundled() -> Path:
    """The folder that holds the notebooks, data and sweeps that came with the package."""
    package = Path(__file__).resolve().parent
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parent


def enclosing(start: Path) -> Path | None:
    """The checkout or `railmaint init` copy that holds the folder `start`, if there is one."""
    for folder in (start, *start.parents):
        if (folder / "notebooks" / "papers").is_dir() and (folder / "data" / "published").is_dir():
            return folder
    return None


def workspace() -> Path:
    """The folder whose notebooks and data are in use."""
    if VARIABLE in os.environ:
        return Path(os.environ[VARIABLE])
    return enclosing(Path.cwd()) or bundled()
