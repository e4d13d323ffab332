"""The wear equation, on metros whose simulator has known factors."""

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError

from ..wear.metros import SIMULATOR

LAWS = SIMULATOR["LAWS"]


def beside_the_truth(run):
    factors = run.table("factors").set_index(["measure", "rail", "term"])
    truth = {
        (measure, rail, term): value
        for (rail, measure), law in LAWS.items()
        for term, value in zip(
            ["constant", "radius", "lubricated", "steel R350HT"],
            [*law, SIMULATOR["HARD_STEEL"]],
            strict=True,
        )
    }
    return factors.assign(truth=factors.index.map(truth)).drop(("side", "low"), errors="ignore")


@pytest.fixture
def run_on(stored, tmp_path):
    def run(sheets, **values):
        SIMULATOR["write"](sheets, tmp_path / "metro.xlsx")
        return stored("wear_equation", data=str(tmp_path / "metro.xlsx"), simulations=10, **values)

    return run


def test_the_example_gives_back_the_simulators_factors(stored):
    run = stored("wear_equation", full=True)
    assert run.finding.startswith("On simulated data") and "no experiment" in run.finding
    side = beside_the_truth(run).loc[("side", "high")]
    assert side["value"].tolist() == pytest.approx(side["truth"].tolist(), rel=0.1)
    checks = run.table("checks")
    assert checks["simulated_intervals_that_hold"].between(0.85, 0.95).all()
    assert (checks["median_error"] < 0.6 * checks["with_no_equation"]).all()
    # The fastest of five positions, whose logarithms scatter by 0.1, is 12 % above their median.
    assert run.results["new_curve_life_mgt"] == pytest.approx(10 / 0.075 / 1.12, rel=0.1)
    lives = run.table("lives").set_index("section")
    assert {"C40 / high", "C40 / low"} <= set(lives.index)
    assert set(lives["basis"]) == {"wear equation"}


@pytest.mark.slow
def test_its_intervals_and_lives_hold_on_other_metros(run_on):
    held, errors = [], []
    for seed in range(1, 5):
        sheets, due = SIMULATOR["metro"](seed)
        run = run_on(sheets)
        held += list(beside_the_truth(run).eval("low <= truth <= high"))
        lives = run.table("lives").set_index("section")
        laid = pd.to_datetime(lives["laid"]).dt.year
        errors += list((lives["due_year"] - laid) / (np.floor(lives.index.map(due)) - laid) - 1)
    assert len(held) == 48 and 0.8 <= np.mean(held) < 1
    assert np.median(np.abs(errors)) < 0.2


@pytest.mark.slow
def test_a_lubricator_that_does_not_work_earns_a_visit(run_on):
    sheets, _ = SIMULATOR["metro"](0)
    register = sheets["Register"]
    untouched = ~register["Curve"].isin(sheets["Works"]["Curve"])
    dry = register[untouched & (register["Lubricated"] == "No")]["Radius (m)"].idxmin()
    register.loc[dry, "Lubricated"] = "Yes"
    visits = run_on(sheets).table("visits")
    assert visits[["section", "measure", "look_at"]].to_numpy().tolist() == [
        [f"{register['Curve'][dry]} / high", "side", "the lubricator"]
    ]


@pytest.mark.slow
def test_causes_that_come_together_are_not_told_apart(run_on):
    sheets, _ = SIMULATOR["metro"](0)
    register, works = sheets["Register"], sheets["Works"]
    register["Lubricated"] = np.where(register["Steel"] == "R350HT", "Yes", "No")
    register["Speed (km/h)"] = (4 * np.sqrt(register["Radius (m)"])).round()
    register["Cant (mm)"] = np.random.default_rng(0).integers(80, 150, len(register))
    run = run_on(
        sheets | {"Works": works[works["Work"] != "Lubricator fitted"]}, new_radius_m=100, full=True
    )
    assert "steel R350HT is left out: the data cannot separate it from lubricated" in run.finding
    assert "speed is left out: the data cannot separate it from radius" in run.finding
    assert "extrapolation" in run.finding
    factors = run.table("factors").query("measure == 'head' and rail == 'low'").set_index("term")
    assert factors.loc["lubricated", "note"] == "includes the effect of steel R350HT"
    assert factors.loc["cant", "value"] == pytest.approx(1, abs=0.03)


@pytest.mark.slow
def test_yearly_grinding_leaves_spells_and_an_unseen_steel_gets_no_life(run_on):
    sheets, _ = SIMULATOR["metro"](0)
    sheets["Register"].loc[39, "Steel"] = "R200"
    years = pd.DataFrame({"Date": pd.date_range("2019-06-01", periods=7, freq="365D")})
    grinding = years.merge(sheets["Register"]["Curve"], how="cross").assign(Work="Ground")
    run = run_on(sheets | {"Works": pd.concat([sheets["Works"], grinding])})
    side = beside_the_truth(run).loc[("side", "high")]
    assert side["value"].tolist() == pytest.approx(side["truth"].tolist(), rel=0.1)
    assert "C40 / high" not in set(run.table("lives")["section"])


def test_one_measure_without_dates_steel_or_works_is_enough(stored, file_of):
    rng = np.random.default_rng(0)
    radius = np.geomspace(200, 900, 8).round()
    curves = pd.DataFrame({"section": [f"<b>K{number}" for number in range(8)], "radius": radius})
    surveys = curves.merge(pd.DataFrame({"mgt": range(0, 100, 20)}), how="cross").assign(position=0)
    surveys["wear"] = 1 + 12 * surveys["mgt"] / surveys.pop("radius") + rng.normal(0, 0.02, 40)
    register = file_of(curves.rename(columns={"radius": "Radius (m)"}), "register.csv")
    run = stored("wear_equation", data=file_of(surveys), register=register, limit=12, full=True)
    factors = run.table("factors").set_index("term")
    assert factors.loc["radius", "value"] == pytest.approx(-1, abs=0.03)
    assert run.results["new_curve_life_mgt"] == pytest.approx(300, rel=0.03)
    assert "<b>" not in run.text and "nan" not in run.finding


def test_without_a_register_it_says_what_to_add(stored, hard_inputs):
    with pytest.raises(InputError, match="needs each curve's radius"):
        stored("wear_equation", data=str(hard_inputs / "milled.csv"))
