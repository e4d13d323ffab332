"""The example of each layout against its tidy twin, and the blank templates."""

import datetime as dt
import runpy

import openpyxl
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.files import example, is_example, read

LAYOUTS = example("layouts")
TEMPLATES = LAYOUTS.parent.with_name("templates")
TWINS = {
    "wear_by_date": ("wear_rail_tidy", {}),
    "wear_by_sheet": ("wear_rail_tidy", {}),
    "wear_by_file": ("wear_rail_tidy", {}),
    "wear_by_tonnage": ("wear_rail_tidy", {}),
    "wear_archive": ("wear_rail_tidy", {}),
    "wear_packed": ("wear_rail_tidy", {}),
    "wear_merged_headers": ("wear_curves_tidy", {}),
    "wear_remaining_size": ("wear_curves_tidy", {"new_height": 172, "new_width": 72}),
    "wear_miles_and_fractions": ("wear_imperial_tidy", {}),
    "condition_by_year": ("condition_tidy", {}),
    "condition_letters": ("condition_tidy", {"grades": list("EDCBA")}),
    "failures_by_date": ("failures_tidy", {"observed_until": "2024-12-31"}),
}


def test_every_example_has_a_twin():
    names = {path.name.partition(".")[0] for path in LAYOUTS.iterdir()}
    assert names == set(TWINS) | {twin for twin, _ in TWINS.values()}


@pytest.mark.parametrize("name", TWINS)
def test_each_layout_gives_the_table_of_its_tidy_twin(name):
    kind, (twin, options) = name.partition("_")[0], TWINS[name]
    options = options | ({"position_unit": "m"} if name == "wear_merged_headers" else {})
    found = read(kind, example(f"layouts/{name}"), **options)
    expected = read(kind, example(f"layouts/{twin}"))
    table = expected.table.drop(columns=["date"] if name == "wear_by_tonnage" else [])
    pd.testing.assert_frame_equal(
        found.table.reset_index(drop=True), table.reset_index(drop=True), rtol=0, atol=1e-6
    )
    assert (found.position_unit, found.wear_unit) == (expected.position_unit, expected.wear_unit)


def test_an_example_is_known_by_any_path_to_it(tmp_path, monkeypatch):
    monkeypatch.chdir(LAYOUTS)
    assert is_example("wear_by_file") and is_example("../costs.csv")
    assert not is_example(tmp_path / "wear.csv") and not is_example(TEMPLATES / "wear.xlsx")


def cells(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.mark.parametrize(
    ("script", "folder"),
    [
        (LAYOUTS.with_name("make_layouts.py"), LAYOUTS),
        (LAYOUTS.with_name("make_metro.py"), LAYOUTS.parent),
        (TEMPLATES / "make_templates.py", TEMPLATES),
    ],
    ids=["layouts", "metro", "templates"],
)
def test_the_scripts_write_the_files_that_are_kept(tmp_path, script, folder):
    runpy.run_path(str(script))["main"](tmp_path)
    written = [path for path in tmp_path.rglob("*") if path.suffix in (".csv", ".xlsx")]
    assert written
    for path in written:
        content = cells if path.suffix == ".xlsx" else lambda path: path.read_text()
        assert content(path) == content(folder / path.relative_to(tmp_path))


@pytest.mark.parametrize("kind", [path.stem for path in sorted(TEMPLATES.glob("*.xlsx"))])
def test_a_blank_template_says_that_it_is_blank(kind):
    with pytest.raises(InputError, match="a header but no rows of data"):
        read(kind, TEMPLATES / f"{kind}.xlsx")


DAY, LATER = dt.date(2020, 3, 1), dt.date(2024, 3, 1)


@pytest.mark.parametrize(
    ("kind", "sheet", "rows", "expected"),
    [
        (
            "wear",
            "Surveys",
            [["C1", "high", DAY, 40, 5, 1.5, 2.5]],
            "section,date,position,wear,mgt,measure | C1,2020-03-01,5,1.5,40,head"
            " | C1,2020-03-01,5,2.5,40,side",
        ),
        (
            "wear",
            "Surveys",
            [["C1", "high", DAY, None, 5, 1.5], ["C1", "low", DAY, None, 5, 2.5]],
            "section,date,position,wear,site | C1 / high,2020-03-01,5,1.5,C1"
            " | C1 / low,2020-03-01,5,2.5,C1",
        ),
        ("wear", "Surveys", [[None, None, None, 40, 5, None, 2]], "position,wear,mgt | 5,2,40"),
        ("failures", "Lifetimes", [[300, "yes"], [200, "no"]], "mgt,failed | 200,0 | 300,1"),
        ("failures", "By date", [["a", DAY, LATER, 25]], "mgt,failed | 100,1"),
        (
            "failures",
            "Intervals",
            [[0, 50, 2], [50, None, 9]],
            "mgt_from,mgt_to,count | 0,50,2 | 50,inf,9",
        ),
        ("failures", "Histories", [["a", 5, "pm"]], "segment,mgt,event | a,5,pm"),
        ("condition", "Inspections", [["a", 2020, None, 4]], "block,year,state | a,2020,4"),
        (
            "condition",
            "Inspections",
            [["a", None, DAY, None, 71.5, "x", 2]],
            "block,date,index,track_class,length_km | a,2020-03-01,71.5,x,2",
        ),
        (
            "register",
            "Register",
            [["C1", None, 250, 300, "A", "R260", "yes", 25, DAY, 120, 60]],
            "section,length_km,radius_m,track_class,steel,lubricated,annual_mgt,installed,cant_mm,"
            "speed_kmh | C1,0.25,300,A,R260,1,25,2020-03-01,120,60",
        ),
        ("class_limits", "Limits", [["A", 12, 10]], "track_class,head_limit,side_limit | A,12,10"),
        (
            "works",
            "Works",
            [[DAY, "C1", "high", "milled", 0, 50, 1.5], [LATER, "C1", None, "renewed"]],
            "date,section,rail,work,position,position_to,depth | 2020-03-01,C1,high,milled,0,50,1.5"
            " | 2024-03-01,C1,,renewed,,,",
        ),
        ("costs", "Costs", [[1, "renew", 90, 5]], "state,action,cost,to_state | 1,renew,90,5"),
        (
            "renewal",
            "Lives",
            [["a", None, 0.4, 3, None, 12]],
            "section,length_km,remaining_years,life_years | a,0.4,3,12",
        ),
        (
            "renewal",
            "Surveys",
            [["a", None, DAY, None, 5, 1.5, None, 0.4]],
            "section,date,position,wear,length_km | a,2020-03-01,5,1.5,0.4",
        ),
    ],
)
def test_a_template_that_is_filled_in_reads_back(tmp_path, as_text, kind, sheet, rows, expected):
    book = openpyxl.load_workbook(TEMPLATES / f"{kind}.xlsx")
    for row in rows:
        book[sheet].append(row)
    book.save(tmp_path / "mine.xlsx")
    assert as_text(read(kind, tmp_path / "mine.xlsx")) == expected
