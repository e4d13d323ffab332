"""The cost of one maintenance cycle.

The model and the equation numbers are those of Bakhshi and Soleymani Yazdi, "Analysis and
modeling of rail maintenance costs". The delay-time model of detection is our extension, and so is
the cost of interrupting traffic, which they name as future work.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arguments import not_negative, positive, share
from railmaint._arrays import Floats
from railmaint._display import Summarised
from railmaint.failures.virtual_age._expected import log_failures, period_start_ages

# Limits on memory and time, far beyond any real schedule.
_MAX_PERIODS = 1_000_000
MAX_SEARCHED_PERIODS, _MAX_SEARCHED_INSPECTIONS = 500, 5000
_COSTS = ["preventive", "corrective", "inspection", "defects", "accidents", "interruptions"]


@dataclass(frozen=True, kw_only=True, repr=False)
class CostModel(Summarised):
    """The inputs of Eq. 15 of Bakhshi and Soleymani Yazdi. Vary them with `dataclasses.replace`.

    Failures come at a Weibull rate in the rail's virtual age (Eqs. 3 and 7). Preventive work
    lowers that age (Eq. 4), and repairs do not. All costs are in one currency of your choice.

    Parameters
    ----------
    shape : float
        The Weibull shape β. Above 1, older rail fails more often.
    scale_mgt : float
        The Weibull scale 1/λ of one km of track, in MGT.
    pm_quality : float
        α, from 0 to 1: the share of the age gained since the last preventive work that it removes.
    pm_interval_mgt : float
        x: the traffic between preventive actions, in MGT.
    cycle_mgt : float
        L: the traffic, in MGT, at which the cycle ends.
    inspection_interval_mgt : float
        The traffic between inspections, in MGT.
    length_km : float
        The length of track, in km.
    pm_cost, inspection_cost : float
        The cost of one preventive action, and of one inspection, on one km.
    repair_cost : float
        The cost of repairing one failure.
    defect_cost : float
        b: the further cost of a failure that ultrasound detects.
    accident_cost : float
        a: the cost of an accident.
    detection_probability : float
        P(B): the chance that ultrasound detects a failure.
    accident_probability : float
        P(A): the chance that an undetected failure causes an accident.
    mean_delay_mgt : float, optional
        Turns on our delay-time extension. A failure begins as a crack, which breaks the rail after
        an exponential traffic with this mean, in MGT. `detection_probability` then applies to each
        inspection in that time.
    interruption_cost : float
        Our extension: what each failure costs by interrupting traffic.

    Examples
    --------
    >>> model = CostModel(
    ...     shape=2, scale_mgt=10, pm_quality=0.5, pm_interval_mgt=10, cycle_mgt=25,
    ...     inspection_interval_mgt=10, length_km=2, pm_cost=3, repair_cost=5,
    ...     inspection_cost=0.5, defect_cost=1, accident_cost=100,
    ...     detection_probability=0.6, accident_probability=0.25,
    ... )
    >>> from dataclasses import replace
    >>> round(cycle_costs(replace(model, pm_quality=1)).expected_failures, 2)
    2.25
    """

    shape: float
    scale_mgt: float
    pm_quality: float
    pm_interval_mgt: float
    cycle_mgt: float
    inspection_interval_mgt: float
    length_km: float
    pm_cost: float
    repair_cost: float
    inspection_cost: float
    defect_cost: float
    accident_cost: float
    detection_probability: float
    accident_probability: float
    mean_delay_mgt: float | None = None
    interruption_cost: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name.endswith(("quality", "probability")):
                share(**{name: value})
            elif name.endswith("cost"):
                not_negative(**{name: value})
            else:
                positive(**{name: value})

    def _summary(self) -> pd.DataFrame:
        return pd.Series(vars(self), dtype=float).dropna().rename_axis("input").to_frame("value")


@dataclass(frozen=True, repr=False)
class CycleCosts(Summarised):
    """The failures and costs of one cycle, which `cycle_costs` returns.

    Costs are for the whole length. Equation numbers are those of Bakhshi and Soleymani Yazdi.

    Attributes
    ----------
    expected_failures : float
        The failures on one km (Eq. 9).
    pm_count : int
        N: the number of preventive actions.
    inspections : float
        The number of inspections (Eq. 13).
    preventive, corrective, inspection : float
        The costs of Eqs. 11, 10 and 12.
    defects, accidents : float
        The two terms of the risk cost (Eq. 14).
    interruptions : float
        The cost of interrupting traffic, which is our extension.

    Examples
    --------
    >>> costs = CycleCosts(4.25, 2, 3, preventive=12, corrective=42.5, inspection=3, defects=5,
    ...                    accidents=85)
    >>> costs.spending, costs.total
    (62.5, 147.5)
    """

    expected_failures: float
    pm_count: int
    inspections: float
    preventive: float
    corrective: float
    inspection: float
    defects: float
    accidents: float
    interruptions: float = 0.0

    @property
    def spending(self) -> float:
        """The cost without accidents and interruptions, as maintenance accounts show it."""
        return self.preventive + self.corrective + self.inspection + self.defects

    @property
    def total(self) -> float:
        """The total cost of Eq. 5, plus any interruptions."""
        return self.spending + self.accidents + self.interruptions

    def _headline(self) -> str:
        return (
            f"One cycle (failures per km: {self.expected_failures:.3g}; "
            f"preventive actions: {self.pm_count}; inspections: {self.inspections:g})"
        )

    def _summary(self) -> pd.DataFrame:
        costs = {part: getattr(self, part) for part in [*_COSTS, "total"]}
        return pd.Series(costs).rename_axis("part").to_frame("cost")


def _periods(cycle_mgt: float, interval_mgt: Floats) -> Floats:
    """Intervals begun in a cycle. Rounding error must not begin one more."""
    periods = np.ceil(cycle_mgt / interval_mgt * (1 - 1e-12))
    if periods.max() > _MAX_PERIODS:
        raise InputError(
            f"A cycle of {cycle_mgt:g} MGT holds over {_MAX_PERIODS:,} intervals of "
            f"{np.min(interval_mgt):g} MGT. Lengthen the interval or shorten the cycle."
        )
    return periods


def _failures(
    model: CostModel, pm_mgt: Floats, whole_periods: Floats, last_share: Floats | float
) -> Floats:
    """Eqs. 8 and 9 for one km: some whole periods, then a share of one more.

    The sum is taken in logs and capped at e^600, so that a steep law does not overflow.
    """
    whole = whole_periods.astype(int)
    ages = period_start_ages("kijima_1", model.pm_quality, whole.max() + 1)
    before = np.logaddexp.accumulate(np.append(-np.inf, log_failures(model.shape, ages)))
    logs = np.logaddexp(before[whole], log_failures(model.shape, ages[whole], last_share))
    return np.exp(np.minimum(logs + model.shape * np.log(pm_mgt / model.scale_mgt), 600))


def _detection_chance(model: CostModel, inspection_mgt: Floats) -> Floats | float:
    """The chance that a crack is found before it breaks the rail."""
    if model.mean_delay_mgt is None:
        return model.detection_probability
    gap, found = inspection_mgt / model.mean_delay_mgt, model.detection_probability
    breaks = -np.expm1(-gap)
    # The crack lasts until the first inspection with the chance breaks / gap. After each miss it
    # must last one more interval, which gives a geometric series.
    return breaks / gap * found / (breaks + found * (1 - breaks))


def _breakdown(
    model: CostModel, pm_mgt: Floats, inspection_mgt: Floats, as_printed: bool = False
) -> dict[str, Floats]:
    """The fields of `CycleCosts`, for arrays of intervals."""
    actions = _periods(model.cycle_mgt, pm_mgt) - 1
    if as_printed:
        failures = _failures(model, pm_mgt, actions + 1, 1.0)
        inspections, at_risk = model.cycle_mgt / inspection_mgt, failures
    else:
        failures = _failures(model, pm_mgt, actions, model.cycle_mgt / pm_mgt - actions)
        inspections = _periods(model.cycle_mgt, inspection_mgt)
        at_risk = failures * model.length_km
    detected = _detection_chance(model, inspection_mgt)
    return {
        "expected_failures": failures,
        "pm_count": actions.astype(int),
        "inspections": inspections,
        "preventive": actions * model.length_km * model.pm_cost,
        "corrective": failures * model.length_km * model.repair_cost,
        "inspection": inspections * model.length_km * model.inspection_cost,
        "defects": at_risk * detected * model.defect_cost,
        "accidents": at_risk * (1 - detected) * model.accident_probability * model.accident_cost,
        "interruptions": at_risk * (0 if as_printed else model.interruption_cost),
    }


def _total(breakdown: dict[str, Floats]) -> Floats:
    return np.asarray(sum(breakdown[part] for part in _COSTS))


def cycle_costs(model: CostModel, *, as_printed: bool = False) -> CycleCosts:
    """Work out the failures and costs from new rail to the end of the cycle.

    This is Eq. 15 of Bakhshi and Soleymani Yazdi. We stop its sum at `cycle_mgt`, round the
    inspections up as Eq. 13 does, and read E[N(L)] in Eq. 14 as the failures on the whole length.

    Parameters
    ----------
    model : CostModel
        The inputs.
    as_printed : bool
        Sum N + 2 whole intervals for N preventive actions, and do not round the inspections, as
        Eq. 15 is printed. Take the other reading of E[N(L)]: the sum of Eq. 9, for one km. Leave
        out interruptions, for which the equation has no term.

    Returns
    -------
    CycleCosts

    Examples
    --------
    >>> model = CostModel(
    ...     shape=2, scale_mgt=10, pm_quality=0.5, pm_interval_mgt=10, cycle_mgt=25,
    ...     inspection_interval_mgt=10, length_km=2, pm_cost=3, repair_cost=5,
    ...     inspection_cost=0.5, defect_cost=1, accident_cost=100,
    ...     detection_probability=0.6, accident_probability=0.25,
    ... )
    >>> costs = cycle_costs(model)
    >>> print(f"{costs.expected_failures:.2f} failures per km, and a total of {costs.total:.1f}")
    4.25 failures per km, and a total of 147.6
    """
    pm_mgt, inspection_mgt = np.array(
        [[model.pm_interval_mgt], [model.inspection_interval_mgt]], dtype=float
    )
    breakdown = _breakdown(model, pm_mgt, inspection_mgt, as_printed)
    fields: dict[str, Any] = {name: values.item() for name, values in breakdown.items()}
    return CycleCosts(**fields)


def cost_curve(
    model: CostModel,
    *,
    pm_interval_mgt: ArrayLike | None = None,
    inspection_interval_mgt: ArrayLike | None = None,
) -> pd.DataFrame:
    """Work out the cost of a cycle, as `cycle_costs` does, at many values of one interval.

    Parameters
    ----------
    model : CostModel
        The other inputs.
    pm_interval_mgt, inspection_interval_mgt : array_like, optional
        The values to try, in MGT. Give exactly one of the two.

    Returns
    -------
    pandas.DataFrame
        A row for each value. The columns are the `preventive`, `corrective`, `inspection` and
        `risk` costs, and their `total`. If the model has a cost of interrupting traffic, the
        total includes it and a last column, `interruption`, gives it.

    Examples
    --------
    >>> model = CostModel(
    ...     shape=2, scale_mgt=10, pm_quality=0.5, pm_interval_mgt=10, cycle_mgt=25,
    ...     inspection_interval_mgt=10, length_km=2, pm_cost=3, repair_cost=5,
    ...     inspection_cost=0.5, defect_cost=1, accident_cost=100,
    ...     detection_probability=0.6, accident_probability=0.25,
    ... )
    >>> cost_curve(model, pm_interval_mgt=[5, 10, 25])["total"].round(1).tolist()
    [144.0, 147.6, 198.0]
    """
    if (pm_interval_mgt is None) == (inspection_interval_mgt is None):
        raise InputError("Give either `pm_interval_mgt` or `inspection_interval_mgt` to vary.")
    name = "inspection_interval_mgt" if pm_interval_mgt is None else "pm_interval_mgt"
    values = inspection_interval_mgt if pm_interval_mgt is None else pm_interval_mgt
    index = pd.Index(np.ravel(np.asarray(values, dtype=float)), name=name)
    positive(**{name: index.min(skipna=False)})
    positive(**{name: index.max()})
    given = vars(model) | {name: index.to_numpy()}
    intervals = np.broadcast_arrays(given["pm_interval_mgt"], given["inspection_interval_mgt"])
    parts = _breakdown(model, intervals[0], intervals[1])
    columns = {part: parts[part] for part in ("preventive", "corrective", "inspection")}
    columns |= {"risk": parts["defects"] + parts["accidents"], "total": _total(parts)}
    if model.interruption_cost:
        columns["interruption"] = parts["interruptions"]
    return pd.DataFrame(columns, index=index)


def best_pm_interval(model: CostModel) -> CostModel:
    """Find the preventive interval at which the total of `cycle_costs` is lowest.

    The cost jumps whenever one more action fits into the cycle. So every whole number of periods
    from 1 to 500 is tried, and then three ever finer grids round the best.

    Parameters
    ----------
    model : CostModel
        The other inputs.

    Returns
    -------
    CostModel
        The model with that `pm_interval_mgt`. It equals `cycle_mgt` if no preventive work pays.

    Examples
    --------
    >>> model = CostModel(
    ...     shape=2, scale_mgt=10, pm_quality=0.5, pm_interval_mgt=10, cycle_mgt=25,
    ...     inspection_interval_mgt=10, length_km=2, pm_cost=3, repair_cost=5,
    ...     inspection_cost=0.5, defect_cost=1, accident_cost=100,
    ...     detection_probability=0.6, accident_probability=0.25,
    ... )
    >>> best_pm_interval(model).pm_interval_mgt
    6.25
    """
    periods = np.arange(1, MAX_SEARCHED_PERIODS + 1.0)
    inspection_mgt = np.array([model.inspection_interval_mgt])
    for spread in (1, 1 / 8, 1 / 64, None):
        totals = _total(_breakdown(model, model.cycle_mgt / periods, inspection_mgt))
        # Of totals that differ by rounding alone, take the one with the least work.
        best = periods[np.argmax(totals <= np.min(totals) * (1 + 1e-12))]
        if spread:
            periods = np.clip(best + spread * np.linspace(-2, 2, 129), 1, MAX_SEARCHED_PERIODS)
    return replace(model, pm_interval_mgt=float(model.cycle_mgt / best))


def best_inspection_interval(model: CostModel) -> CostModel:
    """Find the inspection interval at which the total of `cycle_costs` is lowest.

    Every whole number of inspections in a cycle from 1 to 5,000 is tried. In Eq. 14 of Bakhshi and
    Soleymani Yazdi, detection does not depend on the interval. So without `mean_delay_mgt`, one
    inspection is always cheapest.

    Parameters
    ----------
    model : CostModel
        The other inputs.

    Returns
    -------
    CostModel
        The model with that `inspection_interval_mgt`.

    Examples
    --------
    >>> model = CostModel(
    ...     shape=2, scale_mgt=10, pm_quality=0.5, pm_interval_mgt=10, cycle_mgt=25,
    ...     inspection_interval_mgt=10, length_km=2, pm_cost=3, repair_cost=5,
    ...     inspection_cost=0.5, defect_cost=1, accident_cost=100,
    ...     detection_probability=0.6, accident_probability=0.25,
    ... )
    >>> from dataclasses import replace
    >>> best = best_inspection_interval(replace(model, mean_delay_mgt=5))
    >>> round(best.inspection_interval_mgt, 2)
    0.86
    """
    intervals = model.cycle_mgt / np.arange(1, _MAX_SEARCHED_INSPECTIONS + 1)
    totals = cost_curve(model, inspection_interval_mgt=intervals)["total"]
    return replace(model, inspection_interval_mgt=float(totals.idxmin()))
