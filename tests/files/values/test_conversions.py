"""Positions in two units, fractions, remaining sizes, grades, and tonnage from dates."""

import pytest

from railmaint import InputError

DAY = "2020-01-15"


@pytest.mark.parametrize(
    ("headings", "cells", "declared", "expected", "unit"),
    [
        ("km,m", "12,900", "", 12.9, "km"),
        ("km,m", "12,900", "m", 12900, "m"),
        ("km,Chainage (m)", "12,12900", "", 12900, "m"),
        ("km,m", "12.9,12900", "", 12.9, "km"),
        ("Miles,Chains", "12,10", "", 12.125, "mile"),
        ("M,Ch", "12,10", "", 12.125, "mile"),
        ("Mi,Yds", "12,220", "", 12.125, "mile"),
        ("km,Distance from post (m)", "12,900", "", 12.9, "km"),
        ("Mileage (miles/chains)", "12.40", "", 12.5, "mile"),
        ("Miles,Yards", "12,220", "", 12.125, "mile"),
        ("Milepost,Offset (ft)", "12,660", "", 12.125, "mile"),
        ("Miles,Ch,Yds", "12,10,11", "", 12.13125, "mile"),
        ("km", "12+50", "", 12050, "m"),
        ("Mileage", "K12+500", "", 12500, "m"),
        ("Milepost", "12+500", "", 12 + 500 / 5280, "mile"),
        ("Milepost", "12+500", "ft", 63860, "ft"),
        ("Mileage (miles+yards)", "12+0440", "", 12.25, "mile"),
        ("position", "193+0000.25", "", 193 + 0.25 / 5280, "mile"),
        ("km", "193+0000.25", "", 193000.25, "m"),
        ("Mileage (miles.chains)", "12.78", "", 12.975, "mile"),
        ("Mileage (miles.chains)", "12.5", "", 12.625, "mile"),
        ("Mileage (m.yyyy)", "12.1740", "", 12 + 1740 / 1760, "mile"),
        ("Mileage", "12m 34ch", "", 12.425, "mile"),
        ("position", "12M 1234y", "", 12 + 1234 / 1760, "mile"),
        ("position", "12 km 500 m", "", 12.5, "km"),
        ("position", "MP 12.5", "", 12.5, "mile"),
        ("km", "10.0-10.2", "", 10.1, "km"),
        ("Chainage", "10+000 to 10+200", "", 10100, "m"),
        ("From km,To km", "10,10.2", "", 10.1, "km"),
    ],
)
def test_positions(read_text, headings, cells, declared, expected, unit):
    records = read_text("wear", f"date,{headings},wear | {DAY},{cells},1", position_unit=declared)
    assert records.table["position"].item() == pytest.approx(expected, abs=1e-9)
    assert records.position_unit == unit


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("Miles,Chains", "12,400", "more than a mile"),
        ("Mileage (miles.chains)", "12.85", "more than a mile of chains"),
        ("Mileage", "12+500", "Say what it is"),
        ("position", "12m 34 furlongs", "not chainage"),
    ],
)
def test_doubtful_positions_are_refused(read_text, headings, cells, message):
    with pytest.raises(InputError, match=f"row 2.*{message}"):
        read_text("wear", f"date,{headings},wear | {DAY},{cells},1")


def wear_of(read_text, heading, cells, **options):
    rows = " | ".join(f"{2020 + at}-01-15,1,{cell}" for at, cell in enumerate(cells))
    return read_text("wear", f"date,km,{heading} | {rows}", **options)


def test_fractions_of_an_inch(read_text):
    records = wear_of(read_text, "wear", ["0", "5/16", "½", "0.6", "1 1/8", '1-1/4"', "1⅜"])
    assert records.table["wear"].tolist() == [0, 0.3125, 0.5, 0.6, 1.125, 1.25, 1.375]
    assert records.wear_unit == "in"


@pytest.mark.parametrize("heading", ["سایش", "wear (mm)"])
def test_a_slash_that_may_be_a_persian_decimal_mark_is_asked_about(read_text, heading):
    with pytest.raises(InputError, match=r"Only if .* means 1\.2"):
        wear_of(read_text, heading, ["1/2"])
    assert wear_of(read_text, heading, ["1/2"], decimal="/").table["wear"].item() == 1.2


def test_a_mistyped_fraction_is_not_offered_the_decimal_option(read_text):
    with pytest.raises(InputError, match=r"row 4.*not a fraction of an inch") as refusal:
        wear_of(read_text, "wear", ["3/16", "5/16", "7/15"])
    assert "set decimal" not in str(refusal.value)


@pytest.mark.parametrize(
    "heading", ["Reading (mm)", "Rail height (mm)", "Remaining height", "wear"]
)
def test_remaining_height(read_text, heading):
    with pytest.raises(InputError, match=r"[Ss]et new_height"):
        wear_of(read_text, heading, [171.0, 169.5])
    assert wear_of(read_text, heading, [171.0, 169.5], new_height=172).table["wear"].tolist() == [
        1,
        2.5,
    ]


def test_remaining_height_and_width_together(read_text, as_text):
    records = wear_of(read_text, "Height,Head width", ["170,69"], new_height=172, new_width=72)
    assert as_text(records) == f"date,position,wear,measure | {DAY},1,2,head | {DAY},1,3,side"


def test_a_new_size_that_does_not_fit_is_never_applied(read_text):
    with pytest.raises(InputError, match="new_height is 172, which does not fit"):
        wear_of(read_text, "Head height", [41, 40], new_height=172)
    records = wear_of(read_text, "wear", [1, 2], new_height=172)
    assert records.table["wear"].tolist() == [1, 2]
    assert "new_height was not used" in records.notes[-1]


def states_of(read_text, cells, **options):
    rows = " | ".join(f"a,{2000 + at},{cell}" for at, cell in enumerate(cells.split(",")))
    return read_text("condition", f"block,year,condition | {rows}", **options)


@pytest.mark.parametrize(
    ("cells", "grades", "expected"),
    [
        ("Good,Fair,Poor,Bad", (), [4, 3, 2, 1]),
        ("Good,Fair", (), [3, 2]),
        ("good,medium,bad", (), [3, 2, 1]),
        ("Excellent,Good,Fair,Poor,Very poor", (), [5, 4, 3, 2, 1]),
        ("Green,AMBER,red", (), [3, 2, 1]),
        ("1 - Good,2 - Fair,3 - Poor", (), [3, 2, 1]),
        ("Good (3),Fair (2),Poor (1)", (), [3, 2, 1]),
        ("A,b,C", ["C", "B", "A"], [3, 2, 1]),
        ("A,B,C", ["A", "B", "C"], [1, 2, 3]),
        ("A+,A,A-", ["A-", "A", "A+"], [3, 2, 1]),
        ("1,2.0,4", [5, 4, 3, 2, 1], [5, 4, 2]),
        ("1 - Sound,2 - Worn", ["3", "2", "1"], [3, 2]),
        ("1 - Sound,2 - Worn", ["Worn", "Sound"], [2, 1]),
    ],
)
def test_grades(read_text, cells, grades, expected):
    assert states_of(read_text, cells, grades=grades).table["state"].tolist() == expected


def test_grades_of_unknown_order_are_asked_about(read_text):
    with pytest.raises(InputError, match="Set grades to the list of them, from worst to best"):
        states_of(read_text, "A,B,C")
    with pytest.raises(InputError, match=r"row 4: 'D' .* none of the grades"):
        states_of(read_text, "A,B,D", grades=["C", "B", "A"])
    with pytest.raises(InputError, match="each grade once"):
        states_of(read_text, "A,B", grades=["A", "a"])


@pytest.mark.parametrize("states", ["Poor,renew,9,Good", "2,renew,9,4"])
def test_costs_take_the_states_of_the_inspections(read_text, as_text, states):
    grades = states_of(read_text, "Good,Fair,Poor,Bad").grades
    costs = read_text("costs", f"state,action,cost,to_state | {states}", grades=grades)
    assert as_text(costs) == "state,action,cost,to_state | 2,renew,9,4"


# Four years are exactly 1461 days, so each is 100 MGT at 25 MGT a year.
@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (
            "Rail ID,Install date,Failure date | a,2000-03-01,2004-03-01 | b,2000-03-01,2008-03-01",
            {},
            "mgt,failed | 100,1 | 200,1",
        ),
        (
            "Rail ID,Laid,Failure date | a,01/03/2000,01/03/2008 | b,13/03/2004,in service",
            {"observed_until": "2016-03-13"},
            "mgt,failed | 200,1 | 300,0",
        ),
        (
            "Year laid,Year of failure,Removed | 2000,2012, | 2004,, | 2000,,2004",
            {},
            "mgt,failed | 100,0 | 200,0 | 300,1",
        ),
        (
            "Installed,Date,Status | 2000-03-01,2004-03-01,broken | 2000-03-01,2008-03-01,ok",
            {},
            "mgt,failed | 100,1 | 200,0",
        ),
        (
            "Segment,Installed,Failure date | a,2000,2004 | a,2000,2008 | b,2004,2012 | c,2008,",
            {},
            "segment,mgt,event | a,100,failure | a,200,failure | a,300,end | b,200,failure | "
            "b,200,end | c,100,end",
        ),
        (
            "Segment,Date,Event | a,2000-03-01,laid | a,2004-03-01,grinding | a,2008-03-01,break",
            {"observed_until": "2012-03-01"},
            "segment,mgt,event | a,100,pm | a,200,failure | a,300,end",
        ),
        (
            "Incident date,Year asset installed | 2004-01-01,2000 | 2005-01-01,",
            {},
            "mgt,failed | 100,1",
        ),
        ("Rail,MGT at failure | a,320 | b,250", {}, "mgt,failed | 250,1 | 320,1"),
    ],
)
def test_failure_logs(read_text, as_text, text, options, expected):
    assert as_text(read_text("failures", text, annual_mgt=25, **options)) == expected


def test_a_log_of_failures_alone_says_what_it_leaves_out(read_text):
    assert "lives come out too short" in read_text("failures", "MGT at failure | 320").notes[-1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Laid,Failure date | 2000,2004", {}, "Set annual_mgt"),
        ("Laid,Failure date | 2004,2000", {"annual_mgt": 5}, "row 2.*before the rail was laid"),
        ("Laid,Failure date | 2000,2004", {"annual_mgt": -5}, "annual_mgt"),
        (
            "Laid,Failure date | 2000,",
            {"annual_mgt": 5, "observed_until": "soon"},
            "observed_until",
        ),
        ("Laid,Failure date,Failed | 2000,,yes", {"annual_mgt": 5}, "row 2.*has no date"),
        (
            "Segment,Date,Event | a,2004-01-01,failure",
            {"annual_mgt": 5},
            "row 2.*when this segment",
        ),
    ],
)
def test_faulty_logs(read_text, text, options, message):
    with pytest.raises(InputError, match=message):
        read_text("failures", text, **options)


def test_a_date_as_javascript_writes_it(read_text):
    text = "date,km,wear | Thu Sep 05 1991 08:00:00 GMT-0400 (Eastern Daylight Time),1,2"
    assert str(read_text("wear", text).table["date"].item().date()) == "1991-09-05"


def test_a_table_of_lives(read_text, as_text):
    text = (
        "Curve,Rail,Length (m),Remaining life (years),Life (MGT),Annual MGT | "
        "C1,High,400,-1,300,30 | C1,Low,400,,500,30"
    )
    records = read_text("renewal", text)
    assert (records.layout, as_text(records)) == (
        "lives",
        "section,length_km,remaining_years,life_mgt,annual_mgt,site | "
        "C1 / High,0.4,-1,300,30,C1 | C1 / Low,0.4,,500,30,C1",
    )


def test_surveys_for_a_renewal_plan_may_give_each_length_once(read_text):
    text = f"section,date,km,wear,Length (m) | a,{DAY},1,2,400 | a,{DAY},2,2,"
    assert read_text("renewal", text).table["length_km"].tolist() == [0.4, 0.4]
