"""What is left of a surface for forecasting, once its faults are set aside."""

from dataclasses import dataclass

import numpy as np

from railmaint import InputError, NoEstimateError
from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear._surveys import Blur, WearSurface, median, sampling_of, survey_name
from railmaint.wear.faults._dropouts import find_dropouts
from railmaint.wear.faults._ledgers import Steps
from railmaint.wear.faults._outliers import find_outliers
from railmaint.wear.faults._renewals import (
    Renewal,
    also_renewed,
    find_renewals,
    first_on_present_rail,
)
from railmaint.wear.faults._restate import Restated, changes_wear, restate
from railmaint.wear.faults._works import (
    FITTED,
    REMOVED,
    RENEWED,
    History,
    Placed,
    Work,
    first_survey_after,
    logged_renewal,
    place,
    stayed,
)

# `mgt` is taken for the rail's age if a laying date puts that within this share of it.
_SAME_AGE = 0.2


@dataclass(frozen=True)
class Screened:
    """A surface, and what is left of it for forecasting: the present rail, without outliers.

    `t` is each survey's tonnage since the last survey, as a share of the tonnage `span` that the
    surveys cover. `since` is each position's first survey on the present rail, which was `laid` at
    that t, or NaN if this is not known. `outlier` marks the readings set aside. `wear` holds the
    readings kept, and `old_wear` those of the rail before. `dense`, `rounding` and `blur` are as
    in `Sampling`.

    Where the `history` says that the present rail was `worked` on, both hold restated readings.
    `added_variance` and `contradicted` are as in `Restated`. `steps` are those of the readings.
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
    laid: Floats
    steps: Steps
    history: History
    worked: Mask
    added_variance: Floats | float
    contradicted: list[tuple[Work, str]]

    @property
    def age(self) -> Floats:
        """The tonnage on each position's rail at the last survey, as far as it is known.

        A rail whose laying is not known came half way between two surveys, or else at `mgt` 0.
        """
        between = (self.t[:-1] + self.t[1:]) / 2
        guesses = np.array([min(-self.surface.mgt[-1] / self.span, -1), *between, 0])
        return -np.where(np.isnan(self.laid), guesses[self.since], self.laid) * self.span

    @property
    def as_read(self) -> Floats:
        """The readings kept, without restating."""
        if not self.history.works:
            return self.wear
        return np.where(np.isnan(self.wear), np.nan, self.surface.wear)


class TonnageError(InputError):
    """The tonnages of some `surveys` cannot be right."""

    def __init__(self, message: str, surveys: list[int] | None = None) -> None:
        super().__init__(message)
        self.surveys = surveys or []


def screen(surface: WearSurface, history: History | None = None) -> Screened:
    """Set aside a surface's dropouts, the rail that has since been renewed, and outliers."""
    return screen_measures([surface], [history or History()])[0]


def screen_measures(surfaces: list[WearSurface], histories: list[History]) -> list[Screened]:
    """Screen the measures of one rail. A renewal that one shows is looked for in the others."""
    first = surfaces[0]
    if len(first.mgt) < 2:
        raise NoEstimateError("There is only one survey. A forecast needs two or more.")
    dropouts, wears, found = [], [], []
    for surface, history in zip(surfaces, histories, strict=True):
        sampling = sampling_of(surface)
        dropouts.append(find_dropouts(surface, sampling))
        wears.append(np.where(dropouts[-1], np.nan, surface.wear))
        found.append(find_renewals(wears[-1], dense=sampling.dense, least_fall=history.least_fall))
    falls = [fall for own in found for fall in own]
    works = [work for work in histories[0].works if work.covers(first.position).any()]
    surveys = [first_survey_after(work, first, falls) for work in works]
    mgt = _cumulative(first, {*surveys, *(fall.survey for fall in falls)})
    span = float(mgt[-1] - mgt[0])
    t = (mgt - mgt[-1]) / span
    placed = [place(work, survey, first, t) for work, survey in zip(works, surveys, strict=True)]
    # Two changes of level between the same surveys cannot be told apart.
    cuts = [each.survey for each in placed if each.work.kind not in (FITTED, REMOVED)]
    doubted = [
        each.work
        for each in placed
        if each.work.kind == RENEWED and cuts.count(each.survey) == 1
        for wear, history in zip(wears, histories, strict=True)
        if stayed(wear, each.survey, each.where, history.least_fall)
    ]
    placed = [each for each in placed if not any(each.work is work for work in doubted)]
    found = [[fall for fall in own if not _is_logged(fall, placed)] for own in found]
    falls = sorted((fall for own in found for fall in own), key=_survey)
    # Where the count of tonnage starts again, it says when the rail was laid.
    restarts = np.where(np.append(False, np.diff(first.mgt) < 0), t - first.mgt / span, np.nan)
    screened = []
    for surface, wear, dropout, own, history in zip(
        surfaces, wears, dropouts, found, histories, strict=True
    ):
        own = [r._replace(laid=restarts[r.survey]) for r in _shared(own, falls, wear, restarts)]
        own += [logged_renewal(each, wear) for each in placed if each.work.kind == RENEWED]
        data = _screened(surface, t, span, wear, dropout, sorted(own, key=_survey), placed, history)
        data.contradicted.extend((work, "the wear does not start again") for work in doubted)
        screened.append(data)
    return screened


def _is_logged(fall: Renewal, works: list[Placed]) -> bool:
    """Whether a work explains a fall in wear on most of its stretch."""
    return any(
        each.survey == fall.survey and each.where[fall.where].mean() > 0.5
        for each in works
        if each.work.kind not in (FITTED, REMOVED)
    )


def _survey(renewal: Renewal) -> int:
    return renewal.survey


def _shared(
    own: list[Renewal], renewals: list[Renewal], wear: Floats, restarts: Floats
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
        elif np.isfinite(restarts[renewal.survey]):
            own.append(renewal._replace(wear_before=np.nan, wear_after=np.nan))
    return sorted(own, key=_survey)


def _within(inner: Renewal, outer: Renewal) -> bool:
    inside = outer.where.start <= inner.where.start and inner.where.stop <= outer.where.stop
    return inside and inner.survey == outer.survey


def _screened(
    surface: WearSurface,
    t: Floats,
    span: float,
    wear: Floats,
    dropout: Mask,
    renewals: list[Renewal],
    works: list[Placed],
    history: History,
) -> Screened:
    dense, rounding, blur, _ = sampling_of(surface)
    since = first_on_present_rail(renewals, len(surface.position))
    laid, before = np.full(len(since), np.nan), np.zeros_like(since)
    for renewal in renewals:
        laid[renewal.where] = renewal.laid
        before[renewal.where][since[renewal.where] > renewal.survey] = renewal.survey
    # A count from new allows for the traffic of each year, which a date does not.
    counted = t[0] - surface.mgt[0] / span
    laid[(since == 0) & (np.abs(laid - counted) < _SAME_AGE * (t[0] - laid))] = counted
    works = [
        each
        for each in works
        if each.work.kind != RENEWED and changes_wear(each.work, history.measure)
    ]
    worked = np.zeros(len(since), bool)
    for each in works:
        worked |= each.where & (each.survey >= since) & ~(each.t < laid)

    def cleaned(readings: Floats) -> tuple[Restated, Mask]:
        """Outliers stand out once the works are allowed for, and must not then bend that fit."""
        if not works:
            outlier = find_outliers(t, readings, dense=dense, rounding=rounding)
            readings[outlier] = np.nan
            return Restated(readings, 0.0, []), outlier
        restated = restate(t, surface.position, readings, works, history)
        outlier = find_outliers(t, restated.wear, dense=dense, rounding=rounding)
        if outlier.any():
            readings[outlier] = np.nan
            restated = restate(t, surface.position, readings, works, history)
        return restated, outlier

    old_wear = np.broadcast_to(np.nan, wear.shape)
    if since.any():
        survey = np.arange(len(t))[:, None]
        old_wear = cleaned(np.where((survey >= before) & (survey < since), wear, np.nan))[0].wear
        wear = np.where(survey >= since, wear, np.nan)
    restated, outlier = cleaned(wear)
    return Screened(
        surface=surface,
        t=t,
        span=span,
        renewals=[renewal for renewal in renewals if renewal.survey],
        since=since,
        outlier=dropout | outlier,
        wear=restated.wear,
        old_wear=old_wear,
        dense=dense,
        rounding=rounding,
        blur=blur,
        laid=laid,
        steps=Steps.of(wear),
        history=history,
        worked=worked,
        added_variance=restated.variance,
        contradicted=restated.contradicted,
    )


def _cumulative(surface: WearSurface, renewed: set[int]) -> Floats:
    """The surveys' tonnages, made continuous where the count starts again at a `renewed` survey."""
    mgt = surface.mgt.copy()

    def day(survey: int) -> str:
        return survey_name(surface.dates.to_numpy(), surface.mgt, survey)

    if not np.isfinite(mgt).any():
        raise InputError("The surveys have no mgt. Add that column, or give annual_mgt.")
    if not np.isfinite(mgt).all():
        s = int(np.isfinite(mgt).argmin())
        raise TonnageError(f"The survey of {day(s)} has no mgt. Give it, or drop the column.", [s])
    steps, days = np.diff(mgt), np.diff(surface.dates) / np.timedelta64(1, "D")
    daily = median((steps / days)[steps > 0]) if (steps > 0).any() else np.nan
    for s in (np.flatnonzero(steps < 0) + 1).tolist():
        if s not in renewed:
            raise TonnageError(
                f"mgt falls from {mgt[s - 1]:g} on {day(s - 1)} to {mgt[s]:g} on {day(s)}, and "
                "the rail was not renewed. Check both dates. mgt must be cumulative.",
                [s - 1, s],
            )
        # The old rail carried the rest of the usual traffic between the two surveys.
        mgt[:s] -= mgt[s - 1] + np.fmax(daily * days[s - 1] - mgt[s], 0)
    if mgt[-1] == mgt[0]:
        raise NoEstimateError(
            f"Every survey has mgt {mgt[0]:g}, so wear cannot be related to traffic. mgt must be "
            "the cumulative tonnage, not the yearly one. Without it, dates and annual_mgt serve."
        )
    return mgt
