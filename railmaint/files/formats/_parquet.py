"""Parquet files. Their rows are numbered from 1, as they have no header row."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from railmaint._errors import InputError, quoted
from railmaint.files._cells import Column, from_arrow
from railmaint.files._headings import Heading
from railmaint.files._notes import Notes
from railmaint.files.formats._sheet import HEAD_ROWS, Allowance, Body, Sheet


def _column(heading: Heading, rows: np.ndarray, cells: pa.ChunkedArray, numeric: bool) -> Column:
    if pa.types.is_nested(cells.type):
        raise InputError(f"{quoted(heading.text)} holds lists or records. Give one value a row.")
    if numeric and (pa.types.is_float32(cells.type) or pa.types.is_decimal(cells.type)):
        # By way of text, so that a 32-bit 0.1 is 0.1 and not 0.10000000149.
        cells = cells.cast(pa.string()).cast(pa.float64())
    if numeric and (pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)):
        return from_arrow(heading, rows, cells.cast(pa.float64(), safe=False))
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        cells = pc.local_timestamp(cells)
    encoded = cells.dictionary_encode().combine_chunks()
    texts = pa.concat_arrays([encoded.dictionary.cast(pa.string()).fill_null(""), pa.array([""])])
    codes = encoded.indices.cast(pa.int32()).fill_null(len(texts) - 1)
    cells = pa.chunked_array([pa.DictionaryArray.from_arrays(codes, texts)])
    return from_arrow(heading, rows, cells).take(rows > 0)  # drops texts that no row holds


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"the Parquet file is damaged or cut short ({error}). Export it again."
        ) from None


def _texts(cells: pa.Array) -> list[str]:
    """Arrow writes the text, because Python cannot hold every date that a file can."""
    try:
        return cells.cast(pa.string()).fill_null("").to_pylist()
    except (pa.ArrowException, UnicodeError):
        return [""] * len(cells)


def _load(file: pq.ParquetFile, body: Body, notes: Notes) -> dict[int, Column]:
    names, rows = file.schema_arrow.names, np.arange(file.metadata.num_rows) + 1
    with _damage_explained():
        return {
            at: _column(body.headings[at], rows, file.read([names[at]])[0], at in body.numeric)
            for at in sorted(body.used)
        }


def parquet_sheet(data: bytes, allowance: Allowance) -> Sheet:
    """The file as a sheet whose first row is the names of its columns."""
    with _damage_explained():
        metadata = pq.read_metadata(pa.BufferReader(data))
        if not metadata.num_rows:
            raise InputError("it has no rows of data.")
        allowance.add_rows(metadata.num_rows)
        groups = (metadata.row_group(at) for at in range(metadata.num_row_groups))
        allowance.add_bytes(max(sum(group.total_byte_size for group in groups) - len(data), 0))
        leaves = (metadata.schema.column(at) for at in range(metadata.num_columns))
        # Repeated text stays packed: spelt out, it can be far larger than the file says.
        text = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        file = pq.ParquetFile(pa.BufferReader(data), metadata=metadata, read_dictionary=text)
        below = zip(*map(_texts, next(file.iter_batches(HEAD_ROWS)).columns), strict=True)
        return Sheet(
            [file.schema_arrow.names, *map(list, below)], partial(_load, file), strict=True
        )
