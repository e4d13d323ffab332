"""The job over many sections, and its figures."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from railmaint import InputError
from railmaint.wear import align, assess_wear, fit_wear, plots, rail_life

from .track import track


@pytest.fixture(scope="module")
def network():
    def rail(seed, factor=1.0, **options):
        table = track(seed, **options).surveys
        return table.assign(wear=table["wear"] * factor)

    sections = {
        "slow": rail(0, 0.8),
        "007": rail(1, 1.3),
        "worn out": rail(2, 2.0),
        "one survey": rail(3).query("mgt == 150"),
        "mgt falls": rail(4).eval("mgt = 500 - mgt"),
        "blank": rail(5).assign(wear=np.nan),
        "tangent": rail(6, 0.5, variation=0, texture=0, tangent=1),
    }
    table = pd.concat(sections, names=["section"]).reset_index("section")
    calls = []
    options = {"limit": 15, "ahead_mgt": 60, "progress": lambda *call: calls.append(call)}
    return table, assess_wear(table.sample(frac=1, random_state=0), **options), calls


def test_sections_are_ranked_and_bad_ones_sink_no_other(network):
    sections = network[1].sections.set_index("section")
    assert list(sections.index[:4]) == ["worn out", "007", "slow", "tangent"]
    assert list(sections["status"]) == ["already past"] + ["forecast"] * 3 + ["no forecast"] * 3
    assert "One survey" in sections["problem"]["one survey"]
    assert "cumulative" in sections["problem"]["mgt falls"]
    assert "blank" in sections["problem"]["blank"]
    assert {"one survey", "mgt falls"} <= set(network[1].shifts["section"])


def test_featureless_track_is_forecast_on_its_recorded_positions(network):
    tangent = network[1].sections.set_index("section").loc["tangent"]
    assert (tangent["unaligned"], tangent["stretch"]) == (7, "whole section")
    assert tangent["rate"] == pytest.approx(0.01, rel=0.05)


def test_a_section_is_as_if_it_were_alone(network):
    table, result, _ = network
    model = fit_wear(align(table[table["section"] == "007"]).surface)
    annual = result.sections.set_index("section")["annual_mgt"]["007"]
    assert annual == pytest.approx(40, rel=1e-3)
    expected = {"forecast": model.forecast(60), "life": rail_life(model, 15, annual_mgt=annual)}
    for name, frame in expected.items():
        found = getattr(result, name).query("section == '007'").drop(columns=["section", "measure"])
        pd.testing.assert_frame_equal(found.reset_index(drop=True), frame)
    assert set(result.back_test["method"]) == {"least_squares", "arima", "pooled"}


def test_progress_rises_to_its_total(network):
    done, total = np.array(network[2]).T
    assert (np.diff(done) > 0).all() and done[-1] == total[0]


def test_a_table_without_tonnage_needs_annual_mgt():
    with pytest.raises(InputError, match="annual_mgt"):
        assess_wear(track(0).surveys.drop(columns="mgt"), limit=15, ahead_mgt=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_odd_tables_give_ordered_results_or_a_reason(seed):
    rng = np.random.default_rng(seed)
    tables = []
    for section in range(40):
        surveys, positions = rng.choice([1, 2, 3, 4, 9]), rng.choice([1, 2, 12, 21, 70])
        mgt = np.cumsum(rng.choice([0, 10, 30, 50], surveys))
        wear = np.outer(mgt, rng.choice([0, 0.02, -0.01]) * rng.uniform(0.5, 1, positions))
        wear += rng.choice([0, 0.2]) * rng.standard_t(2, wear.shape)
        wear[rng.integers(1, 20) :, rng.integers(positions) :] *= 0.1
        wear[rng.random(wear.shape) < rng.choice([0, 0.5])] = np.nan
        dates = pd.date_range("2020", periods=surveys, freq="99D")
        columns = {"date": dates.repeat(positions), "mgt": mgt.repeat(positions)}
        columns |= {"position": np.tile(np.arange(positions), surveys), "wear": wear.ravel()}
        tables.append(pd.DataFrame({"section": section, **columns}))
    result = assess_wear(pd.concat(tables), limit=4, ahead_mgt=30)
    forecast, life, sections = result.forecast, result.life, result.sections
    assert np.isfinite(forecast["wear"]).all()
    assert not forecast.eval("(low > wear) | (wear > high)").any()
    assert not life.eval("(mgt_low > mgt) | (mgt > mgt_high)").any()
    assert ((sections["status"] == "no forecast") == (sections["problem"] != "")).all()


def test_profiles_draw_a_line_a_survey_and_no_line_across_a_gap():
    table = track(0, gaps=0).surveys
    ax = Figure().subplots()
    plots.profiles(ax, table[~table["position"].between(300, 400)], wear_unit="mm")
    assert [np.isnan(line.get_ydata()).sum() for line in ax.lines] == [1] * 8
    assert ax.get_ylabel() == "Wear (mm)"


def test_forecast_and_share_plots_show_the_model_s_numbers(network):
    model = network[1].models["slow"]
    top, bottom = Figure().subplots(2)
    plots.forecast(top, model, 60, limit=15)
    lines = {line.get_label(): line for line in top.lines}
    assert np.nanmax(lines["60 MGT later"].get_ydata()) == model.forecast(60)["wear"].max()
    plots.share_past_limit(bottom, model, 15, annual_mgt=40)
    dates, share = bottom.lines[0].get_data()
    half = rail_life(model, 15, annual_mgt=40)["date"][1]
    assert abs(dates[np.argmax(share >= 0.5)] - half) < pd.Timedelta(days=40)


def test_history_shows_one_position_s_readings_and_forecast(network):
    model, ax = network[1].models["slow"], Figure().subplots()
    plots.history(ax, model, 401, 60)
    readings, line = ax.lines
    assert readings.get_xdata() == pytest.approx(model.surface.mgt)
    assert line.get_ydata()[-1] == pytest.approx(
        model.forecast(60).set_index("position")["wear"][400]
    )


def test_strip_chart_is_ranked_and_shows_each_section_s_worst(network):
    result, ax = network[1], Figure().subplots()
    plots.strip_chart(ax, result, max_sections=3)
    top = result.sections.head(3)
    assert [label.get_text() for label in ax.get_yticklabels()] == list(top["section"])
    years = np.asarray(ax.collections[0].get_array().min(axis=1))
    assert years == pytest.approx(top["worst_mgt"] / top["annual_mgt"])
