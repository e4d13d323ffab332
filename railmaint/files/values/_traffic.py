"""Cumulative tonnage from dates or ages and the yearly traffic."""

import numpy as np
import pandas as pd

from railmaint._arrays import Floats
from railmaint._errors import InputError, refuse
from railmaint.files._notes import Notes
from railmaint.files.layouts._tidy import Tidy

YEAR = pd.Timedelta(days=365.25)


def rail_codes(table: pd.DataFrame) -> np.ndarray:
    """A number for each row's segment or section; 0 throughout if the table has neither."""
    names = table.columns.intersection(["segment", "section"])
    return table[names[0]].cat.codes.to_numpy() if len(names) else np.zeros(len(table), int)


def yearly_traffic(table: pd.DataFrame, option: float | None, notes: Notes) -> pd.Series:
    """MGT a year for each row: from its own cell, its rail's other rows, or the option."""
    if "annual_mgt" not in table and not option:
        raise InputError(
            "its records go by date, and it has no tonnage. Set annual_mgt to the traffic in MGT "
            'a year, or add a column "Annual MGT".'
        )
    rates = table.get("annual_mgt", pd.Series(np.nan, table.index))
    if "segment" in table or "wear" in table:
        rails = rail_codes(table)
        rates = rates.groupby(rails).ffill().groupby(rails).bfill()
    if option and rates.isna().any():
        notes.append(f"Counted tonnage at annual_mgt, {option:g} MGT a year.")
        rates = rates.fillna(option)
    elif option:
        notes.append("The file gives the yearly traffic, so annual_mgt was not used.")
    refuse(~(rates > 0), table, "the yearly traffic is blank, or not above 0. Correct it.")
    return rates


def accumulated(table: pd.DataFrame, rates: pd.Series, start: pd.Series) -> Floats:
    """Each rail's tonnage from `start` to each date. A row's rate holds since the date before."""
    rows = pd.DataFrame({"rail": rail_codes(table), "date": table["date"].array})
    rows["rate"], rows["start"] = rates.array, start.array
    days = rows.groupby(["rail", "date"]).agg({"rate": "median", "start": "first"}).reset_index()
    before = days.groupby("rail")["date"].shift().fillna(days["start"])
    days["mgt"] = ((days["date"] - before) / YEAR * days["rate"]).groupby(days["rail"]).cumsum()
    return rows.merge(days, "left", on=["rail", "date"])["mgt"].to_numpy()


def add_survey_tonnage(table: pd.DataFrame, tidy: Tidy, notes: Notes) -> None:
    """Put cumulative tonnage in the place of any column of yearly traffic."""
    if "annual_mgt" not in table:
        return
    if "mgt" in table:
        notes.unused[tidy["annual_mgt"].heading.text] = "yearly traffic"
    else:
        first = table["date"].groupby(rail_codes(table)).transform("min")
        table["mgt"] = accumulated(table, yearly_traffic(table, None, notes), first)
        notes.append("Added up the yearly traffic into mgt, from 0 at each section's first survey.")
    del table["annual_mgt"]
