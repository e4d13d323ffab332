import json
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

from railmaint import InputError
from railmaint.files import published, published_path

PAPER = "ctr_markov_dp"
KEYS = ["constrained", "track_class", "state"]


def recursion(stay, options, years, rate=0.0, constraint=None):
    """Eqs. 8 to 11, one state at a time. Returns a function giving (cost, action).

    `options[state]` lists (action, cost, state after it). `stay` starts at state 2.
    """
    stay = [None, 1, *stay]

    @cache
    def best(year, state):
        if year > years or state == 0:
            return 0, None
        totals = []
        for action, cost, i in options[state]:
            if constraint and year == years and action == 0:
                low, chance = constraint
                if not (state - 1 >= low or (state == low and stay[state] >= chance)):
                    continue
            ahead = stay[i] * best(year + 1, i)[0] + (1 - stay[i]) * best(year + 1, i - 1)[0]
            totals.append((cost + ahead / (1 + rate), action))
        return min(totals)

    return best


def table6(factors):
    options = {state: [] for state in range(1, 6)}
    for state, action, cost, _ in published(PAPER, "table6").itertuples(index=False):
        if state > 1 or action == 2:
            options[state].append((action, cost * factors[action], 5 if action else state))
    return options


def assert_that_it_follows(run, best_of):
    """`best_of(constrained, track_class)` gives the recursion."""
    costs = run.table("costs").set_index(KEYS).cost
    for (constrained, track_class), rows in run.table("policy").groupby(KEYS[:2]):
        best = best_of(constrained, track_class)
        assert rows.action.tolist() == [best(row.year, row.state)[1] for row in rows.itertuples()]
        for state in set(rows.state):
            assert costs[constrained, track_class, state] == pytest.approx(best(1, state)[0])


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
    ("years", "rate", "leave", "factors", "constraint"),
    [
        (17, 0.06, 1.0, (1, 0.6, 1), (4, 0.7)),
        (1, 0.0, 0.5, (3, 4.0, 0.9), (2, 0.3)),
        (6, 0.2, 1.7, (0.5, 1.5, 0.4), (5, 0.8)),
    ],
)
def test_what_ifs_follow_the_printed_equations(stored, years, rate, leave, factors, constraint):
    names = [f"{kind}_cost_factor" for kind in ("routine", "improvement", "reconstruction")]
    run = stored(
        PAPER,
        horizon_years=years,
        discount_rate=rate,
        leave_factor=leave,
        min_state=constraint[0],
        min_probability=constraint[1],
        **dict(zip(names, factors, strict=True)),
    )
    printed = published(PAPER, "table4", index_col="track_class")[["p2", "p3", "p4", "p5"]]
    stay = 1 - np.minimum(leave * (1 - printed), 1)
    assert len(run.table("policy")) == 60 * years
    assert_that_it_follows(
        run,
        lambda bound, k: recursion(stay.loc[k], table6(factors), years, rate, bound and constraint),
    )


@pytest.mark.parametrize(
    ("classes", "states", "full"),
    [
        (2, 7, False),
        *(pytest.param(*size, True, marks=pytest.mark.slow) for size in [(1, 2), (14, 12)]),
    ],
)
def test_tables_with_any_number_of_classes_and_states(stored, file_of, classes, states, full):
    rng = np.random.default_rng(states)
    names = [f"Line {chr(90 - number)} <$x$>" for number in range(classes)]
    stay = pd.DataFrame(rng.uniform(0.3, 0.9, (classes, states - 1)).round(3), names)
    rows = [(1, 2, 900.0, states)]
    for state in range(2, states + 1):
        rows += [(state, 0, 80 / state, None), (state, 2, 900.0, states)]
        if state % 2:  # There is no improvement in the other states. It gains two states at most.
            rows.append((state, 1, rng.uniform(50, 200), min(state + 2, states)))
    options = {
        state: [(a, c, to or i) for i, a, c, to in rows if i == state]
        for state in range(1, states + 1)
    }
    stay_table = stay.set_axis([f"P{state}" for state in range(2, states + 1)], axis=1)
    run = stored(
        PAPER,
        stay_table=file_of(stay_table.reset_index(names="Track class"), "stay.csv"),
        cost_table=file_of(pd.DataFrame(rows, columns=["state", "action", "cost", "to_state"])),
        min_state=2,
        full=full,
    )
    assert len(run.table("costs")) == 2 * classes * states
    assert_that_it_follows(
        run, lambda bound, k: recursion(stay.loc[k], options, 10, 0, bound and (2, 0.95))
    )
    assert run.results["cost_best_state"] == pytest.approx(
        recursion(stay.iloc[0], options, 10)(1, states)[0]
    )
    assert run.results["cost_class1_state5"] is None
    assert "rials" not in run.finding
    run.assert_that_it_is_a_clean_what_if()


def test_actions_may_have_names_and_costs_for_one_class(stored, file_of):
    costs = "class,state,action,cost|,1,Renew,100|,2,Inspect,3|,3,Inspect,1|,2,Tamp,20|b,2,Tamp,60"
    run = stored(
        PAPER,
        stay_table=file_of("track_class;p2;p3|a;0,5;0,8|b;0,5;0,8", "stay.csv"),
        cost_table=file_of(costs),
        improvement_cost_factor=0.5,
        min_probability=0,
    )

    def best(_, name):
        tamp = ("Tamp", {"a": 10, "b": 30}[name], 3)
        options = {1: [("Renew", 100, 3)], 2: [("Inspect", 3, 2), tamp], 3: [("Inspect", 1, 3)]}
        return recursion([0.5, 0.8], options, 10)

    assert_that_it_follows(run, best)


def test_copies_of_the_published_tables_give_the_papers_costs_and_no_verdicts(stored):
    files = {"stay_table": "table4", "cost_table": "table6"}
    run = stored(PAPER, **{key: str(published_path(PAPER, name)) for key, name in files.items()})
    assert run.results == stored(PAPER).results
    run.assert_that_it_is_a_clean_what_if()


def test_failed_track_may_be_left_if_the_experts_rule_is_lifted(stored):
    costs = stored(PAPER, rebuild_failed=False).table("costs").set_index(KEYS).cost
    assert costs[False, 1, 1] == 10 * 30


def test_an_age_table_sets_the_probabilities(stored, file_of):
    # These states are the rounded means of chains, so the test refits them by brute force.
    rows = "|".join(f"old,{age},{state}" for age, state in enumerate([3, 3, 3, 2, 2, 2, 1, 1], 1))
    costs = file_of("state,action,cost|1,2,100|2,0,3|3,0,1|2,1,20", "costs.csv")
    run = stored(PAPER, age_table=file_of(f"Class,Age (years),State|{rows}"), cost_table=costs)
    p2, p3 = np.meshgrid(*[np.linspace(0, 1, 501)] * 2)
    best, middle, sse = 1, 0, 0
    for state in [3, 3, 3, 2, 2, 2, 1, 1]:
        best, middle = best * p3, middle * p2 + best * (1 - p3)
        sse = sse + (1 + middle + 2 * best - state) ** 2
    (found,) = run.table("stay")[["p2", "p3"]].to_numpy()
    assert found == pytest.approx([p2.flat[sse.argmin()], p3.flat[sse.argmin()]], abs=0.004)
    options = {1: [(2, 100, 3)], 2: [(0, 3, 2), (1, 20, 3)], 3: [(0, 1, 3)]}
    assert run.results["cost_best_state"] == pytest.approx(recursion(found, options, 10)(1, 3)[0])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"stay_table": "track_class,p2,p3|a,0.5,0.8"},
            "has 3 states, but table6.csv has costs for 5",
        ),
        ({"stay_table": "track_class,p2,p3,p4,p5|a,.5,.6,1.2,.8"}, "row 2: p4 is 1.2"),
        (
            {"cost_table": "state,action,cost|1,2,9|2,0,1|4,0,1|5,0,1"},
            "cost_table.csv: No action .* state 3",
        ),
        ({"cost_table": "class,state,action,cost|,1,2,9|x,5,0,1"}, "row 3: there is no class 'x'"),
        ({"age_table": "age,state|1,7|2,6"}, "age_table.csv, row 2: the state is 7"),
        ({"age_table": "age,state|1,5|2,4"}, "class all: 4 probabilities cannot be fitted"),
        ({"age_table": "age,state|1,5", "stay_table": "k,p2|a,0.5"}, "not both"),
    ],
)
def test_tables_that_do_not_fit_together_are_refused(stored, file_of, files, message):
    with pytest.raises(InputError, match=message):
        stored(PAPER, **{name: file_of(text, f"{name}.csv") for name, text in files.items()})


@pytest.mark.slow
def test_a_budget_and_a_probability_that_cannot_be_met_are_reported(run_notebook, report_of):
    folder = run_notebook(PAPER, full=True, budget_billion_rials=0, min_state=5, horizon_years=3)
    report = report_of(folder)
    assert "No plan keeps to 0 billion" in report
    assert "probability of 0.95 <strong>is not reached" in report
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
    assert refit.tolerance.tolist() == [0.001] * 24
    assert (refit.verdict == "differs").tolist() == (refit.gap > 0.001).tolist()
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


def test_the_exponential_is_a_main_result_and_the_light_classes_are_checked(stored):
    run, rows = stored(PAPER, full=True), published(PAPER, "table3")
    fit = ols("np.log(ctr_mean) ~ C(track_class) + age_years", rows).fit()
    r2 = np.corrcoef(np.exp(fit.fittedvalues), rows.ctr_mean)[0, 1] ** 2
    claim = run.claims["markov_beats_regression"]
    assert (len(fit.params), claim["kind"]) == (7, "main")
    assert f"against {r2:.2f} for an exponential" in claim["headline"]["ours"]
    assert "13.2 to 15.7 years" in run.claims["light_alike"]["note"]
    assert re.search("448 block-years.*523 observations", run.text)


def test_the_finding_opens_with_the_papers_result(stored):
    run = stored(PAPER)
    check_finding(run)
    assert "60 of its least costs within 0.91" in run.finding.split(". ")[0]
    assert "billion" not in run.finding


def test_the_bootstrap_keeps_the_repair_of_medium_track(stored):
    name, cost, low, high, *shares = stored(PAPER, full=True).shown(
        "The cost of track in the best"
    )[0]
    assert float(low) < float(cost) < float(high) < 1.15 * float(cost)
    assert (name, shares[1]) == ("1", "100%")


def test_the_printed_actions_of_table_8_are_priced(default_run):
    assert "would cost 547.87" in summary(default_run)["discrepancies"]["Tables 7 and 8, actions"]


EXTREMES = [
    *({"horizon_years": value} for value in (1, 50)),
    {"discount_rate": 1, "min_state": 1, "budget_billion_rials": 1_000_000},
    {"improvement_cost_factor": 0, "min_probability": 0},
    {"improvement_cost_factor": 100, "min_probability": 1, "min_state": 5},
    {"routine_cost_factor": 0, "reconstruction_cost_factor": 0},
    *({"leave_factor": value} for value in (0, 100)),
]


def check_finding(run):
    """Each statement of the finding, against the saved tables."""
    new = run.table("costs").query("not constrained and state == 5").cost
    span = re.search(r"costs \*\*([\d,.]+)(?: to ([\d,.]+))? million", run.finding).groups()
    stated = [float((text or span[0]).replace(",", "")) for text in span]
    assert stated == pytest.approx([new.min(), new.max()], abs=0.5)
    repaired = run.table("policy").query("not constrained and year == 1 and action > 0").state
    clauses = re.findall(r"for state ([\d or]+) in (every|\d)", run.finding)
    counts = {
        int(s): int(n.replace("every", "6")) for each, n in clauses for s in each.split(" or ")
    }
    assert counts == repaired.value_counts().to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("values", EXTREMES, ids=str)
def test_the_whole_report_holds_at_both_ends_of_every_parameter(stored, values):
    run = stored(PAPER, full=True, **values)
    check_finding(run)
    run.assert_that_it_is_a_clean_what_if()
    assert ("is not reached" in run.finding) == (values.get("min_state") == 5)
    assert run.summary["discrepancies"] == {}
    by_hand = [float(row[-1].replace(",", "")) for row in run.shown("Class 1: the best action")]
    assert by_hand == pytest.approx(run.table("costs").cost[:5], abs=0.006)
