"""Weibull fits to units that fail once."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import NoEstimateError
from railmaint._arguments import column, counts, refuse, row_labels
from railmaint._arrays import Floats
from railmaint.failures import _likelihood
from railmaint.failures._nonparametric import kaplan_meier, turnbull

NO_FAILURE = (
    "No finite estimate exists: there is no failure in the records, so the likelihood keeps "
    "rising as the scale grows. Add records that include failures."
)
FAILURE_AT_ZERO = (
    "a failure at 0 cannot come from a Weibull law. Give the tonnage carried before the failure, "
    "or remove the row if the fault was there at installation."
)


@dataclass(frozen=True, eq=False)
class WeibullFit:
    """The maximum-likelihood law F(m) = 1 - exp(-(m / scale_mgt)^shape).

    `longest_mgt` is the greatest age in the records: anything beyond it is extrapolation.
    """

    shape: float
    scale_mgt: float
    loglik: float
    failures: int
    units: int
    longest_mgt: float
    _data: _likelihood.Likelihood = field(repr=False)
    _rows: tuple[Floats, ...] = field(repr=False)

    def share_failed(self, mgt: ArrayLike) -> Floats:
        """F(mgt)."""
        with np.errstate(over="ignore"):
            return -np.expm1(-((np.asarray(mgt, dtype=float) / self.scale_mgt) ** self.shape))

    def region(self, *, level: float = 0.9) -> pd.DataFrame:
        """Parameter sets, one a row, on the edge of what the data allow.

        The range of a quantity over these rows is its profile-likelihood interval.
        """
        floor = self.loglik - _likelihood.allowance(level, self.failures, 2)
        points = _likelihood.edge(self._data, floor, 41)
        return pd.DataFrame(points, columns=["shape", "scale_mgt"])

    def intervals(self, *, level: float = 0.9) -> pd.DataFrame:
        """`estimate`, `low` and `high` for each parameter, by profile likelihood."""
        estimates = {"shape": self.shape, "scale_mgt": self.scale_mgt}
        return _likelihood.ranges(estimates, self.region(level=level))

    def standard_errors(self) -> pd.Series:
        """Of `log_shape` and `log_scale`, from the curvature of the log-likelihood."""

        def loglik(move: Floats) -> float:
            shape = self.shape * np.exp(move[0])
            log_scale = np.log(self.scale_mgt / self.longest_mgt) + move[1]
            return self._data.loglik(shape, -shape * log_scale)

        sizes = 1e-4 * np.array([1, 1 / self.shape])
        steps = np.diag(sizes)
        differences = [
            [loglik(a + b) - loglik(a - b) - loglik(b - a) + loglik(-a - b) for a in steps]
            for b in steps
        ]
        covariance = np.linalg.inv(-np.array(differences) / (4 * np.outer(sizes, sizes)))
        return pd.Series(np.sqrt(np.diag(covariance)), index=["log_shape", "log_scale"])

    def observed(self) -> pd.DataFrame:
        """The share failed by each `mgt`: `observed` with no law assumed, and `fitted`.

        The estimate is Kaplan and Meier's, or Turnbull's for intervals. When no unit was watched
        from new, the data cannot show earlier failures, and their share is taken from the fit.
        `plotted` is where a probability plot puts the point: mid-step for an exact lifetime, or
        for a step to 100 %, which no such plot can show.
        """
        if isinstance(self._data, _likelihood.Exact):
            ages, failed, given = kaplan_meier(*self._rows)
            unseen = float(self.share_failed(given))
            failed, halve = unseen + (1 - unseen) * failed, np.full(len(ages), True)
        else:
            ages, failed = turnbull(*self._rows)
            unseen, halve = 0.0, failed > 1 - 1e-9
        plotted = failed - halve * np.diff(failed, prepend=unseen) / 2
        fitted = self.share_failed(ages)
        return pd.DataFrame({"mgt": ages, "observed": failed, "plotted": plotted, "fitted": fitted})


def _fit(likelihood: _likelihood.Likelihood, units: float, *rows: Floats) -> WeibullFit:
    shape, scale_mgt, loglik = _likelihood.estimate(likelihood)
    failures = round(likelihood.failures)
    return WeibullFit(
        shape, scale_mgt, loglik, failures, round(units), likelihood.unit, likelihood, rows
    )


def fit_lifetimes(
    mgt: ArrayLike,
    failed: ArrayLike,
    *,
    entry_mgt: ArrayLike | None = None,
    count: ArrayLike | None = None,
) -> WeibullFit:
    """Fit a Weibull law to lifetimes, with right censoring and left truncation.

    Each argument has one value a row. A unit had carried `mgt` when it failed (`failed` is 1) or
    was last seen sound (0). It came under watch at `entry_mgt` (blank is 0), and the row stands
    for `count` such units. Errors name a row by a Series' index, or else count from 1.
    """
    rows = row_labels(mgt)
    end, flag = column(mgt, "mgt", rows), column(failed, "failed", rows)
    refuse((flag != 0) & (flag != 1), rows, "`failed` must be 1 for a failure or 0 for a survivor.")
    weight = counts(count, rows)
    entry = np.broadcast_to(0.0, len(rows))
    if entry_mgt is not None:
        entry = column(entry_mgt, "entry_mgt", rows, blank=0)
    failures, units = flag * weight, weight.sum()
    informative = (end > entry) & (weight > 0)
    if not informative.all():
        refuse((end == 0) & (failures > 0), rows, FAILURE_AT_ZERO)
        refuse(
            (entry > end) | ((entry == end) & (failures > 0)),
            rows,
            "`entry_mgt` must be below `mgt`. Both count from when the unit was new.",
        )
        end, failures, weight, entry = (x[informative] for x in (end, failures, weight, entry))
    if not failures.any():
        raise NoEstimateError(NO_FAILURE)
    likelihood = _likelihood.Exact(end, failures, weight, None if entry_mgt is None else entry)
    return _fit(likelihood, units, end, failures, weight, entry)


def fit_intervals(
    mgt_from: ArrayLike, mgt_to: ArrayLike, *, count: ArrayLike | None = None
) -> WeibullFit:
    """Fit a Weibull law to failures that are known only to lie between two inspections.

    A unit was sound at `mgt_from` (0 or blank if it had failed by the first inspection) and had
    failed by `mgt_to` (blank or infinite if it never did). Equal values are an exact lifetime.
    """
    rows = row_labels(mgt_from)
    low = column(mgt_from, "mgt_from", rows, blank=0)
    high = column(mgt_to, "mgt_to", rows, blank=np.inf)
    weight = counts(count, rows)
    refuse((high == 0) & (weight > 0), rows, FAILURE_AT_ZERO)
    refuse(high < low, rows, "`mgt_to` is below `mgt_from`. Leave it blank for a survivor.")
    pairs, which = np.unique(np.column_stack([low, high])[weight > 0], axis=0, return_inverse=True)
    low, high = pairs.T
    weight = np.bincount(which.ravel(), weight[weight > 0]).astype(float)
    if not np.isfinite(high).any():
        raise NoEstimateError(NO_FAILURE)
    if low.max() <= high.min():
        raise NoEstimateError(
            f"No finite estimate exists: every unit could have failed at about {high.min():g}, so "
            "the records say nothing of how lifetimes spread. Add inspections at other tonnages."
        )
    return _fit(_likelihood.Bracketed(low, high, weight), weight.sum(), low, high, weight)
