"""What the values of each layout must satisfy, and the order in which its rows are put."""

import numpy as np
import pandas as pd

from railmaint._errors import quoted, refuse, row_error
from railmaint.files._notes import Notes
from railmaint.files.checks._sense import refuse_lone_date, refuse_lone_value
from railmaint.files.checks._surveys import check_surveys, joined_overnight, list_surveys
from railmaint.files.values._table import Typed

_NO_READING = (-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -99999)
_MOST_APART = 0.1  # the share of the greatest wear by which repeated readings may differ
_MOST_YEARS = 300  # of life left; a greater number is a calendar year
_MOST_KM = 100  # of one rail to renew; a greater number among short ones is in metres
_MOST_REPEATED = 0.25  # the share of readings that may share a place, as where a vehicle stops


def _filled(table: pd.DataFrame, *names: str) -> None:
    for name in names:
        if name in table:
            refuse(table[name].isna(), table, f"{name} is blank. Fill it in, or remove the row.")


def _not_negative(table: pd.DataFrame, *names: str, whole: bool = False) -> None:
    for name in names:
        if name in table:
            refuse(table[name] < 0, table, f"{name} is {{{name}}}. It cannot be negative.")
            if whole:
                fix = " Head a measured value 'index'." * (name == "state")
                message = f"{name} is {{{name}}}. It must be a whole number.{fix}"
                refuse(table[name] % 1 > 0, table, message)


def _blank_is_zero(table: pd.DataFrame, name: str, notes: Notes) -> None:
    if name in table and (blank := table[name].isna()).any():
        notes.append(f"Took a blank {name} as 0 in {notes.rows(table.index[blank])}.")
        table[name] = table[name].fillna(0.0)


def _fill_within(table: pd.DataFrame, name: str, keys: list[str], notes: Notes) -> None:
    """Complete a value that is written only once for a block or a survey."""
    if name in table and (blank := table[name].isna()).any():
        groups = table.groupby(keys, observed=True)[name]
        group = " and ".join(keys)
        refuse(
            blank & (groups.transform("nunique") != 1),
            table,
            f"{name} is blank, and other rows of the same {group} do not settle it. Fill it in, "
            f'or leave the column out by setting columns to {{{{"{name}": ""}}}}.',
        )
        table[name] = table[name].fillna(groups.transform("first"))
        notes.append(f"Took {name} from the same {group} in {notes.rows(table.index[blank])}.")


def _readings(table: pd.DataFrame, name: str, notes: Notes) -> None:
    """A reading may be missing, but not every one."""
    if table[name].min() <= max(_NO_READING) and (coded := table[name].isin(_NO_READING)).any():
        code = table[name][coded].iloc[0]
        notes.append(
            f"Took {name} {code:g} to mean no reading in {notes.rows(table.index[coded])}."
        )
        table[name] = table[name].mask(coded)
    blank = table[name].isna().to_numpy()
    if blank.all():
        raise row_error(table.index[:1], f"{name} is blank here and in every other row.")
    if blank.any():
        notes.append(f"No {name} is given in {notes.rows(table.index[blank])}; kept as missing.")


def _values(column: pd.Series) -> np.ndarray:
    return (column.cat.codes if column.dtype == "category" else column).to_numpy()


def _sorted(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A stable sort. It moves whole runs of rows that share all keys but the last, if it can."""
    *leading, last = (_values(table[name]) for name in keys if name in table)
    new = np.zeros(len(table), bool)
    new[0] = True
    for values in leading:
        new[1:] |= values[1:] != values[:-1]
    starts = np.flatnonzero(new)
    group = np.zeros(len(starts), np.int64)
    for values in (values[starts] for values in leading):
        codes = values if values.dtype.kind == "i" else pd.factorize(values, sort=True)[0]
        group *= int(codes.max()) + 1
        group += codes
    group = group.astype(np.min_scalar_type(group.max()))  # small integers get a radix sort
    runs, sizes = np.argsort(group, kind="stable"), np.diff(starts, append=len(table))
    rising = not ((last[1:] < last[:-1]) & ~new[1:]).any()
    if not rising or (np.diff(group[runs]) == 0).any():
        order = np.lexsort((last, np.repeat(group, sizes)))
    else:
        # Each row follows the one before it, except where a run starts.
        order, ends = np.ones(len(table), np.intp), starts[runs] + sizes[runs] - 1
        order[np.cumsum(sizes[runs]) - sizes[runs]] = starts[runs] - np.append(0, ends[:-1])
        np.cumsum(order, out=order)
    return table if (order[1:] > order[:-1]).all() else table.take(order)


def _repeats(table: pd.DataFrame, keys: list[str]) -> np.ndarray:
    """The rows of a sorted table whose keys are those of the row before."""
    same = np.arange(len(table)) > 0
    for values in (_values(table[name]) for name in keys if name in table):
        same[1:] &= values[1:] == values[:-1]
    return same


def _without_copies(table: pd.DataFrame, keys: list[str], notes: Notes) -> pd.DataFrame:
    repeats = _repeats(table, keys)
    if not repeats.any():
        return table
    copies = repeats | np.roll(repeats, -1)
    copies[copies] = table[copies].duplicated().to_numpy()
    if copies.any():
        notes.skip(table.index[copies], "the same as an earlier row")
    return table[~copies]


def _refuse_repeats(table: pd.DataFrame, keys: list[str], fix: str, notes: Notes) -> None:
    repeats = _repeats(table, keys)
    if repeats.any():
        at = int(np.argmax(repeats))
        what = ", ".join(f"{name} {quoted(table[name].iloc[at])}" for name in keys if name in table)
        other = notes.rows(table.index[at - 1 : at])
        raise row_error(table.index[repeats], f"{other} has other values for {what}. {fix}")


def _counts(table: pd.DataFrame) -> None:
    _filled(table, "count")
    _not_negative(table, "count", whole=True)
    if "count" in table and not table["count"].any():
        raise row_error(table.index[:1], "count is 0 here and in every other row.")


_FAILURE_AT_ZERO = "a failure at mgt 0 is not possible. Give the traffic that the rail had carried."


def _lifetimes(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    _filled(table, "mgt", "failed")
    _blank_is_zero(table, "entry_mgt", notes)
    _not_negative(table, "mgt", "entry_mgt")
    _counts(table)
    refuse_lone_value(table, "mgt")
    failed = table["failed"] == 1
    refuse(failed & (table["mgt"] == 0), table, _FAILURE_AT_ZERO)
    if "entry_mgt" in table:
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
    _not_negative(table, "mgt_from", "mgt_to")
    _counts(table)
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
    _filled(table, "segment", "mgt", "event")
    _not_negative(table, "mgt")
    refuse_lone_value(table, "mgt")
    refuse((table["event"] == "failure") & (table["mgt"] == 0), table, _FAILURE_AT_ZERO)
    keys = ["segment", "mgt", "event"]
    table = table.sort_values(keys, kind="stable")
    refuse(
        _repeats(table, ["segment"]) & np.roll(table["event"] == "end", 1),
        table,
        "segment {segment} has an event at mgt {mgt}, after its end. Keep one end, as its last "
        "event; give a renewed rail a new segment name.",
    )
    if (repeats := _repeats(table, keys)).any():
        where = notes.rows(table.index[repeats])
        notes.append(f"Kept {where} as further events, though each repeats another row.")
    return table


def _inspections(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    keys = ["block", "year", "date"]
    _filled(table, *keys)
    for name in ("state", "index"):
        if name in table:
            _readings(table, name, notes)
    _not_negative(table, "state", whole=True)
    refuse_lone_value(table, "state", "index", times=9)
    refuse_lone_date(table)
    for name in ("track_class", "length_km"):
        _fill_within(table, name, ["block"], notes)
    if "length_km" in table:
        refuse(table["length_km"] <= 0, table, "length_km is {length_km}. It must be above 0.")
        refuse_lone_value(table, "length_km")
    table = _without_copies(_sorted(table, keys), keys, notes)
    dates = ", or give dates in place of years" * ("year" in table)
    _refuse_repeats(table, keys, f"Keep one of the two{dates}.", notes)
    return table


def _surveys(table: pd.DataFrame, wear_unit: str, notes: Notes) -> pd.DataFrame:
    time = "date" if "date" in table else "mgt"
    keys = [name for name in ("section", "measure", time, "position") if name in table]
    _filled(table, *keys)
    _readings(table, "wear", notes)
    _not_negative(table, "mgt")
    table = _sorted(table, keys)
    surveys, rows = list_surveys(table), len(table)
    if (overnight := joined_overnight(table, surveys, notes)) is not None:
        table = _sorted(overnight, keys)
    _fill_within(table, "mgt", [name for name in ("section", time) if name in table], notes)
    if "length_km" in table:
        refuse(table["length_km"] <= 0, table, "length_km is {length_km}. It must be above 0.")
        sections = table.get("section", np.zeros(len(table)))
        lengths = table["length_km"].groupby(_values(pd.Series(sections)))
        table["length_km"] = table["length_km"].fillna(lengths.transform("first"))
    if (repeats := _repeats(table, keys)).any():
        table = _without_copies(table, keys, notes)
        repeats = _repeats(table, keys)
    unexplained = table.duplicated([*keys, "run"]) if "run" in table else repeats
    if unexplained.mean() > _MOST_REPEATED:
        fix = (
            "If these are different rails, tell them apart in a section column, or join two "
            'columns by setting columns to {"section": "Curve + Rail"}. Tell head from side wear '
            "in a column headed measure, and repeated runs in one headed run."
        )
        _refuse_repeats(table, keys, fix, notes)
    if repeats.any():
        where = notes.rows(table.index[repeats])
        notes.append(f"Averaged {where} with the other readings of the same {time} and position.")
        wear = table["wear"].groupby(np.cumsum(~repeats)).agg(["mean", "min", "max"])
        table = table[~repeats].assign(wear=wear["mean"].to_numpy())
        gaps = (wear["max"] - wear["min"]).to_numpy()
        if (gaps > 0).any():
            table["highest_wear"] = np.where(gaps > 0, wear["max"], table["wear"])
        if (apart := gaps > _MOST_APART * wear["max"].abs().max()).any():
            worst = wear[apart].nlargest(1, "max").iloc[0]
            notes.doubt(
                f"Check {notes.rows(table.index[apart])}: repeated readings disagree, such as "
                f"{worst['min']:g} and {worst['max']:g}. The forecast uses their mean."
            )
    unchanged = overnight is None and len(table) == rows
    check_surveys(table, surveys if unchanged else list_surveys(table), wear_unit, notes)
    return table.drop(columns="run") if "run" in table else table


def _costs(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    _filled(table, "state", "action", "cost")
    _not_negative(table, "state", "to_state", whole=True)
    _not_negative(table, "cost")
    if "track_class" in table:
        table["track_class"] = table["track_class"].astype(object).fillna("").astype("category")
    keys = [name for name in ("track_class", "state", "action") if name in table]
    table = _without_copies(table.sort_values(keys, kind="stable"), keys, notes)
    _refuse_repeats(table, keys, "Keep one of the two.", notes)
    return table.sort_index().sort_values(keys[:-1], kind="stable")  # actions keep their order


def _lives(table: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    _filled(table, "section", "length_km")
    for name in ("length_km", "life_years", "life_mgt", "annual_mgt"):
        if name in table:
            refuse(table[name] <= 0, table, f"{name} is {{{name}}}. It must be above 0.")
    _not_negative(table, "mgt")
    lengths = table["length_km"]
    in_metres = lengths > max(_MOST_KM, 100 * lengths.quantile(0.5, "lower"))
    refuse(
        in_metres, table, "length_km is {length_km}, far above the others. Give it in their unit."
    )
    if "remaining_years" in table:
        fix = 'remaining_years is {remaining_years}. Head calendar years "Due year".'
        refuse(table["remaining_years"] > _MOST_YEARS, table, fix)
    table = _without_copies(table.sort_values("section", kind="stable"), ["section"], notes)
    _refuse_repeats(table, ["section"], "Give each rail its own name.", notes)
    return table


def checked_table(typed: Typed, notes: Notes) -> pd.DataFrame:
    """The table, sorted and without copies, if it keeps the rules of its layout."""
    if typed.layout == "surveys":
        return _surveys(typed.table, typed.units["wear"], notes)
    check = {
        "lifetimes": _lifetimes,
        "intervals": _intervals,
        "histories": _histories,
        "inspections": _inspections,
        "costs": _costs,
        "lives": _lives,
    }[typed.layout]
    return check(typed.table, notes)
