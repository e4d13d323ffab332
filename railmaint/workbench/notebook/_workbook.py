"""Tables as one Excel workbook, in which text stays text in any language."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from railmaint import InputError
from railmaint.workbench._text import scalar

# Excel's own limits.
_MOST_ROWS, _LONGEST_SHEET_NAME, _FIRST_YEAR = 1_048_575, 31, 1900
_MOST_COLUMNS, _LONGEST_TEXT, _LARGEST_WHOLE = 16_384, 32_767, 2**53
_WIDEST_COLUMN = 60


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> list[str]:
    """Write a sheet for each table, without its index. No text becomes a formula or a link.

    Returns a sentence on each thing that had to be changed to suit Excel.
    """
    import xlsxwriter  # Only here: most runs write no workbook.

    for name, frame in sheets.items():
        if (
            len(name) > _LONGEST_SHEET_NAME
            or len(frame) > _MOST_ROWS
            or frame.shape[1] > _MOST_COLUMNS
        ):
            raise InputError(
                f"The table {name!r} does not fit a sheet, which holds {_MOST_ROWS:,} rows of "
                f"{_MOST_COLUMNS:,} columns under a name of {_LONGEST_SHEET_NAME} letters. Save it "
                "as CSV with `run.save`."
            )
    changes: list[str] = []
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        # A fixed date, so that the same tables give the same file.
        book.set_properties({"created": dt.datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        with_time = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        for name, frame in sheets.items():
            title = _free_title(name, {each.name.casefold() for each in book.worksheets()})
            if title != name:
                changes.append(f"The sheet {name!r} is called {title!r}, which Excel allows.")
            sheet = book.add_worksheet(title)
            sheet.set_row(0, None, bold)
            sheet.freeze_panes(1, 0)
            for place, (heading, column) in enumerate(frame.items()):
                for row, value in enumerate([str(heading), *column]):
                    if _write_cell(sheet, row, place, value, with_time) > _LONGEST_TEXT:
                        where = f"under {str(heading)[:60]!r} in the sheet {title!r}"
                        changes.append(f"Text {where} is cut to {_LONGEST_TEXT:,} letters.")
                texts = column.head(200).astype(str) if column.dtype.kind == "O" else ["0" * 17]
                longest = max(len(str(text)) for text in [heading, *texts])
                sheet.set_column(place, place, min(longest + 2, _WIDEST_COLUMN))
    return list(dict.fromkeys(changes))


def _free_title(name: str, taken: set[str]) -> str:
    """A sheet's name without the signs that Excel forbids, and unlike the others in any case."""
    title = stem = re.sub(r"[\[\]:*?/\\]|^'|'$", "_", name) or "_"
    for number in range(2, len(taken) + 3):
        if title.casefold() in taken:
            title = f"{stem[: _LONGEST_SHEET_NAME - 4]} {number}"
    return title


def _write_cell(sheet: Any, row: int, column: int, value: Any, with_time: Any) -> int:
    """Returns the length of any text, of which Excel may keep only the start."""
    cell = scalar(value) if pd.api.types.is_scalar(value) else str(value)
    too_long = isinstance(cell, int) and abs(cell) > _LARGEST_WHOLE
    if too_long or (isinstance(value, float) and math.isinf(value)):
        cell = str(value)
    if cell is None:
        return 0
    if isinstance(value, dt.date) and value.year >= _FIRST_YEAR and not getattr(value, "tzinfo", 0):
        sheet.write_datetime(row, column, value, with_time if "T" in str(cell) else None)
    elif not isinstance(cell, str):
        sheet.write(row, column, cell)
    elif cell.startswith("<r>"):
        # XlsxWriter would pass such text on as its own markup, unless it comes in pieces.
        sheet.write_rich_string(row, column, "<", "r", cell[2:_LONGEST_TEXT])
    else:
        sheet.write_string(row, column, cell[:_LONGEST_TEXT])
    return len(str(cell))
