"""A table as LaTeX, for the booktabs package. Every cell is text, and none is ever a command."""

import re
import unicodedata

import pandas as pd

from railmaint.workbench._text import Digits, text_columns

_ESCAPED = {character: rf"\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    # After the end of a row, these would be read as its options.
    "[": "{[}",
    "*": "{*}",
    "\u00a0": "~",
}
# pdfLaTeX knows accented letters and common punctuation, but not these.
_MATHS = {"−": "-", "∞": r"\infty", "≤": r"\le", "≥": r"\ge", "≈": r"\approx", "ℓ": r"\ell"}
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΦΨΩ"


def escaped(text: str) -> str:
    """Text that LaTeX prints as it is. Scripts such as Persian need XeLaTeX and a font."""
    line = re.sub(r"[^\S\u00a0]+|[\x00-\x1f\x7f]", " ", text)
    return re.sub("(?<=-)-", "{}-", "".join(map(_character, line)))


def _character(character: str) -> str:
    if character in _MATHS:
        return f"${_MATHS[character]}$"
    if ("α" <= character <= "ω" and character not in "ςο") or character in _GREEK_CAPITALS:
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if character.islower() else name.capitalize()}$"
    if "₀" <= character <= "₉":
        return rf"\textsubscript{{{unicodedata.digit(character)}}}"
    return _ESCAPED.get(character, character)


def latex_table(frame: pd.DataFrame, caption: str, digits: Digits, label: str) -> str:
    """A `table` environment that holds the cells as a report shows them."""
    columns = list(text_columns(frame, digits))
    prose = sum(kind == "prose" for _, kind, _ in columns)
    alignments = {
        "number": "r",
        "label": "l",
        "prose": rf"p{{{0.5 / max(prose, 1):.2f}\linewidth}}",
    }
    cells = [
        [escaped(title)]
        + [
            re.sub("^-", "$-$", escaped(cell)) if kind == "number" else escaped(cell)
            for cell in own
        ]
        for title, kind, own in columns
    ]
    head, *rows = [" & ".join(row) + r" \\" for row in zip(*cells, strict=True)] or [r"\\"]
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\small",
            rf"\caption{{{escaped(caption)}}}",
            rf"\label{{tab:{label}}}",
            rf"\begin{{tabular}}{{{''.join(alignments[kind] for _, kind, _ in columns) or 'l'}}}",
            *(r"\toprule", head, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}",
            "\\end{table}\n",
        ]
    )
