"""The register, the limits and the works log."""

import re

import numpy as np
import pandas as pd
import pytest

from railmaint import InputError, files, wear

from ..metros import scored, summary, workbook, year

DATES = pd.date_range("2020-01-01", periods=6, freq="365D")


def rail(section="C1 / high", rate=1.0, start=2.0, measure="head", positions=(0, 100, 200, 300)):
    """Six yearly surveys of wear that grows by `rate` a year, at 20 MGT a year."""
    table = pd.DataFrame({"date": DATES, "years": range(6)}).merge(
        pd.DataFrame({"position": positions}), how="cross"
    )
    noise = np.random.default_rng(len(section)).normal(0, 0.02, len(table))
    table = table.assign(section=section, site=section.split(" / ")[0], measure=measure)
    return table.assign(mgt=20 * table["years"], wear=start + rate * table["years"] + noise)


def log(*rows):
    return pd.DataFrame(
        rows,
        columns=["date", "section", "rail", "work", "depth"][: len(rows[0])],
        index=range(2, 2 + len(rows)),
    )


def years_left(result, section="C1 / high"):
    return result.sections.set_index("section").loc[section, "first_mgt"] / 20


def assert_that_it_reaches_the_targets(rails):
    found = summary(rails)
    assert found["median error"] < 0.08 and found["worked rails within 20 %"] >= 0.8
    assert found["early dates late"] <= 0.1 and found["rails with a caution"] < 0.25


@pytest.mark.slow
def test_a_metro_from_another_simulator(hard_inputs):
    due = pd.read_csv(hard_inputs / "metro_truth.csv", index_col="section")["due"]
    assert_that_it_reaches_the_targets(scored(hard_inputs / "metro.xlsx", due))


@pytest.mark.slow
def test_metros_from_our_simulator(tmp_path):
    assert_that_it_reaches_the_targets(
        pd.concat(scored(*workbook(seed, tmp_path)) for seed in range(3))
    )


@pytest.mark.parametrize(
    ("name", "date", "work", "depth", "limit", "truly"),
    [
        ("milled", "2025-07-01", "milled", 1.5, 12, 10.5),
        ("milled", "2025-07-01", "Milling", np.nan, 12, 10.5),
        ("transposed", "2024-01-15", "transposed", np.nan, 12, 4.2),
    ],
)
def test_a_logged_change_of_level_is_no_fault(hard_inputs, name, date, work, depth, limit, truly):
    works = pd.DataFrame([{"date": date, "work": work, "depth": depth}])
    result = wear.assess_wear(
        files.read("wear", hard_inputs / f"{name}.csv"), limit=limit, works=works
    )
    assert result.sections["first_mgt"][0] / 26 == pytest.approx(truly, rel=0.1)
    assert result.cautions.empty and result.renewals.empty


def test_a_lubricator_fitted_last_year_lengthens_the_life_and_the_interval_holds(hard_inputs):
    surveys = files.read("wear", hard_inputs / "lubricated_last_year.csv")
    works = pd.DataFrame([{"date": "2024-10-20", "work": "lubricator fitted"}])
    first = wear.assess_wear(surveys, limit=13, works=works).sections.iloc[0]
    assert first["first_mgt_low"] < 12.8 * 26 < first["first_mgt_high"]
    assert first["first_mgt"] > 10 * 26


@pytest.mark.parametrize(
    ("work", "depth", "measure", "expected"),
    [
        ("milled", 2, "head", 12 - 7 - 2),
        ("renewed", np.nan, "head", 12 + 0.5),
        ("turned", np.nan, "head", 12 - 7),
        ("turned", np.nan, "side", 12 + 0.5),
        ("transposed", np.nan, "head", 12 - 4 + 0.5),
    ],
)
def test_work_since_the_last_survey_counts(work, depth, measure, expected):
    surveys = pd.concat([rail(measure=measure), rail("C1 / low", 0.4, measure=measure)])
    works = log((DATES[-1] + pd.Timedelta(days=183), "C1", "", work, depth))
    result = wear.assess_wear(surveys, limit=12, works=works)
    assert years_left(result) == pytest.approx(expected, rel=0.05)


def test_a_lubricator_removed_since_the_last_survey_brings_the_date_forward():
    works = log(("2025-01-15", "C1", "high", "Lubricator removed"))
    assert years_left(wear.assess_wear(rail(measure="side"), limit=12, works=works)) < 3.5


def test_a_logged_stretch_leaves_the_rest_of_the_rail_old():
    works = log(("2025-03-01", "C1", "high", "renewed")).assign(position=0, position_to=150)
    result = wear.assess_wear(rail(), limit=12, works=works)
    assert years_left(result) == pytest.approx(5, rel=0.05)
    assert result.renewals[["start", "end"]].to_numpy().tolist() == [[0, 100]]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (("2022-06-01", "C11", "high", "ground"), "C11"),
        (("2022-06-01", "C1", "high", "sleepers renewed"), "sleepers renewed"),
        (("2022-06-01", "C1", "high", "renewed"), "readings"),
        (("2092-06-01", "C1", "high", "renewed"), "2092"),
    ],
)
def test_a_row_that_cannot_be_used_is_named_and_makes_no_date_late(row, said):
    result = wear.assess_wear(rail(), limit=12, works=log(row))
    (detail,) = result.cautions.query("kind == 'works log'")["detail"]
    assert re.search("row 2 of the works log", detail, re.IGNORECASE) and said in detail
    assert years_left(result) == pytest.approx(5, rel=0.05)


def test_limits_come_from_the_nearest_source_and_parameters_win():
    surveys = pd.concat(rail(f"C{number} / high") for number in (1, 2, 3, 4))
    surveys["head_limit"] = np.where(surveys["site"] == "C1", 9, np.nan)
    tables = {
        "register": pd.DataFrame(
            {
                "section": ["c1", "C 2", "C03", "C4"],
                "track_class": ["B", "B", "Class b", "Z"],
                "head_limit": [10, 11, None, None],
            }
        ),
        "class_limits": pd.DataFrame({"track_class": ["A", "B"], "head_limit": [12, 14]}),
    }
    result = wear.assess_wear(surveys, **tables)
    assert result.sections.sort_values("section")["limit"].tolist() == [9, 11, 14, 12]
    assert "C4 / high" in result.headline() and not result.limit_assumed
    assert set(wear.assess_wear(surveys, limit=13, **tables).sections["limit"]) == {13}


def test_a_limit_left_blank_is_the_lowest_of_the_others_and_a_blank_class_is_every_other():
    surveys = pd.concat(
        rail(f"C{n} / high", measure=m) for n in (1, 2, 3) for m in ("head", "side")
    )
    register = pd.DataFrame({"section": ["C1", "C2", "C3"], "track_class": ["A", "B", "C"]})
    limits = {
        "track_class": ["A", "B", None],
        "head_limit": [12, 13, 14],
        "side_limit": [10, None, None],
    }
    result = wear.assess_wear(surveys, register=register, class_limits=pd.DataFrame(limits))
    assert result.register[["head_limit", "side_limit"]].to_numpy().tolist() == [
        [12, 10],
        [13, 10],
        [14, 10],
    ]
    assert "lack a limit for C2 / high" in result.headline()


def test_a_rail_in_the_register_with_no_readings_is_in_the_results():
    register = pd.DataFrame({"section": ["C1", "C2"], "length_km": [0.3, 0.5]})
    result = wear.assess_wear(pd.concat([rail(), rail("C1 / low")]), limit=12, register=register)
    unread = result.sections.query("status == 'no forecast'")
    assert sorted(unread["section"]) == ["C2 / high", "C2 / low"]
    assert "no readings" in result.headline()


def test_a_wrong_cell_in_a_table_is_refused_with_its_row():
    with pytest.raises(InputError, match=r"(?is)(?=.*row 2).*date in the works log"):
        wear.assess_wear(rail(), limit=12, works=log(("last May", "C1", "high", "ground")))


def test_turned_rail_keeps_its_tonnage(hard_inputs):
    result = wear.assess_wear(files.read("wear", hard_inputs / "turned_rail.csv"), limit=13)
    lives = wear.lives_from_surveys(result, renew_by_mgt=400, start_year=2026)
    assert 12 * lives.rails["remaining_years"].min() == pytest.approx(3.5, abs=1)


def test_tonnage_counted_for_each_rail_survives_a_partial_renewal():
    surveys = rail(positions=range(0, 1000, 100)).eval("mgt = mgt + 40")
    new = (surveys["position"] <= 300) & (surveys["years"] >= 3)
    surveys.loc[new, ["mgt", "wear"]] -= [90, 4.5]
    result = wear.assess_wear(surveys, limit=12, ahead_mgt=20)
    ahead = result.forecast.set_index("position")["wear"]
    assert ahead[[0, 300, 400, 900]].tolist() == pytest.approx([3.5, 3.5, 8, 8], abs=0.2)


@pytest.mark.parametrize("reading", [3, 12])
def test_a_spot_check_between_gauge_points_is_a_place_of_its_own(reading):
    surveys = rail(positions=range(0, 800, 100))
    spot = surveys.tail(1).assign(position=412, wear=reading)
    result = wear.assess_wear(pd.concat([surveys, spot], ignore_index=True), limit=14)
    assert result.aligned.query("position == 412")["wear"].tolist() == [reading]
    assert result.outliers.empty and "falls" not in result.headline()


@pytest.mark.parametrize("name", ["false_reversed", "side_noise"])
def test_noise_causes_no_caution(name, hard_inputs):
    result = wear.assess_wear(
        files.read("wear", hard_inputs / f"{name}.csv"),
        limits={"head": 13, "side": 13},
        annual_mgt=25,
    )
    assert result.cautions.empty and result.renewals.empty


@pytest.mark.parametrize("seed", range(6))
def test_missing_readings_put_no_nan_in_any_text(seed):
    rng = np.random.default_rng(seed)
    surveys = rail()
    surveys.loc[surveys["years"] >= rng.integers(2, 6), "wear"] -= rng.choice([-3, 2, 4])
    surveys.loc[rng.random(len(surveys)) < 0.25, "wear"] = np.nan
    result = wear.assess_wear(surveys, limit=12)
    texts = [result.headline(), *result.cautions["detail"], *result.sections["problem"]]
    assert not re.search(r"\b(nan|NaT)\b", " ".join(texts))


@pytest.mark.slow
def test_a_car_on_a_service_train_may_survey_300_times():
    dates = pd.date_range("2020-01-01", periods=300, freq="7D")
    surveys = pd.DataFrame({"date": dates}).merge(
        pd.DataFrame({"position": range(0, 100, 10)}), how="cross"
    )
    surveys["wear"] = year(surveys["date"]) - 2019 + np.random.default_rng(0).normal(0, 0.2, 3000)
    result = wear.assess_wear(surveys, limit=12, annual_mgt=20)
    assert year(result.sections["first_date"])[0] == pytest.approx(2031, abs=0.3)
