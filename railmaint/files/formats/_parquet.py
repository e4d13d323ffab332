"""Parquet files. Their rows are numbered from 1, as they have no header row."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from urllib.parse import unquote
from uuid import UUID

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from railmaint._errors import InputError, quoted
from railmaint.files._cells import Column, constant, from_arrow
from railmaint.files._headings import Heading
from railmaint.files._notes import Notes
from railmaint.files.formats._sheet import HEAD_ROWS, Allowance, Body, Sheet


def partitions(path: str) -> dict[str, str]:
    """The columns that a partitioned table keeps in its folders' names, as in "section=C1/"."""
    pairs = (unquote(folder).partition("=") for folder in path.split("/")[:-1] if "=" in folder)
    return {
        name: "" if value == "__HIVE_DEFAULT_PARTITION__" else value for name, _, value in pairs
    }


def _plain(field: pa.Field, cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Cells of a type that extends a plain one. A period is its first day, and a UUID its text."""
    about = field.metadata or {}
    kind = getattr(cells.type, "extension_name", about.get(b"ARROW:extension:name", b"").decode())
    details = about.get(b"ARROW:extension:metadata", b"{}")
    if isinstance(cells.type, pa.BaseExtensionType):
        details = getattr(cells.type, "__arrow_ext_serialize__", bytes)()
        cells = pa.chunked_array([each.storage for each in cells.chunks], cells.type.storage_type)
    if kind == "pandas.period":
        ordinals = cells.fill_null(pd.NaT.value).to_numpy()
        periods = pd.PeriodIndex.from_ordinals(ordinals, freq=json.loads(details)["freq"])
        days = periods.start_time.strftime("%Y" if periods.freqstr[0] in "YA" else "%Y-%m-%d")
        return pa.chunked_array([pa.array(days, pa.string(), from_pandas=True)])
    if cells.type == pa.binary(16):
        texts = [value and str(UUID(bytes=value)) for value in cells.to_pylist()]
        return pa.chunked_array([texts], pa.string())
    return cells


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


def _texts(cells: pa.ChunkedArray) -> list[str]:
    """Arrow writes the text, because Python cannot hold every date that a file can."""
    try:
        return cells.cast(pa.string()).fill_null("").to_pylist()
    except (pa.ArrowException, UnicodeError):
        return [""] * len(cells)


def _load(file: pq.ParquetFile, folders: list[str], body: Body, notes: Notes) -> dict[int, Column]:
    fields, rows = list(file.schema_arrow), np.arange(file.metadata.num_rows) + 1
    columns = {}
    with _damage_explained():
        for at in sorted(body.used):
            if at < len(fields):
                cells = _plain(fields[at], file.read([fields[at].name])[0])
                columns[at] = _column(body.headings[at], rows, cells, at in body.numeric)
            else:
                columns[at] = constant(body.headings[at].text, rows, folders[at - len(fields)])
    return columns


def parquet_sheet(data: bytes, path: str, allowance: Allowance) -> Sheet:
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
        opening, names = pa.table(next(file.iter_batches(HEAD_ROWS))), file.schema_arrow.names
        folders = {name: value for name, value in partitions(path).items() if name not in names}
        below = zip(*map(_texts, map(_plain, file.schema_arrow, opening.columns)), strict=True)
        head = [[*names, *folders], *([*row, *folders.values()] for row in below)]
        return Sheet(head, partial(_load, file, list(folders.values())), strict=True)
