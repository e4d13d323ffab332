"""The hidden list in an output folder: which command wrote there, which files, and their hashes."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from railmaint.workbench.execution._job import Job

NAME = ".railmaint-files.json"


def write_json(path: Path, value: Any) -> None:
    """Write a file that is whole or absent, whenever the process is killed."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.write_text(json.dumps(value, indent=2) + "\n", encoding="utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_json(path: Path) -> Any:
    """A file's content, or None if it is missing or damaged."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


@dataclass(frozen=True)
class Owner:
    """A command, and the notebook that it ran. The index of `reproduce` has no notebook."""

    command: str
    notebook: str = ""
    path: str = ""
    cells_hash: str = ""

    @classmethod
    def of(cls, command: str, job: Job) -> "Owner":
        return cls(command, job.name, job.path, job.hashes["notebook"])

    def continues(self, earlier: "Owner") -> bool:
        """Whether this is the same work again. The notebook may have been edited, or moved."""
        same_file = earlier.path in ("", self.path) or earlier.cells_hash == self.cells_hash
        return (self.command, self.notebook) == (earlier.command, earlier.notebook) and same_file


@dataclass
class Manifest:
    owner: Owner | None = None
    files: dict[str, str | None] = field(default_factory=dict)
    """Each file's hash as we wrote it. Release 0.1.0 kept no hashes."""

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        content = read_json(folder / NAME)
        try:
            if isinstance(content, list):
                owner, files = _guess_owner(folder, content), dict.fromkeys(content)
            else:
                owner, files = content["owner"] and Owner(**content["owner"]), content["files"]
            root = folder.resolve()
            inside = [name for name in files if (folder / name).resolve().is_relative_to(root)]
            return cls(owner, {name: files[name] for name in inside})
        except (KeyError, TypeError, ValueError):
            return cls()

    def write(self, folder: Path) -> None:
        write_json(folder / NAME, asdict(self))


def _guess_owner(folder: Path, names: list[str]) -> Owner | None:
    """Release 0.1.0 listed only the files' names."""
    if "claims.csv" in names:
        return Owner("reproduce")
    command = "sweep" if "sweep.csv" in names else "run"
    runs = map(read_json, folder.glob("point-*/run.json" if command == "sweep" else "run.json"))
    return next((Owner(command, run["notebook"]) for run in runs if run), None)
