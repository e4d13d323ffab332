import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import poisson, weibull_min

from railmaint import InputError
from railmaint.condition import duration_matrices, propagate, rail_life, simulate_durations

RATES = np.array([[0.6, 0.23], [0.74, 0.34], [0.93, 0.51], [1.17, 0.78]])


def test_shape_1_matches_the_closed_forms():
    medium, good = RATES.T
    paper = good * -np.expm1(-medium / 2) / medium
    expected = {
        "exact": good * (np.exp(-good / 2) - np.exp(-medium / 2)) / (medium - good),
        "paper": paper,
        "typeset": paper * np.exp(-good * np.arange(4)),
    }
    for formula, falls in expected.items():
        matrices = duration_matrices(RATES, period_years=0.5, formula=formula)
        assert matrices[:, 2, 1] == pytest.approx(falls, abs=1e-6)
        assert matrices[:, [1, 2], [1, 2]] == pytest.approx(np.exp(-RATES / 2))


@pytest.mark.parametrize("shape", [1, 1 + 1e-9])
def test_equal_rates_give_poisson_falls_in_many_states(shape):
    matrices = duration_matrices(np.full((5, 6), 0.8), period_years=1, shape=shape)
    assert propagate(7, matrices)[-1, :0:-1] == pytest.approx(poisson.pmf(range(6), 4), abs=1e-4)


@pytest.mark.parametrize("shapes", [(0.5, 0.5), (2, 2), (4, 0.7), (0.7, 3)])
def test_exact_matches_quadrature_of_the_convolution(shapes):
    medium, good = weibull_min(shapes[0], scale=1 / 0.6), weibull_min(shapes[1], scale=1 / 0.4)
    path = propagate(3, duration_matrices([[0.6, 0.4]] * 8, period_years=0.5, shape=shapes))
    between = quad(lambda t: good.pdf(t) * medium.sf(4 - t), 0, 4)[0]
    assert path[-1, 1:] == pytest.approx([between, good.sf(4)], abs=5e-5)


def test_the_papers_formula_matches_quadrature_at_another_shape():
    medium, good, p = 2.0, 0.3, 2.5
    falls = quad(
        lambda t: p * good**p * t ** (p - 1) * np.exp(-((medium * (1.5 - t)) ** p)), 1, 1.5
    )
    matrix = duration_matrices([[medium, good]] * 3, period_years=0.5, shape=p, formula="paper")[2]
    assert matrix[2, 1] == pytest.approx(falls[0], abs=1e-6)
    assert matrix[1, 1] == pytest.approx(np.exp(medium**p - (1.5 * medium) ** p))


@pytest.mark.parametrize("seed", range(6))
def test_exact_matches_simulation_with_changing_rates(seed):
    rng = np.random.default_rng(seed)
    rates = rng.uniform(0.2, 1.5, (6, seed + 1))
    model = {"period_years": 0.8, "shape": rng.uniform(0.4, 4, seed + 1)}
    drawn = simulate_durations(rates, **model, runs=100_000, seed=seed)
    four_errors = 4 * 0.5 / np.sqrt(100_000)
    assert propagate(seed + 2, duration_matrices(rates, **model)) == pytest.approx(
        drawn, abs=four_errors
    )


def test_the_papers_matrices_and_states_follow_with_one_sign_reversed():
    traffic = np.array([2.965, 4.337, 5.784, 7.299, 8.886, 10.474])[:, None]
    rates = [0.379, 0.099] * np.exp([0.155, 0.282] * traffic)
    matrices = duration_matrices(rates, period_years=0.5, formula="paper")
    printed = [
        [[0.26, 0.74, 0], [0.01, 0.10, 0.89]],
        [[0.31, 0.69, 0], [0.01, 0.14, 0.85]],
        [[0.62, 0.38, 0], [0, 0.61, 0.38]],
    ]
    assert matrices[[0, 1, 5], 1:] == pytest.approx(np.array(printed), abs=0.01)
    states = [[0.01, 0.10, 0.89], [0.05, 0.19, 0.76], [0.66, 0.26, 0.08]]
    assert propagate(3, matrices)[[1, 2, 6]] == pytest.approx(np.array(states), abs=0.01)


def test_the_papers_formula_misses_the_time_in_state():
    model = {"period_years": 1, "shape": 3}
    paper = propagate(3, duration_matrices(RATES, formula="paper", **model))
    assert np.abs(paper - simulate_durations(RATES, **model, runs=20_000, seed=0)).max() > 0.1


def test_the_unit_of_time_does_not_matter():
    years = duration_matrices(RATES, period_years=0.5, shape=2)
    assert duration_matrices(RATES / 1e6, period_years=0.5e6, shape=2) == pytest.approx(years)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("formula", ["exact", "paper", "typeset"])
@pytest.mark.parametrize("shape", [0.1, 1, 20])
def test_extreme_rates_still_give_probabilities(formula, shape):
    rates = [[0, 0, 0], [0.1, 5, 40], [1e9, 0, 3], [1e200, np.inf, 1e250]]
    matrices = duration_matrices(rates, period_years=20, shape=shape, formula=formula)
    assert matrices.min() >= 0
    assert matrices.sum(axis=2) == pytest.approx(np.ones((4, 4)))
    assert matrices[0] == pytest.approx(np.eye(4))


def test_life_under_each_rule():
    path = [[0, 0, 1], [0.3, 0.3, 0.4], [0.46, 0.32, 0.22], [0.66, 0.26, 0.08]]
    assert rail_life(path, period_years=0.5, rule="likeliest") == 1
    assert rail_life(path, period_years=0.5, rule="majority") == 1.5
    assert rail_life(path[:3], period_years=0.5, rule="majority") is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rates": [[0.5, -1]]}, "Period 1, state 3"),
        ({"rates": []}, "a row for each period"),
        ({"shape": 0}, "`shape`"),
        ({"shape": [1, 2, 3]}, "or 2 of them"),
        ({"period_years": 0}, "`period_years`"),
        ({"formula": "best"}, "exact, paper or typeset"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        duration_matrices(**{"rates": RATES, "period_years": 1} | change)


def test_a_life_needs_a_period_above_0():
    with pytest.raises(InputError, match="period_years"):
        rail_life([[0, 1], [1, 0]], period_years=-1, rule="majority")
