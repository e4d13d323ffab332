"""The level and rate of many series, each averaged over the candidates by marginal likelihood.

Arrays have the axes (candidates, series), after the surveys' if they have that.
"""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats, Indices
from railmaint.wear.forecast._safety import (
    LARGEST_FALL,
    another_step,
    believed_bend,
    share_taken_alone,
)
from railmaint.wear.forecast._trend import student_factor
from railmaint.wear.forecast.pooled._candidates import Candidates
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
# A logarithm of odds that outweighs any prior.
_DECISIVE = 50.0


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
    candidates: Candidates, readings: Floats, least_noise: Floats, weight: Floats | float = 1.0
) -> Fits:
    """Filter the (surveys, series) `readings`, whose noise has at least the variance given."""
    walks = candidates.level_walk, candidates.rate_walk
    filtered = kalman_filter(candidates.times, readings, *walks, weight)
    squares = filtered.squares
    freedom = np.isfinite(readings).sum(axis=0) - 2
    size = np.sqrt(np.nanmean(readings**2, axis=0) + least_noise)
    # Readings on an exact line are steady, whatever their rounding could hide.
    exact = (squares[0] < 1e-12 * least_noise) & (freedom > 0)
    squares = np.maximum(squares, least_noise * filtered.precision)
    noise = moderated_noise(squares, freedom, size)
    # The prior is flat in the rise over the surveys, which means the same on every clock.
    of_path = np.log(-candidates.times[0]) - filtered.log_determinant / 2
    of_path[0] += _DECISIVE * exact
    of_noise_alone = -freedom / 2 * np.log(squares)
    return Fits(filtered, noise, of_path + noise.log_likelihood, of_path + of_noise_alone)


def average(candidates: Candidates, fits: Fits, day: Indices | None = None) -> Averaged:
    """Bayesian model averaging, with each series either like the others or on its own.

    `day` labels each of the (surveys, series) readings, if those of one day may share an error.
    """
    prior, likelihood = candidates.prior, relative(fits.log_likelihood, candidates)
    shared, independence = 0.0, 1.0
    if day is not None:
        best = fits.log_likelihood.sum(axis=-1).argmax()
        innovations = fits.filtered.innovations[:, best] / np.sqrt(fits.noise.variance[best])
        shared, independence = same_day_error(innovations, day)

    own = shrunk = fits.filtered.state.scaled(fits.noise.variance)
    like = learned_prior(prior, likelihood, independence) * likelihood
    unlike = UNLIKE * prior * likelihood
    if likelihood.shape[-1] >= FEWEST_SERIES:
        estimates = mixture((_normalised(like), own))
        population = fit_population(estimates.scaled(1 - shared))
        shrunk, likeness = shrink(own, population, shared, LARGEST_FALL)
        like = like * likeness
    total = (like + unlike).sum(axis=0)
    like, unlike = like / total, unlike / total
    # The other series must not hide a rise that a series shows by itself.
    alone = _normalised(prior * relative(fits.log_likelihood_alone, candidates))
    hidden_rise = ((alone - like - unlike) * (candidates.rise > 1.01)).sum(axis=0)
    set_apart = share_taken_alone(hidden_rise)
    like, unlike = (1 - set_apart) * like, (1 - set_apart) * unlike + set_apart * alone
    weight = like + unlike

    def mean(values: Floats) -> Floats:
        return (weight * values).sum(axis=0)

    widening = student_factor(mean(fits.noise.freedom))
    noise = widening * fits.noise.variance
    return Averaged(
        state=mixture((like, shrunk.scaled(widening)), (unlike, own.scaled(widening))),
        noise=mean(noise),
        level_walk=mean(noise * candidates.level_walk),
        rate_walk=mean(noise * candidates.rate_walk + another_step(own.rate, candidates.rise)),
        clock=(weight * candidates.times).sum(axis=1),
        bend=believed_bend(candidates.bend, weight),
    )


def relative(log_likelihood: Floats, candidates: Candidates) -> Floats:
    """Each possible candidate's likelihood, as a share of that of the series' best."""
    log_likelihood = np.where(candidates.prior > 0, log_likelihood, -np.inf)
    return np.exp(log_likelihood - log_likelihood.max(axis=0))


def _normalised(weight: Floats) -> Floats:
    return weight / weight.sum(axis=0)
