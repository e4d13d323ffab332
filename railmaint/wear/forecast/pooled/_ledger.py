"""Ledgers: coarse readings that never fall, stand still for several surveys, and then jump.

Such a record is a process of jumps, and not a line with noise. So a forecast starts from the last
reading, and the rate at a point is its wear so far over the tonnage in which that wear arose: its
*life* so far. That is either the rail's stated age, or is unknown. The evidence is the share of the
wear that arose during the surveys, which is quasi-binomial, as for a gamma process.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats
from railmaint.wear.forecast._trend import Trend
from railmaint.wear.forecast.pooled._population import UNLIKE, learned_prior
from railmaint.wear.forecast.pooled._rail import Rail

# The candidates for a life that is not the stated age, in spans of the rail's surveys.
_LIVES = 1 + np.geomspace(0.01, 100, 40)
# The prior weight of a point that does not wear in proportion to the rest of its rail.
_ODD_POINT = 0.003
# Two judgements of errors that more points do not lessen, as standard deviations. The growth in a
# few years may differ from the usual by this share, and an entry may lag by this share of a jump.
_UNUSUAL_YEARS, _LAG = 0.2, 0.3
# A highest reading so far rises fastest at first, so up to this many first steps are not counted.
_SETTLING = 3
# The prior weight of a life that is longer than the stated age, against that of a shorter one.
_LONGER = 0.05
# The scatter between surveys counts for this many points, in judging how scatter builds up.
_STEP_WEIGHT = 8


class _Book(NamedTuple):
    """A rail's `last` readings, its `age` then, and their `growth` in the `window` of MGT before.

    `expected` is a steady share of that growth for each survey but the first, and `excess` is what
    the survey added beyond it. `day` labels those surveys.
    """

    last: Floats
    age: Floats
    growth: Floats
    window: Floats
    expected: Floats
    excess: Floats
    day: Floats

    @classmethod
    def of(cls, rail: Rail) -> "_Book":
        read, points = np.isfinite(rail.wear), np.arange(rail.wear.shape[1])
        surveys = np.arange(len(read))[:, None]
        latest = np.maximum.accumulate(np.where(read, surveys, read.argmax(axis=0)))
        settled = min(_SETTLING, len(read) // 4)
        wear, age = rail.wear[latest[settled:], points], rail.age[latest[settled:]]
        growth, window = np.maximum(wear[-1] - wear[0], 0), age[-1] - age[0]
        expected = np.diff(age, axis=0) * growth / (window + 1e-100)
        excess = np.diff(wear, axis=0) - expected
        last = np.maximum(wear[-1], growth)
        return cls(last, age[-1], growth, window, expected, excess, rail.day[settled + 1 :])

    def log_likelihood(self, lives: Floats) -> Floats:
        """(candidates, points), for jumps of one unit of wear."""
        share = np.clip(self.window / lives, 1e-3, 0.99)
        return self.growth * np.log(share) + (self.last - self.growth) * np.log1p(-share)


def ledgers(rails: Sequence[Rail]) -> list[Trend]:
    """Each rail's forecast. The rails share the size of their jumps, and what `mgt` stands for."""
    books = list(map(_Book.of, rails))
    # The variance that a point gains with a unit of wear, and that points gain together.
    jump = _jump(books, [book.excess for book in books])
    jump = max(jump, min(rail.rounding for rail in rails) / 2, 1e-9)
    lives = [
        np.vstack([book.age, np.maximum(np.ptp(rail.age) * _LIVES[:, None], book.window)])
        for rail, book in zip(rails, books, strict=True)
    ]
    fits = [book.log_likelihood(life) for book, life in zip(books, lives, strict=True)]
    weights = _weights_of_rails(rails, books, fits, jump)
    for k, (book, fit) in enumerate(zip(books, fits, strict=True)):
        own = _likelihood(fit, book.growth, 1, jump, jump)
        weight = weights[k][:, None] * (weights[k] @ own) + _ODD_POINT * own / len(own)
        weights[k] = weight / weight.sum(axis=0)
    rates = [book.last / life for book, life in zip(books, lives, strict=True)]
    means = [(weight * rate).sum(axis=0) for weight, rate in zip(weights, rates, strict=True)]
    noise, lasting = _scatter(books, means, jump)
    trends = []
    for rail, book, life, weight, rate, mean in zip(
        rails, books, lives, weights, rates, means, strict=True
    ):
        of_rate = (weight * ((rate - mean) ** 2 + lasting * rate / life)).sum(axis=0) * rail.span**2
        read_at, per_span = (book.age - rail.age[-1]) / rail.span, mean * rail.span
        walk = lasting * per_span
        trends.append(Trend.straight(read_at, book.last, per_span, noise - walk * read_at, of_rate))
        trends[-1].variance[1] += walk
    return trends


def _jump(books: Sequence[_Book], excess: Sequence[Floats]) -> float:
    """The squares of the `excess` over the growth. Each fitted rate costs one of its steps."""
    growth = sum(book.growth.sum() * (1 - 1 / len(book.day)) for book in books)
    return sum((each**2).sum() for each in excess) / (growth + 1e-100)


def _likelihood(
    fit: Floats, growth: Floats, points: Floats | int, jump: float, joint_jump: float
) -> Floats:
    """Each candidate's likelihood over the best one's, for groups of `points` with this growth."""
    lag = _LAG * jump * points
    dispersion = max(joint_jump, jump) + _UNUSUAL_YEARS**2 * growth + lag**2 / (growth + lag)
    return np.exp(np.maximum((fit - fit.max(axis=0)) / dispersion, -200))


def _weights_of_rails(
    rails: Sequence[Rail], books: Sequence[_Book], fits: Sequence[Floats], jump: float
) -> list[Floats]:
    """The whole file weighs the stated age. The rails learn the other lives from each other."""
    by_survey = [book.excess.sum(axis=1) for book in books]
    day = np.unique(np.concatenate([book.day for book in books]), return_inverse=True)[1]
    by_day = np.bincount(day, np.concatenate(by_survey)).astype(float)
    fit = np.array([each.sum(axis=1) for each in fits]).T
    growth, points = np.array([(book.growth.sum(), len(book.growth)) for book in books]).T
    own = _likelihood(fit, growth, points, jump, _jump(books, by_survey))
    whole = _likelihood(fit.sum(axis=1), growth.sum(), points.sum(), jump, _jump(books, [by_day]))
    longer = _LIVES[:, None] > [rail.age[-1] / np.ptp(rail.age) for rail in rails]
    prior = np.where(longer, _LONGER, 1) / len(_LIVES)
    from_zero = np.array([rail.from_zero for rail in rails])
    whole = whole if len(rails) > 1 else np.ones(len(whole))
    stated = from_zero * whole[0] / (whole[1:] @ prior)
    stated = np.maximum(stated / (stated + 1 - from_zero), 2 * from_zero - 1)
    usual = prior * (whole[1:, None] / whole[1:].max() + UNLIKE)
    learned = learned_prior(usual / usual.sum(axis=0), own[1:])
    others = (1 - stated) * learned + UNLIKE * prior
    weight = np.vstack([stated, others]) * own
    return list((weight / weight.sum(axis=0)).T)


def _scatter(books: Sequence[_Book], rates: Sequence[Floats], jump: float) -> tuple[float, float]:
    """A later reading's variance: a constant, and what it gains with each unit of wear.

    They are fitted to the misses over one step, and over the whole record. A book of the highest
    reading so far misses by little more over many steps than over one.
    """
    step = np.concatenate([book.expected.ravel() for book in books]).mean()
    growth, last = (
        np.concatenate([getattr(b, name) for b in books]) for name in ("growth", "last")
    )
    whole = np.concatenate([rate * book.window for rate, book in zip(rates, books, strict=True)])
    # The rates rest on these readings too, so they miss them by less than they will miss others.
    exposure = np.maximum(whole * (1 - whole / (last + 1e-100)) - step, 1e-100).sum()
    lasting = np.clip(
        (((growth - whole) ** 2).sum() - len(whole) * jump * step) / exposure, 0, None
    )
    lasting = (len(whole) * min(lasting, 2 * jump) + _STEP_WEIGHT * jump) / (
        len(whole) + _STEP_WEIGHT
    )
    return max(jump - lasting, 0) * step, lasting
