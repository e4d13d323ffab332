"""The table of rails that a plan starts from: its checks, and its lives in whole years."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint._arrays import Floats
from railmaint._errors import InputError, refuse

# Keeps a life such as 0.3 / 0.1 years from being rounded down to 2.
_ROUNDING = 1e-9
# An assumed life of new rail, which only prices the years that an early renewal throws away.
USUAL_LIFE_YEARS = 20
# Stands for a life that never ends, so that differences of years stay finite.
_LONGEST_YEARS = 10_000
# The cause of a rail that is probably within its limit, though its accepted risk has been passed.
DUE_DATE = "due date"


def whole_years(years: ArrayLike, least: int) -> Floats:
    """Lives rounded down, so that no rail is late. A blank stays blank."""
    return np.clip(np.floor(np.asarray(years, float) + _ROUNDING), least, _LONGEST_YEARS)


def new_rail_years(life_years: ArrayLike, horizon_years: int) -> Floats:
    """Lives of new rail. One that is not known is taken to outlast the horizon."""
    life = np.asarray(life_years, float)
    return np.where(np.isnan(life), max(USUAL_LIFE_YEARS, horizon_years), life)


def require_columns(table: pd.DataFrame, *names: str) -> None:
    if missing := [name for name in names if name not in table]:
        raise InputError(f"The table of rails needs the column {' and '.join(missing)}.")


def numbers_of(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """These columns as numbers, blank where the table lacks them."""
    cells = table.reindex(columns=names)
    numbers = cells.apply(pd.to_numeric, errors="coerce").astype(float)
    for name in names:
        unread = numbers[name].isna() & cells[name].notna()
        refuse(unread, table.index, f"{name} is not a number. Correct it.")
    return numbers


def checked_rails(rails: pd.DataFrame, horizon_years: int) -> pd.DataFrame:
    """The table of rails with its optional columns filled in, or an error that names the row."""
    require_columns(rails, "section", "length_km", "remaining_years")
    if rails.empty:
        raise InputError("The table of rails is empty. Give a row for each rail.")
    table = rails.reindex(columns=["section", "site", "cause", "no_forecast", "caution"])
    table = table.assign(**numbers_of(rails, ["length_km", "remaining_years", "life_years"]))
    section, length, rows = table["section"], table["length_km"], table.index
    refuse(section.isna(), rows, "the section has no name. Name it.")
    refuse(section.duplicated(), rows, "the section is listed twice. Give each rail one row.")
    refuse(~(np.isfinite(length) & (length > 0)), rows, "length_km must be a number above 0.")
    refuse(table["life_years"] <= 0, rows, "life_years must be above 0, or blank if not known.")
    for name, default in {"site": section, "cause": "limit", "caution": ""}.items():
        table[name] = table[name].astype(object).where(table[name].notna(), default)
    table["no_forecast"] = table["no_forecast"].eq(True) | table["remaining_years"].isna()
    table["life_years"] = new_rail_years(table["life_years"], horizon_years)
    return table.reset_index(drop=True)
