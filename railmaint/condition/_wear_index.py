"""Lateral wear as a condition index, after Zakeri, Shahriari & Asgari.

The index γ of a length of rail is the area under its wear profile over the area that the wear
limit allows (their Eq. 15). It is 0 for new rail and 1 at the limit.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError, NoEstimateError
from railmaint._arrays import Floats
from railmaint.condition._markov import band_states, checked_count


def wear_limit_mm(
    reference_limit_mm: ArrayLike, *, height_mm: float, reference_height_mm: float
) -> Floats:
    """A wear limit carried from one rail section to another in proportion to height (Eq. 1)."""
    if not (0 < height_mm < np.inf and 0 < reference_height_mm < np.inf):
        raise InputError(
            f"Rail heights must be above 0 mm; got {height_mm:g} and {reference_height_mm:g}."
        )
    return np.asarray(reference_limit_mm, dtype=float) * height_mm / reference_height_mm


def wear_index(wear_mm: ArrayLike, *, limit_mm: float, readings: int) -> Floats:
    """γ for each run of `readings` evenly spaced readings.

    `wear_mm` has one row a position and, optionally, one column a survey. The result has one row
    a segment. Missing readings are left out of the mean; a segment with none is NaN.
    """
    wear = np.atleast_1d(np.asarray(wear_mm, dtype=float))
    readings = checked_count(readings, "readings")
    if not 0 < limit_mm < np.inf:
        raise InputError(f"`limit_mm` must be above 0; got {limit_mm:g}.")
    if spare := len(wear) % readings:
        raise InputError(
            f"{len(wear)} readings do not divide into segments of {readings}. "
            f"Leave out {spare}, or change `readings`."
        )
    segments = np.ma.masked_invalid(wear.reshape(-1, readings, *wear.shape[1:]))
    return np.ma.filled(segments.mean(axis=1), np.nan) / limit_mm


def wear_state(index: ArrayLike, edges: ArrayLike) -> Floats:
    """The state of each γ: the least worn band is the highest. An edge counts as less worn."""
    return np.size(edges) + 2 - band_states(index, edges)


def fit_exponential(traffic_mgt: ArrayLike, index: ArrayLike) -> pd.DataFrame:
    """Fit γ = `factor` × exp(`exponent` × traffic) to each row of `index`, one column a survey.

    The fit is least squares on log γ, as a spreadsheet's exponential trend line is, and
    `r_squared` is on that scale. It is NaN for a row that does not change.
    """
    traffic = np.asarray(traffic_mgt, dtype=float)
    rows = np.atleast_2d(np.asarray(index, dtype=float))
    if traffic.shape != rows.shape[1:] or not np.isfinite(traffic).all():
        raise InputError(f"`traffic_mgt` must give a number for each of {rows.shape[1]} surveys.")
    if len(np.unique(traffic)) < 2:
        raise NoEstimateError("An exponential needs surveys at two or more levels of traffic.")
    if len(bad := np.argwhere(~((rows > 0) & np.isfinite(rows)))):
        row, survey = bad[0]
        raise InputError(
            f"Row {row + 1}, survey {survey + 1}: the index is {rows[row, survey]:g}, but an "
            "exponential needs values above 0. Leave out that segment or survey."
        )
    logs = np.log(rows)
    exponent, intercept = np.polyfit(traffic, logs.T, 1)
    variance = np.where(np.ptp(logs, axis=1) > 0, logs.var(axis=1), np.nan)
    r_squared = exponent**2 * traffic.var() / variance
    return pd.DataFrame({"factor": np.exp(intercept), "exponent": exponent, "r_squared": r_squared})
