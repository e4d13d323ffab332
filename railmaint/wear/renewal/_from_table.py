"""Rail lives from a plain table, for a railway that has no surveys."""

import datetime as dt

import numpy as np
import pandas as pd

from railmaint._arguments import positive, whole_number
from railmaint._arrays import Floats
from railmaint._errors import refuse
from railmaint._inputs import Read, Table
from railmaint._words import first_few
from railmaint.wear.renewal._lives import OTHER_CALENDAR_YEARS, RailLives, rail_lives
from railmaint.wear.renewal._rails import USUAL_LIFE_YEARS, numbers_of, require_columns

_REMAINING = ["remaining_years", "remaining_mgt", "due_year"]
_AGES = ["mgt", "age_years", "installed_year"]
_NUMBERS = [*_REMAINING, *_AGES, "life_years", "life_mgt", "annual_mgt"]


def lives_from_table(
    table: Read | pd.DataFrame,
    *,
    start_year: int | None = None,
    annual_mgt: float | None = None,
    renew_by_mgt: float | None = None,
) -> RailLives:
    """When each rail is due, from lives given in years or in MGT.

    Parameters
    ----------
    table : Records or DataFrame
        A row for each rail: `section`, `length_km`, optionally `site`, and any of these.

        - The life left: `remaining_years`, `remaining_mgt` or `due_year`. The shortest counts.
        - The life of new rail: `life_years` or `life_mgt`.
        - The rail's age: the `mgt` that it has carried, `age_years` or `installed_year`.
        - Its traffic: `annual_mgt`.
        - The date `as_of` which the life left and the age are given. By default that is 1 January
          of `start_year`.

        Life left, life when new and age add up, so any two give the third. If the table has
        nothing but a life, that is taken as the life left too.
    start_year : int, optional
        The first year of the plan. By default it is the present year.
    annual_mgt : float, optional
        Traffic in MGT a year, for rows that give none.
    renew_by_mgt : float, optional
        A rail is also due once it has carried this tonnage.

    Returns
    -------
    RailLives

    Examples
    --------
    >>> table = pd.DataFrame({"section": ["A"], "length_km": 1, "life_mgt": 600, "mgt": 450})
    >>> lives = lives_from_table(table, start_year=2030, annual_mgt=30)
    >>> lives.rails[["remaining_years", "life_years"]]
       remaining_years  life_years
    0              5.0        20.0
    """
    table = Table.of(table, "the lives").rows
    positive(annual_mgt=annual_mgt, renew_by_mgt=renew_by_mgt)
    require_columns(table, "section", "length_km")
    notes = []
    if start_year is None:
        start_year = dt.date.today().year
        notes.append(f"The plan is assumed to start in {start_year}: set start_year.")
    start_year = whole_number(start_year, "start_year", least=0)
    given = numbers_of(table, _NUMBERS)
    traffic = given["annual_mgt"].fillna(annual_mgt or np.nan)
    in_mgt = given[["remaining_mgt", "life_mgt"]].notna().any(axis=1) | bool(renew_by_mgt)
    message = "a life in MGT needs traffic above 0. Set annual_mgt, or add that column."
    refuse(in_mgt & ~(traffic > 0), table.index, message)
    for name in ("due_year", "installed_year"):
        message = f"{name} is far from start_year, {start_year}. Use one calendar for both."
        refuse((given[name] - start_year).abs() > OTHER_CALENDAR_YEARS, table.index, message)
    message = "remaining_years looks like a calendar year. If it is, head the column due_year."
    latest = start_year + OTHER_CALENDAR_YEARS
    refuse(given["remaining_years"].between(1000, latest), table.index, message)

    elapsed = _years_since_assessed(table, start_year, notes)
    left = np.fmin(given["remaining_years"], given["remaining_mgt"] / traffic)
    left = left.where(left <= 0, left - elapsed)
    # A year stands for its middle. A life of exactly 0 would mean "already past".
    remaining = np.fmin(left, given["due_year"] + 0.5 - start_year).to_numpy()
    life = np.fmin(given["life_years"], given["life_mgt"] / traffic).to_numpy()
    age = (given["mgt"] / traffic).fillna(given["age_years"]) + elapsed
    age = age.fillna(start_year - given["installed_year"] - 0.5).to_numpy()
    if not {*_REMAINING, *_AGES} & {*table}:
        remaining = life - elapsed
        notes.append(
            "The table gives one life for each rail. It is taken as the life left, and also as "
            "the life of new rail. If it is only the life of new rail, these dates are too late: "
            "add remaining_years or installed_year."
        )
    remaining = np.where(np.isnan(remaining), life - age, remaining)
    life = np.where(np.isnan(life) & (age + remaining > 0), age + remaining, life)
    age = np.where(np.isnan(age) & (life > remaining), life - remaining, age)

    rails = table.reindex(columns=["section", "site", "length_km"])
    caution = np.where(np.isnan(age) & bool(renew_by_mgt), "age not known", "")
    rails = rails.assign(cause="limit", no_forecast=False, caution=caution)
    if (open_ended := np.isnan(life) & ~np.isnan(remaining)).any():
        notes.append(
            f"The life of new rail is not given for {first_few(rails['section'][open_ended])}. "
            f"It is assumed to be {USUAL_LIFE_YEARS} years, or the horizon if that is longer: add "
            "life_years."
        )
    if renew_by_mgt and np.isnan(age).any():
        notes.append(
            f"The age of {first_few(rails['section'][np.isnan(age)])} is not known, so the tonnage "
            "limit is counted from the start of the plan, which may be too late: add mgt or "
            "installed_year."
        )
    fatigue_years = ((renew_by_mgt or np.nan) / traffic).to_numpy()
    by_tonnage = np.array([fatigue_years - np.nan_to_num(age), fatigue_years])
    certain = np.repeat(np.array([remaining, life])[..., None], 2, axis=2)
    return rail_lives(rails, certain, by_tonnage, start_year, notes)


def _years_since_assessed(table: pd.DataFrame, start_year: int, notes: list[str]) -> Floats:
    """The years from each row's `as_of` to the start of the plan, or 0 where it has none."""
    if "as_of" not in table:
        return np.zeros(len(table))
    blank = table["as_of"].isna()
    dates = pd.to_datetime(table["as_of"].astype(str), format="ISO8601", errors="coerce")
    years = start_year - dates.dt.year - (dates.dt.day_of_year - 1) / (365 + dates.dt.is_leap_year)
    refuse(dates.isna() & ~blank, table.index, "as_of must be a date such as 2024-12-31.")
    message = f"as_of is far from start_year, {start_year}. Use the Gregorian calendar for both."
    refuse(years.abs() > OTHER_CALENDAR_YEARS, table.index, message)
    if blank.any():
        notes.append(
            f"The date as_of is blank for {first_few(table['section'][blank])}. It is assumed "
            "to be the start of the plan, which may make the renewal late."
        )
    return years.fillna(0).to_numpy()
