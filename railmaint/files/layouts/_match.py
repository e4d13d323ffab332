"""How a row of headings fits a layout, and a look at the cells below it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from railmaint._arrays import Floats
from railmaint._errors import quoted
from railmaint.files._headings import Heading
from railmaint.files._kinds import READINGS, Layout
from railmaint.files._notes import listed
from railmaint.files._options import Options
from railmaint.files._text import MISSING, fold, key
from railmaint.files.layouts._claims import BARE

NOTHING_NEW = "it repeats what other columns say"


@dataclass(eq=False)
class Sample:
    """One of a file's columns, as far as its heading and its opening rows show it.

    `at` counts the columns from 0. `name` is the column of the layout that it holds, if any, and
    `rank` says how sure that is. Several that hold one name come in their `order`.
    """

    at: int
    heading: Heading
    below: Sequence[list[str]]
    name: str = ""
    rank: int = BARE
    order: int = 0

    @property
    def text(self) -> str:
        return self.heading.text

    @property
    def cells(self) -> list[str]:
        """The folded cell of each opening row; empty where its value is missing."""
        cells = (fold(row[self.at]) if self.at < len(row) else "" for row in self.below)
        return ["" if cell in MISSING else cell for cell in cells]

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self.cells))

    @property
    def numbers(self) -> Floats:
        """The plain number in each opening row, or NaN."""
        cells = (cell.replace(",", ".") for cell in self.cells)
        plain = [cell if re.fullmatch(r"-?\d+\.?\d*", cell) else "nan" for cell in cells]
        return np.array(plain, float)

    @property
    def is_numeric(self) -> bool:
        """Whether at least half of its filled cells start with a number."""
        cells = self.filled
        return 2 * sum(bool(re.match(r"[-+.]?\d", cell)) for cell in cells) >= max(len(cells), 1)


def surest(columns: Sequence[Sample]) -> list[Sample]:
    """Those of the columns that have the best rank."""
    best = min((column.rank for column in columns), default=BARE)
    return [column for column in columns if column.rank == best]


@dataclass
class Match:
    """How one row of headings fits one layout. `match["wear"]` lists the columns that hold wear.

    `doubts` has, for a name, a heading that may be it and why it was not taken. `conflict` is a
    question that the user must settle, and `cautions` are for the notes and the headline.
    `spare` are the headings of columns that have a meaning, but say `NOTHING_NEW`.
    """

    layout: Layout
    columns: list[Sample]
    options: Options
    doubts: dict[str, tuple[str, str]] = field(default_factory=dict)
    conflict: str = ""
    cautions: list[str] = field(default_factory=list)
    spare: list[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> list[Sample]:
        return self.holding(name)

    def holding(self, *names: str) -> list[Sample]:
        found = (column for column in self.columns if column.name in names)
        return sorted(found, key=lambda column: column.order)

    @property
    def headings(self) -> list[Heading]:
        """One for each of the file's columns, even if the user gave a column two names."""
        return list({column.at: column.heading for column in self.columns}.values())

    @property
    def used(self) -> list[Sample]:
        return [column for column in self.columns if column.name]

    @property
    def unused(self) -> list[Sample]:
        return [column for column in self.columns if column.text and not column.name]

    @property
    def readings(self) -> list[Sample]:
        return self.holding(*READINGS)

    @property
    def is_wide(self) -> bool:
        """Whether the headings of the readings say which survey each is."""
        headings = [column.heading for column in self.readings]
        if len({heading.survey for heading in headings}) > 1:
            return True
        return any(heading.is_survey for heading in headings) and not self.holding("date", "year")

    @property
    def missing(self) -> list[str]:
        """The columns that the user named or the layout needs, and that the file does not give."""
        chosen = self.options.columns
        given = {column.name for column in self.columns}
        lacking = [name for name in chosen if chosen[name] and name not in given]
        if chosen.get("position") == "" or any(column.heading.place for column in self.readings):
            given.add("position")
        if self.is_wide:
            given.add("year")
        lacking += [group[0] for group in self.layout.required if given.isdisjoint(group)]
        return list(dict.fromkeys(lacking))

    def rank(self, name: str) -> int:
        return min((column.rank for column in self[name]), default=BARE)

    def keep(self, name: str, columns: Iterable[Sample] = ()) -> None:
        """Let these columns hold `name`, and no others."""
        kept = list(columns)
        for column in self[name]:
            column.name = ""
        for column in kept:
            column.name = name

    def ask_which(self, name: str, columns: Sequence[Sample]) -> None:
        """Have the user choose among columns that could each serve. The first is suggested."""
        texts = [column.text for column in columns]
        if len(set(map(key, texts))) < len(texts):
            self.conflict = f"two columns are headed {quoted(texts[0])}. Rename one of them."
        else:
            how = "Choose one" if self.options.is_side_table else "Choose with columns"
            self.conflict = (
                f"{listed(texts)} could each be {name}. {how}; for the first, "
                f"{self.options.naming(**{name: texts[0]})}."
            )
