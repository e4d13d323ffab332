"""Cells before they are understood, and the wording that points a user to them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from railmaint._errors import InputError, quoted, row_error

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


def words_of(text: str) -> list[str]:
    """The folded words and numbers of "Left wear", "left_wear" or "LeftWear"."""
    return re.findall(r"[^\W_]+|%", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", text)))


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    found = pc.match_substring_regex(texts, pattern, ignore_case=True)
    return found.to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Column:
    """Row `rows[i]` holds the text `texts[codes[i]]` or, where that is empty, `numbers[i]`.

    Each distinct text is kept, and so parsed, once. `numbers` holds the cells that the file
    itself types as numbers, which no decimal option may change, and NaN elsewhere. Where
    several of the file's columns are stacked into one, `origins` has each row's own heading.
    """

    heading: str
    rows: np.ndarray
    texts: pa.Array
    codes: np.ndarray
    numbers: np.ndarray
    origins: pd.Categorical | None = None

    def cell(self, at: int) -> str:
        number = self.numbers[at]
        return self.texts[self.codes[at]].as_py() if np.isnan(number) else f"{number:.12g}"

    def where(self, pattern: str) -> np.ndarray:
        """The rows whose text matches."""
        found = matches(self.texts, pattern)
        if not found.any():
            return np.zeros(len(self.rows), bool)
        blank = np.isnan(self.numbers)
        return blank if found.all() else found[self.codes] & blank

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
        if len(merged.dictionary) == len(texts):
            return replace(self, texts=texts)
        return replace(self, texts=merged.dictionary, codes=merged.indices.to_numpy()[self.codes])

    def error(self, faulty: Sequence[bool] | np.ndarray, message: str) -> InputError:
        """An error that quotes the first cell whose text is marked in `faulty`."""
        return self.row_error(np.asarray(faulty)[self.codes], message)

    def row_error(self, faulty: np.ndarray, message: str) -> InputError:
        """An error that quotes the cell of the first row that is marked in `faulty`."""
        at = int(np.argmax(faulty))
        heading = self.heading if self.origins is None else self.origins[at]
        return row_error(
            self.rows[faulty], f"{quoted(self.cell(at))} under {quoted(heading)} {message}"
        )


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


def constant(heading: str, rows: np.ndarray, text: str) -> Column:
    """A column that holds one text in every row."""
    codes, numbers = np.zeros(len(rows), np.int32), np.broadcast_to(np.nan, len(rows))
    return Column(heading, rows, pa.array([text], pa.string()), codes, numbers)


def stacked(columns: Sequence[Column]) -> Column:
    """The columns one below another."""
    if len(columns) == 1:
        return columns[0]
    starts = np.cumsum([0, *(len(each.texts) for each in columns[:-1])], dtype=np.int32)
    headings = pd.Categorical([each.heading for each in columns])
    whole = Column(
        columns[0].heading,
        np.concatenate([each.rows for each in columns]),
        pa.concat_arrays([each.texts for each in columns]),
        np.concatenate([each.codes + start for each, start in zip(columns, starts, strict=True)]),
        np.concatenate([each.numbers for each in columns]),
        headings.repeat([len(each.rows) for each in columns]),
    )
    return whole.with_texts(whole.texts)


def cell_text(value: object) -> str:
    """A spreadsheet's cell as it would be typed: block 7 is "7", not "7.0"."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)
