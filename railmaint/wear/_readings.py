"""A table of readings, checked and split into sections, surveys and measures."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railmaint import InputError
from railmaint._arrays import Dates, Floats, Indices, Mask
from railmaint._errors import row_error
from railmaint.wear._surveys import DAYS_A_YEAR, median

HEAD, SIDE, COMBINED = "head", "side", "combined"
# The names of the one section, and of the one measure, of a table that does not name them.
ONLY_SECTION, ONLY_MEASURE = "all", "wear"
# The measures that are lengths, in the unit of wear. Another, such as an area, has its own unit.
LENGTHS = (ONLY_MEASURE, HEAD, SIDE, COMBINED)
# A car on a service train may survey every day. But where most dates have one reading, and there
# are more than the second number of them at different places, each reading has its own time.
_MOST_SURVEYS, _MOST_LONE_READINGS = 2000, 200
# Repeated readings are averaged if their mean is at least this share of the highest.
_AGREE = 0.9
# Readings taken within this time of each other count as one visit to the rail.
ONE_VISIT = np.timedelta64(14, "D")
# A run may take days, and tonnage may be noted monthly. Dates further apart cannot share one.
_SAME_TONNAGE = np.timedelta64(45, "D")


class Readings(NamedTuple):
    """Rows of a table of surveys.

    `row` holds the table's labels. `date` is NaT throughout if the table has no dates, and `mgt`
    is NaN where it is not given. A row's `wear` may be the mean of repeated readings, and `highest`
    is then the highest of them. `measure` indexes `measures`.
    """

    row: NDArray
    date: Dates
    position: Floats
    wear: Floats
    highest: Floats
    mgt: Floats
    measure: Indices
    measures: tuple[str, ...]

    def take(self, rows: NDArray | slice) -> "Readings":
        return Readings._make([*(column[rows] for column in self[:-1]), self.measures])

    @property
    def survey_key(self) -> NDArray:
        """What the readings of one survey share: their date or, without dates, their tonnage."""
        return self.mgt if np.isnat(self.date[:1]).all() else self.date


class Run(NamedTuple):
    """One survey's readings of one measure, in order of position. It may be empty."""

    position: Floats
    wear: Floats


class SectionSurveys(NamedTuple):
    """One section's surveys as they were recorded.

    `runs` holds a run for each measure and survey. `rows` holds the label of each survey's first
    row. `misdated` are the readings that belong to no survey, because their date cannot be right.
    """

    dates: Dates
    mgt: Floats
    rows: NDArray
    runs: dict[str, list[Run]]
    misdated: Readings


def readings_of(table: pd.DataFrame) -> Readings:
    """Check a tidy table of surveys and take its columns."""
    dated = "date" in table and ("mgt" not in table or table["date"].notna().any())
    needed = ("date" if dated or "mgt" not in table else "mgt", "position", "wear")
    if missing := [name for name in needed if name not in table]:
        raise InputError(f"The surveys need the columns {missing}. They have {list(table)}.")
    if dated and pd.api.types.is_numeric_dtype(table["date"]):
        raise InputError("The column date holds numbers. Convert it with pandas.to_datetime.")
    try:
        date = np.full(len(table), np.datetime64("NaT", "s"))
        if dated:
            date = pd.DatetimeIndex(table["date"]).tz_localize(None).to_numpy()
        position, wear = (table[name].to_numpy(float) for name in ("position", "wear"))
        highest = np.fmax(wear, table.get("highest_wear", table["wear"]).to_numpy(float))
        mgt = table["mgt"].to_numpy(float) if "mgt" in table else np.full(len(table), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"date must hold dates, and the other columns numbers: {error}") from None
    unplaced = np.isnat(date) if dated else ~np.isfinite(mgt)
    if (bad := unplaced | ~np.isfinite(position) | np.isinf(wear)).any():
        raise InputError(
            f"Row {table.index[bad.argmax()]} needs a {'date' if dated else 'tonnage'}, a finite "
            "position, and a finite or blank wear. Correct it or remove it."
        )
    rows = table.index.to_numpy()
    return Readings(rows, date, position, wear, highest, mgt, *_measures_of(table))


def measure_name(name: object) -> str:
    """A measure's name as results give it: head, side and combined are in lower case."""
    text = str(name).strip()
    return text.lower() if text.lower() in (HEAD, SIDE, COMBINED) else text


def _measures_of(table: pd.DataFrame) -> tuple[Indices, tuple[str, ...]]:
    """Each row's measure, and the names: head and side first, then as they come."""
    if "measure" not in table:
        return np.zeros(len(table), np.intp), (ONLY_MEASURE,)
    codes, written = _named(table, "measure")
    names = [measure_name(name) for name in written]
    ordered = sorted(dict.fromkeys(names), key=lambda name: (name != HEAD, name != SIDE))
    return np.array([ordered.index(name) for name in names], np.intp)[codes], tuple(ordered)


def _named(table: pd.DataFrame, column: str) -> tuple[Indices, list[str]]:
    codes, names = pd.factorize(table[column])
    if (codes < 0).any():
        raise InputError(f"Row {table.index[codes.argmin()]} has no {column}. Name it.")
    return codes, list(map(str, names))


def rows_by_section(table: pd.DataFrame) -> Iterator[tuple[str, Indices]]:
    """Each section's name, and the places of its rows in the table."""
    if "section" not in table:
        yield ONLY_SECTION, np.arange(len(table))
        return
    codes, names = _named(table, "section")
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    yield from zip(names, rows, strict=True)


def split(readings: Readings, annual_mgt: float | None) -> SectionSurveys:
    """Split one section's readings into surveys.

    Without tonnages they are counted from the first survey at `annual_mgt`, or else are NaN.
    """
    if not (read := np.isfinite(readings.wear)).any():
        raise InputError("There is no wear reading: every one is blank.")
    if not read.all():
        readings = readings.take(read)
    readings = _one_for_each_place(readings)
    key = readings.survey_key
    starts = np.append(0, np.flatnonzero(key[1:] != key[:-1]) + 1)
    counts = np.diff(starts, append=len(key))
    lone = len(np.unique(readings.position[starts[counts <= len(readings.measures)]]))
    if len(starts) > _MOST_SURVEYS or lone > _MOST_LONE_READINGS:
        shared = "tonnage" if key is readings.mgt else "date"
        raise InputError(
            f"There are {len(starts):,} different {shared}s, and a section may have "
            f"{_MOST_SURVEYS:,} surveys. Give all the readings of one survey the same {shared}."
        )
    dates, mgt = readings.date[starts], _tonnages(readings, starts)
    stray = _misdated(dates, mgt, counts)

    dates, mgt, starts = dates[~stray], mgt[~stray], starts[~stray]
    if np.isnan(mgt).all():
        mgt = (dates - dates[0]) / np.timedelta64(DAYS_A_YEAR, "D") * (annual_mgt or np.nan)
    parts = [slice(*ends) for ends in zip(starts, starts + counts[~stray], strict=True)]
    runs = {}
    for code, name in enumerate(readings.measures):
        own = [_run(readings, part, code) for part in parts]
        if any(len(run.wear) for run in own):
            runs[name] = own
    misdated = readings.take(np.repeat(stray, counts) if stray.any() else slice(0))
    return SectionSurveys(dates, mgt, readings.row[starts], runs, misdated)


def _one_for_each_place(readings: Readings) -> Readings:
    """The readings in order of survey, measure and position, with any repeated ones merged.

    They are averaged. If they disagree, the highest is taken, to be safe.
    """
    keys = readings.position, readings.measure, readings.survey_key
    if not _increasing(keys):
        order = np.lexsort(keys)
        readings = readings.take(order)
        changes = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0)
        (starts,) = np.nonzero(np.append(True, changes))
        mean = np.add.reduceat(readings.wear, starts) / np.diff(starts, append=len(order))
        highest = np.maximum.reduceat(readings.highest, starts)
        readings = readings.take(starts)._replace(wear=mean, highest=highest)
    disagree = readings.wear < _AGREE * readings.highest
    return readings._replace(wear=np.where(disagree, readings.highest, readings.wear))


def _increasing(keys: tuple[NDArray, ...]) -> bool:
    """Whether each row comes after the one before it. The last key counts first."""
    after = np.zeros(len(keys[0]) - 1, bool)
    for key in keys:
        after = (key[1:] > key[:-1]) | (after & (key[1:] == key[:-1]))
    return bool(after.all())


def _tonnages(readings: Readings, starts: Indices) -> Floats:
    """The median of the tonnages that each survey's rows give.

    Where part of a section was renewed and counts from 0 again, the count of the rest goes on.
    """
    mgt = readings.mgt
    least, most = np.fmin.reduceat(mgt, starts), np.fmax.reduceat(mgt, starts)
    ends, varied = np.append(starts[1:], len(mgt)), least < most
    for survey in np.flatnonzero(varied).tolist():
        given = mgt[starts[survey] : ends[survey]]
        most[survey] = median(given[np.isfinite(given)])
    # One mistyped row is no renewal, so a count must differ in two rows or more.
    if not (np.add.reduceat(mgt != most.repeat(ends - starts), starts) > 1)[varied].any():
        return most
    counted = most.copy()
    for survey in range(1, len(starts)):
        before, now = (readings.take(slice(starts[k], ends[k])) for k in (survey - 1, survey))
        order = np.argsort(before.position)
        steps = now.mgt - np.interp(now.position, before.position[order], before.mgt[order])
        if (steps >= 0).any():
            counted[survey] = counted[survey - 1] + median(steps[steps >= 0])
    return counted


def _misdated(dates: Dates, mgt: Floats, counts: Indices) -> Mask:
    """The dates that only a few rows carry, and that the full surveys contradict.

    Such rows have the tonnage of a survey of another date. Where there are no tonnages, they lie
    before or after all the full surveys by over twice the longest time between those.
    """
    few = 2 * counts <= median(counts)
    if not few.any() or (~few).sum() < 2 or np.isnat(dates[0]):
        return np.zeros_like(few)
    full, tonnages = dates[~few], mgt[~few]
    longest = np.diff(full).max()
    isolated = (dates > full[-1] + 2 * longest) | (dates < full[0] - 2 * longest)
    twin = (mgt[:, None] == tonnages) & (np.ptp(tonnages) > 0)
    far = np.abs(dates[:, None] - full) > _SAME_TONNAGE
    contradicted = twin.any(axis=1) & ~(twin & ~far).any(axis=1)
    return few & np.where(np.isnan(mgt), isolated, contradicted)


def refuse_misdated(surveys: SectionSurveys) -> None:
    if len((stray := surveys.misdated).row):
        raise row_error(
            dict.fromkeys(stray.row),
            f"the date {stray.date[0].astype('datetime64[D]')} does not fit the other surveys. "
            "Correct it or remove the row.",
        )


def _run(readings: Readings, part: slice, measure: int) -> Run:
    position, wear = readings.position[part], readings.wear[part]
    if len(readings.measures) > 1:
        own = readings.measure[part] == measure
        position, wear = position[own], wear[own]
    return Run(position, wear)
