import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from railmaint import InputError, NoEstimateError
from railmaint.condition import fit_rates, fit_transitions, inspection_records


def test_cav_matches_the_msm_manual(reference):
    published = {
        (1, 2): 0.12787,
        (1, 4): 0.04250,
        (2, 1): 0.22512,
        (2, 3): 0.34261,
        (2, 4): 0.04021,
        (3, 2): 0.13062,
        (3, 4): 0.30648,
    }
    records = inspection_records(
        reference("cav").rename(columns={"unit": "block", "years": "year"})
    )
    fit = fit_rates(records, moves=published, timed_state=4)
    assert -2 * fit.log_likelihood == pytest.approx(3968.798, abs=0.0005)
    assert {move: fit.rates.loc[move] for move in published} == pytest.approx(published, abs=1e-4)

    def by_scipy(moves):
        rates = np.zeros((4, 4))
        for (i, j), rate in moves.items():
            rates[i - 1, [j - 1, i - 1]] += rate, -rate
        pairs = records.pairs
        chances = expm(pairs["gap_years"].to_numpy()[:, None, None] * rates)
        chances[:, :, 3] = chances @ rates[:, 3]
        return np.log(
            chances[range(len(pairs)), pairs["from_state"] - 1, pairs["to_state"] - 1]
        ).sum()

    assert by_scipy({move: fit.rates.loc[move] for move in published}) == pytest.approx(
        fit.log_likelihood, abs=1e-6
    )
    # The manual's rates stop just short of the optimum, hence the fifth decimals above.
    assert fit.log_likelihood >= by_scipy(published)


def test_one_move_has_the_closed_forms(histories):
    records = histories(*[[2, 2]] * 7, *[[2, 1]] * 3)
    assert fit_rates(records, moves=[(2, 1)]).rates.loc[2, 1] == pytest.approx(-np.log(0.7))
    timed = fit_rates(records, moves=[(2, 1)], timed_state=1)
    assert timed.rates.loc[2, 1] == pytest.approx(3 / 10)
    assert timed.log_likelihood == pytest.approx(3 * np.log(0.3) - 3)


def test_moves_must_suit_the_records(histories):
    records = histories([3, 2, 3, 1])
    with pytest.raises(InputError, match="from state 2 to state 3"):
        fit_rates(records, moves=[(3, 2), (2, 1)])
    with pytest.raises(InputError, match=r"\(3, 7\)"):
        fit_rates(records, moves=[(3, 7)])
    with pytest.raises(InputError, match="`timed_state` is 2"):
        fit_rates(records, moves=[(3, 2), (2, 3), (3, 1)], timed_state=2)
    with pytest.raises(NoEstimateError, match="State 2 is never seen to be left"):
        fit_rates(histories([3, 2, 2]), moves=[(3, 2), (2, 1)])


def apart(gap_years, *blocks):
    rows = [(i, n * gap_years, s) for i, states in enumerate(blocks) for n, s in enumerate(states)]
    return inspection_records(pd.DataFrame(rows, columns=["block", "year", "state"]))


@pytest.mark.parametrize("gap_years", [0.01, 1, 12])
@pytest.mark.parametrize(
    ("blocks", "moves", "named"),
    [
        ([[2, 1]] * 10, [(2, 1)], "state 2 to state 1"),
        ([[2, 1]] * 5 + [[3, 3]] * 6 + [[3, 1]] * 4, [(3, 2), (2, 1)], "state 2 to state 1"),
        ([[3, 2]] * 8 + [[3, 1]] * 3, [(3, 2), (3, 1)], "state 3 to state 2"),
        ([[2, 1], [1, 2]] * 6 + [[1, 1], [2, 2]] * 4, [(2, 1), (1, 2)], "state . to state ."),
    ],
    ids=["always left", "passed through", "left two ways", "to and fro"],
)
def test_a_rate_that_the_records_do_not_bound_has_no_estimate(gap_years, blocks, moves, named):
    with pytest.raises(NoEstimateError, match=f"No finite estimate exists .* from {named}"):
        fit_rates(apart(gap_years, *blocks), moves=moves)


@pytest.mark.parametrize("gap_years", [0.01, 1, 12])
def test_one_block_that_stays_bounds_the_rate_however_fast_it_is(gap_years):
    fit = fit_rates(apart(gap_years, *[[2, 1]] * 999, [2, 2]), moves=[(2, 1)])
    assert fit.rates.loc[2, 1] == pytest.approx(np.log(1000) / gap_years, rel=1e-4)


def test_timed_entries_bound_the_rate_even_if_every_block_falls():
    fit = fit_rates(apart(2, *[[2, 1]] * 10), moves=[(2, 1)], timed_state=1)
    assert fit.rates.loc[2, 1] == pytest.approx(0.5)


@pytest.mark.parametrize("gap_years", [0.3, 3.5, 5])
def test_the_yearly_matrix_of_such_records_is_at_its_limit_and_says_so(gap_years):
    fit = fit_transitions(apart(gap_years, *[[2, 1]] * 10, *[[3, 3]] * 5, [3, 1]))
    assert fit.too_fast["state"].tolist() == [2]
    assert fit.matrices["all"][1] == pytest.approx([1, 0, 0], abs=1e-7)
    assert fit.matrices["all"][2, 2] == pytest.approx((5 / 6) ** (1 / gap_years), abs=1e-3)
    assert fit_transitions(apart(gap_years, *[[2, 1]] * 10, [2, 2])).too_fast.empty
