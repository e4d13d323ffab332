"""Whatever was set aside, assumed or not forecast in a section, and could bring its date forward.

Each check yields a kind and a sentence. The thresholds are judgements of what is worth a reader's
attention. The seeded property tests hold them to their purpose: no date is late without a caution.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats, Indices, Mask
from railmaint._errors import rows_text
from railmaint.wear._readings import ONLY_MEASURE, SectionSurveys
from railmaint.wear._surveys import FEWEST_SAMPLES, MAD_TO_SD, median, survey_name
from railmaint.wear.alignment._match import UNALIGNED
from railmaint.wear.alignment._resample import nearest_of
from railmaint.wear.assessment._section import Life, Measure, Section, years_between
from railmaint.wear.assessment._words import Units, counted, day, tonnage
from railmaint.wear.forecast._model import ENOUGH_SURVEYS, forecast_of
from railmaint.wear.forecast._section import SectionForecast

# The kinds of caution, in the order in which a headline gives them.
KINDS = [
    *("over the limit", "no forecast", "misdated", "odd interval", "set aside", "above forecast"),
    *("wear falls", "renewal", "not forecast", "not read lately", "outside the stretch"),
    *("speeding up", "few surveys", "reversed", "loose positions", "not aligned", "more traffic"),
    *("back-test", "assumed"),
]
# A life counts as shorter if it is under this share of the one reported.
_SOONER = 0.9
# Traffic, or the time between surveys, is odd at this many times the usual, or at its inverse.
_ODD = 3.0
# A difference in wear matters from this share of the limit.
_MATERIAL = 0.05

Found = Iterator[tuple[str, str]]


class Caution(NamedTuple):
    """One reason to distrust a date. `section` and `measure` are empty if it is true of all."""

    section: str
    measure: str
    kind: str
    detail: str


class _Subject(NamedTuple):
    """A measure that has a life, and the MGT left by the date that its section reports."""

    section: Section
    measure: Measure
    life: Life
    forecast: SectionForecast
    reported_mgt: float
    units: Units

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
        return np.maximum(to_go / np.maximum(rate, 1e-100) + data.t[survey] * data.span, 0)

    def if_true(self, mgt_left: float) -> str:
        if mgt_left >= _SOONER * self.reported_mgt or mgt_left > 1e50:
            return ""
        fate = f"has about {tonnage(mgt_left)} MGT left" if mgt_left else "is past the limit"
        return f" If it is true, the rail there {fate}."


def cautions_of(
    section: Section, limits: dict[str, float], units: Units, *, traffic_given: bool, aligning: bool
) -> Iterator[Caution]:
    """All the cautions about one section."""
    found = [("no forecast", section.problem)] if section.problem else []
    if surveys := section.surveys:
        found += [*_misdated(surveys, units), *_alignment(section, units, aligning)]
        if not section.problem:
            found += _traffic(surveys, np.nan if traffic_given else section.annual_mgt)
    yield from (Caution(section.name, "", *each) for each in found)
    governing = section.governing()
    for name in limits if not section.problem else []:
        if name not in section.measures and section.measures:
            yield Caution(section.name, name, "not forecast", "It was not read on this rail.")
    for name, measure in section.measures.items():
        found = list(_over_limit(section, measure, units))
        if measure.problem and name in limits:
            found.append(("no forecast", measure.problem))
        if measure.life and measure.model and governing and governing.life:
            forecast, reported = forecast_of(measure.model), governing.life.first_mgt
            subject = _Subject(section, measure, measure.life, forecast, reported, units)
            checks = _OF_THE_FORECAST if measure.derived else _OF_THE_READINGS + _OF_THE_FORECAST
            found += [each for check in checks for each in check(subject)]
        label = name * (name != ONLY_MEASURE)
        yield from (Caution(section.name, label, *each) for each in found)


def _over_limit(section: Section, measure: Measure, units: Units) -> Found:
    if not len(over := measure.over_limit):
        return
    latest = measure.latest
    at = over[latest.wear[over].argmax()]
    where = units.place(position := section.common_position(latest, at))
    if units.place(latest.position[at]) != where:
        where = f"{units.place(position)} (recorded as {latest.position[at]:.7g})"
    when, limit = (
        survey_name(latest.date, latest.mgt, at),
        units.amount(measure.limit, measure.name),
    )
    text = f"The survey of {when} read {units.amount(latest.wear[at], measure.name)} at {where} "
    text += f"in row {latest.row[at]}, which "
    text += f"is {'over' if latest.wear[at] > measure.limit else 'at'} the limit of {limit}."
    if len(over) > 1:
        ends = [over[pick(latest.position[over])] for pick in (np.argmin, np.argmax)]
        stretch = units.stretch(*sorted(section.common_position(latest, end) for end in ends))
        text += f" In all, {len(over):,} readings are at or over it, from {stretch}."
    yield "over the limit", text


def _misdated(surveys: SectionSurveys, units: Units) -> Found:
    if len((stray := surveys.misdated).row):
        rows = rows_text(dict.fromkeys(stray.row))
        text = f"The date {day(stray.date[0])} does not fit the other surveys, so {rows} "
        text += f"({units.place(stray.position[0])}, wear {stray.wear[0]:g}) had to be set aside."
        yield "misdated", f"{text} Correct it and run again."


def _traffic(surveys: SectionSurveys, past_average: float) -> Found:
    """A mistyped date or tonnage of a whole survey, or traffic that has grown."""
    years, mgt = years_between(surveys), np.diff(surveys.mgt)
    (counted_on,) = np.nonzero(mgt >= 0)
    if len(counted_on) < 2:
        return
    years, mgt = years[counted_on], mgt[counted_on]
    usual = median(mgt / years)
    # Where only dates or only tonnages were given, the length of an interval is all there is.
    one_clock = not np.ptp(mgt / years) > 1e-9 * usual
    expected = np.full(len(mgt), -median(-mgt)) if one_clock else usual * years
    odd = mgt > _ODD * expected if one_clock else (mgt > _ODD * expected) | (_ODD * mgt < expected)
    odd &= ~(np.abs(mgt - expected) < usual * (1 + one_clock))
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
        yield "odd interval", f"{text} If one is mistyped, the forecast cannot be trusted."
    elif past_average > 0:
        # The latest intervals that together last a year or more.
        recent = np.cumsum(years[::-1])[::-1] - years < 0.95
        lately = mgt[recent].sum() / years[recent].sum()
        if past_average < _SOONER**1.5 * lately:
            text = f"Dates assume the past average of {tonnage(past_average)} MGT a year, but "
            yield (
                "more traffic",
                f"{text}traffic has lately been {tonnage(lately)}: set annual_mgt.",
            )


def _alignment(section: Section, units: Units, aligning: bool) -> Found:
    assert section.surveys and section.aligned
    surveys, aligned = section.surveys, section.aligned

    def named(chosen: Mask) -> str:
        first, *others = np.flatnonzero(chosen)
        name = f"The survey of {survey_name(surveys.dates, surveys.mgt, first)}"
        return name + f", like {counted(len(others), 'other')}," * bool(others)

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


def _set_aside(subject: _Subject) -> Found:
    """At gauge points, every outlier. Along a profile, a whole survey or a reading that matters."""
    data, rate = subject.forecast.data, subject.forecast.rate
    survey, place = np.nonzero(data.outlier)
    if not len(place):
        return
    wear = data.surface.wear[survey, place]
    left = subject.mgt_left(wear, survey, np.nan_to_num(rate[place]))
    left[survey < data.since[place]] = np.inf
    at = np.lexsort((-survey, left))[0]
    read = np.isfinite(data.surface.wear).sum(axis=1)
    lost = (2 * data.outlier.sum(axis=1) > read) & (read > 2)
    if lost.any():
        text = f"The survey of {subject.survey(np.flatnonzero(lost)[-1])} disagrees with the others"
        yield "set aside", f"{text}, and was set aside. If it is right, the date may be too late."
    elif not data.dense or left[at] < _SOONER * subject.reported_mgt:
        text = f"The reading of {subject.amount(wear[at])} at {subject.place(place[at])} in the "
        text += f"survey of {subject.survey(survey[at])} was set aside as an outlier"
        text += f", with {counted(len(place) - 1, 'other')}" * (len(place) > 1)
        yield "set aside", f"{text}.{subject.if_true(left[at])}"


def _above_forecast(subject: _Subject) -> Found:
    """A latest reading that was kept, but that smoothing or a straight line has left behind."""
    section, forecast, latest = subject.section, subject.forecast, subject.measure.latest
    if not len(latest.wear) or len(subject.measure.over_limit) or not section.aligned:
        return
    data, ranked, survey = forecast.data, subject.life.ranked, section.survey_of(latest, 0)
    position = section.aligned.common_position(survey, latest.position)
    place = ranked[nearest_of(data.surface.position[ranked], position)]
    excess = latest.wear - forecast.level[place] - forecast.rate[place] * data.t[survey] * data.span
    least = max(_MATERIAL * subject.measure.limit, data.rounding)
    if data.dense:
        least = max(least, 5 * MAD_TO_SD * median(np.abs(excess)))
    (above,) = np.nonzero((excess > least) & ~data.outlier[survey, place])
    left = subject.mgt_left(latest.wear[above], survey, forecast.rate[place[above]])
    if len(above) and (if_true := subject.if_true(left.min())):
        at = above[left.argmin()]
        text = f"The latest reading at {subject.units.place(position[at])}, "
        text += f"{subject.amount(latest.wear[at])}, is well above the forecast."
        yield "above forecast", text + if_true


def _falls(subject: _Subject) -> Found:
    """Wear that falls on the present rail, at a gauge point or in a profile's mean."""
    data = subject.forecast.data
    wear = data.wear
    if data.dense:
        changes = np.diff(wear, axis=0)
        known = np.isfinite(changes)
        mean = np.where(known, changes, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        wear = np.append(0, np.cumsum(mean))[:, None]
    else:
        # A low last reading counts though it was set aside: it may be a new rail, or a new gauge.
        wear = np.vstack([wear[:-1], data.surface.wear[-1]])
    highest = np.fmax.accumulate(wear)
    fall = np.nan_to_num(highest - wear)
    growth = np.nan_to_num(highest[-1] - np.fmin.reduce(wear))
    material = max(2 * _MATERIAL * subject.measure.limit, 1.5 * data.rounding)
    sharp = fall * (fall > np.maximum(growth / 4, material))
    first = np.isfinite(wear).argmax(axis=0)
    # A section that ends below where it began has no growth to forecast, however small the fall.
    since_first = wear[-1] - wear[first, np.arange(len(first))]
    steady = np.nansum(since_first) < -data.rounding * np.isfinite(since_first).sum()
    if sharp.any() or steady:
        survey, place = np.unravel_index((sharp if sharp.any() else fall).argmax(), fall.shape)
        where = "on average" if data.dense else f"at {subject.place(int(place))}"
        text = f"It falls by {subject.amount(float(f'{fall[survey, place]:.3g}'))} {where} in "
        text += f"the survey of {subject.survey(int(survey))}, and no renewal explains it. A "
        yield "wear falls", f"{text}reading or a gauge is wrong, so the forecast cannot be trusted."


def _renewals(subject: _Subject) -> Found:
    data = subject.forecast.data
    if not data.renewals:
        return
    survey, where, before, after = data.renewals[-1]
    text = f"A renewal is assumed between the surveys of {subject.survey(survey - 1)} and "
    text += subject.survey(survey)
    if where.stop - where.start < len(data.since):
        text += f", at {subject.units.stretch(*data.surface.position[where][[0, -1]])}"
    if np.isfinite(before):
        start, end = (subject.amount(float(f"{wear:.3g}")) for wear in (before, after))
        text += f", where wear falls from {start} to {end}"
    text += ". Only the new rail is forecast."
    if np.isfinite(data.wear[:, where]).any(axis=1).sum() < 2:
        assert subject.section.surveys
        text += f" One survey alone shows it, from row {subject.section.surveys.rows[survey]} on. "
        text += "If its readings or its date are wrong, the date here is far too late."
    yield "renewal", text


def _last_read(wear: Floats) -> Indices:
    """Each position's last survey with a reading, or -1."""
    return np.where(np.isfinite(wear), np.arange(len(wear))[:, None], -1).max(axis=0)


def _not_forecast(subject: _Subject) -> Found:
    """Positions that were read but have no life. Along a profile, a few at its ends do no harm."""
    data, ranked = subject.forecast.data, subject.life.ranked
    left_out = np.isfinite(data.surface.wear).any(axis=0)
    left_out[ranked] = False
    (place,) = np.nonzero(left_out)
    if not len(place):
        return
    kept = np.where(data.outlier[:, place], np.nan, data.surface.wear[:, place])
    survey = _last_read(kept)
    wear = np.nan_to_num(kept[survey, np.arange(len(place))]) * (survey >= data.since[place])
    left = subject.mgt_left(wear, survey, subject.forecast.rate[ranked].max())
    at = left.argmin()
    if not data.dense or left[at] < _SOONER * subject.reported_mgt or 4 * len(place) > len(ranked):
        text = f"There are too few readings to forecast {counted(len(place), 'position')}. "
        text += f"The wear at {subject.place(place[at])} was "
        text += f"{subject.amount(data.surface.wear[survey[at], place[at]])} in the survey of "
        yield "not forecast", f"{text}{subject.survey(survey[at])}, and it may be due sooner."


def _not_read_lately(subject: _Subject) -> Found:
    """A position that is among the first due, and that the latest surveys missed."""
    data, life = subject.forecast.data, subject.life
    # A car misses a sample here and there in every survey. Its neighbours then speak for it.
    missed = np.isnan(data.surface.wear[-3 if data.dense else -1 :]).all(axis=0)[life.ranked]
    due = life.remaining <= subject.reported_mgt * (1 if data.dense else 1.5)
    if (missed := missed & due & np.isfinite(life.remaining)).any():
        at = life.ranked[np.where(missed, life.remaining, np.inf).argmin()]
        survey = _last_read(data.surface.wear[:, [at]])[0]
        text = f"The rail at {subject.place(at)} is among the first due, and was last read in the "
        yield "not read lately", f"{text}survey of {subject.survey(survey)}. Measure it again."


def _few_surveys(subject: _Subject) -> Found:
    data, life = subject.forecast.data, subject.life
    count = np.isfinite(data.wear).sum(axis=0)
    most = count[life.inside].max() if len(life.inside) < FEWEST_SAMPLES else 0
    usual = max(median(count[life.inside]), most)
    if np.isfinite(data.surface.wear).any(axis=1).sum() == 2:
        text = "With only two surveys, an error of the gauge cannot be told from wear, so the date"
        yield "few surveys", f"{text} is only a rough guide."
    elif usual < ENOUGH_SURVEYS:
        text = f"The date rests on {counted(usual, 'survey')} of the present rail"
        yield "few surveys", f"{text}, so it is only a rough guide."
    elif not data.dense and count[at := life.ranked[life.worst]] < ENOUGH_SURVEYS:
        text = f"The date rests on {counted(count[at], 'reading')} at {subject.place(at)}"
        yield "few surveys", f"{text}, so it is only a rough guide."


def _outside_the_stretch(subject: _Subject) -> Found:
    life = subject.life
    if (left := life.remaining[life.worst]) < _SOONER * subject.reported_mgt:
        fate = f"has {tonnage(left)} MGT left" if left else "is past the limit"
        text = "Track outside the stretch is due sooner: the worst, at "
        yield "outside the stretch", f"{text}{subject.place(life.ranked[life.worst])}, {fate}."


def _speeding_up(subject: _Subject) -> Found:
    if (faster := subject.measure.faster) and faster.detected:
        times = f"{faster.ratio:.1f} times" if faster.ratio < 20 else "far above"
        text = f"Wear is speeding up: its rate in the later half of the surveys is {times} that in "
        yield "speeding up", f"{text}the earlier half. The limit may come sooner."


_OF_THE_READINGS = (_set_aside, _falls, _renewals, _not_read_lately, _few_surveys, _speeding_up)
_OF_THE_FORECAST = (_above_forecast, _not_forecast, _outside_the_stretch)
