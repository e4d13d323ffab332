import csv
import io
import random
import string

import numpy as np
import pandas as pd
import pytest

from railmaint.workbench import plain
from railmaint.workbench._text import html_table, readable, write_csv
from railmaint.workbench.reports._html import markdown


def test_any_text_comes_through_markdown_unchanged():
    rng = random.Random(0)
    for _ in range(300):
        text = "".join(rng.choices(string.punctuation + "abریل", k=12))
        assert markdown(f"In {plain(text)} we").striptags() == f"In {text} we"


def test_computed_prose_cannot_hold_html():
    assert "<script" not in markdown("<script>alert(1)</script>")


def test_a_table_escapes_every_text():
    frame = pd.DataFrame({"<i>": ["<b>"]}, index=pd.Index(["<u>"], name="<s>"))
    assert not any(f"<{tag}>" in html_table(frame, "<a>") for tag in "ibusa")


def test_columns_of_one_name_keep_their_own_cells():
    frame = pd.DataFrame([["=1", "=2"]], columns=["a", "a"], index=pd.Index(["x"], name="a"))
    assert write_csv(frame) == "a,a\n'=1,'=2\n"
    assert html_table(frame, "").count("<td") == 3


def test_a_cut_table_says_so():
    assert "first 2 of 5 rows" in html_table(pd.DataFrame({"x": range(5)}), "X", max_rows=2)


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_csv_holds_no_formula_and_keeps_numbers(dtype):
    texts = ["=1+1", "@x", "+cmd", "-2+3", " =x", "-2.5", "plain"]
    frame = pd.DataFrame({"=h": pd.Series(texts, dtype=dtype), "n": -1.5})
    written = io.StringIO()
    write_csv(frame, written)
    rows = list(csv.reader(io.StringIO(written.getvalue())))
    expected = ["'=h", "'=1+1", "'@x", "'+cmd", "'-2+3", "' =x", "-2.5", "plain"]
    assert [row[0] for row in rows] == expected
    assert {row[1] for row in rows[1:]} == {"-1.5"}


@pytest.mark.parametrize(
    ("value", "text"),
    [(12562.5001, "12,563"), (2038, "2038"), (0.123456, "0.1235"), (np.nan, "–"), (-0.0, "0")],
)
def test_readable_numbers(value, text):
    assert readable(value) == text
