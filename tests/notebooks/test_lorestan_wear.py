import json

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


def test_one_period_in_which_the_rail_lasts(run_notebook):
    folder = run_notebook(
        "lorestan_wear", traffic_mgt=[0], period_years=2, weibull_shape=3, full=True
    )
    assert states(folder)["good"].tolist() == pytest.approx([np.exp(-(0.198**3))] * 2)
    assert json.loads((folder / "results.json").read_text())["life_years_exact_majority"] is None
    assert "more than 2 years" in (folder / "report.html").read_text()


def test_a_long_list_keeps_probabilities_and_says_where_the_formula_fails(run_notebook):
    folder = run_notebook(
        "lorestan_wear", traffic_mgt=list(range(2, 82, 2)), weibull_shape=0.6, full=True
    )
    table = states(folder)
    assert len(table) == 80 and table.min(axis=None) >= 0
    assert table.sum(axis=1).to_numpy() == pytest.approx(1)
    assert "from good to poor negative" in (folder / "report.html").read_text()


def test_no_traffic_is_refused(run_notebook):
    with pytest.raises(InputError, match="`traffic_mgt` is empty"):
        run_notebook("lorestan_wear", traffic_mgt=[])
