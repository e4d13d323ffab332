"""A heading's unit and qualifiers count, and so does a column that changes another's meaning."""

import json
import re

import pytest

from railmaint import InputError

DAY = "2020-01-15"
CASES = {
    "kilometres are not tonnage": (
        "failures",
        "From km,To km,MGT,Defect | 10.0,10.5,320,squat",
        "mgt,failed | 320,1",
    ),
    "bare ends beside a tonnage": (
        "failures",
        "From,To,Tonnage,Failed | 10.0,10.5,320,no",
        "mgt,failed | 320,0",
    ),
    "yearly traffic and two dates": (
        "failures",
        "Install date,Failure date,Failed,MGT (annual) | 2005-03-01,2015-06-02,yes,20",
        f"mgt,failed | {3745 / 365.25 * 20:.6g},1",
    ),
    "the cumulative of two tonnages": (
        "wear",
        "date,MGT,CUM MGT,position,wear | 2015-01-01,30,30,0,1.0 | 2016-01-01,31,61,0,1.7",
        "date,position,wear,mgt | 2015-01-01,0,1,30 | 2016-01-01,0,1.7,61",
    ),
    "a defect log with both tonnages and a gap": (
        "failures",
        ",SIDE,DEFECT TYPE,DATE FOUND,MGT,AGE,CUM MGT | 0,L,TD,12/30/2011,6,17,85 | 1,R,BR,,21,,",
        "mgt,failed | 85,1",
    ),
    "yearly traffic in surveys": (
        "wear",
        "date,pos,wear,MGT/yr | 2016-01-01,0,1,30 | 2020-01-01,0,2,30 | 2024-01-01,0,3,40",
        "date,position,wear,mgt | 2016-01-01,0,1,0 | 2020-01-01,0,2,120 | 2024-01-01,0,3,280",
    ),
    "daily traffic in tonnes": (
        "wear",
        "date,pos,wear,Tonnage (t/day) | 2016-01-01,0,1,80000 | 2020-01-01,0,2,80000",
        "date,position,wear,mgt | 2016-01-01,0,1,0 | 2020-01-01,0,2,116.88",
    ),
    "trains are not tons": (
        "wear",
        f"date,km,wear,Traffic (trains/day) | {DAY},1,2,30",
        f"date,position,wear | {DAY},1,2",
    ),
    "a rail with no date of failure": (
        "failures",
        "Rail,Failure date,Cumulative MGT | a,02/06/2015,205 | b,,300",
        "mgt,failed | 205,1 | 300,0",
    ),
    "costs by the metre": (
        "costs",
        "state,action,Cost (£/m) | 1,a,2",
        "state,action,cost | 1,a,2000",
    ),
    "repeated runs": (
        "wear",
        f"date,Run no,km,wear | {DAY},1,1,2 | {DAY},2,1,3",
        f"date,position,wear,highest_wear | {DAY},1,2.5,3",
    ),
    "a spreadsheet's subtotal": (
        "wear",
        f"section,date,km,wear | A,{DAY},1,2 | A Total,,,2",
        f"section,date,position,wear | A,{DAY},1,2",
    ),
    "a rate beside the wear": (
        "wear",
        f"date,km,Wear (mm/yr),Vertical wear (mm) | {DAY},1,0.4,6",
        f"date,position,wear | {DAY},1,6",
    ),
    "a limit beside the wear": (
        "wear",
        f"date,km,Wear (limit),Head wear,MGT since last survey | {DAY},1,14,6,30",
        f"date,position,wear | {DAY},1,6",
    ),
    "tonnes": ("failures", "Tonnage (tonnes),failed | 320000000,1", "mgt,failed | 320,1"),
    "a heading that is a unit": ("failures", "Tonnes,failed | 320000000,1", "mgt,failed | 320,1"),
    "thousands": ("failures", "Tonnage (x1000 t),failed | 320000,1", "mgt,failed | 320,1"),
    "yes for a survivor": (
        "failures",
        "MGT,Still in service | 5,yes | 7,no",
        "mgt,failed | 5,0 | 7,1",
    ),
    "previous and current wear": (
        "wear",
        f"date,km,Previous wear,Current wear | {DAY},1,2,3",
        f"date,position,wear | {DAY},1,3",
    ),
    "a rail's ends, age and due date": (
        "renewal",
        "Section,From (m),To (m),Due date,Age | a,1200,1600,2031-06-30,15",
        "section,length_km,due_year,age_years | a,0.4,2031,15",
    ),
    "millions": ("failures", "Tonnage (million tonnes),failed | 320,1", "mgt,failed | 320,1"),
    "years of age": (
        "failures",
        "Age (years),failed,Annual MGT | 10,1,25",
        "mgt,failed | 250,1",
    ),
    "the line's counter": (
        "failures",
        "Rail,MGT at installation,MGT at failure | R1,900,1220",
        "mgt,failed | 320,1",
    ),
    "lengths in chains": (
        "condition",
        "block,year,state,Length (chains) | a,2020,3,80",
        "block,year,state,length_km | a,2020,3,1.60934",
    ),
    "a row counter": (
        "condition",
        "index,block,year,condition | 0,a,2020,3 | 1,a,2021,2",
        "block,year,state | a,2020,3 | a,2021,2",
    ),
    "financial years": (
        "condition",
        "block,year,state | a,2009/10,3 | a,2010-11,3 | a,2012/2013,2",
        "block,year,state | a,2009,3 | a,2010,3 | a,2012,2",
    ),
    "financial years as dates": (
        "condition",
        "block,date,state | a,2009/10,3 | a,2010/11,2",
        "block,date,state | a,2009-01-01,3 | a,2010-01-01,2",
    ),
    "months that are no financial years": (
        "condition",
        "block,date,state | a,2009/10,3 | a,2010/10,2",
        "block,date,state | a,2009-10-01,3 | a,2010-10-01,2",
    ),
    "year and month": (
        "wear",
        "Year,Month,km,wear | 2020,3,1,2 | 2020,Sep,1,3",
        "date,position,wear | 2020-03-01,1,2 | 2020-09-01,1,3",
    ),
    "an order in the heading": (
        "wear",
        "Date (mm/dd/yyyy),km,wear | 03/04/2020,1,2",
        "date,position,wear | 2020-03-04,1,2",
    ),
    "two rails of a section": (
        "wear",
        f"Section,Rail,Date,km,Wear | C12,High,{DAY},100.0,6.1 | C12,Low,{DAY},100.4,1.0",
        f"section,date,position,wear,site | C12 / High,{DAY},100,6.1,C12 | "
        f"C12 / Low,{DAY},100.4,1,C12",
    ),
    "rails that have their own names": (
        "wear",
        f"Section,Curve,Rail,Date,km,Wear | S1,C12,High,{DAY},1,6 | S2,C12,Low,{DAY},1,1",
        f"section,date,position,wear,site | S1,{DAY},1,6,C12 | S2,{DAY},1,1,C12",
    ),
    "a rail's number that changes when it is renewed": (
        "wear",
        f"Section,Rail ID,Date,km,Wear | S1,R17,{DAY},1,6 | S1,R98,2021-01-15,1,1",
        f"section,date,position,wear | S1,{DAY},1,6 | S1,2021-01-15,1,1",
    ),
    "two spellings of one rail": (
        "wear",
        f"Curve,Rail,Date,km,Wear | C1,L,{DAY},1,6 | C1,left,{DAY},2,1",
        f"section,date,position,wear | C1 / L,{DAY},1,6 | C1 / L,{DAY},2,1",
    ),
    "a track names the section": (
        "wear",
        f"date,km,wear,Track | {DAY},0,1,1",
        f"section,date,position,wear | 1,{DAY},0,1",
    ),
    "up and down on one day": (
        "wear",
        f"Date,km,Direction,Wear | {DAY},1,Up,2 | {DAY},1.5,Down,5",
        f"section,date,position,wear | Down,{DAY},1.5,5 | Up,{DAY},1,2",
    ),
    "instruments and depots that change between surveys": (
        "wear",
        f"section,Site,Measure,date,km,wear | a,x,gauge,{DAY},1,2 | a,y,laser,2021-01-15,1,3",
        f"section,date,position,wear | a,{DAY},1,2 | a,2021-01-15,1,3",
    ),
    "a remark beside a survey's date": (
        "wear",
        f"km,{DAY},2021-01-15 (hand gauge) | 1,2,3",
        f"date,position,wear | {DAY},1,2 | 2021-01-15,1,3",
    ),
    "years of a rail as dates": (
        "renewal",
        "Section,Length,Due year,Install date | a,1,2027/28,2008-06-01",
        "section,length_km,due_year,installed_year | a,1,2027,2008",
    ),
    "numbered curves": (
        "wear",
        f"Curve no,Rail,date,km,wear | 7,L,{DAY},1,2 | 7,R,{DAY},1,3 | 8,L,{DAY},5,4",
        f"section,date,position,wear,site | 7 / L,{DAY},1,2,7 | 7 / R,{DAY},1,3,7 | "
        f"8 / L,{DAY},5,4,8",
    ),
    "bounds of an interval": (
        "failures",
        "Track,Defect,lower,mgt_to | Up,squat,5,6",
        "mgt_from,mgt_to | 5,6",
    ),
    "a site column": (
        "wear",
        f"Site,Section,Date,km,Wear | A,north,{DAY},1,6 | A,south,{DAY},1,1",
        f"section,date,position,wear,site | north,{DAY},1,6,A | south,{DAY},1,1,A",
    ),
    "names that repeat at each site": (
        "wear",
        f"Site,Rail,Date,km,Wear | A,High,{DAY},1,6 | B,High,{DAY},1,1",
        f"section,date,position,wear,site | A / High,{DAY},1,6,A | B / High,{DAY},1,1,B",
    ),
    "block numbers that repeat on each track": (
        "condition",
        "Track,Block,Year,State | Up,1,2020,3 | Down,1,2020,4",
        "block,year,state | 1 / Down,2020,4 | 1 / Up,2020,3",
    ),
    "commas, not spaces": (
        "failures",
        "Defect type,Accum mgt value,Was it failed | a,1,1 | b,5,0",
        "mgt,failed | 1,1 | 5,0",
    ),
    "an average below lifetimes": (
        "failures",
        "Rail,MGT,Failed | a,300,1 | b,430,1 | Average,365,1 | Max,430,1 | Min,300,1",
        "mgt,failed | 300,1 | 430,1",
    ),
    "a total below blocks": (
        "condition",
        "block,year,state,length | a,2020,3,2 | b,2020,3,3 | Total,2020,3,5",
        "block,year,state,length_km | a,2020,3,2 | b,2020,3,3",
    ),
    "a qualifier after censored": ("failures", "MGT,Censored (Y/N) | 5,Y", "mgt,failed | 5,0"),
    "not failed": ("failures", "MGT,Not failed | 5,1 | 7,0", "mgt,failed | 5,0 | 7,1"),
    "a code that the heading explains": (
        "failures",
        "MGT,Status (1=censored) | 5,1 | 7,0",
        "mgt,failed | 5,0 | 7,1",
    ),
    "codes as R writes them": (
        "failures",
        "MGT,Status (censored = 1; failed = 2) | 5,1 | 7,2",
        "mgt,failed | 5,0 | 7,1",
    ),
    "codes of events": (
        "failures",
        "segment,mgt,Event (0=failure 1=pm) | a,5,1 | a,7,0",
        "segment,mgt,event | a,5,pm | a,7,failure",
    ),
    "a key that agrees with the usual codes": (
        "failures",
        "segment,mgt,Event (1=failure) | a,5,1 | a,7,0",
        "segment,mgt,event | a,5,failure | a,7,end",
    ),
    "a cost's unit below its heading": (
        "costs",
        "state,action,cost | ,,£/m | 1,a,2",
        "state,action,cost | 1,a,2000",
    ),
    "a stretch whose start alone has the unit": (
        "wear",
        f"date,From (miles.chains),To,wear | {DAY},1.40,1.60,2",
        f"date,position,wear | {DAY},1.625,2",
    ),
    "a record that is commented out": (
        "wear",
        f"date,km,wear | # {DAY},1,2 | {DAY},2,3",
        f"date,position,wear | {DAY},2,3",
    ),
    "weeks of age": ("failures", "Age (weeks),failed,MGT/yr | 521.786,1,25", "mgt,failed | 250,1"),
    "costs by 100 m": (
        "costs",
        "state,action,Cost per 100 m | 1,a,2",
        "state,action,cost | 1,a,20",
    ),
    "costs by the track mile": (
        "costs",
        "state,action,Cost ($/track mile) | 1,a,1609.344",
        "state,action,cost | 1,a,1000",
    ),
    "lives in months": (
        "renewal",
        "Section,Length (m),Months to limit,Life (months),Age (months) | a,400,18,240,6",
        "section,length_km,remaining_years,life_years,age_years | a,0.4,1.5,20,0.5",
    ),
    "months after the values": (
        "renewal",
        "Section,Length (m),Remaining life (years) | a,400,18 months",
        "section,length_km,remaining_years | a,0.4,1.5",
    ),
    "years left are not the left rail": (
        "renewal",
        "Section,From km,To km,MGT,Years left | a,1,1.4,300,3",
        "section,length_km,remaining_years,mgt | a,0.4,3,300",
    ),
    "ends in two units": (
        "renewal",
        "Curve,From (m),To (km),Due year | C1,12000,12.4,2030",
        "section,length_km,due_year | C1,0.4,2030",
    ),
    "the date of the lives": (
        "renewal",
        "Section,Length (km),Years left,As of | a,1,3,2021-06-30 | b,1,4,2022",
        "section,length_km,remaining_years,as_of | a,1,3,2021-06-30 | b,1,4,2022-01-01",
    ),
    "the reader's own highest wear": (
        "wear",
        f"date,position,wear,highest_wear | {DAY},1,13.3,14.6 | {DAY},2,2,2",
        f"date,position,wear,highest_wear | {DAY},1,13.3,14.6 | {DAY},2,2,2",
    ),
    "an inspector called Max": (
        "wear",
        f"by,date,km,wear | Ann,{DAY},1,2 | Max,{DAY},2,3 | Max,{DAY},3,4",
        f"date,position,wear | {DAY},1,2 | {DAY},2,3 | {DAY},3,4",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_table_that_was_meant(read_text, as_text, name):
    kind, text, expected = CASES[name]
    assert as_text(read_text(kind, text)) == expected


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("failures", "Rail ID,Start,End | R1,2005,2015", "years or dates, not tonnages"),
        ("failures", "From (km),To (km) | 10,10.5", "position, not a tonnage"),
        ("failures", "segment,MGT (since last failure),event | a,5,failure", "from when the rail"),
        ("failures", "MGT (per axle),failed | 5,1", "'axle', which is not understood"),
        ("failures", "MGT per year,failed | 5,1", "yearly traffic, and cannot be mgt"),
        ("failures", "From,To,Defect | 10,10.5,squat", "may be positions"),
        ("failures", "Rail,MGT | a, | b,", "found no column for"),
        ("failures", "Time,Failed | 2015,1", "years or dates, not tonnages"),
        ("failures", "Age,Failed,Annual MGT | 12,1,20", "in years or in MGT"),
        ("failures", "MGT at failure,MGT to date | 300, | ,200", "all in one column"),
        ("wear", f"date,km,Wear since last survey | {DAY},1,2", "not a reading itself"),
        ("condition", "block,year,state | a,1,Good | a,2,Godo", "row 3: 'Godo'"),
        ("wear", "km,2021,2022,Latest | 1,2,3,4", "'Latest' seems to be a survey"),
        ("renewal", "section,length_km,remaining years | a,1,2027", "calendar years"),
        ("renewal", "section,length_km,due | a,0.4,2027 | b,400,2027", "row 3: length_km is 400"),
        ("condition", "block,year,state,length | a,1,3,200", "with no unit"),
        ("wear", f"date,km,Min wear,Max wear | {DAY},1,2,3", '"wear": "Max wear"'),
        ("renewal", "section,length,life | a,1,10", "which life and unit"),
        ("failures", "MGT from,MGT to,Failures,Survivors | 0,9,2,40", "have not failed"),
        ("failures", "MGT,Status (1 = alive) | 5,1", "codes in .* are not understood"),
        ("costs", "state,action,Cost (per block) | 1,a,2", "not for a length of track"),
        ("wear", f"date,km,Wear (mm) | ,km,in | {DAY},1,2", "has 'in' below it"),
        ("failures", "Rail,MGT | a,300", "no column for failed"),
        ("failures", "Defect,MGT | squat,300 | none,200", "row 3.*names no defect"),
        ("wear", f"date,km,Wear (mm/yr) | {DAY},1,2", "rate of wear"),
        ("wear", f"date,km,Wear | ,km,mm/100 MGT | {DAY},1,2", "rate of wear"),
        ("wear", f"date,km,Left wear (mm),Right wear (in) | {DAY},1,2,3", "different units"),
        ("wear", f"date,km,wear,unit | {DAY},1,2,mm | {DAY},2,2,in", "row 3.*differs"),
        ("wear", f"date,Milepost,Offset,wear | {DAY},12,300,2", "parts of one position"),
        ("condition", "block,year,state,Length (furlongs) | a,2020,3,8", "not in km"),
        ("condition", "block,year,State (1 = best) | a,2020,3", "Set grades"),
    ],
)
def test_what_cannot_be_told_is_refused(read_text, kind, text, message):
    with pytest.raises(InputError, match=message):
        read_text(kind, text)


def test_a_rate_is_refused_even_when_it_is_chosen(read_text):
    with pytest.raises(InputError, match="rate of traffic"):
        read_text("failures", "MGT (annual),failed | 20,1", columns={"mgt": "MGT (annual)"})


@pytest.mark.parametrize(
    ("headings", "unread", "measures"),
    [
        ("Wear,Vertical wear", "Vertical wear", ["Wear", "head"]),
        ("Wear,Wear (right rail)", "Wear (right rail)", ["Wear", "Wear (right rail)"]),
        ("Side wear (mm),Head loss (%)", "Head loss (%)", ["area", "side"]),
        ("Top wear,Flange wear", "Flange wear", ["Flange wear", "head"]),
        ("L wear,H wear", "H wear", ["H wear", "L wear"]),
        ("Mean wear,Peak wear", "Peak wear", ["Mean wear", "Peak wear"]),
    ],
)
def test_wear_that_would_be_left_out_stops_the_reading_with_two_fixes(
    read_text, headings, unread, measures
):
    text = f"date,km,{headings} | {DAY},1,2,3"
    with pytest.raises(InputError, match=re.escape(f"'{unread}' may hold wear")) as refusal:
        read_text("wear", text)
    both, one = map(json.loads, re.findall(r"\{.*?\}", str(refusal.value)))
    assert read_text("wear", text, columns=both).table["measure"].tolist() == measures
    assert read_text("wear", text, columns=one).table["wear"].tolist() == [2]


def test_other_heights_and_losses_are_no_doubt(read_text):
    text = f"date,km,Wear,Platform height,Speed loss,Wear class | {DAY},1,2,915,3,4"
    assert read_text("wear", text).doubts == ()


def first_fix(read_text, text):
    with pytest.raises(InputError, match="may hold wear too") as refusal:
        read_text("wear", text)
    return json.loads(re.search(r"\{.*?\}", str(refusal.value))[0])


def test_the_fix_for_unread_wear_keeps_the_dates_of_a_wide_table(read_text, as_text):
    text = "km,Wear 2020,Flange wear 2020,Wear 2021,Flange wear 2021 | 1,1,2,3,4"
    fix = first_fix(read_text, text)
    assert as_text(read_text("wear", text, columns=fix)) == (
        "date,position,wear,measure | 2020-01-01,1,2,Flange wear | 2021-01-01,1,4,Flange wear | "
        "2020-01-01,1,1,Wear | 2021-01-01,1,3,Wear"
    )


def test_a_height_that_is_left_out_leads_to_new_height(read_text):
    text = f"date,km,Rail height,Side wear | {DAY},1,170,3"
    fix = first_fix(read_text, text)
    with pytest.raises(InputError, match="Set new_height"):
        read_text("wear", text, columns=fix)
    assert read_text("wear", text, new_height=172).table["wear"].tolist() == [2, 3]


def test_plain_wear_beside_side_wear_is_head_wear_with_a_doubt(read_text, as_text):
    records = read_text("wear", f"date,km,Wear,Side wear | {DAY},1,2,3")
    assert as_text(records) == f"date,position,wear,measure | {DAY},1,2,head | {DAY},1,3,side"
    assert "Took 'Wear' as head wear" in records.doubts[0]


def test_head_area_is_read_as_a_measure_when_it_is_named(read_text):
    text = f"date,km,Side wear (mm),Head loss (%) | {DAY},1,2,30"
    records = read_text("wear", text, columns={"wear": "Side wear (mm) + Head loss (%)"})
    assert (records.table["measure"].tolist(), records.wear_unit) == (["area", "side"], "mm")


def test_repeated_readings_that_disagree_are_pointed_out(read_text):
    text = f"date,run,km,wear | {DAY},1,1,14.6 | {DAY},2,1,12"
    assert "disagree, such as 12 and 14.6" in read_text("wear", text).notes[-1]


def test_an_unknown_unit_is_pointed_out(read_text):
    records = read_text("wear", f"date,Position (rods),Wear (1/32 in) | {DAY},1,2")
    notes = " ".join(records.notes)
    assert "'rods' in the heading" in notes and "wear in 1/32 in, not in mm or in" in notes
    assert (records.position_unit, records.wear_unit) == ("", "")
    assert records.stated_wear_unit == "1/32 in"


@pytest.mark.parametrize(
    ("kind", "text", "options", "expected"),
    [
        (
            "failures",
            "Rail ID,Start,End | R1,2004,2016",
            {"annual_mgt": 20},
            ["mgt,failed | 240,1"],
        ),
        (
            "failures",
            "Laid,Failure date,Failed,MGT | 2000,2004,1,20 | 2000,2008,1,20",
            {},
            ["mgt,failed | 80,1 | 160,1", "mgt,failed | 20,1 | 20,1"],
        ),
        (
            "failures",
            "Defect,MGT,Removed? | a,5,yes | b,7,no",
            {},
            ["mgt,failed | 5,1 | 7,0", "mgt,failed | 5,1 | 7,1"],
        ),
        (
            "wear",
            f"Curve,Location,Date,Wear | C1,Entry,{DAY},2",
            {},
            [f"section,date,position,wear | C1 / Entry,{DAY},0,2"],
        ),
        (
            "wear",
            f"When,MGT,km,wear | {DAY},30,1,2",
            {},
            [f"date,position,wear,mgt | {DAY},1,2,30", "position,wear,mgt | 1,2,30"],
        ),
        (
            "wear",
            f"date,MGT,Tonnage,km,wear | {DAY},30,400,1,2",
            {},
            [f"date,position,wear,mgt | {DAY},1,2,400"],
        ),
    ],
)
def test_each_suggested_fix_gives_the_reading_that_it_promises(
    read_text, as_text, kind, text, options, expected
):
    with pytest.raises(InputError) as refusal:
        read_text(kind, text, **options)
    fixes = map(json.loads, re.findall(r"set columns to (\{.*?\})", str(refusal.value)))
    assert [as_text(read_text(kind, text, columns=fix, **options)) for fix in fixes] == expected


@pytest.mark.parametrize(
    "text", ["state,action,Preis | 1,a,5", "state,action,price,unit cost | 1,a,5,6"]
)
def test_a_cost_table_is_not_told_to_use_the_options_of_the_inspections(read_text, text):
    with pytest.raises(InputError, match="head the column 'cost'") as refusal:
        read_text("costs", text)
    assert "columns" not in str(refusal.value)


def test_the_reading_shows_each_heading_its_unit_and_what_was_left_out(read_text):
    text = "Date,km,m,Left wear (mm),Right wear (mm),Wear (mm/yr),By"
    text += f" | {DAY},1,5,2,3,1,Al | Total,,,5,,,"
    assert read_text("wear", text).reading.to_numpy().tolist() == [
        ["Date", "date", "", ""],
        ["km", "position", "km", ""],
        ["m", "position", "m", "added to the whole kilometres or miles"],
        ["Left wear (mm)", "wear", "mm", "left rail"],
        ["Right wear (mm)", "wear", "mm", "right rail"],
        ["Wear (mm/yr)", "left out", "", "a rate of wear"],
        ["By", "left out", "", ""],
        ["row 3", "left out", "", "total ('Total')"],
    ]


def test_records_display_as_their_reading_and_text_stays_text(read_text):
    html = read_text("failures", "mgt,failed,<b>x | 5,1,")._repr_html_()
    assert "left out" in html and "&lt;b&gt;x" in html and "<b>" not in html
