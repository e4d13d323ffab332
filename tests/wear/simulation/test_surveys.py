"""The simulator's output has the statistics that it was asked for."""

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.wear import SimulatedRail, simulate_surveys

DATES = pd.date_range("2020-01-01", periods=6, freq="200D")
MGT = np.array([100.0, 130, 150, 200, 220, 260])
SHIFTS = [0, 12.5, -30, 7, 44, 3]


def simulate(rail=SimulatedRail(0.01, 0.001), dates=DATES, mgt=MGT, **options):  # noqa: B008
    layout = {"seed": 1, "body": 2000, "spiral": 100, "tangent": 200, "spacing": 5}
    return simulate_surveys(dates, mgt, {"a": rail, "b": rail}, **layout | options)


def errors(simulation):
    table = simulation.surveys.query("section == 'a'").merge(simulation.shifts, on="date")
    labelled = table["position"] - table.groupby("date")["position"].transform("mean")
    true = table["position"] + table["shift"] - labelled * table["stretch"] / (1 + table["stretch"])
    return (table["wear"] - simulation.true_wear("a", true, table["mgt"])).groupby(table["date"])


def test_a_seed_fixes_the_surveys():
    first, again, other = (simulate(seed=s, noise_sd=0.1, missed=0.1).surveys for s in (3, 3, 4))
    assert list(first) == ["section", "date", "position", "wear", "mgt"]
    assert first.equals(again)
    assert not first.equals(other)


def test_adding_the_shift_to_a_perfect_survey_gives_the_true_wear():
    simulation = simulate(shifts=SHIFTS, stretch_sd=0.01, roughness_sd=0.1, rate_wander=0.2)
    assert simulation.shifts["shift"].tolist() == SHIFTS
    assert errors(simulation).std().max() < 1e-10


def test_rates_follow_tangent_spiral_and_body():
    simulation = simulate()
    rates = simulation.true_wear("a", np.linspace(*simulation.body, 5000), 1)
    assert simulation.body == (300, 2300)
    assert (rates.mean(), rates.std()) == pytest.approx((0.01, 0.001), rel=0.01)
    assert simulation.true_wear("a", [0, 150, 2500], 1) == pytest.approx(0.004)
    assert simulate(SimulatedRail(0.01)).true_wear("a", 250, 1) == pytest.approx(0.007)


def test_calibration_error_is_shared_by_a_survey_and_noise_is_not():
    dates, mgt = pd.date_range("2020-01-01", periods=300), np.arange(300.0)
    by_survey = errors(simulate(dates=dates, mgt=mgt, noise_sd=0.02, calibration_sd=0.05))
    assert by_survey.mean().std() == pytest.approx(0.05, rel=0.15)
    assert by_survey.std().mean() == pytest.approx(0.02, rel=0.01)


def test_samples_are_lost_in_runs_at_each_surveys_own_spacing():
    spacing, missed = [5, 4, 5, 4, 5, 4], [0, 0.1, 0.2, 0.3, 0.1, 0.5]
    surveys = simulate(spacing=spacing, missed=missed).surveys.query("section == 'b'")
    for (_, survey), step, share in zip(surveys.groupby("date"), spacing, missed, strict=True):
        gaps = np.diff(survey["position"]) / step
        assert gaps == pytest.approx(gaps.round())
        assert len(survey) == pytest.approx(2600 / step * (1 - share), abs=1)
        assert (gaps.max() > 2.5) == (share > 0)


@pytest.mark.parametrize("options", [{}, {"exponent": 2}, {"exponent": 0.5}, {"rate_wander": 0.4}])
def test_changing_rates_keep_the_mean_rate_and_life_inverts_wear(options):
    simulation = simulate(SimulatedRail(0.01, offset=0.3), **options)
    wear = simulation.true_wear("a", 1000, MGT)
    assert (wear[-1] - wear[0]) / 160 == pytest.approx(0.01)
    assert np.allclose(np.diff(wear) / np.diff(MGT), 0.01) == (not options)
    for mgt in (50, 170, 900):
        limit = simulation.true_wear("a", 1000, mgt)
        assert simulation.true_life_mgt("a", 1000, limit) == pytest.approx(mgt)


def test_a_renewed_rail_starts_again_and_an_unworn_one_lasts_for_ever():
    renewed = simulate(SimulatedRail(0.01, offset=0.3, renewed_mgt=210))
    assert renewed.true_wear("a", 1000, [200, 220]) == pytest.approx([2.3, 0.1])
    assert renewed.true_life_mgt("a", 1000, 1.0) == pytest.approx(310)
    assert simulate(SimulatedRail(0.0)).true_life_mgt("a", 1000, 1.0) == np.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mgt": MGT[::-1]}, "must both increase"),
        ({"mgt": [*MGT[:5], np.inf]}, "`mgt` must be a finite number"),
        ({"mgt": MGT[:3]}, "one cumulative mgt for each"),
        ({"dates": ["soon"] * 6}, "list of dates"),
        ({"spacing": [5, 4]}, "one for each survey"),
        ({"spacing": 0}, "`spacing` must be a finite number above 0"),
        ({"noise_sd": -1}, "`noise_sd` must be"),
        ({"missed": 1}, "below 1"),
        ({"seed": 1.5}, "`seed` must be a whole number"),
        ({"shifts": 3}, "reference"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**options)
