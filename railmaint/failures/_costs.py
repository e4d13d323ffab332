"""The cost of one maintenance cycle.

The model and the equation numbers are those of Bakhshi and Soleymani Yazdi, "Analysis and
modeling of rail maintenance costs". The delay-time model of detection is our extension.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arguments import not_negative, positive, share
from railmaint._arrays import Floats
from railmaint.failures._cycle import log_failures, start_ages

_MOST_PERIODS = 1_000_000
_MOST_SEARCHED = 500


@dataclass(frozen=True, kw_only=True)
class CostModel:
    """The inputs of Eq. 15. Vary them with `dataclasses.replace`.

    A km of track has Weibull failure intensity (`shape` β, `scale_mgt` 1/λ). Every
    `pm_interval_mgt` (x), preventive work removes the share `pm_quality` (α) of the age gained
    since the last time. The cycle ends at `cycle_mgt` (L).

    `pm_cost` and `inspection_cost` are for one pass over one km. Every failure costs
    `repair_cost`. It is detected with `detection_probability` and then costs `defect_cost` (b)
    more; if not, it causes an accident costing `accident_cost` (a) with `accident_probability`.

    With `mean_delay_mgt`, a failure begins as a defect that takes an exponential tonnage to
    break the rail, and `detection_probability` applies to each inspection that falls in that time.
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

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name.endswith(("quality", "probability")):
                share(**{name: value})
            elif name.endswith("cost"):
                not_negative(**{name: value})
            elif value is not None:
                positive(**{name: value})


@dataclass(frozen=True)
class CycleCosts:
    """One cycle: `expected_failures` on one km, the passes made, and costs for the whole length."""

    expected_failures: float
    pm_count: int
    inspections: float
    preventive: float
    corrective: float
    inspection: float
    defects: float
    accidents: float

    @property
    def spending(self) -> float:
        """What the accounts would show if no accident happened."""
        return self.preventive + self.corrective + self.inspection + self.defects

    @property
    def total(self) -> float:
        """Eq. 5. Its risk cost is `defects` + `accidents`."""
        return self.spending + self.accidents


def _periods(cycle_mgt: float, interval_mgt: ArrayLike) -> Floats:
    """Intervals begun in a cycle. Rounding error must not begin one more."""
    periods = np.ceil(cycle_mgt / np.asarray(interval_mgt, dtype=float) * (1 - 1e-12))
    if periods.max() > _MOST_PERIODS:
        raise InputError(
            f"A cycle of {cycle_mgt:g} MGT holds over {_MOST_PERIODS:,} intervals of "
            f"{np.min(interval_mgt):g} MGT. Lengthen the interval or shorten the cycle."
        )
    return periods


def _detected(model: CostModel, inspection_mgt: Floats) -> Floats | float:
    """The chance that a defect is found before it breaks the rail."""
    if model.mean_delay_mgt is None:
        return model.detection_probability
    gap, found = inspection_mgt / model.mean_delay_mgt, model.detection_probability
    breaks = -np.expm1(-gap)
    # It must last until the next inspection, and one more interval after each that misses it.
    return breaks / gap * found / (breaks + found * (1 - breaks))


def _parts(
    model: CostModel, pm_mgt: Floats, inspection_mgt: Floats, as_printed: bool = False
) -> tuple[Floats, ...]:
    """The fields of `CycleCosts`, for arrays of intervals."""
    actions = _periods(model.cycle_mgt, pm_mgt).astype(int) - 1
    whole = actions + 1 if as_printed else actions
    last = 1.0 if as_printed else model.cycle_mgt / pm_mgt - actions
    ages = start_ages("kijima_1", model.pm_quality, whole.max() + 1)
    before = np.logaddexp.accumulate(np.append(-np.inf, log_failures(model.shape, ages)))
    logs = np.logaddexp(before[whole], log_failures(model.shape, ages[whole], last))
    failures = np.exp(np.minimum(logs + model.shape * np.log(pm_mgt / model.scale_mgt), 600))

    inspections = model.cycle_mgt / inspection_mgt
    if not as_printed:
        inspections = _periods(model.cycle_mgt, inspection_mgt)
    detected = _detected(model, inspection_mgt)
    at_risk = failures * (1 if as_printed else model.length_km)
    return (
        failures,
        actions,
        inspections,
        actions * model.length_km * model.pm_cost,
        failures * model.length_km * model.repair_cost,
        inspections * model.length_km * model.inspection_cost,
        at_risk * detected * model.defect_cost,
        at_risk * (1 - detected) * model.accident_probability * model.accident_cost,
    )


def cycle_costs(model: CostModel, *, as_printed: bool = False) -> CycleCosts:
    """Failures and costs from new to `cycle_mgt`, including a last partial interval.

    `as_printed` follows Eq. 15 to the letter instead: N + 2 whole intervals of failures for N
    preventive actions, inspections not rounded up, and a risk cost not multiplied by length.
    """
    pm_mgt, inspection_mgt = np.array([[model.pm_interval_mgt], [model.inspection_interval_mgt]])
    parts: list[Any] = [part.item() for part in _parts(model, pm_mgt, inspection_mgt, as_printed)]
    return CycleCosts(*parts)


def cost_curve(
    model: CostModel,
    *,
    pm_interval_mgt: ArrayLike | None = None,
    inspection_interval_mgt: ArrayLike | None = None,
) -> pd.DataFrame:
    """`preventive`, `corrective`, `inspection`, `risk` and `total` cost against one interval."""
    if (pm_interval_mgt is None) == (inspection_interval_mgt is None):
        raise InputError("Give either `pm_interval_mgt` or `inspection_interval_mgt` to vary.")
    name = "inspection_interval_mgt" if pm_interval_mgt is None else "pm_interval_mgt"
    values = inspection_interval_mgt if pm_interval_mgt is None else pm_interval_mgt
    index = pd.Index(np.ravel(np.asarray(values, dtype=float)), name=name)
    positive(**{name: index.min(skipna=False)})
    positive(**{name: index.max()})
    given = vars(model) | {name: index.to_numpy()}
    intervals = np.broadcast_arrays(given["pm_interval_mgt"], given["inspection_interval_mgt"])
    *spent, defects, accidents = _parts(model, intervals[0], intervals[1])[3:]
    columns = np.column_stack([*spent, defects + accidents, sum(spent) + defects + accidents])
    names = ["preventive", "corrective", "inspection", "risk", "total"]
    return pd.DataFrame(columns, index=index, columns=names)


def best_pm_interval(model: CostModel) -> CostModel:
    """The model with its cheapest preventive interval, of up to 500 in a cycle.

    An interval equal to `cycle_mgt` means that no preventive maintenance pays. The cost jumps
    whenever one more action fits in the cycle, so each stretch between jumps is searched.
    """
    periods = np.arange(1, _MOST_SEARCHED + 1.0)
    for spread in (1, 1 / 8, 1 / 64, None):
        intervals = model.cycle_mgt / periods
        totals = sum(_parts(model, intervals, np.array([model.inspection_interval_mgt]))[3:])
        # Of totals that differ by rounding alone, take the one with the least work.
        best = periods[np.argmax(totals <= np.min(totals) * (1 + 1e-12))]
        if spread:
            periods = np.clip(best + spread * np.linspace(-2, 2, 129), 1, _MOST_SEARCHED)
    return replace(model, pm_interval_mgt=float(model.cycle_mgt / best))


def best_inspection_interval(model: CostModel) -> CostModel:
    """The model with its cheapest whole number of inspections in a cycle, from 1 to 5,000."""
    intervals = model.cycle_mgt / np.arange(1, 10 * _MOST_SEARCHED + 1)
    totals = cost_curve(model, inspection_interval_mgt=intervals)["total"]
    return replace(model, inspection_interval_mgt=float(totals.idxmin()))
