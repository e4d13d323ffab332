"""Lateral wear as a condition index, after Zakeri, Shahriari & Asgari.

The index γ of a length of rail is the area under its wear profile over the area that the wear
limit allows (their Eq. 15). It is 0 for new rail and 1 at the limit.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError, NoEstimateError
from railmaint._arguments import positive, whole_number
from railmaint._arrays import Floats
from railmaint.condition._markov import band_states


def wear_limit_mm(
    reference_limit_mm: ArrayLike, *, height_mm: float, reference_height_mm: float
) -> Floats:
    """Carry a wear limit from one rail section to another, in proportion to their heights.

    This is Zakeri, Shahriari and Asgari, Eq. 1.

    Parameters
    ----------
    reference_limit_mm : float or array
        The limit of the reference section, mm.
    height_mm, reference_height_mm : float
        The heights of the two sections when new, mm.

    Returns
    -------
    array
        The limit, mm.

    Examples
    --------
    >>> float(wear_limit_mm(18, height_mm=145, reference_height_mm=172).round(2))
    15.17
    """
    positive(height_mm=height_mm, reference_height_mm=reference_height_mm)
    return np.asarray(reference_limit_mm, dtype=float) * height_mm / reference_height_mm


def wear_index(wear_mm: ArrayLike, *, limit_mm: float, readings: int) -> Floats:
    """The index γ of each length of rail: its mean wear as a share of the limit.

    This is Zakeri, Shahriari and Asgari, Eq. 15.

    Parameters
    ----------
    wear_mm : array
        Evenly spaced readings, mm: a row for each position and, optionally, a column for each
        survey. Missing readings are left out of the mean.
    limit_mm : float
        The wear limit, mm.
    readings : int
        The number of readings in one length.

    Returns
    -------
    array
        γ, with a row for each length. It is NaN for a length with no reading.

    Examples
    --------
    >>> wear_index([2, 4, 11, 13], limit_mm=15, readings=2)
    array([0.2, 0.8])
    """
    wear = np.atleast_1d(np.asarray(wear_mm, dtype=float))
    readings = whole_number(readings, "readings")
    positive(limit_mm=limit_mm)
    if spare := len(wear) % readings:
        raise InputError(
            f"{len(wear)} readings do not divide into segments of {readings}. "
            f"Leave out {spare}, or change `readings`."
        )
    segments = np.ma.masked_invalid(wear.reshape(-1, readings, *wear.shape[1:]))
    return np.ma.filled(segments.mean(axis=1), np.nan) / limit_mm


def wear_state(index: ArrayLike, edges: ArrayLike) -> Floats:
    """The state of each value of the wear index. The least worn band is the highest state.

    This is Zakeri, Shahriari and Asgari, Table 3, whose ranks are these states less 1.

    Parameters
    ----------
    index : array
        Values of γ.
    edges : array
        The rising values of γ that divide the states. A value on an edge counts as less worn.

    Returns
    -------
    array
        States from 1, the most worn. NaN where γ is NaN.

    Examples
    --------
    >>> wear_state([0.1, 0.5, 0.9], edges=[0.25, 0.75])
    array([3., 2., 1.])
    """
    return np.size(edges) + 2 - band_states(index, edges)


def fit_exponential(traffic_mgt: ArrayLike, index: ArrayLike) -> pd.DataFrame:
    """Fit γ = factor × exp(exponent × traffic) to each length of rail.

    The fit is least squares on log γ, as a spreadsheet's exponential trend line is. Zakeri,
    Shahriari and Asgari get their Eq. 16 from such curves (Section 5.3).

    Parameters
    ----------
    traffic_mgt : array
        The cumulative traffic at each survey, MGT.
    index : array
        γ, above 0: a row for each length and a column for each survey.

    Returns
    -------
    DataFrame
        A row for each length: `factor`, `exponent` (per MGT) and `r_squared`. R² is on the scale of
        log γ, and is NaN for a row that does not change.

    Examples
    --------
    >>> fit_exponential([0, 1, 2], [0.1, 0.2, 0.4]).round(3)
       factor  exponent  r_squared
    0     0.1     0.693        1.0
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
