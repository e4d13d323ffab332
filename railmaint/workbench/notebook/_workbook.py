"""Tables as one Excel workbook, in which text stays text in any language."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from railmaint import InputError
from railmaint.workbench._text import scalar

# Excel's own limits.
_MOST_ROWS, _LONGEST_SHEET_NAME, _FIRST_YEAR = 1_048_575, 31, 1900
_WIDEST_COLUMN = 60


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write a sheet for each table, without its index. No text becomes a formula or a link."""
    import xlsxwriter  # Only here: most runs write no workbook.

    for name, frame in sheets.items():
        if len(name) > _LONGEST_SHEET_NAME or len(frame) > _MOST_ROWS:
            raise InputError(
                f"The table {name!r} does not fit a sheet, which holds {_MOST_ROWS:,} rows under "
                f"a name of {_LONGEST_SHEET_NAME} letters. Save it as CSV with `run.save`."
            )
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        # A fixed date, so that the same tables give the same file.
        book.set_properties({"created": dt.datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True})
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_row(0, None, bold)
            sheet.freeze_panes(1, 0)
            for place, (heading, column) in enumerate(frame.items()):
                for row, value in enumerate([str(heading), *column]):
                    _write_cell(sheet, row, place, value)
                texts = column.head(200).astype(str) if column.dtype.kind == "O" else ["0" * 10]
                longest = max(len(str(text)) for text in [heading, *texts])
                sheet.set_column(place, place, min(longest + 2, _WIDEST_COLUMN))


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    cell = scalar(value) if pd.api.types.is_scalar(value) else str(value)
    if cell is None:
        return
    if isinstance(value, dt.date) and value.year >= _FIRST_YEAR:
        sheet.write_datetime(row, column, dt.date(value.year, value.month, value.day))
    elif not isinstance(cell, str):
        sheet.write(row, column, cell)
    elif cell.startswith("<r>"):
        # XlsxWriter would pass such text on as its own markup, unless it comes in pieces.
        sheet.write_rich_string(row, column, "<", "r", cell[2:])
    else:
        sheet.write_string(row, column, cell)
