"""Failure records kept by date, by age or without survivors, as records by tonnage."""

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint._errors import quoted, refuse
from railmaint.files._cells import constant
from railmaint.files._kinds import IN_ONE, TONNAGES
from railmaint.files._notes import Notes
from railmaint.files._options import Options
from railmaint.files.layouts._tidy import Tidy
from railmaint.files.values._dates import parse_dates
from railmaint.files.values._traffic import YEAR, accumulated, rail_codes, yearly_traffic
from railmaint.files.values._words import EVENTS, names_no_failure

_MOST_YEARS = 100  # heuristic: a greater age is not in years
_ALL_FAILED = (
    "Every row was taken as a failure. If other rails are still in service, add them: without "
    "them the lives come out too short."
)


def _without_blank(table: pd.DataFrame, name: str, reason: str, notes: Notes) -> pd.DataFrame:
    """A log lacks the age of some rails. They cannot count, so they are left out."""
    blank = table[name].isna()
    refuse(blank & blank.all(), table, f"{name} is blank here and in every other row.")
    if blank.any():
        notes.skip(table.index[blank], reason)
    return table[~blank]


def _last_day(table: pd.DataFrame, options: Options, notes: Notes) -> pd.Timestamp:
    """The day up to which rails that have no end of their own were watched."""
    dates = table[[name for name in ("installed", "failure_date", "date") if name in table]]
    if not options.observed_until:
        latest = dates.max().max()
        notes.append(
            f"Took the rails still in service to be sound until {latest:%Y-%m-%d}, the file's "
            "latest date. If the records go on beyond that, set observed_until."
        )
        return latest
    try:
        cell = constant("observed_until", np.zeros(1, int), options.observed_until)
        day = pd.Timestamp(parse_dates(cell, options, Notes())[0])
    except InputError:
        day = pd.NaT
    if pd.isna(day):
        raise InputError(
            f"observed_until is {quoted(options.observed_until)}. Write it as 2024-12-31."
        )
    refuse((dates > day).any(axis=1), table, f"it is dated after observed_until, {day:%Y-%m-%d}.")
    return day


def _dated_histories(table: pd.DataFrame, options: Options, notes: Notes) -> pd.DataFrame:
    """Events by date as events by tonnage, with an end for each segment that has none."""
    for name in ("segment", "date", "event"):
        refuse(table[name].isna(), table, f"{name} is blank. Fill it in, or remove the row.")
    laid = table["date"].where(table["event"] == "installed")
    laid = laid.fillna(table["installed"]) if "installed" in table else laid
    start = laid.groupby(rail_codes(table)).transform("min")
    refuse(
        start.isna(),
        table,
        'nothing says when this segment was laid. Add a column or an event "installed".',
    )
    refuse(laid > start, table, "the segment is laid a second time. Give the new rail a new name.")
    refuse(table["date"] < start, table, "the event comes before the rail was laid. Correct it.")
    table = table.assign(
        installed=start, annual_mgt=yearly_traffic(table, options.annual_mgt, notes)
    )
    latest = (
        table.sort_values(["date", "event"], kind="stable")
        .groupby("segment", observed=True)
        .tail(1)
    )
    ended = table["segment"][table["event"] == "end"]
    if len(running := latest[~latest["segment"].isin(ended)]):
        ends = running.assign(date=_last_day(table, options, notes))
        ends.loc[:, "event"] = "end"
        table = pd.concat([table, ends])
    table["mgt"] = accumulated(table, table["annual_mgt"], table["installed"])
    table["event"] = table["event"].cat.set_categories(EVENTS)
    notes.append(
        "Counted tonnage from when each rail was laid. No failure since then may be missing."
    )
    return table.loc[table["event"].notna().to_numpy(), ["segment", "mgt", "event"]]


def _fails_again(table: pd.DataFrame, failed: pd.Series) -> bool:
    """Whether a segment fails more than once, and none is ever laid anew."""
    if "segment" not in table or "count" in table or table["segment"].isna().any():
        return False
    relaid = table.groupby("segment", observed=True)["installed"].nunique() > 1
    return table["segment"][failed].duplicated().any() and not relaid.any()


def _dated_lifetimes(
    table: pd.DataFrame, tidy: Tidy, options: Options, notes: Notes
) -> tuple[pd.DataFrame, str]:
    """Lifetimes from the dates of laying and failure; histories if one rail fails several times."""
    if "defect" in tidy:
        table["defect"] = ~names_no_failure(tidy["defect"])[tidy["defect"].codes]
    table = _without_blank(table, "installed", "nothing says when the rail was laid", notes)
    no_date = pd.Series(pd.NaT, table.index, "datetime64[ns]")
    failure, other = table.get("failure_date", no_date), table.get("date", no_date)
    if "failed" in table:
        refuse(table["failed"].isna(), table, "failed is blank. Fill it in, or remove the row.")
        failed = table["failed"] == 1
    else:
        by_date = "failure_date" in tidy
        failed, sign = (
            (failure.notna(), "date of failure") if by_date else (table["defect"], "defect")
        )
        notes.append(
            f"Took the rows with a {sign} as failures: {failed.sum():,} of {len(table):,}."
        )
    end = failure.where(failure.notna(), other)
    refuse(failed & end.isna(), table, "the rail failed, but has no date. Fill it in.")
    refuse(end < table["installed"], table, "its date comes before the rail was laid. Correct it.")
    if end.isna().any():
        end = end.fillna(_last_day(table, options, notes))

    if _fails_again(table, failed):
        notes.append("Some segments fail more than once, so the rows were read as histories.")
        events = pd.Categorical(np.where(failed, "failure", "end"), (*EVENTS, "installed"))
        return _dated_histories(table.assign(date=end, event=events), options, notes), "histories"
    if failed.all():
        notes.append(_ALL_FAILED)
    mgt = (end - table["installed"]) / YEAR * yearly_traffic(table, options.annual_mgt, notes)
    table = table.assign(mgt=mgt, failed=failed.astype(float))
    return table.filter(["mgt", "failed", "count"]), "lifetimes"


def _failures_alone(table: pd.DataFrame, tidy: Tidy, notes: Notes) -> pd.DataFrame:
    """Lifetimes from a log of failures, which has no column to say that they are failures."""
    if "defect" in tidy:
        column = tidy["defect"]
        if (sound := names_no_failure(column)).any():
            raise column.text_error(
                sound, "names no defect. Add a column failed, with yes or no in each row."
            )
    failed = np.ones(len(table))
    if "failure_date" in tidy and "defect" not in tidy:
        column = tidy["failure_date"]
        failed = 1.0 - names_no_failure(column)[column.codes]
        notes.remarks[column.heading.text] = "a row with a date is a failure"
    notes.append(
        _ALL_FAILED
        if failed.all()
        else "Took the rows with no date of failure as still in service."
    )
    table.insert(1, "failed", failed)
    return _without_blank(table, "mgt", "no tonnage is given", notes)


def _ages_in_mgt(
    table: pd.DataFrame, tidy: Tidy, units: dict[str, str], options: Options, notes: Notes
) -> None:
    """Convert ages in years, months, weeks or days, if the yearly traffic is known."""
    timed = [name for name in table if name in TONNAGES and units[name] in IN_ONE["years"]]
    traffic_known = options.annual_mgt or "annual_mgt" in table
    if timed and traffic_known:
        rates = yearly_traffic(table, options.annual_mgt, notes)
        for name in timed:
            table[name] *= rates / IN_ONE["years"][units[name]]
            notes.append(f"Converted {name} from {units[name]} to MGT, at the yearly traffic.")
            units[name] = "mgt"
        return
    if traffic_known and "mgt" in table and not units["mgt"]:
        is_age = tidy["mgt"].heading.name in ("age", "life", "servicelife", "عمر")
        if is_age and table["mgt"].median() < _MOST_YEARS:
            raise InputError(
                f"{tidy['mgt'].title} may be in years or in MGT. Put (years) or (MGT) after the "
                "heading."
            )
    if timed:
        notes.append(f"To convert the ages from {units[timed[0]]} to MGT, set annual_mgt.")
    elif options.annual_mgt:
        notes.append("The file gives the ages of its rails, so annual_mgt was not used.")
    notes.unused |= {column.heading.text: "yearly traffic" for column in tidy.every("annual_mgt")}


def by_tonnage(
    table: pd.DataFrame, tidy: Tidy, units: dict[str, str], options: Options, notes: Notes
) -> tuple[pd.DataFrame, str]:
    """The records as lifetimes, intervals or histories, and which of those they are."""
    layout = tidy.layout.name
    if layout == "dated lifetimes":
        return _dated_lifetimes(table, tidy, options, notes)
    if layout == "dated histories":
        return _dated_histories(table, options, notes), "histories"
    _ages_in_mgt(table, tidy, units, options, notes)
    if "installed_mgt" in table:
        table["mgt"] -= table["installed_mgt"]
        notes.append("Took each rail's age as the line's tonnage less that when the rail was laid.")
    table = table.drop(columns=["annual_mgt", "installed_mgt"], errors="ignore")
    if layout == "failures alone":
        return _failures_alone(table, tidy, notes), "lifetimes"
    return table, layout
