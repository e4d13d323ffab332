"""The curve notebook: its verdicts, its method cells, its calibration and its what-ifs."""

import html
import json
import math
import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

from railmaint.files import published

NAME = "curve_forecasts"
NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "papers" / f"{NAME}.ipynb"
EXACT = {"noise_sd_in": 0.0, "calibration_sd_in": 0.0, "repeats": 1}
LOW_ENDS = EXACT | {"wear_limit_in": 0.01, "annual_mgt": 1.0, "setup_share": 0.0, "step_mgt": 5.0}
HIGH_ENDS = {"noise_sd_in": 0.03, "calibration_sd_in": 0.03, "repeats": 2, "seed": 2**32}
HIGH_ENDS |= {"wear_limit_in": 2.0, "annual_mgt": 500.0, "setup_share": 1.0, "step_mgt": 100.0}


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def results(folder):
    return json.loads((folder / "results.json").read_text(encoding="utf-8"))


def outputs(folder, kind):
    cells = nbformat.read(folder / "notebook.ipynb", as_version=4).cells
    found = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    return [data[kind] for data in found if kind in data]


def said(folder, pattern):
    """The groups of `pattern` in the report's computed prose."""
    return re.search(pattern, " ".join(outputs(folder, "text/markdown"))).groups()


def shown(folder, caption):
    """The rows of the report's table whose caption starts so, as text."""
    (text,) = [text for text in outputs(folder, "text/html") if f'"caption">{caption}' in text]
    rows = re.findall("<tr>(.*?)</tr>", text)[1:]
    return [re.findall("<td[^>]*>(.*?)</td>", html.unescape(row)) for row in rows]


def function(name):
    """A function that one of the notebook's cells defines."""
    cells = nbformat.read(NOTEBOOK, as_version=4).cells
    (source,) = [cell.source for cell in cells if cell.source.startswith(f"def {name}(")]
    namespace = {"np": np}
    exec(source, namespace)
    return namespace[name]


@pytest.fixture(scope="module")
def default(reproduced):
    return reproduced / NAME


@pytest.fixture(scope="module")
def claims(reproduced):
    return pd.read_csv(reproduced / "claims.csv").query("case == @NAME").set_index("id")


@pytest.fixture(scope="module")
def exact(run_notebook):
    return run_notebook(NAME, wear_limit_in=0.8, annual_mgt=50.0, setup_share=0.4, **EXACT)


def test_nothing_that_needs_the_surveys_gets_a_verdict(claims):
    verdicts = claims.groupby("source")["verdict"].agg(list)
    assert verdicts["Replacement dates"] == ["explained"] * 12
    assert set(verdicts["Results from the surveys"]) == {"not_checkable"}
    assert set(claims.query("verdict == 'reproduced'")["kind"]) == {"arithmetic"}
    differing = claims.query("verdict == 'differs'").index
    assert set(differing) == {"years_5", "average_spacing_ft", "fitted_surveys"}


def test_only_dates_from_an_inferred_survey_are_called_a_check_of_consistency(claims):
    notes = claims.query("source == 'Replacement dates'")["note"]
    assert notes.str.contains("consistency").tolist() == [True] * 9 + [False] * 3
    assert notes[-3:].str.contains("November 2010").all()


def test_each_printed_life_stands_beside_the_limit_over_its_rate(claims):
    for number, life_mgt, rate in [(20, 1257, 0.0574), (24, 1416, 0.0479), (31, 534, 0.1133)]:
        claim = claims.loc[f"survey result {number}"]
        assert claim["published"] == str(life_mgt)
        assert f"gives {100 * 11 / 16 / rate:.0f} MGT" in claim["note"]
    assert float(claims.loc["remaining", "computed"]) == pytest.approx(0.0875 / 0.001273)


@pytest.mark.parametrize("lag", [-4, 0, 7])
def test_the_cross_correlation_is_the_printed_formula_term_by_term(lag):
    x, y = (dict(enumerate(row, 1)) for row in np.random.default_rng(0).normal(size=(2, 20)))
    x_bar, y_bar = sum(x.values()) / 20, sum(y.values()) / 20
    above = sum((x[i] - x_bar) * (y[i - lag] - y_bar) for i in x if i - lag in y)
    below = math.sqrt(sum((x[i] - x_bar) ** 2 for i in x))
    below *= math.sqrt(sum((y[i - lag] - y_bar) ** 2 for i in x if i - lag in y))
    arrays = (np.array(list(series.values())) for series in (x, y))
    assert function("cross_correlation")(*arrays, lag) == pytest.approx(above / below)


def test_the_shifts_put_in_are_found_to_within_half_a_sample(default, exact):
    assert results(default)["simulated_shift_error_ft"] < 14.78 / 2
    # The short 5° curve has too few features for that in noise, so all three are tried without.
    shifts = table(exact, "shifts")
    assert shifts["true_shift"].tolist() == 3 * published(NAME, "alignment")["shift_ft"].tolist()
    assert shifts["shift"].to_numpy() == pytest.approx(shifts["true_shift"], abs=14.78 / 2)


def test_the_steps_by_hand_agree_with_the_package(default):
    (gap_in,) = said(default, r"forecasts differ by at most (\S+) in")
    assert float(gap_in) < 1e-4
    three = r"(\d+), (\d+) and (\d+)"
    lives = np.array(said(default, rf"the lives are {three} MGT.*? gives {three}"), float)
    assert lives[:3] == pytest.approx(lives[3:], abs=10)


def test_the_defaults_are_what_the_calibration_finds(default):
    rows = shown(default, "The result of the calibration")
    calibrated, used = np.array([row[1:] for row in rows], float).T
    assert used == pytest.approx(calibrated, rel=0.05)


def test_new_curves_have_the_printed_statistics_that_were_fitted(default):
    statistics = table(default, "statistics").set_index("statistic")
    fitted = statistics.query("fitted == 'yes'")
    assert len(fitted) == 5 and fitted["printed"].between(fitted["low"], fitted["high"]).all()
    simulated = statistics["simulated"]
    assert simulated.filter(like="correlation").tolist() == pytest.approx([0.69, 0.87], abs=0.03)
    assert simulated["Least-squares error, SD (in)"] == pytest.approx(0.0180, rel=0.05)


def test_the_case_study_has_the_printed_wear_rates(default):
    ours, printed = table(default, "rates"), published(NAME, "wear_rates")
    assert ours["mean"].to_numpy() == pytest.approx(printed["mean"], abs=0.0005)
    assert ours["sd"].to_numpy() == pytest.approx(printed["sd"], rel=0.15)


def test_without_measurement_error_every_method_finds_the_true_lives(exact):
    life = table(exact, "life")
    assert len(life) == 6 * 3 * 3
    heads = life[life["section"].str.endswith("head")]
    assert heads["mgt"].to_numpy() == pytest.approx(heads["true_mgt"], rel=0.02)


def test_lives_and_dates_follow_the_limit_and_the_traffic(exact):
    life = table(exact, "life").set_index(["section", "method", "share"])
    half = life.loc["5° high head", "arima", "50%"]
    assert half["mgt"] == pytest.approx(0.8 / 0.0515 * 100, rel=0.03)
    days = (pd.Timestamp(half["date"]) - pd.Timestamp("2012-09-25")).days
    assert days == pytest.approx((half["mgt"] - 489) / 50 * 365, abs=1)


def test_the_traditional_lives_are_the_limit_over_the_mean_rate_and_over_mean_plus_sd(exact):
    lives = table(exact, "baselines").set_index(["section", "rule"])["mgt"]["7.25° high head"]
    expected = {"mean": 80 / 0.0932, "mean + SD": 80 / (0.0932 + 0.0069)}
    assert lives.to_dict() == pytest.approx(expected, rel=0.005)


def test_the_step_changes_arima_alone(exact, run_notebook):
    coarse = results(run_notebook(NAME, step_mgt=33.0, **EXACT))
    for method, changes in [("arima", True), ("pooled", False)]:
        name = f"simulated_{method}_error_ratio_wandering"
        assert (coarse[name] != pytest.approx(results(exact)[name])) == changes


def test_the_saving_is_that_of_counting_renewals_over_a_long_time(exact):
    horizon = 1347 * 1416
    high, low = (len(np.arange(0, horizon, life)) for life in (1347, 1416))
    together = high * (0.4 + 2 * 0.6)
    saving = results(exact)["assumed_5_degree_saving_together"]
    assert saving == pytest.approx(1 - together / (high + low))


def test_the_plan_renews_both_rails_of_the_5_degree_curve_in_the_slides_year(default):
    rows = shown(default, "The cheapest plan")
    assert [row[1:3] for row in rows if row[0].startswith("5°")] == [
        ["2041", "2041"],
        ["2041", "2043"],
    ]


def assert_that_the_prose_agrees_with_the_tables(folder):
    text = " ".join(outputs(folder, "text/markdown") + outputs(folder, "text/html"))
    assert not re.search(r"\b(nan|inf|NaT|None)\b", text)
    assert text.count("**Correct.**") == 3

    ratios = np.array([row[2] for row in shown(folder, "RMSE of ARIMA")], float)
    wins = said(folder, r"beats least squares for (\d) of 4 kinds of wear, and for (\d) if")
    for car_ratios, car_wins in zip(ratios.reshape(2, 4), wins, strict=True):
        assert (car_ratios < 1).sum() <= int(car_wins) <= (car_ratios <= 1).sum()

    def named(curves):
        return ["neither curve", f"the {min(curves, default='')} curve", "both curves"][len(curves)]

    early = {row[0].split()[0] for row in shown(folder, "The cheapest plan") if "early" in row[4]}
    saving = [row[0] for row in shown(folder, "Always renewing") if float(row[4][:-1]) > 0]
    sentence = r"pairs rails on (.+?)\. Against.*? every time pays on (.+? curves?)\."
    assert said(folder, sentence) == (named(early), named(saving))


def test_the_prose_agrees_with_the_tables(default):
    assert_that_the_prose_agrees_with_the_tables(default)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "status"),
    [
        (LOW_ENDS, "already past"),
        (HIGH_ENDS, "forecast"),
        ({"wear_limit_in": 2.0, "annual_mgt": 1.0, "repeats": 1, "seed": 7}, "too far to date"),
        ({"calibration_sd_in": 0.0, "repeats": 3}, "forecast"),
    ],
    ids=["low ends", "high ends", "no dates", "no calibration error"],
)
def test_the_whole_report_holds_at_the_ends_of_the_ranges(run_notebook, values, status):
    folder = run_notebook(NAME, full=True, **values)
    heads = table(folder, "life").query("section.str.endswith('head')")
    assert np.isfinite(heads["mgt"]).all()
    assert set(heads["status"]) == {status}
    prose = " ".join(outputs(folder, "text/markdown"))
    assert ("ended before the last survey" in prose) == (status == "already past")
    assert ("calls for new rail" in prose) == (status != "already past")
    assert ("does not use the calibrated values" in prose) == ("calibration_sd_in" in values)
    assert_that_the_prose_agrees_with_the_tables(folder)
