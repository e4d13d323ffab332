"""A lone value or date far from all the others, which is a slip of the hand or a code."""

from itertools import pairwise

import numpy as np
import pandas as pd

from railmaint._errors import row_error

_MOST_LONE = 3  # more rows than this are a group, not a slip
_LEAST_OTHERS = 4
# A year is mistyped if it stands alone this far out, and this many times the others' widest gap.
_FAR_YEARS, _FAR_GAPS = 4.0, 3.0
_BUSY = 3  # the rows that a usual date must have for one row alone to be odd


def lone_values(values: np.ndarray, times: float) -> tuple[np.ndarray, float]:
    """Which of the largest few values are at least `times` all the others; the next largest."""
    near = max(np.fmax.reduce(values), -np.fmin.reduce(values)) / times
    if near == np.inf or np.count_nonzero((values > near) | (values < -near)) <= _MOST_LONE:
        sizes = np.abs(values)
        known = sizes[np.isfinite(sizes)]
        most = min(_MOST_LONE, len(known) // (_LEAST_OTHERS + 1))
        for below, above in pairwise(np.sort(known)[-most - 1 :]):
            if 0 < below * times <= above:
                return (sizes >= above) & np.isfinite(sizes), below
    return np.zeros(len(values), bool), np.nan


def refuse_lone_value(table: pd.DataFrame, *names: str, times: float = 100) -> None:
    """Stop at a value that is orders of magnitude above the rest of its column."""
    for name in table.columns.intersection(list(names)):
        lone, others = lone_values(table[name].to_numpy(), times)
        if lone.any():
            raise row_error(
                table.index[lone],
                f"{name} is {table[name][lone].iloc[0]:.12g}, and no other is above {others:.6g}. "
                "Correct it, or remove the row.",
            )


def far_dates(years: np.ndarray) -> np.ndarray:
    """Which of the distinct, sorted `years` lies far after or before all the others.

    An early one may be a baseline from when the rail was new, so it must be much further out.
    """
    far = np.zeros(len(years), bool)
    gaps = np.diff(years)
    for end, others, caution in ((-1, slice(None, -1), 1), (0, slice(1, None), 4)):
        if len(gaps) > 1:
            far[end] = gaps[end] > caution * max(_FAR_YEARS, _FAR_GAPS * gaps[others].max())
    return far


def alone(sizes: np.ndarray) -> np.ndarray:
    """Which dates have a single row, where the others have several."""
    return (sizes == 1) & (np.median(sizes) >= _BUSY)


def in_years(dates: np.ndarray) -> np.ndarray:
    return dates.astype("datetime64[D]").astype(float) / 365.25


def refuse_lone_date(table: pd.DataFrame) -> None:
    """Stop at the only inspection of a year that lies far from all the others."""
    time = table["year" if "year" in table else "date"]
    years = time.to_numpy() if time.name == "year" else time.dt.year.to_numpy()
    distinct, sizes = np.unique(np.floor(years), return_counts=True)
    if (lone := np.isin(np.floor(years), distinct[far_dates(distinct) & alone(sizes)])).any():
        raise row_error(
            table.index[lone],
            f"it is the only row of {years[lone][0]:.0f}, which is far from all other years. "
            "Correct it, or remove the row.",
        )
