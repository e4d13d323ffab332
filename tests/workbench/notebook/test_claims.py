import datetime as dt

import numpy as np
import pytest

from railmaint.workbench.notebook._claims import compare


def judge(published, computed, tolerance=0.0, departure="", known_gap=""):
    claim = compare("id", "Table", "q", published, computed, tolerance, departure, known_gap, "")
    return claim.verdict, claim.broken


@pytest.mark.parametrize(
    ("published", "close", "far", "tolerance"),
    [
        (0.13, 0.125, 0.1249, 0.005),
        ([1, 2], [1.1, 2], [1, 2.6], 0.5),
        ([1, 2], np.array([1, 2]), [1, 2, 3], 0),
        ("good", "good", "poor", 0),
        (1.0, 1.0, np.nan, 9),
        (dt.date(2038, 4, 21), np.datetime64("2038-04-24"), dt.datetime(2038, 4, 25), 3),
    ],
)
def test_the_comparison_decides_the_verdict(published, close, far, tolerance):
    assert judge(published, close, tolerance) == ("reproduced", False)
    assert judge(published, close, tolerance, departure="x") == ("explained", False)
    assert judge(published, far, tolerance, departure="x") == ("differs", True)
    assert judge(published, far, tolerance, known_gap="x") == ("differs", False)
