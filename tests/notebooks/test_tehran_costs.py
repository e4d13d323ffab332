import json
import re
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from papermill import inspect_notebook
from pytest import approx

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "papers" / "tehran_costs.ipynb"


def results(folder):
    return json.loads((folder / "results.json").read_text())


def test_expected_failures_are_for_one_km_and_include_the_last_partial_interval(run_notebook):
    law = {"shape": 2, "scale_mgt": 10, "pm_quality": 0.5}
    found = results(run_notebook("tehran_costs", **law, pm_interval_mgt=10, cycle_mgt=25))
    assert found["expected_failures"] == approx(1 + 2 + 1.25)
    assert found["total_cost"] == approx(900 * (2 * 0.4 + 7 * 0.1 + 4.25 * (1 + 0.24 + 0.8)))
    assert found["naive_prediction_2007"] == approx(11736.75 * 930 / 901 * 43.3 / 42.8)


def test_without_wear_the_finding_says_that_no_preventive_maintenance_pays(run_notebook):
    folder = run_notebook("tehran_costs", shape=0.8)
    finding = json.loads((folder / "summary.json").read_text())["finding"]
    assert "we assume, no preventive maintenance pays" in finding
    assert results(folder)["best_total_cost"] == approx(900 * (1.1 + (43 / 25) ** 0.8 * 2.04))


def test_a_cost_proportional_to_traffic_predicts_as_the_naive_baseline_does(run_notebook):
    found = results(run_notebook("tehran_costs", shape=1, pm_cost=0, inspection_cost=0))
    assert found["calibrated_prediction_2007"] == approx(found["naive_prediction_2007"])


def test_nothing_is_claimed_as_reproduced(reproduced):
    claims = pd.read_csv(reproduced / "claims.csv").query("case == 'tehran_costs'")
    assert set(claims.verdict) == {"not_checkable"}
    assert set(claims.kind) == {"main"}


def test_an_interruption_cost_adds_to_the_total_and_shortens_the_best_interval(run_notebook):
    without = results(run_notebook("tehran_costs"))
    folder = run_notebook("tehran_costs", interruption_cost=10)
    found = results(folder)
    assert found["total_cost"] - without["total_cost"] == approx(9000 * found["expected_failures"])
    assert found["calibrated_prediction_2007"] == without["calibrated_prediction_2007"]
    table = pd.read_csv(folder / "tables" / "interruptions.csv", index_col=0)
    for name in table:
        assert table.loc[[0, 10], name].tolist() == approx([without[name], found[name]])
        assert found[name] < without[name]


def prose(**changed):
    """Every computed sentence and figure title of a run, without the time of drawing a report."""
    said, namespace = [], {}

    def figure(fig, *_, **__):
        said.append(fig.get_suptitle() or fig.axes[0].get_title("left") or fig.axes[0].get_title())
        plt.close(fig)

    def explore(draw, _name, alt, mark, **sliders):
        figure(draw(**{name: slider.value for name, slider in sliders.items()}))

    def check(answer, expected, **_):
        assert answer == approx(expected, rel=1e-6)

    run = Mock(figure=figure, explore=explore, check=check, say=said.append)
    run.finding = lambda text, **_: said.append(text)
    for cell in nbformat.read(NOTEBOOK, as_version=4).cells:
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "code" and "starter" not in tags:
            exec(cell.source, namespace)
        if "parameters" in tags:
            namespace |= changed | {"start": lambda *_, **__: run}
    return "\n".join(said), SimpleNamespace(**namespace)


def cost_of(given, periods, cycle, scale, interruption):
    """What preventive work and failures cost on a km. The last period may be a part of one."""
    x, done = cycle / periods, np.arange(np.ceil(periods))
    ages = (1 - given.pm_quality) * x * done
    ends = ages + x * np.minimum(periods - done, 1)
    failures = np.sum((ends / scale) ** given.shape - (ages / scale) ** given.shape)
    found = given.detection_probability
    each = given.repair_cost + found * given.defect_cost + interruption
    each += (1 - found) * given.accident_probability * given.accident_cost
    return done[-1] * given.pm_cost + failures * each


def assert_verdict_is_true(sentence, given, cycle, scale, interruption):
    costs = np.array([cost_of(given, n, cycle, scale, interruption) for n in range(1, 501)])
    best = 1 + np.argmax(costs <= costs.min() * (1 + 1e-9))
    if best == 1:
        assert "no preventive maintenance pays" in sentence
    elif best == 500:
        assert "still falls" in sentence or sentence.endswith("or less")
    else:
        interval = float(re.search(r"(?:is|to) ([\d.]+) MGT", sentence)[1])
        unrounded = cycle / interval * np.linspace(0.995, 1.005, 201)
        stated = min(cost_of(given, n, cycle, scale, interruption) for n in unrounded)
        assert stated <= costs.min() * 1.0001


SENSIBLE_RANGES = {
    "shape": (0.5, 8),
    "scale_mgt": (2, 2000),
    "pm_quality": (0, 1),
    "pm_interval_mgt": (0.5, 100),
    "cycle_mgt": (5, 1000),
    "inspection_interval_mgt": (0.5, 100),
    "length_km": (1, 20_000),
    "pm_cost": (0, 100),
    "repair_cost": (0.01, 1000),
    "inspection_cost": (0, 10),
    "defect_cost": (0, 100),
    "accident_cost": (0, 1e6),
    "detection_probability": (0, 1),
    "accident_probability": (0, 1),
    "mean_delay_mgt": (0.01, 1000),
    "seed": (1, 2**32),
    "interruption_cost": (0, 1000),
    "rail_life_mgt": (50, 3000),
    "life_scale_mgt": (10, 10_000),
}
QUICK = [("pm_cost", 0), ("pm_quality", 0)]


def test_every_parameter_has_a_sensible_range():
    assert set(SENSIBLE_RANGES) == set(inspect_notebook(str(NOTEBOOK)))


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    ("name", "value"),
    [
        pytest.param(name, value, marks=[] if (name, value) in QUICK else pytest.mark.slow)
        for name, ends in SENSIBLE_RANGES.items()
        for value in ends
    ],
)
def test_the_prose_is_true_at_each_end_of_each_range(name, value):
    text, given = prose(**{name: value})
    assert not re.search(r"\b(nan|inf|None)\b", text)

    def sentence(opening):
        return re.search(rf"{opening}.*?(?=\. |$)", text, re.MULTILINE)[0]

    short, life = (given.cycle_mgt, given.scale_mgt), (given.rail_life_mgt, given.life_scale_mgt)
    assert_verdict_is_true(sentence("we assume,"), given, *short, given.interruption_cost)
    assert_verdict_is_true(sentence("Over a rail life"), given, *life, given.interruption_cost)
    dearest = max(30 * given.repair_cost, given.interruption_cost)
    assert_verdict_is_true(sentence("Dearer interruptions"), given, *life, dearest)

    offer = SimpleNamespace(**vars(given) | {"pm_quality": 1, "pm_cost": 2 * given.pm_cost})
    offered, today = (
        min(cost_of(each, n, *short, given.interruption_cost) for n in range(1, 101))
        for each in (offer, given)
    )
    assert ("Accept it" in text) == (offered < today * (1 - 1e-9))
    assert ("as found for the cycle" in text) == ("no preventive" not in sentence("we assume,"))
    if given.accident_cost * given.accident_probability * given.detection_probability == 0:
        assert "inspect only once" in text
    if "fit about equally well but disagree" in text:
        shortest, longest = map(float, re.search(r"advise ([\d.]+) to ([\d.]+)", text).groups())
        assert longest > 2 * shortest
