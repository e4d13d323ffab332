"""Markdown and LaTeX come out as they do in Jupyter."""

import html
from xml.etree import ElementTree

import pytest

from railmaint.workbench.reports._html import markdown
from railmaint.workbench.reports._maths import Typesetter


def read(source, **options):
    """The elements of the rendered text, and the signs that a reader sees."""
    rendered = str(markdown(source, **options)).replace("&ApplyFunction;", "")
    tree = ElementTree.fromstring(f"<div>{rendered.replace('&nbsp;', ' ')}</div>")
    return [element.tag for element in tree.iter()], "".join("".join(tree.itertext()).split())


@pytest.mark.parametrize(
    ("latex", "seen", "rows"),
    [
        (r"\frac{a}{b} \tag{3}", "ab(3)", 0),
        (r"\begin{aligned} a &= b \\ c &= d \end{aligned}", "a=bc=d", 2),
        (r"\begin{gathered} a \\ b \end{gathered}", "ab", 2),
        (r"\begin{align} a &= b \nonumber \\ c &= d \label{eq:c} \end{align}", "a=bc=d", 2),
        (r"\begin{equation} \begin{split} a &= b \\ &= c \end{split} \end{equation}", "a=b=c", 2),
        (r"\begin{eqnarray} a &=& b \end{eqnarray}", "a=b", 1),
        (r"\arg\max_x f", "argmaxxf", 0),
        (r"\DeclareMathOperator*{\argmin}{arg\,min} \argmin_x", "argminx", 0),
        (r"\newcommand{\R}[1]{#1 + #1} \R{y}", "y+y", 0),
        (r"\text{a<b & 5% of $x$}", "a<b&5%ofx", 0),
        (r"\sum_{\substack{a \\ b}}", "∑ab", 2),
    ],
)
def test_latex_is_typeset(latex, seen, rows):
    elements, text = read(f"$$\n{latex}\n$$")
    assert ("math" in elements, text, elements.count("mtr")) == (True, seen, rows)


def test_an_environment_needs_no_dollars():
    assert read("\\begin{align}\na &= b\n\\end{align}")[1] == "a=b"


def test_a_macro_holds_for_the_rest_of_its_document_only():
    typesetter = Typesetter()
    markdown(r"$\newcommand{\rate}{\lambda}$", typesetter=typesetter)
    assert read(r"$\rate$", typesetter=typesetter)[1] == "λ"
    assert read(r"$\rate$")[1] == r"\rate"


@pytest.mark.parametrize("latex", ["x^", r"\unknown{<b>}"])
def test_bad_maths_stays_visible_as_its_source(latex):
    assert f'<code class="latex">{html.escape(latex)}</code>' in markdown(f"${latex}$")


def test_text_can_be_struck_through():
    assert "<s>old</s>" in markdown("~~old~~")
