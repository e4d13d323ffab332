import json
import re

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError


def states(folder):
    return pd.read_csv(folder / "tables/states.csv", index_col=["formula", "period"])


def test_the_default_run_gives_equation_22_and_the_closed_form(run_notebook):
    folder = run_notebook("lorestan_wear")
    table = states(folder)
    assert list(table) == ["good", "medium", "poor"]
    assert table.loc["paper", 6].tolist() == pytest.approx([0.08, 0.26, 0.66], abs=0.005)
    good, medium = 1, 0
    for traffic in 2.965, 4.337, 5.784, 7.299, 8.886, 10.474:
        a, b = 0.099 * np.exp(0.282 * traffic), 0.379 * np.exp(0.155 * traffic)
        falls = a * (np.exp(-a / 2) - np.exp(-b / 2)) / (b - a)
        good, medium = good * np.exp(-a / 2), medium * np.exp(-b / 2) + good * falls
    assert table.loc["exact", 6].tolist() == pytest.approx([good, medium, 1 - good - medium])
    results = json.loads((folder / "results.json").read_text())
    assert [results[f"life_years_paper_{rule}"] for rule in ("likeliest", "majority")] == [2.5, 3]


@pytest.mark.slow
def test_one_period_in_which_the_rail_lasts(run_notebook, report_of):
    folder = run_notebook(
        "lorestan_wear", traffic_mgt=[0], period_years=2, weibull_shape=3, full=True
    )
    assert states(folder)["good"].tolist() == pytest.approx([np.exp(-(0.198**3))] * 2)
    assert json.loads((folder / "results.json").read_text())["life_years_exact_majority"] is None
    assert "more than 2 years" in report_of(folder)


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "fails"), [(0.6, False), (1, True)])
def test_a_long_list_keeps_probabilities_and_says_where_the_formula_fails(
    run_notebook, report_of, shape, fails
):
    folder = run_notebook(
        "lorestan_wear", traffic_mgt=list(range(2, 82, 2)), weibull_shape=shape, full=True
    )
    table = states(folder)
    assert len(table) == 80 and table.min(axis=None) >= 0
    assert table.sum(axis=1).to_numpy() == pytest.approx(1)
    assert ("from good to poor negative" in report_of(folder)) == fails


def test_no_traffic_is_refused(run_notebook):
    with pytest.raises(InputError, match="`traffic_mgt` is empty"):
        run_notebook("lorestan_wear", traffic_mgt=[])


def test_the_verdicts_rest_on_unaltered_values(run_notebook, report_of):
    folder = run_notebook("lorestan_wear", full=True)
    claims = {c["id"]: c for c in json.loads((folder / "summary.json").read_text())["claims"]}
    assert not any(claim["broken"] for claim in claims.values())
    main = {name: claim["verdict"] for name, claim in claims.items() if claim["kind"] == "main"}
    assert main == {
        "likeliest_state": "reproduced",
        "life": "differs",
        "states6": "explained",
        "rate1": "not_checkable",
        "rate2": "not_checkable",
    }
    stay = np.exp(-0.5 * 0.099 * np.exp(0.282 * 10.474))
    assert float(claims["p22_6"]["computed"]) == pytest.approx(stay, abs=1e-6)
    assert claims["p22_6"]["verdict"] == "differs"
    # The first period starts at t = 0, where Eq. 13 needs no change.
    assert {claims[name]["verdict"] for name in ("p21_1", "p20_1", "states1")} == {"reproduced"}
    assert {claims[name]["verdict"] for name in ("p21_2", "p21_6")} == {"explained"}
    good = 0.08 / 0.38
    medium = (0.26 - 0.61 * good) / 0.38
    backwards = f"good {good:.3f}, medium {medium:.3f}, poor {0.66 - 0.62 * medium:.3f}"
    assert backwards in report_of(folder)


ENDS = [
    {"weibull_shape": 0.1},
    {"weibull_shape": 20},
    {"period_years": 0.01},
    {"period_years": 20},
    {"traffic_mgt": [0] * 6},
    {"traffic_mgt": [2000] * 6},
]


@pytest.mark.parametrize(
    "change", [{"weibull_shape": 3}, *(pytest.param(end, marks=pytest.mark.slow) for end in ENDS)]
)
def test_the_finding_follows_the_results_in_a_what_if(run_notebook, change, report_of):
    folder = run_notebook("lorestan_wear", full=True, **change)
    results = json.loads((folder / "results.json").read_text())
    finding = json.loads((folder / "summary.json").read_text())["finding"]
    paper, exact = (round(100 * results[f"final_poor_{name}"]) for name in ("paper", "exact"))
    assert [int(n) for n in re.findall(r"(\d+)\s%", finding)] == [paper, exact]
    assert ["the same", "higher", "lower"][np.sign(exact - paper)] in finding
    assert finding.startswith("With this run")
    assert not re.search(r"\b(nan|None|inf) years?\b", report_of(folder))
