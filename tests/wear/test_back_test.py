"""The back-test, against lines and simple rules worked out here."""

import numpy as np
import pytest

from railmaint import InputError
from railmaint.wear import align, back_test
from railmaint.wear._back_test import back_test_sections
from railmaint.wear.faults._screen import screen

from .track import renewed, surface, track

MGT = np.arange(100, 301, 40.0)
RATES = np.array([0.01, 0.02, 0.025, 0.04, 0.0])


def test_back_test_is_polyfit_on_the_earlier_surveys():
    wear = np.outer(MGT, RATES) + np.random.default_rng(0).normal(0, 0.1, (6, 5))
    found = back_test(surface(MGT, wear), methods=["least_squares"])
    error = np.vander(MGT[4:], 2) @ np.polyfit(MGT[:4], wear[:4], 1) - wear[4:]
    assert list(found["ahead_mgt"]) == pytest.approx([40, 80])
    assert found["bias"].to_numpy() == pytest.approx(error.mean(axis=1))
    assert found["rmse"].to_numpy() == pytest.approx(np.sqrt((error**2).mean(axis=1)))


def test_back_test_needs_three_surveys_and_skips_a_renewal():
    assert back_test(surface(MGT[:2], MGT[:2])).empty
    aligned = align(renewed(track(0, shift=0), 6).surveys, max_shift=0).surface
    found = back_test(aligned, methods=["pooled"])
    assert list(found["date"]) == list(aligned.dates[4:6])
    assert found["rmse"].max() < 0.4


def test_the_simple_rules_start_from_each_position_s_last_reading():
    wear = np.outer(MGT, RATES[:3])
    wear[3, 2] = np.nan
    wear = np.vstack([np.multiply(60, RATES[:3]), wear])
    found = back_test(surface([60, *MGT], wear), methods=["last_reading", "mean_rate"])
    since = np.subtract.outer(MGT[4:], MGT[[3, 3, 2]])
    errors = np.vstack([-RATES[:3] * since, (RATES[:3].mean() - RATES[:3]) * since])
    assert list(found["method"]) == ["last_reading"] * 2 + ["mean_rate"] * 2
    assert found["rmse"].to_numpy() == pytest.approx(np.sqrt((errors**2).mean(axis=1)))
    assert found["coverage"].isna().all()


def test_a_file_s_mean_rate_is_that_of_all_its_sections():
    sections = {name: screen(surface(MGT, rate * MGT)) for name, rate in [("a", 0.01), ("b", 0.03)]}
    found = back_test_sections(sections | {"short": screen(surface(MGT[:2], MGT[:2]))})
    bias = found.query("ahead_mgt < 50").pivot(index="method", columns="section", values="bias")
    assert bias.loc["mean_rate"].to_dict() == pytest.approx({"a": 0.4, "b": -0.4})
    assert bias.loc[["least_squares", "arima", "pooled"]].abs().max(axis=None) < 0.01
    assert back_test_sections({}).empty


@pytest.mark.parametrize("options", [{"held_out": 0}, {"max_positions": 0}, {"methods": ["ols"]}])
def test_bad_arguments(options):
    with pytest.raises(InputError, match=next(iter(options)).rstrip("s")):
        back_test(surface(MGT, MGT), **options)
