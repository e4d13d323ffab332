"""Checks of one measure's forecast against its readings, kept or not."""

import numpy as np

from railmaint._arrays import Floats, Indices
from railmaint._words import counted
from railmaint.wear._readings import ONE_VISIT
from railmaint.wear._surveys import FEWEST_SAMPLES, MAD_TO_SD, median
from railmaint.wear.alignment._resample import nearest_of
from railmaint.wear.assessment._rate_checks import changed_lately, hot_spot
from railmaint.wear.assessment._subject import Subject, fate
from railmaint.wear.assessment._words import Found, tonnage
from railmaint.wear.forecast._model import ENOUGH_SURVEYS
from railmaint.wear.forecast._section import NEW_RAIL


def check_forecast(subject: Subject) -> Found:
    """Run the checks. Combined wear leaves those of the readings to head and side wear."""
    of_readings = [_set_aside, _falls, _renewals, _not_read_lately, _few_surveys, hot_spot]
    of_forecast = [changed_lately, _over_before, _above_forecast, _not_forecast]
    of_forecast += [_outside_the_stretch, _no_growth]
    for check in of_forecast if subject.measure.derived else of_readings + of_forecast:
        yield from check(subject)


def _if_true(subject: Subject, mgt_left: float) -> str:
    """A sentence on what a doubtful reading would mean, if that is a shorter life."""
    if not subject.is_sooner(mgt_left):
        return ""
    return f" If it is true, the rail there {fate(mgt_left)}."


def _set_aside(subject: Subject) -> Found:
    """A whole survey, an outlier that would be due sooner, or a gauge reading that is far out."""
    data, rate = subject.forecast.data, subject.forecast.rate
    survey, place = np.nonzero(data.outlier)
    if not len(place):
        return
    wear = data.surface.wear[survey, place]
    left = subject.mgt_left(wear, survey, np.nan_to_num(rate[place]))
    left[survey < data.since[place]] = np.inf
    at = np.lexsort((-survey, left))[0]
    line = subject.forecast.level[place] + rate[place] * data.t[survey] * data.span
    far_out = ~(np.abs(wear - line) < 2 * subject.material_wear)
    read = np.isfinite(data.surface.wear).sum(axis=1)
    lost = (2 * data.outlier.sum(axis=1) > read) & (read > 2)
    if lost.any() and (data.dense or far_out.any() or subject.is_sooner(left[at])):
        text = f"The survey of {subject.survey(np.flatnonzero(lost)[-1])} disagrees with the others"
        yield "set aside", f"{text}, and was set aside. If it is right, the date is wrong."
    elif subject.is_sooner(left[at]) or (not data.dense and far_out.any()):
        text = f"The reading of {subject.amount(wear[at])} at {subject.place(place[at])} in the "
        text += f"survey of {subject.survey(survey[at])} was set aside as an outlier"
        if len(place) > 1:
            text += f", with {counted(len(place) - 1, 'other')}"
        yield "set aside", f"{text}.{_if_true(subject, left[at])}"


def _above_forecast(subject: Subject) -> Found:
    """A latest reading that was kept, but that smoothing or a straight line has left behind."""
    section, forecast, latest = subject.section, subject.forecast, subject.measure.latest
    if not len(latest.wear) or len(subject.measure.over_limit) or not section.aligned:
        return
    data, ranked, survey = forecast.data, subject.life.ranked, section.survey_of(latest, 0)
    latest = latest.take(latest.survey_key == latest.survey_key[0])
    position = section.aligned.common_position(survey, latest.position)
    place = ranked[nearest_of(data.surface.position[ranked], position)]
    # The forecast is of the rail as it is now, which a later work may have changed.
    restated = np.nan_to_num(data.wear[survey, place] - data.surface.wear[survey, place])
    excess = (
        latest.wear
        + restated
        - forecast.level[place]
        - forecast.rate[place] * data.t[survey] * data.span
    )
    least = max(subject.material_wear, data.rounding)
    if data.dense:
        least = max(least, 5 * MAD_TO_SD * median(np.abs(excess)))
    (above,) = np.nonzero((excess > least) & ~data.outlier[survey, place])
    left = subject.mgt_left(latest.wear[above], survey, forecast.rate[place[above]])
    if len(above) and (if_true := _if_true(subject, left.min())):
        at = above[left.argmin()]
        text = f"The latest reading at {subject.units.place(position[at])}, "
        text += f"{subject.amount(latest.wear[at])}, is well above the forecast."
        yield "above forecast", text + if_true


def _over_before(subject: Subject) -> Found:
    """An earlier reading that was kept, and was over a limit that the forecast has yet to reach."""
    wear, measure = subject.forecast.data.wear, subject.measure
    if subject.reported_mgt and not len(measure.over_limit) and (wear >= measure.limit).any():
        survey, place = divmod(int(np.nanargmax(wear)), wear.shape[1])
        text = f"The survey of {subject.survey(survey)} read {subject.amount(wear[survey, place])} "
        yield "above forecast", f"{text}at {subject.place(place)}.{_if_true(subject, 0)}"


def _falls(subject: Subject) -> Found:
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
        aside = data.outlier[-1] & ~data.worked
        wear = np.vstack([wear[:-1], np.where(aside, data.surface.wear[-1], wear[-1])])
    highest = np.fmax.accumulate(wear)
    fall = np.nan_to_num(highest - wear)
    growth = np.nan_to_num(highest[-1] - np.fmin.reduce(wear))
    material = max(2 * subject.material_wear, 1.5 * data.rounding)
    # A reading that falls has also missed the usual growth of one interval.
    shortfall = fall + growth / np.maximum(np.isfinite(wear).sum(axis=0) - 1, 2)
    sharp = fall * (shortfall > np.maximum(growth / 4, material))
    first = np.isfinite(wear).argmax(axis=0)
    # A section that ends below where it began has no growth to forecast.
    since_first = wear[-1] - wear[first, np.arange(len(first))]
    least = max(data.rounding, subject.material_wear)
    steady = np.nansum(since_first) < -least * np.isfinite(since_first).sum()
    if sharp.any() or steady:
        survey, place = np.unravel_index((sharp if sharp.any() else fall).argmax(), fall.shape)
        where = "on average" if data.dense else f"at {subject.place(int(place))}"
        text = f"It falls by {subject.amount(float(f'{fall[survey, place]:.3g}'))} {where} in "
        text += f"the survey of {subject.survey(int(survey))}, and no renewal explains it. A "
        yield "wear falls", f"{text}reading or a gauge is wrong, so the forecast cannot be trusted."


def _renewals(subject: Subject) -> Found:
    """The latest renewal, if it is not logged and may be only a fault in the readings."""
    data = subject.forecast.data
    if not data.renewals or data.renewals[-1].source:
        return
    survey, where, before, after = data.renewals[-1][:4]
    text = f"A renewal is assumed between the surveys of {subject.survey(survey - 1)} and "
    text += subject.survey(survey)
    if where.stop - where.start < len(data.since):
        text += f", at {subject.units.stretch(*data.surface.position[where][[0, -1]])}"
    if np.isfinite(before):
        start, end = (subject.amount(float(f"{wear:.3g}")) for wear in (before, after))
        text += f", where wear falls from {start} to {end}"
    text += ". Only the new rail is forecast."
    new_rail = data.wear[:, where]
    if np.isfinite(new_rail).any(axis=1).sum() < 2:
        assert subject.section.surveys
        text += f" One survey alone shows it, from row {subject.section.surveys.rows[survey]} on. "
        text += "If its readings or its date are wrong, the date here is far too late."
    elif not np.nan_to_num(new_rail).any():
        text += " It still reads exactly 0. If 0 means not measured, the date here is far too late."
    else:
        return
    yield "renewal", text


def _last_read(wear: Floats) -> Indices:
    """Each position's last survey with a reading, or -1."""
    return np.where(np.isfinite(wear), np.arange(len(wear))[:, None], -1).max(axis=0)


def _not_forecast(subject: Subject) -> Found:
    """Positions that were read but have no life. Along a profile, a few at its ends do no harm."""
    data, ranked = subject.forecast.data, subject.life.ranked
    left_out = np.isfinite(data.surface.wear).sum(axis=0)
    left_out[ranked] = 0
    (place,) = np.nonzero(left_out)
    if not len(place):
        return
    kept = np.where(data.outlier[:, place], np.nan, data.surface.wear[:, place])
    survey = _last_read(kept)
    wear = np.nan_to_num(kept[survey, np.arange(len(place))]) * (survey >= data.since[place])
    left = subject.mgt_left(wear, survey, subject.forecast.rate[ranked].max())
    at = left.argmin()
    if not data.dense or subject.is_sooner(left[at]) or 4 * len(place) > len(ranked):
        text = f"There are too few readings to forecast {counted(len(place), 'position')}. "
        last = _last_read(data.surface.wear[:, [place[at]]])[0] if survey[at] < 0 else survey[at]
        text += f"The wear at {subject.place(place[at])} was "
        text += f"{subject.amount(data.surface.wear[last, place[at]])} in the survey of "
        yield "not forecast", f"{text}{subject.survey(last)}, and it may be due sooner."


def _not_read_lately(subject: Subject) -> Found:
    """A position that is among the first due, and that the latest surveys missed."""
    data, life = subject.forecast.data, subject.life
    # Every survey misses a place here and there, and the forecast bridges that.
    dates = data.surface.dates.to_numpy()
    recent = max(2, int(np.count_nonzero(dates >= dates[-1] - ONE_VISIT)))
    missed = np.isnan(data.surface.wear[-recent:, life.ranked]).all(axis=0)
    due = life.remaining <= subject.reported_mgt * (1 if data.dense else 1.5)
    if (missed := missed & due & np.isfinite(life.remaining)).any():
        at = life.ranked[np.where(missed, life.remaining, np.inf).argmin()]
        survey = _last_read(data.surface.wear[:, [at]])[0]
        text = f"The rail at {subject.place(at)} is among the first due, and was last read in the "
        yield "not read lately", f"{text}survey of {subject.survey(survey)}. Measure it again."


def _few_surveys(subject: Subject) -> Found:
    """Too few surveys of the present rail, or too few readings at the gauge point due first."""
    data, life = subject.forecast.data, subject.life
    count = np.isfinite(data.wear).sum(axis=0)
    if ((subject.forecast.basis == NEW_RAIL) & np.isfinite(data.laid))[life.ranked[life.worst]]:
        return  # The old rail gives its rate, and the log its start.
    if life.columns["mgt_low"][0] - data.surface.mgt[-1] > subject.reported_mgt:
        return  # Another measure is due before this one can be.
    most = count[life.inside].max() if len(life.inside) < FEWEST_SAMPLES else 0
    usual = max(int(median(count[life.inside])), most)
    if np.isfinite(data.surface.wear).any(axis=1).sum() == 2:
        text = "With only two surveys, an error of the gauge cannot be told from wear, so the date"
        yield "few surveys", f"{text} is only a rough guide."
    elif usual < ENOUGH_SURVEYS:
        text = f"The date rests on {counted(usual, 'survey')} of the present rail"
        yield "few surveys", f"{text}, so it is only a rough guide."
    elif not data.dense and count[at := life.ranked[life.worst]] < ENOUGH_SURVEYS:
        text = f"The date rests on {counted(count[at], 'reading')} at {subject.place(at)}"
        yield "few surveys", f"{text}, so it is only a rough guide."


def _outside_the_stretch(subject: Subject) -> Found:
    """Track that is due before the stretch that the user named."""
    life = subject.life
    if subject.is_sooner(left := life.remaining[life.worst]):
        text = "Track outside the stretch is due sooner: the worst, at "
        text += f"{subject.place(life.ranked[life.worst])}, {fate(left)}."
        yield "outside the stretch", text


def _no_growth(subject: Subject) -> Found:
    """Wear that gets no date, though its interval begins within the tonnage surveyed so far."""
    life, surface = subject.life, subject.forecast.data.surface
    earliest = life.columns["mgt_low"][0] - surface.mgt[-1]
    soon = earliest < min(subject.forecast.data.span, subject.reported_mgt)
    if np.isinf(life.first_mgt) and soon:
        when = f"within {tonnage(earliest)} MGT" if earliest else "already"
        yield "no growth", f"Wear shows no clear growth, but it may reach the limit {when}."
