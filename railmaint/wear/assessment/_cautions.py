"""Whatever could make a section's date late, or must be corrected in its records.

Each check yields a kind and a sentence. The thresholds are judgements of what is worth a reader's
attention. The seeded property tests hold them to their purpose: no date is late without a caution.
"""

from collections.abc import Iterator

import numpy as np

from railmaint.wear._readings import ONLY_MEASURE
from railmaint.wear._surveys import survey_name
from railmaint.wear.assessment._forecast_checks import check_forecast
from railmaint.wear.assessment._section import Measure, Section
from railmaint.wear.assessment._subject import Subject
from railmaint.wear.assessment._survey_checks import check_alignment, check_dates, check_traffic
from railmaint.wear.assessment._words import Caution, Found, Units
from railmaint.wear.assessment._works_log import check_works
from railmaint.wear.forecast._model import forecast_of

# The kinds of caution, in the order in which a headline gives them.
KINDS = [
    "over the limit",
    "no forecast",
    "works log",
    "register",
    "misdated",
    "odd interval",
    "set aside",
    "above forecast",
    "hot spot",
    "faster lately",
    "wear falls",
    "renewal",
    "slower lately",
    "not forecast",
    "not read lately",
    "outside the stretch",
    "no growth",
    "few surveys",
    "reversed",
    "loose positions",
    "not aligned",
    "more traffic",
    "back-test",
    "assumed",
]
_NOT_READ_TOGETHER = (
    "Head and side wear were read on different days or at different points, so each reading was "
    "added to a line through the other's nearest readings."
)


def cautions_of(
    section: Section, units: Units, *, traffic_given: bool, aligning: bool
) -> Iterator[Caution]:
    """All the cautions about one section."""
    found = [("no forecast", section.problem)] if section.problem else []
    if surveys := section.surveys:
        found += [*check_dates(surveys, units), *check_alignment(section, units, aligning)]
        found += check_works(section)
        if not section.problem:
            given = traffic_given or "annual_mgt" in section.facts
            found += check_traffic(surveys, np.nan if given else section.annual_mgt)
    yield from (Caution(section.name, "", *each) for each in found)
    governing, limits = section.governing(), section.limits
    for name in limits if not section.problem else []:
        if name not in section.measures and section.measures:
            yield Caution(section.name, name, "not forecast", "It was not read on this rail.")
    for name, measure in section.measures.items():
        found = list(_over_limit(section, measure, units))
        if measure.problem and name in limits:
            found.append(("no forecast", measure.problem))
        if measure.estimated:
            found.append(("assumed", _NOT_READ_TOGETHER))
        if measure.life and measure.model and governing and governing.life:
            forecast, reported = forecast_of(measure.model), governing.life.first_mgt
            subject = Subject(section, measure, measure.life, forecast, reported, units)
            found += check_forecast(subject)
        label = "" if name == ONLY_MEASURE else name
        yield from (Caution(section.name, label, *each) for each in found)


def _over_limit(section: Section, measure: Measure, units: Units) -> Found:
    if not len(over := measure.over_limit):
        return
    latest = measure.latest
    at = over[latest.wear[over].argmax()]
    where = units.place(position := section.common_position(latest, at))
    if units.place(latest.position[at]) != where:
        where = f"{units.place(position)} (recorded as {latest.position[at]:.7g})"
    when = survey_name(latest.date, latest.mgt, at)
    limit = units.amount(measure.limit, measure.name)
    text = f"The survey of {when} read {units.amount(latest.wear[at], measure.name)} at {where} "
    text += f"in row {latest.row[at]}, which "
    text += f"is {'over' if latest.wear[at] > measure.limit else 'at'} the limit of {limit}."
    if len(over) > 1:
        ends = [over[pick(latest.position[over])] for pick in (np.argmin, np.argmax)]
        stretch = units.stretch(*sorted(section.common_position(latest, end) for end in ends))
        text += f" In all, {len(over):,} readings are at or over it, from {stretch}."
    yield "over the limit", text
