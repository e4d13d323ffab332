"""Cumulative tonnage from dates or ages and the yearly traffic."""

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint._errors import refuse
from railmaint.files._notes import Notes
from railmaint.files._options import Options

YEAR = pd.Timedelta(days=365.25)


def yearly_traffic(
    table: pd.DataFrame, options: Options, notes: Notes, group: str = ""
) -> pd.Series:
    """MGT a year for each row: from its own cell, its `group`'s other rows, or the option."""
    if "annual_mgt" not in table and not options.annual_mgt:
        raise InputError(
            "its records go by date, and it has no tonnage. Set annual_mgt to the traffic in MGT "
            'a year, or add a column "Annual MGT".'
        )
    rates = table.get("annual_mgt", pd.Series(np.nan, table.index))
    if group in table:
        rates = rates.groupby(table[group].cat.codes.to_numpy()).transform(
            lambda own: own.ffill().bfill()
        )
    if options.annual_mgt and rates.isna().any():
        notes.append(f"Counted tonnage at annual_mgt, {options.annual_mgt:g} MGT a year.")
        rates = rates.fillna(options.annual_mgt)
    elif options.annual_mgt:
        notes.append("The file gives the yearly traffic, so annual_mgt was not used.")
    refuse(~(rates > 0), table, "the yearly traffic is blank, or not above 0. Correct it.")
    return rates


def accumulated(
    groups: np.ndarray, dates: pd.Series, rates: pd.Series, start: pd.Series
) -> np.ndarray:
    """The tonnage from `start` to each date. A row's rate holds since the date before it."""
    rows = pd.DataFrame(
        {"group": groups, "date": dates.array, "rate": rates.array, "start": start.array}
    )
    days = rows.groupby(["group", "date"]).agg({"rate": "median", "start": "first"}).reset_index()
    before = days.groupby("group")["date"].shift().fillna(days["start"])
    days["mgt"] = ((days["date"] - before) / YEAR * days["rate"]).groupby(days["group"]).cumsum()
    return rows.merge(days, "left", on=["group", "date"])["mgt"].to_numpy()


def survey_tonnage(table: pd.DataFrame, notes: Notes) -> np.ndarray:
    """Cumulative tonnage since each section's first survey, from a column of yearly traffic."""
    groups = table["section"].cat.codes.to_numpy() if "section" in table else np.zeros(len(table))
    rates = table["annual_mgt"].groupby(groups).transform(lambda own: own.ffill().bfill())
    refuse(~(rates > 0), table, "the yearly traffic is blank, or not above 0. Correct it.")
    notes.append("Added up the yearly traffic into mgt, from 0 at each section's first survey.")
    return accumulated(groups, table["date"], rates, table["date"].groupby(groups).transform("min"))
