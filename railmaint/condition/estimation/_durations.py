"""Weibull durations of the states, fitted to inspections, and the test of shape = 1.

A spell is a run of inspections that find a block in one state. It began at an unknown moment in
the gap of length w before the first of them, lasted at least a further s, and either ended in the
next gap g or was still going. With S the Weibull survival function, and the moment of entry taken
as uniform, a spell that ends has likelihood

    ∫ S(u + s) - S(u + s + g) du  /  ∫ S(u) du,    u from 0 to w.

The divisor conditions on the spell being seen at all, so states that are passed through between
two inspections cause no bias. At shape 1 the time u cancels: the test needs no assumption on it.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize
from scipy.special import chdtrc, gamma

from railmaint import NoEstimateError
from railmaint._arrays import Floats, Mask
from railmaint._display import Summarised
from railmaint._inputs import Read
from railmaint.condition.estimation._inspections import Inspections, inspections_of
from railmaint.condition.estimation._transitions import normal_quantile

# Heuristic: with fewer falls, the χ² distribution is a poor guide to the likelihood ratio.
_FEWEST_FALLS = 10
# The search covers far more than any track shows, and stops short of overflow.
_LOG_SHAPES = (np.log(0.1), np.log(20.0))
_LOG_SCALES = (-40.0, 40.0)
# Eight-point Gauss-Legendre quadrature in √u, which crowds the nodes near 0, where S is steep.
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(8)
_NODES, _WEIGHTS = ((_ROOTS[:, None] + 1) / 2) ** 2, (_ROOT_WEIGHTS * (_ROOTS + 1))[:, None]
_ESTIMATES = ["shape", "low", "high", "p_value", "scale_years", "mean_years"]


@dataclass(frozen=True, eq=False, repr=False)
class DurationFit(Summarised):
    """Weibull durations of the states. See `fit_durations`. What cannot be estimated is NaN.

    Attributes
    ----------
    shape : float
        One shape for all the estimated classes and states, each keeping its own scale.
    low, high : float
        The interval for `shape`.
    p_value : float
        Of the likelihood-ratio test that this common shape is 1.
    table : DataFrame
        The same for each `track_class` and `state` alone, with `scale_years`, `mean_years`, the
        `spells` seen, the `falls` and `repairs` that ended them, and a `status`. A fall that is
        repaired before the next inspection is never seen, so many `repairs` make a scale too long.
    level : float
        Of the intervals.

    Examples
    --------
    >>> from railmaint import condition, files
    >>> table = files.read("condition", files.example("condition")).table
    >>> fit = fit_durations(condition.inspection_records(table))
    >>> fit.table["status"].iloc[-1]
    'estimated'
    """

    shape: float
    low: float
    high: float
    p_value: float
    table: pd.DataFrame
    level: float = 0.95

    _decimals = 3

    def _headline(self) -> str:
        if np.isnan(self.p_value):
            return "The records do not show the shape"
        return (
            f"Common shape {self.shape:.3g} "
            f"({self.level:.0%} interval {self.low:.3g} to {self.high:.3g}); "
            f"p = {self.p_value:.2g} for shape 1"
        )

    def _summary(self) -> pd.DataFrame:
        return self.table


@dataclass(frozen=True, eq=False)
class _Spells:
    """The distinct spells of one class and state, with the logs of the times at each node."""

    count: Floats
    fell: Mask
    log_years: Floats
    """(3, nodes, spells): time in the state when first seen, last seen, and seen to have left."""


def fit_durations(
    records: Inspections | Read | pd.DataFrame, *, new_at_start: bool = False, level: float = 0.95
) -> DurationFit:
    """Fit a Weibull distribution to the time in each state, and test whether it is memoryless.

    A shape of 1 is a Markov chain; above 1, a fall grows likelier with time. Zakeri, Shahriari and
    Asgari describe this test. The fit is by maximum likelihood (L-BFGS-B), with the times of entry
    and exit known only to lie between two inspections. An improvement cuts a stay short without a
    fall. A state needs ten falls.

    Parameters
    ----------
    records : Inspections, Records or DataFrame
        What `inspection_records` makes or takes. An index needs that step, for its bands.
    new_at_start : bool
        Whether blocks first seen in the best state were new then. If not, a block's first stay is
        left out, as its start is unknown.
    level : float
        Of the profile-likelihood intervals: 95 % by default. An end beyond the shapes searched,
        0.1 to 20, is given as 0 or infinity.

    Returns
    -------
    DurationFit
        A common shape with its test, and a fit for each class and state.

    Examples
    --------
    The example records are simulated from a Markov chain.

    >>> from railmaint import condition, files
    >>> table = files.read("condition", files.example("condition")).table
    >>> fit = fit_durations(condition.inspection_records(table))
    >>> fit.low < 1 < fit.high
    True
    """
    z, records = normal_quantile(level), inspections_of(records)
    groups = dict(iter(_spells(records, new_at_start).groupby(["class", "state"], observed=True)))
    rows, fitted, starts, memoryless_total = [], [], [], 0.0
    for name in records.classes:
        for state in records.states[1:]:
            group = groups.get((name, state), pd.DataFrame({"gap": [], "repaired": []}))
            falls = int((group["gap"] > 0).sum())
            row = {"track_class": name, "state": state, "spells": len(group), "falls": falls}
            row["repairs"] = int(group["repaired"].sum())
            if falls < _FEWEST_FALLS:
                rows.append(row | {"status": f"not estimated: under {_FEWEST_FALLS} falls"})
                continue
            spells = _distinct(group)
            mean = (group["stay"].sum() + group["gap"].sum() / 2) / falls
            start, memoryless = _maximise([spells], np.log([1, mean]), free_shape=False)
            estimates = _estimate([spells], start, memoryless, z)
            if np.isnan(estimates["p_value"]):
                rows.append(row | {"status": "not estimated: the gaps do not show the shape"})
                continue
            finite = np.isfinite(estimates["shape"])
            rows.append(row | estimates | {"status": "estimated" if finite else "no finite shape"})
            fitted.append(spells)
            starts.append(start[1])
            memoryless_total += memoryless
    columns = ["track_class", "state", "spells", "falls", "repairs", *_ESTIMATES, "status"]
    common = _estimate(fitted, np.r_[0, starts], memoryless_total, z) if fitted else {}
    shape, low, high, p_value = (float(common.get(key, np.nan)) for key in _ESTIMATES[:4])
    return DurationFit(shape, low, high, p_value, pd.DataFrame(rows, columns=columns), level)


def _spells(records: Inspections, new_at_start: bool) -> pd.DataFrame:
    """The spells whose start is bracketed and that were followed up. `gap` is 0 if none fell."""
    pairs = records.pairs
    before, after, gap = (pairs[c].to_numpy() for c in ("from_state", "to_state", "gap_years"))
    opens = np.diff(pairs["block"], prepend=-1) != 0
    first = np.flatnonzero(opens | np.roll(before != after, 1))
    spells = pd.DataFrame(
        {
            "class": pairs["track_class"].array[first],
            "state": before[first],
            "window": np.where(opens, 0, np.roll(gap, 1))[first],
            "stay": np.add.reduceat(gap * (after == before), first),
            "gap": np.add.reduceat(gap * (after < before), first),
            "repaired": np.add.reduceat(after > before, first),
        }
    )
    known = ~opens[first] | (new_at_start & (before[first] == records.states[-1]))
    return spells[known]


def _distinct(spells: pd.DataFrame) -> _Spells:
    counts = spells[["window", "stay", "gap"]].round(6).value_counts(sort=False)
    window, stay, gap = counts.index.to_frame().to_numpy().T
    years = _NODES * window + np.array([0 * stay, stay, stay + gap])[:, None]
    return _Spells(counts.to_numpy(dtype=float), gap > 0, np.log(np.maximum(years, 1e-100)))


def _log_likelihood(groups: list[_Spells], x: Floats) -> tuple[float, Floats]:
    """The value and gradient at x = (log shape, the log scale of each group)."""
    shape, value, gradient = np.exp(x[0]), 0.0, np.zeros(len(x))
    for i, spells in enumerate(groups, start=1):
        log_hazard = (shape * (spells.log_years - x[i])).clip(-200, 200)
        hazard = np.exp(log_hazard)
        extra = np.maximum(hazard[2] - hazard[1], 1e-100)
        leaves = np.where(spells.fell, -np.expm1(-extra), 1)
        # Node 0 is the youngest, so measuring from it keeps the sums away from underflow.
        seen = _WEIGHTS * np.exp(hazard[0, 0] - hazard[0])
        kept = _WEIGHTS * np.exp(hazard[1, 0] - hazard[1])
        below, above = seen.sum(axis=0), (kept * leaves).sum(axis=0)
        value += spells.count @ (np.log(above / below) + hazard[0, 0] - hazard[1, 0])
        lost = kept * spells.fell * np.exp(-extra)
        slope = np.array([seen / below, -(kept * leaves + lost) / above, lost / above]) * hazard
        gradient[0] += (slope * log_hazard).sum(axis=(0, 1)) @ spells.count
        gradient[i] = -shape * slope.sum(axis=(0, 1)) @ spells.count
    return value, gradient


def _maximise(groups: list[_Spells], start: Floats, *, free_shape: bool) -> tuple[Floats, float]:
    """The best parameters and their log-likelihood, by L-BFGS-B on scales of like precision."""
    sizes = np.array([spells.count.sum() for spells in groups])
    total = sizes.sum()
    unit = np.sqrt(np.r_[total, sizes] / total)

    def objective(scaled: Floats) -> tuple[float, Floats]:
        value, gradient = _log_likelihood(groups, scaled / unit)
        return -value / total, -gradient / unit / total

    bounds: Floats = np.array(
        [_LOG_SHAPES if free_shape else (start[0], start[0])] + [_LOG_SCALES] * len(groups)
    )
    best = minimize(
        objective,
        start * unit,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds * unit[:, None],
        options={"ftol": 1e-12, "gtol": 1e-6},
    )
    if best.status == 1:
        raise NoEstimateError(f"The fit of the durations does not settle: {best.message}.")
    return best.x / unit, -best.fun * total


def _estimate(
    groups: list[_Spells], start: Floats, memoryless: float, z: float
) -> dict[str, float]:
    """The shape, its interval and its test. With no finite shape, the other two remain."""
    x, value = _maximise(groups, start, free_shape=True)
    step = z / float(np.sqrt(sum(spells.count @ spells.fell for spells in groups)))
    low, high = (_profile_limit(groups, x, value, z, way * step) for way in (-1, 1))
    if (low, high) == (0, np.inf):
        return {"p_value": np.nan}
    inside = _LOG_SHAPES[0] + 1e-6 < x[0] < _LOG_SHAPES[1] - 1e-6 and high < np.inf
    shape, scale = np.exp(x[:2]) if inside else (np.nan, np.nan)
    values = shape, low, high, chdtrc(1, max(2 * (value - memoryless), 0)), scale
    return dict(zip(_ESTIMATES, (*values, scale * gamma(1 + 1 / shape)), strict=True))


def _profile_limit(groups: list[_Spells], x: Floats, value: float, z: float, step: float) -> float:
    """The shape at which the profile likelihood has fallen by z² / 2, else 0 or infinity.

    The step doubles until it brackets that shape, which Brent's method then finds.
    """
    near = x.copy()

    @cache
    def excess(log_shape: float) -> float:
        near[0] = log_shape
        near[:], held = _maximise(groups, near, free_shape=False)
        return np.sqrt(max(2 * (value - held), 0)) - z

    inner = x[0]
    while excess(outer := np.clip(inner + step, *_LOG_SHAPES)) < 0:
        if outer in _LOG_SHAPES:
            return np.inf if step > 0 else 0.0
        inner, step = outer, 2 * step
    return np.exp(brentq(excess, inner, outer, xtol=abs(step) / 200))
