import json

import pandas as pd
from pytest import approx


def results(folder):
    return json.loads((folder / "results.json").read_text())


def test_expected_failures_are_for_one_km_and_include_the_last_partial_interval(run_notebook):
    law = {"shape": 2, "scale_mgt": 10, "pm_quality": 0.5}
    found = results(run_notebook("tehran_costs", **law, pm_interval_mgt=10, cycle_mgt=25))
    assert found["expected_failures"] == approx(1 + 2 + 1.25)
    assert found["total_cost"] == approx(900 * (2 * 0.4 + 7 * 0.1 + 4.25 * (1 + 0.24 + 0.8)))
    assert found["naive_prediction_2007"] == approx(11736.75 * 930 / 901 * 43.3 / 42.8)


def test_without_wear_the_report_says_that_no_preventive_maintenance_pays(run_notebook):
    folder = run_notebook("tehran_costs", full=True, shape=0.8)
    assert "we assume, no preventive maintenance pays" in (folder / "report.html").read_text()
    assert results(folder)["best_total_cost"] == approx(900 * (1.1 + (43 / 25) ** 0.8 * 2.04))


def test_a_cost_proportional_to_traffic_predicts_as_the_naive_baseline_does(run_notebook):
    found = results(run_notebook("tehran_costs", shape=1, pm_cost=0, inspection_cost=0))
    assert found["calibrated_prediction_2007"] == approx(found["naive_prediction_2007"])


def test_nothing_is_claimed_as_reproduced(reproduced):
    claims = pd.read_csv(reproduced / "claims.csv").query("case == 'tehran_costs'")
    assert set(claims.verdict) == {"not_checkable"}
