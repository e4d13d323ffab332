"""The pooled forecast: rates shared along the rail, and errors shared within a survey."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from railmaint._arrays import Floats
from railmaint.wear._surveys import WearSurface
from railmaint.wear.forecast._lines import (
    KNOTS,
    MANY_POSITIONS,
    NORMAL,
    Lines,
    Trend,
    fit_lines,
    line_variance,
    survey_effects,
)
from railmaint.wear.forecast._smooth import Octaves, smooth
from railmaint.wear.forecast._survey_errors import Series, apply, shared_errors

_NEIGHBOURS = 9
# For a random walk along the rail: the error of interpolation over the squared eighth difference.
_UNSEEN = 5e-4
# How far a new rail's rate may be from the old one's, as a whole and at one position: standard
# deviations, as shares of that rate.
_NEW_RAIL, _NEW_PATTERN = 0.4, 0.1


def pooled(t: Floats, wear: Floats) -> Trend:
    """Fit (surveys, positions) wear, with NaN for gaps. Some position needs three readings."""
    size = np.nanmax(np.abs(wear)) or 1.0
    filled, count, gap_variance = fill_gaps(t, wear / size)
    surveys, positions = filled.shape
    design = np.column_stack([np.ones(surveys), t])
    to_line = np.linalg.pinv(design)
    means = filled.mean(axis=1)
    level, rate = to_line @ means
    mean = Series(means, level, rate, 0.0)
    local, variance = np.zeros((2, positions)), np.zeros((4, positions))
    contrast, scatter = None, 0.0
    if positions > 1:
        local, variance, contrast, noise, scatter = _along_the_rail(
            t, filled - means[:, None], np.maximum(count - 2, 0), to_line
        )
        mean = mean._replace(noise=noise)
    shared = shared_errors(t, mean, contrast, scatter)
    levels, rates, variance, widening = apply(
        shared, level + local[0], rate + local[1], variance + gap_variance
    )
    return Trend(
        size * levels,
        size * np.maximum(rates, 0),
        size**2 * variance,
        np.outer(widening, np.ones(positions)),
    )


def _along_the_rail(
    t: Floats, wear: Floats, freedom: Floats, to_line: Floats
) -> tuple[Floats, Floats, Series | None, float, float]:
    """Smooth wear that is measured from each survey's mean.

    Returns the levels and rates, their variance, the surveys' contrast, the variance of the noise
    in a survey's mean, and the standard deviation of one reading's noise.
    """
    surveys, positions = wear.shape
    line = to_line @ wear
    rest = wear - line[0] - np.outer(t, line[1])
    pattern = line[0] - line[0].mean()
    length = np.sqrt(pattern @ pattern)
    contrasted = positions >= MANY_POSITIONS and length > 1e-9
    pattern = pattern / length if contrasted else 0 * pattern
    seen = rest @ pattern
    rest -= np.outer(seen, pattern)

    octaves = Octaves.of(positions)
    power = octaves.windows**2
    spectra = octaves.spectrum(np.vstack([rest, line, pattern]))
    in_pattern = power @ spectra[-1] ** 2
    profiles = np.maximum(power.sum(axis=1) - in_pattern, 0.5) * freedom.mean()
    noise = power @ (spectra[:-3] ** 2).sum(axis=0) / profiles
    energy = (rest**2).sum(axis=0)
    usual = energy.sum() / freedom.sum() + 1e-24

    contrast = None
    if contrasted:
        # The pattern holds the levels' own noise, which must not be taken for contrast.
        true = line @ pattern - positions * usual * (to_line @ to_line[0]) / length
        contrast = Series(seen, true[0], true[1], float(in_pattern @ noise))

    changes = (np.diff(rest) ** 2).mean(axis=1) + 1e-24
    changes /= np.maximum(1 - to_line[0] - t * to_line[1], 0.05)
    trust = positions / (positions + 40)
    by_survey = np.clip(trust * changes / np.median(changes) + 1 - trust, 0.6, None)
    width = int(120 / (surveys - 2)) | 1
    prior = 30 / width
    by_position = (uniform_filter1d(energy, width) / usual + prior) / (
        uniform_filter1d(freedom, width) + prior
    )
    spectrum = spectra[:-3] + spectra[-3] + np.outer(t, spectra[-2])
    local, variance = smooth(t, octaves, spectrum, profiles, by_survey, by_position)
    return local, variance, contrast, float(noise.min()) / positions, float(np.sqrt(usual))


def blur_variance(trend: Trend, surface: WearSurface, since: NDArray) -> Floats:
    """The cubic variance from not knowing quite where each value lies, or what lies beside it.

    An error of position counts on slopes. Detail shorter than a sample is unseen, and is taken to
    be in proportion to the shortest detail that is seen.
    """
    variance = np.zeros_like(trend.square)
    if len(since) < MANY_POSITIONS:
        return variance
    changes = np.nan_to_num(np.diff([trend.level, trend.rate])) * (np.diff(since) == 0)
    slopes = np.pad(changes / np.diff(surface.position), ((0, 0), (1, 1)), "edge")
    slope = (slopes[:, 1:] + slopes[:, :-1]) / 2
    variance[:3] = surface._blur.position_sd**2 * _square(slope)
    # On a random walk, eighth differences have 171 times the power of fourth ones. Far less shows
    # that the rail is smooth between samples.
    fourth, eighth = np.diff(changes, 3), np.diff(changes, 7)
    rough = min((eighth[0] @ eighth[0]) / (171 * (fourth[0] @ fourth[0]) + 1e-300), 1.0)
    detail = uniform_filter1d(_square(np.pad(eighth, ((0, 0), (4, 4)), "edge")), 19)
    variance[:3] += _UNSEEN * rough**2 * surface._blur.between * detail
    return variance


def _square(line: Floats) -> Floats:
    return np.array([line[0] ** 2, 2 * line[0] * line[1], line[1] ** 2])


def fill_gaps(t: Floats, wear: Floats) -> tuple[Floats, Floats, Floats]:
    """Complete each position from its own readings, its neighbours' rates and the survey effects.

    Returns the wear, each position's count of readings, and the cubic variance that gaps add.
    """
    read = np.isfinite(wear)
    weight = read.astype(float)
    if read.all():
        return wear, weight.sum(axis=0), np.zeros((4, wear.shape[1]))
    wear = np.where(read, wear, 0)
    effects, lines, _ = survey_effects(t, wear, weight, fit_lines(t, wear, weight))
    noise = (lines.residual**2).sum() / max(np.maximum(lines.readings - 2, 0).sum(), 1) + 1e-24
    expected, doubt = _neighbours_rate(lines, noise)
    of_slope = 1 / (lines.spread / noise + 1 / doubt)
    slope = of_slope * (lines.spread * lines.slope / noise + expected / doubt)
    filled = np.where(read, wear, lines.mean + slope * (t[:, None] - lines.centre) + effects)
    of_full = 1 / (len(t) * t.var() / noise + 1 / doubt)
    lost = noise / lines.readings - noise / len(t)
    variance = line_variance(lines.centre, lost, of_slope - of_full)
    return filled, lines.readings, variance


def _neighbours_rate(lines: Lines, noise: float) -> tuple[Floats, Floats]:
    """The mean and variance of each position's rate, judging by the positions beside it."""
    spread, slope = lines.spread, lines.slope
    overall = np.average(slope, weights=spread)
    sampling = noise * np.count_nonzero(spread) / spread.sum()
    variety = max(np.average((slope - overall) ** 2, weights=spread) - sampling, 0.1 * sampling)
    kernel = np.ones(_NEIGHBOURS)
    kernel[_NEIGHBOURS // 2] = 0
    near, total = (
        np.convolve(values, kernel)[_NEIGHBOURS // 2 :][: len(values)]
        for values in (spread, spread * slope)
    )
    doubt = 1 / (near / noise + 1 / variety)
    expected = doubt * (total / noise + overall / variety)
    unexplained = np.average((slope - expected) ** 2 - doubt, weights=spread) - sampling
    return expected, doubt + max(unexplained, 0.02 * sampling)


def new_rail(t: Floats, wear: Floats, old_wear: Floats) -> Trend | None:
    """Lines through a new rail's few readings, whose rates start from the old rail's.

    None if the old rail has too few readings to give a rate and a scatter.
    """
    weight, values = np.isfinite(old_wear).astype(float), np.nan_to_num(old_wear)
    first = fit_lines(t, values, weight)
    if not (first.readings > 2).any() or not first.spread.any():
        return None
    effects, old, _ = survey_effects(t, values, weight, first)
    freedom = np.maximum(old.readings - 2, 0).sum()
    noise = (old.residual**2).sum() / freedom + 1e-24 * (np.abs(values).max() or 1) ** 2
    shared = (weight * effects**2).sum() / freedom + 0.1 * noise
    near, doubt = _neighbours_rate(old, noise)
    old_rate = (old.spread * old.slope / noise + near / doubt) / (old.spread / noise + 1 / doubt)
    if (usual := old_rate.mean()) <= 0:
        return None

    # First a factor on all the old rates, which calibration errors blur. Then each one's own.
    new = fit_lines(t, np.nan_to_num(wear), np.isfinite(wear).astype(float))
    seen, factor, of_factor = 1.0, 1.0, _NEW_RAIL**2
    if spread := new.spread.sum():
        seen = 1 + new.spread @ (new.slope - old_rate) / spread / usual
        of_seen = (noise / spread + shared / new.spread.max()) / usual**2
        of_factor = 1 / (1 / of_factor + 1 / of_seen)
        factor += of_factor / of_seen * (seen - 1)
    of_slope = 1 / (new.spread / noise + 1 / (_NEW_PATTERN * usual) ** 2)
    own = of_slope * new.spread / noise * (new.slope - seen * old_rate)
    rate = np.maximum(factor * old_rate + own, 0)
    of_rate = of_slope + of_factor * old_rate**2
    variance = line_variance(new.centre, (noise + shared) / new.readings, of_rate)
    widening = np.full((len(KNOTS), len(rate)), NORMAL)
    return Trend(new.mean - rate * new.centre, rate, variance, widening)
