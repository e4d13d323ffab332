import json
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from railmaint.files import example
from railmaint.workbench._catalogue import open_notebook, paper_details


def results(folder):
    return json.loads((folder / "results.json").read_text())


def test_expected_failures_are_for_one_km_and_include_the_last_partial_interval(run_notebook):
    law = {"shape": 2, "scale_mgt": 10, "pm_quality": 0.5}
    found = results(run_notebook("tehran_costs", **law, pm_interval_mgt=10, cycle_mgt=25))
    assert found["expected_failures"] == approx(1 + 2 + 1.25)
    assert found["total_cost"] == approx(900 * (2 * 0.4 + 7 * 0.1 + 4.25 * (1 + 0.24 + 0.8)))
    assert found["naive_prediction_2007"] == approx(11736.75 * 930 / 901 * 43.3 / 42.8)


def test_without_wear_the_finding_says_that_no_preventive_maintenance_pays(run_notebook):
    folder = run_notebook("tehran_costs", shape=0.8)
    finding = json.loads((folder / "summary.json").read_text())["finding"]
    assert "**no preventive maintenance pays**" in finding
    assert results(folder)["best_total_cost"] == approx(900 * (1.1 + (43 / 25) ** 0.8 * 2.04))


def test_a_cost_proportional_to_traffic_predicts_as_the_naive_baseline_does(run_notebook):
    found = results(run_notebook("tehran_costs", shape=1, pm_cost=0, inspection_cost=0))
    assert found["calibrated_prediction_2007"] == approx(found["naive_prediction_2007"])


def test_nothing_is_claimed_as_reproduced(reproduced):
    claims = pd.read_csv(reproduced / "claims.csv").query("case == 'tehran_costs'")
    assert set(claims.verdict) == {"not_checkable"}
    assert set(claims.kind) == {"main"}


def test_an_interruption_cost_adds_to_the_total_and_shortens_the_best_interval(run_notebook):
    without = results(run_notebook("tehran_costs"))
    folder = run_notebook("tehran_costs", interruption_cost=10)
    found = results(folder)
    assert found["total_cost"] - without["total_cost"] == approx(9000 * found["expected_failures"])
    assert found["calibrated_prediction_2007"] == without["calibrated_prediction_2007"]
    table = pd.read_csv(folder / "tables" / "interruptions.csv", index_col=0)
    for name in table:
        assert table.loc[[0, 10], name].tolist() == approx([without[name], found[name]])
        assert found[name] < without[name]


def test_the_three_totals_stand_in_one_table(stored):
    run = stored("tehran_costs", full=True)
    ages = 0.3 * 8 * np.arange(7)  # N = 5 actions, and the printed sum has N + 2 intervals.
    failures = np.sum(((ages + 8) / 25) ** 2.5 - (ages / 25) ** 2.5)
    assert run.results["total_cost_printed_sum"] == approx(900 * (2 + 1.1 + failures * 2.04))
    literal = 900 * (2 + 0.1 * 43 / 4 + failures) + failures * 1.04
    assert run.results["total_cost_as_printed"] == approx(literal)
    assert [row[-1] for row in run.shown("Three readings")] == ["+0.0%", "+31.5%", "-5.5%"]
    assert float(run.shown("One cycle,")[-1][1]) == approx(run.results["total_cost"], rel=1e-5)
    by_hand = [float(value) for value in run.shown("The law, found again")[1][1:]]
    assert by_hand == approx([float(row[1]) for row in run.shown("The fit to")], rel=0.003)


SPENDING = (
    "Year;Track length (km);MGT;Cost|2021;50;12;400|2019;40;10;300|2020;45;8;310,5|2022;50;15;500"
)


@pytest.mark.parametrize("full", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_own_spending_takes_the_place_of_tehrans(stored, file_of, full):
    # With no ageing and no scheduled work, a year costs 1.24 / 25 for each km and MGT.
    free = {"shape": 1, "pm_cost": 0, "inspection_cost": 0}
    run = stored("tehran_costs", spending=file_of(SPENDING), **free, full=full)
    work, real = np.array([400, 360, 600, 750]), np.array([300, 310.5, 400, 500])
    assert run.results["calibration_factor"] == approx(300 / (400 * 1.24 / 25))
    assert run.table("spending")["calibrated"].tolist() == approx(0.75 * work)
    error = np.sqrt(np.mean((0.75 * work / real - 1)[1:] ** 2))
    assert [run.results["calibrated_error"], run.results["naive_error"]] == approx([error] * 2)
    assert run.results["calibrated_prediction_2007"] is None
    assert "your spending in 2019" in run.finding and not re.search("Tehran|rials|2006", run.text)
    run.assert_that_it_is_a_clean_what_if()


def test_one_year_of_spending_is_no_test(stored, file_of):
    run = stored("tehran_costs", spending=file_of("year,length_km,mgt,cost|2020,10,20,90"))
    assert run.results["calibrated_error"] is None and "nothing on which to test" in run.finding


def test_the_law_is_fitted_to_own_lifetimes_and_nothing_to_tehran(stored, file_of):
    lives = 300 * np.random.default_rng(1).weibull(3, 80)
    table = pd.DataFrame({"Tonnage": np.minimum(lives, 320), "Failed": 1 * (lives < 320)})
    run = stored("tehran_costs", lifetimes=file_of(table), pm_quality=0, cycle_mgt=500)
    censored = stats.CensoredData.right_censored(table["Tonnage"], table["Failed"] == 0)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    assert [run.results["fitted_shape"], run.results["fitted_scale_mgt"]] == approx(
        [shape, scale], rel=1e-4
    )
    assert run.results["expected_failures"] == approx((500 / scale) ** shape, rel=1e-3)
    assert run.results["calibration_factor"] is run.results["naive_prediction_2007"] is None
    assert "fitted to your records" in run.finding and "Tehran" not in run.finding


@pytest.mark.slow
@pytest.mark.parametrize("name", ["failures", "failures_intervals", "failures_lifetimes"])
def test_each_layout_of_failure_records_gives_a_whole_report(stored, file_of, name):
    run = stored(
        "tehran_costs", lifetimes=str(example(name)), spending=file_of(SPENDING), full=True
    )
    assert "fitted to simulated records" in run.finding
    run.assert_that_it_is_a_clean_what_if()


def cost_of(given, periods, cycle, scale, interruption):
    """What preventive work and failures cost on a km. The last period may be a part of one."""
    x, done = cycle / periods, np.arange(np.ceil(periods))
    ages = (1 - given.pm_quality) * x * done
    ends = ages + x * np.minimum(periods - done, 1)
    failures = np.sum((ends / scale) ** given.shape - (ages / scale) ** given.shape)
    found = given.detection_probability
    each = given.repair_cost + found * given.defect_cost + interruption
    each += (1 - found) * given.accident_probability * given.accident_cost
    return done[-1] * given.pm_cost + failures * each


def assert_verdict_is_true(sentence, given, cycle, scale, interruption):
    costs = np.array([cost_of(given, n, cycle, scale, interruption) for n in range(1, 501)])
    best = 1 + np.argmax(costs <= costs.min() * (1 + 1e-9))
    if best == 1:
        assert "no preventive maintenance pays" in sentence
    elif best == 500:
        assert "still falls" in sentence
    else:
        interval = float(re.search(r"is ([\d.,]+) MGT", sentence)[1].replace(",", ""))
        unrounded = cycle / interval * np.linspace(0.995, 1.005, 201)
        stated = min(cost_of(given, n, cycle, scale, interruption) for n in unrounded)
        assert stated <= costs.min() * 1.0001


SENSIBLE_RANGES = {
    "shape": (0.5, 8),
    "scale_mgt": (2, 2000),
    "pm_quality": (0, 1),
    "pm_interval_mgt": (0.5, 100),
    "cycle_mgt": (5, 1000),
    "inspection_interval_mgt": (0.5, 100),
    "length_km": (1, 20_000),
    "pm_cost": (0, 100),
    "repair_cost": (0.01, 1000),
    "inspection_cost": (0, 10),
    "defect_cost": (0, 100),
    "accident_cost": (0, 1e6),
    "detection_probability": (0, 1),
    "accident_probability": (0, 1),
    "mean_delay_mgt": (0.01, 1000),
    "seed": (1, 2**32),
    "interruption_cost": (0, 1000),
    "rail_life_mgt": (50, 3000),
    "life_scale_mgt": (10, 10_000),
}


def test_every_number_has_a_sensible_range():
    assert {*SENSIBLE_RANGES, "spending", "lifetimes"} == set(
        open_notebook("tehran_costs").parameters
    )


@pytest.mark.slow
@pytest.mark.parametrize("group", range(5))
@pytest.mark.parametrize("end", [0, 1])
def test_the_prose_is_true_at_each_end_of_each_range(stored, group, end):
    values = {name: ends[end] for name, ends in list(SENSIBLE_RANGES.items())[group::5]}
    run = stored("tehran_costs", full=True, **values)
    run.assert_that_it_is_a_clean_what_if()
    given = SimpleNamespace(**paper_details("tehran_costs")["parameters"] | values)
    short, life = (given.cycle_mgt, given.scale_mgt), (given.rail_life_mgt, given.life_scale_mgt)
    assert_verdict_is_true(run.finding.split("**")[1], given, *short, given.interruption_cost)
    (sentence,) = [text for text in run.outputs("text/markdown") if text.startswith("Over a rail")]
    assert_verdict_is_true(sentence, given, *life, given.interruption_cost)
