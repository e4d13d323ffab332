"""Whether surveys make sense in time: dates, tonnage and wear should rise together.

Each check takes a table sorted by section, measure, date (or tonnage) and position, and the list
of its surveys.
"""

import numpy as np
import pandas as pd

from railmaint._errors import row_error
from railmaint.files._notes import Notes
from railmaint.files.checks._sense import alone, far_dates, in_years, lone_values

_DAY = pd.Timedelta(days=1)
_STRAY_SHARE = 1 / 3  # a survey of one or two rows is stray beside one this much fuller
_MOST_WEAR = 30  # mm; readings that lie above this and fall are a rail's size, not its wear
_MOSTLY = 0.75


def list_surveys(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each survey of each series (one measure of one section), and where its rows are."""
    new = np.zeros(len(table), bool)
    new[0] = True
    for name in table.columns.intersection(["section", "measure"]):
        codes = table[name].cat.codes.to_numpy()
        new[1:] |= codes[1:] != codes[:-1]
    time = table["date" if "date" in table else "mgt"].to_numpy()
    starts = np.flatnonzero(new | np.append(False, time[1:] != time[:-1]))
    ends = np.append(starts[1:], len(table))
    position = table["position"].to_numpy()
    return pd.DataFrame(
        {
            "series": np.cumsum(new[starts]),
            "time": time[starts],
            "start": starts,
            "size": ends - starts,
        }
        | {"low": position[starts], "high": position[ends - 1], "follows": ~new[starts]}
    )


def joined_overnight(
    table: pd.DataFrame, surveys: pd.DataFrame, notes: Notes
) -> pd.DataFrame | None:
    """The table with one date for each run that went on past midnight; None if none did.

    A run goes on if the next day's readings all lie beyond the track that it has covered.
    """
    if "date" not in table:
        return None
    next_day = np.flatnonzero(surveys["follows"] & (surveys["time"].diff() == _DAY))
    days, low, high = (surveys[name].to_numpy().copy() for name in ("time", "low", "high"))
    apart = []
    for at in next_day:
        if (low[at] >= high[at - 1] and high[at] > high[at - 1]) or (
            high[at] <= low[at - 1] and low[at] < low[at - 1]
        ):
            days[at], low[at], high[at] = (
                days[at - 1],
                min(low[at - 1 : at + 1]),
                max(high[at - 1 : at + 1]),
            )
        else:
            apart.append(at)
    if apart:
        notes.append(
            f"{surveys['time'][apart[0] - 1]:%Y-%m-%d} and the next day cover the same track, so "
            "they count as separate surveys. If one run went on past midnight, give it one date."
        )
    if not (moved := days != surveys["time"]).any():
        return None
    notes.append(
        f"The run of {pd.Timestamp(days[moved][0]):%Y-%m-%d} goes on along the track on the next "
        "day. Such a run counts as one survey, with its first date."
    )
    return table.assign(date=np.repeat(days, surveys["size"]))


def _refuse_mistyped_year(table: pd.DataFrame, surveys: pd.DataFrame) -> None:
    """A row or two with a date of their own, which belong to a full survey of another year."""
    few = surveys[surveys["size"] <= 2]
    clues = ["day", "mgt"] if "mgt" in surveys else ["day"]
    position = table["position"].to_numpy()
    for clue in clues if len(few) else ():
        full = surveys[surveys["size"] > 1].drop_duplicates(["series", clue])
        pairs = few.merge(full, on=["series", clue], suffixes=("", "_full"))
        pairs = pairs[(pairs["time"] - pairs["time_full"]).abs() > 360 * _DAY]
        for pair in pairs[pairs["size"] <= _STRAY_SHARE * (pairs["size_full"] + 1)].itertuples():
            covered = position[pair.start_full : pair.start_full + pair.size_full]
            stray = position[pair.start : pair.start + pair.size]
            own = surveys[surveys["series"] == pair.series]
            # Surveys that fall on one day of every year say nothing by sharing it.
            usual = clue == "day" and (own["day"] == pair.day).sum() > 2
            if not usual and not np.isin(stray, covered).any():
                raise row_error(
                    table.index[pair.start : pair.start + pair.size],
                    f"it is dated {pair.time:%Y-%m-%d}, but seems to belong to the survey of "
                    f"{pair.time_full:%Y-%m-%d}, which lacks its position. Correct the year, or "
                    "remove the row.",
                )


def _check_far_dates(table: pd.DataFrame, surveys: pd.DataFrame, notes: Notes) -> None:
    """A date far from all others is an error if one row alone has it, or it is yet to come."""
    rows = surveys.assign(row=table.index[surveys["start"]]).drop_duplicates(["time", "row"])
    days = rows.groupby("time").agg({"size": "sum", "row": "first"})
    days["alone"] = alone(days["size"].to_numpy())
    for day in days[far_dates(in_years(days.index.to_numpy()))].itertuples():
        message = f"the date {day.Index:%Y-%m-%d} is far from every other."
        if day.alone or day.Index > pd.Timestamp.now():
            raise row_error([day.row], f"{message} Correct the year, or remove the row.")
        notes.append(f"In {notes.rows([day.row])}, {message} Check its year.")


def _check_tonnage(table: pd.DataFrame, surveys: pd.DataFrame, notes: Notes) -> None:
    """Tonnage must rise with the date, unless it starts again with a new rail."""
    series = surveys.groupby("series")
    falls = surveys["follows"] & (surveys["mgt"].diff() < 0) & (surveys["wear"].diff() >= 0)
    years = (series["time"].transform("max") - series["time"].transform("min")) / (365 * _DAY)
    flat = (series["mgt"].transform("nunique") == 1) & (years > 0.5) & surveys["follows"]
    if not (faulty := surveys[falls | flat]).size:
        return
    now, before = faulty.iloc[0], surveys.loc[faulty.index[0] - 1]
    rows = table.index[faulty["start"].to_numpy()]
    message = (
        f"mgt is {now['mgt']:g} on {now['time']:%Y-%m-%d}, and was {before['mgt']:g} on "
        f"{before['time']:%Y-%m-%d} ({notes.rows(table.index[[before['start']]])}). Cumulative "
        "tonnage must rise with the date."
    )
    if 2 * faulty["series"].nunique() <= surveys["series"].nunique():
        notes.append(f"In {notes.rows(rows[:1])}, {message}")
    else:
        fix = 'Correct the date or the tonnage. If it is yearly traffic, head it "Annual MGT".'
        raise row_error(rows, f"{message} {fix}")


def _check_wear_rises(table: pd.DataFrame, surveys: pd.DataFrame, unit: str, notes: Notes) -> None:
    """Readings that keep falling a little, with no renewal, are probably a rail's size."""
    surveys = surveys.dropna(subset="wear")
    measures = table["measure"].iloc[surveys["start"]].to_numpy() if "measure" in table else 0
    for _, own in surveys.assign(measure=measures).groupby("measure"):
        before = own.groupby("series")["wear"].shift()
        steps = (own["wear"] - before)[own["wear"] > 0.5 * before]
        falls = own.loc[steps.index[steps < 0]]
        if len(falls) and len(falls) >= _MOSTLY * (steps != 0).sum():
            at = falls.index[0]
            rows = table.index[falls["start"].to_numpy()]
            message = (
                f"wear falls from {before[at]:.5g} to {own['wear'][at]:.5g} on average, and in "
                "most other steps from one survey to the next. If the readings are the height or "
                "width that remains, set new_height or new_width to that of a new rail."
            )
            if own["wear"].median() * (25.4 if unit == "in" else 1) > _MOST_WEAR:
                raise row_error(rows, message)
            notes.append(f"From {notes.rows(rows[:1])}, {message}")


def check_surveys(table: pd.DataFrame, surveys: pd.DataFrame, wear_unit: str, notes: Notes) -> None:
    """Refuse surveys that cannot be right, and note those that are doubtful."""
    starts, wear = surveys["start"].to_numpy(), table["wear"].to_numpy()
    for name in table.columns.intersection(["wear", "mgt"]):
        lone, others = lone_values(table[name].to_numpy(), 20 if name == "wear" else 100)
        if lone.any():
            notes.append(
                f"Check {notes.rows(table.index[lone])}: {name} is "
                f"{table[name][lone].iloc[0]:.12g}, and no other is above {others:.6g}."
            )
            wear = np.where(lone, np.nan, wear) if name == "wear" else wear
    counts = surveys["size"].to_numpy()
    if (blank := np.isnan(wear)).any():
        counts, wear = np.add.reduceat(~blank, starts, dtype=int), np.where(blank, 0, wear)
    surveys["wear"] = np.add.reduceat(wear, starts) / np.where(counts, counts, np.nan)
    if "date" in table:
        surveys["day"] = surveys["time"].dt.month * 100 + surveys["time"].dt.day
        if "mgt" in table:
            # The middle of three rows, so that one mistyped tonnage does not speak for a survey.
            three = [starts, starts + surveys["size"] // 2, starts + surveys["size"] - 1]
            surveys["mgt"] = np.median(table["mgt"].to_numpy()[np.array(three)], axis=0)
        _refuse_mistyped_year(table, surveys)
        _check_far_dates(table, surveys, notes)
        if "mgt" in table:
            _check_tonnage(table, surveys, notes)
    _check_wear_rises(table, surveys, wear_unit, notes)
