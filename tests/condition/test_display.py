"""Results display as tables, in which users' text stays text."""

import pandas as pd
import pytest

from railmaint import condition

MARKUP = "<i>a&b</i>"


@pytest.fixture(scope="module")
def results():
    rows = {"block": MARKUP, "year": [0, 1, 2], "state": [2, 2, 1], "track_class": MARKUP}
    records = condition.inspection_records(pd.DataFrame(rows))
    fit = condition.fit_transitions(records)
    costs = condition.assumed_costs(records.states).assign(action=MARKUP)
    problems = condition.class_problems(fit, costs, horizon_years=2)
    return {
        "records": records,
        "transitions": fit,
        "durations": condition.fit_durations(records),
        "policy": condition.optimal_policy(problems[MARKUP]),
        "decisions": condition.first_decisions(records, fit, problems, seed=0, draws=5),
        "rates": condition.fit_rates(records, moves=[(2, 1)]),
    }


@pytest.mark.parametrize("name", ["records", "transitions", "durations", "policy", "decisions"])
def test_names_are_escaped_in_html_only(results, name):
    assert MARKUP in repr(results[name])
    html = results[name]._repr_html_()
    assert "&lt;i&gt;a&amp;b&lt;/i&gt;" in html
    assert "<i>" not in html


def test_rates_show_their_likelihood_and_table(results):
    for text in (repr(results["rates"]), results["rates"]._repr_html_()):
        assert "Log-likelihood -1.386" in text
        assert "0.69315" in text


def test_what_is_not_estimated_is_said_in_words(results):
    assert repr(results["durations"]).startswith("The records do not show the shape")
    assert "assumed to be 1 km" in repr(results["records"])
