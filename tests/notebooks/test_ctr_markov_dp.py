import json
from functools import cache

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


def test_a_budget_and_a_probability_that_cannot_be_met_are_reported(run_notebook):
    folder = run_notebook(PAPER, full=True, budget_billion_rials=0, min_state=5, horizon_years=3)
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert "No plan keeps to 0 billion" in report
    assert "do not reach the probability of 0.95" in report
    smallest = json.loads((folder / "results.json").read_text())[
        "assumed_smallest_budget_billion_rials"
    ]
    spend = pd.read_csv(folder / "tables/plan_years.csv").spend_million_rials
    assert spend.max() == pytest.approx(1000 * smallest)


def test_verdicts_are_as_strict_as_the_printed_rounding(reproduced):
    claims = pd.read_csv(reproduced / "claims.csv").query("case == @PAPER").set_index("id")
    costs = claims[claims.source.str.endswith("costs")]
    gap = (costs.computed.astype(float) - costs.published.astype(float)).abs()
    assert len(costs) == 60
    assert (costs.verdict == np.where(gap <= 0.5, "reproduced", "explained")).all()
    actions = claims[claims.source.str.endswith("actions")]
    assert actions.index[actions.verdict != "explained"].tolist() == [
        "table7_actions_class3_state3",
        "table8_actions_class1_state3",
    ]
    refit = claims[claims.index.str.match("table4_class[1456]")]
    assert len(refit) == 16
    np.testing.assert_allclose(
        refit.computed.astype(float), refit.published.astype(float), atol=6e-4
    )
    assert set(claims.verdict[claims.source.isin(["Table 5", "Eq. 7"])]) == {"not_checkable"}
