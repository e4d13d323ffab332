"""Finding notebooks, and reading what they declare."""

import base64
import contextlib
import html
import mimetypes
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

import yaml

from railmaint import InputError
from railmaint._errors import hint
from railmaint._workspace import workspace
from railmaint.workbench._parameters import Parameter, declared

if TYPE_CHECKING:  # Every notebook imports this module, and nbformat is slow to import.
    from nbformat import NotebookNode

# In Markdown, ![text](a.png "title") or ![text](<a b.png>), and in HTML, <img src="a.png">.
_IMAGE = re.compile(
    r"""!\[[^\]]*\]\(\s*(?:<([^>]+)>|([^)\s]+))"""
    r"""|<img\b[^>]*?\ssrc\s*=\s*(?:"([^"]+)"|'([^']+)'|([^\s>]+))""",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Notebook:
    path: Path
    content: "NotebookNode"
    parameters: dict[str, Parameter]

    @property
    def name(self) -> str:
        return self.path.stem


def known_notebooks(folder: str = "") -> dict[str, Path]:
    """The workspace's notebooks by name, or those in one folder of `notebooks/`."""
    paths = sorted((workspace() / "notebooks" / folder).rglob("*.ipynb"))
    return {path.stem: path for path in paths if ".ipynb_checkpoints" not in path.parts}


def open_notebook(name: str) -> Notebook:
    """The notebook with this stem or at this path."""
    import nbformat

    known = known_notebooks()
    path = known.get(name, Path(name).expanduser())
    if not path.is_file():
        raise InputError(f"There is no notebook {name!r}.{hint(path.stem, known)}")
    try:
        content = nbformat.v4.upgrade(nbformat.read(path, as_version=4))
        cells = [cell for cell in content.cells if "parameters" in tags(cell)]
        language = content.metadata.get("kernelspec", {}).get("language", "python")
    except (ValueError, AttributeError, KeyError, nbformat.ValidationError):
        raise InputError(f"{path} is not a Jupyter notebook. Give an .ipynb file.") from None
    if language.lower() != "python":
        raise InputError(f"{path} is written in {language}. railmaint runs Python notebooks.")
    for cell in content.cells:
        if cell.cell_type == "markdown":
            _embed_images(cell, path.parent)
    try:
        parameters, *later = [declared(cell.source) for cell in cells] or [{}]
    except SyntaxError as error:
        where = f"line {error.lineno} of the parameters cell"
        raise InputError(f"{path}, {where}: {error.msg}. Mend that line.") from None
    if again := [name for names in later for name in names if name in parameters]:
        raise InputError(
            f"{path} sets {again[0]} in two cells tagged `parameters`. The second would override "
            "any value given. Keep one."
        )
    return Notebook(path.resolve(), content, parameters)


def _embed_images(cell: "NotebookNode", folder: Path) -> None:
    """Write attached and local images into a Markdown cell, so that it can be shown anywhere."""

    def embed(found: re.Match[str]) -> str:
        address = found[found.lastindex or 0]
        name = unquote(html.unescape(address)).removeprefix("attachment:")
        kind = mimetypes.guess_type(name)[0] or ""
        content = cell.get("attachments", {}).get(name, {}).get(kind)
        if not content and kind.startswith("image/"):
            with contextlib.suppress(OSError, ValueError):
                content = base64.b64encode((folder / name).read_bytes()).decode()
        if not content:
            return found[0]
        before, _, after = found[0].rpartition(address)
        return f"{before}data:{kind};base64,{''.join(content.split())}{after}"

    cell.source = _IMAGE.sub(embed, cell.source)


def tags(cell: "NotebookNode") -> set[str]:
    return set(cell.metadata.get("tags", []))


def title(content: "NotebookNode") -> str:
    """The first top-level heading, or "" if there is none."""
    prose = "\n".join(cell.source for cell in content.cells if cell.cell_type == "markdown")
    found = re.search(r"^# (.+)", prose, re.MULTILINE)
    return found[1] if found else ""


def paper_folder(paper: str) -> Path:
    """Where a paper's tables, claims and exercises are."""
    return workspace() / "data" / "published" / paper


def paper_details(paper: str) -> dict[str, Any]:
    """A paper's citation, and the parameters and tables under which verdicts are issued."""
    path = paper_folder(paper) / "paper.yaml"
    if not path.is_file():
        raise InputError(f"There is no {path}. It gives the paper's citation and parameters.")
    return yaml.load(
        path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    )
