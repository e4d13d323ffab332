"""Failure records kept by date, by age or without survivors, as records by tonnage."""

import numpy as np
import pandas as pd

from railmaint._errors import InputError, quoted, refuse
from railmaint.files._cells import constant, matches
from railmaint.files._kinds import IN_ONE, TONNAGES
from railmaint.files._notes import Notes
from railmaint.files._options import Options
from railmaint.files.layouts._tidy import Tidy
from railmaint.files.values._dates import parse_dates
from railmaint.files.values._late_logs import doubt_late_start
from railmaint.files.values._outcomes import one_event_a_row, with_censoring
from railmaint.files.values._traffic import YEAR, accumulated, rail_codes, yearly_traffic
from railmaint.files.values._words import EVENTS, names_no_failure

_MOST_YEARS = 100  # heuristic: a greater age is not in years
_FEW_BLANKS = 0.25  # heuristic: where sound rails have a blank defect, they are more than this
_COLUMNS = {
    "lifetimes": ("mgt", "failed", "entry_mgt", "count"),
    "intervals": ("mgt_from", "mgt_to", "count"),
    "histories": ("segment", "mgt", "event", "entry_mgt"),
}


def _without_blank(table: pd.DataFrame, name: str, reason: str, notes: Notes) -> pd.DataFrame:
    """A log lacks the age of some rails. They cannot count, so they are left out."""
    blank = table[name].isna()
    refuse(blank & blank.all(), table, f"{name} is blank here and in every other row.")
    if blank.any():
        notes.skip(table.index[blank], reason)
    return table[~blank]


def _day(option: str, options: Options) -> pd.Timestamp:
    """The day that one of the options gives."""
    text = getattr(options, option)
    try:
        day = pd.Timestamp(
            parse_dates(constant(option, np.zeros(1, int), text), options, Notes())[0]
        )
    except InputError:
        day = pd.NaT
    if pd.isna(day):
        raise InputError(f"{option} is {quoted(text)}. Write it as 2024-12-31.")
    return day


def _last_day(table: pd.DataFrame, options: Options, notes: Notes) -> pd.Timestamp:
    """The day up to which rails that have no end of their own were watched."""
    dates = table.filter(["installed", "failure_date", "date"])
    if not options.observed_until:
        latest = dates.max().max()
        notes.append(
            f"Took the rails still in service to be sound until {latest:%Y-%m-%d}, the file's "
            "latest date. If the records go on beyond that, set observed_until."
        )
        return latest
    day = _day("observed_until", options)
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
    in_order = table.sort_values(["date", "event"], kind="stable")
    latest = in_order.drop_duplicates("segment", keep="last")
    ended = table["segment"][table["event"] == "end"]
    if len(running := latest[~latest["segment"].isin(ended)]):
        ends = running.assign(date=_last_day(table, options, notes))
        ends.loc[:, "event"] = "end"
        table = pd.concat([table, ends])
    table["mgt"] = accumulated(table, table["annual_mgt"], table["installed"])
    table["event"] = table["event"].cat.set_categories(EVENTS)
    table = table[table["event"].notna().to_numpy()]
    return _from_first_day(table, table["event"] == "failure", options, notes)


def _from_first_day(
    table: pd.DataFrame, failed: pd.Series, options: Options, notes: Notes
) -> pd.DataFrame:
    """Add `entry_mgt` for a log that began after its rails were laid, or doubt one that seems to.

    The table has `installed`, `annual_mgt`, and each row's `date` and `mgt`.
    """
    if not options.observed_from:
        if "event" in table:
            notes.append(
                "Counted tonnage from when each rail was laid. No failure since then may be "
                "missing."
            )
        doubt_late_start(table, failed, notes)
        return table
    day = _day("observed_from", options)
    early = f"it failed by observed_from, {day:%Y-%m-%d}. Correct one of them."
    refuse(failed & (table["date"] < day), table, early)
    # A day's records cover the whole of that day.
    years = (day - pd.Timedelta(hours=12) - table["installed"]).clip(lower=pd.Timedelta(0)) / YEAR
    entry = years * table["annual_mgt"]
    if "event" in table:  # the first rate of a segment holds since it was laid
        in_order = table["date"].to_numpy().argsort(kind="stable")
        first = entry.iloc[in_order].groupby(rail_codes(table)[in_order]).first()
        entry = first[rail_codes(table)].to_numpy()
    notes.append(f"Took each rail to be watched from {day:%Y-%m-%d}, or from its laying if later.")
    return table.assign(
        entry_mgt=np.minimum(entry, table["mgt"]) if "event" not in table else entry
    )


def _inferred_failures(tidy: Tidy, notes: Notes) -> np.ndarray:
    """Which rows are failures in a file with no column `failed`: those with a date or a defect."""
    if "mgt" in tidy and "defect" in tidy:  # a log of defects, some of which may lack a date
        defect = tidy["defect"]
        sound, blank = names_no_failure(defect), defect.where("^$")
        if "failure_date" in tidy:
            blank &= tidy["failure_date"].where("^$")
        if 0 < blank.mean() <= _FEW_BLANKS:
            notes.doubt(
                f"{defect.title} is blank in {notes.rows(tidy.rows[blank])}. Every row was "
                "taken as a failure. If some are sound rails, add a column failed."
            )
        if blank.mean() <= _FEW_BLANKS:
            sound &= ~matches(defect.texts, "^$")
        if sound.any():
            fix = "names no defect. Add a column failed, with yes or no in each row."
            raise defect.text_error(sound, fix)
    elif signs := tidy.every("failure_date", "defect"):
        failed = 1.0 - names_no_failure(signs[0])[signs[0].codes]
        count = f"{failed.sum():,.0f} of {len(failed):,}"
        notes.append(f"Took the rows that fill {signs[0].title} as failures: {count}.")
        if "mgt" in tidy:
            notes.remarks[signs[0].heading.text] = "a row with a date is a failure"
        return failed
    return np.ones(len(tidy.rows))


def _fails_again(table: pd.DataFrame, failed: pd.Series) -> bool:
    """Whether a segment fails more than once, and none is ever laid anew."""
    if "segment" not in table or "count" in table or table["segment"].isna().any():
        return False
    relaid = table.groupby("segment", observed=True)["installed"].nunique() > 1
    return table["segment"][failed].duplicated().any() and not relaid.any()


def _dated_lifetimes(
    table: pd.DataFrame, options: Options, notes: Notes
) -> tuple[pd.DataFrame, str]:
    """Lifetimes from the dates of laying and failure; histories if one rail fails several times."""
    table = _without_blank(table, "installed", "nothing says when the rail was laid", notes)
    no_date = pd.Series(pd.NaT, table.index, "datetime64[ns]")
    failure, other = table.get("failure_date", no_date), table.get("date", no_date)
    refuse(table["failed"].isna(), table, "failed is blank. Fill it in, or remove the row.")
    failed = table["failed"] == 1
    end = failure.where(failure.notna(), other)
    refuse(failed & end.isna(), table, "the rail failed, but has no date. Fill it in.")
    refuse(end < table["installed"], table, "its date comes before the rail was laid. Correct it.")
    if end.isna().any():
        end = end.fillna(_last_day(table, options, notes))

    if _fails_again(table, failed):
        notes.append("Some segments fail more than once, so the rows were read as histories.")
        events = pd.Categorical(np.where(failed, "failure", "end"), (*EVENTS, "installed"))
        return _dated_histories(table.assign(date=end, event=events), options, notes), "histories"
    table = table.assign(date=end, annual_mgt=yearly_traffic(table, options.annual_mgt, notes))
    table["mgt"] = (end - table["installed"]) / YEAR * table["annual_mgt"]
    return _from_first_day(table, failed, options, notes), "lifetimes"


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
    if layout == "dated histories":
        table, layout = _dated_histories(table, options, notes), "histories"
    elif tidy.layout.derived and "failed" not in table:
        table["failed"] = _inferred_failures(tidy, notes)
    if layout == "dated lifetimes":
        table, layout = _dated_lifetimes(table, options, notes)
    elif tidy.layout.name != "dated histories":
        if options.observed_from:
            raise InputError(
                "observed_from needs records that go by date. These go by tonnage, so give the "
                "tonnage at which each rail came under watch in a column entry_mgt."
            )
        _ages_in_mgt(table, tidy, units, options, notes)
    if layout == "intervals" and "failed" in table:
        table, layout = with_censoring(table, tidy, notes)
    if layout == "histories" and "count" in table:
        table = one_event_a_row(table)
    if "installed_mgt" in table:
        table["mgt"] -= table["installed_mgt"]
        notes.append("Took each rail's age as the line's tonnage less that when the rail was laid.")
    if layout == "failures alone":
        table, layout = _without_blank(table, "mgt", "no tonnage is given", notes), "lifetimes"
    if tidy.layout.derived and layout == "lifetimes" and table["failed"].all():
        notes.append(
            "Every row was taken as a failure. If other rails are still in service, add them: "
            "without them the lives come out too short."
        )
    return table.filter(_COLUMNS[layout]).copy(), layout
