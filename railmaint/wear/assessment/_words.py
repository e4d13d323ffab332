"""Numbers, places and names as the cautions and the headline write them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railmaint.wear._readings import ONLY_MEASURE
from railmaint.wear.assessment._limits import LENGTHS

# What a check yields: each caution's kind, and its sentences.
Found = Iterator[tuple[str, str]]


class Units(NamedTuple):
    """The names of the units of position and wear. Either may be empty."""

    position: str = ""
    wear: str = ""

    def place(self, position: float) -> str:
        return f"{position:.7g} {self.position}" if self.position else f"position {position:.7g}"

    def stretch(self, start: float, end: float) -> str:
        if start == end:
            return self.place(start)
        return f"{start:.7g} to {end:.7g} {self.position}".strip()

    def amount(self, wear: float, measure: str) -> str:
        unit = self.wear if measure in LENGTHS else ""
        return f"{wear:z.4g} {unit}".strip()


def tonnage(mgt: float) -> str:
    """MGT to three figures, or to the unit if there are more."""
    return f"{mgt:.3g}" if mgt < 100 else f"{mgt:,.0f}"


def day(date: np.datetime64) -> str:
    return str(np.datetime64(date).astype("datetime64[D]"))


def wear_of(measure: str) -> str:
    """Such as "side wear", or the measure's own name."""
    return f"{measure} wear" if measure in LENGTHS and measure != ONLY_MEASURE else measure
