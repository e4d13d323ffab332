"""The exact likelihood and forecasts of a trend plus ARMA(2, 2) errors, for many models at once.

    u[t] = ar1 u[t-1] + ar2 u[t-2] + e[t] + ma1 e[t-1] + ma2 e[t-2]

Filtering a series by its AR polynomial leaves a covariance matrix with two bands beside the
diagonal, whose Cholesky factor takes one pass to find. The trend and the variance then have closed
forms. Lower orders are the same model with zeros.

Time is the first axis of every array and the models, called lanes, are the last. So each NumPy
call does one step of the recursion for all lanes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from railmaint._arrays import Floats, Mask


def coefficients(partials: Floats) -> tuple[Floats, Floats]:
    """AR and MA coefficients, each (2, lanes), from the two polynomials' partial correlations.

    The square [-1, 1]² of partial correlations maps onto the stationary, or invertible, triangle.
    """
    a1, a2, m1, m2 = partials
    return np.array([a1 * (1 - a2), a2]), np.array([m1 * (m2 - 1), -m2])


def _factor(ar: Floats, ma: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Row after row of the banded LDL' factor: L[t, t-1], L[t, t-2] and D[t]."""
    (a1, a2), (m1, m2) = ar, ma
    band0, band1 = 1 + m1 * m1 + m2 * m2, m1 * (1 + m2)
    rho1 = a1 / (1 - a2)
    gamma0 = (band0 + 2 * (band1 * rho1 + m2 * (a1 * rho1 + a2))) / ((1 - rho1**2) * (1 - a2**2))
    cross = m1 + m2 * (a1 + m1)
    covariance = (a2 * a1 * gamma0 + cross) / (1 - a2)
    zero = np.zeros_like(a1)
    yield zero, zero, gamma0
    near, before = covariance / gamma0, gamma0
    last = band0 + a2 * (a2 * gamma0 + 2 * m2) - near * covariance
    yield near, zero, last
    while True:
        covariance = band1 - m2 * near
        near, far = covariance / last, m2 / before
        before, last = last, band0 - near * covariance - far * m2
        yield near, far, last


def innovations(columns: Floats, ar: Floats, ma: Floats) -> tuple[Floats, Floats]:
    """One-step prediction errors of (n, k, lanes) columns, and their (n, lanes) variances."""
    errors = columns.copy()
    errors[1:] -= ar[0] * columns[:-1]
    errors[2:] -= ar[1] * columns[:-2]
    variances = np.empty((len(columns), ar.shape[1]))
    for t, (near, far, variance) in zip(range(len(columns)), _factor(ar, ma), strict=False):
        variances[t] = variance
        if t:
            errors[t] -= near * errors[t - 1]
        if t > 1:
            errors[t] -= far * errors[t - 2]
    return errors, variances


def regressors(n: int, terms: int) -> Floats:
    """The (n, terms) trend: a constant, then time measured from the middle of the series."""
    return (np.arange(n)[:, None] - (n - 1) / 2) ** np.arange(terms)


@dataclass(frozen=True)
class Profile:
    """The best trend (terms, lanes) and variance for given ARMA coefficients.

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


def profile(series: Floats, terms: int, ar: Floats, ma: Floats) -> Profile:
    """Generalised least squares of (n, lanes) series on up to two trend terms."""
    n, lanes = series.shape
    columns = np.empty((n, terms + 1, lanes))
    columns[:, :terms] = regressors(n, terms)[:, :, None]
    columns[:, terms] = series
    errors, variances = innovations(columns, ar, ma)
    weighted = errors / variances[:, None]
    # The covariance reads the same backwards, so the constant and centred time are orthogonal.
    own = np.einsum("tkl,tkl->kl", weighted, errors)
    cross = np.einsum("tkl,tl->kl", weighted[:, :terms], errors[:, terms])
    trend = cross / own[:terms]
    squares = own[terms] - (trend * cross).sum(axis=0)
    variance = squares / n
    loglik = -0.5 * (n * (np.log(2 * np.pi * variance) + 1) + np.log(variances).sum(axis=0))
    return Profile(loglik, trend, variance, own[0])


def carry_over(residuals: Floats, ar: Floats, ma: Floats) -> tuple[Floats, Floats]:
    """What the past adds to the next two values of (n, lanes) zero-mean series.

    Returns its (2, lanes) mean, and the (3, lanes) variance, covariance and variance with which
    the series leaves it unknown, in units of the shocks' variance.
    """
    errors = innovations(residuals[:, None], ar, ma)[0][:, 0]
    rows = islice(_factor(ar, ma), len(residuals), None)
    (near1, far1, variance1), (near2, far2, variance2) = next(rows), next(rows)
    first = ar[0] * residuals[-1] + ar[1] * residuals[-2] + near1 * errors[-1] + far1 * errors[-2]
    second = ar[1] * residuals[-1] + far2 * errors[-1]
    unknown = [
        variance1 - 1,
        near2 * variance1 - ma[0],
        near2**2 * variance1 + variance2 - 1 - ma[0] ** 2,
    ]
    return np.array([first, second]), np.array(unknown)


def respond(inputs: Floats, ar: Floats, differenced: Mask, steps: int) -> Floats:
    """The (steps, lanes) response of each AR filter, summed where differenced, to a few inputs."""
    response = np.zeros((steps + 2, ar.shape[1]))
    response[2 : 2 + len(inputs)] = inputs[:steps]
    for t in range(2, steps + 2):
        response[t] += ar[0] * response[t - 1] + ar[1] * response[t - 2]
    return np.where(differenced, response[2:].cumsum(axis=0), response[2:])
