"""Due years and demand, against rails whose true lives are known."""

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.wear import assess_wear, lives_from_surveys, lives_from_table, plan_renewals

DATES = pd.date_range("2018-07-01", periods=6, freq="365D")
YEARS = np.arange(6)


def rail(section, wear, first_mgt=100, **columns):
    """Six yearly readings at 0 m and 400 m, at 20 MGT a year. The far end wears less."""
    near = pd.DataFrame({"date": DATES, "mgt": first_mgt + 20 * YEARS, "wear": wear})
    ends = [near.assign(position=0), near.assign(position=400, wear=0.8 * near["wear"])]
    return pd.concat(ends).assign(section=section, **columns)


def assessed(*rails, **options):
    options = {"limit": 14, "method": "least_squares"} | options
    return assess_wear(pd.concat(rails, ignore_index=True), ahead_mgt=0, **options)


def lives_of(*rails, late_chance=0.5, **options):
    lives = lives_from_surveys(
        assessed(*rails), position_unit="m", late_chance=late_chance, **options
    )
    return lives, lives.rails.set_index("section")


def test_steady_wear_gives_the_closed_form():
    lives, rails = lives_of(rail("A", 1.11 * (5 + YEARS)))
    assert lives.start_year == 2023
    expected = [0.4, 0.495 + (14 - 11.1) / 1.11, 14 / 1.11]
    actual = rails.loc["A", ["length_km", "remaining_years", "life_years"]].tolist()
    assert actual == pytest.approx(expected, abs=0.01)


def test_the_first_measure_to_reach_its_limit_decides():
    head = rail("A", 1.01 * (1 + YEARS), measure="head")
    side = rail("A", 2.02 * (1 + YEARS), measure="side")
    result = assessed(head, side, limit=None, limits={"head": 14, "side": 18, "combined": 25})
    rails = lives_from_surveys(result, position_unit="m", late_chance=0.5).rails
    assert rails["life_years"][0] == pytest.approx(25 / 3.03, abs=0.01)


@pytest.fixture(scope="module")
def noisy():
    """200 rails read at one point, and the true years from the start of 2023 to the limit."""
    rng = np.random.default_rng(0)
    rate, age = rng.uniform(0.7, 1.0, 200), rng.uniform(1, 4, 200)
    wear = rate[:, None] * (age[:, None] + YEARS) + rng.normal(0, 0.4, (200, 6))
    surveys = [rail(str(k), row)[:6] for k, row in enumerate(wear)]
    return assessed(*surveys), pd.Series(0.495 + 14 / rate - age - 5).rename(str)


@pytest.mark.parametrize("chance", [0.1, 0.5])
def test_the_share_of_late_rails_is_the_chance_that_was_asked_for(noisy, chance):
    result, truth = noisy
    rails = lives_from_surveys(result, late_chance=chance).rails.set_index("section")
    late = (truth < rails["remaining_years"].reindex(truth.index)).mean()
    assert late == pytest.approx(chance, abs=3 * np.sqrt(chance * (1 - chance) / len(truth)))


def test_the_demand_range_is_that_of_a_sum_of_independent_rails(noisy):
    """By year 7 no rail is due twice, so the count that is due is nearly normal."""
    result, _ = noisy
    demand = lives_from_surveys(result).demand(horizon_years=8, rail_kg_per_m=1, cumulative=True)
    chances = (np.arange(10) + 0.5) / 10
    due = [lives_from_surveys(result, late_chance=c).rails["remaining_years"] < 8 for c in chances]
    each = np.mean(due, axis=0)
    spread = 1.645 * np.sqrt((each * (1 - each)).sum())
    expected = [each.sum() - spread, each.sum() + spread]
    assert demand[["low", "high"]].iloc[-1].tolist() == pytest.approx(expected, abs=2)


def test_no_rail_is_dropped_and_a_reading_over_the_limit_is_due_at_once():
    spike = rail("spike", [2.0, 2.5, 3.0, 3.5, 4.0, 14.5])
    once = rail("once", 3.0).query("mgt == 100")
    point = rail("point", 1.01 * (5 + YEARS))[:6]
    lives, rails = lives_of(spike, once, point, rail("flat", 2.0))
    programme = plan_renewals(lives.rails, start_year=2023, cost_per_km=1).programme
    assert programme["section"][0] == "spike"
    assert programme["year"][0] == 2023 and "a reading" in programme["reason"][0]
    assert programme["section"][1] == "once" and pd.isna(programme["year"][1])
    assert set(rails.index) == {"spike", "once", "point", "flat"}
    assert (
        rails["length_km"]["point"] == 0.4 and "No length was surveyed for point" in lives.notes[0]
    )


def test_a_point_that_was_read_once_wears_at_the_fastest_rate():
    surveys = rail("A", 1.11 * (1 + YEARS))
    _, rails = lives_of(surveys, surveys.tail(1).assign(position=200, wear=13))
    assert rails["remaining_years"]["A"] == pytest.approx(0.495 + 1 / 1.11, abs=0.01)


def test_a_measure_with_no_forecast_is_listed_first_and_a_doubt_is_in_the_reason():
    head = rail("A", 1.11 * (1 + YEARS), measure="head")
    side = head.tail(1).assign(measure="side", wear=12)
    doubtful = rail("B", [5.0, 5.5, 6.0, 6.5, 7.0, 13.5], measure="head")
    lives, _ = lives_of(head, side, doubtful)
    programme = plan_renewals(lives.rails, start_year=2023, cost_per_km=1).programme
    assert programme["section"][0] == "A" and programme["reason"][0].startswith("no forecast")
    assert programme.query("section == 'A'")["year"].count() == 2
    assert "may be due sooner" in programme.query("section == 'B'")["reason"].iloc[0]


def test_a_length_in_the_wrong_unit_is_named():
    table = pd.DataFrame({"section": [*"ABC"], "length_km": [0.4, 400, 0.5], "remaining_years": 3})
    assert "The length of B " in lives_from_table(table, start_year=2030).notes[-1]


def test_a_length_between_gauge_points_is_stated_as_assumed():
    numbered = rail("B", 1.11 * (5 + YEARS)).replace({"position": {400: 2}})
    rails = rail("A", 1.11 * (5 + YEARS)), numbered
    (note,) = lives_of(*rails)[0].notes
    assert "from the first reading to the last on B, A. The shortest is 2 m." in note
    assert not lives_of(*rails, length_km=pd.Series({"A": 0.6, "B": 0.5}))[0].notes


def test_an_old_survey_counts_from_its_own_date():
    old = rail("old", 1.11 * (5 + YEARS)).assign(date=lambda t: t["date"] - pd.Timedelta(days=1826))
    _, rails = lives_of(old, rail("recent", 1.11 * (5 + YEARS)))
    assert np.diff(rails["remaining_years"][["old", "recent"]]) == pytest.approx(5, abs=0.01)
    assert rails["cause"]["old"] == "wear limit, by its forecast"


def test_the_tonnage_limit_counts_the_present_rail_only():
    renewed = rail("renewed", [12.0, 13.0, 0.31, 1.32, 2.33, 3.34], first_mgt=400)
    uncounted = rail("uncounted", 0.51 * (10 + YEARS), first_mgt=0)
    once = rail("once", 3.0).query("mgt == 200")
    slow = rail("slow", 0.11 * (5 + YEARS))
    lives, rails = lives_of(slow, renewed, uncounted, once, renew_by_mgt=250)
    dates = DATES[-1] + pd.to_timedelta(365 * np.array([250 - 200, 250 - 80]) / 20, "D")
    sooner, later = dates.year - 2023 + dates.day_of_year / 366
    expected = {"slow": sooner, "once": sooner, "renewed": later, "uncounted": 0}
    assert rails["remaining_years"].to_dict() == pytest.approx(expected, abs=0.01)
    assert (rails["cause"] == "tonnage limit").all() and rails["life_years"]["slow"] == 12.5
    programme = plan_renewals(lives.rails, start_year=2023, cost_per_km=1).programme
    assert programme.query("section == 'once'")["year"].tolist() == [pd.NA, 2025, 2037]


def test_metres_are_assumed_only_aloud_and_where_they_are_plausible():
    surveys = rail("A", 1.01 * YEARS)
    with pytest.raises(InputError, match=r"length_km column or, .* set position_unit"):
        lives_from_surveys(assessed(surveys.assign(position=surveys["position"] / 1000)))
    result = assessed(surveys)
    assert "assumed to be in metres" in lives_from_surveys(result).notes[0]
    assert lives_from_surveys(result, length_km=pd.Series({"A": 2.0})).rails["length_km"][0] == 2
    assert lives_from_surveys(result, position_unit="ft").rails["length_km"][0] == 0.12192


def test_a_start_year_in_another_calendar_is_refused():
    """Every rail would otherwise be due some 620 years after the start, and none be planned."""
    with pytest.raises(InputError, match="Give it as a Gregorian year"):
        lives_of(rail("A", 1.11 * (5 + YEARS)), start_year=1402)


def test_surveys_without_dates_need_the_traffic():
    surveys = rail("A", 1.11 * (5 + YEARS)).drop(columns="date")
    with pytest.raises(InputError, match="set annual_mgt"):
        lives_from_surveys(assessed(surveys), position_unit="m")
    options = {"position_unit": "m", "start_year": 2030, "late_chance": 0.5}
    lives = lives_from_surveys(assessed(surveys, annual_mgt=10), **options)
    assert lives.rails["remaining_years"][0] == pytest.approx(2 * 2.9 / 1.11, abs=0.01)


@pytest.mark.parametrize(
    ("columns", "due_years"),
    [
        ({"remaining_years": 4, "life_years": 10}, [2034, 2044]),
        ({"remaining_mgt": 80, "life_mgt": 200}, [2034, 2044]),
        ({"remaining_mgt": 160, "life_mgt": 400, "annual_mgt": 40}, [2034, 2044]),
        ({"due_year": 2030, "life_years": 12}, [2030, 2042]),
        ({"installed_year": 2024, "life_years": 10}, [2034, 2044]),
        ({"installed_year": 2024, "due_year": 2034}, [2034, 2044]),
        ({"age_years": 6, "life_years": 10}, [2034, 2044]),
        ({"mgt": 120, "life_mgt": 200}, [2034, 2044]),
        ({"remaining_years": 9, "due_year": 2034}, [2034]),
        ({"life_years": 8}, [2038, 2046]),
    ],
)
def test_each_way_of_writing_a_life(columns, due_years):
    table = pd.DataFrame({"section": ["A"], "length_km": 1, **columns})
    lives = lives_from_table(table, start_year=2030, annual_mgt=20)
    programme = plan_renewals(lives.rails, start_year=2030, cost_per_km=1).programme
    assert programme["due_year"].tolist() == due_years
    assert not programme["reason"].str.contains("past").any()
    assert bool(lives.notes) == (len(due_years) == 1 or len(columns) == 1)
    demand = lives.demand(horizon_years=20, rail_kg_per_m=60)
    assert demand.query("low == 60 and high == 60")["year"].tolist() == due_years


@pytest.mark.parametrize(
    ("columns", "remaining_years"),
    [
        ({"remaining_years": 9, "as_of": "2024-07-02"}, 3.5),
        ({"remaining_mgt": 180, "as_of": pd.Timestamp("2024-07-02")}, 3.5),
        ({"life_years": 12, "age_years": 3, "as_of": 2024}, 3),
        ({"life_mgt": 240, "mgt": 60, "as_of": "2024-01-01"}, 3),
        ({"life_years": 9, "as_of": "2024-01-01"}, 3),
        ({"remaining_years": 2, "as_of": "2024-01-01"}, -4),
        ({"remaining_years": 2, "as_of": "2031-01-01"}, 3),
        ({"remaining_years": 0, "as_of": "2031-01-01"}, 0),
        ({"due_year": 2034, "as_of": "2024-01-01"}, 4.5),
        ({"life_years": 10, "installed_year": 2024, "as_of": "2026-01-01"}, 4.5),
    ],
)
def test_a_life_counts_from_the_date_on_which_it_was_assessed(columns, remaining_years):
    table = pd.DataFrame({"section": ["A"], "length_km": 1, **columns})
    rails = lives_from_table(table, start_year=2030, annual_mgt=20).rails
    assert rails["remaining_years"][0] == pytest.approx(remaining_years)


def test_a_blank_date_of_assessment_is_named():
    table = pd.DataFrame({"section": ["A", "B"], "as_of": pd.to_datetime(["2028-01-01", None])})
    lives = lives_from_table(table.assign(length_km=1, remaining_years=5), start_year=2030)
    assert lives.rails["remaining_years"].tolist() == [3, 5]
    assert "as_of is blank for B" in lives.notes[0]


def test_a_blank_life_is_no_forecast_and_the_tonnage_limit_uses_the_age():
    table = pd.DataFrame({"section": ["A", "B"], "length_km": 1, "remaining_years": [20, None]})
    table["life_years"] = 30
    assert lives_from_table(table).rails["no_forecast"].tolist() == [False, True]
    lives = lives_from_table(table, start_year=2030, annual_mgt=20, renew_by_mgt=300)
    assert lives.rails["remaining_years"].tolist() == [5, 15]
    assert "The age of B is not known" in lives.notes[0]
    assert lives.rails["caution"].tolist() == ["", "age not known"]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"remaining_mgt": 80}, "row 7: a life in MGT needs"),
        ({"due_year": 1410}, "one calendar"),
        ({"remaining_years": 2032}, "a calendar year"),
        ({"remaining_years": 5, "as_of": "03/04/2024"}, "row 7: as_of must be a date"),
        ({"remaining_years": 5, "as_of": "1403-01-01"}, "row 7: as_of is far from"),
        ({"installed_year": 1390, "life_years": 30}, "one calendar"),
    ],
)
def test_a_life_that_cannot_be_dated_is_refused(columns, message):
    table = pd.DataFrame({"section": "A", "length_km": 1, **columns}, index=[7])
    with pytest.raises(InputError, match=message):
        lives_from_table(table, start_year=2030)
