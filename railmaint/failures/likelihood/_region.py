"""Likelihood regions, and the intervals read from them.

A likelihood region holds the parameters whose log-likelihood is above a cutoff. The range of any
quantity over the region is that quantity's profile-likelihood interval, so one set of points on
its edge serves the parameters, the best policy and its cost alike.
"""

import numpy as np
import pandas as pd
from scipy import special

from railmaint import InputError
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


def parameter_intervals(estimates: dict[str, float], region: pd.DataFrame) -> pd.DataFrame:
    """Each estimate beside its range over a region. A side that the data leave open is 0 or inf."""
    table = pd.DataFrame({"estimate": pd.Series(estimates)}).rename_axis("parameter")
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
