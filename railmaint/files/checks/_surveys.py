"""Whether surveys make sense in time: dates, tonnage and wear should rise together.

Each function takes a table that is sorted by its `keys`: section, measure, date (or tonnage) and
position. A series is one measure of one section.
"""

import numpy as np
import pandas as pd

from railmaint._errors import row_error
from railmaint.files._notes import Notes
from railmaint.files.checks._order import refuse_repeats, repeats, sorted_by, without_copies
from railmaint.files.checks._sense import check_far_times, lone_values

_DAY = pd.Timedelta(days=1)
# Heuristics, set wide so that real scatter passes.
_MOST_APART = 0.1  # the share of the greatest wear by which repeated readings may differ
_MOST_REPEATED = 0.25  # the share of readings that may share a place, as where a vehicle stops
_STRAY_SHARE = 1 / 3  # a survey of one or two rows is stray beside one this much fuller
_MOST_WEAR = 30  # mm; readings that lie above this and fall are a rail's size, not its wear
_MOSTLY = 0.75


def _list_surveys(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A row for each survey of each series: where its rows are, and what track it covers."""
    *series, time, _ = keys
    starts = np.flatnonzero(~repeats(table, [*series, time]))
    surveys = table.take(starts).reset_index(drop=True)
    follows, ends = repeats(surveys, series), np.append(starts[1:], len(table))
    return pd.DataFrame(
        {
            "series": np.cumsum(~follows),
            "follows": follows,
            "measure": surveys.get("measure", ""),
            "time": surveys[time],
            "start": starts,
            "size": ends - starts,
            "low": surveys["position"],
            "high": table["position"].to_numpy()[ends - 1],
        }
    )


def joined_overnight(table: pd.DataFrame, keys: list[str], notes: Notes) -> pd.DataFrame:
    """The table with one date for each run that went on past midnight.

    A run goes on if the next day's readings all lie beyond the track that it has covered.
    """
    if "date" not in table:
        return table
    surveys = _list_surveys(table, keys)
    days, low, high = (surveys[name].to_numpy().copy() for name in ("time", "low", "high"))
    apart = []
    for at in np.flatnonzero(surveys["follows"] & (surveys["time"].diff() == _DAY)):
        onwards = low[at] >= high[at - 1] and high[at] > high[at - 1]
        backwards = high[at] <= low[at - 1] and low[at] < low[at - 1]
        if onwards or backwards:
            days[at] = days[at - 1]
            low[at], high[at] = min(low[at - 1], low[at]), max(high[at - 1], high[at])
        else:
            apart.append(at)
    if apart:
        notes.append(
            f"{surveys['time'][apart[0] - 1]:%Y-%m-%d} and the next day cover the same track, so "
            "they count as separate surveys. If one run went on past midnight, give it one date."
        )
    if not (moved := days != surveys["time"]).any():
        return table
    notes.append(
        f"The run of {pd.Timestamp(days[moved][0]):%Y-%m-%d} goes on along the track on the next "
        "day. Such a run counts as one survey, with its first date."
    )
    return sorted_by(table.assign(date=np.repeat(days, surveys["size"])), keys)


def merged_repeats(table: pd.DataFrame, keys: list[str], notes: Notes) -> pd.DataFrame:
    """One row for each point of each survey, with the mean and the highest of its readings."""
    if (repeated := repeats(table, keys)).any():
        table = without_copies(table, keys, notes)
        repeated = repeats(table, keys)
    unexplained = table.filter([*keys, "run"]).duplicated() if "run" in table else repeated
    if unexplained.mean() > _MOST_REPEATED:
        fix = (
            "If these are different rails, tell them apart in a section column, or join two "
            'columns by setting columns to {"section": "Curve + Rail"}. Tell head from side wear '
            "in a column headed measure, and repeated runs in one headed run."
        )
        refuse_repeats(table, keys, fix, notes)
    table = table.drop(columns="run") if "run" in table else table
    if "highest_wear" in table:
        table["highest_wear"] = np.fmax(table.pop("highest_wear"), table["wear"])
    if not repeated.any():
        return table
    where = notes.rows(table.index[repeated])
    notes.append(f"Averaged {where} with the other readings of the same {keys[-2]} and position.")
    points = np.cumsum(~repeated)
    wear = table["wear"].groupby(points).agg(["mean", "min", "max"])
    highest = table.get("highest_wear", table["wear"]).groupby(points).max()
    table = table[~repeated].assign(wear=wear["mean"].to_numpy())
    if "highest_wear" in table or (highest > wear["min"]).any():
        table["highest_wear"] = np.where(highest > wear["min"], highest, wear["mean"])
    if (apart := wear["max"] - wear["min"] > _MOST_APART * wear["max"].abs().max()).any():
        worst = wear[apart].nlargest(1, "max").iloc[0]
        notes.doubt(
            f"Check {notes.rows(table.index[apart])}: repeated readings disagree, such as "
            f"{worst['min']:g} and {worst['max']:g}. Correct or remove the wrong one."
        )
    return table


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
    """Readings that keep falling a little, with no renewal, are probably a rail's size.

    A fall by half or more is a renewal, and does not count.
    """
    for _, own in surveys.dropna(subset="wear").groupby("measure", observed=True):
        before = own.groupby("series")["wear"].shift()
        steps = (own["wear"] - before)[own["wear"].abs() > 0.5 * before.abs()]
        falls = own.loc[steps.index[steps < 0]]
        if len(falls) and len(falls) >= _MOSTLY * (steps != 0).sum():
            at = falls.index[0]
            rows = table.index[falls["start"].to_numpy()]
            message = (
                f"wear falls from {before[at]:.5g} to {own['wear'][at]:.5g} on average, and in "
                "most other steps from one survey to the next. "
            )
            if own["wear"].median() < 0:
                notes.doubt(f"From {notes.rows(rows[:1])}, {message}Give lost metal a plus sign.")
                continue
            message += (
                "If the readings are the height or width that remains, set new_height or "
                "new_width to that of a new rail."
            )
            if own["wear"].median() * (25.4 if unit == "in" else 1) > _MOST_WEAR:
                raise row_error(rows, message)
            notes.append(f"From {notes.rows(rows[:1])}, {message}")


def check_surveys(table: pd.DataFrame, keys: list[str], wear_unit: str, notes: Notes) -> None:
    """Refuse surveys that cannot be right, and note those that are doubtful."""
    surveys = _list_surveys(table, keys)
    starts, wear = surveys["start"].to_numpy(), table["wear"].to_numpy()
    for name in table.columns.intersection(["wear", "mgt"]):
        lone, finding = lone_values(table, name, 20 if name == "wear" else 100)
        if lone.any():
            notes.append(f"Check {notes.rows(table.index[lone])}: {finding}")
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
        check_far_times(table["date"].iloc[starts], surveys["size"].to_numpy(), notes)
        if "mgt" in table:
            _check_tonnage(table, surveys, notes)
    _check_wear_rises(table, surveys, wear_unit, notes)
