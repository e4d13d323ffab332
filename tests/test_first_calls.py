"""Hand over a table, and ask the result for its summary."""

import pandas as pd
import pytest

from railmaint import InputError, condition, failures, files, wear


def read(kind, name=""):
    return files.read(kind, files.example(name or kind))


def one_rail(records):
    table = getattr(records, "table", records)
    return table[table["section"] == table["section"].iloc[0]]


EVERY_MOVE = [(state, other) for state in range(1, 6) for other in range(1, 6) if state != other]
CALLS = {
    "assess_wear": ("wear", "", lambda given: wear.assess_wear(given, limit=14)),
    "fit_wear": ("wear", "", lambda given: wear.fit_wear(one_rail(given))),
    "align": ("wear", "", lambda given: wear.align(one_rail(given))),
    "fit_aligned": ("wear", "", lambda given: wear.fit_wear(wear.align(one_rail(given)))),
    "speeding_up": ("wear", "", lambda given: wear.speeding_up(one_rail(given))),
    "fit_transitions": ("condition", "", condition.fit_transitions),
    "fit_rates": ("condition", "", lambda given: condition.fit_rates(given, moves=EVERY_MOVE)),
    "fit_lifetimes": ("failures", "failures_lifetimes", failures.fit_lifetimes),
    "fit_intervals": ("failures", "failures_intervals", failures.fit_intervals),
    "fit_history": ("failures", "failures", failures.fit_history),
}


@pytest.mark.parametrize("name", CALLS)
def test_records_and_their_table_give_one_summary(name):
    kind, example, call = CALLS[name]
    records = read(kind, example)
    summary = call(records).summary()
    assert isinstance(summary, pd.DataFrame) and not summary.empty
    pd.testing.assert_frame_equal(summary, call(records.table).summary())
    assert "level" in summary or not any(str(column).endswith("low") for column in summary)


def test_a_table_gives_the_fit_of_its_columns():
    records = read("failures", "failures_lifetimes")
    assert (
        failures.fit_lifetimes(records)
        .summary()
        .equals(failures.fit_lifetimes(**records.table).summary())
    )


def test_the_units_that_the_reader_found_go_with_the_records(tmp_path):
    rows = [f"{2020 + year}-01-01,{20 * year},1.5,{0.1 + 0.05 * year:.2f}" for year in range(5)]
    (tmp_path / "a.csv").write_text("\n".join(["Date,MGT,Position (mile),Wear (in)", *rows]))
    records = files.read("wear", tmp_path / "a.csv")
    assert wear.assess_wear(records).limit == 11 / 16
    assert wear.fit_wear(records).surface.wear_unit == "in"


@pytest.mark.parametrize(
    ("call", "step"),
    [
        (lambda: wear.fit_wear(read("wear")), "assess_wear"),
        (lambda: condition.fit_rates(read("condition")), "moves"),
        (lambda: wear.assess_wear("surveys.csv"), "files.read"),
        (lambda: condition.fit_transitions("scores.csv"), "files.read"),
        (lambda: failures.fit_lifetimes(read("failures", "failures")), "fit_history"),
        (lambda: failures.fit_history(read("failures", "failures_lifetimes")), "fit_lifetimes"),
        (lambda: failures.fit_lifetimes(read("failures", "failures_intervals")), "fit_intervals"),
    ],
)
def test_an_error_names_the_step_that_is_missing(call, step):
    with pytest.raises(InputError, match=step):
        call()
