"""Numbers, chainage, dates and words."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError


@pytest.fixture
def cells(read_text):
    """Read `texts` as one column of a wear file; give its values, and the records."""

    def reader(name, texts, separator=";", **options):
        rows = [
            {"section": f"{at:04}", "date": "2020-01-15", "position": "1", "wear": "1", name: text}
            for at, text in enumerate(texts)
        ]
        text = pd.DataFrame(rows).to_csv(index=False, sep=separator)
        records = read_text("wear", text.encode(), **options)
        values = records.table[name]
        return list(values.dt.strftime("%Y-%m-%d") if name == "date" else values), records

    return reader


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,5", "1.234"], None),
        (["1.234,5", "2.345"], [1234.5, 2345]),
        (["1,234.5", "2,345"], [1234.5, 2345]),
        (["0,125", "2,345"], [0.125, 2.345]),
        (["1,234,567", "12,34,567"], [1234567, 1234567]),
        (["1 234,5", "1\u202f234", "1\xa0234", "1'234"], [1234.5, 1234, 1234, 1234]),
        (["1.5E+03", "+2", ".5", "3."], [1500, 2, 0.5, 3]),
        (["−0.1", "(0.2)", "0.3-"], [-0.1, -0.2, -0.3]),
        (["۰/۵", "۱۲٫۳۴۵", "١٢", "۱٬۲۳۴", "１２", "\u200f۳"], [0.5, 12.345, 12, 1234, 12, 3]),
        (["1.5 mm", "2mm"], [1.5, 2]),
        (["1", "", "NA", "n/a", "-", "NaN", "#N/A", "-999"], [1] + [np.nan] * 7),
    ],
)
def test_spellings_of_numbers(cells, texts, expected):
    np.testing.assert_array_equal(cells("wear", texts)[0], expected or [1.5, 1234])


@pytest.mark.parametrize(
    ("texts", "separator", "decimal", "expected"),
    [
        (["1.234", "987"], ";", ",", [1234, 987]),
        (["1.234", "987"], "\t", ".", [1.234, 987]),
        (["1,234", "987"], ",", ".", [1234, 987]),
        (["1,234", "5,678"], "\t", "comma", [1.234, 5.678]),
        (["0/5", "1/125"], ",", "/", [0.5, 1.125]),
    ],
)
def test_an_ambiguous_mark_needs_the_decimal_option(cells, texts, separator, decimal, expected):
    with pytest.raises(InputError, match=r"row 2.*[Ss]et decimal"):
        cells("wear", texts, separator)
    assert cells("wear", texts, separator, decimal=decimal)[0] == expected


def test_three_decimals_throughout_are_read_with_a_note(cells):
    values, records = cells("wear", ["1,234", "5,670"])
    assert values == [1.234, 5.67]
    assert "If it marks thousands, set decimal to '.'" in records.notes[0]


def test_one_column_shows_the_decimal_mark_of_another(read_text):
    table = read_text("wear", "date;position;wear | 2020-01-15;995;0,5 | 2020-01-15;1.000;1").table
    assert list(table["position"]) == [995, 1000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("about 3", "not a number"),
        ("<0.1", "not a number"),
        ("1.2.3", "not a number"),
        ("#DIV/0!", "spreadsheet error"),
        ("2/3", "fraction"),
        ("inf", "infinite"),
    ],
)
def test_what_is_not_a_number_is_refused(cells, text, message):
    with pytest.raises(InputError, match=f"row 3: .*{message}"):
        cells("wear", ["1.5", text])


def test_contradictions_are_refused(cells):
    with pytest.raises(InputError, match=r"row 2.*does not fit decimal ','"):
        cells("wear", ["1.5"], decimal=",")
    with pytest.raises(InputError, match="is in mm, and others in in"):
        cells("wear", ["1 mm", "1 in"])


@pytest.mark.parametrize("style", ["{:.4f}", "{:,.4f}", "{:.10e}"])
@pytest.mark.parametrize("marks", [",.", ".,", " ,", "'."])
def test_random_numbers_survive_each_convention(cells, style, marks):
    rng = np.random.default_rng(0)
    numbers = list((rng.normal(size=200) * 10.0 ** rng.integers(0, 7, 200)).round(4))
    texts = [style.format(number).translate(str.maketrans(",.", marks)) for number in numbers]
    assert cells("position", texts)[0] == numbers


@pytest.mark.parametrize(
    ("texts", "declared", "expected", "unit"),
    [
        (
            ["525+976", "km 526+005.5", "۵۲۶+۰۱۰", "526+20"],
            "",
            [525976, 526005.5, 526010, 526020],
            "m",
        ),
        (["525+976", "-0+050"], "km", [525.976, -0.05], "km"),
        (["12+34.5", "Sta. 13+00"], "", [1234.5, 1300], "ft"),
        (["12+34,5"], "m", [1234.5], "m"),
    ],
)
def test_chainage(cells, texts, declared, expected, unit):
    values, records = cells("position", texts, position_unit=declared)
    assert (values, records.position_unit) == (expected, unit)


def test_doubtful_chainage_is_refused(cells):
    with pytest.raises(InputError, match=r"row 3.*not chainage"):
        cells("position", ["525+976", "526"])
    with pytest.raises(InputError, match="position_unit mile"):
        cells("position", ["12+640"], position_unit="mile")


@pytest.mark.parametrize(
    "text",
    [
        "2023-08-23",
        "2023/8/23",
        "20230823",
        "23/08/2023",
        "8/23/2023",
        "23.08.2023",
        "23/08/23",
        "23 Aug 2023",
        "23-AUG-23",
        "23AUG2023",
        "Wednesday, August 23rd, 2023",
        "2023年8月23日",
        "2023-08-23T23:30:00-05:00",
        "2023-08-23 00:30:00.123 UTC",
        "8/23/2023 1:05 PM",
        "Wed Aug 23 10:00:00 2023",
        "20230823T101500Z",
        "45161",
        "45161.75",
        "1402/06/01",
        "۱۴۰۲/۰۶/۰۱",
        "14020601",
        "۱ شهریور ۱۴۰۲",
    ],
)
def test_spellings_of_one_date(cells, text):
    assert cells("date", [text])[0] == ["2023-08-23"]


def test_solar_hijri_dates_against_known_days(cells):
    known = {
        "1357/11/22": "1979-02-11",
        "1399/12/30": "2021-03-20",
        "1402/05/12": "2023-08-03",
        "1403/01/01": "2024-03-20",
    }
    values, records = cells("date", known)
    assert values == list(known.values())
    assert "Solar Hijri" in records.notes[0]


@pytest.mark.parametrize("style", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%b %d, %Y"])
def test_random_dates_survive_each_style(cells, style):
    steps = np.random.default_rng(0).integers(0, 15_000, 100)
    days = [dt.date(1985, 1, 1) + dt.timedelta(int(step)) for step in steps]
    assert cells("date", [day.strftime(style) for day in days])[0] == [str(day) for day in days]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("3/4/07", {"date_order": "dmy"}, "2007-04-03"),
        ("3/4/07", {"date_order": "mdy"}, "2007-03-04"),
        ("20-01-15", {"date_order": "ymd"}, "2020-01-15"),
        ("98/05/12", {"calendar": "jalali"}, "2019-08-03"),
        ("۰۲/۰۵/۱۲", {"date_order": "ymd", "calendar": "solar_hijri"}, "2023-08-03"),
        ("1425/01/01", {"calendar": "solar_hijri"}, "2046-03-21"),
    ],
)
def test_an_ambiguous_date_needs_an_option(cells, text, options, expected):
    with pytest.raises(InputError, match=f"row 2.*{next(iter(options))}"):
        cells("date", [text])
    assert cells("date", [text], **options)[0] == [expected]


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        (["13/1/2020", "1/13/2020"], {}, "row 3.*one order"),
        (["13/1/2020", "31/2/2020"], {}, "row 3.*not a possible date"),
        (["1402/12/30"], {}, "not a possible date"),
        (["1402/05/12"], {"calendar": "gregorian"}, "set calendar to solar_hijri"),
        (["13/1/2020"], {"date_order": "mdy"}, "change date_order"),
        (["2020-01-15", "spring 2020"], {}, "row 3.*not a date"),
        (["2020.5"], {}, "not a date"),
        (["Mar-20"], {}, "not a date"),
    ],
)
def test_impossible_dates_are_refused(cells, texts, options, message):
    with pytest.raises(InputError, match=message):
        cells("date", texts, **options)


def test_a_short_year_under_a_persian_heading_needs_the_calendar(read_text):
    with pytest.raises(InputError, match="Set calendar"):
        read_text("wear", "تاریخ,position,wear | 02/05/22,1,1")


def test_a_month_alone_is_its_first_day(cells):
    values, records = cells("date", ["2020-03", "April 2020"])
    assert values == ["2020-03-01", "2020-04-01"]
    assert "first day" in records.notes[0]


def test_readings_stamped_with_times_form_one_survey(read_text):
    records = read_text("wear", "date,pos,wear | 2020-01-15 23:58,1,1 | 2020-01-15 23:59,2,1")
    assert records.table["date"].nunique() == 1
    assert "without its time" in records.notes[-1]


@pytest.mark.parametrize(
    ("years", "expected"),
    [("۱۳۹۹ 1400", [2020, 2021]), ("0 1.5", [0, 1.5]), ("99 00", None), ("2019 20", None)],
)
def test_years(read_text, years, expected):
    text = "block,year,state | " + " | ".join(f"a,{year},3" for year in years.split())
    if expected:
        assert list(read_text("condition", text).table["year"]) == expected
    else:
        with pytest.raises(InputError, match="four digits"):
            read_text("condition", text)


@pytest.mark.parametrize(
    "words", ["1 0", "1.0 0.0", "Yes no", "TRUE False", "T F", "F S", "Failed Censored", "بله خیر"]
)
def test_spellings_of_failed(read_text, words):
    yes, no = words.split()
    assert list(read_text("failures", f"mgt,failed | 1,{yes} | 2,{no}").table["failed"]) == [1, 0]


def test_a_column_headed_censored_is_turned_round(read_text):
    assert list(read_text("failures", "mgt,censored | 1,0 | 2,1").table["failed"]) == [1, 0]


@pytest.mark.parametrize("words", ["Failure PM END", "break preventive censored", "-1 1 0"])
def test_spellings_of_events(read_text, words):
    rows = " | ".join(f"a,{mgt},{word}" for mgt, word in enumerate(words.split(), 1))
    table = read_text("failures", f"segment,mgt,event | {rows}").table
    assert list(table["event"]) == ["failure", "pm", "end"]


def test_states_in_words(read_text):
    table = read_text("condition", "block,year,state | a,1,Good | a,2,fair | a,3,poor").table
    assert list(table["state"]) == [3, 2, 1]


def test_identifiers_stay_text(cells):
    labels = ["007", "7", "NA", "1e3", "null", "=1+1", "قوس ۱"]
    assert cells("section", labels)[0] == sorted(labels)
    assert cells("section", ["'=A1", '="007"', "۱۲", " x "])[0] == ["007", "12", "=A1", "x"]


def test_labels_that_differ_only_in_case_are_pointed_out(cells):
    for names in (["High", "high"], ["Curve 7", "Curve7"], ["C-7", "c7"]):
        assert f"{names[0]!r}, {names[1]!r} apart" in cells("section", names)[1].doubts[0]
    assert not cells("section", ["1 11", "11 1"])[1].doubts


@pytest.mark.parametrize("mark", ["٫", "/"])
@pytest.mark.parametrize("fraction", ["۲", "۲۳", "۲۳۴", "۲۳۴۵"])
@pytest.mark.parametrize(("beside", "value"), [("4", 4), ("0,5", 0.5)])
def test_a_persian_decimal_mark_never_groups_thousands(cells, mark, fraction, beside, value):
    values, _ = cells("wear", [f"۱{mark}{fraction}", beside])
    assert values == [float(f"1.{fraction}"), value]


def test_one_cells_unit_does_not_override_the_heading_for_the_rest(read_text):
    lengths = "block,year,state,length_km | a,2020,2,{} | b,2020,2,500 m"
    with pytest.raises(InputError, match=r"row 2: '3' .* km, and other cells in m"):
        read_text("condition", lengths.format("3"))
    assert read_text("condition", lengths.format("3 m")).table.length_km.tolist() == [0.003, 0.5]
    with pytest.raises(InputError, match=r"row 3.*in in, and other cells in mm"):
        read_text("wear", "date,position,wear (in) | 2020-01-15,1,2 mm | 2020-01-15,2,0.1")
