"""Expanding a compressed file. Its size is checked before the memory is spent."""

import io
from collections.abc import Callable, Iterator
from typing import Any

from railmaint import InputError
from railmaint.files.formats._sheet import (
    MAX_ROWS,
    ZIP_FAULTS,
    Allowance,
    TooLargeError,
    check_size,
)

_BLOCK = 1 << 24
# A file that expands beyond this is measured first, and then expanded again.
_KEPT_AT_ONCE = 4 * _BLOCK
# Formats that have no lines: zip and Parquet.
_BINARY = (b"PK", b"PAR1")


def check_lines(block: bytes, size: int | None = None) -> None:
    """Refuse text with a line so long that it can be no table. `size` is that of the whole."""
    for start in range(0, len(block) - _BLOCK + 1, _BLOCK):
        if max(block.find(end, start, start + _BLOCK) for end in (b"\n", b"\r")) < 0:
            raise TooLargeError(
                f"it has {size or len(block):,} bytes, and a line of over {_BLOCK:,}. Give a "
                "table with a line for each row."
            )


def expanded(opener: Callable[..., Any], packed: io.BytesIO | str, allowance: Allowance) -> bytes:
    """The bytes of the stream that `opener` makes of `packed`, whatever size it claims to have."""

    def blocks() -> Iterator[bytes]:
        if isinstance(packed, io.BytesIO):
            packed.seek(0)
        try:
            with opener(packed) as stream:
                while block := stream.read(_BLOCK):
                    yield block
        except ZIP_FAULTS as error:
            raise InputError(
                f"it is damaged, cut short or locked by a password ({error}). Compress it again."
            ) from None

    kept, size, lines, unbroken = [], 0, 0, b""
    for block in blocks():
        size += len(block)
        allowance.check_room(size, "bytes or more")
        lines += block.count(b"\n")
        if len(block) == _BLOCK and b"\n" not in block and b"\r" not in block:
            unbroken = block
        if size <= _KEPT_AT_ONCE:
            kept.append(block)
    if kept and not kept[0].startswith(_BINARY):
        check_lines(unbroken, size)
        check_size(lines, MAX_ROWS + 1, "rows")
    allowance.add_bytes(size)
    whole = io.BytesIO()
    whole.writelines(kept if size <= _KEPT_AT_ONCE else blocks())
    return whole.getvalue()
