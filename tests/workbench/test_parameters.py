import datetime as dt
import random
from pathlib import Path

import pytest

from railmaint import InputError
from railmaint.workbench._parameters import check_all, declared

DECLARED = declared(
    """
flag: bool = True
# A rate. Range: (0, 1]
rate: float = 0.5
years: int = 10  # Horizon. Range: [1, inf)
# Range: [0, 100]
xs: list[float] = [
    1.0,
]
section: str = ""
# How. Choices: arima, pooled
method: str = "pooled"
limit: Optional[float] = None
other: int | None = 3
columns: dict[str, str] = {}
# Surveys. File
data: str = ""
bare = 1
computed = max(1, 2)
# By measure. Range: (0, inf)
limits: dict[str, float] = {}
since: dt.date = dt.date(2020, 1, 1)
until = datetime.datetime(2030, 1, 1)
dates: Optional[List[date]] = None
either: str | float = "auto"
folder: Path = Path()
"""
)


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("flag", "false", False),
        ("rate", "1e-3", 0.001),
        ("rate", 1, 1.0),
        ("years", "1e1", 10),
        ("xs", "[1, 2]", [1.0, 2.0]),
        ("xs", "1,2e0", [1.0, 2.0]),
        ("xs", 3, [3.0]),
        ("xs", "[]", []),
        ("section", "007", "007"),
        ("section", "[no]", "[no]"),
        ("limit", "none", None),
        ("limit", "3", 3.0),
        ("other", "", None),
        ("columns", '{wear: "Head, mm", date: 007}', {"wear": "Head, mm", "date": "007"}),
        ("bare", "0.5", 0.5),
        ("bare", "2", 2),
        ("computed", "3", 3),
        ("computed", "007", "007"),
        ("limits", "{head: 14, side: 1e1}", {"head": 14.0, "side": 10.0}),
        ("limits", "{head:14, side: 12}", {"head": 14.0, "side": 12.0}),
        ("limits", {"head": "14"}, {"head": 14.0}),
        ("columns", '{section: ""}', {"section": ""}),
        ("since", "2021-03-04", dt.date(2021, 3, 4)),
        ("until", "2021-03-04 08:30", dt.datetime(2021, 3, 4, 8, 30)),
        ("dates", "2021-03-04,2022-01-01", [dt.date(2021, 3, 4), dt.date(2022, 1, 1)]),
        ("either", "2", 2.0),
        ("either", "two", "two"),
        ("folder", "a/b", Path("a/b")),
        ("data", ".", "."),
    ],
)
def test_a_value_is_typed_by_its_declaration(name, given, expected):
    value = check_all(DECLARED, {name: given})[name]
    assert value == expected
    assert type(value) is type(expected)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("rtae", "1", "Did you mean rate"),
        ("rate", "0", r"must lie in \(0, 1\]"),
        ("rate", "nan", "finite number"),
        ("rate", "0,5", "finite number"),
        ("rate", True, "finite number"),
        ("years", "2.5", "whole number"),
        ("years", "0", "must lie in"),
        ("flag", "perhaps", "true or false"),
        ("xs", "[1, 200]", "must lie in"),
        ("xs", "[1, [2]]", "a list"),
        ("xs", "[1, 2", "a list"),
        ("method", "poled", "Did you mean pooled"),
        ("columns", "wear", "a mapping"),
        ("limits", "{head: 0}", "must lie in"),
        ("limits", "{head: deep}", "a mapping"),
        ("since", "04/03/2021", "a date such as"),
        ("data", "missing.csv", "no file 'missing.csv'"),
    ],
)
def test_a_wrong_value_is_refused_with_its_name(name, given, message):
    with pytest.raises(InputError, match=message) as caught:
        check_all(DECLARED, {name: given})
    assert name in str(caught.value)


def test_any_number_survives_the_command_line_and_a_second_check():
    rng = random.Random(0)
    for _ in range(200):
        values = [rng.random() * 10 ** rng.randint(-30, 2) for _ in range(rng.randint(1, 4))]
        once = check_all(DECLARED, {"xs": str(values), "limit": repr(values[0])})
        assert once == check_all(DECLARED, once) == {"xs": values, "limit": values[0]}
