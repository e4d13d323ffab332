"""Weibull likelihoods, their maxima, and the regions from which every interval is read.

The cumulative hazard is written exp(log_rate) (m / unit)^shape, where `unit` is the largest
tonnage in the data. Nothing then overflows, and no result depends on the unit of m.

A likelihood region holds the parameters whose log-likelihood is above a floor. The range of any
quantity over the region is that quantity's profile-likelihood interval, so one set of points on
its edge serves the parameters, the best policy and its cost alike.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import optimize, special

from railmaint import InputError, NoEstimateError
from railmaint._arrays import Floats

# Beyond these a Weibull law is, for any practical purpose, a flat line or a step.
LEAST_SHAPE, MOST_SHAPE = 0.02, 1e4
_LOG_SHAPES = np.log([LEAST_SHAPE, MOST_SHAPE])


class Exact:
    """Spells watched from age `entry` to age `end`, with `failures` at the end of each."""

    def __init__(self, end: Floats, failures: Floats, count: Floats, entry: Floats | None) -> None:
        self.unit = float(end.max())
        self.failures = float(failures.sum())
        self._logs, self._weights = end / self.unit, count
        np.log(self._logs, out=self._logs)
        self._mean_log = float(failures @ self._logs) / self.failures
        if entry is not None:
            late = entry > 0
            self._logs = np.concatenate([self._logs, np.log(entry[late] / self.unit)])
            self._weights = np.concatenate([count, -count[late]])

    def _powers(self, shape: float) -> Floats:
        powers = shape * self._logs
        return np.exp(powers, out=powers)

    def _exposure(self, shape: float) -> float:
        return float(self._weights @ self._powers(shape))

    def _at_failures(self, shape: float, log_rate: float) -> float:
        log_hazard = log_rate + np.log(shape / self.unit) + (shape - 1) * self._mean_log
        return self.failures * log_hazard

    def loglik(self, shape: float, log_rate: float) -> float:
        return self._at_failures(shape, log_rate) - np.exp(log_rate) * self._exposure(shape)

    def profile(self, shape: float) -> tuple[float, float]:
        """The highest log-likelihood at this shape, and the log rate that gives it."""
        log_rate = np.log(self.failures / self._exposure(shape))
        return self._at_failures(shape, log_rate) - self.failures, log_rate

    def log_rates(self, shape: float, floor: float) -> list[float]:
        """The two log rates at which the log-likelihood falls to `floor`."""
        top, log_rate = self.profile(shape)
        point = -np.exp(-1 - max((top - floor) / self.failures, 1e-12))
        return [log_rate + np.log(-special.lambertw(point, branch).real) for branch in (0, -1)]

    @cached_property
    def shape(self) -> float:
        """The root of the profile score, which falls with shape, by bracketed Halley steps."""
        if self._mean_log > -1 / MOST_SHAPE:
            return MOST_SHAPE
        low, high = LEAST_SHAPE, MOST_SHAPE
        shape = min(max(-2 / self._mean_log, low), high)
        for _ in range(100):
            terms, moments = self._powers(shape), []
            total = self._weights @ terms
            terms *= self._weights
            for _ in range(2):
                moments.append(terms @ self._logs / total)
                terms *= self._logs
            mean, square, cube = *moments, terms @ self._logs / total
            score = 1 / shape + self._mean_log - mean
            fall = 1 / shape**2 + square - mean**2
            bend = 2 / shape**3 - cube + 3 * mean * square - 2 * mean**3
            step = np.inf
            if fall > 0:
                step = float(score / fall) / max(float(1 - score * bend / (2 * fall**2)), 0.25)
            # The error left after a step is about the cube of the step.
            if abs(step) < 1e-3 * shape:
                return float(np.clip(shape + step, LEAST_SHAPE, MOST_SHAPE))
            low, high = (shape, high) if score > 0 else (low, shape)
            if high < low * (1 + 1e-9):
                break
            shape = shape + step if low < shape + step < high else np.sqrt(low * high)
        return float(shape)


class Bracketed:
    """Units known to fail after `low` and by `high`: infinite for survivors, equal if exact."""

    def __init__(self, low: Floats, high: Floats, count: Floats) -> None:
        failed, exact, survived = np.isfinite(high), low == high, low > 0
        between = failed & ~exact
        self.unit = float(max(low.max(), high[failed].max()))
        self.failures = float(count[failed].sum())
        self._lows, self._low_counts = np.log(low[survived] / self.unit), count[survived]
        self._exact = float(count[exact].sum())
        self._exact_logs = float(count[exact] @ np.log(low[exact] / self.unit))
        self._highs, self._counts = np.log(high[between] / self.unit), count[between]
        with np.errstate(divide="ignore"):
            self._widths = np.log(low[between] / high[between])

    def _log_hazards(self, shape: float) -> tuple[float, Floats]:
        """At a rate of 1: the log of all the hazard survived, and of that within each bracket."""
        oldest = self._lows.max()
        survived = shape * oldest + np.log(self._low_counts @ np.exp(shape * (self._lows - oldest)))
        return survived, shape * self._highs + np.log(-np.expm1(shape * self._widths))

    def loglik(self, shape: float, log_rate: float) -> float:
        survived, within = self._log_hazards(shape)
        within = within + log_rate
        chances = np.log(-np.expm1(-np.exp(np.clip(within, -30, 5)))) + np.minimum(within + 30, 0)
        exact = self._exact * (log_rate + np.log(shape / self.unit))
        exact += (shape - 1) * self._exact_logs
        return float(self._counts @ chances + exact - np.exp(min(survived + log_rate, 600)))

    def profile(self, shape: float) -> tuple[float, float]:
        """The highest log-likelihood at this shape, and the log rate that gives it."""
        survived, within = self._log_hazards(shape)

        def score(log_rate: float) -> float:
            hazards = np.exp(np.clip(within + log_rate, -30, 6))
            pull = self._exact + self._counts @ (hazards / np.expm1(hazards))
            return np.log(pull) - survived - log_rate

        most = np.log(self.failures) - survived + 1
        log_rate = _root_beyond(lambda log_rate: -score(log_rate), most, -2)
        return self.loglik(shape, log_rate), log_rate

    def log_rates(self, shape: float, floor: float) -> list[float]:
        """The two log rates at which the log-likelihood falls to `floor`."""
        top, log_rate = self.profile(shape)
        if top <= floor:
            return [log_rate]
        step = 2 / np.sqrt(self.failures)
        return [
            _root_beyond(lambda rate: self.loglik(shape, rate) - floor, log_rate, side * step)
            for side in (-1, 1)
        ]

    @cached_property
    def shape(self) -> float:
        scan = np.linspace(_LOG_SHAPES[0], _LOG_SHAPES[1], 9)
        return float(np.exp(peak(lambda log: self.profile(np.exp(log))[0], scan, 1e-9)))


Likelihood = Exact | Bracketed


def _root_beyond(function: Callable[[float], float], start: float, step: float) -> float:
    """Where a function that is positive at `start` turns negative, in the direction of `step`."""
    while function(start + step) > 0:
        start, step = start + step, 2 * step
    return optimize.brentq(function, start, start + step)


def nodes(low: float, high: float, count: int) -> Floats:
    """Points that crowd toward both ends, as even steps round an ellipse do."""
    if high - low < 1e-9:
        return np.array([low])
    return low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def peak(function: Callable[[float], float], scan: Floats, tolerance: float) -> float:
    """Where a function is highest: the best point of `scan`, refined between its neighbours."""
    values = [function(point) for point in scan]
    best = int(np.argmax(values))
    found = optimize.minimize_scalar(
        lambda point: -function(point),
        bounds=(scan[max(best - 1, 0)], scan[min(best + 1, len(scan) - 1)]),
        options={"xatol": tolerance},
    )
    return float(found.x if -found.fun > values[best] else scan[best])


def span(
    function: Callable[[float], float], scan: Iterable[float], floor: float
) -> tuple[float, float]:
    """The outermost points at which a function reaches `floor`. `scan` must include its peak."""
    points = sorted(scan)
    values = np.array([function(point) for point in points])
    inside = np.flatnonzero(values >= min(floor, values.max()))

    def crossing(inner: int, outer: int) -> float:
        if not 0 <= outer < len(points) or values[inner] <= floor:
            return points[inner]
        bracket = points[inner], points[outer]
        return optimize.brentq(lambda point: function(point) - floor, *bracket, xtol=1e-6)

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)


def scale(likelihood: Likelihood, shape: float, log_rate: float) -> float:
    return likelihood.unit * float(np.exp(np.clip(-log_rate / shape, -400, 400)))


def estimate(likelihood: Likelihood) -> tuple[float, float, float]:
    """The shape, scale and log-likelihood at the maximum."""
    shape = likelihood.shape
    if shape > 0.999 * MOST_SHAPE:
        raise NoEstimateError(
            "No finite estimate exists: every failure is at the same age and nothing was seen to "
            "outlast it, so the likelihood keeps rising as the shape grows. Add failures at other "
            "ages, or units that survived longer."
        )
    if shape < 1.001 * LEAST_SHAPE:
        raise NoEstimateError(
            "No finite estimate exists: failures do not accumulate with age in these records, so "
            "the likelihood keeps rising as the shape falls to 0. Add units watched from new, or "
            "failures whose tonnage is known more closely."
        )
    loglik, log_rate = likelihood.profile(shape)
    return shape, scale(likelihood, shape, log_rate), float(loglik)


def allowance(level: float, failures: float, parameters: int) -> float:
    """How far the log-likelihood may fall within an interval of this confidence level.

    This is the exact value for a normal sample of as many points as there are failures. It tends
    to half the usual chi-squared quantile, which is too small when failures are few.
    """
    if not 0.5 <= level <= 0.999:
        raise InputError(f"`level` must be between 0.5 and 0.999, such as 0.9, not {level}.")
    freedom = max(failures - parameters + 1, 2)
    student = special.stdtrit(freedom, (1 + level) / 2)
    return (freedom + parameters - 1) / 2 * float(np.log1p(student**2 / freedom))


def edge(likelihood: Likelihood, floor: float, count: int) -> list[tuple[float, float]]:
    """Pairs of shape and scale round the region in which the log-likelihood is above `floor`."""
    scan = [*_LOG_SHAPES, np.log(likelihood.shape)]
    low, high = span(lambda log: likelihood.profile(np.exp(log))[0], scan, floor)
    return [
        (shape, scale(likelihood, shape, log_rate))
        for shape in np.exp(nodes(low, high, count))
        for log_rate in likelihood.log_rates(shape, floor)
    ]


def ranges(estimates: dict[str, float], region: pd.DataFrame) -> pd.DataFrame:
    """Each estimate beside its range over a region. A side that the data leave open is 0 or inf."""
    table = pd.DataFrame({"estimate": pd.Series(estimates)}).rename_axis("parameter")
    table["low"], table["high"] = region.min(), region.max()
    if table.loc["shape", "high"] > 0.999 * MOST_SHAPE:
        table.loc["shape", "high"] = np.inf
    if table.loc["shape", "low"] < 1.001 * LEAST_SHAPE:
        table.loc["shape", "low"] = 0.0
        reach = region.loc[region["shape"] < 1.001 * LEAST_SHAPE, "scale_mgt"]
        if reach.min() <= table.loc["scale_mgt", "low"]:
            table.loc["scale_mgt", "low"] = 0.0
        if reach.max() >= table.loc["scale_mgt", "high"]:
            table.loc["scale_mgt", "high"] = np.inf
    return table
