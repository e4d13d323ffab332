"""What the checks of a forecast look at, and when a finding is worth a caution."""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats, Indices
from railmaint.wear._surveys import survey_name
from railmaint.wear.assessment._section import Life, Measure, Section
from railmaint.wear.assessment._words import Units, tonnage
from railmaint.wear.forecast._section import SectionForecast

# Two judgements of what matters to a reader. A life counts as shorter if it is under the first
# share of the one reported. A difference in wear counts from the second share of the limit.
_SOONER, MATERIAL = 0.9, 0.05
# Stands in for a rate of zero or less, so that it can be divided by. The life is then beyond doubt
# longer than `_ENDLESS_MGT`.
_NO_RATE, _ENDLESS_MGT = 1e-100, 1e50


class Subject(NamedTuple):
    """A measure that has a life, and the MGT left by the date that its section reports."""

    section: Section
    measure: Measure
    life: Life
    forecast: SectionForecast
    reported_mgt: float
    units: Units

    @property
    def material_wear(self) -> float:
        """The least difference in wear that is worth a caution."""
        return MATERIAL * self.measure.limit

    def survey(self, index: int) -> str:
        assert self.section.surveys
        return survey_name(self.section.surveys.dates, self.section.surveys.mgt, index)

    def amount(self, wear: float) -> str:
        return self.units.amount(wear, self.measure.name)

    def place(self, index: int) -> str:
        return self.units.place(self.forecast.data.surface.position[index])

    def mgt_left(self, wear: Floats, survey: Indices | int, rate: Floats | float) -> Floats:
        """The MGT left after the last survey, if readings were true and grew at `rate`."""
        data, to_go = self.forecast.data, np.maximum(self.measure.limit - wear, 0)
        return np.maximum(to_go / np.maximum(rate, _NO_RATE) + data.t[survey] * data.span, 0)

    def is_sooner(self, mgt_left: float) -> bool:
        """Whether a life is clearly shorter than the one that the section reports."""
        return mgt_left < min(_SOONER * self.reported_mgt, _ENDLESS_MGT)


def fate(mgt_left: float) -> str:
    """Such as "has about 40 MGT left"."""
    return f"has about {tonnage(mgt_left)} MGT left" if mgt_left else "is past the limit"
