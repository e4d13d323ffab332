import numpy as np
import pytest
from scipy.linalg import expm

from railmaint import InputError, NoEstimateError
from railmaint.condition import fit_rates, inspection_records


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
