"""The level and rate of many series, each averaged over the candidates by marginal likelihood.

Arrays have the axes (walks, clocks, series), after the surveys' if they have that.
"""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats, Indices
from railmaint.wear.forecast._trend import student_factor
from railmaint.wear.forecast.pooled._candidates import LEVEL_WALKS, RATE_WALKS, WALK_PRIOR, Clocks
from railmaint.wear.forecast.pooled._kalman import Filtered, State, kalman_filter
from railmaint.wear.forecast.pooled._population import (
    UNLIKE,
    Noise,
    fit_population,
    learned_prior,
    mixture,
    moderated_noise,
    same_day_error,
    shrink,
)

# A population has five parameters, so fewer series than this do not share their rates.
FEWEST_SERIES = 5
# The other series may lower a rate by this many of its standard errors, and no more.
_LARGEST_FALL = 1.0
# A bend is not carried forward below the first probability, and in full from the second. Slowing
# needs more evidence, because it makes a life longer. These are judgements.
_RISE_BELIEVED, _SLOWING_BELIEVED = (0.15, 0.5), (0.5, 0.8)
# A logarithm of odds that outweighs any prior.
_DECISIVE = 50.0
_LEVEL_WALKS, _RATE_WALKS = LEVEL_WALKS[:, None, None], RATE_WALKS[:, None, None]


class Fits(NamedTuple):
    """Every candidate's fit to every series.

    Both log-likelihoods are marginal to the level, the rate and the noise. `log_likelihood` takes
    its prior for the noise from the other series, and `log_likelihood_alone` does not.
    """

    filtered: Filtered
    noise: Noise
    log_likelihood: Floats
    log_likelihood_alone: Floats


class Averaged(NamedTuple):
    """Each series' `state` at its last survey, and what carries it forward.

    `noise` is the variance of a reading. `level_walk` and `rate_walk` are the variances gained in a
    unit of the clock. `clock` is (surveys, series). `bend` is its second derivative at the last
    survey.
    """

    state: State
    noise: Floats
    level_walk: Floats
    rate_walk: Floats
    clock: Floats
    bend: Floats


def fit_candidates(
    clocks: Clocks, readings: Floats, least_noise: Floats, weight: Floats | float = 1.0
) -> Fits:
    """Filter the (surveys, series) `readings`, whose noise has at least the variance given."""
    filtered = kalman_filter(clocks.times, readings, _LEVEL_WALKS, _RATE_WALKS, weight)
    squares = np.einsum("s...,s...->...", filtered.innovations, filtered.innovations)
    freedom = np.isfinite(readings).sum(axis=0) - 2
    size = np.sqrt(np.nanmean(readings**2, axis=0) + least_noise)
    # Readings on an exact line are steady, whatever their rounding could hide.
    exact = (squares[0, 0] < 1e-12 * least_noise) & (freedom > 0)
    squares = np.maximum(squares, least_noise * filtered.precision)
    noise = moderated_noise(squares, freedom, size)
    # The prior is flat in the rise over the surveys, which means the same on every clock.
    of_path = np.log(-clocks.times[0]) - filtered.log_determinant / 2
    of_path[0, 0] += _DECISIVE * exact
    of_noise_alone = -freedom / 2 * np.log(squares)
    return Fits(filtered, noise, of_path + noise.log_likelihood, of_path + of_noise_alone)


def average(clocks: Clocks, fits: Fits, day: Indices | None = None) -> Averaged:
    """Bayesian model averaging, with each series either like the others or on its own.

    `day` labels each of the (surveys, series) readings, if those of one day may share an error.
    """
    prior = np.outer(WALK_PRIOR, clocks.prior)[..., None]
    likelihood = _relative(fits.log_likelihood)
    shared, independence = 0.0, 1.0
    if day is not None:
        best = np.unravel_index(fits.log_likelihood.sum(axis=-1).argmax(), prior.shape[:2])
        innovations = fits.filtered.innovations[:, *best] / np.sqrt(fits.noise.variance[best])
        shared, independence = same_day_error(innovations, day)

    own = shrunk = fits.filtered.state.scaled(fits.noise.variance)
    like = learned_prior(prior, likelihood, independence) * likelihood
    unlike = UNLIKE * prior * likelihood
    if likelihood.shape[-1] >= FEWEST_SERIES:
        estimates = mixture((_normalised(like), own))
        population = fit_population(estimates.scaled(1 - shared))
        shrunk, likeness = shrink(own, population, shared, _LARGEST_FALL)
        like = like * likeness
    total = (like + unlike).sum(axis=(0, 1))
    like, unlike = like / total, unlike / total
    # The other series must not hide a rise that a series shows by itself.
    alone = _normalised(prior * _relative(fits.log_likelihood_alone))
    hidden_rise = ((alone - like - unlike) * clocks.rising).sum(axis=(0, 1))
    set_apart = np.interp(hidden_rise, _RISE_BELIEVED, (0, 1))
    like, unlike = (1 - set_apart) * like, (1 - set_apart) * unlike + set_apart * alone
    weight = like + unlike

    def mean(values: Floats) -> Floats:
        return (weight * values).sum(axis=(0, 1))

    widening = student_factor(mean(fits.noise.freedom))
    noise = widening * fits.noise.variance
    return Averaged(
        state=mixture((like, shrunk.scaled(widening)), (unlike, own.scaled(widening))),
        noise=mean(noise),
        level_walk=mean(noise * _LEVEL_WALKS),
        rate_walk=mean(noise * _RATE_WALKS),
        clock=(weight.sum(axis=0) * clocks.times).sum(axis=1),
        bend=_believed_bend(clocks, weight.sum(axis=0)),
    )


def _relative(log_likelihood: Floats) -> Floats:
    """Each candidate's likelihood, as a share of that of the series' best."""
    return np.exp(log_likelihood - log_likelihood.max(axis=(0, 1)))


def _normalised(weight: Floats) -> Floats:
    return weight / weight.sum(axis=(0, 1))


def _believed_bend(clocks: Clocks, weight: Floats) -> Floats:
    """The mean bend of the (clocks, series) `weight`, less the part that is probably chance."""
    bend = np.zeros(weight.shape[1])
    for kind, believed in (clocks.rising, _RISE_BELIEVED), (clocks.slowing, _SLOWING_BELIEVED):
        share = np.interp((weight * kind).sum(axis=0), believed, (0, 1))
        bend += share * (weight * kind * clocks.bend).sum(axis=0)
    return bend
