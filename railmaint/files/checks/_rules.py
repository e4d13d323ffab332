"""What the values of each layout must satisfy, and the order in which its rows are put."""

import numpy as np
import pandas as pd

from railmaint._errors import InputError, refuse, row_error
from railmaint.files._kinds import LIMITS, READINGS, STAYS, TONNAGES
from railmaint.files._notes import Notes
from railmaint.files.checks._order import refuse_repeats, repeats, sorted_by, without_copies
from railmaint.files.checks._sense import check_far_times, refuse_lone_value
from railmaint.files.checks._surveys import check_surveys, joined_overnight, merged_repeats
from railmaint.files.values._table import Typed
from railmaint.files.values._traffic import rail_codes

_FILLED = {
    "lifetimes": ("mgt", "failed", "count"),
    "intervals": ("count",),
    "histories": ("segment", "mgt", "event"),
    "inspections": ("block", "year", "date"),
    "surveys": ("section", "measure", "date", "position"),
    "costs": ("state", "action", "cost"),
    "lives": ("section", "length_km"),
    "register": ("section",),
    "limits": (),
    "works": ("date", "section", "work"),
    "chances of staying": ("track_class", *STAYS),
    "states by age": ("track_class", "age_years", "state"),
    "yearly spending": ("year", "length_km", "mgt", "annual_mgt", "spending"),
}
_WHOLE = ("count", "state", "to_state")
_NOT_NEGATIVE = (*TONNAGES, *_WHOLE, "cost", "depth")
_POSITIVE = ("length_km", "life_years", "life_mgt", "annual_mgt", "spending", *LIMITS)
_NO_READING = (-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -99999)
_FAILURE_AT_ZERO = "a failure at mgt 0 is not possible. Give the traffic that the rail had carried."
# Both are heuristics, set far above any true value.
_MOST_YEARS = 300  # of life left; a greater number is a calendar year
_MOST_KM = 100  # of one rail to renew; a greater number among short ones is in metres


def _allow_missing(table: pd.DataFrame, name: str, notes: Notes) -> None:
    """A reading may be blank or have a code for that, but not every one."""
    if table[name].min() <= max(_NO_READING) and (coded := table[name].isin(_NO_READING)).any():
        code, where = table[name][coded].iloc[0], notes.rows(table.index[coded])
        notes.append(f"Took {name} {code:g} to mean no reading in {where}.")
        table[name] = table[name].mask(coded)
    blank = table[name].isna().to_numpy()
    if blank.all():
        raise row_error(table.index[:1], f"{name} is blank here and in every other row.")
    if blank.any():
        notes.append(f"No {name} is given in {notes.rows(table.index[blank])}; kept as missing.")


def _check_cells(table: pd.DataFrame, layout: str, notes: Notes) -> None:
    """The rules that each cell must keep by itself."""
    by_tonnage = layout == "surveys" and "date" not in table
    for name in list(table):
        if name in _FILLED[layout] or (name == "mgt" and by_tonnage):
            refuse(table[name].isna(), table, f"{name} is blank. Fill it in, or remove the row.")
        elif name in READINGS:
            _allow_missing(table, name, notes)
        value = f"{name} is {{{name}}}."
        if name in _NOT_NEGATIVE:
            refuse(table[name] < 0, table, f"{value} It cannot be negative.")
        if name in _POSITIVE:
            refuse(table[name] <= 0, table, f"{value} It must be above 0.")
        if name in _WHOLE:
            fix = " Head a measured value 'index'." if name == "state" else ""
            refuse(table[name] % 1 > 0, table, f"{value} It must be a whole number.{fix}")
    if "count" in table and not table["count"].any():
        raise row_error(table.index[:1], "count is 0 here and in every other row.")


def _blank_is_zero(table: pd.DataFrame, name: str, notes: Notes) -> None:
    if (blank := table[name].isna()).any():
        notes.append(f"Took a blank {name} as 0 in {notes.rows(table.index[blank])}.")
        table[name] = table[name].fillna(0.0)


def _fill_within(table: pd.DataFrame, name: str, keys: list[str], notes: Notes) -> None:
    """Complete a value that is written only once for a block or a survey."""
    if name in table and (blank := table[name].isna()).any():
        keys = [key for key in keys if key in table]
        groups, group = table.groupby(keys, observed=True)[name], " and ".join(keys)
        refuse(
            blank & (groups.transform("nunique") != 1),
            table,
            f"{name} is blank, and other rows of the same {group} do not settle it. Fill it in, "
            f'or leave the column out by setting columns to {{{{"{name}": ""}}}}.',
        )
        table[name] = table[name].fillna(groups.transform("first"))
        notes.append(f"Took {name} from the same {group} in {notes.rows(table.index[blank])}.")


def _lifetimes(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    refuse_lone_value(table, "mgt")
    failed = table["failed"] == 1
    refuse(failed & (table["mgt"] == 0), table, _FAILURE_AT_ZERO)
    if "entry_mgt" in table:
        _blank_is_zero(table, "entry_mgt", notes)
        refuse(
            (table["entry_mgt"] > table["mgt"]) | (failed & (table["entry_mgt"] == table["mgt"])),
            table,
            "entry_mgt {entry_mgt} is not below mgt {mgt}. Count both from when the rail was new.",
        )
    return table.sort_values(list(table), kind="stable")


def _intervals(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    table["mgt_to"] = table["mgt_to"].fillna(np.inf)
    running = np.isinf(table["mgt_to"])
    refuse(running & table["mgt_from"].isna(), table, "mgt_from and mgt_to are blank. Give one.")
    _blank_is_zero(table, "mgt_from", notes)
    refuse_lone_value(table, "mgt_from", "mgt_to")
    refuse(
        table["mgt_to"] < table["mgt_from"],
        table,
        "mgt_to {mgt_to} is below mgt_from {mgt_from}. Swap them, or leave mgt_to blank for a "
        "rail that has not failed.",
    )
    refuse(table["mgt_to"] == 0, table, _FAILURE_AT_ZERO)
    return table.sort_values(list(table), kind="stable")


def _histories(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    refuse_lone_value(table, "mgt")
    refuse((table["event"] == "failure") & (table["mgt"] == 0), table, _FAILURE_AT_ZERO)
    if "entry_mgt" in table:
        table["entry_mgt"] = (
            table["entry_mgt"].groupby(rail_codes(table)).transform("min").fillna(0)
        )
    keys = ["segment", "mgt", "event"]
    table = table.sort_values(keys, kind="stable")
    refuse(
        repeats(table, ["segment"]) & np.roll(table["event"] == "end", 1),
        table,
        "segment {segment} has an event at mgt {mgt}, after its end. Keep one end, as its last "
        "event; give a renewed rail a new segment name.",
    )
    if (repeated := repeats(table, keys) & ~table.index.duplicated()).any():
        where = notes.rows(table.index[repeated])
        notes.append(f"Kept {where} as further events, though each repeats another row.")
    return table


def _inspections(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    refuse_lone_value(table, "state", "index", times=9)  # as when 5 is typed twice
    check_far_times(table["year"] // 1 if "year" in table else table["date"].dt.year, 1, notes)
    for name in ("track_class", "length_km"):
        _fill_within(table, name, ["block"], notes)
    refuse_lone_value(table, "length_km")
    keys = ["block", "year", "date"]
    table = without_copies(sorted_by(table, keys), keys, notes)
    dates = ", or give dates in place of years" if "year" in table else ""
    refuse_repeats(table, keys, f"Keep one of the two{dates}.", notes)
    return table


def _surveys(table: pd.DataFrame, wear_unit: str, notes: Notes) -> pd.DataFrame:
    time = "date" if "date" in table else "mgt"
    keys = ["section", "measure", time, "position"]
    table = joined_overnight(sorted_by(table, keys), keys, notes)
    _fill_within(table, "mgt", ["section", time], notes)
    if "length_km" in table:
        lengths = table["length_km"].groupby(rail_codes(table))
        table["length_km"] = table["length_km"].fillna(lengths.transform("first"))
    table = merged_repeats(table, keys, notes)
    check_surveys(table, keys, wear_unit, notes)
    return table


def _costs(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    if "track_class" in table:
        table["track_class"] = table["track_class"].astype(object).fillna("").astype("category")
    keys = [name for name in ("track_class", "state", "action") if name in table]
    table = without_copies(table.sort_values(keys, kind="stable"), keys, notes)
    refuse_repeats(table, keys, "Keep one of the two.", notes)
    return table.sort_index().sort_values(keys[:-1], kind="stable")  # actions keep their order


def _lives(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    lengths = table["length_km"]
    refuse(
        lengths > max(_MOST_KM, 100 * lengths.quantile(0.5, "lower")),
        table,
        "length_km is {length_km}, far above the others. Give it in their unit.",
    )
    if "remaining_years" in table:
        fix = 'remaining_years is {remaining_years}. Head calendar years "Due year".'
        refuse(table["remaining_years"] > _MOST_YEARS, table, fix)
    table = without_copies(table.sort_values("section", kind="stable"), ["section"], notes)
    refuse_repeats(table, ["section"], "Give each rail its own name.", notes)
    return table


def _companion(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A register or a table of limits says a thing once, and no log holds one work twice."""
    if (copies := table.duplicated()).any():
        notes.skip(table.index[copies], "the same as an earlier row")
    table = table[~copies].sort_index(kind="stable")
    if "work" not in table:
        keys = ["section", "rail"] if "section" in table else ["track_class", "measure"]
        in_order = table.sort_values([name for name in keys if name in table], kind="stable")
        refuse_repeats(in_order, keys, "Keep one of the two.", notes)
    return table


def _stays(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    given = [name for name in STAYS if name in table]
    for name, due in zip(given, STAYS, strict=False):
        if name != due:
            raise InputError(f"it has {name} but no {due}. Give every state from 2 to the best.")
        fix = f"{name} is {{{name}}}. Give a probability from 0 to 1."
        refuse(~table[name].between(0, 1), table, fix)
    return _one_row_each(table, "track_class", notes).sort_index()


def _ages(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    unusable = (table["age_years"] < 0) | (table["age_years"] % 1 > 0)
    refuse(unusable, table, "age_years is {age_years}. Give whole years since the track was new.")
    refuse(table["state"] == 0, table, "state is 0. Number the states from 1, the worst.")
    return table


def _spending(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    if "annual_mgt" in table:  # beside it, a plain tonnage may be cumulative
        table = table.drop(columns="mgt", errors="ignore").rename(columns={"annual_mgt": "mgt"})
    refuse(table["mgt"] == 0, table, "mgt is 0. Give the traffic of that year, or remove the row.")
    refuse(table["year"] % 1 > 0, table, "year is {year}. It must be a whole number.")
    return _one_row_each(table, "year", notes)


def _one_row_each(table: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame:
    table = without_copies(table.sort_values(name, kind="stable"), [name], notes)
    refuse_repeats(table, [name], "Keep one of the two.", notes)
    return table


def checked_table(typed: Typed, notes: Notes) -> pd.DataFrame:
    """The table, sorted and without copies, if it keeps the rules of its layout."""
    _check_cells(typed.table, typed.layout, notes)
    if typed.layout == "surveys":
        return _surveys(typed.table, typed.units["wear"], notes)
    check = {
        "lifetimes": _lifetimes,
        "intervals": _intervals,
        "histories": _histories,
        "inspections": _inspections,
        "costs": _costs,
        "lives": _lives,
        "register": _companion,
        "limits": _companion,
        "works": _companion,
        "chances of staying": _stays,
        "states by age": _ages,
        "yearly spending": _spending,
    }[typed.layout]
    return check(typed.table, notes)
