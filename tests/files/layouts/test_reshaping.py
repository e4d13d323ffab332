"""Wide tables, headers of several rows, and labels that are written once."""

import itertools

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError

DAY = "2020-01-15"
TWO_SURVEYS = "date,position,wear | 2021-03-04,100,1.1 | 2022-03-15,100,2"
WITH_MGT = "date,position,wear,mgt | 2021-03-04,100,1.1,40 | 2022-03-15,100,2,70"
TWO_MEASURES = f"date,position,wear,measure | {DAY},12.9,2,head | {DAY},12.9,3,side"
TWO_RAILS = f"section,date,position,wear,site | left,{DAY},1,2,all | right,{DAY},1,3,all"
BOTH = (
    f"section,date,position,wear,measure,site | left,{DAY},1,2,head,all | left,{DAY},1,3,side,all"
    f" | right,{DAY},1,4,head,all | right,{DAY},1,5,side,all"
)
CURVES = (
    f"section,date,position,wear,site | C1 / High,{DAY},1,2,C1 | C1 / Low,{DAY},1,3,C1 | "
    f"C2 / High,{DAY},5,4,C2 | C2 / Low,{DAY},5,5,C2"
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Chainage (m),2021-03-04,2022-03-15 | 100,1.1,2.0", TWO_SURVEYS),
        ("Chainage,15/03/2022,04/03/2021,Average,2023-01-01 | 100,2,1.1,1.55,", TWO_SURVEYS),
        ("km,Wear 4 Mar 2021 (mm),Wear 15 Mar 2022 (mm) | 100,1.1,2", TWO_SURVEYS),
        ("km,wear_20210304,wear_20220315 | 100,1.1,2", TWO_SURVEYS),
        ("km,Wear (mm), | ,2021-03-04,2022-03-15 | 100,1.1,2", TWO_SURVEYS),
        (",2021-03-04,2022-03-15 | km,Wear,Wear | 100,1.1,2", TWO_SURVEYS),
        ("km,Date 1,Wear 1,Date 2,Wear 2 | 100,2021-03-04,1.1,2022-03-15,2", TWO_SURVEYS),
        ("km,2021-03-04,2022-03-15 | MGT,40,70 | 100,1.1,2", WITH_MGT),
        ("MGT,40,70 | km,2021-03-04,2022-03-15 | 100,1.1,2", WITH_MGT),
        (",2021-03-04,,2022-03-15, | km,MGT,Wear,MGT,Wear | 100,40,1.1,70,2", WITH_MGT),
        ("km,Mar-21,Sep-21 | 1,2,3", "date,position,wear | 2021-03-01,1,2 | 2021-09-01,1,3"),
        ("km,Q1 2021,2021Q3 | 1,2,3", "date,position,wear | 2021-01-01,1,2 | 2021-07-01,1,3"),
        (f"Date,km,V wear,H wear | {DAY},12.9,2,3", TWO_MEASURES),
        (f"Date,km,Wear (mm), | ,,V,H | {DAY},12.9,2,3", TWO_MEASURES),
        (f"Date,km,Vert L,Gage L,Vert R,Gage R | {DAY},1,2,3,4,5", BOTH),
        ("km,40 MGT,70 MGT | 100,1.1,2", "position,wear,mgt | 100,1.1,40 | 100,2,70"),
        ("MGT,km,wear | 70,100,2 | 40,100,1.1", "position,wear,mgt | 100,1.1,40 | 100,2,70"),
        (f"Date,km,Vertical wear,Side wear,Total wear | {DAY},12.9,2,3,5", TWO_MEASURES),
        (f"Date,km,Head loss,Gauge face wear,Gauge | {DAY},12.9,2,3,1435", TWO_MEASURES),
        (f"Date,km,Vertical (mm),Side (mm) | {DAY},12.9,2,3", TWO_MEASURES),
        (f"Date,km,Type,Wear | {DAY},12.9,Vertical,2 | {DAY},12.9,Lateral,3", TWO_MEASURES),
        (f"Date,Chainage,,Wear, | ,km,m,Vertical,Side | {DAY},12,900,2,3", TWO_MEASURES),
        (f",Chainage,,Wear (mm), | Date,km,m,Vertical,Side | {DAY},12,900,2,3", TWO_MEASURES),
        ("تاریخ,کیلومتر,سایش قائم,سایش جانبی | 1398/10/25,12.9,2,3", TWO_MEASURES),
        (f"Date,km,Left,Right | {DAY},1,2,3", TWO_RAILS),
        (f"Date,km,wear (left),wear (right) | {DAY},1,2,3", TWO_RAILS),
        (f"Date,km,Wear,,Top, | ,,Left,Right,Left,Right | {DAY},1,2,3,8,9", TWO_RAILS),
        (f"Date,km,L_vert_wear,L_side_wear,R_vert_wear,R_side_wear | {DAY},1,2,3,4,5", BOTH),
        (f",,Left rail,,Right rail, | Date,km,Vertical,Side,Vertical,Side | {DAY},1,2,3,4,5", BOTH),
        (f"Date,km,Wear,,, | ,,Left,,Right, | ,,Head,Side,Head,Side | {DAY},1,2,3,4,5", BOTH),
        (
            f"Curve,Rail,Date,km,Wear | C1,High,{DAY},1,2 | ,Low,,,3 | C2,High,,5,4 | ,Low,,,5",
            CURVES,
        ),
        (
            f"Curve,Date,km,High rail,Low rail | C1,{DAY},1,2,3 | C2,{DAY},5,4,5",
            CURVES.replace("High", "high").replace("Low", "low"),
        ),
    ],
)
def test_surveys_as_they_are_kept(read_text, as_text, text, expected):
    assert as_text(read_text("wear", text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Block,2019,2020 | A,5,4", "block,year,state | A,2019,5 | A,2020,4"),
        ("Block,2019/20,2020/21 | A,Good,Fair", "block,year,state | A,2019,3 | A,2020,2"),
        ("Block,CTR 2019,CTR 2020 | A,9,8", "block,year,index | A,2019,9 | A,2020,8"),
        ("Block,Condition, | ,1398,1399 | A,5,4", "block,year,state | A,2019,5 | A,2020,4"),
        ("Block,Mar 2019,Sep 2019 | A,5,4", "block,date,state | A,2019-03-01,5 | A,2019-09-01,4"),
        (
            ",,,History,, | ID,Year built,Last inspection date,2013,2012,2011 | "
            "1-32,1965,2013,72.3,,75",
            "block,year,index | 1-32,2011,75 | 1-32,2013,72.3",
        ),
        (
            "From km,To km,2019,2020 | 1.0,1.2,5,4",
            "block,year,state | 1.0 / 1.2,2019,5 | 1.0 / 1.2,2020,4",
        ),
        (
            "block,year,state | a,2020,3 | ,2021,2 | b,2020,5 | ,2021,4",
            "block,year,state | a,2020,3 | a,2021,2 | b,2020,5 | b,2021,4",
        ),
    ],
)
def test_inspections_as_they_are_kept(read_text, as_text, text, expected):
    assert as_text(read_text("condition", text)) == expected


def test_unknown_headings_can_be_named_as_measures_or_rails(read_text, as_text):
    text = f"Date,km,W1,W2 | {DAY},12.9,2,3"
    expected = TWO_MEASURES.replace("head", "W1").replace("side", "W2")
    assert as_text(read_text("wear", text, columns={"wear": "W1 + W2"})) == expected
    text = f"VISIT_DATE,km,IRI_LEFT_PATH,IRI_RIGHT_PATH | {DAY},1,2,3"
    columns = {"wear": "IRI_LEFT_PATH + IRI_RIGHT_PATH"}
    assert as_text(read_text("wear", text, columns=columns)) == TWO_RAILS


def test_one_point_for_each_curve(read_text, as_text):
    text = "Curve,2021-03-04,2022-03-15 | C1,1.1,2"
    with pytest.raises(InputError, match=r'one point only, set columns to \{"position": ""\}'):
        read_text("wear", text)
    assert read_text("wear", text, columns={"position": ""}).table["wear"].tolist() == [1.1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("km,2021-03-04,2022-03-15 | 1,1,2 | 2,1,x", "row 3: 'x' under '2022-03-15'"),
        ("km,2021-03-04,2021-03-04 | 1,1,2", "two columns are headed '2021-03-04'"),
        ("km,Spring 2021,Autumn 2021 | 1,1,2", "'spring 2021'.* is not a date"),
        (
            f"Curve,Rail,date,km,wear | C1,L,{DAY},1,2 | C1,L,{DAY},2,2 | ,L,{DAY},3,2",
            "row 4: 'Curve' is blank",
        ),
    ],
)
def test_faults_name_the_cell_in_the_file(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text("wear", text)


@pytest.mark.parametrize(
    "across",
    [names for n in (1, 2, 3) for names in itertools.permutations(["date", "rail", "measure"], n)],
)
def test_any_pivot_that_pandas_makes_is_undone(read_text, across):
    keys = {
        "curve": ["C1", "C2"],
        "rail": ["left", "right"],
        "measure": ["head", "side"],
        "date": ["2020-03-01", "2021-04-02", "2022-05-03"],
        "position": [0.0, 5.0],
    }
    tidy = pd.MultiIndex.from_product(keys.values(), names=list(keys)).to_frame(index=False)
    tidy["wear"] = np.random.default_rng(0).uniform(1, 9, len(tidy)).round(2)
    wide = tidy.set_index(list(keys))["wear"].unstack(list(across))
    levels = [wide.columns.get_level_values(name) for name in across]
    labels = wide.index.to_frame(index=False)
    head = [[""] * labels.shape[1] + list(level) for level in levels]
    head[-1][: labels.shape[1]] = list(labels)
    rows = [*head, *np.column_stack([labels, wide.to_numpy()])]
    table = read_text("wear", " | ".join(",".join(map(str, row)) for row in rows)).table
    assert table["wear"].tolist() == tidy["wear"].tolist()
    assert table["section"].tolist() == (tidy["curve"] + " / " + tidy["rail"]).tolist()
    assert table["measure"].tolist() == tidy["measure"].tolist()
