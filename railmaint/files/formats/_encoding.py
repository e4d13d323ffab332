"""Turning a text file's bytes into UTF-8."""

import codecs
import re

from railmaint._errors import InputError, row_error

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_HIGH_RUN = re.compile(rb"([A-Za-z]?)([\x80-\x9f\xa1-\xff]+)([A-Za-z]?)")
NOT_A_TABLE = "it is not a table in CSV, TSV, Excel or Parquet form. Export it as one."
ENCODING_FIX = (
    "Save it as UTF-8, or set encoding: cp1252 (Western), cp1256 (Persian), cp1250, cp1251, gbk..."
)


def _unmarked_utf16(start: bytes) -> str:
    """Digits and separators leave a zero in every other byte."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 8, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _code_page(data: bytes) -> str:
    """Western text sets its high bytes among Latin letters; Persian spells whole words in them.

    The shares are heuristics. Where neither fits, no code page is given and the user is asked.
    """
    runs: list[tuple[bytes, bytes, bytes]] = []
    for start in range(0, len(data), 1 << 20):
        if len(runs) < 10_000 and not (block := data[start : start + (1 << 20)]).isascii():
            runs += _HIGH_RUN.findall(block)
    high = b"".join(run for _, run, _ in runs)
    if sum(len(run.decode("utf-8", "ignore").encode()) for _, run, _ in runs) > 0.6 * len(high):
        return ""  # UTF-8 with stray bytes, which no one code page reads
    words = (run for before, run, after in runs if len(run) > (2 if before or after else 1))
    if sum(map(len, words)) <= 0.2 * len(high):
        return "cp1252"
    persian = re.findall("[،ء-غف-يپچژکگ\u200c]", high.decode("cp1256"))
    return "cp1256" if len(persian) >= 0.95 * len(high) else ""


def _as_utf8(data: bytes, encoding: str) -> bytes:
    if encoding.startswith("utf-8"):
        data = data.removeprefix(codecs.BOM_UTF8)
        return data if data.isascii() else data.decode("utf-8", "replace").encode()
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        before = data[: getattr(error, "start", 0)].decode(encoding, "replace")
        row = before.count("\n") + 1
        message = f"this is not {encoding} text, or the file is cut short. {ENCODING_FIX}"
        raise row_error([row], message) from None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def decode(data: bytes, declared: str, notes: list[str]) -> tuple[bytes, str]:
    """The text as UTF-8, with U+FFFD for what cannot be decoded; and any code page assumed.

    A byte-order mark is trusted first, then the `declared` encoding, then the bytes themselves.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    encoding = marked or declared or _unmarked_utf16(data[:4096])
    if marked and declared and declared[:6] != marked[:6]:
        notes.append(f"The file is marked as {marked}, so encoding {declared} was not used.")
    guess, start = "", data[:65536]
    if encoding:
        data = _as_utf8(data, encoding)
    elif len(start.translate(None, _CONTROLS)) < 0.98 * len(start):  # too many control characters
        raise InputError(NOT_A_TABLE)
    elif not _is_utf8(data):
        guess = _code_page(data)
        data = data.decode(guess or "utf-8", "replace").encode()
    if b"\0" in data:
        if re.search(rb"\0{256}", data):
            raise InputError("it holds blocks of zero bytes, so it is damaged or is not text.")
        notes.append("Removed NUL characters.")
        data = data.replace(b"\0", b"")
    return data.removesuffix(b"\x1a"), guess
