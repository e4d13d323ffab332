"""A rail's age, ledgers, and a single step in the rate."""

import numpy as np
import pandas as pd
import pytest

from railmaint import files, wear

from ...ledgers import KINDS, by_point, ledger
from ...metros import year
from ...real_records import errors_after, scores

YEARS = range(2018, 2022)


@pytest.mark.slow
@pytest.mark.parametrize("sections", [lambda table: table, by_point], ids=["rails", "points"])
def test_on_a_ledger_it_is_as_good_as_the_best_simple_rule_near_and_far(sections, hard_inputs):
    found = errors_after(sections(pd.read_csv(hard_inputs / "ledger.csv")), YEARS)
    near = found["ahead_mgt"] <= found["ahead_mgt"].median()
    for part in (found[near], found[~near]):
        assert scores(part)["against_best"] <= 1.1
        assert 0.85 <= scores(part)["inside"] <= 0.98


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_so_it_is_however_the_ledger_comes_to_stand_still(kind):
    score = scores(pd.concat(errors_after(ledger(seed, kind), YEARS) for seed in range(2)))
    assert score["against_best"] <= 1.1 and score["inside"] >= 0.85


@pytest.mark.parametrize("clock", [0, 2000, -304], ids=["age", "line's clock", "first survey"])
def test_whatever_the_tonnage_counts_from_the_rate_is_not_too_low(clock):
    surveys = ledger(0, "highest so far")
    true_rate = (surveys["wear"] / surveys["mgt"]).mean()
    result = wear.assess_wear(surveys.assign(mgt=surveys["mgt"] + clock + 4), limit=20)
    assert result.measures["rate"].mean() == pytest.approx(true_rate, rel=0.2)


def test_a_laying_date_steadies_the_rate_where_three_close_surveys_say_little():
    rng = np.random.default_rng(0)
    dates = pd.to_datetime(["2024-01-01", "2024-04-01", "2024-07-01"]).repeat(6)
    age = (dates - pd.Timestamp("2014-01-01")).days / 365.25
    places = pd.DataFrame({"section": "C1", "date": dates, "position": [*range(0, 600, 100)] * 3})
    laid = pd.DataFrame({"section": ["C1"], "installed": ["2014-01-01"]})
    rates = []
    for _ in range(12):
        surveys = places.assign(wear=0.8 * age + rng.normal(0, 0.3, 18))
        results = [wear.assess_wear(surveys, annual_mgt=20, register=r) for r in (laid, None)]
        rates.append([20 * result.sections["rate"][0] for result in results])
    with_date, without = np.abs(np.array(rates) - 0.8).mean(axis=0)
    assert with_date < 0.7 * without


@pytest.mark.parametrize("name", ["lubricated_long_ago", "lubricated_line"])
def test_one_step_down_is_not_read_as_wear_that_keeps_slowing(name, hard_inputs):
    sections = wear.assess_wear(files.read("wear", hard_inputs / f"{name}.csv"), limit=13).sections
    truly = 2035.8
    assert (year(sections["first_date"]) - truly).abs().max() < 1
    assert (year(sections["first_date_low"]) > truly).mean() <= 0.1


def test_the_lifetime_rate_of_the_back_test_is_the_wear_so_far_over_the_tonnage_so_far():
    dates = pd.date_range("2020", periods=6, freq="YS")
    readings = [[2.0], [2.4], [3.3], [3.5], [4.2], [5.1]]
    surface = wear.WearSurface(dates, [100, 120, 140, 160, 180, 200], [0], readings)
    rows = wear.back_test(surface, held_out=1, methods=["lifetime_rate"])
    assert rows["rmse"].iloc[0] == pytest.approx(5.1 - 4.2 * 200 / 180)
