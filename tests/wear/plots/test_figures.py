"""The figures of surveys, forecasts and assessments show their numbers."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from railmaint import InputError
from railmaint.wear import assess_wear, plots, rail_life

from ..track import gauged, track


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


def test_gauge_points_are_not_joined_and_a_reading_set_aside_is_crossed():
    wear = np.arange(2.0, 10)[:, None] + np.tile([[0, 0.1, 0], [0.1, 0, 0.1]], (4, 1))
    wear[-1, 1] = 14.5
    result, (top, bottom) = assess_wear(gauged(wear), limit=14, ahead_mgt=0), Figure().subplots(2)
    plots.forecast(top, result.models["all"], 100)
    assert {line.get_linestyle() for line in top.lines} == {"None"}
    assert [list(line.get_xdata()) for line in top.lines if line.get_marker() == "x"] == [[50]]
    plots.strip_chart(bottom, result)
    assert list(bottom.lines[0].get_xdata()) == [0.5]


def test_a_reading_off_the_scale_is_drawn_on_the_edge_with_its_value():
    wear = np.arange(2.0, 10)[:, None] + np.tile([[0, 0.1, 0], [0.1, 0, 0.1]], (4, 1))
    wear[-1, 1] = 95
    result, ax = assess_wear(gauged(wear), limit=14, ahead_mgt=0), Figure().subplots()
    plots.forecast(ax, result.models["all"], 100)
    assert ax.get_ylim()[1] < 20
    assert [text.get_text().strip() for text in ax.texts] == ["95"]


def test_a_section_of_one_gauge_point_gets_its_cross_too():
    result, ax = assess_wear(gauged([5, 10, 15]), limit=14, ahead_mgt=0), Figure().subplots()
    plots.strip_chart(ax, result)
    assert list(ax.lines[0].get_xdata()) == [0.5]


def test_the_share_reaches_all_of_a_stretch_that_is_mostly_past_the_limit():
    result = assess_wear(gauged(np.outer(range(1, 6), [3, 3.1, 3.2, 1.5])), limit=14, ahead_mgt=0)
    plots.share_past_limit(ax := Figure().subplots(), result.models["all"], 14, annual_mgt=30)
    assert ax.lines[0].get_ydata()[[0, -1]].tolist() == [0.75, 1]


def test_figures_of_several_measures_without_dates():
    head, side = (gauged(np.outer(range(5), rates)) for rates in ([0.3, 0.6], [1.5, 0.3]))
    table = pd.concat([side.assign(measure="side"), head.assign(measure="head")]).drop(
        columns="date"
    )
    result, axes = assess_wear(table, limit=12, ahead_mgt=0), Figure().subplots(4)
    plots.rates(axes[0], result, "all")
    assert np.ravel([line.get_ydata() for line in axes[0].lines]) == pytest.approx(
        [1, 2, 5, 1], rel=0.05
    )
    plots.strip_chart(axes[1], result)
    assert axes[1].collections[0].get_array().min() == pytest.approx(120, rel=0.05)
    plots.profiles(axes[2], table)
    assert list(axes[2].lines[-1].get_ydata()) == [1.2, 2.4]
    plots.share_past_limit(axes[3], result.models["all"], 12)
    assert "MGT" in axes[3].get_xlabel()
    with pytest.raises(InputError, match="no forecast for a section 'C1'"):
        plots.rates(axes[0], result, "C1")
