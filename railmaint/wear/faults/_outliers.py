"""Outliers: readings, or whole surveys, far from the rest."""

import numpy as np
from scipy.ndimage import binary_opening
from scipy.special import stdtrit

from railmaint._arrays import Floats, Mask
from railmaint.wear._lines import MANY_POSITIONS, Lines, fit_lines
from railmaint.wear._surveys import MAD_TO_SD, median, row_medians
from railmaint.wear.faults._ledgers import Steps
from railmaint.wear.faults._spikes import find_spikes

# Normal noise lies this many standard deviations out about once in two million readings.
_OUTLIER_SD = 5.0
# Each round sets aside at most one reading of a position, or one survey.
_ROUNDS = 5
# The levels of wear between which a survey's gain is measured, and beyond which it is not applied.
_GAIN_QUANTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.9])
# A rise over this many neighbouring positions is no slip of one reading.
_LONG_RUN = 5
# A lone spike lies this many times as far from its neighbours as the position's other readings do,
# and this many usual steps between neighbours away from them.
_TIMES_THE_OTHERS, _USUAL_STEPS = 5, 10
# A scale from n readings is uncertain, so the bound grows by the share this / n.
_SMALL_SAMPLE = 15
# A survey is set aside beyond this quantile of Student's t. It must also be off by this many times
# the noise of a reading, and by this share of the growth over all surveys.
_SURVEY_QUANTILE, _SURVEY_NOISES, _SURVEY_GROWTH = 0.9995, 3, 0.1


def find_outliers(t: Floats, wear: Floats, *, dense: bool, rounding: float) -> Mask:
    """Readings, or whole surveys, that lie far from the rest.

    The readings of a `dense` profile are judged by studentised residuals from each position's
    line, against a median absolute deviation. Those of gauge points are judged by `find_spikes`.
    No scatter is taken to be less than that of `rounding`.
    """
    present = np.isfinite(wear)
    kept = present.copy()
    floor = max(1e-6 * np.fmax.reduce(np.abs(wear), None, initial=0), rounding / np.sqrt(12))
    if not dense:
        kept &= ~find_spikes(t, wear, floor)
    elif wear.shape[1] >= MANY_POSITIONS:
        kept &= ~_lone_spikes(wear, present, floor)
    for _ in range(_ROUNDS):
        weight, values = kept.astype(float), np.where(kept, wear, 0)
        lines = fit_lines(t, values, weight)
        outlying = np.zeros_like(kept)
        if dense and (lines.readings > 3).sum() >= 3:
            effects = _robust_effects(kept & (lines.readings > 3), lines)
            outlying = _outlying_readings(
                t, kept, fit_lines(t, weight * (values - effects), weight), floor
            )
        if not outlying.any() and _some_survey_is_off(kept, lines):
            lines, offsets = _without_survey_effects(t, values, weight, lines)
            outlying = kept & _outlying_survey(t, kept, lines, offsets, floor)[:, None]
        if not outlying.any():
            break
        kept &= ~outlying
    outlier = present & ~kept
    if outlier.any() and Steps.of(wear).of_a_ledger:
        # A jump is no slip, unless a later entry takes it back.
        outlier &= (wear < np.fmax.accumulate(wear)).any(axis=0)
    if (twice := outlier[-2:].all(axis=0)).any():
        # Two high readings at one place, in the last two surveys, confirm each other.
        expected = lines.at(t[-2:])
        outlier[-2:, twice & (wear[-2:] > expected).all(axis=0)] = False
    return outlier


def _robust_effects(judged: Mask, lines: Lines) -> Floats:
    """Each survey's offset and gain, from its median residuals on more and on less worn track."""
    levels = np.sort(lines.mean[judged.any(axis=0)])
    least, low, middle, high, most = levels[(len(levels) * _GAIN_QUANTILES).astype(int)]
    overall = row_medians(lines.residual, judged)[:, None]
    if len(levels) < MANY_POSITIONS or low == high:
        return overall
    rest, worn = lines.residual - overall, lines.mean >= middle
    below, above = (row_medians(rest[:, half], judged[:, half])[:, None] for half in (~worn, worn))
    return overall + below + (above - below) * (lines.mean.clip(least, most) - low) / (high - low)


def _lone_spikes(wear: Floats, read: Mask, floor: float) -> Mask:
    """Where two to four readings cannot outvote each other, the positions beside them decide."""
    spikes = np.zeros_like(read)
    count = read.sum(axis=0)
    (thin,) = np.nonzero((count >= 2) & (count <= 4))
    if len(thin):
        beside = wear[:, np.clip(thin[:, None] + np.arange(-3, 4), 0, wear.shape[1] - 1)]
        middle = np.isfinite(beside).sum(axis=2, keepdims=True) // 2
        usual = np.take_along_axis(np.sort(beside), middle, axis=2)[..., 0]
        away = np.nan_to_num(np.abs(wear[:, thin] - usual))
        stands_out = away > _TIMES_THE_OTHERS * np.sort(away, axis=0)[-2]
        steps = np.abs(np.diff(wear)) if stands_out.any() else np.zeros(0)
        steps = steps[steps > floor]
        bound = _USUAL_STEPS * median(steps) if len(steps) else np.inf
        spikes[:, thin] = stands_out & (away > bound)
    return spikes


def _outlying_readings(t: Floats, kept: Mask, lines: Lines, floor: float) -> Mask:
    """At most one reading a position: the furthest from its line, if that is far enough."""
    judged = kept & (lines.readings > 3)
    leverage = (t[:, None] - lines.centre) ** 2 / np.maximum(lines.spread, 1e-14)
    leverage += 1 / np.maximum(lines.readings, 1)
    away = judged * np.abs(lines.residual) / np.sqrt(np.maximum(1 - leverage, 0.01))
    by_survey = row_medians(away, judged)
    scale = np.maximum(MAD_TO_SD * np.maximum(by_survey, median(away[judged])), floor + 1e-300)
    score = away / scale[:, None]
    worst = score.max(axis=0)
    outlying = (score == worst) & (worst > _OUTLIER_SD * (1 + _SMALL_SAMPLE / judged.sum()))
    if not outlying.any():
        return outlying
    # Where all the other surveys scatter too, the rail is only hard to measure.
    (columns,) = np.nonzero(lines.readings > 3)
    others = _without_worst(t, kept & (score < worst), lines)[columns] / median(scale) ** 2
    beside = np.lib.stride_tricks.sliding_window_view(np.pad(others, 4, "reflect"), 9)
    outlying[:, columns] &= worst[columns] ** 2 > _OUTLIER_SD**2 * median(beside)
    # A long rise in the last survey may be real damage. It is safer to believe it.
    rise = (lines.residual[-1] > 0) & (score[-1] > 3)
    outlying[:, binary_opening(rise, np.ones(_LONG_RUN))] = False
    return outlying


def _without_worst(t: Floats, kept: Mask, lines: Lines) -> Floats:
    """Each position's residual variance about a line through the readings still `kept`."""
    rest = fit_lines(t, lines.residual * kept, kept.astype(float))
    return (rest.residual**2).sum(axis=0) / np.maximum(rest.readings - 2, 1)


def _some_survey_is_off(kept: Mask, lines: Lines) -> bool:
    """A quick and lenient look, which saves most sections the work of `_outlying_survey`."""
    offsets = lines.residual.sum(axis=1) / np.maximum(kept.sum(axis=1), 1)
    return bool(np.abs(offsets).max() ** 2 > (lines.residual**2).sum() / max(kept.sum(), 1))


def _outlying_survey(t: Floats, kept: Mask, lines: Lines, offsets: Floats, floor: float) -> Mask:
    """The survey, if any, whose offset is out of all proportion to the others'.

    The test is that of an externally studentised residual. A high last survey is believed.
    """
    outlying = np.zeros(len(t), bool)
    (used,) = np.nonzero((kept & (lines.readings > 2)).any(axis=1))
    if len(used) < 5 or not np.ptp(t[used]):
        return outlying
    x, rest = t[used] - t[used].mean(), offsets[used]
    room = np.maximum(1 - 1 / len(x) - x**2 / (x @ x), 1e-9)
    worst = int(np.argmax(rest**2 / room))
    own = rest[worst] ** 2 / room[worst]
    others = max(rest @ rest - own, 0) / (len(x) - 3)
    noise = np.sqrt((lines.residual**2).sum() / kept.sum())
    rise = abs(np.average(lines.slope, weights=lines.spread + 1e-300)) * np.ptp(x)
    significant = own > others * stdtrit(len(x) - 3, _SURVEY_QUANTILE) ** 2
    least = max(_SURVEY_NOISES * noise, _SURVEY_GROWTH * rise, floor)
    large = abs(rest[worst]) / room[worst] > least
    last_and_high = worst == len(x) - 1 and rest[worst] > 0
    outlying[used[worst]] = significant and large and not last_and_high
    return outlying


def _without_survey_effects(
    t: Floats, wear: Floats, weight: Floats, lines: Lines
) -> tuple[Lines, Floats]:
    """What each survey adds to its readings beyond the lines: an offset and a change of contrast.

    Returns the lines fitted without those effects, and the offsets.
    Their own trends in t cannot be told from wear, and are left in the lines.
    """
    offset = weight * (t[:, None] - lines.centre)
    to_mean = weight / np.maximum(lines.readings, 1)
    to_slope = offset / np.where(lines.spread > 0, lines.spread, np.inf)

    def solve(pattern: Floats) -> Floats:
        square = pattern**2
        normal = np.diag(weight @ square)
        normal -= (to_mean * square) @ weight.T + (to_slope * square) @ offset.T
        values, vectors = np.linalg.eigh(normal)
        values[values < 1e-9 * square.sum() + 1e-300] = np.inf
        return vectors @ (vectors.T @ (lines.residual @ pattern) / values)

    offsets = solve(np.ones(len(lines.readings)))
    effects = np.tile(offsets[:, None], len(lines.mean))
    if (full := lines.readings > 2).sum() >= MANY_POSITIONS:
        pattern = lines.mean - np.median(lines.slope[full]) * lines.centre
        pattern -= np.average(pattern, weights=np.maximum(lines.readings - 2, 0))
        effects += np.outer(solve(pattern), pattern)
    return fit_lines(t, weight * (wear - effects), weight), offsets
