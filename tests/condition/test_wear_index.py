import numpy as np
import pytest
from scipy.stats import linregress

from railmaint import InputError, NoEstimateError
from railmaint.condition import fit_exponential, wear_index, wear_limit_mm, wear_state


def test_limit_matches_equation_1():
    assert wear_limit_mm(18, height_mm=145, reference_height_mm=172) == pytest.approx(
        15.17, abs=0.005
    )


def test_index_is_the_ratio_of_areas():
    wear = np.random.default_rng(0).uniform(0, 15, (200, 3))
    index = wear_index(wear, limit_mm=15, readings=50)
    assert index[1] == pytest.approx(wear[50:100].sum(axis=0) / (15 * 50))
    assert wear_index(wear, limit_mm=15, readings=200)[0] == pytest.approx(index.mean(axis=0))


def test_a_missed_reading_is_not_taken_for_no_wear():
    index = wear_index([6, np.nan, np.nan, np.nan], limit_mm=12, readings=2)
    np.testing.assert_equal(index, [0.5, np.nan])


def test_more_wear_is_a_lower_state():
    states = wear_state([0, 0.25, 0.26, 0.75, 0.76, 1.3, np.nan], [0.25, 0.75])
    np.testing.assert_equal(states, [3, 3, 2, 2, 1, 1, np.nan])


def test_exponential_matches_scipy_regression_on_logs():
    traffic, index = [3.0, 4.3, 5.8, 7.0], np.random.default_rng(1).uniform(0.1, 1, (5, 4))
    for fit, row in zip(fit_exponential(traffic, index).itertuples(), index, strict=True):
        line = linregress(traffic, np.log(row))
        assert fit[1:] == pytest.approx((np.exp(line.intercept), line.slope, line.rvalue**2))


def test_constant_index_has_no_r_squared():
    assert fit_exponential([1, 2, 3], [0.3, 0.3, 0.3])["r_squared"].isna().all()


def test_bad_input_is_named():
    with pytest.raises(InputError, match="Row 2, survey 1"):
        fit_exponential([1, 2], [[0.1, 0.2], [0, 0.2]])
    with pytest.raises(NoEstimateError, match="two or more"):
        fit_exponential([1, 1], [0.1, 0.2])
    with pytest.raises(InputError, match="Leave out 3"):
        wear_index(np.ones(53), limit_mm=15, readings=50)
    with pytest.raises(InputError, match="`height_mm`"):
        wear_limit_mm(18, height_mm=0, reference_height_mm=172)
