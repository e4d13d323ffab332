"""Checks for a rate of wear that has changed, where the forecast follows it only in part."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from railmaint._arrays import Floats, Indices
from railmaint.wear._lines import lines_through
from railmaint.wear._surveys import MAD_TO_SD, median
from railmaint.wear.assessment._subject import Subject, fate
from railmaint.wear.assessment._words import Found
from railmaint.wear.forecast._model import ENOUGH_SURVEYS

# A profile is averaged over this many samples, so that one bad sample is not taken for a change.
_SAMPLES_A_PLACE = 5
# A change of rate is reported if chance gives it less often than this, and if the higher rate is
# this many times the lower. Both are judgements: the first keeps a long file's headline quiet.
_SIGNIFICANCE, _LEAST_RATIO = 0.002, 1.25
# The surveys for which a slower rate is doubted.
_LATELY = 3
# A ledger jumps by up to this many times the least difference that counts, with no change of rate.
_LEDGER_JUMP = 5
# As for outliers, normal noise lies this far out about once in two million readings.
_HOT_SPOT_SD = 5.0


class _Places(NamedTuple):
    """A section's wear at each gauge point, or on each few samples of a profile.

    `position` indexes each place's most worn sample, and `latest` is its wear at the last survey.
    `series` has a row for each survey, and is NaN where too little was read. Its column 0 is what
    all places share, apart from a straight line. The other columns are the rest at each place.
    """

    position: Indices
    latest: Floats
    series: Floats


class _Change(NamedTuple):
    """A rate that changed after the survey `since`, and the life at the higher of its two rates."""

    mgt_left: float
    position: int
    since: int
    earlier_rate: float
    later_rate: float


def changed_lately(subject: Subject) -> Found:
    """A rate that clearly changed, if the higher of the two rates would bring the date forward.

    The model needs several surveys to believe a rise, so it lags a recent one. It also believes a
    fall, which a changed gauge, a sensor at the end of its range or a copied survey gives as well.
    """
    if not subject.reported_mgt or not (places := _places(subject)):
        return
    surveys = len(places.series)
    later_counts = {1, 2, 3, max(surveys // 4, 1), surveys // 2}
    # The earlier surveys must fix a line, and show the scatter about it.
    splits = sorted(surveys - count for count in later_counts if surveys - count >= 3)
    changes = [change for split in splits if (change := _change(subject, places, split))]
    # A slower rate that has lasted is believed, and so is a ledger that stands still.
    doubted_from = np.inf if subject.forecast.data.steps.of_a_ledger else surveys - 1 - _LATELY
    changes = [c for c in changes if c.later_rate > c.earlier_rate or c.since >= doubted_from]
    for rising in (True, False):
        found = [each for each in changes if (each.later_rate > each.earlier_rate) == rising]
        if found and subject.is_sooner(min(found).mgt_left):
            yield _caution(subject, min(found))


def _caution(subject: Subject, change: _Change) -> tuple[str, str]:
    place, since = subject.place(change.position), subject.survey(change.since)
    earlier, later = (
        subject.amount(float(f"{100 * max(rate, 0):.2g}"))
        for rate in (change.earlier_rate, change.later_rate)
    )
    text = f"Wear at {place} grew at {earlier} per 100 MGT up to the survey of {since}, and at "
    text += f"{later} per 100 MGT since. "
    if change.later_rate > change.earlier_rate:
        return "faster lately", f"{text}If that goes on, the rail there {fate(change.mgt_left)}."
    text += "A changed gauge or a copied survey can look like this. If the earlier rate still "
    return "slower lately", f"{text}holds, the rail there {fate(change.mgt_left)}."


def _places(subject: Subject) -> _Places | None:
    """Each place is the line of its most worn sample, plus the mean residual of all its samples.

    So a sample that one survey missed makes no step in the place's wear.
    """
    data, ranked = subject.forecast.data, subject.life.ranked
    position = ranked[np.isfinite(data.wear[:, ranked]).sum(axis=0) >= ENOUGH_SURVEYS]
    if not len(position):
        return None
    samples = data.wear[:, position]
    lines = lines_through(data.t, samples)
    size = _SAMPLES_A_PLACE if data.dense else 1
    starts = np.arange(0, len(position), size)
    residual, readings = np.add.reduceat([lines.residual, np.isfinite(samples)], starts, axis=2)
    on_line = lines.at(data.t)
    most_worn = np.lexsort((-on_line[-1], np.arange(len(position)) // size))[starts]
    wear = on_line[:, most_worn] + residual / np.maximum(readings, 1)
    common = residual.sum(axis=1) / np.maximum(readings.sum(axis=1), 1)
    read = 2 * readings > size
    rest = np.where(read, wear - common[:, None], np.nan)
    series = np.column_stack([np.where(read.any(axis=1), common, np.nan), rest])
    return _Places(position[most_worn], wear[-1], series)


def _change(subject: Subject, places: _Places, split: int) -> _Change | None:
    """The place due first, of those whose last reading is off the line of the first `split`."""
    data = subject.forecast.data
    mgt_since = -data.t[split - 1] * data.span
    # The second term keeps the computer's rounding from looking significant.
    least_variance = data.rounding**2 / 12 + (1e-6 * subject.measure.limit) ** 2
    if not mgt_since or not (found := _departures(data.t, places.series, split, least_variance)):
        return None
    place, slope, departure = found
    earlier = slope / data.span
    later = earlier + departure / mgt_since
    higher = np.maximum(earlier, later)
    large = higher > _LEAST_RATIO * np.minimum(earlier, later)
    least = max(data.rounding, subject.material_wear / (2 if data.dense else 1))
    large &= np.abs(departure) > least * (_LEDGER_JUMP if data.steps.of_a_ledger else 1)
    if not large.any():
        return None
    # If wear only seems to have slowed, it is now where the earlier line puts it.
    wear = places.latest[place] - np.minimum(departure, 0)
    left = np.where(large, subject.mgt_left(wear, -1, higher), np.inf)
    at = left.argmin()
    return _Change(left[at], places.position[place[at]], split - 1, earlier[at], later[at])


def _departures(
    t: Floats, series: Floats, split: int, least_variance: float
) -> tuple[Indices, Floats, Floats] | None:
    """The places that clearly left their earlier line, its slope, and how far they are from it.

    This is Student's test of a prediction. All places share a survey's error of calibration, so
    their common part is series 0, with few degrees of freedom. What is left at each place is
    tested against the scatter of all places, with Bonferroni's correction.
    """
    lines = lines_through(t[:split], series[:split])
    (tested,) = np.nonzero(np.isfinite(series[-1]) & (lines.readings > 2) & (lines.spread > 0))
    if (count := len(tested) - 1) < 1:
        return None
    readings, centre, spread, mean, slope = (part[tested] for part in lines[:5])
    departure = series[-1, tested] - (mean - slope * centre)
    squares, freedom = (lines.residual[:, tested] ** 2).sum(axis=0), readings - 2
    # Taking out the common part costs the degrees of freedom of one place.
    squares[1:], freedom[1:] = squares[1:].sum(), max(freedom[1:].sum() * (1 - 1 / count), 1)
    variance = np.maximum(squares / freedom, least_variance)
    error = np.sqrt(variance * (1 + 1 / readings + centre**2 / spread))
    chance = stdtr(freedom, -np.abs(departure) / error)
    clear = 1 + np.flatnonzero(np.minimum(chance[0], count * chance[1:]) < _SIGNIFICANCE)
    if not len(clear):
        return None
    return tested[clear] - 1, slope[0] + slope[clear], departure[0] + departure[clear]


def hot_spot(subject: Subject) -> Found:
    """One sample of a profile that grew fast in both of the last two intervals."""
    data, ranked = subject.forecast.data, subject.life.ranked
    if not data.dense or len(data.t) < ENOUGH_SURVEYS or data.t[-3] == 0:
        return
    wear, mgt = data.surface.wear[-3:, ranked], np.diff(data.t[-3:]) * data.span
    (known,) = np.nonzero(np.isfinite(wear).all(axis=0) & (data.since[ranked] <= len(data.t) - 3))
    if not len(known):
        return
    wear, place = wear[:, known], ranked[known]
    # Against the position's own earlier rate, because its forecast has partly followed the rise.
    earlier = lines_through(data.t[:-2], data.wear[:-2, place])
    excess = np.diff(wear, axis=0) - mgt[:, None] * earlier.slope / data.span
    excess -= median(excess)[:, None]
    total = excess.sum(axis=0)
    scatter = max(MAD_TO_SD * median(np.abs(total)), data.rounding / 2)
    fast = (excess > 0).all(axis=0) & (earlier.spread > 0)
    fast &= total > max(_HOT_SPOT_SD * scatter, subject.material_wear)
    rate = (wear[-1] - wear[0]) / mgt.sum()
    left = np.where(fast, subject.mgt_left(wear[-1], -1, rate), np.inf)
    if subject.is_sooner(left.min()):
        text = f"Wear at {subject.place(place[left.argmin()])} grew fast in both of the last two "
        yield "hot spot", f"{text}intervals. At that rate it {fate(left.min())}."
