import json
import re
from functools import cache

import nbformat
import numpy as np
import pandas as pd
import pytest

from railmaint.files import published

PAPER = "ctr_markov_dp"
KEYS = ["constrained", "track_class", "state"]


def as_printed(track_class, years, rate, factor, constraint):
    """Eqs. 8 to 11, one state at a time. Returns a function giving (cost, action)."""
    stay = [None, 1, *published(PAPER, "table4").iloc[track_class - 1][["p2", "p3", "p4", "p5"]]]
    price = published(PAPER, "table6").set_index(["state", "action"]).cost.to_dict()

    @cache
    def best(year, state):
        if year > years:
            return 0, None
        actions = [2] if state == 1 else [0, 1, 2]
        if constraint and year == years:
            low, chance = constraint
            if not (state - 1 >= low or (state == low and stay[state] >= chance)):
                actions = [action for action in actions if action]
        options = []
        for action in actions:
            i = 5 if action else state
            ahead = stay[i] * best(year + 1, i)[0] + (1 - stay[i]) * best(year + 1, i - 1)[0]
            now = price[state, action] * (factor if action == 1 else 1)
            options.append((now + ahead / (1 + rate), action))
        return min(options)

    return best


def test_the_transcription_is_consistent():
    by_age = published(PAPER, "table3")
    assert (len(by_age), by_age.blocks.sum()) == (72, 448)
    assert (by_age.ctr_sd.isna() == (by_age.blocks == 1)).all()
    for table in ("table7", "table8"):
        entries = np.array(published(PAPER, table).actions.str.split().tolist())
        assert entries.shape == (30, 11)
        assert (entries[:, 9] == entries[:, 8]).all()


def test_the_default_run_gives_tables_7_and_8(run_notebook):
    tables = run_notebook(PAPER) / "tables"
    costs, policy = pd.read_csv(tables / "costs.csv"), pd.read_csv(tables / "policy.csv")
    assert list(costs) == [*KEYS, "cost"]
    assert list(policy) == [*KEYS, "year", "action"]
    assert costs.constrained.dtype == bool
    assert len(policy) == 600
    printed = pd.concat([published(PAPER, "table7"), published(PAPER, "table8")])
    np.testing.assert_allclose(costs.sort_values(KEYS).cost, printed.cost, atol=1, rtol=0)
    np.testing.assert_allclose(pd.read_csv(tables / "plan.csv").groupby("year").km.sum(), 4228)


@pytest.mark.parametrize(
    ("years", "rate", "factor", "constraint"),
    [(17, 0.06, 0.6, (4, 0.7)), (1, 0.0, 4.0, (2, 0.3)), (6, 0.2, 1.5, (5, 0.8))],
)
def test_what_ifs_follow_the_printed_equations(run_notebook, years, rate, factor, constraint):
    folder = run_notebook(
        PAPER,
        horizon_years=years,
        discount_rate=rate,
        improvement_cost_factor=factor,
        min_state=constraint[0],
        min_probability=constraint[1],
    )
    costs = pd.read_csv(folder / "tables/costs.csv").set_index(KEYS).cost
    policy = pd.read_csv(folder / "tables/policy.csv")
    assert len(policy) == 60 * years
    for (constrained, track_class), rows in policy.groupby(KEYS[:2]):
        best = as_printed(track_class, years, rate, factor, constraint if constrained else None)
        assert rows.action.tolist() == [best(row.year, row.state)[1] for row in rows.itertuples()]
        for state in range(1, 6):
            assert costs[constrained, track_class, state] == pytest.approx(best(1, state)[0])


@pytest.mark.slow
def test_a_budget_and_a_probability_that_cannot_be_met_are_reported(run_notebook, report_of):
    folder = run_notebook(PAPER, full=True, budget_billion_rials=0, min_state=5, horizon_years=3)
    report = report_of(folder)
    assert "No plan keeps to 0 billion" in report
    assert "do not reach the probability of 0.95" in report
    smallest = json.loads((folder / "results.json").read_text())[
        "assumed_smallest_budget_billion_rials"
    ]
    spend = pd.read_csv(folder / "tables/plan_years.csv").spend_million_rials
    assert spend.max() == pytest.approx(1000 * smallest)


@pytest.fixture(scope="module")
def default_run(run_notebook):
    return run_notebook(PAPER, full=True)


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_verdicts_follow_one_rule_for_each_table(default_run):
    claims = pd.DataFrame(summary(default_run)["claims"]).set_index("id")
    assert not claims.broken.any()
    costs = claims[claims.source.str.endswith("costs")]
    assert (len(costs), set(costs.tolerance), set(costs.verdict)) == (60, {1}, {"reproduced"})
    assert (costs.gap <= 0.5).sum() == 52
    actions = claims[claims.source.str.endswith("actions")]
    misses = actions.note[actions.verdict != "explained"]
    assert misses.index.tolist() == ["table7_actions_class3_state3", "table8_actions_class1_state3"]
    assert "0.16" in misses.iloc[0] and "3.84 and 1.89" in misses.iloc[1]
    refit = claims[claims.source == "Table 4"]
    assert refit.tolerance.tolist() == pytest.approx([0.00005] * 24)
    assert (refit.gap[refit.verdict == "differs"] <= 0.0006).value_counts().tolist() == [10, 5]
    assert refit.gap[refit.index.str.match("table4_class[1456]")].max() < 0.0006
    assert set(claims.verdict[claims.source.isin(["Table 5", "Eq. 7"])]) == {"not_checkable"}


def test_markov_against_ore_is_a_main_result_with_its_assumptions(default_run):
    (claim,) = (c for c in summary(default_run)["claims"] if c["id"] == "markov_beats_ore")
    assert (claim["kind"], claim["verdict"]) == ("main", "explained")
    rows = published(PAPER, "table3")
    ctr = rows.ctr_mean.to_numpy()
    own_law = np.concatenate(
        [
            np.exp(
                np.polyval(
                    np.polyfit(np.log(k.age_years), np.log(k.ctr_mean), 1), np.log(k.age_years)
                )
            )
            for _, k in rows.groupby("track_class")
        ]
    )
    assert claim["headline"]["ours"].endswith(f"{np.corrcoef(ctr, own_law)[0, 1] ** 2:.2f}")
    assert "likeliest state" in claim["note"]


def test_the_finding_opens_with_the_papers_result(default_run):
    assert "60 of its least costs within 0.91" in check_finding(default_run, {}).split(". ")[0]


def test_the_printed_actions_of_table_8_are_priced(default_run):
    assert "would cost 547.87" in summary(default_run)["discrepancies"]["Tables 7 and 8, actions"]


EXTREMES = [
    {"improvement_cost_factor": 3, "min_state": 4},
    *({"horizon_years": value} for value in (1, 50)),
    {"discount_rate": 1},
    *({"improvement_cost_factor": value} for value in (0, 100)),
    *({"min_state": value} for value in (1, 5)),
    *({"min_probability": value} for value in (0, 1)),
    *({"budget_billion_rials": value} for value in (0, 1_000_000)),
]


def check_finding(folder, values):
    """Each statement of the finding, against the saved tables."""
    finding = summary(folder)["finding"]
    results = json.loads((folder / "results.json").read_text())
    policy, costs, years = (
        pd.read_csv(folder / f"tables/{name}.csv") for name in ("policy", "costs", "plan_years")
    )
    new = costs.query("not constrained and state == 5").cost
    assert f"costs {new.min():,.0f}" in finding and f"{new.max():,.0f} million" in finding
    repaired = policy.query("not constrained and year == 1 and action > 0").state
    words = ["no class", "one class", *(f"{n} classes" for n in range(2, 6)), "every class"]
    assert f"medium track in {words[(repaired == 2).sum()]}." in finding
    assert f"good track it pays in {words[(repaired == 3).sum()]}." in finding
    assert ("main result holds" in finding) == (not values)
    granted = years.budget_million_rials.max() / 1000
    assert ("No plan keeps to" in finding) == (granted > values.get("budget_billion_rials", 400))
    assert f"{granted:,.0f} billion rials a year, the cheapest" in finding
    excess = results["assumed_worst_first_overspend_billion_rials"]
    assert ("overspends" in finding) == (excess > 1e-6 * granted)
    assert ("is not reached" in finding) == (values.get("min_state") == 5)
    return finding


def test_the_finding_says_when_worst_first_overspends(run_notebook):
    finding = check_finding(run_notebook(PAPER, **EXTREMES[0]), EXTREMES[0])
    assert "overspends the budget by up to 999 billion" in finding


@pytest.mark.slow
@pytest.mark.parametrize("values", EXTREMES, ids=str)
def test_the_whole_report_holds_at_both_ends_of_every_parameter(run_notebook, values):
    """The notebook's own checks pass, and nothing claims to match Tables 7 and 8."""
    folder = run_notebook(PAPER, full=True, **values)
    check_finding(folder, values)
    assert not [where for where in summary(folder)["discrepancies"] if "Tables 7" in where]
    cells = nbformat.read(folder / "notebook.ipynb", as_version=4).cells
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    text = " ".join(data.get(kind, "") for data in shown for kind in ("text/markdown", "text/html"))
    assert not re.search(r"\b(nan|inf)\b|/ ours", text)
    assert text.count("**Correct.**") == 4
