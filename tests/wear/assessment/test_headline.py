"""Small records that once gave late dates, and what the headline says of each."""

import re

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.files import read
from railmaint.wear import align, assess_wear

from ..track import gauged, track

NAN = np.nan


def assessed(surveys, **options):
    defaults = {"limit": 14, "ahead_mgt": 100, "position_unit": "m", "wear_unit": "mm"}
    return assess_wear(surveys, **defaults | options)


def kinds(result):
    return set(result.cautions["kind"]) - {"back-test"}


def steady(surveys=8, points=5):
    noise = np.random.default_rng(0).normal(0, 0.07, (surveys, points))
    return (2 + np.arange(surveys)[:, None] + noise).round(1)


def test_sound_records_get_one_sentence():
    headline = assessed(gauged(steady())).headline()
    assert headline.startswith("The rail first reaches the limit of 14 mm on 202")
    assert headline.endswith(").") and "\n" not in headline


@pytest.mark.parametrize("method", ["pooled", "least_squares", "arima"])
def test_the_fastest_point_missed_on_the_last_visits_is_forecast_from_its_own_readings(method):
    slow = 1 + np.arange(6) / 2
    result = assessed(gauged(np.transpose([slow, [1, 3, 5, 7, NAN, NAN], slow])), method=method)
    assert result.renewals.empty and len(result.aligned) == 16
    assert abs(result.sections["first_date"][0] - pd.Timestamp("2021-07-01")).days < 60
    assert (
        "50 m is among the first due, and was last read in the survey of 2018" in result.headline()
    )


def test_a_reading_over_the_limit_ranks_first_though_it_was_set_aside():
    wear = steady()
    wear[-1, 1] = 14.5
    rails = {"due soon": gauged(steady() + 4.5), "one high": gauged(wear)}
    result = assessed(pd.concat(rails, names=["section"]).reset_index("section"))
    assert list(result.sections["section"]) == ["one high", "due soon"]
    assert list(result.sections["over_limit_readings"]) == [1, 0]
    assert list(result.outliers["wear"]) == [14.5]
    first, rest = result.headline().split("\n", 1)
    assert "at or over the limit. Go and look at 50 m on one high." in first
    assert "section due soon, the soonest due of 2, first reaches" in first
    assert "14.5 mm at 50 m in row 36" in rest


def test_readings_at_the_limit_count_even_without_a_forecast():
    result = assessed(gauged([[14, 3, 15]]))
    row = result.sections.iloc[0]
    assert (row["status"], row["over_limit_readings"]) == ("no forecast", 2)
    assert "2 readings of the latest survey are" in result.headline()
    assert row["over_limit_position"] == 100


def test_a_car_s_reading_over_the_limit_is_placed_on_the_common_positions():
    curve = track(0)
    table = curve.surveys.copy()
    row = table.index[-60]
    table.loc[row, "wear"] = 20
    result = assessed(table)
    true = table["position"][row] + curve.shifts[-1]
    assert result.sections["over_limit_position"][0] == pytest.approx(true, abs=2.5)
    assert f"(recorded as {table['position'][row]:.7g})" in result.headline()


def test_a_high_reading_that_was_set_aside_gives_the_life_that_it_would_leave():
    wear = steady()
    wear[-1, 1] = 13
    (left,) = re.findall(
        r"If it is true, the rail there has about (\S+)", assessed(gauged(wear)).headline()
    )
    assert round(float(left)) == 30


@pytest.mark.parametrize("years", [10, -10])
@pytest.mark.parametrize("tonnage", [True, False])
def test_a_mistyped_year_is_named_and_set_aside(years, tonnage):
    table = track(0).surveys.drop(columns=[] if tonnage else "mgt")
    spoilt = table.copy()
    spoilt.loc[1100, "date"] += pd.DateOffset(years=years)
    clean, result = (assessed(each, annual_mgt=40) for each in (table.drop(1100), spoilt))
    assert result.sections["first_date"][0] == clean.sections["first_date"][0]
    assert "row 1100 " in result.headline()
    assert spoilt["date"][1100] in set(result.outliers["date"])
    with pytest.raises(InputError, match="row 1100: the date"):
        align(spoilt)


def test_a_later_spot_check_with_its_own_tonnage_is_kept():
    wear = steady(9)
    wear[-1, 1:] = NAN
    result = assessed(gauged(wear))
    assert result.outliers.empty and result.sections["surveys"][0] == 9


@pytest.mark.parametrize("columns", [[], ["mgt"], ["date"]])
def test_a_whole_survey_far_from_the_rest_is_named(columns):
    table = gauged(steady(points=1))
    table.loc[7, "date"] += pd.DateOffset(years=10)
    table.loc[7, "mgt"] *= 10 if "date" in columns else 1
    headline = assessed(table.drop(columns=columns), annual_mgt=30).headline()
    assert "(rows 6, 7)" in headline and "cannot be trusted" in headline


def test_a_date_that_makes_the_tonnage_fall_is_named():
    table = gauged(steady(points=1))
    table.loc[3, "date"] += pd.DateOffset(years=10)
    assert "from row 3 on" in assessed(table).headline()
    table = gauged(steady(points=1))
    table.loc[6, "date"] += pd.DateOffset(years=10)
    assert "See rows 7, 6." in assessed(table).sections["problem"][0]


def test_traffic_that_has_grown_is_pointed_out_unless_the_user_gave_it():
    mgt = np.array([0, 10, 20, 30, 50, 70.0])
    table = gauged(1 + mgt / 10).assign(mgt=mgt)
    assert "traffic has lately been 20" in assessed(table).headline()
    assert "more traffic" not in kinds(assessed(table, annual_mgt=14))


@pytest.mark.parametrize("method", ["pooled", "arima"])
def test_wear_that_falls_is_said_to_and_is_never_forecast_below_zero(method):
    result = assessed(gauged([1, 5, 6, 6, 7, 6, 3]), method=method, ahead_mgt=300)
    assert (result.forecast[["wear", "low"]] >= 0).all(axis=None)
    assert "Wear falls" in result.headline() and "cannot be trusted" in result.headline()


def test_a_profile_that_falls_steadily_is_said_to():
    table = track(0).surveys.eval("wear = 12 - wear")
    assert "wear falls" in kinds(assessed(table))


def test_whole_millimetres_give_an_interval_at_least_as_wide_as_the_rounding():
    forecast = assessed(gauged([1, 2, 3, 4, 5])).forecast
    assert (forecast["high"] - forecast["low"])[0] >= 1


def test_a_renewal_that_one_reading_suggests_is_not_taken_on_trust():
    headline = assessed(gauged([7, 8, 9, 10, 11, 1.2])).headline()
    assert "renewal is assumed" in headline and "far too late" in headline


def test_a_point_read_once_is_named():
    wear = steady(points=3)
    wear[:-1, 2], wear[-1, 2] = NAN, 13
    assert "The wear at 100 m was 13 mm" in assessed(gauged(wear)).headline()


def test_worse_track_outside_a_named_stretch_is_named():
    result = assessed(gauged(steady() * [1, 1, 1, 1, 1.4]), stretch=[0, 100])
    assert "outside the stretch is due sooner: the worst, at 200 m" in result.headline()


def test_a_simple_rule_that_did_clearly_better_is_named():
    result = assessed(gauged([1, 4, 6, 7, 7.3, 7.4, 7.4]), method="least_squares")
    assert "A simple rule, the last reading," in result.headline()
    scores = result.scores.set_index("method")["rmse"]
    assert scores["last_reading"] == pytest.approx(0.1)


def test_what_is_assumed_is_said():
    result = assess_wear(gauged(steady()), ahead_mgt=0)
    assert result.limit == pytest.approx(17.4625)
    for words in ("assumed limit of 17.46 mm", "11/16 in", "assumed to be in mm"):
        assert words in result.headline()
    assert assess_wear(gauged(steady() / 25), ahead_mgt=0, wear_unit="in").limit == 11 / 16
    with pytest.raises(InputError, match="not mm or in"):
        assess_wear(gauged(steady()), ahead_mgt=0, wear_unit="cm")


def test_names_are_escaped_in_markdown_and_a_long_list_is_cut_short():
    rails = {f"<{k}>": gauged([[1, 2], [2, 4]]) for k in range(30)}
    result = assessed(pd.concat(rails, names=["section"]).reset_index("section"))
    markdown = result.headline(escape=lambda text: text.replace("<", "&lt;"))
    assert "<" not in markdown and "*&lt;0>*" in markdown and "and 26 more" in markdown
    assert (result.cautions["kind"] == "few surveys").sum() == 30
    assert "<0>" not in result._repr_html_()


def test_surveys_without_dates_give_lives_in_mgt():
    table = gauged(steady())
    dated, result = assessed(table), assessed(table.drop(columns="date"))
    row = result.sections.iloc[0]
    assert row["status"] == "forecast" and pd.isna(row["first_date"])
    assert row["first_mgt"] == pytest.approx(dated.sections["first_mgt"][0])
    assert row["first_mgt"] == pytest.approx(150, rel=0.05)
    assert "MGT more" in result.headline()
    assert list(result.aligned["mgt"]) == list(table["mgt"])


def test_an_open_interval_does_not_promise_that_rail_may_never_wear_out():
    headline = assessed(gauged([1, 3, 2.5, 4]), method="least_squares").headline()
    assert " or later)" in headline


def test_a_survey_may_take_several_days_and_a_second_look_clears_a_reading():
    table = gauged(steady(points=3))
    table.loc[21, "wear"] = 14.5
    table.loc[23, "date"] += pd.Timedelta(days=1)
    result = assessed(table)
    assert result.sections["over_limit_readings"][0] == 1
    assert not kinds(result) & {"not read lately", "odd interval", "misdated"}
    again = table.loc[[21]].assign(date=pd.Timestamp("2022-01-08"), wear=9.0)
    assert assessed(pd.concat([table, again])).sections["over_limit_readings"][0] == 0


def test_an_earlier_reading_at_the_limit_is_named():
    result = assessed(gauged([12, 12.5, 13, 14, 13.2, 13.2]), method="least_squares")
    assert "The survey of 2018-01-01 read 14 mm" in result.headline()


def test_zeros_that_may_mean_not_measured_are_not_taken_on_trust():
    headline = assessed(gauged(np.transpose([range(1, 7), [2, 4, 6, 8, 0, 0]]))).headline()
    assert "If 0 means not measured" in headline


def test_wear_that_stands_still_near_the_limit_is_not_called_safe():
    rails = {"still": gauged([13, 13, 13, 13]), "wearing": gauged([1, 2, 3, 4])}
    result = assessed(pd.concat(rails, names=["section"]).reset_index("section"), limit=13.5)
    assert "No growth (still)" in result.headline()


def test_a_short_jump_in_a_car_s_last_survey_is_named():
    curve = track(0, gaps=0)
    table = curve.surveys
    jump = (table["mgt"] == curve.mgt[-1]) & table["position"].between(400, 412)
    result = assessed(table.assign(wear=table["wear"].mask(jump, 13.5)))
    assert "If it is true, the rail there has about" in result.headline()


def test_the_first_date_is_the_soonest_anywhere_though_the_peak_was_missed_lately():
    x = np.arange(0, 1000, 5.0)
    rate = 2 * np.exp(-(((x - 300) / 80) ** 2)) + 0.5 + 0.2 * np.sin(x / 17)
    wear = np.outer(range(1, 6), rate) + np.random.default_rng(0).normal(0, 0.1, (5, 200))
    wear[3:, 40:80] = NAN
    result = assessed(gauged(wear, x), limit=16)
    left = 30 * (16 / rate.max() - 5)
    assert result.sections["first_mgt"][0] == pytest.approx(left, abs=10)
    assert result.life["date"][0] == result.sections["first_date"][0]


def test_a_small_fall_where_wear_was_fast_is_named():
    wear = np.transpose([range(1, 7), [2, 4, 6, 8, 10, 9], range(1, 7)])
    assert "It falls by 1 mm at 50 m" in assessed(gauged(wear)).headline()


def test_of_two_readings_that_disagree_the_higher_is_taken():
    table = gauged([2, 4, 6, 8])
    again = table.tail(2).assign(wear=[6.2, 0.8])
    assert list(assessed(pd.concat([table, again])).aligned["wear"]) == [2, 4, 6.1, 8]


def test_a_leap_in_traffic_is_pointed_out():
    mgt = np.array([0, 10, 20, 30, 80, 130.0])
    assert "has lately been 50" in assessed(gauged(1 + mgt * 0.08).assign(mgt=mgt)).headline()


@pytest.mark.parametrize(
    "path", [[1, 2, 3, 4, 5, 6, 8, 10], [1, 2, 2.5, 3, 5, 6.5], [1, 2.1, 3.1, 4, 5.2, 8.3, 11.7]]
)
def test_one_place_on_a_profile_that_speeds_up_is_believed_or_named(path):
    x = np.arange(0, 750, 5.0)
    rate = 0.6 + 0.15 * np.sin(x / 30)
    noise = np.random.default_rng(0).normal(0, 0.1, (len(path), len(x)))
    wear = np.outer(np.arange(len(path)) + 1, rate) + noise
    wear[:, 70] = path
    result = assessed(gauged(wear, x), method="least_squares")
    assert "Wear at 350 m grew fast in both of the last two intervals" in result.headline()
    assert path[-2] not in set(result.outliers["wear"])


def test_a_limit_in_millimetres_for_wear_in_inches_is_questioned():
    assert "give it in inches" in assessed(gauged(steady() / 25), wear_unit="in").headline()


@pytest.mark.parametrize("through_a_file", [False, True])
@pytest.mark.parametrize(("again", "forecast_from"), [(13, 13.8), (9, 14.6)])
def test_a_repeated_reading_over_the_limit_counts(through_a_file, again, forecast_from, tmp_path):
    wear = steady() + 4
    wear[-1, 1] = 14.6
    surveys = gauged(wear)
    surveys = pd.concat([surveys, surveys[surveys["wear"] == 14.6].assign(wear=again)])
    if through_a_file:
        surveys.to_csv(tmp_path / "surveys.csv", index=False)
        surveys = read("wear", tmp_path / "surveys.csv").table
    result = assessed(surveys)
    assert result.sections["over_limit_readings"][0] == 1
    assert "read 14.6 mm at 50 m" in result.headline()
    assert result.aligned["wear"].max() == pytest.approx(forecast_from)
