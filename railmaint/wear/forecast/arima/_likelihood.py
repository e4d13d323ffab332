"""The exact likelihood of a trend plus ARMA(2, 2) errors, for many models at once.

    u[t] = ar1 u[t-1] + ar2 u[t-2] + e[t] + ma1 e[t-1] + ma2 e[t-2]

The likelihood is computed by Ansley's method (1979, Biometrika 66, 59–65). Filtering a series by
its AR polynomial leaves a covariance matrix with two bands beside the diagonal, and one pass finds
its LDL' (Cholesky) factor. The trend and the variance then follow by generalised least squares.
A lower order is the same model with some coefficients at zero.

Time is the first axis of every array, and the models are the last. So each NumPy call does one
step of the recursion for all models.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from railmaint._arrays import Floats


def arma_coefficients(partials: Floats) -> tuple[Floats, Floats]:
    """AR and MA coefficients, each (2, models), from the two polynomials' partial autocorrelations.

    This is the Durbin–Levinson recursion. It maps the square [-1, 1]² onto the triangle of
    coefficients that are stationary (AR) or invertible (MA).
    """
    a1, a2, m1, m2 = partials
    return np.array([a1 * (1 - a2), a2]), np.array([m1 * (m2 - 1), -m2])


def _ldl_rows(ar: Floats, ma: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Row after row of the banded LDL' factor: L[t, t-1], L[t, t-2] and D[t].

    The shocks have variance 1. The first two rows are special, because the AR filter has fewer
    than two earlier values to work on.
    """
    (a1, a2), (m1, m2) = ar, ma
    ma_variance, ma_covariance = 1 + m1 * m1 + m2 * m2, m1 * (1 + m2)
    ar_correlation = a1 / (1 - a2)
    # The variance of u, and its covariance with the next filtered value (Yule–Walker equations).
    u_variance = (
        ma_variance + 2 * (ma_covariance * ar_correlation + m2 * (a1 * ar_correlation + a2))
    ) / ((1 - ar_correlation**2) * (1 - a2**2))
    covariance = (a2 * a1 * u_variance + (m1 + m2 * (a1 + m1))) / (1 - a2)
    zero = np.zeros_like(a1)
    yield zero, zero, u_variance
    lag1, previous = covariance / u_variance, u_variance
    diagonal = ma_variance + a2 * (a2 * u_variance + 2 * m2) - lag1 * covariance
    yield lag1, zero, diagonal
    while True:
        covariance = ma_covariance - m2 * lag1
        lag1, lag2 = covariance / diagonal, m2 / previous
        previous, diagonal = diagonal, ma_variance - lag1 * covariance - lag2 * m2
        yield lag1, lag2, diagonal


def innovations(columns: Floats, ar: Floats, ma: Floats) -> tuple[Floats, Floats]:
    """One-step prediction errors of (n, k, models) columns, and their (n, models) variances.

    The columns are filtered by the AR polynomial, and then by L⁻¹ (forward substitution).
    """
    errors = columns.copy()
    errors[1:] -= ar[0] * columns[:-1]
    errors[2:] -= ar[1] * columns[:-2]
    variances = np.empty((len(columns), ar.shape[1]))
    for t, (lag1, lag2, variance) in zip(range(len(columns)), _ldl_rows(ar, ma), strict=False):
        variances[t] = variance
        if t:
            errors[t] -= lag1 * errors[t - 1]
        if t > 1:
            errors[t] -= lag2 * errors[t - 2]
    return errors, variances


def trend_regressors(n: int, terms: int) -> Floats:
    """The (n, terms) trend: a constant, then time measured from the middle of the series."""
    return (np.arange(n)[:, None] - (n - 1) / 2) ** np.arange(terms)


@dataclass(frozen=True)
class ProfileLikelihood:
    """The likelihood of given ARMA coefficients, at their best trend (terms, models) and variance.

    `level_precision` is 1' C⁻¹ 1, for C the covariance of the errors at unit variance. It
    applies where the trend has a constant.
    """

    loglik: Floats
    trend: Floats
    variance: Floats
    level_precision: Floats

    def differenced_loglik(self, n: int) -> Floats:
        """The log-likelihood of the n values' differences, with the variance refitted to them.

        Differencing by D removes the constant, and |D C D'| = |C| 1' C⁻¹ 1.
        """
        one_value = np.log(2 * np.pi * self.variance / self.level_precision) + 1
        return self.loglik + (one_value - (n - 1) * np.log(n / (n - 1))) / 2


def profile_likelihood(series: Floats, terms: int, ar: Floats, ma: Floats) -> ProfileLikelihood:
    """Generalised least squares of (n, models) series on up to two trend terms."""
    n, models = series.shape
    columns = np.empty((n, terms + 1, models))
    columns[:, :terms] = trend_regressors(n, terms)[:, :, None]
    columns[:, terms] = series
    errors, variances = innovations(columns, ar, ma)
    weighted = errors / variances[:, None]
    # The covariance reads the same backwards, so the constant and centred time are orthogonal.
    sums_of_squares = np.einsum("tkl,tkl->kl", weighted, errors)
    cross = np.einsum("tkl,tl->kl", weighted[:, :terms], errors[:, terms])
    trend = cross / sums_of_squares[:terms]
    squares = sums_of_squares[terms] - (trend * cross).sum(axis=0)
    variance = squares / n
    loglik = -0.5 * (n * (np.log(2 * np.pi * variance) + 1) + np.log(variances).sum(axis=0))
    return ProfileLikelihood(loglik, trend, variance, sums_of_squares[0])


def forecast_state(residuals: Floats, ar: Floats, ma: Floats) -> tuple[Floats, Floats]:
    """The state from which zero-mean (n, models) series are forecast, and its uncertainty.

    The state is what the past adds to the next two values. The result is its (2, models) mean and
    its (3, models) first variance, covariance and second variance, for shocks of variance 1.
    """
    errors = innovations(residuals[:, None], ar, ma)[0][:, 0]
    rows = islice(_ldl_rows(ar, ma), len(residuals), None)
    (lag1, lag2, variance), (next_lag1, next_lag2, next_variance) = next(rows), next(rows)
    first = ar[0] * residuals[-1] + ar[1] * residuals[-2] + lag1 * errors[-1] + lag2 * errors[-2]
    second = ar[1] * residuals[-1] + next_lag2 * errors[-1]
    covariance = [
        variance - 1,
        next_lag1 * variance - ma[0],
        next_lag1**2 * variance + next_variance - 1 - ma[0] ** 2,
    ]
    return np.array([first, second]), np.array(covariance)
