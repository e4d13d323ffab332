"""LaTeX as MathML, which browsers typeset without a script.

math-core does the conversion. Jupyter's MathJax takes a few more spellings, and those are first
rewritten to ones that mean the same.
"""

import html
import re

from math_core import LatexError, LatexToMathML

_MACROS = {
    "mbox": r"\text{#1}",
    "hbox": r"\text{#1}",
    "bm": r"\boldsymbol{#1}",
    "substack": r"\begin{subarray}{c}#1\end{subarray}",
}
_REWRITES = [
    # As in Jupyter, an equation has a number only where its author gives one with \tag.
    (r"\\(begin|end)\{(equation|displaymath)\*?\}", ""),
    (r"\\begin\{align(ed)?at\*?\}\{\d+\}", r"\\begin{aligned}"),
    (r"\\(begin|end)\{(align|flalign|split|align(ed)?at)\*?\}", r"\\\1{aligned}"),
    (r"\\(begin|end)\{(gather|multline)\*?\}", r"\\\1{gathered}"),
    (r"\\begin\{eqnarray\*?\}", r"\\begin{darray}{rcl}"),
    (r"\\end\{eqnarray\*?\}", r"\\end{darray}"),
    (r"\\tag\*?\{([^{}]*)\}", r"\\qquad\\text{(\1)}"),
    (r"\\(?:eq)?ref\{([^{}]*)\}", r"\\text{(\1)}"),
    (r"\\label\{[^{}]*\}", ""),
    (
        r"\\DeclareMathOperator(\*?)\{(\\\w+)\}\{([^{}]*)\}",
        r"\\newcommand{\2}{\\operatorname\1{\3}}",
    ),
    # MathJax lets either command define a name, whether or not it is taken.
    (r"\\(?:re)?newcommand\*?\s*\{?(\\[A-Za-z]+)\}?", r"\\providecommand{\1}{}\\renewcommand{\1}"),
]
_TEXT = re.compile(r"(\\(?:text\w*|mbox))\{([^{}$]*(?:\$[^$]*\$[^{}$]*)*)\}")

# MathML takes a cell that holds an operator and otherwise only text, as from `&= \text{a}`, for one
# "embellished operator", and drops the space around the operator. An empty symbol prevents that.
_TEXT_ENDS_CELL = re.compile(r"(</mtext>(?:<mspace[^>]*>|</mspace>)*)</mtd>")


class Typesetter:
    """Converts the formulas of one document in order, so that a macro holds from its definition."""

    def __init__(self) -> None:
        self._converter = LatexToMathML(
            macros=_MACROS, global_group=True, allow_unreliable_rendering=True
        )

    def mathml(self, latex: str, *, display: bool) -> str:
        """The formula as MathML, or as its source if it cannot be converted."""
        source = latex
        for pattern, replacement in _REWRITES:
            source = re.sub(pattern, replacement, source)
        try:
            mathml = self._converter.convert_with_global_state(
                _TEXT.sub(_plain_text, source), displaystyle=display
            )
        except LatexError:
            return f'<code class="latex">{html.escape(latex)}</code>'
        return _TEXT_ENDS_CELL.sub(r"\1<mi></mi></mtd>", mathml)


def _plain_text(found: re.Match[str]) -> str:
    r"""A \text{...} with its special signs escaped, and any $formula$ moved out of it."""
    pieces = re.split(r"(?<!\\)\$", found[2])
    escaped = [re.sub(r"(?<!\\)[%&_#]", r"{\\\g<0>}", piece) for piece in pieces]
    return "".join(
        f"{{{piece}}}" if place % 2 else f"{found[1]}{{{escaped[place]}}}"
        for place, piece in enumerate(pieces)
    )
