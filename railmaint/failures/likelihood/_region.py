"""Likelihood regions, and the intervals read from them.

A likelihood region holds the parameters whose log-likelihood is above a cutoff. The range of any
quantity over the region is that quantity's profile-likelihood interval, so one set of points on
its edge serves the parameters, the best policy and its cost alike.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from railmaint import InputError
from railmaint._display import Summarised
from railmaint.failures.likelihood._search import chebyshev_nodes, range_above
from railmaint.failures.likelihood._weibull import MAX_SHAPE, MIN_SHAPE, Likelihood

# Slices along each axis, for 2, 3 and 4 parameters. A range read from them falls short by at most
# about 0.1 %, 1 % and 6 % of its width, when the region is an ellipsoid.
SLICES = {2: 41, 3: 17, 4: 9}


def loglik_drop(level: float, failures: float, parameters: int) -> float:
    """How far the log-likelihood may fall within an interval of this confidence level.

    This is the exact value for a normal sample of as many points as there are failures. It tends
    to half the usual chi-squared quantile, which is too small when failures are few.
    """
    if not 0.5 <= level <= 0.999:
        raise InputError(f"`level` must be between 0.5 and 0.999, such as 0.9, not {level}.")
    freedom = max(failures - parameters + 1, 2)
    student = special.stdtrit(freedom, (1 + level) / 2)
    return (freedom + parameters - 1) / 2 * float(np.log1p(student**2 / freedom))


def region_edge(likelihood: Likelihood, cutoff: float, slices: int) -> list[tuple[float, float]]:
    """Pairs of shape and scale round the region in which the log-likelihood is above `cutoff`."""
    scan = [*likelihood.log_shape_bounds, np.log(likelihood.best_shape)]
    low, high = range_above(lambda log: likelihood.profile(np.exp(log))[0], scan, cutoff)
    return [
        (shape, likelihood.scale_mgt(shape, log_rate))
        for shape in np.exp(chebyshev_nodes(low, high, slices))
        for log_rate in likelihood.log_rates_at(shape, cutoff)
    ]


class LikelihoodFit(Summarised):
    """What every maximum-likelihood fit offers: its region, its intervals and a check."""

    shape: float
    loglik: float
    failures: int
    _likelihood: Likelihood

    @abstractmethod
    def _estimates(self) -> dict[str, float]:
        """The estimated parameters by name. The shape and the scale come first."""

    @abstractmethod
    def _edge(self, cutoff: float) -> ArrayLike:
        """Sets of those parameters, one a row, round the region above `cutoff`."""

    @cached_property
    def _regions_by_level(self) -> dict[float, pd.DataFrame]:
        return {}

    def _summary(self) -> pd.DataFrame:
        return self.intervals()

    @property
    def misfit(self) -> float:
        """The largest gap between the failures seen and those expected by any age.

        This is the largest cumulative martingale residual, as a share of all the failures. It is
        NaN for failures between inspections, whose ages are not known.
        """
        return self._likelihood.largest_residual(self.shape) / self.failures

    def region(self, *, level: float = 0.9) -> pd.DataFrame:
        """Sets of the estimated parameters on the edge of the likelihood region.

        The range of any quantity over these sets is its profile-likelihood interval.

        Parameters
        ----------
        level : float
            The confidence level of such an interval, from 0.5 to 0.999. By default 90 %.

        Returns
        -------
        pandas.DataFrame
            `shape`, `scale_mgt` and any estimated quality, one set a row.
        """
        if level not in self._regions_by_level:
            names = list(self._estimates())
            edge = self._edge(self.loglik - loglik_drop(level, self.failures, len(names)))
            table = pd.DataFrame(edge, columns=names)
            self._regions_by_level[level] = table.drop_duplicates(ignore_index=True)
        return self._regions_by_level[level].copy()

    def intervals(self, *, level: float = 0.9) -> pd.DataFrame:
        """Profile-likelihood intervals for the estimated parameters.

        Parameters
        ----------
        level : float
            The confidence level, from 0.5 to 0.999. By default 90 %.

        Returns
        -------
        pandas.DataFrame
            `estimate`, `low` and `high`. A side that the records leave open is 0 or infinite.
        """
        region = self.region(level=level)
        table = pd.DataFrame({"estimate": pd.Series(self._estimates())}).rename_axis("parameter")
        table["low"], table["high"] = region.min(), region.max()
        if table.loc["shape", "high"] > 0.999 * MAX_SHAPE:
            table.loc["shape", "high"] = np.inf
        if table.loc["shape", "low"] < 1.001 * MIN_SHAPE:
            table.loc["shape", "low"] = 0.0
            scales = region.loc[region["shape"] < 1.001 * MIN_SHAPE, "scale_mgt"]
            if scales.min() <= table.loc["scale_mgt", "low"]:
                table.loc["scale_mgt", "low"] = 0.0
            if scales.max() >= table.loc["scale_mgt", "high"]:
                table.loc["scale_mgt", "high"] = np.inf
        return table
