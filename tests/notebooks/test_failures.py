import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from railmaint import InputError


@pytest.fixture
def run_on(run_notebook, tmp_path):
    def run(text, **values):
        (tmp_path / "records.csv").write_text(text)
        folder = run_notebook("failures", data=tmp_path / "records.csv", **values)
        return folder, json.loads((folder / "results.json").read_text())

    return run


def finding(folder):
    return json.loads((folder / "summary.json").read_text())["finding"]


def test_few_lifetimes_in_large_units_give_a_cautious_report(run_on, report_of):
    rows = "".join(f"{n}000000,1,1\n" for n in range(1, 6))
    folder, found = run_on(f"mgt,failed,count\n{rows}6000000,0,100\n", full=True, unit="hours")
    assert (found["shape"], found["scale"]) == approx((1.21554, 71.832e6), rel=1e-5)
    report = report_of(folder)
    assert "only 5 failures" in report
    assert "<strong>Assumed costs" in report
    assert "<strong>simulated" not in report
    assert "Every unit" not in report and "mixes your costs" not in report


def test_without_wear_the_finite_cost_of_running_to_failure_is_reported(run_on, report_of):
    text = "mgt_from,mgt_to,count\n0,1,30\n1,4,20\n4,20,20\n20,,30\n"
    folder, found = run_on(text, full=True, failure_cost=9, renewal_cost=1)
    assert found["shape"] < 1
    assert found["renewal_mgt"] is None
    assert 0 < found["cost_per_mgt"] < np.inf
    report = report_of(folder)
    assert "No preventive maintenance pays" in report
    assert "<strong>Assumed costs" not in report and "mixes your costs" not in report


def test_one_segment_with_a_tie_and_no_end(run_on):
    times = np.array([3, 7, 7, 12])
    text = "segment,mgt,event\n" + "".join(f"007,{t},failure\n" for t in times)
    folder, found = run_on(text, full=True)
    assert "no `end` row for 1 of the 1 segments" in finding(folder)
    assert found["model"] == "power-law process"
    assert found["shape"] == approx(4 / np.log(12 / times).sum())


def test_the_example_estimates_the_quality_that_it_was_simulated_with(run_notebook):
    folder = run_notebook("failures", model="kijima_1", repair_quality=0, confidence=0.99)
    quality = pd.read_csv(folder / "tables" / "estimates.csv", index_col=0).loc["pm_quality"]
    assert 0.4 < quality.low < 0.6 < quality.high < 0.8
    assert "extrapolation" not in finding(folder) and "`end`" not in finding(folder)


def test_an_interval_that_the_records_never_tried_is_called_an_extrapolation(run_on):
    events = [(60, "failure"), (90, "failure"), (100, "pm"), (170, "failure"), (195, "failure")]
    rows = [f"s{n},{mgt - n * (kind != 'pm')},{kind}\n" for n in range(5) for mgt, kind in events]
    rows += [f"s{n},200,end\n" for n in range(5)]
    folder, _ = run_on("segment,mgt,event\n" + "".join(rows), repair_quality=0)
    assert "only at intervals of 100 MGT" in finding(folder)


def test_no_estimate_is_a_message(run_on):
    with pytest.raises(InputError, match="No finite estimate exists"):
        run_on("mgt,failed\n1,0\n2,0\n3,1\n")


def test_a_failure_at_zero_names_the_row(run_on):
    with pytest.raises(InputError, match=r"[Rr]ow 3"):
        run_on("mgt,failed\n1,1\n0,1\n3,1\n")


def test_the_report_and_the_workbook_show_the_reading_and_keep_text_as_text(run_on, report_of):
    rows = "".join(f"{age},1,x\n" for age in (1, 2, 4, 9, 30, 100, 400))
    folder, _ = run_on(f"mgt,failed,=<b>ریل\n{rows}", full=True, unit="k_t*")
    assert "Every unit in the records has failed" in finding(folder)
    assert "=&lt;b&gt;ریل" in report_of(folder)
    book = pd.read_excel(folder / "tables" / "summary.xlsx", sheet_name=None, engine="calamine")
    assert list(book) == ["advice", "plan", "estimates", "inputs", "reading"]
    assert book["reading"].set_index("heading").read_as["=<b>ریل"] == "left out"
    assert book["plan"].estimate[0] == "no limit"
    assert book["advice"].advice[0].startswith("No preventive maintenance pays")
    assert "per k_t* is" in book["advice"].advice[0]


def test_an_interruption_cost_adds_to_the_cost_of_a_failure(run_on):
    text = "mgt_from,mgt_to,count\n0,100,2\n100,200,9\n200,300,15\n300,,24\n"
    folder, apart = run_on(text, failure_cost=20, interruption_cost=30)
    assert "mixes your costs" in finding(folder)
    _, together = run_on(text, failure_cost=50)
    assert apart == together


def test_a_log_kept_by_date_gives_the_fit_to_its_tonnages(run_on):
    log = "Rail ID,Install date,Failure date\n"
    log += "R1,01/03/2005,01/03/2015\nR2,01/03/2006,01/03/2013\nR3,01/05/2004,01/05/2017\n"
    log += "R4,01/03/2008,\n"
    _, by_date = run_on(log, annual_mgt=20, observed_until="2020-03-01", date_order="dmy")
    _, by_mgt = run_on("mgt,failed\n200,1\n140,1\n260,1\n240,0\n")
    for name in ("failures", "shape", "scale", "renewal_mgt"):
        assert by_date[name] == approx(by_mgt[name], rel=0.005)
