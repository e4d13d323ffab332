"""Changes of rate on part of a profile, against the true wear and NumPy's parabolas."""

import numpy as np
import pandas as pd
import pytest

from railmaint.wear import fit_wear

from ...track import MGT, surface

RATE = 0.02 + 0.004 * np.sin(np.arange(160) / 6)


def forecast(wear, seed, method="pooled", noise=0.2):
    readings = np.random.default_rng(seed).normal(wear, noise)
    return fit_wear(surface(MGT, readings), method=method).forecast(60)


@pytest.mark.parametrize("positions", [5, 12, 30])
def test_a_stretch_whose_rate_rises_is_followed_at_no_cost_to_the_rest(positions):
    extra = np.zeros(160)
    extra[90 : 90 + positions] = 0.015
    wear = np.outer(MGT, RATE) + np.outer(np.maximum(MGT - 240, 0), extra)
    true, inside = 400 * RATE + 160 * extra, range(91, 89 + positions)
    ours, line = (
        pd.concat([forecast(wear, seed, method).assign(true=true) for seed in range(10)])
        for method in ("pooled", "least_squares")
    )
    error, of_line = ((table["wear"] - table["true"]).abs() for table in (ours, line))
    assert error[inside].mean() < 0.5 * of_line[inside].mean()
    assert (ours["high"] > ours["true"])[inside].mean() > 0.85
    assert error[range(80)].mean() < of_line[range(80)].mean()


def test_a_clear_curvature_gives_the_present_rate_of_the_parabola():
    curvature = 4e-6 * np.cos(np.arange(160) * np.pi / 8)
    wear = np.outer(MGT, RATE) + np.outer((MGT - 340) ** 2, curvature)
    readings = np.random.default_rng(0).normal(wear, 0.02)
    _, present, _ = np.polyfit(MGT - 340, readings, 2)
    straight, _ = np.polyfit(MGT, readings, 1)
    found = fit_wear(surface(MGT, readings)).rate
    assert np.std(found - RATE) < np.std(present - RATE) < np.std(straight - RATE)


def test_errors_of_gain_are_no_change_of_rate_at_the_worn_places():
    gain = 1 + 0.01 * np.array([1, 0, -1, -1, -1, 0, 0, 1])[:, None]
    found = forecast(gain * np.outer(MGT, RATE), 0, noise=0.05)
    error = found["wear"] / (400 * RATE)
    assert error.std() < 0.01
