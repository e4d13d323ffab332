"""Workbooks and Parquet files."""

import datetime as dt
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from railmaint import InputError
from railmaint.files import read

HEADER = ["section", "date", "position", "wear"]
ROWS = [[7, dt.date(2020, 1, 15), 1500, 1.234], [7, dt.datetime(2020, 7, 3, 9, 30), 1505.5, 0.1]]
EXPECTED = {
    "section": ["7", "7"],
    "date": list(pd.to_datetime(["2020-01-15", "2020-07-03"])),
    "position": [1500, 1505.5],
    "wear": [1.234, 0.1],
}


@pytest.fixture
def workbook(tmp_path):
    def write(far_cell=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            if far_cell:
                sheet[far_cell] = "stray"
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def test_a_table_away_from_the_corner_keeps_its_row_numbers(workbook):
    rows = [[], [None, "Wear survey"], [], *([None, *row] for row in [HEADER, *ROWS])]
    records = read("wear", workbook(Empty=[], Notes=[["Read me"]], Data=[*rows, [None, "Total"]]))
    assert records.table.to_dict("list") == EXPECTED
    assert list(records.table.index) == [5, 6]
    assert "Read the sheet 'Data'" in " ".join(records.notes)


@pytest.mark.parametrize("decimal", ["", ","])
def test_numbers_stored_as_text_beside_true_numbers(workbook, decimal):
    path = workbook(Data=[HEADER, ROWS[0], ["7", "3 July 2020", "1.505,5", "0,1"]])
    assert read("wear", path, decimal=decimal).table.to_dict("list") == EXPECTED


def test_true_and_false_cells(workbook):
    path = workbook(Data=[["mgt", "failed"], [5, True], [6, False], [7, 1]])
    assert list(read("failures", path).table["failed"]) == [1, 0, 1]


def test_error_cells_are_noted(workbook):
    records = read("wear", workbook(Data=[HEADER, ROWS[0], [*ROWS[1][:3], "#DIV/0!"]]))
    assert records.table["wear"].isna().tolist() == [False, True]
    assert "#DIV/0!" in records.notes[0]


def test_several_tables_need_the_sheet_option(workbook):
    path = workbook(North=[HEADER, ROWS[0]], South=[HEADER, *ROWS])
    with pytest.raises(InputError, match=r"'North', 'South' each hold a wear table\. Set sheet"):
        read("wear", path)
    with pytest.raises(InputError, match="no sheet 'East'"):
        read("wear", path, sheet="East")
    assert [len(read("wear", path, sheet=sheet).table) for sheet in ("south", "1")] == [2, 1]


def test_a_workbook_that_would_swell_is_refused(workbook, monkeypatch):
    assert len(read("wear", workbook(far_cell="BA1", Data=[HEADER, *ROWS])).table) == 2
    path = workbook(far_cell="XFD1048576", Data=[HEADER, *ROWS])
    with pytest.raises(InputError, match="17,179,869,184 cells"):
        read("wear", path)
    monkeypatch.setattr("railmaint.files.formats._xlsx.MAX_EXPANDED_BYTES", 1000)
    with pytest.raises(InputError, match="bytes when expanded"):
        read("wear", path)


def test_a_number_in_a_cell_formatted_as_a_date(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active.append([7, 20240115, 1, 2])
    book.active["B2"].number_format = "yyyy-mm-dd"
    book.save(tmp_path / "a.xlsx")
    assert read("wear", tmp_path / "a.xlsx").table["date"].item() == pd.Timestamp("2024-01-15")


def parquet(path, **changes):
    pq.write_table(pa.table(EXPECTED | changes), path / "a.parquet", row_group_size=1)
    return path / "a.parquet"


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"section": [7, 7]},
        {"section": pa.array(["7", "7"]).dictionary_encode()},
        {"section": pa.array(["7", "7"], pa.large_string())},
        {"date": [dt.date(2020, 1, 15), dt.date(2020, 7, 3)]},
        {"date": pd.to_datetime(["2020-01-15 00:30", "2020-07-03 23:30"]).tz_localize("+03:30")},
        {"date": ["15/01/2020", "03/07/2020"]},
        {"wear": pa.array([1.234, 0.1], pa.float32())},
        {"wear": [Decimal("1.234"), Decimal("0.100")]},
        {"wear": ["1,234", "0,1"]},
        {"extra": [[1, 2], [3]]},
        {"extra": pa.array([3_000_000, -3_000_000], pa.date32())},
        {"extra": pa.array([2**62, 0], pa.timestamp("us"))},
    ],
)
def test_parquet_types(tmp_path, changes):
    assert read("wear", parquet(tmp_path, **changes)).table.to_dict("list") == EXPECTED


def test_parquet_nulls_and_limits(tmp_path, monkeypatch):
    assert read("wear", parquet(tmp_path, wear=[1, None])).table["wear"].isna().sum() == 1
    with pytest.raises(InputError, match="row 2: section is blank"):
        read("wear", parquet(tmp_path, section=["a", None]))
    with pytest.raises(InputError, match="no rows"):
        read("wear", parquet(tmp_path, **{name: [] for name in HEADER}))
    monkeypatch.setattr("railmaint.files.formats._sheet.MAX_ROWS", 1)
    with pytest.raises(InputError, match="2 rows, and the limit is 1"):
        read("wear", parquet(tmp_path))


def test_files_cut_short(workbook, tmp_path):
    for path in (workbook(Data=[HEADER, *ROWS]), parquet(tmp_path)):
        path.write_bytes(path.read_bytes()[:-100])
        with pytest.raises(InputError, match="cut short"):
            read("wear", path)
