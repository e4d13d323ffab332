"""Empirical Bayes, against closed forms and the populations that made the data."""

import numpy as np
import pytest

from railmaint.wear.forecast.pooled._kalman import State
from railmaint.wear.forecast.pooled._population import (
    fit_population,
    learned_prior,
    moderated_noise,
    same_day_error,
    shrink,
)


def state(mean, covariance):
    return State(*np.transpose(mean), *(covariance[..., i, j] for i, j in [(0, 0), (0, 1), (1, 1)]))


def test_shrinking_is_the_product_of_two_normal_distributions():
    own, prior = np.array([[2, 0.7], [0.7, 1]]), np.array([[5, -1], [-1, 0.5]])
    covariance = np.linalg.inv(np.linalg.inv(own) + np.linalg.inv(prior))
    mean = covariance @ (np.linalg.solve(own, [3, 1]) + np.linalg.solve(prior, [1, 2]))
    found, likeness = shrink(state([3, 1], own), state([1, 2], prior))
    assert np.array(found) == pytest.approx(np.array(state(mean, covariance)))
    assert -2 * np.log(likeness) == pytest.approx([2, -1] @ np.linalg.solve(own + prior, [2, -1]))


def test_a_rate_may_be_raised_freely_but_lowered_only_so_far():
    own = state([[0, 10], [0, -10]], 4 * np.eye(2))
    found, _ = shrink(own, state([0, 0], 1e-9 * np.eye(2)), largest_fall=1)
    assert found.rate == pytest.approx([8, 0], abs=1e-6)


def test_the_population_is_recovered_despite_noise_and_a_stranger():
    rng = np.random.default_rng(0)
    spread, errors = np.array([[4, 1.2], [1.2, 1]]), rng.uniform(0.1, 1, 2000)[:, None, None]
    seen = rng.multivariate_normal([10, 3], spread, 2000)
    seen += np.sqrt(errors[:, 0]) * rng.normal(size=(2000, 2))
    seen[0] = 10, 100
    found = fit_population(state(seen, errors * np.eye(2)))
    assert found[:2] == pytest.approx([10, 3], abs=0.1)
    # The tails lose weight too, so the spread comes out somewhat small.
    assert 0.6 < found.rate_variance < 1.05


def test_moderated_variances_are_nearer_the_truth_and_one_series_is_left_alone():
    rng = np.random.default_rng(0)
    true, freedom = 10 / rng.chisquare(10, 500), np.full(500, 3)
    squares = true * rng.chisquare(freedom)
    found = moderated_noise(squares, freedom, np.ones(500))
    assert found.freedom.mean() == pytest.approx(13, rel=0.35)
    assert np.log(found.variance / true).std() < 0.5 * np.log(squares / 3 / true).std()
    alone = moderated_noise(squares[:1], freedom[:1], np.ones(1))
    assert alone.variance == pytest.approx(squares[0] / 3, rel=1e-5)


def test_a_series_does_not_vote_for_its_own_model():
    likelihood = np.array([[1, 1, 1, 0], [0, 0, 0, 1.0]])
    found = learned_prior(np.full((2, 1), 0.5), likelihood, independence=1)
    # The prior counts as two series for each model, beside the three others.
    assert found[0] == pytest.approx([4 / 7, 4 / 7, 4 / 7, 5 / 7])


@pytest.mark.parametrize("share", [0, 0.5])
def test_the_error_shared_on_a_day_is_measured(share):
    rng = np.random.default_rng(0)
    errors = np.sqrt(share) * rng.normal(size=(400, 1))
    errors = errors + np.sqrt(1 - share) * rng.normal(size=(400, 30))
    found, _ = same_day_error(errors, np.indices(errors.shape)[0])
    assert found == pytest.approx(share, abs=0.05)
