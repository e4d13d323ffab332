"""What the reader tells the user: notes, and errors that point to a row."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint._errors import row_error, rows_text

PART_STRIDE = 1 << 32
"""Where several files or sheets are read together, row r of part p is p * PART_STRIDE + r."""


class RowError(InputError):
    """A fault in the first of `rows`. `Notes.explain` puts the rows into words."""

    def __init__(self, rows: Any, message: str) -> None:
        super().__init__(message)
        self.rows = rows


def shown(value: object) -> str:
    """A value of a table as a message quotes it."""
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    return f"{value:.12g}" if isinstance(value, float) else quoted(str(value))


def refuse(table: pd.DataFrame, faulty: pd.Series | np.ndarray, message: str) -> None:
    """Stop at the first faulty row; `message` may quote its values, as in {mgt}."""
    if faulty.any():
        found = table[faulty].sort_index()
        values = {str(name): shown(found[name].iloc[0]) for name in found}
        raise RowError(found.index, message.format(**values))


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Iterable[str], most: int = 12) -> str:
    names = [quoted(text) for text in texts]
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


class Notes(list[str]):
    """The sentences on what was skipped or inferred, and the facts for the table of the reading.

    `parts` names the files or sheets, if there are several. `left_out` pairs each skipped row,
    sheet or file with the reason. `unused` and `remarks` go by heading. `doubts` repeats the
    sentences that could make a forecast late.
    """

    def __init__(self, parts: Sequence[str] = ()) -> None:
        super().__init__()
        self.parts = list(parts)
        self.left_out: list[tuple[str, str]] = []
        self.unused: dict[str, str] = {}
        self.remarks: dict[str, str] = {}
        self.doubts: list[str] = []

    def doubt(self, *sentences: str) -> None:
        self.extend(sentences)
        self.doubts.extend(sentences)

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
        if isinstance(error, RowError):
            error = row_error(self._labels(error.rows), str(error))
        joint = ", " if str(error).startswith("row ") else ": "
        return InputError(f"{name}{joint}{error}" if name else str(error))
