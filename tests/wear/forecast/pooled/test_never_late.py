"""Lives by `pooled` where sharing information, or following a bend, could make them late."""

import numpy as np
import pytest

from railmaint.wear import fit_wear
from railmaint.wear.faults._screen import screen
from railmaint.wear.forecast._model import fit_sections

from ...gauge_lives import accelerating, lives, running_in, slowing, steady, tangent
from ...track import surface


@pytest.mark.parametrize("mgt", [np.linspace(30, 270, 8), np.array([100, 140, 180.0])], ids=len)
def test_a_sharp_curve_is_not_pulled_towards_many_tangents(mgt):
    central, early = lives(steady, [tangent] * 40, mgt)
    own_line, _ = lives(steady, mgt=mgt, method="least_squares")
    assert 0.9 < np.median(central / own_line) < 1.02
    assert (early < 1).sum() >= 9


@pytest.mark.parametrize(
    ("wear", "others"),
    [
        (accelerating, []),
        (accelerating, [accelerating] * 10),
        (accelerating, [steady] * 30),
        (steady, [slowing] * 30),
        (slowing, [slowing] * 10),
        (running_in, []),
        (running_in, [running_in] * 10),
    ],
    ids=lambda value: getattr(value, "__name__", None) or f"among {len(value)}",
)
def test_a_changing_rate_is_followed_and_the_early_date_holds(wear, others):
    """A straight line gives twice the life of the accelerating rail, and half the slowing one's."""
    central, early = lives(wear, others)
    assert 0.8 < np.median(central) < 1.25
    assert (early < 1).sum() >= 9


def test_steady_sections_do_not_hide_a_rise_in_noisy_readings():
    alone, among = (lives(accelerating, [steady] * n, noise=0.2, runs=16) for n in (0, 30))
    assert np.median(among[0] / alone[0]) < 1.1
    assert (among[1] > 1).sum() <= (alone[1] > 1).sum() + 1


def test_sections_alike_share_their_rate():
    mgt = np.linspace(100, 190, 4)
    alone, together = (lives(steady, [steady] * n, mgt, noise=0.2)[0] for n in (0, 30))
    assert np.abs(together - 1).mean() < 0.6 * np.abs(alone - 1).mean()


def test_two_surveys_borrow_an_interval_from_other_sections():
    rng, mgt = np.random.default_rng(0), np.linspace(30, 270, 6)
    sections = [screen(surface(m, rng.normal(steady(m), 0.1))) for m in [mgt[-2:], *[mgt] * 8]]
    row = fit_sections(sections, "pooled")[0].forecast(100).iloc[0]
    assert row["low"] < steady(370) < row["high"] < row["low"] + 2


def test_one_car_s_errors_on_many_sections_are_no_proof_of_slowing():
    """The errors happen to form an arch, which one section alone could not tell from chance."""
    rng, mgt = np.random.default_rng(0), np.linspace(150, 390, 6)
    errors = np.array([-0.1, 0.12, -0.02, 0.1, 0.03, -0.11])
    wear = steady(mgt) + errors + rng.normal(0, 0.01, (100, 6))
    row = fit_sections([screen(surface(mgt, w)) for w in wear], "pooled")[0].forecast(200).iloc[0]
    assert row["low"] < steady(590) < row["high"]
    assert row["wear"] == pytest.approx(steady(590), abs=0.3)


def test_a_gauge_point_that_was_missed_goes_on_at_its_own_rate():
    mgt = np.linspace(30, 270, 7)
    wear = np.outer(mgt, [0.01, 0.012, 0.04, 0.011])
    wear += np.random.default_rng(0).normal(0, 0.05, wear.shape)
    wear[-2:, 2] = np.nan
    found = fit_wear(surface(mgt, wear)).forecast(100)["wear"].to_numpy()
    assert found == pytest.approx([3.7, 4.44, 14.8, 4.07], rel=0.03)


def test_intervals_at_gauge_points_cover_later_readings_of_wandering_rates():
    rng, inside = np.random.default_rng(0), []
    for _ in range(4):
        sections, later = [], []
        for _ in range(60):
            steps = rng.uniform(15, 45, rng.integers(5, 11))
            rates = rng.lognormal(-4, 0.5) * np.exp(rng.normal(0, 0.1, len(steps)).cumsum())
            mgt, wear = steps.cumsum(), rng.normal((steps * rates).cumsum(), 0.1)
            sections.append(screen(surface(mgt[:-1], wear[:-1])))
            later.append((steps[-1], wear[-1]))
        for model, (ahead, wear) in zip(fit_sections(sections, "pooled"), later, strict=True):
            row = model.forecast(ahead).iloc[0]
            inside.append(row["low"] <= wear <= row["high"])
    assert 0.85 <= np.mean(inside) <= 0.95
