"""Checks of a section's surveys as a whole: their dates, their tonnages and their positions."""

import numpy as np

from railmaint._arrays import Mask
from railmaint._errors import rows_text
from railmaint._words import counted
from railmaint.wear._readings import ONE_VISIT, SectionSurveys
from railmaint.wear._surveys import median, survey_name
from railmaint.wear.alignment._match import UNALIGNED
from railmaint.wear.assessment._section import Section, years_between
from railmaint.wear.assessment._words import Found, Units, day, tonnage

# Traffic, or the time between surveys, is odd at this many times the usual, or at its inverse.
_ODD = 3.0
# Traffic has grown if its past average is under this share of the last year's.
_GROWN = 0.85


def check_dates(surveys: SectionSurveys, units: Units) -> Found:
    """Rows that were set aside for their date."""
    if len((stray := surveys.misdated).row):
        rows = rows_text(dict.fromkeys(stray.row))
        text = f"The date {day(stray.date[0])} does not fit the other surveys, so {rows} "
        text += f"({units.place(stray.position[0])}, wear {stray.wear[0]:g}) had to be set aside."
        yield "misdated", f"{text} Correct it and run again."


def check_traffic(surveys: SectionSurveys, past_average: float) -> Found:
    """A mistyped date or tonnage of a whole survey, or traffic that has grown."""
    years, mgt = years_between(surveys), np.diff(surveys.mgt)
    (counted_on,) = np.nonzero((mgt >= 0) & ~(np.diff(surveys.dates) <= ONE_VISIT))
    if len(counted_on) < 2:
        return
    years, mgt = years[counted_on], mgt[counted_on]
    usual = median(mgt / years)
    # Where only dates or only tonnages were given, the length of an interval is all there is.
    one_clock = not np.ptp(mgt / years) > 1e-9 * usual
    if one_clock:
        expected = np.full(len(mgt), -median(-mgt))
        odd, ignored_years = mgt > _ODD * expected, 2
    else:
        expected = usual * years
        odd, ignored_years = (mgt > _ODD * expected) | (_ODD * mgt < expected), 1
    odd &= ~(np.abs(mgt - expected) < usual * ignored_years)
    if odd.any():
        at = np.where(odd, np.abs(mgt - expected), -1).argmax()
        ends = counted_on[at], counted_on[at] + 1
        start, end = (survey_name(surveys.dates, surveys.mgt, survey) for survey in ends)
        text = f"The surveys of {start} and {end} ({rows_text(surveys.rows[list(ends)])}) are "
        if one_clock:
            text += f"{mgt[at] / max(expected[at], 1e-9):.0f} times as far apart as is usual."
        else:
            text += f"{tonnage(mgt[at])} MGT apart, where the usual traffic would give "
            text += f"{tonnage(expected[at])}."
        text += " If a date or a tonnage is mistyped, the forecast cannot be trusted."
        yield "odd interval", text
    if past_average > 0:
        # The latest intervals that together last a year or more.
        recent = np.cumsum(years[::-1])[::-1] - years < 0.95
        lately = mgt[recent].sum() / years[recent].sum()
        if past_average < _GROWN * lately:
            text = f"Dates assume the past average of {tonnage(past_average)} MGT a year, but "
            text += f"traffic has lately been {tonnage(lately)}: set annual_mgt."
            yield "more traffic", text


def check_alignment(section: Section, units: Units, aligning: bool) -> Found:
    """Surveys whose readings may not lie where the forecast takes them to."""
    assert section.surveys and section.aligned
    surveys, aligned = section.surveys, section.aligned

    def named(chosen: Mask) -> str:
        first, *others = np.flatnonzero(chosen)
        name = f"The survey of {survey_name(surveys.dates, surveys.mgt, int(first))}"
        return f"{name}, like {counted(len(others), 'other')}," if others else name

    if aligned.shifts and aligned.shifts.turned.any():
        text = "counts from the other end, and was turned round."
        yield "reversed", f"{named(aligned.shifts.turned)} {text}"
    if aligned.maybe_reversed.any():
        text = "seems to count from the other end. If it does, the forecast cannot be trusted."
        yield "reversed", f"{named(aligned.maybe_reversed)} {text}"
    if aligned.loose:
        text = "The surveys do not return to the same points. Readings up to "
        text += f"{aligned.loose:.3g} {units.position}".strip() + " apart were taken as one point's"
        yield "loose positions", f"{text}, so the forecast is only a rough guide."
    unaligned = aligned.columns["status"] == UNALIGNED
    if aligning and unaligned.any():
        text = "cannot be aligned, so its recorded positions are assumed to be right."
        yield "not aligned", f"{named(unaligned)} {text}"
