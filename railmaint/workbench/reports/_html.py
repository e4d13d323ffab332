"""Self-contained HTML: Markdown with its maths as MathML, inline images, and the page templates."""

import base64
import html
import re
from typing import Any

import jinja2
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin


def _mathml(latex: str, display: bool) -> str:
    # Numbers are the papers' own, set with \tag, so `align` must add none.
    source = re.sub(r"\\tag\{([^{}]*)\}", r"\\qquad\\text{(\1)}", latex)
    try:
        return convert(
            source.replace("{align}", "{align*}"), display="block" if display else "inline"
        )
    except Exception:  # latex2mathml's errors share no base class.
        return f'<code class="latex">{html.escape(latex)}</code>'


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        """Also allow an embedded SVG drawing."""
        return url.startswith("data:image/svg+xml;") or super().validateLink(url)


def _parser(allow_html: bool) -> MarkdownIt:
    return (
        _Markdown("commonmark", {"html": allow_html})
        .enable("table")
        .use(
            dollarmath_plugin,
            double_inline=True,
            renderer=lambda latex, options: _mathml(latex, options["display_mode"]),
        )
        .use(amsmath_plugin, renderer=lambda latex: _mathml(latex, True))
    )


_PARSERS = {allow_html: _parser(allow_html) for allow_html in (False, True)}


def markdown(source: str, *, allow_html: bool = False) -> Markup:
    """Render Markdown. Only a notebook's cells may hold HTML: computed prose may quote users."""
    rendered = _PARSERS[allow_html].render(source)
    return Markup(
        rendered.replace("<table>", '<div class="table"><table>').replace(
            "</table>", "</table></div>"
        )
    )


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
