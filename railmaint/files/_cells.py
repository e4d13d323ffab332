"""A column of cells before they are understood, and the errors that point a user to a cell."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from railmaint._arrays import Floats, Mask
from railmaint._errors import InputError, quoted, row_error
from railmaint.files._headings import Heading, parse_heading
from railmaint.files._text import INVISIBLE, MISSING, fold


def matches(texts: pa.Array, pattern: str) -> Mask:
    """Which of the texts contain the regular expression, in upper or lower case."""
    found = pc.match_substring_regex(texts, pattern, ignore_case=True)
    return found.to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Column:
    """Row `rows[i]` holds the text `texts[codes[i]]` or, where that is empty, `numbers[i]`.

    Each distinct text is kept, and so parsed, once. `numbers` holds the cells whose value is
    settled, as when the file itself types them as numbers, and NaN elsewhere. Where several of
    the file's columns are stacked into one, `origins` has each row's own heading.
    """

    heading: Heading
    rows: np.ndarray
    texts: pa.Array
    codes: np.ndarray
    numbers: Floats
    origins: pd.Categorical | None = None

    @property
    def title(self) -> str:
        """The heading as a message quotes it."""
        return quoted(self.heading.text)

    @property
    def unit(self) -> str:
        return self.heading.unit

    def folded(self) -> list[str]:
        """Each distinct text, folded. One that stands for a missing value is empty."""
        return ["" if text in MISSING else text for text in map(fold, self.texts.to_pylist())]

    def cell(self, at: int) -> str:
        number = self.numbers[at]
        return self.texts[self.codes[at]].as_py() if np.isnan(number) else f"{number:.12g}"

    def has(self, pattern: str) -> bool:
        """Whether any text matches."""
        return bool(matches(self.texts, pattern).any())

    def where(self, pattern: str) -> Mask:
        """The rows whose text matches."""
        found = matches(self.texts, pattern)
        if not found.any():
            return np.zeros(len(self.rows), bool)
        is_text = np.isnan(self.numbers)
        return is_text if found.all() else found[self.codes] & is_text

    def take(self, keep: np.ndarray) -> "Column":
        """The chosen rows, without the texts that only other rows hold."""
        codes = self.codes[keep]
        used = np.zeros(len(self.texts), bool)
        used[codes] = True
        codes = (np.cumsum(used, dtype=np.int32) - 1)[codes]
        texts = self.texts.filter(used)
        return Column(self.heading, self.rows[keep], texts, codes, self.numbers[keep])

    def with_texts(self, texts: pa.Array) -> "Column":
        """The column with each text replaced, and texts that became equal merged."""
        merged = texts.dictionary_encode()
        if len(merged.dictionary) == len(texts):
            return replace(self, texts=texts)
        return replace(self, texts=merged.dictionary, codes=merged.indices.to_numpy()[self.codes])

    def substituted(self, pattern: str, replacement: str) -> "Column":
        """The column with a regular expression replaced in each text, in upper or lower case."""
        return self.with_texts(
            pc.replace_substring_regex(self.texts, f"(?i){pattern}", replacement)
        )

    def with_unit(self, unit: str, minor_unit: str = "") -> "Column":
        return replace(self, heading=replace(self.heading, unit=unit, minor_unit=minor_unit))

    def with_numbers(self, numbers: Floats, unit: str) -> "Column":
        """The column with the value of every row settled."""
        blank = np.broadcast_to(np.int8(0), len(numbers))
        return replace(self.with_unit(unit), texts=pa.array([""]), codes=blank, numbers=numbers)

    def text_error(self, faulty: Sequence[bool] | Mask, message: str) -> InputError:
        """An error that quotes the first cell whose text is marked in `faulty`."""
        return self.cell_error(np.asarray(faulty)[self.codes], message)

    def cell_error(self, faulty: Mask, message: str) -> InputError:
        """An error that quotes the cell of the first row that is marked in `faulty`."""
        at = int(np.argmax(faulty))
        title = self.title if self.origins is None else quoted(self.origins[at])
        return row_error(self.rows[faulty], f"{quoted(self.cell(at))} under {title} {message}")


def from_arrow(
    heading: Heading, rows: np.ndarray, cells: pa.ChunkedArray, numbers: Floats | None = None
) -> Column:
    """A column from Arrow floats, strings or dictionary-encoded strings."""
    if pa.types.is_floating(cells.type):
        blank = np.broadcast_to(np.int8(0), len(rows))
        return Column(heading, rows, pa.array([""]), blank, cells.to_numpy())
    if not pa.types.is_dictionary(cells.type):
        cells = cells.fill_null("").dictionary_encode()
    encoded = cells.combine_chunks()
    texts = pc.utf8_trim(encoded.dictionary, " \t\r\n\xa0" + INVISIBLE)
    if numbers is None:
        numbers = np.broadcast_to(np.nan, len(rows))
    return Column(heading, rows, texts, encoded.indices.to_numpy(), numbers)


def constant(heading: str, rows: np.ndarray, text: str) -> Column:
    """A column that holds one text in every row."""
    codes, numbers = np.zeros(len(rows), np.int32), np.broadcast_to(np.nan, len(rows))
    return Column(parse_heading(heading), rows, pa.array([text], pa.string()), codes, numbers)


def stacked(columns: Sequence[Column]) -> Column:
    """The columns one below another, under the heading of the first."""
    if len(columns) == 1:
        return columns[0]
    starts = np.cumsum([0, *(len(each.texts) for each in columns[:-1])], dtype=np.int32)
    headings = pd.Categorical([each.heading.text for each in columns])
    whole = Column(
        columns[0].heading,
        np.concatenate([each.rows for each in columns]),
        pa.concat_arrays([each.texts for each in columns]),
        np.concatenate([each.codes + start for each, start in zip(columns, starts, strict=True)]),
        np.concatenate([each.numbers for each in columns]),
        headings.repeat([len(each.rows) for each in columns]),
    )
    return whole.with_texts(whole.texts)
