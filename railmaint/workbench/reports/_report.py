"""An executed notebook as a report: the finding first, code and solutions folded away."""

import functools
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from markupsafe import Markup
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from railmaint.workbench._catalogue import tags, title
from railmaint.workbench.notebook._claim_tables import main_results_html
from railmaint.workbench.notebook._claims import VERDICTS
from railmaint.workbench.notebook._record import Record
from railmaint.workbench.reports._html import markdown, page, png_uri
from railmaint.workbench.reports._maths import Typesetter
from railmaint.workbench.reports._outputs import Outputs, role

_FORMATTER = HtmlFormatter(style="default", cssclass="code")
_OPENING_ROLES = ("notice", "finding", "main_results")
_Piece = tuple[bool, str]
"""Whether it is code to fold away, and its HTML."""


def render_report(
    notebook: NotebookNode,
    record: Record,
    provenance: Mapping[str, Any],
    *,
    has_index: bool = False,
) -> str:
    heading = title(notebook)
    body, contents = _with_anchors(_body(notebook))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    key_figure = None
    if record.folder and record.key_figure in record.alt_texts:
        image = (record.folder / "figures" / f"{record.key_figure}.png").read_bytes()
        key_figure = {"src": png_uri(image), "alt": record.alt_texts[record.key_figure]}
    return page(
        "report.html",
        title=markdown(heading).striptags() or provenance["notebook"],
        notices=[out.data["text/markdown"] for out in outputs if role(out) == "notice"],
        finding=record.finding,
        main_results=Markup(main_results_html(record.claims.values())),
        verdicts=VERDICTS,
        key_figure=key_figure,
        has_index=has_index,
        tables=sorted(path.name for path in record.folder.glob("tables/*"))
        if record.folder
        else [],
        contents=contents,
        body=body,
        code_style=Markup(_FORMATTER.get_style_defs(".code")),
        parameters={
            k: json.dumps(v, ensure_ascii=False) for k, v in provenance["parameters"].items()
        },
        versions=provenance["versions"],
    )


def _with_anchors(body: str) -> tuple[Markup, list[tuple[str, str]]]:
    """Give each heading Jupyter's anchor, and list the second-level ones under numbered anchors.

    The first top-level heading is the report's title, which stands elsewhere.
    """
    contents: list[tuple[str, str]] = []
    taken: set[str] = set()

    def anchor(found: re.Match[str]) -> str:
        level, text = found[1], Markup(found[2])
        name = text.striptags().replace(" ", "-")
        mark = "" if name in taken else Markup('<span id="{}"></span>').format(name)
        is_title = level == "1" and "" not in taken
        taken.update([name, ""] if is_title else [name])
        if level != "2":
            return mark if is_title else f"{mark}{found[0]}"
        contents.append((f"section-{len(contents) + 1}", text))
        return f'{mark}<h2 id="{contents[-1][0]}">{text}</h2>'

    return Markup(re.sub(r"<h([1-6])>(.*?)</h\1>", anchor, body)), contents


def _body(notebook: NotebookNode) -> str:
    parts, outputs = [], Outputs(notebook.metadata, Typesetter())
    for is_solution, cells in itertools.groupby(notebook.cells, lambda c: "solution" in tags(c)):
        pieces = [piece for cell in cells for piece in _pieces(cell, outputs) if piece[1]]
        if is_solution:
            # The fold's label stands in for the heading that folds it in JupyterLab.
            inner = re.sub(r"\A<h4>.*?</h4>", "", _joined(pieces))
            parts.append(_folded("solution", "Worked solution", inner))
            continue
        # Code with nothing shown between shares one fold.
        for is_code, alike in itertools.groupby(pieces, lambda piece: piece[0]):
            joined = _joined(alike)
            parts.append(_folded("source", "Code", joined) if is_code else joined)
    return "\n".join(parts)


def _pieces(cell: NotebookNode, outputs: Outputs) -> Iterator[_Piece]:
    if cell.cell_type == "markdown":
        yield False, markdown(cell.source, allow_html=True, typesetter=outputs.typesetter)
    elif "starter" in tags(cell):
        # It is part of the exercise's text. Its output would only say that it is not written yet.
        yield False, _highlighted(cell.source)
    elif cell.cell_type == "code" and cell.source.strip():
        yield "method" not in tags(cell), _highlighted(cell.source)
        for output in cell.outputs:
            if role(output) not in _OPENING_ROLES:
                yield False, outputs.html(output)


@functools.lru_cache(maxsize=1000)  # Every point of a sweep has the same code.
def _highlighted(code: str) -> str:
    return highlight(code, PythonLexer(), _FORMATTER)


def _joined(pieces: Iterable[_Piece]) -> str:
    return "\n".join(html for _, html in pieces)


def _folded(kind: str, label: str, inner: str) -> str:
    return f'<details class="{kind}"><summary>{label}</summary>{inner}</details>'
