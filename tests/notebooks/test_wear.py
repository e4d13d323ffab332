"""The notebook for a user's own wear surveys."""

import json
import runpy
import shutil

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.files import example

from ..wear.track import gauged, track


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv", dtype={"section": str})


def results(folder):
    return json.loads((folder / "results.json").read_text())


def saved(frame, tmp_path):
    frame.to_csv(tmp_path / "surveys.csv", index=False)
    return str(tmp_path / "surveys.csv")


def test_the_example_is_what_its_script_writes(tmp_path):
    script = shutil.copy(example("wear").with_name("make_wear.py"), tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    pd.testing.assert_frame_equal(
        *(pd.read_csv(p) for p in (tmp_path / "wear.csv", example("wear")))
    )


def test_the_example_is_marked_and_its_renewal_and_speeding_up_are_found(run_notebook, report_of):
    folder = run_notebook("wear", full=True)
    assert results(folder)["simulated"] and results(folder)["limit_assumed"]
    assert list(table(folder, "renewals")["section"]) == ["Curve 12 low rail"]
    sections = table(folder, "sections")
    assert list(sections["section"][sections["speeding_up"]]) == ["Curve 14 high rail"]
    gauge = sections.set_index("section").loc["Curve 17 high rail"]
    assert (gauge["governing_measure"], gauge["site"]) == ("side", "Curve 17")
    assert gauge["side_to_head"] == pytest.approx(0.099 / 0.062, rel=0.1)
    for words in ("On simulated data", "indications only", "is set by head wear"):
        assert words in report_of(folder)


def test_a_file_in_miles_and_inches(run_notebook, tmp_path):
    curve, mile, inch = track(0), 1609.344, 25.4
    frame = curve.surveys.eval(f"position = 52 + position / {mile}").eval(f"wear = wear / {inch}")
    units = {"position_unit": "mile", "wear_unit": "in"}
    folder = run_notebook("wear", data=saved(frame, tmp_path), limit=0.6, ahead_mgt=80, **units)
    shifts, forecast = table(folder, "shifts"), table(folder, "forecast")
    assert list(shifts)[:4] == ["section", "date", "shift", "correlation"]
    assert list(table(folder, "aligned")) == ["section", "date", "position", "wear"]
    assert list(forecast)[:5] == ["section", "position", "wear", "low", "high"]
    assert shifts["shift"].to_numpy() * mile == pytest.approx(curve.shifts, abs=2.5)
    true = curve.truth((forecast["position"] - 52) * mile, curve.mgt[-1] + 80)
    assert np.sqrt(np.mean((forecast["wear"] * inch - true) ** 2)) < 0.25
    assert list(table(folder, "life")["status"]) == ["forecast"] * 3


@pytest.mark.slow
def test_two_surveys_without_tonnage_and_below_zero(run_notebook, report_of, tmp_path):
    curve = track(1, surveys=2)
    frame = curve.surveys.drop(columns="mgt").eval("wear = wear - 1.5")
    assert frame["wear"].min() < 0
    folder = run_notebook("wear", data=saved(frame, tmp_path), full=True)
    assert table(folder, "shifts")["shift"].to_numpy() == pytest.approx(curve.shifts, abs=2.5)
    assert table(folder, "forecast")["low"].isna().all()
    for words in ("only two surveys", "traffic is <strong>assumed", "assumed limit", "assumed MGT"):
        assert words in report_of(folder)


@pytest.mark.slow
def test_one_survey_says_why_there_is_no_forecast(run_notebook, report_of, tmp_path):
    frame = track(2).surveys.query("mgt == 150")
    folder = run_notebook("wear", data=saved(frame, tmp_path), limit=12, full=True)
    assert results(folder)["status"] == "no forecast"
    assert "A forecast needs two or more" in report_of(folder)
    assert "nothing to align" in report_of(folder)
    assert len(table(folder, "aligned")) == len(frame)


@pytest.mark.slow
def test_many_sections_give_a_small_report_and_names_stay_text(run_notebook, report_of, tmp_path):
    frame = track(3, length=48_000, surveys=5).surveys
    number = (frame["position"] // 800).astype(int)
    frame = frame.assign(section=number.map("<b>{}</b> $\\x$".format))
    frame.loc[number == 17, "wear"] *= 1.5
    frame.loc[number == 30, "mgt"] = 1
    folder = run_notebook("wear", data=saved(frame, tmp_path), limit=18, full=True)
    found = results(folder)
    assert (found["sections"], found["sections_not_forecast"]) == (60, 1)
    assert found["most_urgent_section"].startswith("<b>17")
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert len(report) < 1_500_000 and "<b>17" not in report
    assert "are left out here: 1." in report_of(folder)
    assert (folder / "figures" / "strip_chart.png").exists()


@pytest.mark.slow
def test_a_life_too_far_off_to_date_keeps_its_mgt(run_notebook, report_of, tmp_path):
    data = saved(track(0).surveys, tmp_path)
    folder = run_notebook("wear", data=data, limit=20, annual_mgt=0.5, full=True)
    found = results(folder)
    assert (found["status"], found["first_date"]) == ("too far to date", None)
    assert f"{found['first_remaining_mgt']:,.0f} MGT more" in report_of(folder)
    assert "not reached" not in report_of(folder)


def test_gauge_readings_of_two_measures_without_dates(run_notebook, report_of, tmp_path):
    head = gauged(np.outer([1, 4, 6, 7, 7.3, 7.4, 7.4], [1, 1.1, 0.9])).drop(columns="date")
    frame = head.rename(columns={"wear": "Vertical wear (mm)"})
    frame["Side wear (mm)"] = (1 + frame["mgt"] / 30).mask(frame.index == 19, 18.5)
    options = {"limits": {"head": 14, "side": 18, "combined": 40}, "method": "least_squares"}
    folder = run_notebook("wear", data=saved(frame, tmp_path), full=True, **options)
    found = results(folder)
    assert (found["over_limit_readings"], found["first_date"]) == (1, None)
    assert set(table(folder, "life")["measure"]) == {"head", "side", "combined"}
    for words in ("Go and look at position 50", "MGT more", "A simple rule, <code>last_reading"):
        assert words in report_of(folder)
    assert "cautions" in pd.read_excel(folder / "tables" / "summary.xlsx", None, engine="calamine")


def test_a_worn_out_spot_outside_the_body_is_named_and_an_area_has_no_unit_of_length(
    run_notebook, report_of, tmp_path
):
    frame = track(0, gaps=0).surveys.assign(measure="area")
    frame["wear"] += 12 * np.exp(-(((frame["position"] - 60) / 40) ** 2))
    frame = frame[frame["position"] > 40]
    options = {"limit": 12, "wear_unit": "mm", "max_shift": 0}
    report = report_of(run_notebook("wear", data=saved(frame, tmp_path), full=True, **options))
    for words in ("lies outside the curve body", " or less<", "keeps its recorded positions"):
        assert words in report
    assert "stretch, per 100 MGT" in report


def test_no_limit_is_assumed_for_wear_in_another_unit(run_notebook, tmp_path):
    frame = gauged([0.1, 0.2, 0.3]).rename(columns={"wear": "Wear (cm)"})
    with pytest.raises(InputError, match="'cm', not mm or in"):
        run_notebook("wear", data=saved(frame, tmp_path))


@pytest.mark.parametrize("name", ["wear", "renewal_plan"])
def test_the_readers_doubts_are_in_the_headline(name, run_notebook, tmp_path):
    rows = [(f"{2015 + n}-01-01", 30 * n, at, 2.4 * n, 1) for n in range(6) for at in (0, 50)]
    rows.append(("2020-01-01", 150, 50, 14.6, 1))
    frame = pd.DataFrame(rows, columns=["date", "mgt", "Position (m)", "Wear", "Side wear"])
    folder = run_notebook(name, data=saved(frame, tmp_path), limit=14)
    finding = json.loads((folder / "summary.json").read_text())["finding"]
    assert "such as 12 and 14.6" in finding
    assert "Took 'Wear' as head wear" in finding


@pytest.mark.slow
def test_the_summary_of_a_metro_fits_half_a_screen(cli, hard_inputs):
    status, out, _ = cli("run", "wear", "-p", "data", hard_inputs / "metro.xlsx", "--out", "out")
    assert status == 0 and len(out.splitlines()) <= 20, out
    assert set(pd.read_csv("out/tables/sections.csv")["limit"].dropna()) == {10, 12, 13, 14}
