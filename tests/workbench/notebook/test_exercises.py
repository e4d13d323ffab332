import numpy as np
import pandas as pd
import pytest

from railmaint.workbench.notebook._exercises import feedback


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
