"""How a row of headings fits a layout, and a look at the cells below it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from railmaint._errors import quoted
from railmaint.files._cells import MISSING, fold, key
from railmaint.files._kinds import READINGS, UNITS, Layout
from railmaint.files._notes import listed
from railmaint.files._options import Options
from railmaint.files.layouts._claims import (
    BARE,
)
from railmaint.files.layouts._headings import Heading

_IMPLIED_UNITS = (
    UNITS
    | dict.fromkeys(("milepost", "mp", "mileage"), "mile")
    | dict.fromkeys(("kp", "pk", "kmpost", "kilometrage", "کیلومتراژ"), "km")
    | {"footage": "ft", "yardage": "yd"}
)


def position_unit(heading: Heading) -> str:
    """The unit that a position's heading states, or implies as "Milepost" does."""
    implied = (_IMPLIED_UNITS.get(word, "") for word in (heading.name, *heading.words))
    return heading.unit or next(filter(None, implied), "")


@dataclass
class Match:
    """How one row of headings fits one layout, given the opening rows `below` it.

    `places` has the cells, counted from 0, that hold each column, and `ranks` how sure each is.
    `doubts` has, for a column, a cell that may be it and why it was not taken. `conflict` is a
    question that the user must settle, and `remarks` are for the notes.
    """

    layout: Layout
    headings: list[Heading]
    below: Sequence[list[str]]
    options: Options
    places: dict[str, list[int]] = field(default_factory=dict)
    ranks: dict[int, int] = field(default_factory=dict)
    doubts: dict[str, tuple[int, str]] = field(default_factory=dict)
    conflict: str = ""
    remarks: list[str] = field(default_factory=list)

    @property
    def missing(self) -> list[str]:
        chosen = self.options.columns
        lacking = [name for name in chosen if chosen[name] and name not in self.places]
        lacking += [group[0] for group in self.layout.required if not self.gives(*group)]
        return list(dict.fromkeys(lacking))

    @property
    def used(self) -> set[int]:
        return {at for places in self.places.values() for at in places}

    @property
    def readings(self) -> list[int]:
        return [at for name in READINGS for at in self.places.get(name, ())]

    @property
    def by_survey(self) -> bool:
        """Whether the headings of the readings say which survey each is."""
        surveys = [self.headings[at] for at in self.readings]
        if len({heading.survey for heading in surveys}) > 1:
            return True
        dated = any(heading.date or heading.tonnage for heading in surveys)
        return dated and not self.places.keys() & {"date", "year"}

    def gives(self, *names: str) -> bool:
        """Whether the file gives any of these columns, in its cells or in its headings."""
        single_point = "position" in names and self.options.columns.get("position") == ""
        in_headings = "year" in names and self.by_survey
        return bool(self.places.keys() & set(names)) or single_point or in_headings

    def rank(self, name: str) -> int:
        return min((self.ranks[at] for at in self.places.get(name, ())), default=BARE)

    def text(self, name: str) -> str:
        return self.headings[self.places[name][0]].text

    def sample(self, at: int) -> list[str]:
        """The filled cells of a column's opening rows."""
        cells = (fold(row[at]) for row in self.below if at < len(row))
        return [cell for cell in cells if cell not in MISSING]

    def numbers(self, at: int) -> np.ndarray:
        """The plain numbers among a column's opening rows: a number a row, or NaN."""
        cells = (fold(row[at]).replace(",", ".") if at < len(row) else "" for row in self.below)
        return np.array(
            [cell if re.fullmatch(r"-?\d+\.?\d*", cell) else "nan" for cell in cells], float
        )

    def is_numeric(self, at: int) -> bool:
        cells = self.sample(at)
        return 2 * sum(bool(re.match(r"[-+.]?\d", cell)) for cell in cells) >= max(len(cells), 1)

    def keep(self, name: str, places: list[int]) -> None:
        if places:
            self.places[name] = places
        else:
            self.places.pop(name, None)

    def best(self, places: list[int]) -> list[int]:
        return [at for at in places if self.ranks[at] == min(self.ranks[at] for at in places)]

    def ask_which(self, name: str, places: list[int]) -> None:
        texts = [self.headings[at].text for at in places]
        if len({key(text) for text in texts}) < len(texts):
            self.conflict = f"two columns are headed {quoted(texts[0])}. Rename one of them."
        else:
            how = "Choose one" if self.options.kind == "costs" else "Choose with columns"
            self.conflict = (
                f"{listed(texts)} could each be {name}. {how}; for the first, "
                f"{self.options.naming(**{name: texts[0]})}."
            )
