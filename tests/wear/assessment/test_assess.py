"""The job over many sections, and its figures."""

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.wear import align, assess_wear, fit_wear, rail_life

from ..track import track


def test_sections_are_ranked_and_bad_ones_sink_no_other(network):
    sections = network[1].sections.set_index("section")
    assert list(sections.index[:4]) == ["worn out", "007", "slow", "tangent"]
    assert list(sections["status"]) == ["already past"] + ["forecast"] * 3 + ["no forecast"] * 3
    assert "only one survey" in sections["problem"]["one survey"]
    assert "cumulative" in sections["problem"]["mgt falls"]
    assert "blank" in sections["problem"]["blank"]
    assert {"one survey", "mgt falls"} <= set(network[1].shifts["section"])


def test_featureless_track_is_forecast_on_its_recorded_positions(network):
    tangent = network[1].sections.set_index("section").loc["tangent"]
    assert (tangent["unaligned"], tangent["stretch"]) == (7, "whole section")
    assert tangent["rate"] == pytest.approx(0.01, rel=0.05)


def test_a_section_is_as_if_it_were_alone_but_for_pooling(network):
    table = network[0].query("section in ['007', 'slow']")
    result = assess_wear(table, limit=15, ahead_mgt=60, method="least_squares")
    model = fit_wear(align(table[table["section"] == "007"]).surface, method="least_squares")
    annual = result.sections.set_index("section")["annual_mgt"]["007"]
    assert annual == pytest.approx(40, rel=1e-3)
    expected = {"forecast": model.forecast(60), "life": rail_life(model, 15, annual_mgt=annual)}
    for name, frame in expected.items():
        found = getattr(result, name).query("section == '007'").drop(columns=["section", "measure"])
        pd.testing.assert_frame_equal(found.reset_index(drop=True), frame)
    assert set(result.back_test["method"]) >= {"least_squares", "arima", "pooled"}


def test_progress_rises_to_its_total(network):
    done, total = np.array(network[2]).T
    assert (np.diff(done) > 0).all() and done[-1] == total[0]


def test_a_table_without_tonnage_needs_annual_mgt():
    with pytest.raises(InputError, match="annual_mgt"):
        assess_wear(track(0).surveys.drop(columns="mgt"), limit=15, ahead_mgt=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2, 3))])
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
