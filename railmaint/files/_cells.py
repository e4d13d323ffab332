"""Cells before they are understood, and the wording that points a user to them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railmaint import InputError

MAX_BYTES = 2_000_000_000
MAX_ROWS = 30_000_000

MISSING = frozenset(
    {"", "-", "--", "---", "—", "?", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "nat"}
    | {"null", "\\n", "none", "nd", "n.d.", "missing", "no data", "not measured", "ندارد", "نامشخص"}
)
PERSIAN_DIGIT = re.compile("[۰-۹٠-٩]")
DIGITS = str.maketrans("۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩", "01234567890123456789")
_INVISIBLE = "\u200b\u200c\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2069\ufeff"
_FOLD = DIGITS | str.maketrans("يىكآ−–‐’،", "ییکا---',", _INVISIBLE)


def fold(text: str) -> str:
    """Lower case, with one form of each digit, dash, space and Persian letter."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_FOLD)
    return text.strip().lower()


def key(text: str) -> str:
    """What is left of a heading or a word when case, spacing and punctuation do not count."""
    return re.sub(r"[\W_]", "", fold(text))


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Iterable[str], most: int = 12) -> str:
    shown = [quoted(text) for text in texts]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def rows_text(rows: Any) -> str:
    """As in "row 4" or "rows 4, 7, 9, 10, 12 and 30 more"."""
    rows = np.sort(np.asarray(rows))
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}{more}"


def row_error(rows: Any, message: str) -> InputError:
    """An error about the first of `rows`, which also points to the others."""
    others = f" See also {rows_text(rows[1:])}." if len(rows) > 1 else ""
    return InputError(f"row {rows[0]}: {message}{others}")


def check_size(amount: int, limit: int, what: str, fix: str = "Split it by line or route.") -> None:
    if amount > limit:
        raise InputError(f"it has {amount:,} {what}, and the limit is {limit:,}. {fix}")


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    found = pc.match_substring_regex(texts, pattern, ignore_case=True)
    return found.to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Column:
    """Row `rows[i]` holds the text `texts[codes[i]]` or, where that is empty, `numbers[i]`.

    Each distinct text is kept, and so parsed, once. `numbers` holds the cells that the file
    itself types as numbers, which no decimal option may change, and NaN elsewhere.
    """

    heading: str
    rows: np.ndarray
    texts: pa.Array
    codes: np.ndarray
    numbers: np.ndarray

    def cell(self, at: int) -> str:
        number = self.numbers[at]
        return self.texts[self.codes[at]].as_py() if np.isnan(number) else f"{number:.12g}"

    def where(self, pattern: str) -> np.ndarray:
        """The rows whose text matches."""
        return matches(self.texts, pattern)[self.codes] & np.isnan(self.numbers)

    def take(self, keep: np.ndarray) -> "Column":
        codes = self.codes[keep]
        used = np.zeros(len(self.texts), bool)
        used[codes] = True
        codes = (np.cumsum(used, dtype=np.int32) - 1)[codes]
        return Column(
            self.heading, self.rows[keep], self.texts.filter(used), codes, self.numbers[keep]
        )

    def with_texts(self, texts: pa.Array) -> "Column":
        """The column with each text replaced, and texts that became equal merged."""
        merged = texts.dictionary_encode()
        return replace(self, texts=merged.dictionary, codes=merged.indices.to_numpy()[self.codes])

    def error(self, faulty: Sequence[bool] | np.ndarray, message: str) -> InputError:
        """An error that quotes the first cell whose text is marked in `faulty`."""
        at = np.flatnonzero(np.asarray(faulty)[self.codes])
        cell = f"{quoted(self.cell(at[0]))} under {quoted(self.heading)}"
        return row_error(self.rows[at], f"{cell} {message}")


def column(
    heading: str, rows: np.ndarray, cells: pa.ChunkedArray, numbers: np.ndarray | None = None
) -> Column:
    """A column from Arrow floats, strings or dictionary-encoded strings."""
    if pa.types.is_floating(cells.type):
        blank = np.broadcast_to(np.int8(0), len(rows))
        return Column(heading, rows, pa.array([""]), blank, cells.to_numpy())
    if not pa.types.is_dictionary(cells.type):
        cells = cells.fill_null("").dictionary_encode()
    encoded = cells.combine_chunks()
    texts = pc.utf8_trim(encoded.dictionary, " \t\r\n\xa0" + _INVISIBLE)
    if numbers is None:
        numbers = np.broadcast_to(np.nan, len(rows))
    return Column(heading, rows, texts, encoded.indices.to_numpy(), numbers)


def cell_text(value: object) -> str:
    """A spreadsheet's cell as it would be typed: block 7 is "7", not "7.0"."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)
