from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import integrate

from railmaint import InputError
from railmaint.failures import (
    CostModel,
    best_inspection_interval,
    best_pm_interval,
    cost_curve,
    cycle_costs,
    plots,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:railmaint")
MODEL = CostModel(
    shape=2,
    scale_mgt=10,
    pm_quality=0.5,
    pm_interval_mgt=10,
    cycle_mgt=25,
    inspection_interval_mgt=10,
    length_km=2,
    pm_cost=3,
    repair_cost=5,
    inspection_cost=0.5,
    defect_cost=1,
    accident_cost=100,
    detection_probability=0.6,
    accident_probability=0.25,
)


def random_models(count):
    rng = np.random.default_rng(0)
    for shape, quality, interval in rng.uniform([0.5, 0, 1], [5, 1, 30], (count, 3)):
        yield replace(MODEL, shape=shape, pm_quality=quality, pm_interval_mgt=interval)


def test_a_cycle_worked_by_hand():
    # Ages in units of the scale run 0 to 1, 0.5 to 1.5, then 1 to 1.5.
    costs = cycle_costs(MODEL)
    assert costs.expected_failures == approx(1 + 2 + 1.25)
    assert (costs.pm_count, costs.inspections) == (2, 3)
    assert (costs.preventive, costs.corrective, costs.inspection) == approx((12, 42.5, 3))
    assert (costs.defects, costs.accidents, costs.total) == approx((5.1, 85, 147.6))


def test_the_printed_equation_worked_by_hand():
    costs = cycle_costs(MODEL, as_printed=True)
    assert costs.expected_failures == approx(1 + 2 + 3 + 4)
    assert costs.total == approx((5 * 10 + 2 * 3) * 2 + 2.5 * 0.5 * 2 + 10 * (0.6 + 10))


@pytest.mark.parametrize("model", list(random_models(12)))
def test_expected_failures_match_quadrature(model):
    x = model.pm_interval_mgt

    def rate(m, k):
        return model.shape / 10 * ((m - k * model.pm_quality * x) / 10) ** (model.shape - 1)

    pieces = [(k * x, min((k + 1) * x, 25), (k,)) for k in range(30) if k * x < 25]
    expected = sum(integrate.quad(rate, *piece)[0] for piece in pieces)
    assert cycle_costs(model).expected_failures == approx(expected)


def test_rounding_error_adds_no_action_at_the_end_of_the_cycle():
    assert cycle_costs(replace(MODEL, cycle_mgt=2.1, pm_interval_mgt=0.3)).pm_count == 6


@pytest.mark.parametrize("model", list(random_models(8)))
def test_no_interval_on_a_fine_grid_beats_the_best(model):
    grid = cost_curve(model, pm_interval_mgt=25 / np.arange(1, 200, 0.01)).total
    assert cycle_costs(best_pm_interval(model)).total == approx(grid.min(), rel=1e-4)


@pytest.mark.parametrize("shape", [0.5, 1])
@pytest.mark.parametrize("pm_cost", [0, 3])
def test_no_preventive_maintenance_pays_without_wear(shape, pm_cost):
    costs = cycle_costs(best_pm_interval(replace(MODEL, shape=shape, pm_cost=pm_cost)))
    assert costs.pm_count == 0
    assert costs.total == approx(3 + 2 * 2.5**shape * 15.6)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_units_do_not_change_the_cost(factor):
    tonnages = {k: v * factor for k, v in vars(MODEL).items() if k.endswith("_mgt") and v}
    costs = (cycle_costs(best_pm_interval(each)) for each in (MODEL, replace(MODEL, **tonnages)))
    assert next(costs).total == approx(next(costs).total)


def test_delay_time_detection_matches_a_simulation_of_cracks():
    rng, cracks = np.random.default_rng(0), 200_000
    first_look, breaks = rng.uniform(0, 10, cracks), rng.exponential(15, cracks)
    found = first_look + 10 * (rng.geometric(0.6, cracks) - 1) < breaks
    costs = cycle_costs(replace(MODEL, mean_delay_mgt=15))
    assert costs.defects / (2 * costs.expected_failures) == approx(found.mean(), abs=0.004)


def test_only_the_delay_time_gives_inspection_an_optimum():
    assert best_inspection_interval(MODEL).inspection_interval_mgt == 25
    delayed = replace(MODEL, mean_delay_mgt=5)
    totals = [
        cycle_costs(replace(delayed, inspection_interval_mgt=25 / n)).total for n in range(1, 99)
    ]
    assert 0 < np.argmin(totals) < 97
    assert cycle_costs(best_inspection_interval(delayed)).total == approx(min(totals))


@pytest.mark.parametrize(
    "change", [{"shape": 0}, {"pm_quality": 1.1}, {"pm_cost": -1}, {"cycle_mgt": np.nan}]
)
def test_bad_inputs_are_named(change):
    with pytest.raises(InputError, match=next(iter(change))):
        replace(MODEL, **change)


def test_too_many_intervals_are_refused():
    with pytest.raises(InputError, match="Lengthen the interval"):
        cycle_costs(replace(MODEL, pm_interval_mgt=1e-9))


@pytest.mark.parametrize("shape", [2, 5, 20])
def test_useless_work_never_pays_however_small_its_share_of_the_cost(shape):
    model = replace(MODEL, shape=shape, scale_mgt=0.01, pm_quality=0)
    assert best_pm_interval(model).pm_interval_mgt == model.cycle_mgt


def test_every_failure_interrupts_traffic_at_a_cost_that_the_accounts_do_not_show():
    model = replace(MODEL, interruption_cost=10)
    costs, before = cycle_costs(model), cycle_costs(MODEL)
    assert (costs.interruptions, costs.total) == approx((85, 147.6 + 85))
    assert costs.spending == before.spending
    assert cycle_costs(model, as_printed=True) == cycle_costs(MODEL, as_printed=True)
    curve = cost_curve(model, pm_interval_mgt=[5, 10])
    assert list(curve)[-2:] == ["total", "interruption"]
    assert curve.drop(columns="total").sum(axis=1).tolist() == approx(curve.total.tolist())


@pytest.mark.parametrize("model", list(random_models(8)))
def test_dearer_interruptions_never_lead_to_a_policy_with_more_failures(model):
    policies = [best_pm_interval(replace(model, interruption_cost=cost)) for cost in (0, 10, 100)]
    failures = [cycle_costs(policy).expected_failures for policy in policies]
    assert failures == sorted(failures, reverse=True)


def test_the_best_interval_with_perfect_work_matches_the_closed_form():
    model = replace(MODEL, pm_quality=1, cycle_mgt=1000, interruption_cost=59.4)
    per_failure = 5 + 0.6 + 10 + 59.4
    assert best_pm_interval(model).pm_interval_mgt == approx(10 * np.sqrt(3 / per_failure))


def test_inputs_and_costs_display_as_tables():
    assert "<th>pm_quality</th>" in MODEL._repr_html_()
    assert "failures per km: 4.25" in repr(cycle_costs(MODEL))
    assert "147.6" in repr(cycle_costs(MODEL))


@pytest.fixture
def ax():
    return Figure().subplots()


def test_the_area_under_each_failure_rate_is_the_expected_failures(ax):
    plots.failure_rate(ax, MODEL)
    neglected, maintained = (np.trapezoid(*line.get_xydata().T[::-1]) for line in ax.lines)
    assert (neglected, maintained) == approx((2.5**2, 4.25), rel=1e-3)


def test_each_total_is_marked_at_its_lowest_point(ax):
    models = {"Useless": replace(MODEL, pm_quality=0), "Today": MODEL}
    plots.total_costs(ax, models, currency="rials")
    for model, curve, dot in zip(models.values(), ax.lines[::2], ax.lines[1::2], strict=True):
        lowest = cycle_costs(best_pm_interval(model)).total
        assert (dot.get_ydata()[0], curve.get_ydata().min()) == approx((lowest, lowest))
    assert ax.lines[0].get_label() == "Useless: no work pays"


def test_an_interruption_cost_is_drawn_as_a_fifth_part(ax):
    curve = cost_curve(replace(MODEL, interruption_cost=1), pm_interval_mgt=[5, 10])
    plots.cost_parts(ax, curve, currency="rials")
    assert [line.get_label() for line in ax.lines[4:6]] == ["Interruption", "Total"]
