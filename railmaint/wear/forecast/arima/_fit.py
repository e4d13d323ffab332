"""Choosing and fitting an ARIMA model for each of many series."""

from collections.abc import Iterable
from dataclasses import fields
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from railmaint import InputError
from railmaint._arrays import Floats
from railmaint.wear.forecast.arima._likelihood import (
    forecast_state,
    profile_likelihood,
    trend_regressors,
)
from railmaint.wear.forecast.arima._model import ArimaFit
from railmaint.wear.forecast.arima._search import maximum_likelihood

Order = tuple[int, int, int]
# Fields of `ArimaFit`, by name. The first axis of each is the series.
_Fields = dict[str, NDArray]

ORDERS: tuple[Order, ...] = tuple(product(range(3), range(2), range(3)))
# AICc needs two more differences than parameters. Order (0, d, 0) has a slope and a variance.
MIN_VALUES = 5
# Rows fitted together. This, not the number of rows, sets the working memory.
_ROWS_A_BATCH = 512
# Variation below this share of a series' largest value is rounding error: 45 machine epsilons.
_RELATIVE_ROUNDING = 1e-14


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
    values, trend = _checked(series), bool(trend)
    candidates = [tuple(order) if np.iterable(order) else order for order in orders]
    if not candidates or any(order not in ORDERS for order in candidates):
        raise InputError(
            f"orders must be a list of (p, d, q) with p and q from 0 to 2 and d 0 or 1, "
            f"such as [(1, 1, 0)], not {candidates}."
        )
    n = values.shape[1]
    usable = [
        (p, d, q) for p, d, q in ORDERS if (p, d, q) in candidates and p + q + MIN_VALUES <= n
    ]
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


def _fit_batch(values: Floats, orders: list[Order], trend: bool) -> _Fields:
    """Fit (n, rows) values. Each row's line is taken out first, to keep the sums accurate."""
    n, rows = values.shape
    time = trend_regressors(n, 2)[:, 1:]
    rise = values - values[0]
    mean = rise.mean(axis=0)
    slope = (time * rise).sum(axis=0) / (time**2).sum() if trend else np.zeros(rows)
    residuals = rise - mean - slope * time
    rounding = _RELATIVE_ROUNDING * np.abs(values).max(axis=0)
    exact = np.abs(residuals).max(axis=0) <= rounding
    residuals[:, exact] = 0
    slope[exact & (np.abs(slope) * n <= rounding)] = 0

    fit = _white_noise(residuals)
    fit["aicc"] = np.where(exact, -np.inf, np.inf) if orders else np.full(rows, np.nan)
    fit["fallback"] = exact | (not orders)
    searched = np.flatnonzero(~fit["fallback"])
    for d in (0, 1):
        arma_orders = [(p, q) for p, differences, q in orders if differences == d]
        if arma_orders and len(searched):
            best = _best_order(residuals[:, searched], d, arma_orders, trend)
            wins = best["aicc"] < fit["aicc"][searched]
            for name, column in best.items():
                fit[name][searched[wins]] = column[wins]

    fit["_level"] += values[0] + mean + slope * time[-1]
    fit["slope"] += slope
    fit["intercept"] = np.where(fit["order"][:, 1], np.nan, fit["_level"] - n * fit["slope"])
    return fit


def _white_noise(residuals: Floats) -> _Fields:
    """Order (0, 0, 0) for (n, rows) residuals: the model of a row that is not searched."""
    n, rows = residuals.shape
    variance = (residuals**2).mean(axis=0)
    with np.errstate(divide="ignore"):
        loglik = -n / 2 * (np.log(2 * np.pi * variance) + 1)
    return {
        "order": np.zeros((rows, 3), np.intp),
        "loglik": loglik,
        "slope": np.zeros(rows),
        "ar": np.zeros((rows, 2)),
        "ma": np.zeros((rows, 2)),
        "variance": variance,
        "_level": np.zeros(rows),
        "_state": np.zeros((rows, 2)),
        "_state_covariance": np.zeros((rows, 3)),
    }


def _best_order(residuals: Floats, d: int, orders: list[tuple[int, int]], trend: bool) -> _Fields:
    """Fit each order (p, q) to (n, rows) residuals differenced d times. Keep each row's best."""
    n, rows = residuals.shape
    scale = np.abs(residuals).max(axis=0)
    series = np.diff(residuals / scale, d, axis=0)
    # Differencing removes the intercept, and turns the slope into a constant.
    terms = 1 + trend - d
    # Rounding makes the search see the very same numbers whatever the unit.
    ar, ma = maximum_likelihood(np.round(series, 7), terms, orders)

    fits = [profile_likelihood(series, terms, ar[:, i], ma[:, i]) for i in range(len(orders))]
    loglik = np.array([fit.loglik if d else fit.differenced_loglik(n) for fit in fits])
    parameters = np.array([[p + q + trend + 1] for p, q in orders])  # The last is the variance.
    aicc = -2 * loglik + 2 * parameters * (n - 1) / (n - 2 - parameters)
    best, row = aicc.argmin(axis=0), np.arange(rows)

    ar, ma = ar[:, best, row], ma[:, best, row]
    fit = profile_likelihood(series, terms, ar, ma)
    line = trend_regressors(len(series), terms) @ fit.trend
    state, state_covariance = forecast_state(series - line, ar, ma)
    return {
        "order": np.array([(p, d, q) for p, q in orders])[best],
        "loglik": fit.loglik - len(series) * np.log(scale),
        "aicc": aicc[best, row] + 2 * (n - 1) * np.log(scale),
        "slope": fit.trend[-1] * scale if trend else np.zeros(rows),
        "ar": ar.T,
        "ma": ma.T,
        "variance": fit.variance * scale**2,
        "_level": residuals[-1] if d else line[-1] * scale,
        "_state": (state * scale).T,
        "_state_covariance": state_covariance.T,
    }
