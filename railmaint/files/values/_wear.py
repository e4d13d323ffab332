"""The measure of each reading, and wear from the height or width that remains."""

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint._errors import quoted
from railmaint.files._cells import MISSING, Column, fold, matches
from railmaint.files._kinds import MEASURES, UNITS, WORN_AS
from railmaint.files._notes import Notes, listed
from railmaint.files._options import Options
from railmaint.files.layouts._headings import parse_heading
from railmaint.files.layouts._tidy import Fields
from railmaint.files.values._words import as_categories, joined, parse_labels

_SIZES = ("height", "width")
_MOST_WORN = 0.5  # no rail in service has lost half of its height or width
_MOST_OVERSIZE = 1.05  # rolling tolerance, gauge error and a lip of flowed metal


def _measure(label: str) -> str:
    """Our name for a measure that the label names and no more, else the label itself."""
    heading = parse_heading(label)
    plain = set(heading.words) <= {*MEASURES, "wear", "loss", "rail", "remaining", "سایش"}
    ours = heading.measure in WORN_AS and plain
    return heading.measure if ours else label


def _measures(fields: Fields, rows: int, notes: Notes) -> pd.Categorical:
    """From a column of measures, from the headings, or from both."""
    parts: list[pd.Categorical] = []
    for field in fields.get("measure", []) + fields.get("named_measure", []):
        given = parse_labels(field.column, notes)
        if not parts or len(given.categories) > 1:
            parts.append(as_categories([*map(_measure, given.categories), ""], given.codes))
    return joined(parts) if parts else pd.Categorical.from_codes(np.full(rows, -1, np.int8), [])


def _names_measures(table: pd.DataFrame, column: Column) -> bool:
    """Whether a column headed Measure tells what was measured, and not, say, with what."""
    if matches(column.texts, "head|side|vert|lateral|face|area|height|width|سایش").any():
        return True
    keys = [name for name in ("section", "date", "mgt") if name in table]
    surveys = table[keys].assign(measure=column.codes).groupby(keys, observed=True)
    return bool(surveys["measure"].nunique().max() > 1)


def _new_size(measure: str, typical: float, options: Options) -> tuple[str, float | None]:
    """The option that applies to this measure's readings, and its value."""
    sizes = {"height": options.new_height, "width": options.new_width}
    for size in _SIZES:
        if measure in (size, WORN_AS[size]):
            return f"new_{size}", sizes[size]
    given = {f"new_{size}": value for size, value in sizes.items() if value and not measure}
    return min(given.items(), key=lambda item: abs(item[1] - typical), default=("", None))


def add_measures(table: pd.DataFrame, fields: Fields, options: Options, notes: Notes) -> None:
    """Add `measure` if the file has several, and turn any remaining size into wear."""
    if "measure" in fields and "measure" not in options.columns:
        field = fields["measure"][0]
        if not _names_measures(table, field.column):
            notes.unused[field.heading.text] = "no survey has two measures"
            fields = {name: fields[name] for name in fields if name != "measure"}
    measures = _measures(fields, len(table), notes)
    names, used = [*measures.categories, ""], set()
    sized = options.new_height or options.new_width or set(names) & set(_SIZES)
    for code, measure in zip((*range(len(names) - 1), -1), names, strict=True) if sized else ():
        rows = measures.codes == code
        typical = table["wear"][rows].median()
        option, size = _new_size(measure, typical, options)
        fits = bool(size and _MOST_WORN * size < typical < _MOST_OVERSIZE * size)
        if size and fits:
            wear = table["wear"].to_numpy()
            # A code for no reading, such as -999, stays as it is; and a rail has no size of 0.
            table["wear"] = np.where(
                rows & (wear >= 0), np.round(size - np.where(wear, wear, np.nan), 10), wear
            )
            notes.append(f"Took wear as {option}, {size:g}, less each reading.")
            notes.remarks[fields["wear"][0].heading.text] = f"{option} less the reading"
            used.add(option)
        elif not np.isnan(typical) and (measure in _SIZES or (size and typical > size)):
            what = option.removeprefix("new_")
            fix = (
                f"{option} is {size:g}, which does not fit them. Set it"
                if size
                else f"Set {option}"
            )
            raise InputError(
                f"it gives the rail's remaining {what}, about {typical:.4g}, not its wear. "
                f"{fix} to that {what} on a new rail, in the same unit."
            )
    for option in ("new_height", "new_width"):
        if getattr(options, option) and option not in used:
            notes.append(
                f"{option} was not used: no readings are near it, so they are wear already."
            )
    names = [WORN_AS.get(name, name) for name in names]
    if "measure" in fields or len(set(names) - {""}) > 1:
        table["measure"] = as_categories(names, measures.codes)


def unit_in_cells(table: pd.DataFrame, fields: Fields) -> str:
    """The unit that a column of units gives to head and side wear."""
    column = fields["unit"][0].column
    if "measure" in table and (lengths := table["measure"].isin(["head", "side"]).to_numpy()).any():
        column = column.take(lengths)
    texts = [fold(text) for text in column.texts.to_pylist()]
    units = [UNITS.get(text, text) * (text not in MISSING) for text in texts]
    found = list(dict.fromkeys(filter(None, units)))
    if len(found) > 1:
        other = [unit == found[1] for unit in units]
        raise column.error(
            other, f"differs from the unit of other rows, {listed(found[:1])}. Use one."
        )
    stated = fields["wear"][0].heading
    if found and stated.unit not in ("", found[0]):
        raise InputError(
            f"{quoted(stated.text)} and {quoted(column.heading)} give different units."
        )
    return "".join(found)
