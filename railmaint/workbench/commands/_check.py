"""`railmaint check`: a data file as it was understood."""

import inspect
import sys
from argparse import Namespace

from railmaint import files
from railmaint.workbench._parameters import Parameter, check_all
from railmaint.workbench._text import write_csv


def reading_options() -> dict[str, Parameter]:
    """The options of `files.read`, typed as its signature types them."""
    return {
        name: Parameter(name, inspect.formatannotation(option.annotation).strip("'"), None, "")
        for name, option in inspect.signature(files.read).parameters.items()
        if option.kind is option.KEYWORD_ONLY
    }


def main(arguments: Namespace) -> int:
    """Print the table as CSV, and on standard error how each heading was read, then the notes."""
    options = check_all(reading_options(), arguments.values)
    records = files.read(arguments.kind, arguments.file, **options)
    rows = [list(records.reading.columns), *records.reading.to_numpy().tolist()]
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, map(str, row), widths)).rstrip() for row in rows]
    print(*lines, *records.notes, sep="\n", file=sys.stderr)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(records.table, sys.stdout)
    return 0
