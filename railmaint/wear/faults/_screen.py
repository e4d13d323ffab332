"""What is left of a surface for forecasting, once its faults are set aside."""

from dataclasses import dataclass

import numpy as np

from railmaint import InputError, NoEstimateError
from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear._surveys import Blur, WearSurface, sampling_of, survey_name
from railmaint.wear.faults._dropouts import find_dropouts
from railmaint.wear.faults._outliers import find_outliers
from railmaint.wear.faults._renewals import (
    Renewal,
    also_renewed,
    find_renewals,
    first_on_present_rail,
)


@dataclass(frozen=True)
class Screened:
    """A surface, and what is left of it for forecasting: the present rail, without outliers.

    `t` is each survey's tonnage since the last survey, as a share of the tonnage `span` that the
    surveys cover. `since` is each position's first survey on the present rail. `outlier` marks the
    readings set aside. `wear` holds the readings kept, and `old_wear` those of the rail before.
    `dense`, `rounding` and `blur` are as in `Sampling`.
    """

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


class TonnageError(InputError):
    """The tonnages of some `surveys` cannot be right."""

    def __init__(self, message: str, surveys: list[int] | None = None) -> None:
        super().__init__(message)
        self.surveys = surveys or []


def screen(surface: WearSurface) -> Screened:
    """Set aside a surface's dropouts, the rail that has since been renewed, and outliers."""
    return screen_measures([surface])[0]


def screen_measures(surfaces: list[WearSurface]) -> list[Screened]:
    """Screen the measures of one rail. A renewal that one shows is looked for in the others."""
    if len(surfaces[0].mgt) < 2:
        raise NoEstimateError("There is only one survey. A forecast needs two or more.")
    dropouts, wears, found = [], [], []
    for surface in surfaces:
        sampling = sampling_of(surface)
        dropouts.append(find_dropouts(surface, sampling))
        wears.append(np.where(dropouts[-1], np.nan, surface.wear))
        found.append(find_renewals(wears[-1], dense=sampling.dense))
    renewals = sorted((renewal for own in found for renewal in own), key=_survey)
    mgt = _cumulative(surfaces[0], first_on_present_rail(renewals, len(surfaces[0].position)))
    restarts = np.append(False, np.diff(surfaces[0].mgt) < 0)
    return [
        _screened(surface, mgt, wear, dropout, _shared(own, renewals, wear, restarts))
        for surface, wear, dropout, own in zip(surfaces, wears, dropouts, found, strict=True)
    ]


def _survey(renewal: Renewal) -> int:
    return renewal.survey


def _shared(
    own: list[Renewal], renewals: list[Renewal], wear: Floats, restarts: Mask
) -> list[Renewal]:
    """A measure's own renewals, and those of the other measures that it agrees with."""
    own = list(own)
    for renewal in renewals:
        covered = np.zeros(wear.shape[1], bool)
        for other in own:
            covered[other.where] |= other.survey == renewal.survey
        if covered[renewal.where].mean() > 0.8:
            continue
        if seen := also_renewed(renewal, wear):
            own = [r for r in own if not _within(r, seen)] + [seen]
        elif restarts[renewal.survey]:
            own.append(renewal._replace(wear_before=np.nan, wear_after=np.nan))
    return sorted(own, key=_survey)


def _within(inner: Renewal, outer: Renewal) -> bool:
    inside = outer.where.start <= inner.where.start and inner.where.stop <= outer.where.stop
    return inside and inner.survey == outer.survey


def _screened(
    surface: WearSurface, mgt: Floats, wear: Floats, dropout: Mask, renewals: list[Renewal]
) -> Screened:
    dense, rounding, blur, _ = sampling_of(surface)
    span = float(mgt[-1] - mgt[0])
    t = (mgt - mgt[-1]) / span
    since = first_on_present_rail(renewals, len(surface.position))
    old_wear = np.broadcast_to(np.nan, wear.shape)
    if renewals:
        laid = np.zeros_like(since)
        for renewal in renewals:
            laid[renewal.where][since[renewal.where] > renewal.survey] = renewal.survey
        survey = np.arange(len(t))[:, None]
        old_wear = np.where((survey >= laid) & (survey < since), wear, np.nan)
        old_wear[find_outliers(t, old_wear, dense=dense, rounding=rounding)] = np.nan
        wear = np.where(survey >= since, wear, np.nan)
    outlier = dropout | find_outliers(t, wear, dense=dense, rounding=rounding)
    wear[outlier] = np.nan
    return Screened(
        surface, t, span, renewals, since, outlier, wear, old_wear, dense, rounding, blur
    )


def _cumulative(surface: WearSurface, since: Indices) -> Floats:
    """The surveys' tonnages, made continuous where the count starts again with a new rail."""
    mgt = surface.mgt.copy()

    def day(survey: int) -> str:
        return survey_name(surface.dates.to_numpy(), surface.mgt, survey)

    if not np.isfinite(mgt).any():
        raise InputError("The surveys have no mgt. Add that column, or give annual_mgt.")
    if not np.isfinite(mgt).all():
        s = int(np.isfinite(mgt).argmin())
        raise TonnageError(f"The survey of {day(s)} has no mgt. Give it, or drop the column.", [s])
    for s in (np.flatnonzero(np.diff(mgt) < 0) + 1).tolist():
        if since.min() < s:
            raise TonnageError(
                f"mgt falls from {mgt[s - 1]:g} on {day(s - 1)} to {mgt[s]:g} on {day(s)}, and "
                "the rail was not renewed. Check both dates. mgt must be cumulative.",
                [s - 1, s],
            )
        mgt[:s] -= mgt[s - 1]
    if mgt[-1] == mgt[0]:
        raise NoEstimateError(
            f"Every survey has mgt {mgt[0]:g}, so wear cannot be related to traffic. mgt must be "
            "the cumulative tonnage, not the yearly one. Without it, dates and annual_mgt serve."
        )
    return mgt
