"""Head, side and combined wear, against lives worked out by hand."""

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.wear import align, assess_wear

from ..track import gauged, track

YEARS = np.arange(5.0)
LIMITS = {"head": 14, "side": 18, "combined": 25}


def measured(**wear):
    tables = [gauged(values).assign(measure=name) for name, values in wear.items()]
    return pd.concat(tables, ignore_index=True)


def assessed(table, **options):
    return assess_wear(table, **{"ahead_mgt": 30, "method": "least_squares"} | options)


@pytest.mark.parametrize(
    ("head", "side", "weight", "governing", "years"),
    [
        (2, 0.5, 1, "head", 7),
        (0.5, 3, 1, "side", 6),
        (2, 3, 1, "combined", 5),
        (2, 3, 0.5, "side", 6),
        (1, 1, 3, "combined", 6.25),
    ],
)
def test_the_first_limit_governs(head, side, weight, governing, years):
    table = measured(head=head * YEARS, side=side * YEARS)
    result = assessed(table, limits=LIMITS, side_weight=weight)
    row = result.sections.iloc[0]
    assert (row["governing_measure"], result.limit) == (governing, LIMITS[governing])
    assert row["first_mgt"] == pytest.approx(30 * (years - 4))
    life = result.life.query("share == 'first'").set_index("measure")
    assert row["first_date"] == life["date"][governing] == life["date"].min()
    forecast = result.forecast.set_index("measure")["wear"].to_dict()
    expected = {"head": 5 * head, "side": 5 * side, "combined": 5 * (head + weight * side)}
    assert forecast == pytest.approx(expected)
    assert row["side_to_head"] == pytest.approx(side / head)
    assert result.models["all"] is result.measure_models["all"][governing]


def test_combined_wear_is_summed_at_each_point_and_not_from_two_different_peaks():
    table = measured(head=np.outer(YEARS, [2, 0.5]), side=np.outer(YEARS, [0.5, 2]))
    assert assessed(table, limits={"combined": 25}).sections["first_mgt"][0] == pytest.approx(180)


def test_a_combined_reading_over_its_limit_counts():
    result = assessed(measured(head=3 * YEARS, side=4 * YEARS), limits=LIMITS)
    assert list(result.measures["over_limit_readings"]) == [0, 0, 1]
    assert result.sections["over_limit_readings"][0] == 1


def test_any_measure_may_have_a_limit_and_one_without_is_pointed_out():
    table = measured(Head=YEARS, area=100 * YEARS)
    result = assessed(table, limits={"AREA": 600, "head": 14}, wear_unit="mm")
    assert result.sections["first_mgt"][0] == pytest.approx(60)
    assert "limit of 600 for area" in result.headline()
    result = assessed(table, limits={"head": 14})
    assert "No limit is set for area" in result.headline()
    assert set(result.forecast["measure"]) == {"head", "area"}
    assert set(result.life["measure"]) == {"head"}


def test_limit_serves_the_measures_that_limits_does_not_name():
    table = measured(head=YEARS, side=2 * YEARS)
    assert assessed(table, limit=14, limits={"side": 9}).limits == {"head": 14, "side": 9}
    assert "One limit is taken for head and side" in assessed(table, limit=14).headline()


def test_surveys_that_name_no_measure_take_the_lowest_limit_and_say_so():
    result = assessed(gauged(YEARS), limits=LIMITS)
    assert result.limits == {"wear": 14}
    assert "do not say which wear they measure" in result.headline()


def test_a_measure_that_cannot_be_forecast_is_in_the_headline():
    table = measured(head=YEARS, side=[np.nan] * 4 + [17])
    other = measured(head=YEARS).assign(section="low")
    result = assessed(pd.concat([table.assign(section="high"), other]), limits=LIMITS)
    assert list(result.sections["governing_measure"]) == ["head", "head"]
    assert "No forecast (high, side wear)" in result.headline()
    assert "(low, side wear). It was not read" in result.headline()


def test_a_renewal_is_listed_once_and_restarts_every_measure():
    table = measured(head=[8, 9, 10, 0.5, 1.5, 2.5, 3.5], side=[1, 1.5, 2, 1, 1.5, 2, 2.5])
    result = assessed(table, limits=LIMITS)
    assert len(result.renewals) == 1
    assert list(result.forecast["wear"]) == pytest.approx([4.5, 3, 7.5])


def test_a_rail_that_was_turned_keeps_its_head_wear():
    table = measured(head=np.arange(1, 8), side=[6, 8, 10, 0, 2, 4, 6])
    assert list(assessed(table, limits=LIMITS).forecast["wear"]) == pytest.approx([8, 8, 16])


def test_a_featureless_measure_moves_with_the_other():
    curve = track(0)
    side = curve.surveys.assign(measure="side")
    noise = np.random.default_rng(0).normal(0, 0.2, len(side))
    head = side.assign(measure="head", wear=side["mgt"] / 50 + noise)
    aligned = align(pd.concat([head, side]))
    assert aligned.shifts["shift"].to_numpy() == pytest.approx(curve.shifts, abs=2.5)
    assert aligned.surface is aligned.surfaces["head"]
    assert (
        np.isnan(aligned.surface.wear).tolist() == np.isnan(aligned.surfaces["side"].wear).tolist()
    )


def test_a_survey_of_one_measure_alone_is_aligned_by_that_one():
    curve = track(1)
    head = curve.surveys[curve.surveys["mgt"] != curve.mgt[2]].assign(measure="head")
    side = curve.surveys[curve.surveys["mgt"] != curve.mgt[5]].eval("wear = wear / 2")
    shifts = align(pd.concat([head, side.assign(measure="side")])).shifts
    assert shifts["shift"].to_numpy() == pytest.approx(curve.shifts, abs=2.5)


def test_the_spread_of_rates_the_site_and_the_length():
    table = measured(head=np.outer(YEARS, [0.3, 0.6, 0.9])).assign(section="C1 high", site="C1")
    result = assessed(table, limit=14)
    rates = result.measures.loc[0, ["rate_min", "rate", "rate_max", "rate_sd"]]
    assert list(rates) == pytest.approx([0.01, 0.02, 0.03, np.std([0.01, 0.02, 0.03])])
    assert list(result.sections.loc[0, ["site", "length", "last_mgt"]]) == ["C1", 100, 120]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limits": {"haed": 14}}, "Did you mean head"),
        ({"limits": {"head": 0}}, "above 0"),
        ({"limits": {"head": "deep"}}, "must be a number"),
        ({"limits": {"combined": 25}}, "needs readings of both"),
        ({"limit": 14, "side_weight": -1}, "side_weight"),
    ],
)
def test_limits_that_cannot_serve(options, message):
    with pytest.raises(InputError, match=message):
        assessed(measured(head=YEARS), **options)


@pytest.mark.parametrize("apart", [{"days": 60, "mgt": 5}, {"metres": 10}])
def test_measures_that_were_read_apart_are_combined_with_a_caution(apart):
    table = measured(head=np.outer(YEARS, [1, 1, 1]), side=np.outer(YEARS, [1, 2, 1]))
    side = table["measure"] == "side"
    table.loc[side, "date"] += pd.Timedelta(days=apart.get("days", 0))
    table.loc[side, "wear"] *= 1 + apart.get("mgt", 0) / table["mgt"].clip(lower=1)
    table.loc[side & (table["mgt"] == 0), "wear"] = apart.get("mgt", 0) / 30 * np.array([1, 2, 1])
    table.loc[side, ["mgt", "position"]] += [apart.get("mgt", 0), apart.get("metres", 0)]
    result = assessed(table, limits={"vertical": 14, "lateral": 18, "combined": 17})
    life = result.life.query("measure == 'combined'")
    assert life["mgt"].iloc[0] == pytest.approx(170)
    assert "read on different days or at different points" in result.headline()
