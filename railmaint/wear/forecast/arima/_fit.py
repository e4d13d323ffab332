"""Choosing and fitting an ARIMA model for each of many series."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railmaint import InputError
from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear.forecast.arima._likelihood import carry_over, profile, regressors, respond
from railmaint.wear.forecast.arima._search import maximise

Order = tuple[int, int, int]

_ORDERS: tuple[Order, ...] = tuple(product(range(3), range(2), range(3)))
# Rows fitted together. This, not the number of rows, sets the working memory.
_BATCH = 512
# Variation below this share of a series' largest value is rounding error.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFit:
    """One fitted model a row. With t = 1, ..., n and u a stationary ARMA(p, q) process,

        d = 0:  y[t] = intercept + slope t + u[t]
        d = 1:  y[t] - y[t-1] = slope + u[t]
        u[t] = ar[0] u[t-1] + ar[1] u[t-2] + e[t] + ma[0] e[t-1] + ma[1] e[t-2]

    `order` is (rows, 3), holding p, d, q. `ar` and `ma` are (rows, 2), padded with zeros. The rest
    are (rows,). `variance` is that of e, and `intercept` is NaN where d = 1. `loglik` is the exact
    Gaussian log-likelihood of the n values, or of their n - 1 differences. `aicc` is always that
    of the differences, so it can be compared across d, while `loglik` cannot.

    `fallback` marks the rows that got a least-squares trend, order (0, 0, 0), with no search: those
    too short for any order (`aicc` is NaN), and exact lines (`variance` is 0, `loglik` infinite).
    """

    order: Indices
    loglik: Floats
    aicc: Floats
    intercept: Floats
    slope: Floats
    ar: Floats
    ma: Floats
    variance: Floats
    fallback: Mask
    # The trend's value at t = n (the last value itself where d = 1), then `carry_over`'s results.
    _level: Floats = field(kw_only=True)
    _carried: Floats = field(kw_only=True)
    _unknown: Floats = field(kw_only=True)

    def forecast(self, steps: int) -> Floats:
        """The expected next `steps` values: (rows, steps)."""
        errors = self._respond(self._carried.T, steps).T
        return self._level[:, None] + self.slope[:, None] * np.arange(1, steps + 1) + errors

    def standard_error(self, steps: int) -> Floats:
        """The (rows, steps) standard errors of `forecast`, taking the parameters as known."""
        one = np.ones((1, len(self.slope)))
        shocks = self._respond(np.vstack([one, self.ma.T]), steps)
        first, second = (self._respond(np.vstack(x), steps) for x in ([one], [0 * one, one]))
        a, b, c = self._unknown.T
        total = (shocks**2).cumsum(axis=0) + a * first**2 + 2 * b * first * second + c * second**2
        return np.sqrt(self.variance * total).T

    def parameters(self, row: int) -> Floats:
        """One row's parameters as statsmodels' ARIMA lists them (trend "ct", or "t" if d = 1).

        The slope is listed even where it was held at 0.
        """
        p, d, q = self.order[row]
        trend = [self.intercept[row], self.slope[row]][d:]
        return np.array([*trend, *self.ar[row, :p], *self.ma[row, :q], self.variance[row]])

    def _respond(self, inputs: Floats, steps: int) -> Floats:
        if not isinstance(steps, int | np.integer) or steps < 0:
            raise InputError(f"steps must be a whole number, 0 or more, not {steps!r}.")
        return respond(inputs, self.ar.T, self.order[:, 1] == 1, steps)

    def __repr__(self) -> str:
        orders, counts = np.unique(self.order, axis=0, return_counts=True)
        common = [f"{tuple(orders[i].tolist())} × {counts[i]}" for i in np.argsort(-counts)[:3]]
        return f"ArimaFit({len(self.order)} series; commonest orders {', '.join(common)})"


def fit_many(
    series: ArrayLike, *, orders: Iterable[Order] = _ORDERS, trend: bool = True
) -> ArimaFit:
    """Fit ARIMA(p, d, q) with a linear trend to each row of `series`, and choose its order.

    `series` is (rows, n), evenly spaced and without gaps; a flat list is one row. Each of `orders`
    (by default all 18 with p, q ≤ 2 and d ≤ 1) is fitted by exact maximum likelihood, and each row
    keeps the one with the least AICc. An order needs n ≥ p + q + 5. With `trend` false the slope
    is held at 0, for series whose trend has been removed.

    A model with d = 1 explains one value fewer than a model with d = 0, so comparing their own
    likelihoods would make the choice depend on the unit of measurement. Both are scored instead
    on the likelihood that they give to the n - 1 differences, in which the intercept cancels.
    """
    values = _checked(series)
    candidates = [tuple(order) if np.iterable(order) else order for order in orders]
    if not candidates or any(order not in _ORDERS for order in candidates):
        raise InputError(
            f"orders must be a list of (p, d, q) with p and q from 0 to 2 and d 0 or 1, "
            f"such as [(1, 1, 0)], not {candidates}."
        )
    usable = [o for o in _ORDERS if o in candidates and o[0] + o[2] + 5 <= values.shape[1]]
    starts = range(0, max(len(values), 1), _BATCH)
    fits = [_fit_batch(values[at : at + _BATCH].T, usable, trend) for at in starts]
    names = [column.name for column in fields(ArimaFit)]
    return ArimaFit(**{name: np.concatenate([fit[name] for fit in fits]) for name in names})


def _checked(series: ArrayLike) -> Floats:
    try:
        values: Floats = np.atleast_2d(np.ma.filled(np.ma.asarray(series, dtype=float), np.nan))
    except (TypeError, ValueError):
        raise InputError("series must hold numbers only, in rows of equal length.") from None
    if values.ndim != 2 or values.shape[1] < 2:
        raise InputError(
            f"series must have one series a row, each of at least 2 values, but its shape is "
            f"{values.shape}. If the series are in columns, transpose it."
        )
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0]
        raise InputError(
            f"series[{row}, {column}] is {values[row, column]}, and ARIMA needs a finite value at "
            "every step. Fill or drop the gaps, or use forecast_surveys, which allows them."
        )
    return values


def _fit_batch(values: Floats, orders: list[Order], trend: bool) -> dict[str, NDArray]:
    """The fields of `ArimaFit` for (n, rows) values."""
    n, rows = values.shape
    time = regressors(n, 2)[:, 1:]
    rise = values - values[0]
    mean, slope = rise.mean(axis=0), trend * (time * rise).sum(axis=0) / (time**2).sum()
    residuals = rise - mean - slope * time
    scale, rounding = np.abs(residuals).max(axis=0), _ROUNDING * np.abs(values).max(axis=0)
    exact = scale <= rounding
    slope[exact & (np.abs(slope) * n <= rounding)] = 0
    searched = ~exact & bool(orders)

    variance = np.where(exact, 0, (residuals**2).mean(axis=0))
    with np.errstate(divide="ignore"):
        loglik = -n / 2 * (np.log(2 * np.pi * variance) + 1)
    fit = {
        "order": np.zeros((rows, 3), np.intp),
        "loglik": loglik,
        "aicc": np.full(rows, np.inf if orders else np.nan),
        "slope": np.zeros(rows),
        "ar": np.zeros((rows, 2)),
        "ma": np.zeros((rows, 2)),
        "variance": variance,
        "fallback": ~searched,
        "_level": np.zeros(rows),
        "_carried": np.zeros((rows, 2)),
        "_unknown": np.zeros((rows, 3)),
    }
    fit["aicc"][exact] *= -1
    index = np.flatnonzero(searched)
    for d in sorted({d for _, d, _ in orders}) if len(index) else ():
        alike = [order for order in orders if order[1] == d]
        best = _best_order(residuals[:, index], scale[index], alike, 1 + trend - d)
        wins = best["aicc"] < fit["aicc"][index]
        for name, column in best.items():
            fit[name][index[wins]] = column[wins]
    fit["_level"] += values[0] + mean + slope * time[-1]
    fit["slope"] += slope
    fit["intercept"] = np.where(fit["order"][:, 1], np.nan, fit["_level"] - n * fit["slope"])
    return fit


def _best_order(
    residuals: Floats, scale: Floats, orders: list[Order], terms: int
) -> dict[str, NDArray]:
    """Fit orders that share one d to (n, rows) residuals, and keep each row's best."""
    d, (n, rows) = orders[0][1], residuals.shape
    series, sloped = np.diff(residuals / scale, d, axis=0), terms + d == 2
    # Rounding makes the search see the very same numbers whatever the unit.
    ar, ma = maximise(np.round(series, 7), terms, [(p, q) for p, _, q in orders])
    fits = [profile(series, terms, ar[:, i], ma[:, i]) for i in range(len(orders))]
    loglik = np.array([fit.loglik if d else fit.differenced_loglik(n) for fit in fits])
    count = np.array([[p + q + 1 + sloped] for p, _, q in orders])
    aicc = -2 * loglik + 2 * count * (n - 1) / (n - 2 - count)
    best, row = aicc.argmin(axis=0), np.arange(rows)
    ar, ma = ar[:, best, row], ma[:, best, row]
    fit = profile(series, terms, ar, ma)
    trend = regressors(len(series), terms) @ fit.trend
    carried, unknown = carry_over(series - trend, ar, ma)
    return {
        "order": np.array(orders)[best],
        "loglik": fit.loglik - len(series) * np.log(scale),
        "aicc": aicc[best, row] + 2 * (n - 1) * np.log(scale),
        "slope": fit.trend[-1] * scale if sloped else np.zeros(rows),
        "ar": ar.T,
        "ma": ma.T,
        "variance": fit.variance * scale**2,
        "_level": residuals[-1] if d else trend[-1] * scale,
        "_carried": (carried * scale).T,
        "_unknown": unknown.T,
    }
