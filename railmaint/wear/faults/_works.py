"""What a railway knows of one rail's past, set against the surveys of one measure."""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear._readings import Run
from railmaint.wear._surveys import WearSurface, median
from railmaint.wear.faults._renewals import Renewal, around

RENEWED, TRANSPOSED, TURNED, GROUND, MILLED = "renewed", "transposed", "turned", "ground", "milled"
FITTED, REMOVED = "lubricator fitted", "lubricator removed"
WORKS = (RENEWED, TRANSPOSED, TURNED, GROUND, MILLED, FITTED, REMOVED)
# A renewal is contradicted if the wear stayed at more than this share of the positions.
_STAYED = 0.25
# Puts a work just before or after a survey of the same day.
_MOMENT = 1e-9


class Work(NamedTuple):
    """One of `WORKS`, done on one rail from `start` to `end`. `source` names its table and row."""

    kind: str
    date: np.datetime64
    source: str
    start: float = -np.inf
    end: float = np.inf
    depth: float = np.nan

    def covers(self, position: Floats) -> Mask:
        return (position >= self.start) & (position <= self.end)


class History(NamedTuple):
    """What is known beside the readings of one `measure`.

    `works` are in order of date. A fall in wear of under `least_fall` is noise. `other_rail` holds
    the latest readings of the rail beside this one.
    """

    measure: str = ""
    works: tuple[Work, ...] = ()
    least_fall: float = 0.0
    other_rail: Run | None = None


class Placed(NamedTuple):
    """A work at the time `t`, on the positions `where`. `survey` is the first after it."""

    work: Work
    t: float
    survey: int
    where: Mask

    @property
    def stretch(self) -> slice:
        first, last = np.flatnonzero(self.where)[[0, -1]]
        return slice(int(first), int(last) + 1)


def first_survey_after(work: Work, surface: WearSurface, falls: list[Renewal]) -> int:
    """A survey on the day of a work came before it, unless it is the first or shows a fall."""
    survey = int(surface.dates.searchsorted(work.date, "right"))
    same_day = survey and surface.dates[survey - 1] == work.date
    shown = survey == 1 or any(fall.survey == survey - 1 for fall in falls)
    return survey - 1 if same_day and shown else survey


def place(work: Work, survey: int, surface: WearSurface, t: Floats) -> Placed:
    """Time a work between the surveys at `t`, or beyond them at their average traffic."""
    days = (surface.dates.to_numpy() - work.date) / np.timedelta64(1, "D")
    beyond = np.clip(0, days[0], days[-1]) / (days[-1] - days[0])
    at = float(np.interp(0, days, t) - beyond)
    low, high = np.pad(t, 1, constant_values=(-np.inf, np.inf))[[survey, survey + 1]]
    at = min(max(at, low + _MOMENT), high - _MOMENT)
    return Placed(work, at, survey, work.covers(surface.position))


def stayed(wear: Floats, survey: int, where: Mask, least_fall: float) -> bool:
    """Whether wear went on, where it should have started again before this survey."""
    before, after = around(wear[:, where], survey)
    if not (known := np.isfinite(before + after)).any():
        return False
    steps = np.diff(wear[:, where], axis=0)
    growth = median(steps[steps > 0]) if (steps > 0).any() else 0.0
    went_on = (before > least_fall) & (after > before / 2 + growth)
    return bool(went_on[known].mean() > _STAYED)


def logged_renewal(placed: Placed, wear: Floats) -> Renewal:
    """A logged renewal, with the mean wear on each side of it where that was read."""
    sides = (side[np.isfinite(side)] for side in around(wear[:, placed.where], placed.survey))
    before, after = (float(side.mean()) if len(side) else np.nan for side in sides)
    return Renewal(placed.survey, placed.stretch, before, after, placed.t, placed.work.source)
