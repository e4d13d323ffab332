"""Values as text for Markdown, HTML and spreadsheets. A user's text is never markup or formula."""

import datetime as dt
import html
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

# What a spreadsheet would evaluate, unless it is only a signed number.
_FORMULA = re.compile(r"(?![-+]\d*\.?\d+([eE][-+]?\d+)?\Z)(\s*[=+\-@]|[\t\r])")
Digits = int | str | Mapping[Any, str]
"""Significant digits, a format such as ".1f", or a format for each column."""


def plain(text: object) -> str:
    """Escape text, so that Markdown shows it as it is.

    Parameters
    ----------
    text : object
        A file name, or a label from a user's file.

    Returns
    -------
    str
        One line, safe to put in the prose of `Run.say`, `Run.warn` and `Run.finding`.

    Examples
    --------
    >>> plain("C12 *high*")
    'C12 &#42;high&#42;'
    """
    line = " ".join(str(text).split())
    return re.sub(r"[\\`*_{}\[\]<>#!|$&~]", lambda found: f"&#{ord(found[0])};", line)


def scalar(value: Any) -> bool | int | float | str | None:
    """One value as JSON holds it: dates as ISO text, and what is missing or infinite as None."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if not pd.api.types.is_scalar(value):
        raise TypeError(f"Expected one number, text or date, not a {type(value).__name__}.")
    if pd.isna(value):
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dt.date | np.datetime64):
        moment = pd.Timestamp(value)
        return (moment.date() if moment == moment.normalize() else moment).isoformat()
    return str(value)


def readable(value: Any, digits: int | str = 4) -> str:
    """A value to `digits` significant digits (whole digits are all kept), or by a format spec."""
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(readable(item, digits) for item in value)
    if isinstance(value, float) and math.isinf(value):
        return "∞" if value > 0 else "−∞"
    value = scalar(value) if pd.api.types.is_scalar(value) else str(value)
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if isinstance(digits, str):
        return format(value, digits)
    if isinstance(value, int) or 10 ** (digits - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


def _column_text(column: pd.Series, digits: int | str) -> list[str]:
    """A column's cells, to the same decimals where its values are of like size."""
    if isinstance(digits, int) and pd.api.types.is_float_dtype(column):
        sizes = column[np.isfinite(column.astype(float)) & (column != 0)].abs()
        if len(sizes) and sizes.min() >= 1e-3 and sizes.max() < min(1e12, 100 * sizes.min()):
            most = max(0, digits - 1 - math.floor(math.log10(sizes.median())))
            exact = (n for n in range(most) if np.allclose(sizes, sizes.round(n), 1e-12, 0))
            digits = f"{',' if sizes.max() >= 10_000 else ''}.{next(exact, most)}f"
    return [readable(value, digits) for value in column]


def with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as columns, if the index has a name."""
    is_named = any(name is not None for name in frame.index.names)
    return frame.reset_index(allow_duplicates=True) if is_named else frame


def text_columns(frame: pd.DataFrame, digits: Digits) -> Iterator[tuple[str, str, list[str]]]:
    """Each column as it is shown: its title, whether "number", "label" or "prose", and its cells.

    One format for the whole table leaves the index as it is.
    """
    formats = dict.fromkeys(frame, digits) if isinstance(digits, str) else digits
    for name, column in with_named_index(frame).items():
        numeric = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
        cells = _column_text(column, formats if isinstance(formats, int) else formats.get(name, 3))
        long = max(map(len, cells), default=0) > 24
        title = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        yield title, "number" if numeric else "prose" if long else "label", cells


def html_table(frame: pd.DataFrame, caption: str, digits: Digits = 3, max_rows: int = 30) -> str:
    """An escaped table with numbers aligned on the right. A named index becomes columns."""
    head, columns = [], []
    for title, kind, cells in text_columns(frame.head(max_rows), digits):
        head.append(f'<th scope="col" class="{kind}">{html.escape(title)}</th>')
        columns.append([f'<td class="{kind}">{html.escape(cell)}</td>' for cell in cells])
    if len(frame) > max_rows:
        caption = f"{caption} (the first {max_rows} of {len(frame):,} rows)"
    rows = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    return (
        f'<div class="table mathjax_ignore tex2jax_ignore"><p class="caption">'
        f"{html.escape(caption)}</p><table><thead><tr>{''.join(head)}</tr></thead>"
        f"<tbody>{rows}</tbody></table></div>"
    )


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _distinct(column: pd.Series) -> Iterable[Any]:
    try:
        return column.unique()
    except TypeError:  # Lists cannot be compared so.
        return column


def write_csv(frame: pd.DataFrame, target: Path | IO[str] | None = None) -> str:
    """Write CSV, or with no target return it. What a spreadsheet would run gets an apostrophe."""
    safe = frame.rename(columns=_inert)
    for place, (_, column) in enumerate(frame.items()):
        if column.dtype.kind == "O" and any(_inert(cell) is not cell for cell in _distinct(column)):
            safe.isetitem(place, column.astype(object).map(_inert))
    return safe.to_csv(target, index=False, lineterminator="\n") or ""


def read_csv(path: Path) -> pd.DataFrame:
    """A table as `write_csv` was given it: with every digit, and without the added apostrophes."""
    try:
        table = pd.read_csv(
            path, keep_default_na=False, na_values=[""], float_precision="round_trip"
        )
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    for name, column in table.items():
        if column.dtype.kind == "O":
            table[name] = column.map(_as_given)
    return table.rename(columns=_as_given)


def _as_given(value: Any) -> Any:
    is_inert = isinstance(value, str) and value.startswith("'") and _FORMULA.match(value[1:])
    return value[1:] if is_inert else value
