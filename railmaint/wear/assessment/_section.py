"""What is known of one section, step by step. A later step may fail and leave the earlier ones."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from railmaint._arrays import Floats, Indices
from railmaint.wear._readings import Readings, SectionSurveys
from railmaint.wear._speeding_up import SpeedingUp
from railmaint.wear._surveys import DAYS_A_YEAR
from railmaint.wear.alignment._section import AlignedSection
from railmaint.wear.faults._renewals import Renewal
from railmaint.wear.faults._screen import Screened
from railmaint.wear.faults._works import Work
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
    """One rail. `problem` says why none of its measures could be screened.

    `facts` are from the register, and `laying_source` names the row that has its date of laying.
    """

    name: str
    site: str
    surveys: SectionSurveys | None = None
    aligned: AlignedSection | None = None
    measures: dict[str, Measure] = field(default_factory=dict)
    annual_mgt: float = np.nan
    problem: str = ""
    facts: dict[str, Any] = field(default_factory=dict)
    laying_source: str = ""
    limits: dict[str, float] = field(default_factory=dict)
    works: list[Work] = field(default_factory=list)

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

    def contradicted(self) -> list[tuple[Work, str]]:
        """Each work that the readings contradict, once, with what they show."""
        screened = (measure.data for measure in self.measures.values() if measure.data)
        return list(
            {pair[0].source: pair for data in screened for pair in data.contradicted}.values()
        )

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


def years_between(surveys: SectionSurveys) -> Floats:
    """The time from each survey to the next, or NaN without dates."""
    return np.diff(surveys.dates) / np.timedelta64(DAYS_A_YEAR, "D")
