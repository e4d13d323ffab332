"""Failure records whose rows say how they ended, or how many events they stand for."""

import numpy as np
import pandas as pd

from railmaint._errors import refuse
from railmaint.files._notes import Notes
from railmaint.files.layouts._tidy import Tidy
from railmaint.files.values._words import EVENTS

_MOST_EVENTS = 10_000  # heuristic: a greater count at one visit is a code, or another quantity


def with_censoring(table: pd.DataFrame, tidy: Tidy, notes: Notes) -> tuple[pd.DataFrame, str]:
    """Rows from one tonnage to another, each with a status, as the layout that they are.

    They are spells under watch if they follow each other on a segment, or are headed Start and
    Stop. A failure then comes at the end. Otherwise each is an interval in which a unit failed.
    """
    status, start, stop = table["failed"], table["mgt_from"], table["mgt_to"]
    refuse(status.isna(), table, f"{tidy['failed'].title} is blank. Fill it in.")
    sided = tidy["failed"].has("^(left|interval|exact|right$)")
    again = "segment" in table and table["segment"].dropna().duplicated().any()
    headed = "stop" in tidy["mgt_to"].heading.words
    if (again or headed) and not sided and stop.notna().all():
        refuse(stop < start, table, "mgt_to {mgt_to} is below mgt_from {mgt_from}. Swap them.")
        table = table.assign(mgt_from=start.fillna(0))
        if again:
            notes.append("Segments have several rows, each from a start to a stop: histories.")
            return _histories(table), "histories"
        notes.append("Took each row as a rail watched from its start until it failed or stopped.")
        return table.assign(
            mgt=stop, entry_mgt=table["mgt_from"], failed=1.0 * (status != "after")
        ), "lifetimes"
    # A row that is not an interval has one tonnage, which may stand in either column or in both.
    known = np.fmax(start, stop.replace(np.inf, np.nan))
    open_ended = (status == "within") & ~np.isfinite(stop)
    refuse(open_ended, table, "the rail failed, but mgt_to is blank. Give the tonnage by then.")
    notes.append(f"Used {tidy['failed'].title} to tell the failures from the sound rails.")
    start = start.where(status == "within", known).mask(status == "before", 0)
    return table.assign(mgt_from=start, mgt_to=known.mask(status == "after", np.inf)), "intervals"


def _histories(spells: pd.DataFrame) -> pd.DataFrame:
    """Each failure, and the end of each segment's last spell."""
    spells = spells.sort_values(["segment", "mgt_from"], na_position="first", kind="stable")
    before = spells.groupby("segment", observed=True)["mgt_to"].shift()
    refuse(
        before.notna() & ~np.isclose(before, spells["mgt_from"]),
        spells,
        "it starts at {mgt_from}, which is not where the row of {segment} before it stops. Count "
        "from when the rail was new, and give a renewed rail a new name.",
    )
    entry = spells.groupby("segment", observed=True)["mgt_from"].transform("first").fillna(0)
    spells = spells.assign(mgt=spells["mgt_to"], **({"entry_mgt": entry} if entry.any() else {}))
    failures = spells[spells["failed"] != "after"].assign(event="failure")
    ends = spells.drop_duplicates("segment", keep="last").assign(event="end")
    return pd.concat([failures, ends]).astype({"event": pd.CategoricalDtype(EVENTS)})


def one_event_a_row(table: pd.DataFrame) -> pd.DataFrame:
    """Histories with each failure repeated as often as its `count` says. A blank count is 1."""
    table = table.assign(count=table["count"].fillna(1).where(table["event"] == "failure", 1))
    wrong = ~table["count"].between(0, _MOST_EVENTS) | (table["count"] % 1 > 0)
    refuse(wrong, table, "count is {count}. Give the number of failures at that visit.")
    return table.iloc[np.arange(len(table)).repeat(table["count"].to_numpy(int))]
