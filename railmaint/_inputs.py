"""A table as a function takes it: a DataFrame, or the records that `files.read` returns."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import pandas as pd

from railmaint._errors import InputError, refuse


class Read(Protocol):
    """What the models need of `files.Records`. They do not import the reader."""

    @property
    def table(self) -> pd.DataFrame: ...
    @property
    def position_unit(self) -> str: ...
    @property
    def stated_wear_unit(self) -> str: ...


class Table(NamedTuple):
    """A table's `rows`, what messages call it, and the units that its file stated."""

    rows: pd.DataFrame
    name: str
    position_unit: str = ""
    wear_unit: str = ""

    @classmethod
    def of(cls, given: Read | pd.DataFrame, name: str) -> "Table":
        if isinstance(given, pd.DataFrame):
            return cls(given, name)
        if not isinstance(getattr(given, "table", None), pd.DataFrame):
            raise InputError(
                f"Give {name} as a DataFrame, or as railmaint.files.read returns it, and not as "
                f"{type(given).__name__}."
            )
        return cls(given.table, name, given.position_unit, given.stated_wear_unit)

    @property
    def title(self) -> str:
        return self.name[0].upper() + self.name[1:]

    def checked(
        self, needed: Sequence[str], *, numbers: Sequence[str] = (), dates: Sequence[str] = ()
    ) -> pd.DataFrame:
        """The rows, with every `needed` cell filled, and any `numbers` above 0 and `dates` read."""
        if missing := [name for name in needed if name not in self.rows]:
            raise InputError(
                f"{self.title} must have the column {' and '.join(missing)}. Its columns are "
                f"{', '.join(map(str, self.rows))}. railmaint.files.read gives them these names."
            )
        rows = self.rows.copy(deep=False)
        for name in needed:
            refuse(rows[name].isna(), rows.index, f"{name} is blank in {self.name}. Fill it in.")
        for name in rows.columns.intersection([*numbers, *dates]):
            if name in dates:
                values = pd.to_datetime(rows[name].astype(str), format="ISO8601", errors="coerce")
                values, kind = values.dt.tz_localize(None), "a date such as 2024-12-31"
            else:
                values, kind = pd.to_numeric(rows[name], errors="coerce"), "a number above 0"
                values = values.where(values > 0).astype(float)
            wrong = values.isna() & rows[name].notna()
            refuse(wrong, rows.index, f"{name} in {self.name} must be {kind}.")
            rows[name] = values
        return rows


def columns_of(needed: dict[str, Any], optional: dict[str, Any], hint: str = "") -> dict[str, Any]:
    """A function's arguments by name. If the first is a table, it fills in those that are None.

    `hint` follows the error for a table that lacks one of the `needed` columns.
    """
    first, *_ = needed
    table = getattr(needed[first], "table", needed[first])
    if not isinstance(table, pd.DataFrame):
        if missing := [name for name, value in needed.items() if value is None]:
            raise InputError(f"Give `{missing[0]}` too, or a table in place of `{first}`.")
        return needed | optional
    given = needed | optional | {first: None}
    found = {name: table.get(name) if value is None else value for name, value in given.items()}
    if missing := [name for name in needed if found[name] is None]:
        columns = ", ".join(map(str, table))
        raise InputError(f"The table has no column {missing[0]}, only {columns}.{hint}")
    return found
