"""A lone value or date far from all the others, which is a slip of the hand or a code."""

from itertools import pairwise

import numpy as np
import pandas as pd

from railmaint._arrays import Floats, Mask
from railmaint._errors import quoted, refuse, row_error
from railmaint.files._notes import Notes

# Heuristics, set wide so that real scatter passes.
_MOST_LONE = 3  # more rows than this are a group, not a slip
_LEAST_OTHERS = 4  # the ordinary values that there must be for each lone one
# A year is mistyped if it stands alone this far out, and this many times the others' widest gap.
_FAR_YEARS, _FAR_GAPS = 4.0, 3.0
_BUSY = 3  # the rows that a usual date must have for one row alone to be odd


def lone_values(table: pd.DataFrame, name: str, times: float) -> tuple[Mask, str]:
    """Which of a column's largest few values are `times` all the others; and that in words."""
    values: Floats = table[name].to_numpy()
    near = max(np.fmax.reduce(values), -np.fmin.reduce(values)) / times
    # Most columns have many values near their largest, and need no sorting.
    if near == np.inf or np.count_nonzero((values > near) | (values < -near)) <= _MOST_LONE:
        sizes = np.abs(values)
        known = sizes[np.isfinite(sizes)]
        most = min(_MOST_LONE, len(known) // (_LEAST_OTHERS + 1))
        for below, above in pairwise(np.sort(known)[-most - 1 :]):
            if 0 < below * times <= above:
                lone = (sizes >= above) & np.isfinite(sizes)
                return lone, f"{name} is {values[lone][0]:.12g}, and no other is above {below:.6g}."
    return np.zeros(len(values), bool), ""


def refuse_lone_value(table: pd.DataFrame, *names: str, times: float = 100) -> None:
    """Stop at a value that is orders of magnitude above the rest of its column."""
    for name in table.columns.intersection(list(names)):
        lone, finding = lone_values(table, name, times)
        refuse(lone, table.index, f"{finding} Correct it, or remove the row.")


def check_far_times(times: pd.Series, sizes: np.ndarray | int, notes: Notes) -> None:
    """A date or year far from all others is an error if one row alone has it, or it is yet to come.

    `times` is indexed by row, and each entry stands for `sizes` rows. An early one may be a
    baseline from when the rail was new, so it must be four times as far out.
    """
    rows = pd.DataFrame({"time": times.array, "row": times.index, "size": sizes})
    found = (
        rows.drop_duplicates(["time", "row"]).groupby("time").agg({"size": "sum", "row": "first"})
    )
    if len(found) < 3:
        return
    what, now, gaps = "year", pd.Timestamp.now().year, np.diff(found.index)
    if isinstance(found.index, pd.DatetimeIndex):
        what, now, gaps = "date", pd.Timestamp.now(), gaps / np.timedelta64(1, "D") / 365.25
    for end, others, caution in ((0, gaps[1:], 4), (-1, gaps[:-1], 1)):
        if gaps[end] > caution * max(_FAR_YEARS, _FAR_GAPS * others.max()):
            time, (size, row) = found.index[end], found.iloc[end]
            message = f"the {what} {quoted(time)} is far from every other."
            if time > now or (size == 1 and found["size"].median() >= _BUSY):
                raise row_error([row], f"{message} Correct the year, or remove the row.")
            notes.append(f"In {notes.rows([row])}, {message} Check its year.")
