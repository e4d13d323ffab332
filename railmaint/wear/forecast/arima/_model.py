"""Fitted ARIMA models of many series, and their forecasts."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint._arrays import Floats, Indices, Mask
from railmaint._display import Summarised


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
    >>> from railmaint.wear.arima import fit_many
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
    # Where a forecast starts: the trend's value at t = n, or the last value itself where d = 1.
    _level: Floats = field(kw_only=True)
    # What the past adds to the next two values of u, and its covariance: see `forecast_state`.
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
        one, zero = np.ones_like(self.slope), np.zeros_like(self.slope)
        # The variance due to future shocks is the sum of the squared psi weights.
        psi_weights = self._filter(np.vstack([one, self.ma.T]), steps)
        from_shocks = (psi_weights**2).cumsum(axis=0)
        # A short series also leaves the two elements of the state uncertain.
        first = self._filter(np.vstack([one, zero]), steps)
        second = self._filter(np.vstack([zero, one]), steps)
        variance1, covariance, variance2 = self._state_covariance.T
        from_state = variance1 * first**2 + 2 * covariance * first * second + variance2 * second**2
        # Rounding error can make that negative, if a series without noise has unit roots.
        return np.sqrt(self.variance * (from_shocks + np.maximum(from_state, 0))).T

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
        """The (steps, rows) response of each AR filter to a few inputs, summed where d = 1."""
        if not isinstance(steps, int | np.integer) or steps < 0:
            raise InputError(f"steps must be a whole number, 0 or more, not {steps!r}.")
        ar1, ar2 = self.ar.T
        response = np.zeros((2 + steps, len(self.ar)))  # Two rows of zeros stand for the past.
        response[2 : 2 + len(inputs)] = inputs[:steps]
        for t in range(2, 2 + steps):
            response[t] += ar1 * response[t - 1] + ar2 * response[t - 2]
        return np.where(self.order[:, 1] == 1, response[2:].cumsum(axis=0), response[2:])

    def _headline(self) -> str:
        return f"ARIMA models of {len(self.order):,} series."

    def _summary(self) -> pd.DataFrame:
        return order_counts(self.order, self.fallback, "series")


def order_counts(order: Indices, fallback: Mask, counted: str) -> pd.DataFrame:
    """How often each order was chosen, the commonest first. `counted` heads the counts."""
    names = pd.Series([str(tuple(row)) for row in order.tolist()], dtype=str)
    counts = names.mask(fallback, "no model").value_counts()
    return counts.rename_axis("order (p, d, q)").reset_index(name=counted)
