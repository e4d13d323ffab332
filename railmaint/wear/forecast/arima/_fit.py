"""Choosing and fitting an ARIMA model for each of many series."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from railmaint import InputError
from railmaint._arrays import Floats, Indices, Mask
from railmaint._display import Summarised
from railmaint.wear.forecast.arima._likelihood import (
    ar_filter,
    forecast_state,
    profile_likelihood,
    trend_regressors,
)
from railmaint.wear.forecast.arima._search import maximum_likelihood

Order = tuple[int, int, int]

ORDERS: tuple[Order, ...] = tuple(product(range(3), range(2), range(3)))
# AICc needs two more differences than parameters. Order (0, d, 0) has a slope and a variance.
MIN_VALUES = 5
# Rows fitted together. This, not the number of rows, sets the working memory.
_ROWS_A_BATCH = 512
# Variation below this share of a series' largest value is rounding error.
_RELATIVE_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFit(Summarised):
    """An ARIMA model for each of many series, as `fit_many` returns it.

    With t = 1, ..., n, the model of one series y is::

        d = 0:  y[t] = intercept + slope t + u[t]
        d = 1:  y[t] - y[t-1] = slope + u[t]
        u[t] = ar[0] u[t-1] + ar[1] u[t-2] + e[t] + ma[0] e[t-1] + ma[1] e[t-2]

    where u is stationary and the shocks e are independent and Gaussian.

    Attributes
    ----------
    order : ndarray of int, shape (rows, 3)
        p, d and q.
    loglik : ndarray, shape (rows,)
        The exact log-likelihood of the n values, or of their n - 1 differences where d = 1. It
        cannot be compared across d.
    aicc : ndarray, shape (rows,)
        The corrected Akaike criterion of the n - 1 differences. It can be compared across d.
    intercept : ndarray, shape (rows,)
        In the unit of the series. NaN where d = 1.
    slope : ndarray, shape (rows,)
        In the unit of the series, for each step.
    ar, ma : ndarray, shape (rows, 2)
        The coefficients, padded with zeros.
    variance : ndarray, shape (rows,)
        The variance of the shocks.
    fallback : ndarray of bool, shape (rows,)
        True for a row that got a least-squares line, order (0, 0, 0), with no search. It is too
        short for any order (`aicc` is NaN), or an exact line (`variance` is 0, `loglik` infinite).

    Examples
    --------
    >>> fit = fit_many([1.0, 1.5, 2.1, 2.4, 3.0, 3.6, 4.0, 4.5], orders=[(0, 1, 0)])
    >>> fit
    ARIMA models of 1 series.
    order (p, d, q)  series
          (0, 1, 0)       1
    >>> fit.forecast(2).round(2), fit.standard_error(2).round(2)
    (array([[5. , 5.5]]), array([[0.11, 0.15]]))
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
    # The trend's value at t = n (the last value itself where d = 1), then `forecast_state`.
    _level: Floats = field(kw_only=True)
    _state: Floats = field(kw_only=True)
    _state_covariance: Floats = field(kw_only=True)

    def forecast(self, steps: int) -> Floats:
        """The expected next values of each series.

        Parameters
        ----------
        steps : int
            How many values to forecast.

        Returns
        -------
        ndarray, shape (rows, steps)
        """
        errors = self._filter(self._state.T, steps).T
        return self._level[:, None] + self.slope[:, None] * np.arange(1, steps + 1) + errors

    def standard_error(self, steps: int) -> Floats:
        """The standard errors of `forecast`. Like statsmodels', they take the parameters as known.

        Parameters
        ----------
        steps : int
            How many values are forecast.

        Returns
        -------
        ndarray, shape (rows, steps)
        """
        one = np.ones((1, len(self.slope)))
        psi_weights = self._filter(np.vstack([one, self.ma.T]), steps)
        first, second = (self._filter(np.vstack(x), steps) for x in ([one], [0 * one, one]))
        variance1, covariance, variance2 = self._state_covariance.T
        from_state = variance1 * first**2 + 2 * covariance * first * second + variance2 * second**2
        total = (psi_weights**2).cumsum(axis=0) + from_state
        return np.sqrt(self.variance * total).T

    def parameters(self, row: int) -> Floats:
        """One row's parameters as statsmodels' ARIMA lists them (trend "ct", or "t" if d = 1).

        Parameters
        ----------
        row : int
            The series, counted from 0.

        Returns
        -------
        ndarray
            The intercept if d = 0, the slope (even if held at 0), the p AR and the q MA
            coefficients, and the variance.
        """
        p, d, q = self.order[row]
        trend = [self.intercept[row], self.slope[row]][d:]
        return np.array([*trend, *self.ar[row, :p], *self.ma[row, :q], self.variance[row]])

    def _filter(self, inputs: Floats, steps: int) -> Floats:
        if not isinstance(steps, int | np.integer) or steps < 0:
            raise InputError(f"steps must be a whole number, 0 or more, not {steps!r}.")
        return ar_filter(inputs, self.ar.T, self.order[:, 1] == 1, steps)

    def _headline(self) -> str:
        return f"ARIMA models of {len(self.order):,} series."

    def _summary(self) -> pd.DataFrame:
        return order_counts(self.order, self.fallback, "series")


def order_counts(order: Indices, fallback: Mask, counted: str) -> pd.DataFrame:
    """How often each order was chosen, the commonest first. `counted` heads the counts."""
    names = pd.Series([str(tuple(row)) for row in order.tolist()], dtype=str)
    counts = names.mask(fallback, "no model").value_counts()
    return counts.rename_axis("order (p, d, q)").reset_index(name=counted)


def fit_many(
    series: ArrayLike, *, orders: Iterable[Order] = ORDERS, trend: bool = True
) -> ArimaFit:
    """Fit ARIMA(p, d, q) with a linear trend to each row of `series`, and choose its order.

    Each order is fitted by exact Gaussian maximum likelihood (Ansley, 1979), with a grid search
    and then BFGS. Each row keeps the order with the least AICc (Hurvich and Tsai, 1989).
    `ArimaFit` gives the model.

    Parameters
    ----------
    series : array_like, shape (rows, n)
        One series a row, evenly spaced and without gaps, in any unit. A flat list is one row.
    orders : iterable of (p, d, q), optional
        The orders to try. By default, all 18 with p ≤ 2, d ≤ 1 and q ≤ 2. An order is left out
        unless n ≥ p + q + 5.
    trend : bool, default True
        False holds the slope at 0, for series whose trend has been removed.

    Returns
    -------
    ArimaFit

    Notes
    -----
    A model with d = 1 explains one value fewer than a model with d = 0, so a choice by their own
    likelihoods would depend on the unit of measurement. Both are scored on the likelihood that
    they give to the n - 1 differences, in which the intercept cancels.

    References
    ----------
    Ansley, C. F. (1979). An algorithm for the exact likelihood of a mixed autoregressive-moving
    average process. Biometrika 66, 59–65.

    Hurvich, C. M. and Tsai, C.-L. (1989). Regression and time series model selection in small
    samples. Biometrika 76, 297–307.

    Examples
    --------
    Three random walks that rise by 0.5 a step:

    >>> import numpy as np
    >>> walks = np.random.default_rng(0).normal(0.5, 0.1, (3, 24)).cumsum(axis=1)
    >>> fit = fit_many(walks)
    >>> fit.slope.round(1)
    array([0.5, 0.5, 0.5])
    >>> fit.forecast(5).shape
    (3, 5)
    """
    values = _checked(series)
    candidates = [tuple(order) if np.iterable(order) else order for order in orders]
    if not candidates or any(order not in ORDERS for order in candidates):
        raise InputError(
            f"orders must be a list of (p, d, q) with p and q from 0 to 2 and d 0 or 1, "
            f"such as [(1, 1, 0)], not {candidates}."
        )
    usable = [o for o in ORDERS if o in candidates and o[0] + o[2] + MIN_VALUES <= values.shape[1]]
    starts = range(0, max(len(values), 1), _ROWS_A_BATCH)
    fits = [_fit_batch(values[at : at + _ROWS_A_BATCH].T, usable, trend) for at in starts]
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
    time = trend_regressors(n, 2)[:, 1:]
    rise = values - values[0]
    mean, slope = rise.mean(axis=0), trend * (time * rise).sum(axis=0) / (time**2).sum()
    residuals = rise - mean - slope * time
    scale, rounding = np.abs(residuals).max(axis=0), _RELATIVE_ROUNDING * np.abs(values).max(axis=0)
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
        "_state": np.zeros((rows, 2)),
        "_state_covariance": np.zeros((rows, 3)),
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
    ar, ma = maximum_likelihood(np.round(series, 7), terms, [(p, q) for p, _, q in orders])
    fits = [profile_likelihood(series, terms, ar[:, i], ma[:, i]) for i in range(len(orders))]
    loglik = np.array([fit.loglik if d else fit.differenced_loglik(n) for fit in fits])
    count = np.array([[p + q + 1 + sloped] for p, _, q in orders])
    aicc = -2 * loglik + 2 * count * (n - 1) / (n - 2 - count)
    best, row = aicc.argmin(axis=0), np.arange(rows)
    ar, ma = ar[:, best, row], ma[:, best, row]
    fit = profile_likelihood(series, terms, ar, ma)
    trend = trend_regressors(len(series), terms) @ fit.trend
    state, state_covariance = forecast_state(series - trend, ar, ma)
    return {
        "order": np.array(orders)[best],
        "loglik": fit.loglik - len(series) * np.log(scale),
        "aicc": aicc[best, row] + 2 * (n - 1) * np.log(scale),
        "slope": fit.trend[-1] * scale if sloped else np.zeros(rows),
        "ar": ar.T,
        "ma": ma.T,
        "variance": fit.variance * scale**2,
        "_level": residuals[-1] if d else trend[-1] * scale,
        "_state": (state * scale).T,
        "_state_covariance": state_covariance.T,
    }
