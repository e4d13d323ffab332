"""The curve notebook: its verdicts, its method cells, its calibration and its what-ifs."""

import math
import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

from railmaint import InputError
from railmaint.files import published

NAME = "curve_forecasts"
NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "papers" / f"{NAME}.ipynb"
EXACT = {"noise_sd_in": 0.0, "calibration_sd_in": 0.0, "repeats": 1}
LOW_ENDS = EXACT | {"wear_limit_in": 0.01, "annual_mgt": 1.0, "setup_share": 0.0, "step_mgt": 5.0}
HIGH_ENDS = {"noise_sd_in": 0.03, "calibration_sd_in": 0.03, "repeats": 2, "seed": 2**32}
HIGH_ENDS |= {"wear_limit_in": 2.0, "annual_mgt": 500.0, "setup_share": 1.0, "step_mgt": 100.0}


def function(name):
    """A function that one of the notebook's cells defines."""
    cells = nbformat.read(NOTEBOOK, as_version=4).cells
    (source,) = [cell.source for cell in cells if cell.source.startswith(f"def {name}(")]
    namespace = {"np": np}
    exec(source.partition("\n\n\n")[0], namespace)
    return namespace[name]


@pytest.fixture(scope="module")
def default(stored):
    return stored(NAME, full=True)


@pytest.fixture(scope="module")
def claims(reproduced):
    return pd.read_csv(reproduced / "claims.csv").query("case == @NAME").set_index("id")


@pytest.fixture(scope="module")
def exact(stored):
    return stored(NAME, wear_limit_in=0.8, annual_mgt=50.0, setup_share=0.4, **EXACT)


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
    assert default.results["simulated_shift_error_ft"] < 14.78 / 2
    # The short 5° curve has too few features for that in noise, so all three are tried without.
    shifts = exact.table("shifts")
    assert shifts["true_shift"].tolist() == 3 * published(NAME, "alignment")["shift_ft"].tolist()
    assert shifts["shift"].to_numpy() == pytest.approx(shifts["true_shift"], abs=14.78 / 2)


def test_the_formula_finds_the_shifts_to_within_a_sample(default):
    by_formula = [float(row[2]) for row in default.shown("How far each survey")]
    assert by_formula == pytest.approx(published(NAME, "alignment")["shift_ft"], abs=14.78)


def test_the_defaults_are_what_the_calibration_finds(default):
    rows = default.shown("The result of the calibration")
    calibrated, used = np.array([row[1:] for row in rows], float).T
    assert used == pytest.approx(calibrated, rel=0.05)


def test_new_curves_have_the_printed_statistics_that_were_fitted(default):
    statistics = default.table("statistics").set_index("statistic")
    fitted = statistics.query("fitted == 'yes'")
    assert len(fitted) == 5 and fitted["printed"].between(fitted["low"], fitted["high"]).all()
    simulated = statistics["simulated"]
    assert simulated.filter(like="correlation").tolist() == pytest.approx([0.69, 0.87], abs=0.03)
    assert simulated["Least-squares error, SD (in)"] == pytest.approx(0.0180, rel=0.05)


def test_the_case_study_has_the_printed_wear_rates(default):
    ours, printed = default.table("rates"), published(NAME, "wear_rates")
    assert ours["mean"].to_numpy() == pytest.approx(printed["mean"], abs=0.0005)
    assert ours["sd"].to_numpy() == pytest.approx(printed["sd"], rel=0.15)


def test_without_measurement_error_every_method_finds_the_true_lives(exact):
    life = exact.table("life")
    assert len(life) == 6 * 3 * 3
    heads = life[life["section"].str.endswith("head")]
    assert heads["mgt"].to_numpy() == pytest.approx(heads["true_mgt"], rel=0.02)


def test_lives_and_dates_follow_the_limit_and_the_traffic(exact):
    life = exact.table("life").set_index(["section", "method", "share"])
    half = life.loc["5° high head", "arima", "50%"]
    assert half["mgt"] == pytest.approx(0.8 / 0.0515 * 100, rel=0.03)
    days = (pd.Timestamp(half["date"]) - pd.Timestamp("2012-09-25")).days
    assert days == pytest.approx((half["mgt"] - 489) / 50 * 365, abs=1)


def test_the_traditional_lives_are_the_limit_over_the_mean_rate_and_over_mean_plus_sd(exact):
    lives = exact.table("baselines").set_index(["section", "rule"])["mgt"]["7.25° high head"]
    expected = {"mean": 80 / 0.0932, "mean + SD": 80 / (0.0932 + 0.0069)}
    assert lives.to_dict() == pytest.approx(expected, rel=0.005)


def test_the_step_changes_arima_alone(exact, stored):
    coarse = stored(NAME, step_mgt=33.0, **EXACT).results
    for method, changes in [("arima", True), ("pooled", False)]:
        name = f"simulated_{method}_error_ratio_wandering"
        assert (coarse[name] != pytest.approx(exact.results[name])) == changes


def test_the_saving_is_that_of_counting_renewals_over_a_long_time(exact):
    horizon = 1347 * 1416
    high, low = (len(np.arange(0, horizon, life)) for life in (1347, 1416))
    together = high * (0.4 + 2 * 0.6)
    saving = exact.results["assumed_5_degree_saving_together"]
    assert saving == pytest.approx(1 - together / (high + low))


def test_the_settings_stand_side_by_side_and_the_finding_gives_no_score(default):
    rows = default.shown("RMSE of ARIMA")
    assert [row[:2] for row in rows] == [
        [d, str(step)] for d in ("d = 0", "d = 0 or 1") for step in (10, 20, 30, 45)
    ]
    assert rows[4][2] == f"{default.results['simulated_arima_error_ratio_steady']:.2f}"
    assert [row[-1] for row in rows[:4]] == ["0%"] * 4
    assert not re.search("simulat|beats|pooled", default.finding)
    assert default.shown("The two curves")[1] == [
        "7.25°",
        "1795",
        "7.25",
        "1.75",
        "141",
        "25",
        "2002",
    ]


def test_a_line_overstates_wear_that_slows_and_understates_wear_that_speeds_up(default):
    slowing, steady, speeding = (float(row[1]) for row in default.shown("Least squares on"))
    assert slowing > abs(steady) and speeding < -abs(steady)


def own_surveys(unit="mm", dated=True, noise=0.01):
    """Six surveys of 600 m, each out by its own amount, and the true wear rates in mm per MGT."""
    rng, along = np.random.default_rng(3), np.arange(-60.0, 660)
    features = gaussian_filter1d(rng.normal(size=len(along)), 5)
    rate = 0.02 * (1 + 0.1 * features / features.std())
    surveys = []
    for year, mgt, shift in zip(
        range(2015, 2021), [80, 130, 155, 210, 240, 300], [0, 12, -20, 7, 30, -5], strict=True
    ):
        position = np.arange(0, 600, 2.0)
        wear = np.interp(position + shift, along, rate) * mgt + rng.normal(0, noise, len(position))
        columns = {"Date": f"{year}-06-01"} if dated else {}
        columns |= {"MGT": mgt, "Chainage (m)": position}
        surveys.append(
            pd.DataFrame(columns | {f"Wear ({unit})": wear / {"mm": 1, "in": 25.4}[unit]})
        )
    return pd.concat(surveys), rate[60:660]


@pytest.mark.parametrize(
    ("unit", "dated", "full"),
    [("mm", True, False), pytest.param("in", False, True, marks=pytest.mark.slow)],
)
def test_own_surveys_give_the_tonnage_at_which_half_of_the_curve_is_at_the_limit(
    stored, file_of, unit, dated, full
):
    table, rate = own_surveys(unit, dated)
    run = stored(NAME, surveys=file_of(table), wear_limit_in=0.5, full=full)
    assert run.results["life_mgt"] == pytest.approx(12.7 / np.median(rate), rel=0.01)
    assert run.table("shifts")["shift"].tolist() == pytest.approx([0, 12, -20, 7, 30, -5], abs=0.5)
    assert not any(name.startswith("simulated") for name in run.results)
    assert "half of your curve" in run.finding and "imulated" not in run.text
    assert (run.results["life_date"] is not None) == dated
    run.assert_that_it_is_a_clean_what_if()


def test_the_body_and_the_orders_are_the_users(stored, file_of):
    table, rate = own_surveys(noise=0)
    only_a_line = {"ar_orders": [0], "differences": [0], "ma_orders": [0]}
    run = stored(NAME, surveys=file_of(table), body=[100, 140], **only_a_line)
    assert run.results["life_mgt"] == pytest.approx(17.4625 / np.median(rate[100:141:2]), rel=0.003)


def test_a_random_walk_goes_on_from_the_last_reading(stored, file_of):
    wear = [2.0, 3.0, 4.0, 5.0, 6.4]
    table = pd.DataFrame({"mgt": [100, 150, 200, 250, 300], "position": 0, "wear_mm": wear})
    run = stored(NAME, surveys=file_of(table), ar_orders=[0], differences=[1], ma_orders=[0])
    rate = np.polyfit(table["mgt"], wear, 1)[0]
    assert run.results["life_mgt"] == pytest.approx(300 + (17.4625 - 6.4) / rate)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "date,position,wear|2020-01-01,0,3|2021-01-01,0,4|2020-01-01,9,3|2021-01-01,9,5",
            "counted from the first",
        ),
        ("mgt,position,wear_mm|10,0,3|20,0,3|30,0,3|40,0,3|50,0,3", "never reaches the limit"),
        ("mgt,position,wear_in|10,0,0.5|20,0,0.6|30,0,0.72|40,0,0.8", "has already reached"),
    ],
)
def test_a_few_gauge_readings_give_a_whole_report(stored, file_of, rows, words):
    run = stored(NAME, surveys=file_of(rows), full=True)
    assert words in run.finding
    run.assert_that_it_is_a_clean_what_if()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("section,mgt,position,wear|a,1,0,1|b,1,0,1|a,2,0,2|b,2,0,2", "has 2 rails"),
        ("mgt,position,wear|10,0,1|10,5,2", "only one survey"),
    ],
)
def test_surveys_that_are_not_one_rails_history_are_refused(stored, file_of, rows, message):
    with pytest.raises(InputError, match=message):
        stored(NAME, surveys=file_of(rows))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "status"),
    [
        (LOW_ENDS, "already past"),
        (HIGH_ENDS, "forecast"),
        ({"wear_limit_in": 2.0, "annual_mgt": 1.0, "repeats": 1, "seed": 7}, "too far to date"),
        ({"ar_orders": [2], "differences": [1], "ma_orders": [2], "repeats": 1}, "forecast"),
    ],
    ids=["low ends", "high ends", "no dates", "one order"],
)
def test_the_whole_report_holds_at_the_ends_of_the_ranges(stored, values, status):
    run = stored(NAME, full=True, **values)
    heads = run.table("life").query("section.str.endswith('head')")
    assert np.isfinite(heads["mgt"]).all()
    assert set(heads["status"]) == {status}
    assert "**simulated** curve" in run.finding
    run.assert_that_it_is_a_clean_what_if()
