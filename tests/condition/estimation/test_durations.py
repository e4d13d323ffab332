import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from railmaint.condition import fit_durations, inspection_records, stay_matrix

pytestmark = pytest.mark.filterwarnings("error")


def test_known_starts_match_scipys_interval_censored_fit(simulators):
    table = simulators.weibull_states(np.random.default_rng(0), [4], shape=1.8, blocks=80, visits=6)
    last, first = (table[table["state"] == state].groupby("block")["year"] for state in (2, 1))
    bounds = np.c_[last.max(), first.min().reindex(range(80), fill_value=np.inf)]
    data = stats.CensoredData(interval=bounds)
    shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=4)

    def profile(held):
        fitted = stats.weibull_min(*stats.weibull_min.fit(data, fc=held, floc=0, scale=4))
        return np.log(-np.diff(fitted.sf(bounds))).sum()

    row = fit_durations(inspection_records(table), new_at_start=True).table.iloc[0]
    assert [row["shape"], row["scale_years"]] == pytest.approx([shape, scale], rel=1e-3)
    assert row["mean_years"] == pytest.approx(stats.weibull_min.mean(shape, scale=scale), rel=1e-3)
    assert row["p_value"] == pytest.approx(
        stats.chi2.sf(2 * (profile(shape) - profile(1)), 1), rel=0.01
    )
    for end in row["low"], row["high"]:
        assert 2 * (profile(shape) - profile(end)) == pytest.approx(
            stats.chi2.ppf(0.95, 1), abs=0.05
        )


def test_bracketed_starts_fit_the_shares_that_quadrature_gives(histories):
    """Two parameters saturate three outcomes: a fall by the next visit, the one after, or none."""
    fit = fit_durations(histories(*[[3, 2, 1]] * 10, *[[3, 2, 2, 1]] * 20, *[[3, 2, 2, 2]] * 20))
    row = fit.table.iloc[0]
    stay = stats.weibull_min(row["shape"], scale=row["scale_years"])
    still = np.array([quad(stay.sf, years, years + 1)[0] for years in range(3)])
    assert still / still[0] == pytest.approx([1, 0.8, 0.4], abs=1e-4)


@pytest.mark.parametrize("shape", [0.7, 1, 2.5])
@pytest.mark.parametrize("repair", [0, 1])
def test_the_true_shape_is_recovered(simulators, shape, repair):
    table = simulators.weibull_states(
        np.random.default_rng(1),
        [2.5, 3, 4],
        shape=shape,
        blocks=3000,
        visits=12,
        repair=[repair, 0, 0, 0],
    )
    fit = fit_durations(inspection_records(table), level=0.999)
    assert fit.low < shape < fit.high < 1.3 * fit.low
    assert (fit.p_value < 0.001) == (shape != 1)
    if repair:
        assert fit.table["repairs"][0] > 0.2 * fit.table["falls"][0]
    else:
        assert fit.table["scale_years"][:2].tolist() == pytest.approx([2.5, 3], rel=0.15)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.slow
def test_p_values_are_uniform_without_memory(simulators, dated):
    rng, p_values = np.random.default_rng(2), []
    for _ in range(60):
        if dated:
            table = simulators.weibull_states(rng, [3, 3], shape=1, blocks=100, visits=9)
        else:
            table = simulators.yearly_chain(
                rng, stay_matrix([0.7, 0.7]), blocks=200, years=9, seen=0.8
            )
        p_values.append(fit_durations(inspection_records(table)).p_value)
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_what_cannot_be_estimated_says_why(histories):
    few = fit_durations(histories([3, 2, 1]))
    assert np.isnan([few.shape, few.p_value]).all()
    assert set(few.table["status"]) == {"not estimated: under 10 falls"}

    one_gap = fit_durations(histories(*[[2, 1]] * 20, *[[2, 2]] * 20), new_at_start=True)
    assert one_gap.table["status"].tolist() == ["not estimated: the gaps do not show the shape"]

    alike = fit_durations(histories(*[[3, 2, 2, 2, 1]] * 30))
    assert alike.table["status"][0] == "no finite shape"
    assert np.isnan(alike.shape) and alike.p_value < 1e-6 and alike.low > 1 and alike.high == np.inf
