import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import f

from railmaint import InputError, NoEstimateError
from railmaint.condition import expected_state, fit_age_table, ore_index, stay_matrix
from railmaint.files import published

AGES = np.arange(1, 21)


def by_matrix_powers(stay, ages):
    matrix = stay_matrix(stay)
    return np.array([np.linalg.matrix_power(matrix, n)[-1] @ range(1, len(stay) + 2) for n in ages])


def paper_class(track_class):
    table = published("ctr_markov_dp", "table3")
    rows = table[table.track_class == track_class]
    return rows.age_years.to_numpy(), rows.state.to_numpy()


def test_two_states_decay_geometrically():
    np.testing.assert_allclose(expected_state(stay_matrix([0.8]), AGES), 1 + 0.8**AGES)


@pytest.mark.parametrize("stay", [[0.8], [0.5, 0.9], [0.4, 0.6, 0.75, 0.85]])
def test_an_exact_table_gives_its_probabilities_back(stay):
    fit = fit_age_table(AGES, by_matrix_powers(stay, AGES), states=len(stay) + 1)
    np.testing.assert_allclose(fit.stay, stay, atol=1e-4)
    np.testing.assert_allclose(fit.ranges()[["low", "high"]].T, [stay, stay], atol=2e-3)


@pytest.mark.parametrize("track_class", range(1, 7))
def test_no_better_optimum_is_found_by_trust_region_least_squares(track_class):
    ages, state = paper_class(track_class)
    fit = fit_age_table(ages, state, states=5)
    assert fit.sse == pytest.approx(((by_matrix_powers(fit.stay, ages) - state) ** 2).sum())
    for start in np.random.default_rng(track_class).random((3, 4)):
        other = least_squares(lambda p: by_matrix_powers(p, ages) - state, start, bounds=(0, 1))
        assert fit.sse <= 2 * other.cost + 1e-9


def test_weights_act_as_repeated_rows():
    ages, state = paper_class(1)
    counts = np.random.default_rng(0).integers(1, 4, len(ages))
    weighted = fit_age_table(ages, state, states=5, weights=counts)
    repeated = fit_age_table(ages.repeat(counts), state.repeat(counts), states=5)
    assert weighted.sse == pytest.approx(repeated.sse)
    np.testing.assert_allclose(weighted.stay, repeated.stay, atol=1e-4)


def test_profile_and_range_agree_with_a_grid_search():
    noise = np.random.default_rng(2).normal(0, 0.05, len(AGES))
    state = (by_matrix_powers([0.8, 0.85], AGES) + noise).clip(1, 3)
    fit = fit_age_table(AGES, state, states=3)

    def held(p3):
        grid = np.linspace(0, 1, 501)
        return min(((expected_state(stay_matrix([p, p3]), AGES) - state) ** 2).sum() for p in grid)

    profile = fit.profile(3, points=3)
    assert profile.sse.min() == pytest.approx(fit.sse)
    assert profile.set_index("stay").sse[0.5] == pytest.approx(held(0.5), rel=1e-3)
    assert fit.sse_limit() == pytest.approx(fit.sse * (1 + f.ppf(0.95, 1, 18) / 18))
    assert held(fit.ranges().low[1]) == pytest.approx(fit.sse_limit(), rel=0.02)


@pytest.mark.parametrize(
    ("ages", "state", "weights", "message"),
    [
        ([1, 2.5], [3, 2], None, "row 2: the age"),
        ([-1, 2], [3, 2], None, "row 1: the age"),
        ([1, 2], [3, 4], None, "row 2: the state"),
        ([1, 2], [np.nan, 2], None, "row 1: the state"),
        ([1, 2], [3, 2], [1, 0], "row 2: the weight"),
        ([1, 2, 3], [3, 2], None, "same length"),
    ],
)
def test_bad_rows_are_named(ages, state, weights, message):
    with pytest.raises(InputError, match=message):
        fit_age_table(ages, state, states=3, weights=weights)


def test_tables_that_determine_nothing():
    with pytest.raises(NoEstimateError, match="1 ages"):
        fit_age_table([0, 4, 4], [3, 2, 2], states=3)
    with pytest.raises(NoEstimateError, match="Every row"):
        fit_age_table([1, 2, 3], [3, 3, 3], states=3)


def test_ore_index_by_hand():
    model = {"factor": 3, "tonnage_exponent": -0.5, "load_exponent": 2}
    np.testing.assert_allclose(ore_index([4, 100], 5, **model), [37.5, 7.5])
    with pytest.raises(InputError, match="above 0"):
        ore_index(0, 5, **model)
