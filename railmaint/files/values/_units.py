"""Putting lengths into km, tonnes into MGT, lives into years, and costs into a km."""

import re

import pandas as pd

from railmaint import InputError
from railmaint.files._cells import Column
from railmaint.files._kinds import IN_ONE, METRES, TONNAGES, UNITS
from railmaint.files._notes import Notes
from railmaint.files._text import fold

# Both are heuristics, set above what is usual so that they seldom stop a true value.
_MOST_KM = 100  # longer blocks or rails than this are likelier to be in metres
_MOST_MGT = 5000  # no rail carries more, so a smaller number headed "tons" is in millions
_PER = r"(?:/|\bper\b) ?(\d*) ?(?:(?:track|route|rail|running|linear)[- ])?([a-z]+)"


def _cost_per_km(column: Column, notes: Notes) -> Column:
    """Costs that are given for another length, as in "Cost (£/m)" or "Cost per 100 m"."""
    pers = re.findall(_PER, fold(column.heading.text))
    for count, word in pers:
        if (unit := UNITS.get(word, "")) in METRES:
            in_a_km = IN_ONE["km"][unit] / max(int(count or 1), 1)
            if in_a_km != 1:
                notes.append(f"Converted the costs from per {f'{count} {unit}'.strip()} to per km.")
            return column.with_numbers(column.numbers * in_a_km, column.unit)
    if pers and not column.heading.is_rate:
        raise InputError(f"{column.title} is not for a length of track. Give the cost of one km.")
    return column


def in_our_unit(name: str, column: Column, notes: Notes) -> Column:
    """A column of numbers in the unit that its name stands for, such as km for `length_km`.

    An age that stands for a tonnage stays as it is, since it needs the yearly traffic.
    """
    if name == "cost":
        return _cost_per_km(column, notes)
    ours = "mgt" if name in TONNAGES else name.rpartition("_")[2]
    if ours not in IN_ONE:
        return column
    values, unit = column.numbers, column.unit
    if name == "annual_mgt":
        values = values * column.heading.times_a_year
    if unit == ours or not (unit or ours == "km" or "tonnage" in column.heading.words):
        return column.with_numbers(values, unit)
    usual = pd.Series(values).median()
    in_millions = unit == "t" and not usual > _MOST_MGT and column.heading.times_a_year == 1
    if unit in IN_ONE[ours] and not in_millions:
        notes.append(f"Converted {column.title} from {unit} to {ours.replace('mgt', 'MGT')}.")
        return column.with_numbers(values / IN_ONE[ours][unit], ours)
    if unit and name not in (*TONNAGES, "annual_mgt"):
        raise InputError(f"{column.title} is in {unit}, which cannot be converted to {ours}.")
    if ours == "km" and usual >= _MOST_KM:
        raise InputError(
            f"its lengths are about {usual:g}, with no unit. Put (m), (km) or another unit after "
            "the heading."
        )
    if ours == "km" and usual > 0:
        notes.append("Took lengths as km.")
    elif not unit and usual > 100 * _MOST_MGT:
        notes.append(f"{name} is too large for MGT. If it is in tonnes, put (t) after its heading.")
    return column.with_numbers(values, unit)
