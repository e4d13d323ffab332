"""Reading a user's file into a table with the project's column names."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from railmaint import InputError

_LAYOUTS = {
    "failures": {
        "histories": ("segment mgt event", ""),
        "lifetimes": ("mgt failed", "entry_mgt count"),
        "intervals": ("mgt_from mgt_to", "count"),
    },
    "condition": {"inspections": ("block", "year date state index track_class length_km")},
    "wear": {"surveys": ("date position wear", "section mgt")},
    "costs": {"costs": ("state action cost", "to_state track_class")},
}
_TEXT = ("segment", "event", "block", "track_class", "section", "action")
KINDS = tuple(_LAYOUTS)


@dataclass(frozen=True)
class Records:
    """A file as it was understood."""

    table: pd.DataFrame
    layout: str
    notes: tuple[str, ...]
    name: str
    position_unit: str = ""
    wear_unit: str = ""


def read(
    kind: str,
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str = "",
    decimal: str = "",
    date_order: str = "",
    calendar: str = "",
    sheet: str = "",
    position_unit: str = "",
) -> Records:
    """Read a clean CSV file of one of the `KINDS`."""
    path = Path(path)
    table = pd.read_csv(path, dtype=str, keep_default_na=False, comment="#")
    table = table.rename(columns={theirs: ours for ours, theirs in (columns or {}).items()})
    table.index = pd.RangeIndex(2, len(table) + 2, name="row")
    for layout, (needed, optional) in _LAYOUTS[kind].items():
        if set(needed.split()) <= set(table):
            table = table[[name for name in f"{needed} {optional}".split() if name in table]].copy()
            for name in table:
                if name == "date":
                    table[name] = pd.to_datetime(table[name]).astype("datetime64[ns]")
                elif name not in _TEXT:
                    blank = "inf" if name == "mgt_to" else "nan"
                    table[name] = table[name].replace("", blank).astype(float)
            order = ("section", "segment", "block", "year", "date", "position", "mgt")
            table = table.sort_values([name for name in order if name in table], kind="stable")
            return Records(table, layout, (), path.name, position_unit)
    raise InputError(f"{path.name} lacks the columns of a {kind} file.")
