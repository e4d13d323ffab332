"""The `pooled` forecast of many rails together. `docs/wear-model.md` describes it.

A rail's readings are split into their mean at each survey, and each position's deviation from it.
The mean carries the errors that a whole survey shares. The means of all the rails are one
population of series, and the deviations at all the gauge points are another. The deviations along
a dense profile are smoothed instead.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear.forecast._summaries import Summaries, summarise
from railmaint.wear.forecast._trend import Trend
from railmaint.wear.forecast.pooled._averaging import (
    FEWEST_SERIES,
    Averaged,
    Fits,
    average,
    fit_candidates,
)
from railmaint.wear.forecast.pooled._candidates import (
    LEVEL_WALKS,
    RATE_WALKS,
    Candidates,
    every_candidate,
)
from railmaint.wear.forecast.pooled._kalman import State, kalman_filter
from railmaint.wear.forecast.pooled._ledger import ledgers
from railmaint.wear.forecast.pooled._local_change import with_local_change
from railmaint.wear.forecast.pooled._origin import from_zero
from railmaint.wear.forecast.pooled._profiles import smooth_profile, survey_weights, with_blur
from railmaint.wear.forecast.pooled._rail import Rail, side_by_side

# This many series describe a population well enough, and keep the arrays small.
_POPULATION = 250
# Fewer positions hold too few waves to tell signal from noise, and count as gauge points.
SHORTEST_PROFILE = 30
# The prior chance that a rail's gauge points all started from zero together.
_IN_PROPORTION = 0.5
# A car measures against a nominal profile, and its many readings all share that error. So its zero
# is in doubt by this share of the present wear. It is a judgement.
_ZERO_OF_A_CAR = 0.15


class _Deviations(NamedTuple):
    """How a rail's positions differ from their mean. `least_noise` is a variance."""

    clock: Floats
    readings: Floats
    weight: Floats
    least_noise: float


def pooled(rails: Sequence[Rail]) -> list[Trend | None]:
    """Each rail's forecast, or None if nothing shows how much its readings scatter.

    Many rails are dealt out into batches that are alike, and each batch is one population.
    """
    top = np.array([np.nanmax(np.abs(rail.wear)) for rail in rails])
    order = np.lexsort(np.array([top, [len(rail.age) for rail in rails]]))
    in_ledger = np.array([rails[k].ledger for k in order], bool)
    kept_so, order = order[in_ledger], order[~in_ledger]
    trends: dict[int, Trend] = {}
    if len(kept_so):
        trends.update(zip(kept_so, ledgers([rails[k] for k in kept_so]), strict=True))
    batches = math.ceil(len(order) / _POPULATION)
    for first in range(batches):
        batch = order[first::batches]
        batch = batch[_scatter_is_known([rails[k] for k in batch])]
        if len(batch):
            fitted = _fit_together([rails[k] for k in batch], top[batch].max() or 1.0)
            trends.update(zip(batch, fitted, strict=True))
    return [trends.get(k) for k in range(len(rails))]


def _scatter_is_known(rails: list[Rail]) -> Mask:
    """It takes three readings. Gauge points with two borrow from other rails of their kind."""
    own = np.array([np.isfinite(rail.wear).sum(axis=0).max() > 2 for rail in rails])
    gauged = np.array([rail.blur is None for rail in rails])
    several = np.array([len(rail.position) > 1 for rail in rails], np.intp)
    peers = np.bincount(several, own & gauged)[several]
    return own | (gauged & (peers >= FEWEST_SERIES))


def _fit_together(rails: list[Rail], largest_wear: float) -> list[Trend]:
    """Fit one population: first the rails' means, then the deviations on their means' clocks."""
    unit = float(np.median([rail.age[-1] - rail.age[0] for rail in rails]))
    summaries = [summarise((rail.age - rail.age[-1]) / rail.span, rail.wear) for rail in rails]
    # Exact readings would have an infinite likelihood.
    least_noise = np.array([rail.rounding**2 / 12 + (1e-7 * largest_wear) ** 2 for rail in rails])
    means = _fit_means(rails, summaries, least_noise, unit)
    points, profiles = {}, {}
    for k, (rail, summary) in enumerate(zip(rails, summaries, strict=True)):
        clock, readings = means.clock[-len(rail.age) :, k], rail.wear - summary.mean[:, None]
        if rail.blur is not None:
            profiles[k] = _Deviations(
                clock, readings, survey_weights(rail.age, summary.lines), least_noise[k]
            )
        elif len(rail.position) > 1:
            # Of each reading's rounding, the mean has taken its share.
            least = least_noise[k] * (1 - 1 / len(rail.position))
            points[k] = _Deviations(clock, readings, np.ones(len(clock)), least)
    # Whatever `mgt` counts from, the points were alike when their mean had no wear.
    unworn = -means.state.level / np.maximum(means.state.rate, 1e-3 * largest_wear)
    local = dict(
        zip(points, _fit_gauge_points(list(points.values()), unworn[list(points)]), strict=True)
    )
    local.update(zip(profiles, _fit_profiles(list(profiles.values())), strict=True))
    return _trends(rails, means, local, unit)


def _trends(
    rails: list[Rail], means: Averaged, local: dict[int, Floats], unit: float
) -> list[Trend]:
    """Add each rail's `local` deviations to its mean, and go from the clock's `unit` to spans."""
    of_means = _coefficients(means.state, 0.0, 0.0, 0.0)
    trends = []
    for k, rail in enumerate(rails):
        level, rate, *rest = local.get(k, 0.0) + of_means[:, k, None]
        variance = np.array(rest)
        # What the mean does next, each position does in proportion to its rate.
        share = (rate**2 + 1e-300) / (rate @ rate / len(rate) + 1e-300)
        variance[1::2] += np.outer([means.level_walk[k], means.rate_walk[k] / 3], share)
        if rail.blur is None:
            variance[0] += means.noise[k]
        scale = rail.span / unit
        rate = np.maximum(rate, 0) * scale
        bend = np.full(len(rate), means.bend[k] * scale)
        trend = Trend(level, rate, bend, variance * scale ** np.arange(4)[:, None])
        trends.append(trend if rail.blur is None else with_blur(trend, rail.position, rail.blur))
    return trends


def _fit_means(
    rails: list[Rail], summaries: list[Summaries], least_noise: Floats, unit: float
) -> Averaged:
    """The rails' mean wear. The evidence for each candidate comes from their contrasts as well."""
    age = side_by_side([rail.age for rail in rails]) / unit
    candidates = every_candidate(age)
    # Logged works explain why wear has slowed, so no other slowing is sought.
    guessed = (candidates.rise < 0.99) | (candidates.rate_walk > 0)
    explained = guessed & [rail.worked for rail in rails]
    candidates = candidates._replace(prior=np.where(explained, 0, candidates.prior))
    positions = np.array([len(rail.position) for rail in rails])
    mean = side_by_side([summary.mean for summary in summaries], np.nan)
    fits = fit_candidates(candidates, mean, least_noise / positions)
    if (positions > 1).any():
        contrast = side_by_side([summary.contrast for summary in summaries], np.nan)
        contrast = np.where(positions > 1, contrast, mean)
        of_contrast = fit_candidates(candidates, contrast, least_noise / positions)
        clearer, overlap = _compare(age, mean, contrast)
        share = (positions > 1) * clearer
        both = [
            own + share * (other - overlap * own)
            for own, other in zip(fits[2:], of_contrast[2:], strict=True)
        ]
        fits = Fits(fits.filtered, fits.noise, *both)
    # If `mgt` is not the age, the line may meet age 0 anywhere up to the present wear, or as far
    # below zero as its rate takes it.
    level, rate = (values[0] for values in fits.filtered.state[:2])
    width = np.abs(level) + np.abs(rate) * age[-1] + np.sqrt(least_noise)
    prior = np.array([rail.from_zero for rail in rails])
    offset = _ZERO_OF_A_CAR * np.abs(level) * [rail.blur is not None for rail in rails]
    fits = from_zero(candidates, fits, mean, prior, width, offset)
    _, day = np.unique(side_by_side([rail.day for rail in rails]), return_inverse=True)
    return average(candidates, fits, day.reshape(age.shape))


def _compare(age: Floats, mean: Floats, contrast: Floats) -> tuple[Floats, Floats]:
    """How far the contrast's evidence counts, and how much of it only repeats the mean's.

    The first is its share of the two series' ratios of signal to noise about straight lines. The
    second is the squared correlation of their residuals: an error of gain is in both.
    """
    read = np.isfinite(mean)
    values = np.array([age, mean, contrast])
    values = np.where(read, values - values.mean(axis=1, where=read, keepdims=True), 0)
    x, series = values[0], values[1:]
    lines = x * (x * series).sum(axis=1, keepdims=True) / (x * x).sum(axis=0)
    residuals = series - lines
    noise = (residuals**2 + 1e-12 * series**2).sum(axis=1) + 1e-100
    clarity = (lines**2).sum(axis=1) / noise + 1e-100
    overlap = residuals.prod(axis=0).sum(axis=0) ** 2 / noise.prod(axis=0)
    return clarity[1] / clarity.sum(axis=0), overlap


def _fit_gauge_points(rails: list[_Deviations], unworn: Floats) -> list[Floats]:
    """The `_coefficients` of each rail's gauge points. All the points are one population."""
    if not rails:
        return []
    clock, readings, _, least_noise = _joined(rails)
    points = [rail.readings.shape[1] for rail in rails]
    candidates = Candidates.on_clock(clock, np.repeat(unworn, points))
    fits = fit_candidates(candidates, readings, least_noise)
    width = np.repeat(
        [np.nanmax(rail.readings) - np.nanmin(rail.readings) for rail in rails], points
    )
    prior = np.full(len(width), _IN_PROPORTION)
    fits = from_zero(candidates, fits, readings, prior, width + np.sqrt(least_noise))
    fit = average(candidates, fits)
    joined = _coefficients(fit.state, fit.noise, fit.level_walk, fit.rate_walk)
    return [joined[:, columns] for columns in _columns(rails)]


def _fit_profiles(rails: list[_Deviations]) -> list[Floats]:
    """Profiles have many positions, so they share the one walk that best fits a sample of them."""
    if not rails:
        return []
    clock, readings, weight, least_noise = _joined(rails)
    freedom = np.isfinite(readings).sum(axis=0) - 2
    sample = np.flatnonzero(freedom)[:: np.count_nonzero(freedom) // (2 * _POPULATION) + 1]
    candidates = Candidates.on_clock(clock[:, sample], clock[0, sample])
    fits = fit_candidates(candidates, readings[:, sample], least_noise[sample], weight[:, sample])
    best = (fits.log_likelihood.sum(axis=1) + np.log(candidates.prior[:, 0])).argmax()
    level_walk, rate_walk = LEVEL_WALKS[best], RATE_WALKS[best]
    filtered = kalman_filter(clock, readings, level_walk, rate_walk, weight)
    squares = np.where(np.isnan(readings), np.nan, clock**2)
    parabolas = kalman_filter(clock, squares, level_walk, rate_walk, weight)
    results = []
    for rail, columns in zip(rails, _columns(rails), strict=True):
        own, innovations, *_ = filtered.part(len(rail.clock), columns)
        parabola = parabolas.part(len(rail.clock), columns)
        scatter = freedom[columns].mean(), rail.least_noise
        state, noise = smooth_profile(own, innovations, *scatter)
        state, local_walk = with_local_change(state, innovations, parabola, *scatter)
        results.append(
            _coefficients(state, 0.0, noise * level_walk, noise * rate_walk + local_walk)
        )
    return results


def _coefficients(
    state: State, noise: Floats | float, level_walk: Floats | float, rate_walk: Floats | float
) -> Floats:
    """(6, series): the level, the rate, and the cubic in the clock that is their variance."""
    variance = state.level_variance + noise, 2 * state.covariance + level_walk, state.rate_variance
    return np.array(np.broadcast_arrays(state.level, state.rate, *variance, rate_walk / 3))


def _joined(rails: list[_Deviations]) -> tuple[Floats, Floats, Floats, Floats]:
    """The fields of all the rails, with a column for each position."""
    widths = [rail.readings.shape[1] for rail in rails]
    return (
        np.repeat(side_by_side([rail.clock for rail in rails]), widths, axis=1),
        side_by_side([rail.readings for rail in rails], np.nan),
        np.repeat(side_by_side([rail.weight for rail in rails]), widths, axis=1),
        np.repeat([rail.least_noise for rail in rails], widths),
    )


def _columns(rails: list[_Deviations]) -> list[slice]:
    """Where each rail lies in `_joined`."""
    ends = np.cumsum([0, *(rail.readings.shape[1] for rail in rails)])
    return list(map(slice, ends[:-1], ends[1:]))
