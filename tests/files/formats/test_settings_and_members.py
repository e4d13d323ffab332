"""A workbook's own settings, an archive's members, and sizes that are checked in time."""

import bz2
import gzip
import tracemalloc
import uuid
import warnings
import zipfile

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from railmaint import InputError
from railmaint.files import read

HEADER = ["date", "position", "wear"]
TEXT = b"date,position,wear\n2020-01-01,0,1.5\n"


def test_a_formula_that_was_never_calculated_is_refused(hard_inputs):
    with pytest.raises(InputError, match=r"row 4: the formula under 'cost' was never calculated"):
        read("costs", hard_inputs / "formula_costs.xlsx")


def test_a_calculated_formula_is_read_even_if_it_is_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.calc_on_load = False  # As a spreadsheet program saves it.
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for row, (formula, value) in enumerate([("=1-1", 0), ("=1+1", 2)], 1):
            sheet.write_row(row, 0, [f"202{row}-01-01", 0])
            sheet.write_formula(row, 2, formula, None, value)
    assert read("wear", tmp_path / "a.xlsx").table["wear"].tolist() == [0, 2]


def test_serial_numbers_count_from_the_workbooks_own_first_day(hard_inputs):
    table = read("wear", hard_inputs / "dates_1904.xlsx").table
    assert table["date"].min() == pd.Timestamp("2020-03-01")


@pytest.mark.parametrize("hide", ["hide", "very_hidden"])
def test_a_hidden_sheet_is_left_out_with_a_note_unless_asked_for(tmp_path, hide):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for name, reading in [("Surveys", 1), ("Draft", 9)]:
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, HEADER)
            sheet.write_row(1, 0, [f"202{reading}-01-01", 0, reading])
        getattr(sheet, hide)()
    records = read("wear", tmp_path / "a.xlsx")
    assert records.table["wear"].tolist() == [1] and "Draft" in " ".join(records.notes)
    assert read("wear", tmp_path / "a.xlsx", sheet="Draft").table["wear"].tolist() == [9]


@pytest.mark.parametrize("style", ["yyyy-mm-dd", "[h]:mm:ss"])
@pytest.mark.parametrize("value", [1e15, -1e15, 1e300])
def test_an_absurd_date_or_duration_in_an_unused_column_does_no_harm(tmp_path, style, value):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEADER, "remark"])
        sheet.write_row(1, 0, ["2020-01-01", 0, 1.5])
        sheet.write_number(1, 3, value, book.add_format({"num_format": style}))
    assert read("wear", tmp_path / "a.xlsx").table["wear"].tolist() == [1.5]


def test_a_member_in_a_parent_folder_is_read(hard_inputs):
    assert read("wear", hard_inputs / "parent_member.zip").table["wear"].max() == 15


def test_two_members_of_one_name_are_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        archive.writestr("2020.csv", TEXT)
        archive.writestr("2020.csv", TEXT.replace(b"1.5", b"2.5"))
    with pytest.raises(InputError, match=r"2020\.csv"):
        read("wear", tmp_path / "a.zip")


@pytest.mark.parametrize("level", [1, 5, 9])
def test_bzip2_of_any_level(tmp_path, level):
    (tmp_path / "a.csv.bz2").write_bytes(bz2.compress(TEXT, level))
    assert read("wear", tmp_path / "a.csv.bz2").table["wear"].tolist() == [1.5]


def test_parquet_with_a_period_and_a_uuid(tmp_path):
    months = pd.period_range("2020-03", periods=2, freq="M")
    table = pa.Table.from_pandas(pd.DataFrame({"date": months, "position": 0, "wear": [1, 2]}))
    name = uuid.UUID(int=7)
    pq.write_table(
        table.append_column("section", pa.array([name.bytes] * 2, pa.uuid())),
        tmp_path / "a.parquet",
    )
    found = read("wear", tmp_path / "a.parquet").table
    assert found["date"].tolist() == list(months.to_timestamp())
    assert set(found["section"]) == {str(name)}


def test_parquet_partitioned_by_section(tmp_path):
    table = pd.DataFrame({"section": ["C 1", "007"], "mgt": 5, "position": 0, "wear": [1, 2]})
    table.to_parquet(tmp_path / "surveys", partition_cols=["section"])
    found = read("wear", tmp_path / "surveys").table
    assert dict(zip(found["section"], found["wear"], strict=True)) == {"C 1": 1, "007": 2}


@pytest.mark.slow
def test_one_vast_line_is_refused_with_its_true_size_before_the_memory_is_spent(tmp_path):
    with gzip.open(tmp_path / "a.csv.gz", "wb", 1) as file:
        file.writelines([b"a" * 1_000_000] * 300)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="300,000,000 bytes"):
            read("wear", tmp_path / "a.csv.gz")
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()
