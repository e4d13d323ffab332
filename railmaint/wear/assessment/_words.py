"""Numbers, places and names as the cautions and the headline write them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railmaint.wear._readings import LENGTHS, ONLY_MEASURE

# What a check yields: each caution's kind, and its sentences.
Found = Iterator[tuple[str, str]]
_METRES = {
    "mm": 0.001,
    "cm": 0.01,
    "in": 0.0254,
    "m": 1,
    "km": 1000,
    "ft": 0.3048,
    "mile": 1609.344,
}


class Caution(NamedTuple):
    """One reason to distrust a date. `section` and `measure` are empty if it is true of all."""

    section: str
    measure: str
    kind: str
    detail: str


class Units(NamedTuple):
    """The names of the units of position and wear. Either may be empty."""

    position: str = ""
    wear: str = ""

    def per_position_unit(self, unit: str) -> float:
        """How many of our units of position make this one. It is 1 unless both are known."""
        return _ratio(unit, self.position)

    def per_wear_unit(self, unit: str) -> float:
        """The same for wear."""
        return _ratio(unit, self.wear)

    def place(self, position: float) -> str:
        return f"{position:.7g} {self.position}" if self.position else f"position {position:.7g}"

    def stretch(self, start: float, end: float) -> str:
        if start == end:
            return self.place(start)
        return f"{start:.7g} to {end:.7g} {self.position}".strip()

    def amount(self, wear: float, measure: str) -> str:
        unit = self.wear if measure in LENGTHS else ""
        return f"{wear:z.4g} {unit}".strip()


def _ratio(unit: str, ours: str) -> float:
    return _METRES[unit] / _METRES[ours] if {unit, ours} <= _METRES.keys() else 1.0


def tonnage(mgt: float) -> str:
    """MGT to three figures, or to the unit if there are more."""
    return f"{mgt:.3g}" if mgt < 100 else f"{mgt:,.0f}"


def day(date: np.datetime64) -> str:
    return str(np.datetime64(date).astype("datetime64[D]"))


def wear_of(measure: str) -> str:
    """Such as "side wear", or the measure's own name."""
    return f"{measure} wear" if measure in LENGTHS and measure != ONLY_MEASURE else measure
