import json

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.files import example


def write(path, *blocks, **columns):
    rows = [(f"b{i}", 2015 + n, s) for i, states in enumerate(blocks) for n, s in enumerate(states)]
    pd.DataFrame(rows, columns=["block", "year", "state"]).assign(**columns).to_csv(
        path, index=False
    )
    return str(path)


def results(folder):
    return json.loads((folder / "results.json").read_text())


def finding(folder):
    return json.loads((folder / "summary.json").read_text())["finding"]


def transitions(folder):
    table = pd.read_csv(folder / "tables/transitions.csv")
    assert list(table) == ["track_class", "from_state", "to_state", "probability"]
    return table.set_index(["from_state", "to_state"])["probability"]


def test_states_from_0_with_own_costs_match_a_calculation_by_hand(run_notebook, tmp_path):
    data = write(tmp_path / "in.csv", [1, 1], [1, 1], [1, 1], [1, 0], length_km=2)
    costs = tmp_path / "costs.csv"
    costs.write_text("state,action,cost,to_state\n1,$wait$,1,\n0,<b>renew,50,1\n")
    folder = run_notebook(
        "condition", data=data, costs=str(costs), horizon_years=2, discount_rate=0.25, full=True
    )
    assert transitions(folder).loc[1].tolist() == pytest.approx([0.25, 0.75])
    assert results(folder)["total_cost"] == pytest.approx(6 + 100 + 8 * (0.75 + 0.25 * 50) / 1.25)
    plan = pd.read_csv(folder / "tables/plan.csv").query("year == 1")
    assert plan[["state", "km"]].to_numpy() == pytest.approx(np.array([[0, 2], [1, 6]]))
    blocks = pd.read_csv(folder / "tables/blocks.csv", index_col="block")
    assert blocks["action"][["b0", "b3"]].tolist() == ["$wait$", "<b>renew"]
    assert "<b>renew" not in (folder / "report.html").read_text()


@pytest.mark.slow
def test_unestimated_states_are_blank_and_the_rest_is_delivered(run_notebook, tmp_path, report_of):
    folder = run_notebook(
        "condition", data=write(tmp_path / "in.csv", [5, 4, None, 3], [5, 5, 4, None, 4]), full=True
    )
    table = transitions(folder)
    assert table.loc[[2, 3]].isna().all()
    assert table.loc[4, 4] == pytest.approx(0.5**0.5)
    assert results(folder)["states_not_estimated"] == 2 and results(folder)["total_cost"] > 0
    assert "not estimated: never seen" in report_of(folder)


@pytest.mark.slow
def test_records_with_no_fall_still_get_a_report(run_notebook, tmp_path):
    folder = run_notebook(
        "condition", data=write(tmp_path / "in.csv", [2, 2], [3, 3]), horizon_years=1, full=True
    )
    assert transitions(folder).loc[[2, 3]].isna().all()


@pytest.mark.slow
def test_an_index_by_date_with_too_small_a_budget(run_notebook, report_of):
    data = str(example("condition_index"))
    folder = run_notebook("condition", data=data, bands=[60, 80], budget=10, full=True)
    found = results(folder)
    assert transitions(folder).groupby("from_state").sum().tolist() == pytest.approx([1, 1, 1])
    spend = pd.read_csv(folder / "tables/plan_years.csv")["spend"]
    assert spend.max() == pytest.approx(found["smallest_budget"])
    assert found["weibull_shape"] > 1 and found["shape_p_value"] < 0.05
    assert "is not enough" in report_of(folder)


def test_a_state_with_no_action_is_named(run_notebook, tmp_path):
    costs = tmp_path / "costs.csv"
    pd.read_csv(example("costs")).query("state != 3").to_csv(costs, index=False)
    with pytest.raises(InputError, match="No action is allowed in state 3"):
        run_notebook("condition", costs=str(costs))


@pytest.mark.slow
def test_a_reversed_scale_is_questioned_first_and_any_label_can_be_drawn(run_notebook, tmp_path):
    blocks = [[1, 1, 2, 3], [1, 2, 2, 3]] * 4
    data = write(tmp_path / "in.csv", *blocks, track_class=[r"$\frac$"] * 16 + ["b"] * 16)
    summary = (run_notebook("condition", data=data, full=True) / "summary.json").read_text()
    assert json.loads(summary)["finding"].startswith("**Is the scale reversed?**")


def test_an_index_on_another_scale_needs_its_own_bands(run_notebook, tmp_path):
    data = tmp_path / "in.csv"
    data.write_text("block,year,index\na,2020,3.5\na,2021,2.5\n")
    with pytest.raises(InputError, match="Set `bands`"):
        run_notebook("condition", data=data)


def own_costs(tmp_path, rows):
    (tmp_path / "costs.csv").write_text("state,action,cost,to_state\n" + "\n".join(rows))
    return str(tmp_path / "costs.csv")


@pytest.mark.parametrize("terminal_value", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_terminal_value_matches_a_calculation_by_hand(
    run_notebook, tmp_path, terminal_value, report_of
):
    """Track falls with chance 1/4. Fixing it at once costs 1 + 11 / 4 a year, and waiting 5."""
    folder = run_notebook(
        "condition",
        data=write(tmp_path / "in.csv", [2, 2], [2, 2], [2, 2], [2, 1]),
        costs=own_costs(tmp_path, ["2,wait,1,", "1,wait,5,", "1,fix,12,2"]),
        horizon_years=1,
        terminal_value=terminal_value,
        full=True,
    )
    endless = pd.read_csv(folder / "tables/long_run_policy.csv")
    assert endless["action"].tolist() == ["fix", "wait"]
    assert endless["relative_cost"].tolist() == pytest.approx([11, 0])
    action = pd.read_csv(folder / "tables/policy.csv")["action"][0]
    expected = ("fix", 3 + 12 + 4 * 11 / 4) if terminal_value else ("wait", 3 + 5)
    assert (action, results(folder)["total_cost"]) == (expected[0], pytest.approx(expected[1]))
    report = report_of(folder)
    assert "With no terminal value" in report and "With a terminal value" in report
    assert ("terminal value would change" in finding(folder)) != terminal_value


@pytest.mark.parametrize("terminal_value", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_plan_that_runs_the_track_down_says_so(run_notebook, terminal_value):
    folder = run_notebook("condition", terminal_value=terminal_value)
    states = pd.read_csv(folder / "tables/plan_years.csv")["mean_state"]
    assert (states.iloc[-1] < states.iloc[0] - 0.5) != terminal_value
    assert ("lets the track run down" in finding(folder)) != terminal_value
    assert finding(folder).startswith("The records are **simulated**.")


@pytest.mark.slow
def test_costs_with_no_terminal_value_still_get_their_plan(run_notebook, tmp_path, report_of):
    options = {
        "data": write(tmp_path / "in.csv", [3, 3, 2], [3, 2, 2, 1]),
        "costs": own_costs(tmp_path, ["3,wait,1,", "2,fix,2,3", "1,wait,50,"]),
    }
    folder = run_notebook("condition", full=True, **options)
    assert "There is no terminal value" in report_of(folder)
    with pytest.raises(InputError, match="no finite terminal value"):
        run_notebook("condition", terminal_value=True, **options)


def test_a_state_that_is_left_too_fast_to_time_is_named(run_notebook, tmp_path):
    data = tmp_path / "in.csv"
    data.write_text("block,year,state\n" + "".join(f"{b},2015,2\n{b},2020,1\n" for b in "abcdef"))
    assert "Track leaves state 2 **too fast" in finding(run_notebook("condition", data=data))


def test_grades_in_words_reach_the_costs_the_finding_and_the_workbook(
    run_notebook, tmp_path, report_of
):
    grades = ["Rough", "Usable", "Smooth", "Perfect"]
    blocks = [["Smooth", "Smooth", "Usable"], ["Smooth", "Usable", "Rough"], ["Usable"] * 3]
    rows = ["Perfect,wait,1,", "Smooth,wait,1,", "Usable,wait,2,", "Rough,fix,9,Perfect"]
    folder = run_notebook(
        "condition",
        data=write(tmp_path / "in.csv", *blocks, inspector="=1+1"),
        costs=own_costs(tmp_path, rows),
        grades=grades,
        full=True,
    )
    assert transitions(folder).loc[3].tolist() == pytest.approx([0, 2 / 3, 1 / 3, 0])
    assert "**fix** on 1 km in state 1 (Rough)" in finding(folder)
    sheets = pd.read_excel(folder / "tables/summary.xlsx", sheet_name=None, engine="calamine")
    assert sheets["blocks"]["grade"].tolist() == ["Usable", "Rough", "Usable"]
    assert sheets["reading"].set_index("heading")["read_as"]["inspector"] == "left out"
    report = report_of(folder)
    assert report.index("left out") < report.index("Inspections and pairs")


def test_an_error_in_the_records_names_the_file_and_the_row(run_notebook, tmp_path):
    with pytest.raises(InputError, match=r"in\.csv.*row 3"):
        run_notebook("condition", data=write(tmp_path / "in.csv", [3, 2, 1], length_km=[1, -1, 1]))


def test_example_files_given_by_path_are_marked_and_a_users_are_not(run_notebook, tmp_path):
    costs = example("costs")
    data = costs.parent / "layouts" / "condition_tidy.csv"
    text = finding(run_notebook("condition", data=str(data)))
    assert "records are **simulated**" in text
    assert not any(words in text for words in ("first guess", "`clock`", "leave track"))
    own = write(tmp_path / "in.csv", [5, 4, 3], [3, 2, 1])
    text = finding(run_notebook("condition", data=own, costs=str(costs)))
    assert "simulated" not in text and "costs are **assumed**" in text


def test_the_finding_says_what_makes_the_plan_doubtful(run_notebook, tmp_path):
    data = tmp_path / "in.csv"
    rows = "a,2020-01-15,2\na,2020-04-15,1\nb,2022-01-15,2\nb,2022-04-15,2\n"
    data.write_text(f"block,date,state\n{rows}")
    costs = own_costs(tmp_path, ["2,wait,0,", "1,wait,0,", "1,fix,9,2"])
    text = finding(run_notebook("condition", data=data, costs=costs, clock="yearly"))
    assert "1 of the 2 blocks, the last state is over 18 months older" in text
    assert "only 1 fall," in text
    assert "multiplies the time between inspections by 4.0" in text
    assert "leave track in the worst state" in text
    assert "interval 0 to 0" not in text
