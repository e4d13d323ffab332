"""Reading a register, limits by class and a works log."""

import pandas as pd
import pytest

from railmaint import InputError
from railmaint.files import read


def test_a_workbook_brings_all_four_tables(hard_inputs):
    records = read("wear", hard_inputs / "metro.xlsx")
    assert records.register.table["section"].nunique() == 40
    assert records.class_limits.table[["head_limit", "side_limit"]].to_numpy().tolist() == [
        [12, 10],
        [14, 13],
    ]
    assert {"date", "section", "rail", "work"} <= set(records.works.table)
    assert not records.doubts


def test_a_register_is_converted_to_metric_units(read_text):
    text = "Curve,Length (ft),Degree,Steel,Lubricated,Annual MGT,Laid,Cant (in),Speed (mph)"
    row = read_text("register", f"{text} | 12,1000,5,R260,yes,30,2012,4,50").table.iloc[0]
    numbers = row[["length_km", "radius_m", "lubricated", "cant_mm", "speed_kmh"]].tolist()
    assert numbers == pytest.approx([0.3048, 349.4, 1, 101.6, 80.47], rel=1e-3)
    assert row["installed"].year == 2012


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("register", "Curve,Radius (m) | C1,300 | C2,sharp", "row 3"),
        ("class_limits", "Class,Head limit (mm) | A,12 | B,-1", "row 3"),
        ("works", "Date,Curve,Work | 2020-01-01,C1,Ground | soon,C1,Ground", "row 3"),
        ("works", "Curve,Work | C1,Ground", "date"),
    ],
)
def test_a_fault_is_named_with_its_row(read_text, kind, text, said):
    with pytest.raises(InputError, match=f"data.csv.*{said}"):
        read_text(kind, text)


def test_a_blank_label_stays_blank(read_text, as_text):
    text = "Curve,Rail,Class,Steel | C1,High,A,R260 | C1,Low,A,R260 | C2,,,R350HT | C3,Low,B,"
    assert as_text(read_text("register", text)).split(" | ")[3:] == ["C2,,,R350HT", "C3,Low,B,"]


def test_a_sheet_of_dated_notes_is_not_taken_for_the_works_log(tmp_path):
    sheets = {
        "Readings": {"Curve": "C1", "Date": "2020-01-01", "km": 1, "Wear": 2},
        "Notes": {"Date": "2020-01-01", "Description": "New gauge"},
        "Log": {"Date": "2020-02-01", "Curve": "C1", "Work": "Ground"},
    }
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="openpyxl") as book:
        for name, row in sheets.items():
            pd.DataFrame([row]).to_excel(book, sheet_name=name, index=False)
    assert read("wear", tmp_path / "a.xlsx").works.table["work"].tolist() == ["Ground"]
