"""A sheet or a file for each survey; folders and archives."""

import bz2
import gzip
import lzma
import zipfile

import openpyxl
import pytest

from railmaint import InputError
from railmaint.files import read

FIRST, SECOND = "km,wear | 1,1.5 | 2,2.5", "km,wear | 1,2 | 2,3"
EXPECTED = (
    "date,position,wear | 2021-03-04,1,1.5 | 2021-03-04,2,2.5 | 2022-03-15,1,2 | 2022-03-15,2,3"
)


@pytest.fixture(params=["folder", "zip", "workbook"])
def kept(request, tmp_path):
    """Write named tables as the files of a folder or an archive, or the sheets of a workbook."""

    def write(tables):
        tables = {name: text.replace(" | ", "\n") for name, text in tables.items()}
        path = tmp_path / "surveys"
        if request.param == "folder":
            path.mkdir()
            for name, text in tables.items():
                (path / f"{name}.csv").write_text(text, encoding="utf-8")
        elif request.param == "zip":
            with zipfile.ZipFile(path, "w") as archive:
                for name, text in tables.items():
                    archive.writestr(f"{name}.csv", text)
        else:
            book = openpyxl.Workbook()
            for name, text in tables.items():
                sheet = book.create_sheet(name)
                for line in text.splitlines():
                    sheet.append(line.split(","))
            book.save(path)
        return path

    return write


@pytest.mark.parametrize(
    "tables",
    [
        {"2021-03-04": FIRST, "2022-03-15": SECOND, "Notes": "Measured by hand"},
        {"wear_20210304": FIRST, "wear_20220315 final": SECOND},
        {"C12_04_03_2021": FIRST, "C12_15_03_2022": SECOND},
        {"4 Mar 2021": FIRST, "March 15 2022": "wear,km | 2,1 | 3,2"},
        {"1399-12-14": FIRST, "۱۴۰۰-۱۲-۲۴": SECOND},
        {"a": f"Date,44259 | {FIRST}", "b": f"Date,44635 | {SECOND}"},
        {"a": f"Survey date:,04/03/2021 | {FIRST}", "b": f"Survey date:,15/03/2022 | {SECOND}"},
        {
            "2021": f"Printed 2024-01-01 | Survey of 4 March 2021 |  | {FIRST}",
            "2022": f"Printed 2024-01-01 | Survey of 15 March 2022 |  | {SECOND}",
        },
        {
            "a": "date,km,wear | 2021-03-04,1,1.5 | 2021-03-04,2,2.5",
            "b": "date,km,wear | 2022-03-15,1,2 | 2022-03-15,2,3",
        },
    ],
)
def test_surveys_are_read_together(kept, as_text, tables):
    assert as_text(read("wear", kept(tables))) == EXPECTED


def test_rows_keep_the_numbers_that_they_have_in_their_own_files(kept):
    path = kept({"2021-03-04": FIRST, "2022-03-15": f"Title | {SECOND}"})
    assert read("wear", path).table.index.tolist() == [2, 3, 3, 4]


def test_names_tell_rails_apart_if_they_were_surveyed_in_the_same_period(kept):
    days = {"C12 2021-03-04": FIRST, "C14 2021-03-05": FIRST}
    days |= {"C12 2022-03-15": SECOND, "C14 2022-03-16": SECOND}
    assert read("wear", kept(days)).table["section"].tolist() == ["C12"] * 4 + ["C14"] * 4


def test_names_may_give_the_measure(kept):
    table = read("wear", kept({"head_2021": FIRST, "side_2021": SECOND})).table
    assert (table["measure"].tolist(), "section" in table) == (["head"] * 2 + ["side"] * 2, False)


def test_side_wear_may_start_in_a_later_survey(kept):
    records = read("wear", kept({"2021": "km,wear | 1,1", "2022": "km,wear,Side wear | 1,2,3"}))
    assert records.table["measure"].tolist() == ["head", "head", "side"]
    assert "other files or sheets have side wear" in records.doubts[-1]


def test_lines_above_the_header_may_give_the_tonnage_and_the_rail(kept):
    tables = {
        "a": f"Curve: C12 | Date: 2021-03-04 | MGT,140 | {FIRST}",
        "b": f"Curve: C12 | Date: 2022-03-15 | MGT,170 | {SECOND}",
    }
    table = read("wear", kept(tables)).table
    assert (table["mgt"].tolist(), set(table["section"])) == ([140, 140, 170, 170], {"C12"})


def test_a_sheet_of_inspections_for_each_year(kept, as_text):
    path = kept({"2019": "block,state | A,5", "2020": "block,state | A,4"})
    assert as_text(read("condition", path)) == "block,year,state | A,2019,5 | A,2020,4"


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"2022-03-15": "km,wear | 1,2 | 2,x"}, r"row 3 of (sheet )?2022-03-15.*'x' under 'wear'"),
        ({"2022-03-15": "km,waer | 1,2 | 2,3"}, r"2022-03-15.*found no column"),
        ({"latest": SECOND}, "latest.*The date of a single survey"),
        ({"2022-03-15": f"Date: 2021-03-04 | {SECOND}"}, "its name has the date '2022-03-15'"),
        ({"2022-03-15": "Milepost,wear | 1,2"}, "different units"),
    ],
)
def test_a_faulty_survey_is_named_and_never_passed_over(kept, second, message):
    with pytest.raises(InputError, match=message):
        read("wear", kept({"2021-03-04": FIRST} | second))


@pytest.mark.parametrize(
    ("second", "message"),
    [("MGT,Censored\n7,1", "may differ in meaning"), ("Tonnage (t),Failed\n7e8,1", "units")],
)
def test_files_whose_headings_mean_different_things_are_not_joined(tmp_path, second, message):
    (tmp_path / "a.csv").write_text("MGT,Failed\n5,1")
    (tmp_path / "b.csv").write_text(second)
    with pytest.raises(InputError, match=message):
        read("failures", tmp_path)


def test_a_folder_may_have_subfolders_packed_files_and_clutter(tmp_path, as_text):
    for day, text in (("2021-03-04", FIRST), ("2022-03-15", SECOND)):
        (tmp_path / day).mkdir()
        packed = gzip.compress(text.replace(" | ", "\n").encode())
        (tmp_path / day / "wear.csv.gz").write_bytes(packed)
    (tmp_path / ".DS_Store").write_bytes(bytes(999))
    (tmp_path / "~$open.xlsx").write_bytes(b"\x05")
    (tmp_path / "plan.pdf").write_bytes(b"%PDF-1.7")
    records = read("wear", tmp_path)
    assert as_text(records) == EXPECTED
    assert ["plan.pdf", "left out", "", "not a table"] in records.reading.to_numpy().tolist()


def test_the_date_of_an_export_is_not_taken_for_that_of_its_surveys(tmp_path):
    (tmp_path / "wear 2024-01-31.csv").write_text("mgt,km,wear\n10,1,1\n40,1,2\n")
    assert "date" not in read("wear", tmp_path / "wear 2024-01-31.csv").table


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_a_compressed_file(read_text, as_text, library):
    assert (
        as_text(read_text("failures", library.compress(b"mgt,failed\n5,1\n"))) == "mgt,failed | 5,1"
    )


def test_the_limits_hold_after_expansion(tmp_path, monkeypatch):
    text = b"mgt,failed\n" + b"5,1\n" * 1000
    (tmp_path / "a.gz").write_bytes(gzip.compress(text))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", text)
    for name in ("a.gz", "a.zip"):
        monkeypatch.setattr("railmaint.files.formats._sheet.MAX_BYTES", len(text))
        assert len(read("failures", tmp_path / name).table) == 1000
        monkeypatch.setattr("railmaint.files.formats._sheet.MAX_BYTES", len(text) - 1)
        with pytest.raises(InputError, match=r"bytes( or more)?, and the limit is 4,010"):
            read("failures", tmp_path / name)


@pytest.mark.parametrize(("limit", "most"), [("MAX_ROWS", 3), ("MAX_BYTES", 25)])
def test_the_limits_hold_for_all_files_together(kept, monkeypatch, limit, most):
    path = kept({"2021-03-04": FIRST, "2022-03-15": SECOND})
    monkeypatch.setattr(f"railmaint.files.formats._sheet.{limit}", most)
    with pytest.raises(InputError, match=f"the limit is {most}"):
        read("wear", path)
