"""What is known of one section, step by step. A later step may fail and leave the earlier ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from railmaint import InputError
from railmaint._arrays import Floats, Indices
from railmaint._errors import rows_text
from railmaint.wear._curve_body import curve_body
from railmaint.wear._life import (
    WHOLE_SECTION,
    life_columns,
    positions_in,
    remaining_mgt,
)
from railmaint.wear._readings import (
    COMBINED,
    HEAD,
    ONE_VISIT,
    SIDE,
    Readings,
    SectionSurveys,
    split,
)
from railmaint.wear._speeding_up import SpeedingUp, speeding_up_of
from railmaint.wear._surveys import DAYS_A_YEAR
from railmaint.wear.alignment._section import AlignedSection, align_section
from railmaint.wear.faults._combined import combine
from railmaint.wear.faults._renewals import Renewal
from railmaint.wear.faults._screen import Screened, TonnageError, screen_measures
from railmaint.wear.forecast._model import WearModel, forecast_of


class Life(NamedTuple):
    """When one measure reaches its limit.

    `columns` are those of `rail_life`, for the positions `inside` the `stretch`. `remaining` is the
    MGT left at each of the positions `ranked`, inside it or not, and `worst` indexes the least.
    """

    columns: dict[str, Any]
    stretch: str
    inside: Indices
    ranked: Indices
    remaining: Floats
    worst: int

    @property
    def first_mgt(self) -> float:
        return float(self.columns["remaining_mgt"][0])


@dataclass
class Measure:
    """One measure of a section's wear. `limit` is NaN if it has none.

    `latest` are its readings in the latest survey that has any, set aside or not. That survey may
    have taken several days. It is `derived` if it was not read, but summed from head and side
    wear, and `estimated` if those were not read together.
    """

    name: str
    limit: float
    latest: Readings
    derived: bool = False
    estimated: bool = False
    data: Screened | None = None
    model: WearModel | None = None
    life: Life | None = None
    faster: SpeedingUp | None = None
    problem: str = ""

    @property
    def over_limit(self) -> Indices:
        """The indices of the `latest` readings that are at or over the limit."""
        return np.flatnonzero(self.latest.wear >= self.limit * (1 - 1e-12))


@dataclass
class Section:
    """One rail. `problem` says why none of its measures could be screened."""

    name: str
    site: str
    surveys: SectionSurveys | None = None
    aligned: AlignedSection | None = None
    measures: dict[str, Measure] = field(default_factory=dict)
    annual_mgt: float = np.nan
    problem: str = ""

    def governing(self) -> Measure | None:
        """The measure that reaches its limit first. Of two past it, the one further past."""
        lives = [measure for measure in self.measures.values() if measure.life]
        return min(lives, key=_urgency) if len(lives) > 1 else next(iter(lives), None)

    def renewals(self) -> list[tuple[Measure, Renewal]]:
        """Each renewal once, with the first measure that shows it."""
        found: list[tuple[Measure, Renewal]] = []
        for measure in self.measures.values():
            own = measure.data.renewals if measure.data else []
            found += [(measure, r) for r in own if not any(r.overlaps(seen) for _, seen in found)]
        return sorted(found, key=lambda pair: pair[1].survey)

    def survey_of(self, readings: Readings, index: int) -> int:
        """The survey that a reading belongs to, or the last if it is misdated."""
        assert self.surveys
        keys = self.surveys.mgt if np.isnat(self.surveys.dates[0]) else self.surveys.dates
        return int(np.append(np.flatnonzero(keys == readings.survey_key[index]), len(keys) - 1)[0])

    def common_position(self, readings: Readings, index: int) -> float:
        """Where a reading lies on the positions that the results use."""
        recorded = readings.position[[index]]
        if self.aligned:
            recorded = self.aligned.common_position(self.survey_of(readings, index), recorded)
        return float(recorded[0])


def _urgency(measure: Measure) -> tuple[float, float]:
    assert measure.life and measure.model
    level = forecast_of(measure.model).level[measure.life.inside]
    return measure.life.first_mgt, -level.max() / measure.limit


def prepare(
    section: Section,
    readings: Readings,
    limits: dict[str, float],
    side_weight: float,
    annual_mgt: float | None,
    max_shift: float | None,
) -> None:
    """Split, align and screen a section's readings, as far as they allow."""
    try:
        section.surveys = split(readings, annual_mgt)
    except InputError as error:
        section.problem = str(error)
    section.measures = _measures(readings, section.surveys, limits, side_weight)
    if not (surveys := section.surveys):
        return
    section.aligned = align_section(surveys, max_shift=max_shift)
    try:
        screened = screen_measures(list(section.aligned.surfaces.values()))
    except InputError as error:
        rows = surveys.rows[error.surveys if isinstance(error, TonnageError) else slice(0)]
        section.problem = f"{error} See {rows_text(rows)}." if len(rows) else str(error)
        return
    data = dict(zip(section.aligned.surfaces, screened, strict=True))
    for name, measure in section.measures.items():
        if not measure.derived:
            measure.data = data.get(name)
        elif HEAD in data and SIDE in data:
            measure.data, measure.estimated = combine(data[HEAD], data[SIDE], side_weight)
        if not measure.data:
            measure.problem = "It needs readings of both head and side wear, near each other."
    section.annual_mgt = annual_mgt or _past_traffic(surveys)


def _measures(
    readings: Readings, surveys: SectionSurveys | None, limits: dict[str, float], side_weight: float
) -> dict[str, Measure]:
    key = readings.survey_key
    read = np.isfinite(readings.wear)
    misdated = np.zeros_like(read)
    if surveys and len(surveys.misdated.row):
        misdated = np.isin(key, surveys.misdated.date)
    measures = {}
    for code, name in enumerate(readings.measures):
        own = read & (readings.measure == code)
        if (dated := key[own & ~misdated]).size:
            last = dated.max()
            latest = own & (key == last)
            if (
                key is readings.date
                and (before := own & (key < last) & (key >= last - ONE_VISIT)).any()
            ):
                latest |= before & ~np.isin(readings.position, readings.position[latest])
            if misdated.any():
                # A misdated row counts too, unless its tonnage puts it in an earlier survey.
                latest |= own & misdated & ~(readings.mgt < readings.mgt[latest][0])
            highest = readings._replace(wear=readings.highest).take(latest)
            measures[name] = Measure(name, limits.get(name, np.nan), highest)
    if COMBINED in limits and COMBINED not in measures and {HEAD, SIDE} <= measures.keys():
        latest_sum = _summed(measures[HEAD].latest, measures[SIDE].latest, side_weight)
        measures[COMBINED] = Measure(COMBINED, limits[COMBINED], latest_sum, derived=True)
    return measures


def _summed(head: Readings, side: Readings, side_weight: float) -> Readings:
    """Combined wear, where the head and the side were read at one position in one survey.

    Of repeated readings, the highest are summed.
    """
    head, side = (each.take(np.argsort(-each.wear)) for each in (head, side))
    _, on_head, on_side = np.intersect1d(head.position, side.position, return_indices=True)
    together = head.survey_key[on_head] == side.survey_key[on_side]
    head, side = head.take(on_head[together]), side.take(on_side[together])
    return head._replace(wear=head.wear + side_weight * side.wear)


def years_between(surveys: SectionSurveys) -> Floats:
    """The time from each survey to the next, or NaN without dates."""
    return np.diff(surveys.dates) / np.timedelta64(DAYS_A_YEAR, "D")


def _past_traffic(surveys: SectionSurveys) -> float:
    """MGT a year, over the intervals in which the count did not start again."""
    mgt = np.diff(surveys.mgt)
    return float(mgt[mgt >= 0].sum() / years_between(surveys)[mgt >= 0].sum())


def add_life(
    measure: Measure, model: WearModel, annual_mgt: float, stretch: Sequence[float] | None
) -> None:
    """Keep a measure's model, and find when it reaches its limit, if it has one."""
    forecast = forecast_of(model)
    measure.model, measure.faster = model, speeding_up_of(forecast.data)
    if np.isnan(measure.limit):
        measure.problem = "It has no limit."
        return
    body = curve_body(model) if stretch is None else None
    ranked = inside = positions_in(model, WHOLE_SECTION)
    if body or stretch is not None:
        try:
            inside = positions_in(model, body or stretch)
        except InputError as error:
            measure.problem = str(error)
            return
        ranked = np.union1d(inside, ranked)
    remaining = remaining_mgt(model, measure.limit, ranked)
    columns = life_columns(model, remaining[:, np.searchsorted(ranked, inside)], annual_mgt, inside)
    kind = "named" if stretch is not None else "curve body" if body else "whole section"
    worst = np.where(remaining[0] == remaining[0].min(), forecast.level[ranked], -np.inf).argmax()
    if body and remaining[0, worst] < columns["remaining_mgt"][0]:
        # The curve's body was only guessed, so the first date is the soonest anywhere.
        for name, values in life_columns(model, remaining, annual_mgt, ranked).items():
            columns[name] = np.concatenate([values[:1], columns[name][1:]])
    measure.life = Life(columns, kind, inside, ranked, remaining[0], int(worst))
