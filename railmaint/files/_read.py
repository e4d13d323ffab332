"""Reading a user's records: formats to cells, layouts to one tidy table, values, and checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from railmaint._display import Summarised
from railmaint._errors import InputError, did_you_mean
from railmaint._words import first_few
from railmaint.files._kinds import POSITION_UNITS, WEAR_UNITS
from railmaint.files._notes import PART_STRIDE, Notes
from railmaint.files._options import Options, checked
from railmaint.files._reading import reading_table, unused_note
from railmaint.files.checks._rules import checked_table
from railmaint.files.formats._sources import Source, open_sources
from railmaint.files.layouts._companions import COMPANIONS, options_for
from railmaint.files.layouts._parts import find_parts
from railmaint.files.layouts._tidy import tidy_table
from railmaint.files.values._table import typed_table


@dataclass(frozen=True, eq=False, repr=False)
class Records(Summarised):
    """A user's records as they were understood. In a notebook they display as their `reading`.

    Attributes
    ----------
    table : pandas.DataFrame
        The tidy, sorted table, with the project's column names. Its index is the row in the file,
        so it repeats where a row holds several readings, or several files were read.
    layout : str
        "lifetimes", "intervals", "histories", "inspections", "surveys", "costs", "lives",
        "register", "limits", "works", "chances of staying", "states by age" or "yearly spending".
    notes : tuple of str
        What was skipped, inferred or found doubtful.
    name : str
        The name of the file or folder.
    position_unit, wear_unit : str
        The units of surveys: "m", "km", "ft" or "mile", and "mm" or "in". Empty if the file states
        none of these.
    reading : pandas.DataFrame
        Which `heading` was `read_as` which column or was "left out", the `unit` that it has in the
        file, and a `remark`.
    grades : tuple of str
        The grades that became the states 1, 2, 3 and so on; empty if the states were numbers.
    doubts : tuple of str
        Those `notes` that could make a forecast late, such as a column of wear that was not read.
    stated_wear_unit : str
        The unit of wear as the file states it, which may also be one such as "cm" or "%".
    register, class_limits, works : Records or None
        Those tables, if they were found among the other sheets or files of a set of surveys.

    Examples
    --------
    >>> from railmaint.files import example, read
    >>> read("failures", example("failures_intervals")).reading["read_as"].tolist()
    ['mgt_from', 'mgt_to', 'count']
    """

    table: pd.DataFrame
    layout: str
    notes: tuple[str, ...]
    name: str
    position_unit: str = ""
    wear_unit: str = ""
    reading: pd.DataFrame = field(default_factory=pd.DataFrame)
    grades: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    stated_wear_unit: str = ""
    register: "Records | None" = None
    class_limits: "Records | None" = None
    works: "Records | None" = None

    def _headline(self) -> str:
        return " ".join([f"{self.name}: {len(self.table):,} rows of {self.layout}.", *self.notes])

    def _summary(self) -> pd.DataFrame:
        return self.reading


def _companion(kind: str, sources: list[Source], options: Options, notes: Notes) -> Records | None:
    """A table beside the surveys. Nobody asked for it, so a fault in it does not stop them."""
    name, own = first_few(source.name for source in sources), Notes()
    try:
        wanted = [replace(source, wanted=True) for source in sources]
        found = _records(wanted, name, options_for(kind, options), own)
    except InputError as error:
        notes.doubt(f"Did not use {COMPANIONS[kind]} in {own.explain(error, name)}")
        return None
    notes.append(f"Read {name} as {COMPANIONS[kind]}.")
    notes.doubt(*found.doubts)
    return found


def _records(sources: list[Source], name: str, options: Options, notes: Notes) -> Records:
    parts, beside = find_parts(sources, name, options, notes)
    tidy = tidy_table(parts, notes)
    companions = {kind: _companion(kind, own, options, notes) for kind, own in beside.items()}
    del parts, beside, sources[:]  # to free the file's bytes
    typed, uses = typed_table(tidy, options, notes), tidy.uses
    del tidy  # to free the cells before the table is sorted
    pa.default_memory_pool().release_unused()
    table = checked_table(typed, notes)
    labels = table.select_dtypes("category").items()
    texts = {
        name: own.cat.categories.take(own.cat.codes).where(own.notna()) for name, own in labels
    }
    table = table.assign(**texts)
    if notes.parts:
        table.index %= PART_STRIDE
    position_unit, wear_unit = typed.units.get("position", ""), typed.units.get("wear", "")
    return Records(
        table,
        typed.layout,
        tuple(dict.fromkeys(unused_note(uses, typed, notes) + notes)),
        name,
        position_unit if position_unit in POSITION_UNITS else "",
        wear_unit if wear_unit in WEAR_UNITS else "",
        reading_table(uses, typed, notes),
        typed.grades,
        tuple(dict.fromkeys(notes.doubts)),
        wear_unit,
        **companions,
    )


def read(
    kind: str,
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str = "",
    decimal: str = "",
    date_order: str = "",
    calendar: str = "",
    sheet: str = "",
    position_unit: str = "",
    grades: Sequence[str] = (),
    new_height: float | None = None,
    new_width: float | None = None,
    annual_mgt: float | None = None,
    observed_until: str = "",
    survey_mgt: Sequence[float] = (),
    observed_from: str = "",
) -> Records:
    """Read records in the layout in which they were kept, and give one tidy, checked table.

    An option is needed only where the records are ambiguous, and the error then names it. Options
    that do not apply to the kind are ignored.

    Parameters
    ----------
    kind : str
        One of `KINDS`: "failures", "condition", "wear", "costs" or "renewal"; beside surveys,
        "register", "class_limits" or "works"; or, like the papers' tables, "stay", "ages" or
        "spending".
    path : str or pathlib.Path
        A CSV, TSV, Excel or Parquet file, which may be compressed; or a folder or zip archive of
        such files, which are read together.
    columns : mapping of str to str, optional
        The file's heading for each of our names that it spells otherwise. An empty heading leaves
        a column out. "Curve + Rail" joins two labels, and "W1 + W2" reads two measures of wear.
    encoding : str, optional
        Such as "cp1256", for text with no byte-order mark.
    decimal : str, optional
        ".", "," or the Persian "/".
    date_order : str, optional
        "dmy", "mdy" or "ymd".
    calendar : str, optional
        "gregorian" or "solar_hijri".
    sheet : str, optional
        A sheet's name, or its number from 1.
    position_unit : str, optional
        "m", "km", "ft" or "mile". It labels plain numbers. Positions in two units, such as
        525+976, are converted to it.
    grades : sequence of str, optional
        The condition grades from worst to best. They become the states 1, 2, 3 and so on.
    new_height, new_width : float, optional
        The height and the head width of a new rail, in the file's unit, where surveys give the
        size that remains. Wear is the new size less the reading.
    annual_mgt : float, optional
        Traffic in million gross tons a year, for failure records that go by date or by years.
    observed_until : str, optional
        The last day that dated failure records cover, as "2024-12-31". By default it is their
        latest date.
    survey_mgt : sequence of float, optional
        The cumulative tonnage at surveys 1, 2 and so on, for wear whose columns are only numbered,
        as in "Wear 1" and "Wear 2".
    observed_from : str, optional
        The first day that dated failure records cover, if rails were laid before it.

    Returns
    -------
    Records
        The table, and an account of how it was read.

    Raises
    ------
    railmaint.InputError
        If the records are faulty or ambiguous. The message names the file, the row and the fix.

    Examples
    --------
    >>> from railmaint.files import example, read
    >>> records = read("failures", example("failures"))
    >>> records.layout, list(records.table)
    ('histories', ['segment', 'mgt', 'event'])
    """
    options = checked(
        Options(
            *(kind, columns or {}, encoding, decimal, date_order, calendar, sheet, position_unit),
            *(grades, new_height, new_width, annual_mgt, observed_until, survey_mgt, observed_from),
        )
    )
    path, notes = Path(path).expanduser(), Notes()
    name = path.name if path.name not in ("", "..") else path.resolve().name
    try:
        if path.is_file() or path.is_dir():
            return _records(open_sources(path, options, notes), name, options, notes)
        if path.exists():
            raise InputError("it is a device, not a file or a folder.")
        beside = (other.name for other in path.parent.glob("*"))
        raise InputError(
            f"there is no file {path.absolute()}.{did_you_mean(path.name, beside, quote=True)}"
        )
    except OSError as error:
        what = Path(error.filename or path).name
        raise InputError(f"{what}: it cannot be opened ({error.strerror}).") from None
    except InputError as error:
        raise notes.explain(error, name) from None
