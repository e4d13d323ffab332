"""What series learn from each other, by empirical Bayes: their noise, their model and their rate.

In every array, the last axis is the series.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from railmaint._arrays import Floats, Indices
from railmaint.wear.forecast.pooled._kalman import State

# The prior weight of a series being unlike the others, against the typical member's 1. The two
# are level where a series is 2.6 standard deviations from the population. A judgement.
UNLIKE = 0.03
# The candidates' prior weights count for as much as this many series.
_CONCENTRATION = 4.0
# How much the logarithm of the noise's variance differs between series, before any is seen: that
# of a variance with four degrees of freedom.
_USUAL_VARIETY = 0.65
_ROUNDS = 30


class Noise(NamedTuple):
    """The `variance` of a reading, its degrees of `freedom`, and the series' `log_likelihood`."""

    variance: Floats
    freedom: Floats
    log_likelihood: Floats


def moderated_noise(squares: Floats, freedom: Floats, size: Floats) -> Noise:
    """Each series' noise, under an inverse-gamma prior that is fitted to the other series.

    The prior matches the mean and variance of the logarithms of their variances, as in Smyth
    (2004), "Linear models and empirical Bayes methods for assessing differential expression in
    microarray experiments". Its scale follows a power of the series' `size`, since more wear often
    scatters more. With no other series it is flat in the logarithm.
    """
    half = np.maximum(freedom, 1) / 2
    logs, sampling = np.log(squares / 2) - digamma(half), polygamma(1, half)
    weight = (freedom > 0) / (sampling + _USUAL_VARIETY)
    size = np.log(size) - np.average(np.log(size), weights=weight)
    # The power is that of a ridge regression, from 0 (a constant error) to 2 (a relative one).
    of_size = np.clip(logs @ (weight * size) / (weight @ size**2 + 1), 0, 2)[..., None] * size
    logs = logs - of_size
    total = (logs @ weight)[..., None]
    excess = (logs - total / weight.sum()) ** 2 - sampling
    variety = (excess @ weight**2 + 2 * _USUAL_VARIETY) / (weight @ weight + 2)
    others = weight.sum() - weight + 1e-12
    variety = np.maximum(variety, _USUAL_VARIETY / 10)[..., None] + 1 / others
    # This inverts the trigamma function, to second order.
    shape = (1 + np.sqrt(1 + 2 * variety)) / (2 * variety)
    log_scale = (total - weight * logs) / others + of_size + digamma(shape)
    new_shape, new_scale = shape + freedom / 2, np.exp(log_scale) + squares / 2
    log_likelihood = shape * log_scale - new_shape * np.log(new_scale)
    log_likelihood += gammaln(new_shape) - gammaln(shape)
    return Noise(new_scale / new_shape, 2 * new_shape, log_likelihood)


def learned_prior(prior: Floats, likelihood: Floats, independence: float = 1.0) -> Floats:
    """Each series' prior for the candidates, given the other series.

    Each of those counts as `independence` of a series. The candidates' weights have a Dirichlet
    prior. A series' own evidence is left out of its prior: collapsed variational Bayes of order
    zero. The first axis is the candidates.
    """
    series = likelihood.shape[-1]
    learned = counts = _CONCENTRATION * prior
    for _ in range(_ROUNDS if series > 1 else 0):
        posterior = learned * likelihood
        posterior *= independence / posterior.sum(axis=0)
        learned = counts + posterior.sum(axis=-1, keepdims=True) - posterior
    return learned / (_CONCENTRATION + independence * (series - 1))


def same_day_error(innovations: Floats, day: Indices) -> tuple[float, float]:
    """The share of error that series read on one day have in common, and their independence.

    The first is the intraclass correlation of their standardised `innovations`. The second is the
    rest of the error, over the design effect of a cluster sample: 1 if nothing is shared.
    """
    counted = np.abs(innovations) > 1e-9
    values, day = innovations[counted], day[counted]
    count, total, squares = (np.bincount(day, values**power) for power in range(3))
    others = np.maximum(count - 1, 0)
    if not others.any():
        return 0.0, 1.0
    shared = float(np.clip((total**2 - squares).sum() / (others @ squares), 0, 0.99))
    return shared, (1 - shared) / (1 + shared * float(others @ count / count.sum()))


def mixture(*parts: tuple[Floats, State]) -> State:
    """The mean and covariance of weighted states, summed over the parts and the first axis."""
    level, rate = np.sum(
        [[(weight * mean).sum(axis=0) for mean in part[:2]] for weight, part in parts], axis=0
    )
    moments = np.zeros((3, *np.shape(level)))
    for weight, part in parts:
        of_level, of_rate = part.level - level, part.rate - rate
        for k, spread in enumerate([of_level**2, of_level * of_rate, of_rate**2]):
            moments[k] += (weight * (part[2 + k] + spread)).sum(axis=0)
    return State(level, rate, *moments)


def shrink(
    own: State, population: State, shared: float = 0.0, largest_fall: float = np.inf
) -> tuple[State, Floats]:
    """Update each series' `own` estimate with the normal prior `population`.

    The `shared` part of the error is the same in every series, so it does not shrink. A rate falls
    by at most `largest_fall` of its standard errors: the limited translation of Efron and Morris,
    on one side only. Also returns exp(-d²/2), for the Mahalanobis distance d to the population.
    """
    # The 2 × 2 algebra is written out, which is far faster than NumPy's for many small matrices.
    # The own covariance is [[ll, lr], [lr, rr]], with l for level and r for rate.
    _, _, ll, lr, rr = own.scaled(1 - shared)
    a, b, c = (mine + theirs for mine, theirs in zip((ll, lr, rr), population[2:], strict=True))
    # From here on, [[a, b], [b, c]] is the inverse of the sum of the two covariances.
    a, b, c = np.array([c, -b, a]) / (a * c - b * b)
    to_level, to_rate = population.level - own.level, population.rate - own.rate
    level_gain = ll * a + lr * b, ll * b + lr * c
    rate_gain = lr * a + rr * b, lr * b + rr * c
    change = (
        level_gain[0] * to_level + level_gain[1] * to_rate,
        rate_gain[0] * to_level + rate_gain[1] * to_rate,
        -level_gain[0] * ll - level_gain[1] * lr,
        -level_gain[0] * lr - level_gain[1] * rr,
        -rate_gain[0] * lr - rate_gain[1] * rr,
    )
    allowed = 1 / np.maximum(-change[1] / np.sqrt(own.rate_variance) / largest_fall, 1)
    squared = a * to_level**2 + 2 * b * to_level * to_rate + c * to_rate**2
    shrunk = State(*(value + allowed * step for value, step in zip(own, change, strict=True)))
    return shrunk, np.exp(-np.maximum(squared, 0) / 2)


def fit_population(own: State) -> State:
    """The normal distribution of the series' true levels and rates, by the EM algorithm.

    Series that are unlike the others lose their weight. The covariance is divided by one series
    fewer than there are, which keeps it from collapsing when they are few.
    """
    weight = np.full(len(own.level), 1 / len(own.level))
    population = mixture((weight, own))
    for _ in range(_ROUNDS):
        # Wear in exact proportion to the rate must not make the covariance singular.
        population = population._replace(covariance=population.covariance * (1 - 1e-9))
        shrunk, likeness = shrink(own, population)
        weight = (likeness + 1e-9) / (likeness + UNLIKE)
        members = weight.sum()
        population = mixture((weight / members, shrunk))
        population = population.scaled(members / max(members - 1, members / 2))
    return population._replace(covariance=population.covariance * (1 - 1e-9))
