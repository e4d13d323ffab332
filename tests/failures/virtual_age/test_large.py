"""The short cuts for large histories give what the nested searches give."""

import numpy as np
import pytest
from pytest import approx

from railmaint.failures import fit_history
from railmaint.failures.virtual_age import _large

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:railmaint")


def fitted(table, model, **options):
    fit = fit_history(**table, model=model, **options)
    return fit.loglik, fit.intervals()


@pytest.mark.parametrize(
    ("model", "shape", "repair_quality", "options"),
    [
        ("kijima_1", 2.5, 0, {}),
        ("kijima_2", 3, 0.4, {}),
        ("kijima_1", 3, 0.95, {}),
        ("kijima_2", 2.5, 0, {"repair_quality": 0}),
        pytest.param("kijima_1", 1, 0, {}, id="without wear the qualities are unknown"),
    ],
)
def test_the_estimates_and_intervals_agree(
    make, monkeypatch, model, shape, repair_quality, options
):
    rng = np.random.default_rng(0)
    work = {"model": model, "pm_quality": 0.6, "repair_quality": repair_quality}
    ends, intervals = rng.uniform(300, 700, 150), np.resize([50, 100, 200, 999], 150)
    table = make.histories(rng, ends, intervals, shape=shape, scale=150, **work)
    loglik, expected = fitted(table, model, **options)
    monkeypatch.setattr(_large, "_MIN_SPELLS", 0)
    assert (table.event == "failure").sum() > _large._MIN_FAILURES
    quick_loglik, found = fitted(table, model, **options)
    assert quick_loglik == approx(loglik, abs=1e-4)
    errors = (found - expected).div(expected.high - expected.low, axis=0)
    assert errors.abs().max(axis=None) < 0.002


def test_an_interpolant_that_fails_its_check_is_not_used(make, monkeypatch):
    work = {"model": "kijima_1", "pm_quality": 0.6, "repair_quality": 0}
    rng = np.random.default_rng(0)
    table = make.histories(rng, [500] * 60, [100] * 60, shape=2.5, scale=120, **work)
    _, expected = fitted(table, "kijima_1", repair_quality=0)
    interpolate = _large._interpolate
    monkeypatch.setattr(_large, "_MIN_SPELLS", 0)
    monkeypatch.setattr(_large, "_interpolate", lambda *given: interpolate(*given) * [1, 1.1])
    _, found = fitted(table, "kijima_1", repair_quality=0)
    assert found.to_numpy() == approx(expected.to_numpy(), rel=1e-4)
