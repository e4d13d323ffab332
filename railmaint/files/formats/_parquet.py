"""Parquet files. Their rows are numbered from 1, as they have no header row."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from railmaint import InputError
from railmaint.files._cells import MAX_BYTES, MAX_ROWS, Column, check_size, column, quoted
from railmaint.files._options import Options
from railmaint.files.layouts._headers import HEAD_ROWS, Grid, find_header, no_header


def _column(heading: str, rows: np.ndarray, cells: pa.ChunkedArray, numeric: bool) -> Column:
    if pa.types.is_nested(cells.type):
        raise InputError(f"{quoted(heading)} holds lists or records. Give one value a row.")
    if numeric and (pa.types.is_integer(cells.type) or pa.types.is_float64(cells.type)):
        return column(heading, rows, cells.cast(pa.float64(), safe=False))
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        cells = pc.local_timestamp(cells)
    encoded = cells.dictionary_encode().combine_chunks()
    texts = pa.concat_arrays([encoded.dictionary.cast(pa.string()).fill_null(""), pa.array([""])])
    codes = encoded.indices.cast(pa.int32()).fill_null(len(texts) - 1)
    if numeric and (pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)):
        # By way of text, so that a 32-bit 0.1 is 0.1 and not 0.10000000149.
        numbers = pc.if_else(pc.equal(texts, ""), "nan", texts).cast(pa.float64()).take(codes)
        return column(heading, rows, pa.chunked_array([numbers]))
    result = column(heading, rows, pa.chunked_array([pa.DictionaryArray.from_arrays(codes, texts)]))
    return result.take(np.ones(len(rows), bool))


def _read(file: pq.ParquetFile, options: Options) -> Grid:
    check_size(file.metadata.num_rows, MAX_ROWS, "rows")
    groups = (file.metadata.row_group(at) for at in range(file.metadata.num_row_groups))
    check_size(sum(group.total_byte_size for group in groups), MAX_BYTES, "bytes when expanded")
    names = file.schema_arrow.names
    if not file.metadata.num_rows:
        raise InputError("it has no rows of data.")
    below = [list(map(str, row.values())) for row in next(file.iter_batches(HEAD_ROWS)).to_pylist()]
    header = find_header([names, *below], options)
    if header is None or header.row > 1:
        raise no_header([[names]], options)
    rows = np.arange(file.metadata.num_rows) + 1
    columns = {
        at: _column(header.cells[at], rows, file.read([names[at]]).column(0), at in header.numeric)
        for at in sorted(header.used)
    }
    return Grid(header, columns)


def read_parquet(path: Path, options: Options) -> Grid:
    try:
        with path.open("rb") as source:
            metadata = pq.read_metadata(source)
            leaves = (metadata.schema.column(at) for at in range(metadata.num_columns))
            # Repeated text stays packed: spelt out, it can be far larger than the file says.
            text = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
            return _read(pq.ParquetFile(source, metadata=metadata, read_dictionary=text), options)
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"the Parquet file is damaged or cut short ({error}). Export it again."
        ) from None
