"""Whether a table makes sense: lone values, mistyped years, falling tonnage and wear."""

import pandas as pd
import pytest

from railmaint import InputError
from railmaint.files import example


def surveys(days=("2019-03-04", "2020-04-15", "2021-03-20", "2022-05-02"), points=12):
    rows = [
        (day, 30 * at, x, 1 + at + x / 100) for at, day in enumerate(days) for x in range(points)
    ]
    return pd.DataFrame(rows, columns=["date", "mgt", "position", "wear"])


@pytest.fixture
def read_frame(read_text):
    return lambda frame, kind="wear": read_text(kind, frame.to_csv(index=False).encode())


@pytest.mark.parametrize("year", ["2031", "2012", "2022", "2020"])
@pytest.mark.parametrize("left_out", [[], ["mgt"]])
def test_one_mistyped_year_is_named(read_frame, year, left_out):
    frame = surveys().drop(columns=left_out)
    frame.loc[30, "date"] = f"{year}-03-20"
    with pytest.raises(InputError, match=f"row 32: .*{year}-03-20.*Correct the year"):
        read_frame(frame)


def test_a_mistyped_year_among_yearly_surveys(read_frame):
    frame = surveys([f"{year}-01-01" for year in range(2018, 2023)]).drop(columns="mgt")
    frame.loc[40, "date"] = "2031-01-01"
    with pytest.raises(InputError, match=r"row 42: .*2031-01-01"):
        read_frame(frame)


def test_a_far_date_of_a_single_point_is_refused_if_it_is_yet_to_come(read_frame):
    frame = surveys(["2001-01-01", "2002-01-01", "2003-01-01", "2014-01-01"], 1)
    assert "row 5, the date 2014-01-01 is far" in read_frame(frame).notes[0]
    with pytest.raises(InputError, match="row 5: the date 2104-01-01"):
        read_frame(frame.replace("2014-01-01", "2104-01-01"))


def test_a_later_check_of_one_point_is_a_survey(read_frame):
    frame = surveys()
    frame.loc[len(frame)] = ["2023-05-02", 120, 3, 5.0]
    assert read_frame(frame).table["date"].nunique() == 5


def test_a_mistyped_year_of_an_inspection_is_named(read_frame):
    frame = pd.read_csv(example("condition"))
    frame.loc[7, "year"] += 20
    with pytest.raises(InputError, match="row 9: the year 2041 is far from every other"):
        read_frame(frame, "condition")


def test_a_lone_huge_tonnage_is_named(read_text):
    lines = example("failures").read_text().splitlines()
    with pytest.raises(InputError, match=f"row {len(lines) + 1}: mgt is 999999999"):
        read_text("failures", " | ".join([*lines, "S01,999999999,end"]))


def test_a_lone_state_is_named(read_frame):
    frame = pd.read_csv(example("condition"))
    frame.loc[7, "state"] = 55
    with pytest.raises(InputError, match="row 9: state is 55"):
        read_frame(frame, "condition")


def test_a_lone_wear_reading_is_named_and_kept(read_frame):
    frame = surveys()
    frame.loc[5, "wear"] = 105
    records = read_frame(frame)
    assert records.notes == ("Check row 7: wear is 105, and no other is above 4.11.",)
    assert records.table["wear"].max() == 105


@pytest.mark.parametrize(("tonnages", "row"), [([30, 30, 30, 30], 14), ([30, 32, 29, 31], 26)])
def test_tonnage_must_rise_with_the_date(read_frame, tonnages, row):
    frame = surveys().assign(mgt=pd.Series(tonnages).repeat(12).to_numpy())
    with pytest.raises(InputError, match=f'row {row}: mgt is .* head it "Annual MGT"'):
        read_frame(frame)
    assert (
        read_frame(frame.rename(columns={"mgt": "Annual MGT"})).table["mgt"].is_monotonic_increasing
    )


def test_one_faulty_section_does_not_stop_the_others(read_frame):
    frame = pd.concat([surveys().assign(section="a"), surveys().assign(section="b", mgt=30)])
    assert "row 62, mgt is 30" in read_frame(frame).notes[0]


@pytest.mark.parametrize("wear", [[13, 15, 13, 4, 2, 2, 1], [1, 5, 6, 6, 7, 6, 3], [12, 1]])
def test_a_renewal_or_noise_is_not_refused(read_frame, wear):
    frame = surveys([f"{2010 + at}-01-01" for at in range(len(wear))], 1).assign(wear=wear)
    assert read_frame(frame).table["wear"].tolist() == wear


def test_tonnage_may_start_again_with_a_new_rail(read_frame):
    frame = surveys(points=1).assign(mgt=[300, 330, 10, 40], wear=[11, 12, 0.5, 1.5])
    assert read_frame(frame).notes == ()


def test_small_readings_that_keep_falling_are_pointed_out(read_frame):
    frame = surveys(points=1).assign(wear=[7.3, 7.25, 7.2, 7.1])
    assert "row 3, wear falls from 7.3 to 7.25" in read_frame(frame).notes[0]


def test_loss_that_is_written_with_a_minus_sign_is_a_doubt(read_frame):
    frame = surveys(points=1).assign(wear=[-2, -3, -4.5, -5])
    assert "Give lost metal a plus sign" in read_frame(frame).doubts[0]


@pytest.mark.parametrize("places", [(1, 2, 3, 4), (4, 3, 2, 1)])
def test_a_run_that_passes_midnight_is_one_survey(read_text, places):
    times = ["2020-01-15 23:58", "2020-01-15 23:59", "2020-01-16 00:00", "2020-01-16 00:01"]
    rows = " | ".join(f"{time},{place},1" for time, place in zip(times, places, strict=True))
    table = read_text("wear", f"date,position,wear | {rows}").table
    assert set(table["date"]) == {pd.Timestamp("2020-01-15")}
    assert table["position"].tolist() == [1, 2, 3, 4]
