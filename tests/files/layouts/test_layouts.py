"""Headings, options, and the checks on each layout's values."""

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.files import read


@pytest.mark.parametrize(
    ("header", "units"),
    [
        (" DATE ,Position,WEAR", ("", "")),
        ("Survey date,Chainage (m),Head wear [mm]", ("m", "mm")),
        ("date,km,wear_in", ("km", "in")),
        ("InspectionDate,Milepost,WearMM", ("mile", "mm")),
        ("date,milepost (ft),wear in inches", ("ft", "in")),
        ('date,position,"Wear\n(cm)"', ("", "")),
        ("date,position,wear | ,km,mm", ("km", "mm")),
        ("تاریخ,کیلومتر,سایش (میلی‌متر)", ("km", "mm")),
    ],
)
def test_headings_and_their_units(read_text, header, units):
    records = read_text("wear", f"{header} | 2020-01-15,2,3")
    assert records.table.to_dict("list") == {
        "date": [pd.Timestamp("2020-01-15")],
        "position": [2],
        "wear": [3],
    }
    assert (records.position_unit, records.wear_unit) == units


def test_a_declared_unit_wins_with_a_note(read_text):
    records = read_text("wear", "date,km,wear | 2020-01-15,2,3", position_unit="metres")
    assert (records.position_unit, records.table["position"].item()) == ("m", 2)
    assert "suggests positions in km" in records.notes[-1]


def test_lengths_are_converted_to_km(read_text):
    table = read_text("condition", "block,year,CTR,length (m) | a,2020,71.5,200").table
    assert (table["index"].item(), table["length_km"].item()) == (71.5, 0.2)


def test_our_own_name_beats_a_synonym(read_text):
    records = read_text("wear", "date,km,position,wear | 2020-01-15,1,2,3")
    assert records.table["position"].item() == 2
    assert records.notes == ("Columns not used: 'km'.",)


def test_competing_columns_need_a_choice(read_text):
    text = "date,km,max wear,mean wear | 2020-01-15,1,2,3"
    with pytest.raises(InputError, match=r"could each be wear\. Choose with columns"):
        read_text("wear", text)
    assert read_text("wear", text, columns={"wear": "Mean wear"}).table["wear"].item() == 3


def test_columns_maps_joins_and_leaves_out(read_text):
    text = "Bogen,Seite,date,position,wear,W2,mgt | 7,L,2020-01-15,1,2,3,heavy"
    columns = {"section": "Bogen + Seite", "wear": "w2", "mgt": ""}
    table = read_text("wear", text, columns=columns).table
    assert (table["section"].item(), table["wear"].item(), "mgt" in table) == ("7 / L", 3, False)


def test_curve_and_rail_together_name_a_section(read_text):
    text = "curve,rail,date,km,wear | 7,high,2020-01-15,1,2 | 7,low,2020-01-15,1,3"
    assert list(read_text("wear", text).table["section"]) == ["7 / high", "7 / low"]


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("waer", {}, "Did you mean 'wear'"),
        ("wear", {}, "no column for position. Row 1 has 'date', 'Offset', 'wear'.*set columns"),
        ("wear", {"columns": {"position": "Ofset"}}, "Did you mean 'Offset'"),
        ("wear", {"columns": {"Offset": "position"}}, '{"position": "Offset"}'),
        ("wear", {"columns": {"postion": "Offset"}}, "Did you mean 'position'"),
        ("wear", {"decimal": ";"}, "decimal is ';'"),
        ("wear", {"date_order": "us"}, "'dmy' or 'mdy' or 'ymd'"),
        ("wear", {"calendar": "lunar"}, "solar_hijri"),
        ("wear", {"encoding": "klingon"}, "encoding 'klingon' is unknown"),
        ("wear", {"position_unit": "mm"}, "position_unit is 'mm'"),
    ],
)
def test_wrong_options_are_explained(read_text, kind, options, message):
    with pytest.raises(InputError, match=message):
        read_text(kind, "date,Offset,wear | 2020-01-15,1,2", **options)


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("segment,mgt,failed | a,5,1 | a,6,1", "lifetimes"),
        ("mgt,event | 5,Failed", "lifetimes"),
        ("id,mgt,status | a,5,1 | b,6,0", "lifetimes"),
        ("id,mgt,status | a,5,1 | a,6,0", "histories"),
        ("segment,mgt,event | a,5,failure", "histories"),
        ("Segment,Tonnage,Event | a,5,failure | b,6,pm", "histories"),
        ("MGT (from),MGT (to) | 5,6", "intervals"),
    ],
)
def test_the_layout_of_a_failure_file(read_text, text, layout):
    assert read_text("failures", text).layout == layout


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("failures", "mgt,failed | 5,1 | 0,1", "row 3: a failure at mgt 0"),
        ("failures", "mgt,failed | -2,1 | 5,1 | -1,0", "row 2: mgt is -2.*See also row 4"),
        ("failures", "mgt,failed | 5,2", "row 2: '2' under 'failed'"),
        ("failures", "mgt,event | 5,pm", "needs a segment column"),
        ("failures", "mgt,failed | 5,1 | ,1", "row 3: mgt is blank"),
        ("failures", "mgt,failed,entry_mgt | 5,0,6", "row 2: entry_mgt 6 is not below mgt 5"),
        ("failures", "mgt,failed,entry_mgt | 5,1,5", "row 2: entry_mgt 5"),
        ("failures", "mgt,failed,count | 5,1,1.5", "row 2: count is 1.5"),
        ("failures", "mgt,failed,count | 5,1,-1", "row 2: count is -1"),
        ("failures", "mgt,failed,count | 5,1,1 | 6,1,", "row 3: count is blank"),
        ("failures", "mgt,failed,count | 5,1,0", "count is 0"),
        ("failures", "mgt,mgt,failed | 5,6,1", "two columns are headed 'mgt'"),
        ("failures", "mgt,failed,mgt_from,mgt_to | 5,1,4,6", "both lifetimes and intervals"),
        ("failures", "mgt_from,mgt_to | 6,5", "row 2: mgt_to 5 is below mgt_from 6"),
        ("failures", "mgt_from,mgt_to | 0,0", "row 2: a failure at mgt 0"),
        ("failures", "mgt_from,mgt_to,count | 1,2,1 | ,,4", "row 3: mgt_from and mgt_to are blank"),
        ("failures", "segment,mgt,event | a,9,failure | a,5,end", "row 2.*after its end"),
        ("failures", "segment,mgt,event | a,9,tamping", "row 2.*failure, pm or end"),
        ("failures", "segment,mgt,event | a,0,failure", "row 2: a failure at mgt 0"),
        ("condition", "block,year,state | a,2020,3.5", "row 2: state is 3.5.*'index'"),
        ("condition", "block,year,state | a,1,3 | a,2,3 | ,3,3", "row 4: block is blank"),
        ("condition", "block,year,state | a,2020,3 | a,2020,4", "row 3: row 2 has other values"),
        ("condition", "block,year,state | a,2020,", "state is blank"),
        ("condition", "block,year,state,length_km | a,2020,3,0", "row 2: length_km is 0"),
        ("condition", "block,year,state,class | a,1,3,x | b,1,3,", '{"track_class": ""}'),
        ("wear", "date,position,wear | 2020-01-15,1,2 | 2020-01-15,1,3", "section column"),
        ("wear", "date,position,wear,mgt | 2020-01-15,1,2,-5", "row 2: mgt is -5"),
        ("costs", "state,action,cost | 1,a,5 | 1,a,6", "row 3: row 2 has other values"),
        ("costs", "state,action,cost | 1,a,-5", "row 2: cost is -5"),
        ("costs", "state,action,cost,to_state | 1,a,5,2.5", "row 2: to_state is 2.5"),
    ],
)
def test_faulty_values_name_the_file_and_the_row(read_text, kind, text, message):
    with pytest.raises(InputError, match=f"^data.csv.*{message}"):
        read_text(kind, text)


def test_open_intervals(read_text):
    table = read_text("failures", "mgt_from,mgt_to | 9, | 0,5 | ,7 | 8,inf").table
    assert table.to_numpy().tolist() == [[0, 5], [0, 7], [8, np.inf], [9, np.inf]]


def test_equal_lifetimes_are_all_kept(read_text):
    assert len(read_text("failures", "mgt,failed | 5,1 | 5,1 | 0,0").table) == 3


def test_an_end_comes_after_a_failure_at_the_same_tonnage(read_text):
    table = read_text("failures", "segment,mgt,event | a,5,end | a,5,failure | a,2,pm").table
    assert list(table["event"]) == ["pm", "failure", "end"]


def test_a_blank_state_is_kept_and_a_blank_class_is_completed(read_text):
    text = "block,year,state,track_class,length_km | a,1,5,x, | a,2,4,, | a,3,,, | a,4,3,,"
    table = read_text("condition", text).table
    np.testing.assert_array_equal(table["state"], [5, 4, np.nan, 3])
    assert (list(table["track_class"]), "length_km" in table) == (["x"] * 4, False)


def test_a_few_readings_at_one_place_are_averaged(read_text):
    rows = " | ".join(f"2020-01-15,{at},{wear}" for at, wear in ["11", "22", "33", "24", "45"])
    records = read_text("wear", f"date,position,wear | {rows}")
    assert list(records.table["wear"]) == [1, 3, 3, 5]
    assert list(records.table["highest_wear"]) == [1, 4, 3, 5]
    assert "Averaged row 5" in records.notes[0]


def test_the_highest_of_repeated_readings_is_wear_and_not_height(read_text, as_text):
    text = "date,run,km,Rail height | 2020-01-15,1,1,157.4 | 2020-01-15,2,1,160"
    assert as_text(read_text("wear", text, new_height=172)) == (
        "date,position,wear,highest_wear | 2020-01-15,1,13.3,14.6"
    )
    assert (
        "highest_wear" not in read_text("wear", text.replace("157.4", "160"), new_height=172).table
    )


def test_costs_keep_the_order_of_actions(read_text):
    text = "state,action,cost,to_state,class | 2,wait,$1,,x | 1,wait,2,, | 1,renew,9,3,"
    table = read_text("costs", text).table
    assert list(table["action"]) == ["wait", "renew", "wait"]
    assert list(table["track_class"]) == ["", "", "x"]
    np.testing.assert_array_equal(table["to_state"], [np.nan, 3, np.nan])


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_surveys_are_sorted_as_pandas_sorts_them(tmp_path, seed):
    keys = {
        "section": ["b", "a", "10", "9"],
        "date": pd.to_datetime(["2021-05-01", "2020-01-15"]).as_unit("ns"),
        "position": np.arange(-5, 20) * 2.5,
    }
    frame = pd.MultiIndex.from_product(keys.values(), names=list(keys)).to_frame(index=False)
    frame["wear"] = np.random.default_rng(seed).normal(size=len(frame))
    frame = frame.sample(frac=0.8, random_state=seed)
    frame.index = pd.Index(np.arange(len(frame)) + 2, name="row")
    frame.to_csv(tmp_path / "a.csv", index=False)
    table = read("wear", tmp_path / "a.csv").table
    pd.testing.assert_frame_equal(table, frame.sort_values(list(keys)), check_exact=True)


@pytest.mark.parametrize(
    ("name", "columns", "layout"),
    [
        ("bearingcage", {"mgt": "hours"}, "lifetimes"),
        ("genfan", {"mgt": "hours"}, "lifetimes"),
        ("valveSeat", {}, "histories"),
        ("OREngines", {}, "histories"),
    ],
)
def test_public_failure_data_in_its_own_words(reference, read_text, name, columns, layout):
    frame = reference(name)
    records = read_text("failures", frame.to_csv(index=False).encode(), columns=columns)
    assert (records.layout, len(records.table)) == (layout, len(frame))


def test_a_remark_that_opens_like_a_total_does_not_drop_its_row(read_text):
    records = read_text(
        "failures",
        "remark,segment,mgt,event | Total fracture,A,120,failure | ,A,200,end | "
        "Total:,A,320,2 | Total of all,,320,2",
    )
    assert records.table.event.tolist() == ["failure", "end"]
    assert "Skipped rows 4, 5: total" in " ".join(records.notes)
    records = read_text("wear", "by,date,position,wear | Sum Lee,2020-01-15,1,2 | ,2020-01-15,2,3")
    assert records.table.wear.tolist() == [2, 3]


@pytest.mark.parametrize(("second", "noted"), [("A", True), ("B", False)])
def test_surveys_a_day_apart_are_noted_only_within_a_section(read_text, second, noted):
    text = f"section,date,position,wear | A,2024-01-30,0,1 | {second},2024-01-31,0,1"
    assert any("midnight" in note for note in read_text("wear", text).notes) == noted
