"""Claims that are listed in a paper's claims.yaml."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.workbench.notebook._claim_tables import comparison_html, main_results_html
from railmaint.workbench.notebook._printed import PrintedResults

ONE = "claims:\n  - {id: a, kind: intermediate, source: S, quantity: Q, %s}"
TABLE = """
claims:
  - name: stays
    table: table1
    columns: [p1, p2]
    id: "{column}_class{k}"
    kind: main
    source: Table 1
    quantity: Class {k}
    printed: "{value}"
    sentence: At most {worst:.1f} out
    except:
      p1_class2: {known_gap: Flat}
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    folder = tmp_path / "data" / "published" / "toy"
    folder.mkdir(parents=True)
    (folder / "table1.csv").write_text("# Source: made up\nk,p1,p2\n1,0.50,0.7\n2,0.30,\n")
    monkeypatch.setenv("RAILMAINT_WORKSPACE", str(tmp_path))

    def read(text, facts=None, **computed):
        (folder / "claims.yaml").write_text(text)
        printed = PrintedResults("toy")
        printed.hand_over(computed, facts or {})
        return printed

    return read


@pytest.mark.parametrize(
    ("printed", "close", "far", "tolerance"),
    [
        ("0.10", 0.1049, 0.1051, 0.005),
        ("0.1", 0.149, 0.151, 0.05),
        ("1189", 1189.4, 1189.6, 0.5),
        ("0 0.25 -0.75", [0.004, 0.25, -0.75], [0.006, 0.25, -0.75], 0.005),
        ("1 2 3 4", np.array([[1, 2], [3, 4]]), [1, 2, 3], 0.5),
        ("1 1 0", "1 1 0", "1 0 0", 0),
        ("yes", np.True_, False, 0),
        ("2038-04-21", pd.Timestamp("2038-04-21"), dt.date(2038, 4, 22), 0),
    ],
)
def test_the_printed_digits_set_the_tolerance(paper, printed, close, far, tolerance):
    (good,) = paper(ONE % f"printed: {printed}", a=close).claims()
    (bad,) = paper(ONE % f"printed: {printed}", a=far).claims()
    assert (good.verdict, good.published, good.tolerance) == ("reproduced", printed, tolerance)
    assert (bad.verdict, bad.broken) == ("differs", True)


def test_a_papers_own_rule_adds_its_terms_and_is_shown(paper):
    rule = "rules:\n  own: {last_digit: 1, within: '{carried}', share: 0.01, why: Inputs}\n"
    (claim,) = paper(rule + ONE % "printed: 200, rule: own", {"carried": 3}, a=205).claims()
    assert (claim.tolerance, claim.gap, claim.verdict) == (6, 5, "reproduced")
    assert "Tolerance: Inputs." in comparison_html("S", [claim])


def test_a_table_gives_a_claim_for_each_printed_cell_and_one_main_result(paper):
    claims = paper(TABLE, {"worst": 0.123}, stays=[[0.5, 0.72], [0.42, 9]]).claims()
    assert [(claim.id, claim.verdict, claim.broken) for claim in claims] == [
        ("p1_class1", "reproduced", False),
        ("p2_class1", "reproduced", False),
        ("p1_class2", "differs", False),
    ]
    shown = main_results_html(claims)
    assert shown.count('class="result"') == 1
    for text in [
        "3 values",
        "2 match; largest gap 0.12",
        "2 reproduced, 1 differs",
        "most 0.1 out",
    ]:
        assert text in shown


def test_rows_can_be_chosen_and_have_facts_of_their_own(paper):
    entry = ONE % "table: table1, where: k == 2, printed: '{p1}', note: '{p1:.1f} {why}'"
    (claim,) = paper(entry, a=pd.DataFrame({"computed": [0.3], "why": ["so"]})).claims()
    assert (claim.verdict, claim.note) == ("reproduced", "0.3 so.")


def test_an_unpublished_input_needs_no_value(paper):
    (claim,) = paper(ONE % "printed: 3, missing: the readings").claims()
    assert (claim.verdict, claim.note) == ("not_checkable", "Unpublished: the readings.")


def test_an_entry_is_broken_until_its_value_and_facts_come(paper):
    printed = paper(TABLE, stays=[0.5, 0.7, 0.3, 0])
    (waiting,) = printed.never_computed()
    assert (printed.claims(), waiting.broken, "`worst`" in waiting.note) == ([], True, True)
    printed.hand_over({}, {"worst": 0})
    assert (len(printed.claims()), printed.never_computed()) == (3, [])


@pytest.mark.parametrize(
    ("text", "computed", "message"),
    [
        (ONE % "printed: 1, tolerance: 2", {}, "'tolerance' is not known"),
        (ONE % "printed: 1, rule: roundd", {}, "Did you mean rounded"),
        (ONE % "note: x", {}, "give its 'printed'"),
        (ONE % "printed: 1, except: {a: {rule: exact}}", {}, "may change only"),
        (ONE % "printed: 1, except: {b: {note: x}}", {"a": 1}, "no id 'b'"),
        (ONE % "printed: 1", {"b": 1}, "has no 'b'"),
        (TABLE, {"stays": [1, 2]}, "needs 4 values"),
        ("claims: [", {}, "not valid YAML"),
    ],
)
def test_a_mistake_is_named(paper, text, computed, message):
    with pytest.raises(InputError, match=message):
        paper(text, **computed)
