"""Whether wear started from zero: one more thing that each candidate may or may not assume."""

import numpy as np
from scipy.special import betaln

from railmaint._arrays import Floats
from railmaint.wear.forecast.pooled._averaging import Fits, relative
from railmaint.wear.forecast.pooled._candidates import Candidates
from railmaint.wear.forecast.pooled._kalman import kalman_filter
from railmaint.wear.forecast.pooled._population import UNLIKE, learned_prior, mixture

# No survey saw how a clock bent before the first. So this share of its bend is in doubt.
_UNSEEN = 0.25


def from_zero(
    candidates: Candidates,
    fits: Fits,
    readings: Floats,
    prior: Floats,
    width: Floats,
    offset: Floats | float = 0.0,
) -> Fits:
    """The `fits`, averaged over whether each series read 0 at its candidate's origin.

    The evidence is how well the `readings` foretell that 0, against a value anywhere in a range of
    this `width`. Each series has its own `prior` chance, which the others' evidence then changes.
    Its zero may be off by an `offset` with this standard deviation.
    """
    free, (variance, freedom, _) = fits.filtered, fits.noise
    read = np.isfinite(readings).sum(axis=0)
    times = np.vstack([candidates.origin[None], candidates.times])
    departure = (candidates.origin - candidates.origin[0]) * free.state.rate
    weight = np.ones(np.broadcast(times, variance).shape)
    weight[0] /= 1 + ((_UNSEEN * departure) ** 2 + offset**2) / variance
    readings = np.vstack([np.zeros(len(prior)), readings])[:, None]
    anchored = kalman_filter(times, readings, candidates.level_walk, candidates.rate_walk, weight)
    missed = np.maximum(anchored.squares - free.squares, 0)
    # The density of Student's t, over that of the uniform range.
    evidence = -(freedom + 1) / 2 * np.log1p(missed / (variance * freedom))
    evidence -= betaln(freedom / 2, 0.5) + np.log(variance * freedom / weight[0] / width**2) / 2
    evidence = np.exp(evidence - (anchored.log_determinant - free.log_determinant) / 2)

    posterior = candidates.prior * relative(fits.log_likelihood, candidates)
    overall = (posterior * evidence).sum(axis=0) / posterior.sum(axis=0)
    # Readings on an exact line leave nothing to learn.
    prior = np.where((free.squares[0] < 1e-12 * variance[0]) & (read > 2), 0, prior)
    # Only a series whose age is in doubt says anything of what the file's `mgt` stands for.
    unsure = (prior > 0) & (prior <= 0.5)
    chances = np.array([prior, 1 - prior])
    learned = learned_prior(chances, np.array([np.where(unsure, overall, 1), np.ones(len(prior))]))
    chance = np.where(unsure, (learned[0] + UNLIKE * prior) / (1 + UNLIKE), prior)
    both = chance * evidence + 1 - chance
    share = (chance * evidence / both)[None]
    parts = (share, anchored.state.scaled(variance)), (1 - share, free.state.scaled(variance))
    filtered = free._replace(state=mixture(*parts).scaled(1 / variance))
    return Fits(filtered, fits.noise, *(values + np.log(both) for values in fits[2:]))
