"""Tables like the papers' own: chances of staying, states by age and yearly spending."""

import pytest

from railmaint import InputError
from railmaint.files import published, published_path, read


@pytest.fixture
def path(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return tmp_path / "t.csv"

    return write


@pytest.mark.parametrize(
    ("kind", "paper", "table", "columns"),
    [
        ("stay", "ctr_markov_dp", "table4", ["p2", "p3", "p4", "p5"]),
        ("ages", "ctr_markov_dp", "table3", ["age_years", "state"]),
        ("spending", "tehran_costs", "table1", ["year", "length_km", "mgt"]),
    ],
)
def test_the_published_table_reads_as_pandas_reads_it(kind, paper, table, columns):
    found = read(kind, published_path(paper, table)).table
    assert (found[columns].to_numpy() == published(paper, table)[columns].to_numpy()).all()


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        (
            "stay",
            "Table 4|K;P_3;P 2|b;0,9;0,5|a;0,8;0,4",
            {"track_class": ["b", "a"], "p2": [0.5, 0.4], "p3": [0.9, 0.8]},
        ),
        ("ages", "Track age,Condition|3,4|1,5", {"age_years": [3, 1], "state": [4, 5]}),
        (
            "spending",
            'Year,Track length (km),Annual MGT,Maintenance cost|2021,5,9,"1,200.5"|2020,4,8,900',
            {"year": [2020, 2021], "length_km": [4, 5], "mgt": [8, 9], "spending": [900, 1200.5]},
        ),
    ],
)
def test_it_is_read_as_forgivingly_as_any_file(path, kind, text, expected):
    assert read(kind, path(text)).table.to_dict("list") == expected


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("stay", "track_class,p2,p4|a,0.5,0.6", "has p4 but no p3"),
        ("stay", "track_class,p2,p3|a,0.5,0.7|b,0.5,", "row 3"),
        ("stay", "track_class,p2|a,0.5|a,0.6", "Keep one of the two"),
        ("ages", "age,state|1.5,4", "row 2: .*whole years"),
        ("ages", "age,state|1,0", "from 1, the worst"),
        ("spending", "year,length_km,mgt,cost|2020,4,0,9", "row 2: mgt is 0"),
        ("spending", "year,length_km,mgt,cost per km|2020,4,5,9", "whole spending|needs a header"),
        ("spending", "year,length_km,cost|2020,4,9", "needs a header row with year"),
    ],
)
def test_a_fault_is_named(path, kind, text, message):
    with pytest.raises(InputError, match=message):
        read(kind, path(text))


def test_numbered_surveys_take_their_tonnage_from_the_option(path):
    surveys = path("position;wear 2;wear 1|0;2,5;1,5")
    table = read("wear", surveys, survey_mgt=[2.965, 4.5, 9]).table
    assert table[["mgt", "wear"]].to_numpy().tolist() == [[2.965, 1.5], [4.5, 2.5]]
    with pytest.raises(InputError, match="2 surveys, and the traffic is given for 1"):
        read("wear", surveys, survey_mgt=[3])
