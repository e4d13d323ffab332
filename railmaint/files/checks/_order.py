"""Sorting a table, and finding the rows that repeat others. Keys that it lacks are ignored."""

import numpy as np
import pandas as pd

from railmaint._arrays import Mask
from railmaint._errors import quoted, row_error
from railmaint.files._notes import Notes


def _values(table: pd.DataFrame, keys: list[str]) -> list[np.ndarray]:
    columns = (table[name] for name in keys if name in table)
    return [(each.cat.codes if each.dtype == "category" else each).to_numpy() for each in columns]


def repeats(table: pd.DataFrame, keys: list[str]) -> Mask:
    """The rows whose keys are those of the row before."""
    same = np.ones(len(table), bool)
    same[0] = False
    for values in _values(table, keys):
        same[1:] &= values[1:] == values[:-1]
    return same


def sorted_by(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A stable sort, which is faster than that of pandas where each survey is already in order.

    Runs of rows that share all keys but the last are ranked, and the rows are put in the order of
    those ranks by radix sort. Only if that leaves the last key out of order is it sorted too.
    """
    *leading, last = (name for name in keys if name in table)
    starts = np.flatnonzero(~repeats(table, leading))
    ranks = np.zeros(len(starts), np.int64)
    for values in _values(table, leading):
        codes, distinct = pd.factorize(values[starts], sort=True)
        ranks = ranks * len(distinct) + codes
    ranks = ranks.astype(np.min_scalar_type(ranks.max()))  # small integers get the radix sort
    ranks = np.repeat(ranks, np.diff(starts, append=len(table)))
    order = np.argsort(ranks, kind="stable")
    found = table if (ranks[1:] >= ranks[:-1]).all() else table.take(order)
    values = found[last].to_numpy()
    if not ((values[1:] < values[:-1]) & repeats(found, leading)[1:]).any():
        return found
    return table.take(np.lexsort((table[last].to_numpy(), ranks)))


def without_copies(table: pd.DataFrame, keys: list[str], notes: Notes) -> pd.DataFrame:
    """A sorted table without the rows that equal an earlier one in every column."""
    copies = repeats(table, keys)
    if not copies.any():
        return table
    copies |= np.roll(copies, -1)
    copies[copies] = table[copies].duplicated().to_numpy()
    if copies.any():
        notes.skip(table.index[copies], "the same as an earlier row")
    return table[~copies]


def refuse_repeats(table: pd.DataFrame, keys: list[str], fix: str, notes: Notes) -> None:
    """Stop if two rows of a sorted table have the same keys."""
    if (repeated := repeats(table, keys)).any():
        at = int(np.argmax(repeated))
        what = ", ".join(f"{name} {quoted(table[name].iloc[at])}" for name in keys if name in table)
        other = notes.rows(table.index[at - 1 : at])
        raise row_error(table.index[repeated], f"{other} has other values for {what}. {fix}")
