import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from railmaint import InputError
from railmaint.condition import band_states, propagate, stay_matrix

BANDS = [50, 60, 70, 80]


def test_an_edge_belongs_to_the_band_below():
    states = band_states([0, 50, 50.01, 70, 80, 80.01, 100, np.nan], BANDS)
    np.testing.assert_array_equal(states, [1, 1, 2, 3, 4, 5, 5, np.nan])


def test_bands_agree_with_pandas_cut():
    index = np.random.default_rng(0).integers(0, 101, 500)
    expected = pd.cut(index, [-1, *BANDS, 100], labels=False) + 1
    np.testing.assert_array_equal(band_states(index, BANDS), expected)


@pytest.mark.parametrize("bands", [[], [60, 50], [50, 50], [50, np.nan], 50])
def test_bad_bands_are_refused(bands):
    with pytest.raises(InputError, match="bands"):
        band_states([55], bands)


def test_equal_stay_probabilities_give_a_binomial_number_of_drops():
    path = propagate(5, stay_matrix([0.7] * 4), steps=9)
    for step, row in enumerate(path):
        drops = [*binom.pmf(range(4), step, 0.3), binom.sf(3, step, 0.3)]
        np.testing.assert_allclose(row[::-1], drops, atol=1e-14)


def test_a_sequence_of_matrices_is_applied_in_order():
    rng = np.random.default_rng(1)
    a, b, c = rng.dirichlet(np.ones(4), (3, 4))
    start = rng.dirichlet(np.ones(4))
    expected = [start, start @ a, start @ a @ b, start @ a @ b @ c]
    np.testing.assert_allclose(propagate(start, [a, b, c]), expected)


@pytest.mark.parametrize(
    ("start", "matrices", "steps", "message"),
    [
        (1, [[1, 0], [0.5, 0.4]], 1, "from state 2"),
        (1, [[1, 0], [1.5, -0.5]], 1, "from state 2"),
        (1, [[1, 0], [np.nan, np.nan]], 1, "no probabilities for state 2"),
        (1, [[1, 0]], 1, "square"),
        (3, np.eye(2), 1, "from 1 to 2"),
        ([0.5, 0.4], np.eye(2), 1, "sum to 1"),
        (1, np.eye(2), None, "steps"),
        (1, np.eye(2), 1.5, "whole number"),
        (1, [np.eye(2)], 3, "1 matrices for 3 steps"),
    ],
)
def test_bad_chains_are_refused(start, matrices, steps, message):
    with pytest.raises(InputError, match=message):
        propagate(start, matrices, steps=steps)


def test_stay_must_be_probabilities():
    with pytest.raises(InputError, match="probability"):
        stay_matrix([0.5, 1.2])
