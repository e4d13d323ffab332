"""Encodings, separators, quotes and the rows that are not data."""

import gzip
import random

import pandas as pd
import pytest

from railmaint import InputError
from railmaint.files import read

CLEAN = (
    "section,date,position,wear\n"
    "A,2020-01-15,1500.5,1.25\n"
    "A,2020-01-15,1505,-0.02\n"
    "B,2020-07-23,1500.5,2.125\n"
)
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
EXPECTED = {
    "section": ["A", "A", "B"],
    "date": list(pd.to_datetime(["2020-01-15", "2020-01-15", "2020-07-23"])),
    "position": [1500.5, 1505.0, 1500.5],
    "wear": [1.25, -0.02, 2.125],
}
QUOTED = "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines())
SAME = {
    **{
        name: CLEAN.encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": QUOTED.replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted": QUOTED,
    "space before quotes": QUOTED.replace(",", ", "),
    "padded": CLEAN.replace(",", " , "),
    "empty last column": CLEAN.replace("\n", ",\n"),
    "separator after data only": HEADER + BODY.replace("\n", ",\n"),
    "pandas index": "," + HEADER + "".join(f"{at},{row}" for at, row in enumerate(ROWS)),
    "numpy header": "# " + CLEAN,
    "blank rows at the end": CLEAN + "\n,,,\n  \n",
    "unsorted": HEADER + "".join(reversed(ROWS)),
}
NOTED = {
    "header is in row 4": 'Wear, line 3\n"Exported; by\nus",2021\n\n' + CLEAN,
    "row 3: blank": HEADER + ROWS[0] + "\n" + ROWS[1] + ROWS[2],
    "row 3: repeated header": HEADER + ROWS[0] + HEADER.upper() + ROWS[1] + ROWS[2],
    "row 4: repeated title": "Line 3\n" + HEADER + ROWS[0] + "Line 3\n" + ROWS[1] + ROWS[2],
    "row 3: comment": HEADER + ROWS[0] + "# a, b, c, d, e\n" + ROWS[1] + ROWS[2],
    "row 2: units": HEADER + ",,km,[in]\n" + BODY,
    "units ('-')": HEADER + ",,-,-\n" + BODY,
    "no heading, not used: 5": CLEAN.replace("\n", ",\n").replace("1.25,", "1.25,5"),
    "row 2: second header": HEADER + "Gleis,Datum,Ort,Abnutzung\n" + BODY,
    "row 5: total": CLEAN + "Total,,4506,3.355\n",
    "row 6: footer": CLEAN + "\nExported 2021 by TrackTool\n",
    "row 5: the same as an earlier row": CLEAN + ROWS[0],
    "Removed NUL": CLEAN.replace("A", "A\0"),
}


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


@pytest.mark.parametrize("name", SAME)
def test_ways_of_saving_give_the_same_table(read_text, name):
    assert read_text("wear", as_bytes(SAME[name])).table.to_dict("list") == EXPECTED


@pytest.mark.parametrize("note", NOTED)
def test_what_is_skipped_is_noted(read_text, note):
    records = read_text("wear", NOTED[note].encode())
    assert records.table.to_dict("list") == EXPECTED
    assert note in " ".join(records.notes)


@pytest.mark.parametrize("footer", ["End of export", "Total,,9,many", 'Signed:,"A\nB",,'])
@pytest.mark.parametrize("marks", [",.", ";,"])
def test_the_footer_of_a_long_file_changes_nothing_above_it(read_text, footer, marks):
    style = str.maketrans(",.", marks)
    text = HEADER + "".join(f"A,2020-01-15,{at}.5,1.{at % 900 + 100}\n" for at in range(3000))
    records = read_text("wear", (text + footer).translate(style).encode())
    pd.testing.assert_frame_equal(records.table, read_text("wear", text.encode()).table)
    assert "Skipped row 3002" in " ".join(records.notes)


def test_a_fault_near_the_end_of_a_long_file_names_its_row(read_text):
    text = "mgt,failed\n" + "5,1\n" * 9000
    with pytest.raises(InputError, match="row 9002: it has 3 cells"):
        read_text("failures", f"{text}6,5,1\n".encode())
    with pytest.raises(InputError, match="row 9002: 'six' under 'mgt'"):
        read_text("failures", f"{text}six,1\n5,1\n".encode())


def test_a_clean_file_needs_no_notes(read_text):
    records = read_text("wear", CLEAN.encode())
    assert (records.notes, records.layout, records.name) == ((), "surveys", "data.csv")
    assert records.table["date"].dtype == "datetime64[ns]"
    assert pd.api.types.is_string_dtype(records.table["section"])


def test_the_index_is_the_row_that_a_spreadsheet_shows(read_text):
    text = 'Title |  | mgt,failed,remark | 9,1,"two\nlines, long" |  | 5,0,'
    table = read_text("failures", text).table
    assert (table.index.name, list(table.index), list(table["mgt"])) == ("row", [6, 4], [5, 9])


def test_a_total_is_found_in_a_column_that_is_not_used(read_text):
    records = read_text("failures", "no,mgt,failed | 1,5,1 | 2,7,0 | Total,12,1")
    assert list(records.table["mgt"]) == [5, 7]


def test_labels_that_look_like_totals_or_comments_are_data(read_text):
    names = ["# 3", "#12", "Max", "Total"]
    text = "block,year,state | " + " | ".join(f"{name},2020,3" for name in names)
    assert list(read_text("condition", text).table["block"]) == names


def test_a_heading_between_rows_is_not_passed_over(read_text):
    with pytest.raises(InputError, match="row 3: date is blank"):
        read_text("wear", HEADER + ROWS[0] + "Low rail\n" + ROWS[1])


@pytest.mark.parametrize(
    ("label", "encoding"), [("Süd-Côte", "cp1252"), ("قوس شمالي", "cp1256"), ("خط 1", "cp1256")]
)
def test_a_likely_code_page_is_used_and_named(read_text, label, encoding):
    records = read_text("wear", CLEAN.replace("B", label).encode(encoding))
    assert records.table["section"].iloc[-1] == label
    assert encoding in records.notes[0]


@pytest.mark.parametrize(("label", "encoding"), [("Южный путь", "cp1251"), ("北京曲线", "gbk")])
def test_another_code_page_must_be_declared(read_text, label, encoding):
    data = CLEAN.replace("B", label).encode(encoding)
    with pytest.raises(InputError, match=r"row 4.*set encoding"):
        read_text("wear", data)
    assert read_text("wear", data, encoding=encoding).table["section"].iloc[-1] == label


def test_a_code_page_does_not_matter_in_a_column_that_is_not_used(read_text):
    records = read_text("failures", "mgt,failed,remark\n5,1,излом\n".encode("cp1251"))
    assert records.notes == ("Columns not used: 'remark'.",)


def test_persian_headings_in_windows_1256(read_text):
    data = "تاريخ;كيلومتر;سايش\n1402/05/12;525+976;0/5\n".encode("cp1256")
    table = read_text("wear", data, decimal="/").table
    assert table.to_numpy().tolist() == [[pd.Timestamp("2023-08-03"), 525976, 0.5]]


def test_a_short_row_is_padded_and_noted(read_text):
    records = read_text("wear", CLEAN + "B,2020-07-23,1505")
    assert records.table["wear"].isna().tolist() == [False, False, False, True]
    assert "number of cells differs from the header's in row 5" in records.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n \r\n", "empty"),
        (b"mgt,failed", "no rows"),
        (b"mgt,failed\n,\n", "no rows"),
        (b"5,1\n6,0\n", "needs a header row"),
        (random.Random(0).randbytes(5000), "not a table"),
        (b"%PDF-1.7 and so on", "not a table"),
        (gzip.compress(b"mgt,failed\n5,1\n")[:-9], "cut short"),
        (b"Rar!\x1a\x07\x00", "Unpack"),
        (b"mgt,failed\n5,1\n" + bytes(4096) + b"6,0\n", "damaged"),
        ("mgt,failed\n5,1\n".encode("utf-16")[:-1], "cut short"),
        (b"mgt,failed\n5,1\n6,5,1\n", "row 3: it has 3 cells"),
        (b"mgt,failed\n5,1\n,yes", "row 3: mgt is blank"),
        (b"x" * 200_000, "not a table"),
        (b"mgt,failed\n5,1\n6", "row 3: failed is blank"),
        (b'mgt,failed,note\n5,1,a\n6,1,"b\n7,1,c\n', "row 3: a quote"),
        (b'mgt,failed,note\n5,1,a\n6,1,"\n7,1,"\n8,1,d\n', "row 3: a quote"),
        (b'"mgt","failed"\n"5","1"\n"6","1', "row 3: a quote"),
        (b'mgt,failed,note\n5,1,"a\n' + b"6,1,b\n" * 30_000, "row 2: a quote"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files_are_refused_with_the_cause(read_text, content, message):
    with pytest.raises(InputError, match=f"^data.csv.*{message}"):
        read_text("failures", content)


def test_a_wrong_path_is_explained(tmp_path):
    (tmp_path / "surveys.csv").write_text(CLEAN)
    with pytest.raises(InputError, match=r"Did you mean 'surveys\.csv'"):
        read("wear", tmp_path / "survey.csv")
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="empty: it holds no table"):
        read("wear", tmp_path / "empty")


def test_the_size_limits(read_text, monkeypatch):
    monkeypatch.setattr("railmaint.files.formats._sheet.MAX_ROWS", 3)
    with pytest.raises(InputError, match="4 rows, and the limit is 3"):
        read_text("wear", CLEAN.encode())
    monkeypatch.setattr("railmaint.files.formats._sheet.MAX_BYTES", 50)
    with pytest.raises(InputError, match="bytes, and the limit is 50"):
        read_text("wear", CLEAN.encode())


SAMPLES = [
    ("wear", CLEAN),
    ("wear", "date;km;wear\n۱۴۰۲/۰۵/۱۲;525+976;۰/۵\n13 Jan 2020 10:00;526+001,5;1,25 mm\n"),
    ("failures", "segment,mgt,event\na,5,pm\na,7.5,failure\na,9,end\n"),
    ("failures", "mgt_from,mgt_to,count\n0,5,2\n5,,10\n"),
    ("failures", "mgt,failed,entry_mgt\n5,yes,1\n7,no,\n"),
    ("condition", "block,year,state,class,length\na,1401,3,x,2\na,1402,,,\n"),
    ("costs", "state,action,cost,to_state,class\n1,renew,9,3,\n2,wait,1,,x\n"),
    ("wear", "Curve,km,m,2020-01-15,2021-01-15\nMGT,,,5,9\nA,1,900,1/8,1 1/4\n,2,50,1,2\n"),
    ("wear", "Date,Mileage,Left,,Right,\n,,Head,Side,Head,Side\n2020-01-15,1m 2ch,1,2,3,4\n"),
    ("wear", "Rail,Year,km,Height,MGT/yr\nL,2020,1-2,170,5\nR,2021,1+50,169,5\n"),
    ("condition", "Track,Block,2019/20,2020/21\nUp,a,Good,Poor\nDown,a,1 - Good,\n"),
    ("failures", "Rail,Laid,Failure date,Annual MGT\na,2000,2004,5\na,2000,2008,6\nb,2001,,5\n"),
    ("failures", "Segment,Date,Event,Annual MGT\na,2000,laid,5\na,2004,break,\n"),
    ("renewal", "Curve,Rail,Length,Due year\nA,L,1,2030\nA,R,2,\n"),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("kind", "text"), SAMPLES, ids=range(len(SAMPLES)))
def test_a_mistyped_file_gives_a_table_or_a_message(read_text, kind, text):
    rng = random.Random(1)
    pieces = [*'\n\r,;"./-+:#e09 ۵²é\0', "", "1e999", "9" * 25, "inf", "Total"]
    for _ in range(30):
        letters = list(text)
        for _ in range(rng.randint(1, 3)):
            letters[rng.randrange(text.index("\n"), len(letters))] = rng.choice(pieces)
        try:
            assert len(read_text(kind, "".join(letters).encode()).table) > 0
        except InputError as error:
            assert str(error).startswith("data.csv")
