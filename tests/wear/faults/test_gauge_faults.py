"""Renewals and outliers at gauge points, where no neighbour can confirm them."""

import numpy as np
import pytest

from railmaint.wear import align, fit_wear

from ..track import gauged


def fitted(wear):
    return fit_wear(align(gauged(wear)).surface, method="least_squares")


def test_a_renewal_is_found_in_a_few_rough_readings():
    model = fitted([13, 15, 13, 4, 2, 2, 1, 2, 3, 3, 7, 1])
    (renewal,) = model.renewals.itertuples()
    assert renewal.after == model.surface.dates[2]


def test_a_point_that_was_not_read_again_is_not_taken_to_be_renewed():
    wear = np.outer(range(3, 9), [1.0, 1.0, 1.0, 1.0])
    wear[3:, 0], wear[3:, 1] = [0.5, 1.5, 2.5], np.nan
    (renewal,) = fitted(wear).renewals.itertuples()
    assert (renewal.start, renewal.end) == (0, 0)


@pytest.mark.parametrize("survey", range(7))
@pytest.mark.parametrize("points", [1, 3, 8])
def test_a_slipped_decimal_point_is_the_only_reading_set_aside(survey, points):
    noise = np.random.default_rng(points).normal(0, 0.1, (7, points))
    wear = (np.arange(3, 10)[:, None] + noise).round(1)
    wear[survey, 0] *= 10
    model = fitted(wear)
    used = model.forecast(0)["wear"].to_numpy()
    assert used == pytest.approx(9, abs=0.3)
    assert len(model.outliers) + len(model.renewals) == 1


@pytest.mark.parametrize("power", [0.3, 1, 2, 4])
def test_nothing_is_set_aside_from_a_path_that_curves(power):
    rng = np.random.default_rng(0)
    paths = np.outer(np.linspace(0.05, 1, 9) ** power, rng.uniform(5, 12, 10))
    assert fitted(paths + rng.normal(0, 0.02, paths.shape)).outliers.empty


def test_one_point_that_speeds_up_is_believed():
    wear = np.arange(1, 9)[:, None] + np.random.default_rng(0).normal(0, 0.05, (8, 6))
    wear[-2:, 3] += [1.5, 4]
    assert fitted(wear).outliers.empty


def test_a_change_in_the_last_digit_is_no_outlier():
    wear = np.full((8, 30), 3.0)
    wear[4, 7] = wear[-1, 9] = 4
    assert fitted(wear).outliers.empty


def test_gauge_points_without_side_wear_are_no_dropout():
    wear = np.outer(range(1, 7), np.linspace(1, 1.3, 24))
    wear[:, 10:13] = 0
    assert fitted(wear).outliers.empty
