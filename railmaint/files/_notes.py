"""What the reader tells the user: notes, and errors that point to a row."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from railmaint._errors import InputError, quoted, row_error, rows_text
from railmaint._words import first_few

PART_STRIDE = 1 << 32
"""Where several files or sheets are read together, row r of part p is p * PART_STRIDE + r."""


def listed(texts: Iterable[str], most: int = 12) -> str:
    """The first few texts, each in quotes."""
    return first_few(map(quoted, texts), most)


class Notes(list[str]):
    """The sentences on what was skipped or inferred, and the facts for the table of the reading.

    `parts` names the files or sheets, if there are several. `left_out` pairs each skipped row,
    sheet or file with the reason. `unused` and `remarks` go by heading. `doubts` repeats the
    sentences that could make a forecast late.
    """

    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self.left_out: list[tuple[str, str]] = []
        self.unused: dict[str, str] = {}
        self.remarks: dict[str, str] = {}
        self.doubts: list[str] = []

    def doubt(self, *sentences: str) -> None:
        self.extend(sentences)
        self.doubts.extend(sentences)

    def gather(self, parts: list[tuple[str, "Notes"]]) -> None:
        """Take in the notes of each named file or sheet. A note that all share is given once."""
        self.parts = [name for name, _ in parts] if len(parts) > 1 else []
        where: dict[str, list[str]] = {}
        for name, own in parts:
            for note in dict.fromkeys(own):
                where.setdefault(note, []).append(name)
            self.doubts += own.doubts
            self.unused |= own.unused
            of_part = f" of {name}" if self.parts else ""
            self.left_out += [(rows + of_part, reason) for rows, reason in own.left_out]
        for note, names in where.items():
            self.append(note if len(names) == len(parts) else f"In {listed(names, 3)}: {note}")

    def _labels(self, rows: Any) -> list[object]:
        labels = pd.unique(np.asarray(rows)).tolist()
        if self.parts:  # a message shows six rows at most
            places = (divmod(row, PART_STRIDE) for row in labels[:6])
            labels[:6] = [f"{row} of {self.parts[part]}" for part, row in places]
        return labels

    def rows(self, rows: Any) -> str:
        """As in "rows 4, 7" or "row 4 of 2021.csv"."""
        return rows_text(self._labels(np.sort(np.asarray(rows))))

    def skip(self, rows: Any, reason: str) -> None:
        where = self.rows(rows)
        self.append(f"Skipped {where}: {reason}.")
        self.left_out.append((where, reason))

    def explain(self, error: InputError, name: str) -> InputError:
        """The error as the user sees it, opening with the file's `name` and any row."""
        if error.rows:
            error = row_error(self._labels(error.rows), error.reason)
        joint = ", " if str(error).startswith("row ") else ": "
        return InputError(f"{name}{joint}{error}" if name else str(error))

    @contextmanager
    def within(self, name: str) -> Iterator[None]:
        """Have any error say that it is about the file or sheet `name`."""
        try:
            yield
        except InputError as error:
            raise self.explain(error, name) from None
