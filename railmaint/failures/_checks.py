"""Checks that every kind of failure record needs."""

import numpy as np
import pandas as pd

from railmaint._arrays import Floats
from railmaint._errors import refuse

NO_FAILURE = (
    "No finite estimate exists: there is no failure in the records, so the likelihood keeps "
    "rising as the scale grows. Add records that include failures."
)
FAILURE_AT_ZERO = (
    "a failure at 0 cannot come from a Weibull law. Give the tonnage carried before the failure, "
    "or remove the row if the fault was there at installation."
)
WHICH_FIT = (
    " Use fit_lifetimes for mgt and failed, fit_intervals for mgt_from and mgt_to, and fit_history "
    "for segment, mgt and event."
)
# Heuristic: a typing slip or a code such as 999999 is at least this many times any real tonnage,
# and affects at most this share of the units.
_ABSURD_RATIO, _LONE_SHARE = 100, 0.05


def refuse_lone_tonnage(mgt: Floats, count: Floats, rows: pd.Index, name: str = "mgt") -> None:
    """Name the few rows whose tonnage is orders of magnitude above all the others.

    One such row would outweigh every other in the likelihood. A Weibull law of small shape does
    spread over orders of magnitude, so the gap must also exceed the cube of the ratio between the
    quartiles of the other rows.
    """
    high = mgt > mgt.max(initial=0) / _ABSURD_RATIO
    if not 0 < count @ high <= max(1, _LONE_SHARE * count.sum()):
        return
    others = mgt[~high & (mgt > 0)]
    if len(others) < 3:
        return
    lower, upper = np.quantile(others, [0.25, 0.75])
    if mgt[high].min() / others.max() > max(_ABSURD_RATIO, (upper / lower) ** 3):
        refuse(
            high,
            rows,
            f"`{name}` is {mgt[high][0]:,.10g}, and no other row is above {others.max():,.10g}. "
            "Correct the tonnage or remove the row.",
        )
