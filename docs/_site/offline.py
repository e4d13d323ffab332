"""A Sphinx extension that makes the site whole without a network.

It typesets maths as MathML, adds the papers' reports, and fails the build on a broken link.
"""

import shutil
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

from railmaint.workbench.reports._maths import Typesetter

_START = '<!DOCTYPE html><meta http-equiv="refresh" content="0; url=docs/index.html">\n'


def _typeset(translator: HTML5Translator, node: nodes.Element) -> None:
    display = isinstance(node, nodes.math_block)
    mathml = Typesetter().mathml(node.astext(), display=display)
    if not mathml.startswith("<math"):
        raise ExtensionError(f"{node.source}: this formula cannot be typeset: {node.astext()}")
    block = f'<div class="formula">{mathml}</div>'
    translator.body.append(block if display else mathml)
    raise nodes.SkipNode


class _Page(HTMLParser):
    """The anchors of a page, the addresses that it links to, and those that it loads."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str | None] = {""}
        self.links: list[tuple[str, bool]] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = dict(attrs)
        self.anchors.add(values.get("id"))
        if address := values.get("href") or values.get("src"):
            self.links.append((address, tag != "a"))


def broken_links(site: Path) -> list[str]:
    """Links to a file or anchor that the site lacks, and anything loaded from a network."""
    pages = {path.resolve(): _Page(path) for path in site.rglob("*.html")}
    broken = []
    for path, page in pages.items():
        for address, is_loaded in page.links:
            parts = urlsplit(address)
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            if parts.scheme or parts.netloc:
                works = parts.scheme == "data" or not is_loaded
            elif target in pages:
                works = unquote(parts.fragment) in pages[target].anchors
            else:
                works = target.is_file()
            if not works:
                broken.append(f"{path.relative_to(site.resolve())}: {address}")
    return broken


def _finish(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    reports, site = Path(app.srcdir) / "reports", Path(app.outdir)
    papers = [path.stem for path in Path(app.srcdir).glob("notebooks/papers/*.ipynb")]
    for name in [*papers, "index.html", "claims.csv"]:
        if not (reports / name).exists():
            raise ExtensionError(f"There is no {reports / name}. Run `make reports` first.")
        if name in papers:  # A report links to its notebook and its tables.
            hidden = shutil.ignore_patterns(".*")
            shutil.copytree(
                reports / name, site / "reports" / name, ignore=hidden, dirs_exist_ok=True
            )
        else:
            shutil.copyfile(reports / name, site / "reports" / name)
    (site / "index.html").write_text(_START, encoding="utf-8")
    for link in broken_links(site):
        logging.getLogger(__name__).error("A broken link in %s", link)
        app.statuscode = 1


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
    app.connect("build-finished", _finish)
    return {"parallel_read_safe": True}
