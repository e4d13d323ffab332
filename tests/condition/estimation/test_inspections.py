import numpy as np
import pandas as pd
import pytest

from railmaint import InputError, NoEstimateError
from railmaint.condition import inspection_records


def table(**columns):
    usual = {"block": ["a", "a", "a"], "year": [2020, 2021, 2022], "state": [3, 2, 1]}
    return pd.DataFrame({k: v for k, v in (usual | columns).items() if v is not None}, [2, 3, 4])


def test_a_lone_state_far_above_the_rest_is_refused_until_confirmed():
    rows = pd.DataFrame({"block": np.arange(200) // 2, "year": [1, 2] * 100, "state": [5, 4] * 100})
    rows.loc[17, "state"] = 15
    with pytest.raises(InputError, match="row 17: the state is 15, but no other is above 5"):
        inspection_records(rows)
    assert inspection_records(rows, best_state=15).states == range(1, 16)


def test_a_blank_makes_a_two_year_step(histories):
    pairs = histories([5, 4, None, 3]).pairs
    assert pairs[["from_state", "to_state", "gap_years"]].to_numpy().tolist() == [
        [5, 4, 1],
        [4, 3, 2],
    ]


def test_each_awkward_pair_is_counted(histories):
    records = histories([5, 3, 3, 5], [4, None, None, 1], [2], [None])
    assert records.counts.loc["all"].to_dict() == {
        "blocks": 4,
        "inspections": 7,
        "blank": 3,
        "pairs": 4,
        "missing_years": 1,
        "multi_state_drops": 2,
        "improvements": 1,
    }
    notes = " ".join(records.notes)
    assert (
        "inspected once" in notes and "no state at any" in notes and "assumed to be 1 km" in notes
    )


def test_the_order_of_rows_does_not_matter(simulators):
    rows = simulators.weibull_states(np.random.default_rng(0), [2, 3], shape=1, blocks=20, visits=5)
    one, other = (
        inspection_records(t)
        .pairs.drop(columns="block")
        .sort_values("gap_years", ignore_index=True)
        for t in (rows, rows.sample(frac=1, random_state=0))
    )
    pd.testing.assert_frame_equal(one, other)


def test_dates_and_an_index():
    dates = pd.to_datetime(["2020-01-01", "2020-07-02", "2024-07-02"])
    rows = table(year=None, state=None, date=dates, index=[80, 70, 50])
    records = inspection_records(rows, bands=[50, 60, 70, 80])
    assert records.states == range(1, 6)
    assert records.pairs["to_state"].tolist() == [3, 1]
    assert records.pairs["gap_years"].tolist() == pytest.approx([183 / 365.25, 4])


def test_inventory_is_the_last_known_state_and_length():
    rows = table(block=["a", "a", "b"], state=[3, 2, 3], length_km=[4, np.nan, 1.5])
    assert inspection_records(rows, best_state=4).inventory_km["all"].tolist() == [0, 4, 1.5, 0]


def test_classes_may_change_be_blank_or_share_block_names():
    moved = inspection_records(table(track_class=["10", None, "9"]))
    assert moved.classes == ["9", "10"]
    assert moved.counts["pairs"].tolist() == [0, 2]
    assert moved.inventory_km["9"].sum() == 1
    shared = inspection_records(pd.concat([table(track_class="x"), table(track_class="y")]))
    assert shared.counts["pairs"].tolist() == [2, 2]
    assert "two classes at once" in shared.notes[0]


def test_a_repeated_row_counts_once():
    records = inspection_records(table(year=[1, 1, 2], state=[3, 3, 2]))
    assert len(records.pairs) == 1
    assert "repeat" in records.notes[0]


def test_states_from_0_keep_their_numbers(histories):
    records = histories([2, 1, 0])
    assert records.states == range(3)
    assert records.renumbered(pd.DataFrame({"state": [1, 3]}))["state"].tolist() == [0, 2]


def test_age_restarts_at_a_repair_to_the_best_state(histories):
    ages = histories([3, 3, 2, 3, 2], [2, 1, 1], [3, None, 1, 2, 2]).age_table()
    assert ages[["age_years", "state", "blocks"]].to_numpy().tolist() == [[1, 2.5, 2], [2, 1.5, 2]]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"state": [3, 2.5, 1]}, "row 3: the state is 2.5"),
        ({"state": [3, -1, 1]}, "row 3"),
        ({"state": [85, 72, 60]}, "row 2.*`bands`.*See also rows 3, 4"),
        ({"state": [3, "bad", 1]}, "row 3: the state is 'bad'"),
        ({"state": None, "index": [1, 2, 3]}, "`bands`"),
        ({"year": [1, np.nan, 3]}, "row 3: the year is blank"),
        ({"year": [1, 2, 2]}, "Rows 3 and 4 give one block two states"),
        ({"year": [1401, 1402, 2024]}, "Rows 3 and 4 are 622 years apart"),
        ({"year": None, "date": ["x", "y", "z"]}, "must hold dates"),
        ({"block": ["a", None, "a"]}, "row 3: the block is blank"),
        ({"length_km": [1, 1, -2]}, "row 4"),
    ],
)
def test_bad_records_are_named(columns, message):
    with pytest.raises(InputError, match=message):
        inspection_records(table(**columns))


@pytest.mark.parametrize(
    "columns", [{"block": list("abc")}, {"state": [1, 1, 1]}, {"state": np.nan}]
)
def test_records_that_show_no_change_have_no_estimate(columns):
    with pytest.raises(NoEstimateError):
        inspection_records(table(**columns))
