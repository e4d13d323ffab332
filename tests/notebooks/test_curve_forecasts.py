"""The curve notebook: its verdicts, its simulations against their truth, and its parameters."""

import json

import numpy as np
import pandas as pd
import pytest

from railmaint.files import published

NAME = "curve_forecasts"
EXACT = {"noise_sd_in": 0.0, "calibration_sd_in": 0.0, "repeats": 1}


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv", parse_dates=["date"])


def results(folder):
    return json.loads((folder / "results.json").read_text())


@pytest.fixture(scope="module")
def exact(run_notebook):
    return run_notebook(NAME, wear_limit_in=0.8, annual_mgt=50.0, setup_share=0.4, **EXACT)


def test_only_the_slides_arithmetic_gets_verdicts(reproduced):
    claims = pd.read_csv(reproduced / "claims.csv").query("case == @NAME")
    verdicts = claims.groupby("source")["verdict"].agg(list)
    assert verdicts["Replacement dates"] == ["explained"] * 12
    assert set(verdicts["Results from the surveys"]) == {"not_checkable"}
    differing = claims.query("verdict == 'differs'")["id"]
    assert set(differing) == {"years_5", "average_spacing_ft", "fitted_surveys"}


def test_the_shifts_put_in_are_found_to_within_half_a_sample(reproduced):
    shifts = table(reproduced / NAME, "shifts")
    assert shifts["true_shift"].tolist() == 3 * published(NAME, "alignment")["shift_ft"].tolist()
    assert shifts["shift"].to_numpy() == pytest.approx(shifts["true_shift"], abs=14.78 / 2)


def test_without_measurement_error_every_method_finds_the_true_lives(exact):
    life = table(exact, "life")
    assert len(life) == 6 * 3 * 3
    heads = life[life["section"].str.endswith("head")]
    assert heads["mgt"].to_numpy() == pytest.approx(heads["true_mgt"], rel=0.02)


def test_lives_and_dates_follow_the_limit_and_the_traffic(exact):
    life = table(exact, "life").set_index(["section", "method", "share"])
    half = life.loc["5° high head", "arima", "50%"]
    assert half["mgt"] == pytest.approx(0.8 / 0.0515 * 100, rel=0.03)
    days = (half["date"] - pd.Timestamp("2012-09-25")).days
    assert days == pytest.approx((half["mgt"] - 489) / 50 * 365, abs=1)


def test_the_saving_is_that_of_counting_renewals_over_a_long_time(exact):
    horizon = 1347 * 1416
    high, low = (len(np.arange(0, horizon, life)) for life in (1347, 1416))
    together = high * (0.4 + 2 * 0.6)
    saving = results(exact)["assumed_5_degree_saving_together"]
    assert saving == pytest.approx(1 - together / (high + low))


@pytest.mark.parametrize(
    ("values", "status"),
    [
        ({"wear_limit_in": 0.01, "annual_mgt": 500.0, **EXACT}, "already past"),
        (
            {"wear_limit_in": 2.0, "annual_mgt": 1.0, "repeats": 1, "seed": 7}
            | {"noise_sd_in": 0.02, "calibration_sd_in": 0.03},
            "too far to date",
        ),
    ],
)
def test_the_whole_report_holds_at_the_ends_of_the_ranges(run_notebook, values, status):
    folder = run_notebook(NAME, full=True, **values)
    life = table(folder, "life")
    assert np.isfinite(life.loc[life["section"].str.endswith("head"), "mgt"]).all()
    assert "on 0 of the 2" not in (folder / "report.html").read_text(encoding="utf-8")
    assert set(life.loc[life["section"].str.endswith("head"), "status"]) == {status}
