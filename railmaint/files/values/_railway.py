"""The values of a register, a table of limits or a works log, in the units of the project."""

import numpy as np
import pandas as pd

from railmaint._errors import InputError
from railmaint.files._cells import Column
from railmaint.files._kinds import LIMITS, METRES
from railmaint.files._notes import Notes
from railmaint.files._text import key, word_set
from railmaint.files.layouts._tidy import Tidy
from railmaint.files.values._words import joined, parse_labels

_METRES = METRES | {"mm": 0.001, "cm": 0.01, "in": 0.0254}
_HALF_CHORD = 50 * METRES["ft"]  # a degree of curve is the angle over a chord of 100 ft
_WET = word_set("1 yes y true x ja oui بله دارد lubricated wet fitted trackside wayside onboard")
_DRY = word_set("0 no n false nein non خیر ندارد none dry unlubricated notlubricated removed")


def parse_lubricated(column: Column) -> np.ndarray:
    """1 where the rail is lubricated, 0 where it is dry, and NaN where the cell does not say."""
    words = [key(text) for text in column.texts.to_pylist()]
    unknown = [
        bool(f) and word not in _WET | _DRY for word, f in zip(words, column.folded(), strict=True)
    ]
    if any(unknown):
        raise column.text_error(unknown, "is not understood. Write yes or no.")
    return np.array([1 if w in _WET else 0 if w in _DRY else np.nan for w in words])[column.codes]


def name_places(table: pd.DataFrame, tidy: Tidy) -> None:
    """Add `section`, from every label of a place. The rail stays in a column of its own."""
    for name, roles in {"section": ("section", "track"), "rail": ("rail",)}.items():
        if columns := tidy.every(*roles):
            table[name] = joined(list(map(parse_labels, columns)))


def convert_geometry(table: pd.DataFrame, numbers: dict[str, Column], notes: Notes) -> None:
    """Put the radius in m, the cant in mm and the speed in km/h. Their signs say only which way."""
    for name, ours in (("radius_m", "m"), ("cant_mm", "mm")):
        if name in table:
            if (unit := numbers[name].unit or ours) not in _METRES:
                raise InputError(f"{numbers[name].title} is in {unit}. Give it in {ours}.")
            table[name] = table[name].abs() * (_METRES[unit] / _METRES[ours])
            if not numbers[name].unit:
                notes.append(f"Took {numbers[name].title} to be in {ours}.")
    if "degree" in table:
        radius = _HALF_CHORD / np.sin(np.radians(table.pop("degree").abs() / 2)).replace(0, np.nan)
        table["radius_m"] = table.get("radius_m", radius).fillna(radius)
    if "radius_m" in table:
        table["radius_m"] = table["radius_m"].replace(0, np.nan)
    if "speed_kmh" in table:
        speed = numbers["speed_kmh"]
        if "mph" in speed.heading.every_word or speed.unit == "mile":
            table["speed_kmh"] *= METRES["mile"] / 1000


def unit_of_limits(table: pd.DataFrame, units: dict[str, str]) -> str:
    """The unit of the wear, or else of the limits or depths, with the others converted to it."""
    stated = [name for name in ("wear", *LIMITS, "depth") if name in table and units[name]]
    for name in stated[1:] if units.get("wear", "none") else ():
        if {units[name], units[stated[0]]} <= _METRES.keys():
            table[name] *= _METRES[units[name]] / _METRES[units[stated[0]]]
    return units[stated[0]] if stated else ""
