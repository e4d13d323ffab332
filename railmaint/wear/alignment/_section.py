"""One section's surveys put on common positions: as profiles that move, or as gauge points."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear._readings import Run, SectionSurveys
from railmaint.wear._surveys import (
    FEWEST_SAMPLES,
    GAP_IN_SPACINGS,
    Blur,
    Sampling,
    WearSurface,
    evenly_spaced,
    rounding_step,
)
from railmaint.wear.alignment._direction import look_reversed
from railmaint.wear.alignment._match import ALIGNED, DOUBTFUL, REFERENCE, UNALIGNED, pearson
from railmaint.wear.alignment._points import gather_points, repeat_exactly
from railmaint.wear.alignment._resample import (
    Profiles,
    common_positions,
    nearest_of,
    spacing_of,
    working_grid,
)
from railmaint.wear.alignment._shifts import Shifts, find_shifts
from railmaint.wear.faults._dropouts import zero_runs

AS_READ, TURNED = "as read", "turned round"
SHIFT_COLUMNS = ["date", "shift", "correlation", "drift", "status"]
# Judgements of practice: a hand gauge gives one rail fewer readings than the first number, and a
# car gives it more than the second.
_BY_HAND, _BY_CAR = 100, 8
# A step longer than this many spacings is a missed sample, and nothing is put in its place.
_MISSED = 1.5
# Readings at fixed positions are moved only by a shift of over this share of their spacing.
_LEAST_SHIFT_BY_CAR, _LEAST_SHIFT_BY_HAND = 0.1, 0.75


class AlignedSection(NamedTuple):
    """A surface for each measure, on the same surveys and positions, and how they got there.

    `columns` are those of `Alignment.shifts`. `shifts` is None if no reading was moved.
    `maybe_reversed` marks surveys that look mirrored but were not turned. `loose` is how far a
    reading lies from the point that it was given, if the surveys do not return to fixed points.
    """

    surfaces: dict[str, WearSurface]
    columns: dict[str, NDArray]
    shifts: Shifts | None
    maybe_reversed: Mask
    loose: float

    def common_position(self, survey: int, recorded: Floats) -> Floats:
        """Where a survey's recorded positions lie on the surfaces."""
        return recorded if self.shifts is None else self.shifts.moved(survey, recorded)


class _Layout(NamedTuple):
    """The `places` that each survey read, the `readings` in a full one, and their spacing."""

    places: list[Floats]
    readings: int
    step: float
    even: bool


def align_section(
    surveys: SectionSurveys,
    *,
    spacing: float | None = None,
    max_shift: float | None = None,
    drift: bool = True,
) -> AlignedSection:
    """Tell profiles from gauge points, and put either on common positions. See `align`."""
    spacings = {
        name: np.array([spacing_of(run) for run in runs]) for name, runs in surveys.runs.items()
    }
    layout = _layout(surveys, np.max(list(spacings.values()), axis=0))
    many = layout.readings >= _BY_HAND
    fixed = repeat_exactly(layout.places) if many else _return_to_points(layout)
    enough = layout.even and layout.readings >= (FEWEST_SAMPLES if fixed else _BY_CAR)
    if not (many or enough or (spacing and layout.step)):
        return _as_read(surveys, layout, None)

    zeros = {name: [zero_runs(run.wear) for run in runs] for name, runs in surveys.runs.items()}
    profiles = {
        name: Profiles(list(map(_without, runs, zeros[name])), spacings[name])
        for name, runs in surveys.runs.items()
    }
    grid = working_grid(layout.places, layout.step)
    shifts = find_shifts(list(profiles.values()), grid, layout.step, max_shift, drift)
    if fixed:
        least = _LEAST_SHIFT_BY_CAR if many else _LEAST_SHIFT_BY_HAND
        moves = _clearly_shifted(shifts, least * layout.step)
    else:
        # Uneven readings are interpolated only if a match shows that they resolve the profile.
        moves = layout.even or (shifts.status == UNALIGNED).mean() < 0.5
    if moves or spacing:
        return _resampled(surveys, layout, shifts, profiles, zeros, spacing)
    return _as_read(surveys, layout, shifts, zeros if fixed and many and layout.even else None)


def _layout(surveys: SectionSurveys, spacings: Floats) -> _Layout:
    """Where the surveys read, in any measure. The spacing is that of the median full survey."""
    places = [_places_read(runs) for runs in zip(*surveys.runs.values(), strict=True)]
    counts = np.array([len(position) for position in places])
    # Two full surveys make a profile, however many spot checks there are beside them.
    count = int(np.sort(counts)[-2:][0])
    (full,) = np.nonzero((spacings > 0) & (5 * counts >= count))
    if not len(full):
        return _Layout(places, count, 0.0, False)
    typical = full[np.argsort(spacings[full])[(len(full) - 1) // 2]]
    even = evenly_spaced(np.diff(places[typical]))
    return _Layout(places, count, float(spacings[typical]), even)


def _places_read(runs: tuple[Run, ...]) -> Floats:
    """The positions at which one survey read any of its measures."""
    if len(runs) == 1:
        return runs[0].position
    return np.unique(np.concatenate([run.position for run in runs]))


def _return_to_points(layout: _Layout) -> bool:
    return gather_points(layout.places, layout.step).fixed


def _without(run: Run, dropped: Mask) -> Run:
    return Run(run.position[~dropped], run.wear[~dropped]) if dropped.any() else run


def _clearly_shifted(shifts: Shifts, least: float) -> bool:
    """Whether any survey's shift is over `least`, and over four standard errors."""
    error = np.hypot(shifts.error, shifts.error[0])
    return bool((np.abs(shifts.amount).mean(axis=1) > np.maximum(least, 4 * error)).any())


def _as_read(
    surveys: SectionSurveys,
    layout: _Layout,
    shifts: Shifts | None,
    zeros: dict[str, list[Mask]] | None = None,
) -> AlignedSection:
    """Surfaces that hold each reading unchanged. With `zeros`, they are an unmoved profile."""
    count = len(layout.places)
    shifts = shifts and shifts._replace(amount=np.zeros_like(shifts.amount))
    facing = shifts.facing if shifts else lambda _, position: position
    places = [np.sort(facing(k, position)) for k, position in enumerate(layout.places)]
    points = gather_points(places, layout.step)
    surfaces = {}
    for name, runs in surveys.runs.items():
        wear = np.full((count, len(points.position)), np.nan)
        taken = [
            points.taken[k][nearest_of(places[k], facing(k, run.position))]
            for k, run in enumerate(runs)
        ]
        for row, where, run in zip(wear, taken, runs, strict=True):
            row[where] = run.wear
        dropouts = None
        if zeros:
            lost = [where[zero] for where, zero in zip(taken, zeros[name], strict=True)]
            dropouts = _listed(lost, points.position)
        sampling = Sampling(bool(zeros), rounding_step(wear.ravel()), dropouts=dropouts)
        surfaces[name] = _surface(surveys, points.position, wear, sampling)
    first = next(iter(surfaces.values())).wear
    if shifts and zeros:
        correlation, status = shifts.correlation, shifts.status
    else:
        correlation = np.array([pearson(first[0], row) for row in first])
        status = np.array([REFERENCE] + [AS_READ] * (count - 1), object)
    still = np.zeros(count)
    aligned = _finished(surveys, surfaces, shifts, (still, correlation, still, status))
    return aligned._replace(loose=0.0 if points.fixed else points.furthest)


def _resampled(
    surveys: SectionSurveys,
    layout: _Layout,
    shifts: Shifts,
    profiles: dict[str, Profiles],
    zeros: dict[str, list[Mask]],
    spacing: float | None,
) -> AlignedSection:
    """Surfaces of the shifted profiles, interpolated to the first survey's positions."""
    step = layout.step
    places = [shifts.moved(k, position) for k, position in enumerate(layout.places)]
    amounts = [moved - shifts.facing(k, layout.places[k]) for k, moved in enumerate(places)]
    places = [
        moved[::-1] if turned else moved
        for moved, turned in zip(places, shifts.turned, strict=True)
    ]
    position = common_positions(places, spacing or step, uniform=spacing is not None)
    sources = np.array([shifts.source(k, position) for k in range(len(places))])
    unmatched = (shifts.status == UNALIGNED) | (np.array(list(map(len, places))) < FEWEST_SAMPLES)
    wears, between = {}, 0.0
    for name, each in profiles.items():
        # A spot check among profiles says nothing of the track between its readings.
        spots = (each.spacing == 0) | (unmatched & (each.spacing > 2 * step))
        longest = np.where(spots, 0, each.spacing * (_MISSED if layout.even else GAP_IN_SPACINGS))
        beside = np.where(spots, (spacing or step) / 2, each.spacing / 4)
        wears[name], along = each.at(sources, longest, beside)
        between = max(between, 6 * float(np.vdot(along, 1 - along)) / along.size)
    dropouts = {}
    for name, wear in wears.items():
        lost = list(map(_zeros_at, surveys.runs[name], zeros[name], sources))
        for row, where in zip(wear, lost, strict=True):
            row[where] = 0
        dropouts[name] = _listed(lost, position)
    read = np.any([np.isfinite(wear).any(axis=0) for wear in wears.values()], axis=0)
    dense, blur = layout.readings >= FEWEST_SAMPLES, Blur(shifts.frame_error, between)
    surfaces = {}
    for name, wear in wears.items():
        rounding = rounding_step(np.concatenate([run.wear for run in surveys.runs[name]]))
        sampling = Sampling(dense, rounding, blur, dropouts[name])
        surfaces[name] = _surface(surveys, position[read], wear[:, read], sampling)
    mean = np.array([amount.sum() / len(amount) for amount in amounts])
    drift = np.array([amount[-1] - amount[0] for amount in amounts])
    drift[np.abs(drift) < 1e-6 * step] = 0
    return _finished(surveys, surfaces, shifts, (mean, shifts.correlation, drift, shifts.status))


def _zeros_at(run: Run, zero: Mask, source: Floats) -> Indices:
    """The common positions whose nearest reading lies in one of the run's `zero_runs`."""
    if not zero.any():
        return np.zeros(0, np.intp)
    nearest = nearest_of(run.position, source)
    return np.flatnonzero(
        zero[nearest] & (np.abs(run.position[nearest] - source) <= 0.6 * spacing_of(run))
    )


def _listed(lost: list[Indices], position: Floats) -> tuple[Indices, Floats]:
    """`Sampling.dropouts`, from each survey's indices."""
    return np.repeat(np.arange(len(lost)), list(map(len, lost))), position[np.concatenate(lost)]


def _surface(
    surveys: SectionSurveys, position: Floats, wear: Floats, sampling: Sampling
) -> WearSurface:
    return WearSurface(pd.DatetimeIndex(surveys.dates), surveys.mgt, position, wear, sampling)


def _finished(
    surveys: SectionSurveys,
    surfaces: dict[str, WearSurface],
    shifts: Shifts | None,
    columns: tuple[Floats, Floats, Floats, NDArray],
) -> AlignedSection:
    """Mark the surveys that were turned round, and any unmatched ones that perhaps should be."""
    *figures, status = columns
    maybe_reversed = shifts.maybe_reversed.copy() if shifts else np.zeros(len(status), bool)
    if (status[1:] != ALIGNED).any():
        for surface in surfaces.values():
            maybe_reversed |= look_reversed(surface.position, surface.wear)
    status = np.where(maybe_reversed, DOUBTFUL, status)
    if shifts:
        status[shifts.turned] = TURNED
    table = dict(zip(SHIFT_COLUMNS, (surveys.dates, *figures, status), strict=True))
    return AlignedSection(surfaces, table, shifts, maybe_reversed, 0.0)
