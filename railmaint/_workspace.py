"""Where the notebooks and data are: in a checkout, an editable copy, or the installed package."""

from pathlib import Path

FOLDERS = ("notebooks", "data", "sweeps")


def bundled() -> Path:
    """The folder that holds the notebooks, data and sweeps that came with the package."""
    package = Path(__file__).resolve().parent
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parent


def workspace(start: Path | None = None) -> Path:
    """The checkout or `railmaint init` copy around `start` (the working folder), else `bundled`."""
    start = (start or Path.cwd()).resolve()
    for folder in (start, *start.parents):
        if (folder / "notebooks" / "papers").is_dir() and (folder / "data" / "published").is_dir():
            return folder
    return bundled()
