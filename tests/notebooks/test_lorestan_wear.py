import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from railmaint import InputError
from railmaint.files import published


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
        "life_as_described": "differs",
        "life_of_medium": "differs",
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
    {"good_factor": 1e-6, "good_exponent": -5, "rate_spread": 0},
    {"good_exponent": 5, "medium_exponent": 5, "medium_factor": 1000, "rate_spread": 0.9},
    {"start_state": "poor"},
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


def chain(traffic, good, medium, start, years=0.5):
    """The chances of good, medium and poor, by the matrix exponential of each period's rates."""
    chances = np.array(start, float)
    for mgt in traffic:
        a, b = (factor * np.exp(exponent * mgt) for factor, exponent in (good, medium))
        chances = chances @ expm(years * np.array([[-a, a, 0], [0, -b, b], [0, 0, 0]]))
    return chances


def test_the_finding_gives_the_life_by_the_method_as_described(stored):
    run = stored("lorestan_wear", full=True)
    yearly = published("lorestan_wear", "table2", index_col="year")["traffic_kt"] / 1000
    monthly = np.repeat([yearly[1385], *yearly[1386] * 1.06 ** np.arange(3)], 24) / 24
    traffic = monthly.cumsum()[20:81:12]  # In half months: 10.5 months, and then every six.
    poor = chain(traffic, (0.099, 0.282), (0.379, 0.155), [1, 0, 0])[2]
    assert float(run.claims["poor_as_described"]["computed"]) == pytest.approx(poor)
    assert "**2 years**" in run.finding and "**86\u00a0%**" in run.finding
    assert "only 1.5 years" in run.finding
    assert "two dates" in run.summary["discrepancies"]["Section 6, conclusion (a)"]


@pytest.mark.parametrize(("start", "first"), [("good", [1, 0, 0]), ("medium", [0, 1, 0])])
def test_other_rates_follow_the_matrix_exponential(stored, start, first):
    rates = {
        "good_factor": 0.3,
        "good_exponent": 0.01,
        "medium_factor": 0.05,
        "medium_exponent": 0.04,
    }
    traffic = [20, 35, 50, 65]
    run = stored("lorestan_wear", **rates, traffic_mgt=traffic, period_years=1.5, start_state=start)
    expected = chain(traffic, (0.3, 0.01), (0.05, 0.04), first, years=1.5)
    assert states(run.folder).loc["exact", 4].tolist() == pytest.approx(expected, abs=1e-5)


def exact_readings(tonnages, metres=730):
    """Segments of 200 m, whose index is 0.1 exp(0.02 X) and 0.5 exp(0.005 X) in turn, at 20 mm."""
    position = np.arange(metres)
    is_good, ripple = position // 200 % 2 == 0, 1 + 0.1 * (-1) ** position
    wear = {
        f"Wear at {mgt} MGT (mm)": 20
        * ripple
        * np.where(is_good, 0.1 * np.exp(0.02 * mgt), 0.5 * np.exp(0.005 * mgt))
        for mgt in tonnages
    }
    return pd.DataFrame({"Chainage (m)": 12_000 + position} | wear)


@pytest.mark.parametrize("full", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_rates_are_found_from_readings_of_any_length(stored, file_of, full):
    traffic = [10, 18, 31, 40, 52]
    readings = file_of(exact_readings(traffic))
    run = stored("lorestan_wear", readings=readings, limit_mm=20, traffic_mgt=traffic, full=full)
    found = [
        run.results[f"fitted_{s}_{n}"] for s in ("good", "medium") for n in ("factor", "exponent")
    ]
    assert found == pytest.approx([0.1, 0.02, 0.5, 0.005])
    assert run.table("segments")["state"].tolist() == ["good", "medium"] * 2
    poor = chain(traffic, (0.1, 0.02), (0.5, 0.005), [1, 0, 0])[2]
    assert run.results["final_poor_exact"] == pytest.approx(poor, abs=1e-5)
    assert "fitted to your readings" in run.finding
    run.assert_that_it_is_a_clean_what_if()


def test_the_edges_sort_the_segments_and_a_rate_that_is_not_fitted_is_named(stored, file_of):
    readings = file_of(exact_readings([10, 18, 31]))
    run = stored("lorestan_wear", readings=readings, limit_mm=20, state_edges=[0.05, 0.4])
    assert run.table("segments")["state"].tolist() == ["medium", "poor"] * 2
    assert run.results["fitted_medium_factor"] == pytest.approx(0.1)
    assert "the rate of leaving good is not fitted" in run.finding


def test_readings_from_one_survey_are_refused(stored, file_of):
    with pytest.raises(InputError, match="No rate can be fitted"):
        stored("lorestan_wear", readings=file_of(exact_readings([10])))
