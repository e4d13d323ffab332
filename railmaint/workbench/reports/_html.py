"""Self-contained HTML: Markdown with its maths as MathML, inline images, and the page templates."""

import base64
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import jinja2
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from railmaint.workbench.reports._maths import Typesetter

_CODE_OR_FORMULA = re.compile(r"(`+|~~~)[\s\S]*?\1|(?<!\\)\$\$(?:(?!\n\s*\n)[\s\S])+?\$\$")


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        """Also allow an embedded SVG drawing."""
        return url.startswith("data:image/svg+xml;") or super().validateLink(url)


def _render_maths(
    _renderer: Any, tokens: Sequence[Token], place: int, _options: Any, env: dict[str, Any]
) -> str:
    token = tokens[place]
    display = token.type != "math_inline"
    number = rf"\tag{{{token.info}}}" if token.type == "math_block_label" else ""
    mathml = env["typesetter"].mathml(token.content.strip() + number, display=display)
    return f'<span class="math {"block" if display else "inline"}">{mathml}</span>'


def _parser(allow_html: bool) -> MarkdownIt:
    parser = _Markdown("commonmark", {"html": allow_html}).enable(["table", "strikethrough"])
    parser.use(dollarmath_plugin, double_inline=True).use(amsmath_plugin)
    for kind in ("math_inline", "math_inline_double", "math_block", "math_block_label", "amsmath"):
        parser.add_render_rule(kind, _render_maths)
    return parser


_PARSERS = {allow_html: _parser(allow_html) for allow_html in (False, True)}


def _unbroken(found: re.Match[str]) -> str:
    """A formula without the line ends after which Markdown would see a list or a heading."""
    return (
        found[0] if found[1] else re.sub(r"((?<!\\)%.*)?\n(?=\s*([-+*=#]|\d+[.)]))", " ", found[0])
    )


def markdown(
    source: str, *, allow_html: bool = False, typesetter: Typesetter | None = None
) -> Markup:
    """Render Markdown. Only a notebook's cells may hold HTML: computed prose may quote users.

    The texts of one document share a `typesetter`, and with it their LaTeX macros.
    """
    source = _CODE_OR_FORMULA.sub(_unbroken, source)
    rendered = _PARSERS[allow_html].render(source, {"typesetter": typesetter or Typesetter()})
    return Markup(
        rendered.replace("<table>", '<div class="table"><table>').replace(
            "</table>", "</table></div>"
        )
    )


def as_plain_text(prose: str) -> str:
    """Markdown as plain text, with each paragraph and each item of a list on lines of its own."""
    lines = []
    for block in re.split(r"</(?:p|li|tr)>", markdown(prose)):
        first, rest = ("- ", "  ") if "<li>" in block else ("", "")
        text = Markup(block).striptags()
        lines += textwrap.wrap(text, 100, initial_indent=first, subsequent_indent=rest)
    return "\n".join(lines)


def png_uri(image: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(image).decode()}"


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("railmaint.workbench.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["markdown"] = markdown


def page(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(**values)
