import numpy as np
import pandas as pd
import pytest
from pytest import approx

from railmaint import InputError, NoEstimateError
from railmaint.failures import compare_models, fit_history
from railmaint.files import example

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:railmaint")
TYPES = {-1: "failure", 1: "pm", 0: "end"}


def simulate(make, model, segments=30, repair_quality=0.3):
    intervals = np.resize([30, 70, 999], segments)
    work = {"model": model, "pm_quality": 0.7, "repair_quality": repair_quality}
    rng = np.random.default_rng(0)
    return make.histories(rng, np.full(segments, 250), intervals, shape=2.5, scale=90, **work)


def loglik_event_by_event(table, fit):
    total = 0.0
    for _, events in table.groupby("segment"):
        age = last = after_pm = 0.0
        for mgt, event in zip(events.mgt, events.event, strict=True):
            before, age, last = age, age + mgt - last, mgt
            total -= (age / fit.scale_mgt) ** fit.shape - (before / fit.scale_mgt) ** fit.shape
            if event == "failure":
                total += np.log(fit.shape / age * (age / fit.scale_mgt) ** fit.shape)
                age -= fit.repair_quality * (age - before * (fit.model == "kijima_1"))
            elif event == "pm":
                age = after_pm = age - fit.pm_quality * (age - after_pm * (fit.model == "kijima_1"))
    return total


def test_valve_seats(reference):
    table = reference("valveSeat")
    fits = compare_models(table.id, table.time, table.status.map({1: "failure", 0: "end"}))
    fit = next(iter(fits.values()))
    assert fit.model == "power_law"
    assert fit.shape == approx(1.39958, abs=5e-6)
    assert (fit.scale_mgt, fit.loglik) == approx((553.643, -346.490), abs=5e-4)


def test_halfbeak(reference):
    table = reference("halfbeak").query("event != 'Start'")
    fit = fit_history(table.unit, table.hours, table.event.map({"report": "failure", "End": "end"}))
    assert (fit.shape, fit.scale_mgt) == approx((2.76031, 5.44726), abs=5e-6)


@pytest.mark.parametrize(
    ("model", "shape", "scale", "removed"),
    [("kijima_1", 3.10186, 165.793, 0.89812), ("kijima_2", 3.58288, 263.532, 0.24579)],
)
def test_one_car(reference, model, shape, scale, removed):
    table = reference("AMC_Amb")
    fit = fit_history(table.System, table.Time, table.Type.map(TYPES), model=model)
    assert (fit.shape, fit.repair_quality) == approx((shape, removed), abs=1e-5)
    assert fit.scale_mgt == approx(scale, abs=5e-4)
    assert fit.pm_quality is None


def test_truck_engines(reference):
    table = reference("OREngines")
    fit = fit_history(table.System, table.Time, table.Type.map(TYPES), model="kijima_2")
    found = fit.shape, fit.repair_quality, fit.pm_quality
    assert found == approx((2.64968, 0.47625, 0.83022), abs=1e-5)
    assert fit.scale_mgt == approx(16240.2, abs=0.05)
    assert fit.loglik == approx(-2112.4091, abs=5e-5)


@pytest.mark.parametrize("end", [None, 20.0])
def test_one_segment_matches_crows_closed_form(end):
    times = np.array([3.0, 7, 7, 12, 13, 15])
    mgt = [*times, end] if end else times
    fit = fit_history(["a"] * len(mgt), mgt, (["failure"] * 6 + ["end"])[: len(mgt)])
    stop = end or 15
    shape = 6 / np.log(stop / times).sum()
    assert (fit.shape, fit.scale_mgt) == approx((shape, stop / 6 ** (1 / shape)))


@pytest.mark.parametrize("model", ["kijima_1", "kijima_2"])
def test_a_large_sample_gives_the_model_its_parameters_and_its_likelihood(make, model):
    table = simulate(make, model, segments=240)
    fit = next(iter(compare_models(**table).values()))
    assert fit.model == model
    assert (fit.shape, fit.scale_mgt) == approx((2.5, 90), rel=0.1)
    assert (fit.pm_quality, fit.repair_quality) == approx((0.7, 0.3), abs=0.1)
    assert fit.loglik == approx(loglik_event_by_event(table, fit))
    curve = fit.observed()
    assert curve.fitted.to_numpy() == approx(curve.observed.to_numpy(), abs=0.2)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_neither_units_nor_row_order_matter(make, factor):
    table = simulate(make, "kijima_2")
    moved = table.assign(mgt=table.mgt * factor).sample(frac=1, random_state=0)
    one, other = (fit_history(**each, model="kijima_2") for each in (table, moved))
    found = other.shape, other.scale_mgt / factor, other.pm_quality
    assert found == approx((one.shape, one.scale_mgt, one.pm_quality), rel=1e-4)


def test_tied_failures_do_not_make_a_perfect_repair_infinitely_likely(make):
    table = simulate(make, "kijima_2", repair_quality=1)
    doubled = pd.concat([table, table[table.event == "failure"]])
    one, other = (fit_history(**each, model="kijima_2") for each in (table, doubled))
    assert other.failures == 2 * one.failures
    assert (other.shape, other.repair_quality) == approx((one.shape, one.repair_quality), abs=1e-4)


def test_mean_cumulative_failures_by_hand():
    events = ["failure", "end", "failure", "failure", "end"]
    fit = fit_history(list("aabbb"), [1, 4, 2, 6, 8], events)
    curve = fit.observed().set_index("mgt")
    assert curve.loc[[4, 8], "observed"].tolist() == [1, 2]
    assert curve.loc[[4, 8], "segments"].tolist() == [2, 1]
    assert curve.fitted.to_numpy() == approx((curve.index.to_numpy() / fit.scale_mgt) ** fit.shape)


def test_few_failures_leave_only_the_power_law():
    records = ["a"] * 5, [2, 3, 5, 6, 9], ["failure", "pm", "failure", "failure", "end"]
    assert list(compare_models(*records)) == ["power_law"]
    with pytest.raises(NoEstimateError, match="at least 10 separate failures"):
        fit_history(*records, model="kijima_1")


def test_a_fixed_repair_quality_is_kept_and_gets_no_interval(make):
    fit = fit_history(**simulate(make, "kijima_1"), model="kijima_1", repair_quality=0.25)
    assert fit.repair_quality == 0.25
    assert list(fit.intervals().index) == ["shape", "scale_mgt", "pm_quality"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mgt": [0, 2, 3]}, "row 1: a failure at 0"),
        ({"mgt": [1, 4, 3]}, "row 2: this comes after the segment's `end`"),
        ({"event": ["failure", "grind", "end"]}, "row 2: `event` must be"),
        ({"event": ["pm", "pm", "end"]}, "there is no failure"),
        ({"segment": ["a", None, "a"]}, "row 2: `segment` is blank"),
        ({"model": "kijima"}, "must be one of"),
        ({"model": "kijima_1", "repair_quality": 2}, "between 0 and 1"),
    ],
)
def test_bad_histories(change, message):
    good = {"segment": list("aaa"), "mgt": [1, 2, 3], "event": ["failure", "failure", "end"]}
    with pytest.raises(InputError, match=message):
        fit_history(**good | change)


def test_the_example_files_are_what_their_script_writes(make):
    for name, table in make.examples().items():
        assert example(name).read_text() == table.round(1).to_csv(index=False, lineterminator="\n")


@pytest.mark.parametrize("rows", [[3], [3, 40]])
def test_a_lone_absurd_tonnage_is_named(make, rows):
    table = simulate(make, "kijima_1")
    table.loc[rows, "mgt"] = 999_999_999
    with pytest.raises(InputError, match=r"[Rr]ows? 3\b.*999,999,999.*above 250\b"):
        fit_history(**table)


def test_a_huge_end_is_named_even_among_four_rows():
    with pytest.raises(InputError, match=r"[Rr]ow 4"):
        fit_history(["S01"] * 4, [30, 70, 120, 999_999_999], ["failure"] * 3 + ["end"])


def test_the_fit_displays_its_model_and_intervals(make):
    shown = repr(fit_history(**simulate(make, "kijima_1"), model="kijima_1", repair_quality=0))
    assert "Kijima I" in shown
    assert "pm_quality" in shown
