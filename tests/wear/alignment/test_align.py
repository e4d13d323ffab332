"""Alignment, against the shifts that two simulators put in."""

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.wear import SimulatedRail, align, correlation_by_shift, simulate_surveys

from ..track import renewed, track

SPACING = 5
FEATURELESS = {"variation": 0, "texture": 0, "tangent": 1}


def errors(curve, **options):
    return align(curve.surveys, **options).shifts["shift"].to_numpy() - curve.shifts


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def on(curve, survey):
    return curve.surveys["mgt"] == curve.mgt[survey]


def test_shifts_are_finer_than_rounding_to_a_sample():
    found = [errors(track(seed, noise=0.1))[1:] for seed in range(10)]
    assert rms(found) < 0.5 * SPACING / np.sqrt(12)


def test_the_slides_shifts_are_found_nearly_as_well_as_by_knowing_the_true_wear():
    shifts, trials = np.array([0, 222, 195, 164, 238, 206, 422, 232]), np.linspace(-10, 10, 101)
    ours, oracle = [], []
    for seed in range(15):
        curve = simulate_surveys(
            pd.date_range("2007", periods=8, freq="180D"),
            np.linspace(170, 400, 8),
            {"high": SimulatedRail(1e-3, 1e-4)},
            **{"seed": seed, "body": 1200, "spiral": 300, "tangent": 400, "missed": 0.1},
            **{"spacing": [15.84, 14.78] * 4, "shifts": shifts},
            **{"noise_sd": 0.005, "calibration_sd": 0.004},
        )
        found = align(curve.surveys).shifts
        assert list(found["status"]) == ["reference"] + ["aligned"] * 7
        best = []
        for shift, (mgt, survey) in zip(shifts, curve.surveys.groupby("mgt"), strict=True):
            places = np.add.outer(shift + trials, survey["position"].to_numpy())
            misfit = curve.true_wear("high", places, mgt) - survey["wear"].to_numpy()
            best.append(trials[misfit.var(axis=1).argmin()])
        ours.append(found["shift"] - shifts)
        oracle.append(np.subtract(best, best[0]))
    assert rms(ours) < 1.5 * rms(oracle) < 15.84 / 5


@pytest.mark.parametrize("scale", [1e-6, 1 / 1609.344, 1e6])
def test_other_units_give_the_same_shifts(scale):
    table = track(1).surveys
    other = table.assign(position=(table["position"] + 525976) * scale, wear=table["wear"] / scale)
    expected, found = align(table), align(other)
    assert found.shifts["shift"].to_numpy() / scale == pytest.approx(
        expected.shifts["shift"], abs=1e-3
    )
    assert found.surface.wear * scale == pytest.approx(expected.surface.wear, abs=1e-3, nan_ok=True)


def test_wear_level_gain_and_row_order_do_not_move_a_survey():
    curve = track(2)
    table = curve.surveys.copy()
    table.loc[on(curve, 3), "wear"] = 1.2 * table["wear"] + 0.8
    found = align(table.sample(frac=1, random_state=0)).shifts["shift"]
    assert found.to_numpy() == pytest.approx(align(curve.surveys).shifts["shift"], abs=0.05)


def test_a_gap_is_left_empty_and_does_not_move_the_survey():
    curve = track(3, gaps=0, noise=0.1)
    hole = on(curve, 4) & curve.surveys["position"].between(150, 330)
    whole, holed = align(curve.surveys), align(curve.surveys[~hole])
    assert holed.shifts["shift"].to_numpy() == pytest.approx(whole.shifts["shift"], abs=SPACING / 5)
    inside = np.abs(holed.surface.position - curve.shifts[4] - 240) < 85
    assert inside.sum() > 30
    assert np.isnan(holed.surface.wear[4, inside]).all()
    assert np.isfinite(holed.surface.wear[5, inside]).all()


def test_the_first_survey_keeps_its_positions_and_readings():
    curve = track(4)
    first = curve.surveys[on(curve, 0)]
    table = align(curve.surveys).surface.table()
    kept = table[table["date"] == first["date"].iloc[0]].set_index("position")["wear"]
    assert kept[first["position"]].to_numpy() == pytest.approx(first["wear"])


def test_spacing_gives_a_uniform_grid():
    position = align(track(4, gaps=0).surveys, spacing=2).surface.position
    assert np.diff(position) == pytest.approx(2)


@pytest.mark.parametrize("noise", [{}, {"memory": 0.9}, {"tails": 3}, {"surveys": 2}])
def test_featureless_track_cannot_be_aligned(noise):
    for seed in range(5):
        found = align(track(seed, **FEATURELESS, **noise).surveys).shifts
        assert set(found["status"][1:]) == {"cannot be aligned"}
        assert not found["shift"].any()


def test_a_steady_slope_is_no_feature():
    table = track(0, **FEATURELESS).surveys
    found = align(table.assign(wear=table["wear"] + table["position"] / 100)).shifts
    assert not found["shift"].any()


def test_one_survey_of_noise_is_flagged_and_spoils_no_other():
    curve = track(5)
    table = curve.surveys.copy()
    table.loc[on(curve, 5), "wear"] = np.random.default_rng(0).normal(8, 0.3, on(curve, 5).sum())
    found = align(table).shifts
    assert list(found["status"] == "cannot be aligned") == [k == 5 for k in range(8)]
    assert np.abs(found["shift"] - curve.shifts).drop(5).max() < SPACING / 2


def test_a_match_one_period_out_is_never_trusted():
    for seed in range(5):
        curve = track(seed, **FEATURELESS)
        table = curve.surveys
        true = table["position"] + curve.shifts[np.searchsorted(curve.mgt, table["mgt"])]
        found = align(table.assign(wear=table["wear"] + np.sin(true / 8))).shifts
        wrong = np.abs(found["shift"] - curve.shifts) > SPACING
        assert wrong.any()
        assert set(found["status"][wrong]) == {"doubtful"}


def test_wild_readings_do_not_decide_the_match():
    curve = track(6)
    table = curve.surveys.copy()
    table.loc[table.sample(12, random_state=0).index, "wear"] = 999
    assert align(table).shifts["shift"].to_numpy() == pytest.approx(curve.shifts, abs=SPACING / 2)


@pytest.mark.parametrize("odometer", [{"stretch": 0.002}, {"wobble": 12}])
def test_drift_is_followed_on_a_long_run(odometer):
    curve = track(7, length=12_000, surveys=4, noise=0.1, offset=0, **odometer)

    def misfit(**options):
        surface = align(curve.surveys, **options).surface
        true = [curve.truth(surface.position, mgt) for mgt in surface.mgt]
        return np.nanstd(surface.wear - true)

    assert misfit() < 0.11
    assert misfit(drift=False) > 0.2


def test_one_shift_is_used_where_there_is_no_drift():
    drift = np.concatenate([align(track(seed).surveys).shifts["drift"] for seed in range(10)])
    assert np.mean(drift != 0) < 0.1


def test_readings_much_closer_than_the_features():
    assert rms(errors(track(8, spacing=0.25, surveys=4, variation=0, texture=0))) < 1


def test_a_shift_of_thousands_of_samples():
    curve = track(9, length=2400, spacing=0.25, surveys=3, scale=1, shift=0, tangent=1)
    table = curve.surveys.assign(position=curve.surveys["position"] - 500 * on(curve, 1))
    assert align(table).shifts["shift"].to_numpy() == pytest.approx([0, 500, 0], abs=0.25)


def test_a_partial_renewal_does_not_mislead():
    assert rms([errors(renewed(track(seed), 5, 300, 500)) for seed in range(5)]) < SPACING / 3


def test_curves_far_apart_in_one_section():
    curve = track(10, length=1600)
    table = curve.surveys[np.abs(curve.surveys["position"] - 800) > 50]
    table = table.assign(position=table["position"] + 1e9 * (table["position"] > 800))
    found = align(table)
    assert found.shifts["shift"].to_numpy() == pytest.approx(curve.shifts, abs=SPACING / 2)
    assert len(found.surface.position) < 400


def test_max_shift_of_zero_keeps_the_recorded_positions():
    assert not align(track(0).surveys, max_shift=0).shifts["shift"].any()


def test_correlation_by_shift_is_numpy_s_and_peaks_at_the_shift():
    curve = track(11, gaps=0, noise=0.05)
    first, other = (curve.surveys[on(curve, k)] for k in (0, 2))
    found = correlation_by_shift(curve.surveys, other["date"].iloc[0])
    assert found.idxmax() == pytest.approx(curve.shifts[2], abs=SPACING / 2)
    moved = np.interp(
        first["position"] - found.index[50], other["position"], other["wear"], *[np.nan] * 2
    )
    both = np.isfinite(moved)
    assert found.iloc[50] == pytest.approx(
        np.corrcoef(first["wear"][both], moved[both])[0, 1], abs=0.01
    )


def test_tonnage_comes_from_dates_where_there_is_none():
    surface = align(track(0).surveys.drop(columns="mgt"), annual_mgt=20).surface
    assert surface.mgt == pytest.approx(20 * (surface.dates - surface.dates[0]).days / 365)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.drop(columns="wear"), r"need the columns \['wear'\]"),
        (lambda t: t.assign(position=t["position"].mask(t.index == 7)), "Row 7 needs"),
        (lambda t: t.assign(wear="deep"), "numbers"),
        (lambda t: t.assign(wear=np.nan), "blank"),
        (lambda t: t.assign(date=2020), "holds numbers"),
        (lambda t: t.assign(section=t.index % 2), "2 sections"),
        (lambda t: t.assign(date=pd.date_range("2020", periods=len(t))), "the same date"),
    ],
)
def test_bad_tables_are_refused(spoil, message):
    with pytest.raises(InputError, match=message):
        align(spoil(track(0).surveys))
