"""The Weibull log-likelihood of exact lifetimes and of failures between inspections.

The cumulative hazard is written exp(log_rate) (m / reference_mgt)^shape, where `reference_mgt` is
the largest tonnage in the data. Nothing then overflows, and no result depends on the unit of m.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import special

from railmaint import NoEstimateError
from railmaint._arrays import Floats
from railmaint.failures.likelihood._search import maximiser, root_beyond

# The shapes searched. Beyond them, F is in practice a flat line or a step.
MIN_SHAPE, MAX_SHAPE = 0.02, 1e4


class Likelihood(ABC):
    """A log-likelihood in the shape and the log rate."""

    failures: float
    reference_mgt: float
    log_shape_bounds = float(np.log(MIN_SHAPE)), float(np.log(MAX_SHAPE))

    @abstractmethod
    def profile(self, shape: float) -> tuple[float, float]:
        """The highest log-likelihood at this shape, and the log rate that gives it."""

    @cached_property
    def best_shape(self) -> float:
        """The shape at which the profile log-likelihood is highest."""
        scan = np.linspace(*self.log_shape_bounds, 9)
        return float(np.exp(maximiser(lambda log: self.profile(np.exp(log))[0], scan, 1e-9)))

    def log_rates_at(self, shape: float, loglik: float) -> list[float]:
        """The two log rates at which the log-likelihood falls to `loglik`.

        With exact failure ages, a change d in the log rate lowers the log-likelihood by
        failures (e^d - 1 - d). The two real branches of Lambert's W solve that for d.
        """
        highest, log_rate = self.profile(shape)
        point = -np.exp(-1 - max((highest - loglik) / self.failures, 1e-12))
        return [log_rate + np.log(-special.lambertw(point, branch).real) for branch in (0, -1)]

    def largest_residual(self, shape: float) -> float:
        """The most by which the failures up to an age differ from those expected, if known."""
        return np.nan

    def scale_mgt(self, shape: float, log_rate: float) -> float:
        """The Weibull scale that a log rate stands for."""
        return self.reference_mgt * float(np.exp(np.clip(-log_rate / shape, -400, 400)))

    def estimate(self) -> tuple[float, float, float]:
        """The shape, scale and log-likelihood at the maximum."""
        shape = self.best_shape
        if shape > 0.999 * MAX_SHAPE:
            raise NoEstimateError(
                "No finite estimate exists: every failure is at the same age and nothing was seen "
                "to outlast it, so the likelihood keeps rising as the shape grows. Add failures at "
                "other ages, or units that survived longer."
            )
        if shape < 1.001 * MIN_SHAPE:
            raise NoEstimateError(
                "No finite estimate exists: failures do not accumulate with age in these records, "
                "so the likelihood keeps rising as the shape falls to 0. Add units watched from "
                "new, or failures whose tonnage is known more closely."
            )
        loglik, log_rate = self.profile(shape)
        return shape, self.scale_mgt(shape, log_rate), float(loglik)


class ExactLikelihood(Likelihood):
    """Each row is `count` units watched from age `entry` to age `end`, where `failures` occur.

    The log-likelihood is the sum of the log hazard at each failure, less the cumulative hazard
    from `entry` to `end` of every unit. At a given shape the best rate has a closed form.
    """

    def __init__(self, end: Floats, failures: Floats, count: Floats, entry: Floats | None) -> None:
        self.reference_mgt = float(end.max())
        self.failures, self._failures_by_row = float(failures.sum()), failures
        self._log_ages, self._weights = end / self.reference_mgt, count
        np.log(self._log_ages, out=self._log_ages)
        self._mean_log_failure_age = float(failures @ self._log_ages) / self.failures
        if entry is not None:
            # An entry takes away the hazard that was not watched, so it is a row of negative count.
            late = entry > 0
            log_entries = np.log(entry[late] / self.reference_mgt)
            self._log_ages = np.concatenate([self._log_ages, log_entries])
            self._weights = np.concatenate([count, -count[late]])

    def _powers(self, shape: float) -> Floats:
        powers = shape * self._log_ages
        return np.exp(powers, out=powers)

    def _exposure(self, shape: float) -> float:
        """The cumulative hazard of all units, at a rate of 1."""
        return float(self._weights @ self._powers(shape))

    def _sum_of_log_hazards(self, shape: float, log_rate: float) -> float:
        ageing = (shape - 1) * self._mean_log_failure_age
        return self.failures * (log_rate + np.log(shape / self.reference_mgt) + ageing)

    def loglik(self, shape: float, log_rate: float) -> float:
        return self._sum_of_log_hazards(shape, log_rate) - np.exp(log_rate) * self._exposure(shape)

    def profile(self, shape: float) -> tuple[float, float]:
        log_rate = np.log(self.failures / self._exposure(shape))
        return self._sum_of_log_hazards(shape, log_rate) - self.failures, log_rate

    def largest_residual(self, shape: float) -> float:
        log_ages, which = np.unique(self._log_ages, return_inverse=True)
        leaving, hazard = np.bincount(which, self._weights), np.exp(shape * log_ages)
        exposure = np.cumsum(leaving * hazard) + (leaving.sum() - leaving.cumsum()) * hazard
        expected = self.failures * exposure / exposure[-1]
        failed = np.bincount(
            which[: len(self._failures_by_row)], self._failures_by_row, len(hazard)
        )
        # Failures that share a rounded age may lie on either side of it.
        seen = failed.cumsum()
        return float(np.abs(expected - expected.clip(seen - failed, seen)).max())

    @cached_property
    def best_shape(self) -> float:
        """The root of the profile score, by Halley's method with bisection as a safeguard."""
        if self._mean_log_failure_age > -1 / MAX_SHAPE:
            return MAX_SHAPE
        low, high = MIN_SHAPE, MAX_SHAPE
        shape = min(max(-2 / self._mean_log_failure_age, low), high)
        for _ in range(100):
            terms, moments = self._powers(shape), []
            total = self._weights @ terms
            terms *= self._weights
            for _ in range(2):
                moments.append(terms @ self._log_ages / total)
                terms *= self._log_ages
            mean, square, cube = *moments, terms @ self._log_ages / total
            score = 1 / shape + self._mean_log_failure_age - mean
            information = 1 / shape**2 + square - mean**2
            score_curvature = 2 / shape**3 - cube + 3 * mean * square - 2 * mean**3
            step = np.inf
            if information > 0:
                correction = float(1 - score * score_curvature / (2 * information**2))
                step = float(score / information) / max(correction, 0.25)
            # The error left after a step is about the cube of the step.
            if abs(step) < 1e-3 * shape:
                return float(np.clip(shape + step, MIN_SHAPE, MAX_SHAPE))
            low, high = (shape, high) if score > 0 else (low, shape)
            if high < low * (1 + 1e-9):
                break
            shape = shape + step if low < shape + step < high else np.sqrt(low * high)
        return float(shape)


class IntervalLikelihood(Likelihood):
    """Units known to fail after `low` and by `high`: infinite for survivors, equal if exact.

    Exponents are clipped where a probability is 0 or 1 to machine precision.
    """

    def __init__(self, low: Floats, high: Floats, count: Floats) -> None:
        failed, exact, survived = np.isfinite(high), low == high, low > 0
        between = failed & ~exact
        self.reference_mgt = float(max(low.max(), high[failed].max()))
        self.failures = float(count[failed].sum())
        self._log_lows = np.log(low[survived] / self.reference_mgt)
        self._low_counts = count[survived]
        self._exact_failures = float(count[exact].sum())
        self._sum_of_exact_logs = float(count[exact] @ np.log(low[exact] / self.reference_mgt))
        self._log_highs = np.log(high[between] / self.reference_mgt)
        self._high_counts = count[between]
        with np.errstate(divide="ignore"):
            self._log_ratios = np.log(low[between] / high[between])

    def _log_hazards(self, shape: float) -> tuple[float, Floats]:
        """At a rate of 1: the log of all the hazard survived, and of that within each interval."""
        oldest = self._log_lows.max()
        relative = self._low_counts @ np.exp(shape * (self._log_lows - oldest))
        within = shape * self._log_highs + np.log(-np.expm1(shape * self._log_ratios))
        return shape * oldest + np.log(relative), within

    def loglik(self, shape: float, log_rate: float) -> float:
        survived, within = self._log_hazards(shape)
        within = within + log_rate
        chances = np.log(-np.expm1(-np.exp(np.clip(within, -30, 5)))) + np.minimum(within + 30, 0)
        exact = self._exact_failures * (log_rate + np.log(shape / self.reference_mgt))
        exact += (shape - 1) * self._sum_of_exact_logs
        return float(self._high_counts @ chances + exact - np.exp(min(survived + log_rate, 600)))

    def profile(self, shape: float) -> tuple[float, float]:
        survived, within = self._log_hazards(shape)

        def excess_log_rate(log_rate: float) -> float:
            """Positive where the score is negative, and 0 at the best rate."""
            hazards = np.exp(np.clip(within + log_rate, -30, 6))
            failures = self._exact_failures + self._high_counts @ (hazards / np.expm1(hazards))
            return log_rate + survived - np.log(failures)

        log_rate = root_beyond(excess_log_rate, np.log(self.failures) - survived + 1, -2)
        return self.loglik(shape, log_rate), log_rate

    def log_rates_at(self, shape: float, loglik: float) -> list[float]:
        """The two log rates at which the log-likelihood falls to `loglik`, by root finding."""
        highest, log_rate = self.profile(shape)
        if highest <= loglik:
            return [log_rate]
        step = 2 / np.sqrt(self.failures)
        return [
            root_beyond(lambda rate: self.loglik(shape, rate) - loglik, log_rate, side * step)
            for side in (-1, 1)
        ]
