"""What is left of a surface for forecasting, once its faults are set aside."""

from dataclasses import dataclass

import numpy as np

from railmaint import InputError, NoEstimateError
from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear._surveys import Blur, WearSurface, sampling_of
from railmaint.wear.faults._dropouts import find_dropouts
from railmaint.wear.faults._outliers import find_outliers
from railmaint.wear.faults._renewals import Renewal, find_renewals, first_on_present_rail


@dataclass(frozen=True)
class Screened:
    """A surface, and what is left of it for forecasting: the present rail, without outliers."""

    surface: WearSurface
    t: Floats
    span: float
    renewals: list[Renewal]
    since: Indices
    outlier: Mask
    wear: Floats
    old_wear: Floats
    dense: bool
    rounding: float
    blur: Blur


def screen(surface: WearSurface) -> Screened:
    if len(surface.mgt) < 2:
        raise NoEstimateError("One survey shows no growth of wear. A forecast needs two or more.")
    dropout = find_dropouts(surface.wear)
    wear = np.where(dropout, np.nan, surface.wear)
    renewals = find_renewals(wear)
    since = first_on_present_rail(renewals, len(surface.position))
    mgt = _cumulative(surface, since)
    span = float(mgt[-1] - mgt[0])
    t = (mgt - mgt[-1]) / span
    old_wear = _old_rail(t, wear, renewals, since)
    wear = np.where(np.arange(len(t))[:, None] >= since, wear, np.nan)
    outlier = dropout | find_outliers(t, wear)
    wear[outlier] = np.nan
    dense, rounding, blur, _ = sampling_of(surface)
    return Screened(
        surface, t, span, renewals, since, outlier, wear, old_wear, dense, rounding, blur
    )


def _old_rail(t: Floats, wear: Floats, renewals: list[Renewal], since: Indices) -> Floats:
    """The readings of the rail that was there before the present one, without outliers."""
    if not renewals:
        return np.broadcast_to(np.nan, wear.shape)
    start = np.zeros_like(since)
    for renewal in renewals:
        start[renewal.where][since[renewal.where] > renewal.survey] = renewal.survey
    survey = np.arange(len(t))[:, None]
    old = np.where((survey >= start) & (survey < since), wear, np.nan)
    return np.where(find_outliers(t, old), np.nan, old)


def _cumulative(surface: WearSurface, since: Indices) -> Floats:
    """The surveys' tonnages, made continuous where the count starts again with a new rail."""
    mgt, days = surface.mgt.copy(), surface.dates
    if not np.isfinite(mgt).any():
        raise InputError("The surveys have no mgt. Add that column, or give annual_mgt.")
    if not np.isfinite(mgt).all():
        day = days[np.isfinite(mgt).argmin()]
        raise InputError(f"The survey of {day:%Y-%m-%d} has no mgt. Give it, or drop the column.")
    for s in np.flatnonzero(np.diff(mgt) < 0) + 1:
        if since.min() < s:
            raise InputError(
                f"mgt falls from {mgt[s - 1]:g} on {days[s - 1]:%Y-%m-%d} to {mgt[s]:g} on "
                f"{days[s]:%Y-%m-%d}, and the rail was not renewed. mgt must be cumulative."
            )
        mgt[:s] -= mgt[s - 1]
    if mgt[-1] == mgt[0]:
        raise NoEstimateError(
            f"Every survey has mgt {mgt[0]:g}, so wear cannot be related to traffic. mgt must be "
            "the cumulative tonnage, not the yearly one. Without it, dates and annual_mgt serve."
        )
    return mgt
