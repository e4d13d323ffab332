"""The measure of each reading, and wear from the height or width that remains."""

import numpy as np
import pandas as pd

from railmaint._errors import InputError, quoted
from railmaint.files._cells import Column
from railmaint.files._headings import WEAR_WORDS, parse_heading
from railmaint.files._kinds import MEASURES, SIZES, UNITS, WORN_AS
from railmaint.files._notes import Notes
from railmaint.files._options import Options
from railmaint.files.layouts._tidy import Tidy
from railmaint.files.values._words import as_categories, doubt_alike, joined, parse_labels

# Heuristics that tell a rail's size from its wear, as shares of the size of a new rail.
_MOST_WORN = 0.5  # no rail in service has lost half of its height or width
_MOST_OVERSIZE = 1.05  # rolling tolerance, gauge error and a lip of flowed metal


def _measure(label: str) -> str:
    """Our name for a measure that the label names and no more, else the label itself."""
    heading = parse_heading(label)
    plain = set(heading.words) <= {*MEASURES, *WEAR_WORDS, "rail", "remaining"}
    return heading.measure if plain and heading.measure in WORN_AS else label


def measures_in(column: Column) -> pd.Categorical:
    """The measure that each cell names."""
    given = parse_labels(column)
    return as_categories([*map(_measure, given.categories), ""], given.codes)


def _names_measures(table: pd.DataFrame, column: Column) -> bool:
    """Whether a column headed Measure tells what was measured, and not, say, with what."""
    if column.has("head|side|vert|lateral|face|area|height|width|سایش"):
        return True
    keys = [name for name in ("section", "date", "mgt") if name in table]
    surveys = table[keys].assign(measure=column.codes).groupby(keys, observed=True)
    return bool(surveys["measure"].nunique().max() > 1)


def _size_shown(measure: str, typical: float, options: Options) -> str:
    """Which of `SIZES` a measure may show. With no measure, it is the given one that is nearest."""
    if measure:
        return next((size for size in SIZES if measure in (size, WORN_AS[size])), "")
    gaps = {size: abs(new - typical) for size in SIZES if (new := options.new_size(size))}
    return min(gaps, key=gaps.__getitem__, default="")


def _subtract_sizes(
    table: pd.DataFrame, measures: pd.Categorical, heading: str, options: Options, notes: Notes
) -> None:
    """Turn the readings of each measure into wear, if they are near the size of a new rail."""
    unused = [size for size in SIZES if options.new_size(size)]
    for code, measure in enumerate(["", *measures.categories], -1):
        rows, wear = measures.codes == code, table["wear"].to_numpy()
        typical = table["wear"][rows].median()
        size = _size_shown(measure, typical, options)
        new = options.new_size(size) if size else None
        if new and _MOST_WORN * new < typical < _MOST_OVERSIZE * new:
            # A code for no reading, such as -999, stays as it is; and a rail has no size of 0.
            worn = np.round(new - np.where(wear == 0, np.nan, wear), 10)
            table["wear"] = np.where(rows & (wear >= 0), worn, wear)
            notes.append(f"Took wear as new_{size}, {new:g}, less each reading.")
            notes.remarks[heading] = f"new_{size} less the reading"
            unused = [other for other in unused if other != size]
        elif not np.isnan(typical) and (measure in SIZES or (new and typical > new)):
            fix = f"Set new_{size}"
            if new:
                fix = f"new_{size} is {new:g}, which does not fit them. Set it"
            raise InputError(
                f"it gives the rail's remaining {size}, about {typical:.4g}, not its wear. "
                f"{fix} to that {size} on a new rail, in the same unit."
            )
    for size in unused:
        notes.append(f"new_{size} was not used: no readings are near it, so they are wear already.")


def add_measures(table: pd.DataFrame, tidy: Tidy, options: Options, notes: Notes) -> None:
    """Add `measure` if the file has several, and turn any remaining size into wear."""
    own = tidy.every("measure")
    if own and "measure" not in options.columns and not _names_measures(table, own[0]):
        notes.unused[own.pop().heading.text] = "no survey has two measures"
    parts: list[pd.Categorical] = []
    for column in own + tidy.every("named_measure"):
        if not parts or len(parse_labels(column).categories) > 1:
            parts.append(measures_in(column))
            doubt_alike(parts[-1], column, notes)
    measures = joined(parts or [as_categories([""], np.zeros(len(table), np.int8))])
    if options.new_height or options.new_width or measures.categories.isin(SIZES).any():
        _subtract_sizes(table, measures, tidy["wear"].heading.text, options, notes)
    names = [WORN_AS.get(name, name) for name in measures.categories]
    unnamed = "head" if "side" in names and not own and measures.isna().any() else ""
    if unnamed:
        notes.doubt("Took plain wear as head wear, since other files or sheets have side wear.")
    if own or len({*names, unnamed} - {""}) > 1:
        table["measure"] = as_categories([*names, unnamed], measures.codes)


def wear_unit(table: pd.DataFrame, tidy: Tidy) -> str:
    """The unit that any column of units gives to head and side wear."""
    if "unit" not in tidy:
        return ""
    column = tidy["unit"]
    if "measure" in table and (lengths := table["measure"].isin(["head", "side"]).to_numpy()).any():
        column = column.take(lengths)
    units = [UNITS.get(text, text) for text in column.folded()]
    unit = next(filter(None, units), "")
    if any(others := [each not in ("", unit) for each in units]):
        fix = f"differs from the unit of other rows, {quoted(unit)}. Use one."
        raise column.text_error(others, fix)
    if unit and tidy["wear"].unit not in ("", unit):
        raise InputError(f"{tidy['wear'].title} and {column.title} give different units.")
    return unit
