"""A column that could change the answer is used, or the file is refused."""

import pytest
from scipy import stats

from railmaint import InputError, failures
from railmaint.files import read


def test_a_status_beside_intervals_tells_failures_from_sound_rails(read_text):
    text = "100,100,Left,2 | 100,200,Interval,3 | 200,300,Interval,5 | 300,300,Right,90"
    fit = failures.fit_intervals(read_text("failures", f"lower,upper,event,count | {text}"))
    spans = [[100, 200]] * 3 + [[200, 300]] * 5
    data = stats.CensoredData(left=[100] * 2, interval=spans, right=[300] * 90)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert (fit.shape, fit.scale_mgt) == pytest.approx((shape, scale), rel=1e-3)


def test_a_count_in_a_history_is_that_many_failures(read_text):
    rows = "A,120,failure,1 | A,380,failure,3 | A,400,end,0 | B,250,failure,1 | B,390,failure,2"
    records = read_text("failures", f"segment,mgt,event,count | {rows} | B,400,end,0")
    assert failures.fit_history(records).shape == pytest.approx(3.726, abs=5e-4)


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        (
            "failures",
            "segment,start,stop,Failed | A,0,120,1 | A,120,380,1 | A,380,400,0 | B,0,400,0",
            "segment,mgt,event | A,120,failure | A,380,failure | A,400,end | B,400,end",
        ),
        (
            "failures",
            "Segment,Start MGT,Stop MGT,Failed | A,50,120,yes | A,120,380,no",
            "segment,mgt,event,entry_mgt | A,120,failure,50 | A,380,end,50",
        ),
        (
            "failures",
            "mgt,defect type | 10,squat | 100, | 200,weld | 300,weld | 350,weld",
            "mgt,failed | 10,1 | 100,1 | 200,1 | 300,1 | 350,1",
        ),
        (
            "failures",
            "Segment,Start MGT,Stop MGT,Failed | A,,120,yes | A,120,380,no",
            "segment,mgt,event | A,120,failure | A,380,end",
        ),
        ("failures", "mgt,status | 120,Replacement | 400,censored", "mgt,failed | 120,1 | 400,0"),
        (
            "wear",
            "date,km,Wear,Side wear | 2020-01-01,1,2,3",
            "date,position,wear,measure | 2020-01-01,1,2,head | 2020-01-01,1,3,side",
        ),
        (
            "wear",
            "date,km,V wear,H wear | 2020-01-01,1,2,3",
            "date,position,wear,measure | 2020-01-01,1,2,head | 2020-01-01,1,3,side",
        ),
        (
            "wear",
            "km,Q1 2021,2021 Q3 | 1,2,3",
            "date,position,wear | 2021-01-01,1,2 | 2021-07-01,1,3",
        ),
        (
            "wear",
            "Date,Wear at 0 m (mm),Wear at 100 m (mm) | 2020-01-01,1,2",
            "date,position,wear | 2020-01-01,0,1 | 2020-01-01,100,2",
        ),
        (
            "wear",
            "Curve,Rail,Date,km,wear | C1,Cess,2020-01-01,1,2 | C1,Six foot,2020-01-01,1,3",
            "section,date,position,wear,site | C1 / Cess,2020-01-01,1,2,C1 | "
            "C1 / Six foot,2020-01-01,1,3,C1",
        ),
        (
            "renewal",
            "section,length_km,Remaining life (months) | A,1,24",
            "section,length_km,remaining_years | A,1,2",
        ),
    ],
)
def test_it_is_used(read_text, as_text, kind, text, expected):
    assert as_text(read_text(kind, text)) == expected


@pytest.mark.parametrize(
    ("text", "heading"),
    [
        ("mgt_from,mgt_to,status | 0,100,3 | 100,200,0", "status"),
        ("mgt_from,mgt_to,entry mgt | 10,100,5 | 100,200,3", "entry mgt"),
        ("segment,mgt,event,failures | A,120,failure,2 | A,400,end,0", "failures"),
        ("mgt,failed,status | 10,1,ok | 100,0,ok | 200,1,failed", "status"),
    ],
)
def test_or_the_file_is_refused_and_the_column_named(read_text, text, heading):
    with pytest.raises(InputError, match=f"'{heading}'"):
        read_text("failures", text)


@pytest.mark.parametrize("heading", ["Lateral", "Side (mm)", "Side"])
def test_a_bare_second_measure_beside_plain_wear_is_read_or_refused(read_text, heading):
    table = read_text("wear", f"date,km,Wear,{heading} | 2020-01-01,1,2,3.5").table
    assert table[["measure", "wear"]].to_numpy().tolist() == [["head", 2], ["side", 3.5]]
    with pytest.raises(InputError, match="'Vertical' may hold wear too"):
        read_text("wear", "date,km,Wear,Vertical | 2020-01-01,1,2,3.5")


def test_it_can_be_left_out_on_purpose(read_text, as_text):
    text = "mgt_from,mgt_to,entry mgt | 10,100,5"
    assert (
        as_text(read_text("failures", text, columns={"entry_mgt": ""}))
        == "mgt_from,mgt_to | 10,100"
    )


def test_a_tonnage_that_does_not_rise_with_age_is_doubted(read_text):
    text = "Rail age (years),Million gross tons,Failed | 31,22,1 | 8,40,1 | 19,25,0 | 40,12,1"
    assert "looks yearly" in " ".join(read_text("failures", text).doubts)


def test_a_log_that_began_late_invents_no_wear_out_once_its_start_is_given(hard_inputs):
    path = hard_inputs / "late_log.csv"
    assert "observed_from" in " ".join(read("failures", path).doubts)
    records = read("failures", path, observed_from="2019-01-01")
    assert not records.doubts
    assert failures.fit_history(records).shape == pytest.approx(1, abs=0.1)


def test_the_curve_is_the_site_whatever_its_rails_are_called(hard_inputs):
    table = read("renewal", hard_inputs / "high_leg.csv").table
    assert (table["site"] == table["section"].str.split(" / ").str[0]).all()
    assert table["site"].nunique() * 2 == table["section"].nunique()
