import json
import re

import pandas as pd
import pytest

from railmaint import InputError
from railmaint.files import example

PRICES = {"cost_per_km": 100, "setup_cost": 25, "discount_rate": 0, "start_year": 2030}
LIVES = """section,site,length_km,remaining_years,life_years
high,C1,1,3.5,20
low,C1,1,5.5,20
<b>sharp</b>,C2,0.5,1.5,6
=unknown,C3,0.2,,
late,C4,0.3,-1,30
"""


def written(tmp_path, text):
    path = tmp_path / "rails.csv"
    path.write_text(text)
    return str(path)


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv")


def finding(folder):
    return json.loads((folder / "summary.json").read_text())["finding"]


def test_the_example_renews_no_rail_after_its_true_limit(run_notebook):
    folder = run_notebook("renewal_plan")
    programme, demand = table(folder, "programme"), table(folder, "demand")
    assert list(programme) == [
        *("section", "site", "year", "due_year", "length_km", "tonnes", "cost", "reason")
    ]
    assert list(demand) == ["year", "tonnes", "low", "high"]
    assert demand["year"].tolist() == list(range(2025, 2045))
    assert demand["tonnes"].sum() == pytest.approx(programme["tonnes"].sum())
    assert (demand["low"] <= demand["high"]).all() and (demand["low"] < demand["high"]).any()
    assert programme["section"][:2].tolist() == ["C11 / high", "C12 / low"]
    assert programme["reason"].str.contains("share a set-up").any()
    truth = pd.read_csv(example("renewal_lives"), index_col="section")
    first = programme.groupby(programme["section"].str.replace(" /", ""))["year"].min().dropna()
    true_year = (2025.2 + truth["remaining_years"].clip(lower=0)) // 1
    assert (first > true_year[first.index]).mean() <= 0.1
    assert "simulated" in finding(folder) and "assumed costs" in finding(folder)


def test_a_table_of_lives_gives_the_plan_worked_by_hand(run_notebook, tmp_path):
    data = written(tmp_path, LIVES)
    folder = run_notebook("renewal_plan", full=True, data=data, horizon_years=10, **PRICES)
    programme = table(folder, "programme").fillna(0)
    assert programme[["section", "year", "cost"]].to_numpy().tolist() == [
        ["late", 2030, 55],
        ["'=unknown", 0, 0],
        ["<b>sharp</b>", 2031, 75],
        ["high", 2033, 112.5],
        ["low", 2033, 112.5],
        ["<b>sharp</b>", 2037, 75],
    ]
    assert json.loads((folder / "results.json").read_text())["saving"] == pytest.approx(25 - 10)
    order = "Order **18 tonnes** of rail for 2030. The next order is **30 tonnes** for 2031."
    assert finding(folder).startswith(order)
    assert "assumed costs" not in finding(folder)
    assert "<b>sharp" not in (folder / "report.html").read_text()
    sheets = pd.read_excel(folder / "tables/summary.xlsx", sheet_name=None, engine="calamine")
    assert sheets["programme"]["section"][1] == "=unknown"


def test_a_budget_that_is_too_low_names_its_years_and_the_least_that_suffices(
    run_notebook, tmp_path
):
    data = written(tmp_path, "section,length_km,due_year\nA,1,2030\nB,1,2030\nC,1,2033\nD,1,2033\n")
    folder = run_notebook("renewal_plan", data=data, budget=200, **PRICES)
    assert "This plan is short by 50 in 2030, and in no other year." in finding(folder)
    assert "smallest sufficient budget is **250** a year" in finding(folder)
    assert table(folder, "years")["spend"].max() == 250
    hurried = run_notebook("renewal_plan", data=data, budget=200, time_limit=1e-6, **PRICES)
    assert "This plan is short by 50 in 2030, 50 in 2033, and" in finding(hurried)


def test_an_old_table_of_lives_counts_from_its_own_date(run_notebook, tmp_path):
    text = "Section,Length (km),Remaining life (years),As of\nA,1,9,2024-07-01\nB,1,2,2024-07-01\n"
    programme = table(
        run_notebook("renewal_plan", data=written(tmp_path, text), **PRICES), "programme"
    )
    assert programme[["section", "due_year", "reason"]].to_numpy().tolist() == [
        ["B", 2030, "already past its limit; overdue since 2026"],
        ["A", 2033, "reaches its limit"],
    ]


def test_surveys_take_a_length_and_a_site_from_the_file(run_notebook, tmp_path):
    rows = [
        f"{rail},C1,0.75,{year}-06-01,{position},{rate * (year - 2015):.2f}"
        for rail, rate in {"high": 1.05, "low": 0.98}.items()
        for year in range(2020, 2025)
        for position in (0, 100)
    ]
    data = written(tmp_path, "\n".join(["section,site,length_km,date,position,wear", *rows]))
    options = {"limit": 14, "late_chance": 0.5, "horizon_years": 10, "rail_kg_per_m": 54}
    programme = table(run_notebook("renewal_plan", data=data, **options), "programme")
    assert programme[["year", "due_year", "tonnes"]].to_numpy().tolist() == [
        [2028, 2028, 40.5],
        [2028, 2029, 40.5],
    ]
    with pytest.raises(InputError, match="renew_by_mgt needs the traffic"):
        run_notebook("renewal_plan", data=data, renew_by_mgt=500)


def test_no_limit_is_assumed_for_wear_in_another_unit(run_notebook, tmp_path):
    data = written(tmp_path, "date,position (m),Wear (cm)\n2023-01-01,0,0.9\n2024-01-01,0,1.1\n")
    with pytest.raises(InputError, match="give a limit in that unit"):
        run_notebook("renewal_plan", data=data)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "change"),
    [
        ("section,length_km,remaining_years\nA,1,50\n", {"budget": 0}),
        (LIVES, {"horizon_years": 1, "max_km_a_year": 0, "budget": 0}),
        (LIVES, {"horizon_years": 100, "cost_per_km": 1e-3, "time_limit": 1e-6}),
        ("date,position (m),wear (mm)\n2024-01-01,0,3\n2024-01-01,90,4\n", {}),
    ],
)
def test_the_report_is_written_at_the_edges(run_notebook, tmp_path, text, change):
    folder = run_notebook("renewal_plan", full=True, data=written(tmp_path, text), **change)
    assert not re.search(r"\b(nan|None|inf)\b", finding(folder))
    assert (folder / "figures/tonnes.png").exists()


def test_the_finding_names_every_year_that_is_over_the_budget(stored, hard_inputs):
    money = {"cost_per_km": 180_000, "setup_cost": 15_000, "budget": 400_000}
    data = str(hard_inputs / "lives_budget.csv")
    run = stored("renewal_plan", data=data, start_year=2026, horizon_years=5, full=True, **money)
    over = run.table("years").set_index("year")["spend"] - 400_000
    gaps = ", ".join(f"{sum_:,.0f} in {year}" for year, sum_ in over[over > 0].items())
    assert f"short by {gaps}, and in no other year" in run.finding


@pytest.mark.slow
def test_a_workbooks_register_gives_lengths_limits_and_traffic(stored, hard_inputs):
    data = str(hard_inputs / "metro.xlsx")
    run = stored("renewal_plan", data=data, budgets={2027: 300}, max_years_early=3, full=True)
    register = pd.read_excel(data, "Curve register", header=3, engine="openpyxl").set_index("Curve")
    rails = run.table("rails")
    lengths = register["Length (m)"][rails["site"]] / 1000
    assert rails["length_km"].tolist() == pytest.approx(lengths.tolist())
    assert run.table("programme").eval("due_year - year").max() <= 3
    assert "11/16" not in run.finding and "17.46" not in run.finding
