import numpy as np
import pandas as pd
import pytest

from railmaint.workbench.notebook._exercises import feedback, marked


@pytest.mark.parametrize(
    ("answer", "expected", "verdict"),
    [
        (None, 1.0, "Not written yet"),
        (..., 1.0, "Not written yet"),
        (1 + 1e-9, 1, "Correct"),
        (1.001, 1, "Not right yet"),
        (1e-9, 2e-9, "Not right yet"),
        (np.nan, 1, "Not right yet"),
        (pd.Series([1e-12, 2]), [0, 2], "Correct"),
        (2, [2, 2], "Not right yet"),
        ((np.eye(2), 3), (np.eye(2), 3.0), "Correct"),
        (3, (np.eye(2), 3.0), "Not right yet"),
        ("poor", "poor", "Correct"),
        ("poor", 3, "Not right yet"),
        ([[1], [2, 3]], np.eye(3), "Not right yet"),
    ],
)
def test_any_answer_gets_a_verdict(answer, expected, verdict):
    assert feedback(answer, expected, 1e-6, "").startswith(f"**{verdict}.**")


def test_a_wrong_answer_gets_both_values_and_the_hint():
    assert feedback(2.5, 3, 1e-6, "Round up.").endswith("You have 2.5; expected 3. Round up.")


def test_values_that_differ_never_look_alike():
    assert "You have 15.68674; expected 15.68671" in feedback(15.68674, 15.68671, 1e-9, "")


DOUBLE = {
    "hint": "Add it to itself.",
    "cases": [{"given": {"x": [1, 2]}, "answer": [2, 4]}, {"given": {"x": [3]}, "answer": [6]}],
}


def test_an_error_in_the_students_code_is_shown_as_theirs():
    def double(x):
        return x[5] * 2

    remark = marked(DOUBLE, double)
    assert "Your function stopped in line" in remark and "IndexError" in remark
    assert "It was given `x=[1, 2]`" in remark


def test_a_function_that_changes_its_arguments_does_not_change_the_cases():
    def double(x):
        x *= 2
        return x

    assert marked(DOUBLE, double) == marked(DOUBLE, double) == "**Correct.**"


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda x: None, "must `return`"),
        ([2, 4], "Hand over the function itself"),
        (lambda x: x + 1, "Hint: Add it to itself."),
        (lambda x: {"a": object()}, "Not right yet"),
        (lambda: 1, "TypeError"),
    ],
)
def test_any_function_gets_a_remark(answer, words):
    assert words in marked(DOUBLE, answer)
