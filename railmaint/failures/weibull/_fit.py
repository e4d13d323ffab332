"""Maximum-likelihood Weibull fits to lifetimes, and to failures found at inspections."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import NoEstimateError
from railmaint._arguments import column, counts, row_labels
from railmaint._arrays import Floats
from railmaint._errors import refuse
from railmaint._inputs import Read, columns_of
from railmaint.failures._checks import FAILURE_AT_ZERO, NO_FAILURE, WHICH_FIT, refuse_lone_tonnage
from railmaint.failures.likelihood._region import SLICES, LikelihoodFit, region_edge
from railmaint.failures.likelihood._weibull import ExactLikelihood, IntervalLikelihood
from railmaint.failures.weibull._nonparametric import kaplan_meier, turnbull


@dataclass(frozen=True, eq=False, repr=False)
class WeibullFit(LikelihoodFit):
    """The Weibull law F(m) = 1 - exp(-(m / scale_mgt)^shape), fitted by maximum likelihood.

    This is Eq. 1 of Bakhshi and Soleymani Yazdi, whose β is `shape` and whose λ is 1 / `scale_mgt`.
    `fit_lifetimes` and `fit_intervals` return it.

    Attributes
    ----------
    shape : float
        Above 1, older units fail more often.
    scale_mgt : float
        The age, in MGT, by which 63 % of units have failed.
    loglik : float
        The log-likelihood at the estimate.
    failures, units : int
        How many units failed, and how many were watched.
    longest_mgt : float
        The greatest age in the records, in MGT. Anything beyond it is extrapolation.

    Examples
    --------
    >>> fit = fit_lifetimes([210, 340, 420, 510, 600, 600], failed=[1, 1, 1, 1, 0, 0])
    >>> fit.share_failed([100, fit.scale_mgt]).round(2)
    array([0.01, 0.63])
    """

    shape: float
    scale_mgt: float
    loglik: float
    failures: int
    units: int
    longest_mgt: float
    _likelihood: ExactLikelihood | IntervalLikelihood
    _records: tuple[Floats, ...]

    def _headline(self) -> str:
        return f"Weibull fit (failures: {self.failures:,}; units: {self.units:,}); 90% intervals"

    def _estimates(self) -> dict[str, float]:
        return {"shape": self.shape, "scale_mgt": self.scale_mgt}

    def _edge(self, cutoff: float) -> ArrayLike:
        return region_edge(self._likelihood, cutoff, SLICES[2])

    def share_failed(self, mgt: ArrayLike) -> Floats:
        """The share of units that fail by each age.

        Parameters
        ----------
        mgt : array_like
            Ages, in MGT since new.

        Returns
        -------
        numpy.ndarray
            F(mgt), from 0 to 1.
        """
        with np.errstate(over="ignore"):
            return -np.expm1(-((np.asarray(mgt, dtype=float) / self.scale_mgt) ** self.shape))

    def standard_errors(self) -> pd.Series:
        """Standard errors from the observed information, by central differences.

        Returns
        -------
        pandas.Series
            The standard errors of `log_shape` and `log_scale`.
        """

        def loglik(move: Floats) -> float:
            shape = self.shape * np.exp(move[0])
            log_scale = np.log(self.scale_mgt / self.longest_mgt) + move[1]
            return self._likelihood.loglik(shape, -shape * log_scale)

        # The fourth root of machine precision balances rounding against truncation.
        sizes = 1e-4 * np.array([1, 1 / self.shape])
        steps = np.diag(sizes)
        differences = [
            [loglik(a + b) - loglik(a - b) - loglik(b - a) + loglik(-a - b) for a in steps]
            for b in steps
        ]
        covariance = np.linalg.inv(-np.array(differences) / (4 * np.outer(sizes, sizes)))
        return pd.Series(np.sqrt(np.diag(covariance)), index=["log_shape", "log_scale"])

    def observed(self) -> pd.DataFrame:
        """The share failed by each age with no law assumed, beside the fit.

        The estimate is Kaplan and Meier's, or Turnbull's for intervals. When no unit was watched
        from new, the data cannot show earlier failures, and their share is taken from the fit.

        Returns
        -------
        pandas.DataFrame
            `mgt`, and the shares `observed`, `plotted` and `fitted`. `plotted` is where a
            probability plot puts the point. It is half way up the step for an exact lifetime, and
            for a step to 100 %, which no such plot can show.
        """
        if isinstance(self._likelihood, ExactLikelihood):
            ages, failed, first_watched = kaplan_meier(*self._records)
            unseen = float(self.share_failed(first_watched))
            failed, halve = unseen + (1 - unseen) * failed, np.full(len(ages), True)
        else:
            ages, failed = turnbull(*self._records)
            unseen, halve = 0.0, failed > 1 - 1e-9
        plotted = failed - halve * np.diff(failed, prepend=unseen) / 2
        fitted = self.share_failed(ages)
        return pd.DataFrame({"mgt": ages, "observed": failed, "plotted": plotted, "fitted": fitted})


def _maximise(
    likelihood: ExactLikelihood | IntervalLikelihood, units: float, *records: Floats
) -> WeibullFit:
    counted = round(likelihood.failures), round(units)
    return WeibullFit(
        *likelihood.estimate(), *counted, likelihood.reference_mgt, likelihood, records
    )


def fit_lifetimes(
    mgt: ArrayLike | Read,
    failed: ArrayLike | None = None,
    *,
    entry_mgt: ArrayLike | None = None,
    count: ArrayLike | None = None,
) -> WeibullFit:
    """Fit a Weibull law to lifetimes, with right censoring and left truncation.

    A failure at age m adds log f(m) to the log-likelihood, and a survivor adds log(1 - F(m)),
    with F and f as in Eqs. 1 and 2 of Bakhshi and Soleymani Yazdi. A unit first watched at age e
    also adds -log(1 - F(e)). The best scale at each shape has a closed form, and Halley's method
    finds the shape.

    Parameters
    ----------
    mgt : array_like, Records or DataFrame
        The age of each unit, in MGT, when it failed or was last seen sound. Or a table that has
        this column and those below.
    failed : array_like
        1 for a failure and 0 for a survivor.
    entry_mgt : array_like, optional
        The age, in MGT, at which each unit came under watch. Blank means new.
    count : array_like, optional
        How many units each row stands for.

    Returns
    -------
    WeibullFit

    Raises
    ------
    InputError
        If a row cannot be used. It is named by a Series' index, or else counted from 1.
    NoEstimateError
        If the likelihood has no maximum, as when nothing failed.

    Examples
    --------
    Five failures, and 100 units that were still sound at 6 MGT:

    >>> fit = fit_lifetimes([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100])
    >>> print(f"shape {fit.shape:.3f}, scale {fit.scale_mgt:.1f} MGT")
    shape 1.216, scale 71.8 MGT
    """
    optional = {"entry_mgt": entry_mgt, "count": count}
    ages, flags, entry_mgt, count = columns_of(
        {"mgt": mgt, "failed": failed}, optional, WHICH_FIT
    ).values()
    rows = row_labels(ages)
    end, flag = column(ages, "mgt", rows), column(flags, "failed", rows)
    refuse((flag != 0) & (flag != 1), rows, "`failed` must be 1 for a failure or 0 for a survivor.")
    weight = counts(count, rows)
    refuse_lone_tonnage(end, weight, rows)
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
    likelihood = ExactLikelihood(end, failures, weight, None if entry_mgt is None else entry)
    return _maximise(likelihood, units, end, failures, weight, entry)


def fit_intervals(
    mgt_from: ArrayLike | Read, mgt_to: ArrayLike | None = None, *, count: ArrayLike | None = None
) -> WeibullFit:
    """Fit a Weibull law to failures that are known only to lie between two inspections.

    Each unit adds log(F(mgt_to) - F(mgt_from)) to the log-likelihood, with F as in Eq. 1 of
    Bakhshi and Soleymani Yazdi. Brent's method finds the best scale at each shape, and the shape.

    Parameters
    ----------
    mgt_from : array_like, Records or DataFrame
        The last age, in MGT, at which each unit was seen sound. 0 or blank if it had failed by
        the first inspection. Or a table that has this column and those below.
    mgt_to : array_like
        The age, in MGT, at which it was found failed. Blank or infinite if it never failed, and
        equal to `mgt_from` for an exact lifetime.
    count : array_like, optional
        How many units each row stands for.

    Returns
    -------
    WeibullFit

    Raises
    ------
    InputError, NoEstimateError
        As for `fit_lifetimes`.

    Examples
    --------
    Three inspections of 50 units, of which 24 never failed:

    >>> fit = fit_intervals([0, 100, 200, 300], [100, 200, 300, None], count=[2, 9, 15, 24])
    >>> print(f"shape {fit.shape:.2f}, scale {fit.scale_mgt:.0f} MGT")
    shape 2.65, scale 337 MGT
    """
    needed = {"mgt_from": mgt_from, "mgt_to": mgt_to}
    starts, ends, count = columns_of(needed, {"count": count}, WHICH_FIT).values()
    rows = row_labels(starts)
    low = column(starts, "mgt_from", rows, blank=0)
    high = column(ends, "mgt_to", rows, blank=np.inf)
    weight = counts(count, rows)
    refuse((high == 0) & (weight > 0), rows, FAILURE_AT_ZERO)
    refuse(high < low, rows, "`mgt_to` is below `mgt_from`. Leave it blank for a survivor.")
    refuse_lone_tonnage(low, weight, rows, "mgt_from")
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
    return _maximise(IntervalLikelihood(low, high, weight), weight.sum(), low, high, weight)
