"""The result that both policies return."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from railmaint._arrays import Floats
from railmaint._display import Summarised
from railmaint.failures.virtual_age._fit import HistoryFit
from railmaint.failures.weibull._fit import WeibullFit


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Summarised):
    """The policy with the lowest long-run cost per MGT, for one unit or segment.

    Do preventive work every `pm_interval_mgt`, `pm_count` times, and renew at `renewal_mgt`.
    `best_replacement` and `best_plan` return this, and `advice` puts it into words.

    Attributes
    ----------
    pm_interval_mgt : float
        The traffic between preventive actions, in MGT. Infinite if there are none.
    pm_count : int
        The preventive actions in a cycle.
    renewal_mgt : float
        The age of renewal, in MGT. Infinite means only on failure. It equals `limit_mgt` when
        renewing earlier does not pay.
    expected_failures : float
        The failures in a cycle.
    cost_per_mgt : float
        The long-run cost of this plan, in the currency of the unit costs.
    baseline_per_mgt : float
        The cost without the plan's preventive step: running to failure or to the limit
        (`best_replacement`), or the best renewal alone (`best_plan`).
    limit_mgt : float
        The age, in MGT, beyond which nothing is kept.
    level : float
        The confidence level of `intervals`, `regret` and `curves`.
    regret : float
        The largest share by which this plan costs more than the best, over the likelihood region.
    intervals : pandas.DataFrame
        The `estimate`, `low` and `high` of the best `pm_interval_mgt` and `renewal_mgt`, and of
        the `cost_per_mgt` of following this plan.
    curves : pandas.DataFrame
        The `cost`, `low` and `high` at each `mgt`, for each `decision`.
    repairs_failures : bool
        Whether a failure is repaired (`best_plan`), or ends the cycle (`best_replacement`).

    Examples
    --------
    >>> from railmaint.failures import best_replacement, fit_intervals
    >>> fit = fit_intervals([0, 100, 200, 300], [100, 200, 300, None], count=[2, 9, 15, 24])
    >>> plan = best_replacement(fit, failure_cost=20, renewal_cost=5)
    >>> print(f"It saves {1 - plan.cost_per_mgt / plan.baseline_per_mgt:.0%}")
    It saves 41%
    """

    pm_interval_mgt: float
    pm_count: int
    renewal_mgt: float
    expected_failures: float
    cost_per_mgt: float
    baseline_per_mgt: float
    limit_mgt: float
    level: float
    regret: float
    intervals: pd.DataFrame = field(repr=False)
    curves: pd.DataFrame = field(repr=False)
    repairs_failures: bool = True

    def _headline(self) -> str:
        return (
            f"The cheapest plan (preventive actions in a cycle: {self.pm_count}); "
            f"{100 * self.level:g}% intervals"
        )

    def _summary(self) -> pd.DataFrame:
        return self.intervals


def parameter_sets(fit: WeibullFit | HistoryFit, level: float, **estimates: float) -> Floats:
    """One column for each of `estimates`: the fit in the first row, then the edge of its region."""
    table = fit.region(level=level).reindex(columns=list(estimates)).fillna(estimates)
    return np.vstack([list(estimates.values()), table.to_numpy(dtype=float)])


def interval_table(**values: Floats) -> pd.DataFrame:
    """`Plan.intervals`, from each quantity's value under each of `parameter_sets`."""
    rows = {name: (each[0], each.min(), each.max()) for name, each in values.items()}
    return pd.DataFrame(rows, index=["estimate", "low", "high"]).T.rename_axis("quantity")


def cost_band(decision: str, mgt: Floats, costs: Floats) -> pd.DataFrame:
    """Rows of `Plan.curves`, from a row of costs for each of `parameter_sets`."""
    band = {"cost": costs[0], "low": costs.min(axis=0), "high": costs.max(axis=0)}
    return pd.DataFrame({"decision": decision, "mgt": mgt, **band})
