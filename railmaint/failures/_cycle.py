"""Expected failures in a cycle with preventive work at a fixed interval."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from railmaint._arrays import Floats, Indices

# Repairs beyond this many in one cycle are taken as minimal. That bounds the work, and can only
# overstate the failures of a rail that wears out.
MOST_REPAIRS = 300
# A steeper law behaves no differently, and would overflow.
_STEEPEST = 40


def start_ages(model: str, pm_quality: ArrayLike, periods: int) -> Floats:
    """Virtual age, in intervals, at the start of each period (a new last axis)."""
    kept, done = 1 - np.asarray(pm_quality, dtype=float)[..., None], np.arange(periods)
    return np.cumsum(kept**done, axis=-1) - 1 if model == "kijima_2" else kept * done


def log_failures(shape: Floats | float, age: Floats, run: Floats | float = 1.0) -> Floats:
    """The log of the failures from `age` to `age + run`, at a scale of 1 with minimal repairs."""
    end = age + run
    with np.errstate(divide="ignore"):
        return shape * np.log(end) + np.log(-np.expm1(shape * np.log(age / end)))


def _simulated_failures(
    model: str, parameters: Floats, interval_mgt: float, periods: int, paths: int, seed: int
) -> Floats:
    """Expected failures by the end of each period, when repairs also remove age.

    `parameters` has rows of shape, scale, preventive quality and repair quality, and the result
    has a row for each. No closed form exists. All rows share one Latin hypercube of paths, and a
    path contributes the hazard it met, which varies far less than its count of failures.
    """
    draws = -np.log((np.arange(paths) + 0.5) / paths)
    waits = np.random.default_rng(seed).permuted(
        np.tile(draws / draws.mean(), (MOST_REPAIRS, 1)), axis=1
    )
    waits = np.vstack([waits, np.full(paths, np.inf)])
    shape, scale, pm_quality, repair_quality = np.repeat(parameters, paths, axis=0).T.copy()
    shape = np.minimum(shape, _STEEPEST)
    path = np.tile(np.arange(paths), len(parameters))
    age, hazard = np.zeros((2, len(path)))
    repairs, wait = np.zeros(len(path), dtype=int), waits[0, path]
    totals = []
    for _ in range(periods):
        # Kijima I cannot remove age from before the last visit. Kijima II can remove any.
        fixed = age * (model == "kijima_1")
        left, going = interval_mgt / scale, np.arange(len(path))
        while going.size:
            start, power = age[going], shape[going]
            spent = start**power
            ahead = (start + left[going]) ** power - spent
            fails = ahead > wait[going]
            met = np.minimum(ahead, wait[going])
            hazard[going] += met
            wait[going] -= met
            age[going] += left[going]
            going, start = going[fails], start[fails]
            reached = (spent[fails] + met[fails]) ** (1 / power[fails])
            left[going] = np.maximum(left[going] - (reached - start), 0)
            removable = reached - start * (model == "kijima_1")
            age[going] = reached - repair_quality[going] * removable
            repairs[going] += 1
            wait[going] = waits[repairs[going], path[going]]
        age -= pm_quality * (age - fixed)
        totals.append(hazard.reshape(-1, paths).mean(axis=1))
    return np.column_stack(totals)


@dataclass(frozen=True)
class Cycles:
    """The cost of cycles of equal intervals, for several parameter sets.

    `logs[set, knot, actions]` is the log of a cycle's failures at the interval exp(knots[knot]).
    Between knots it is taken as linear in the log interval, which is exact for minimal repairs.
    """

    knots: Floats
    logs: Floats
    fixed_costs: Floats
    failure_cost: float
    limit_mgt: float

    def failures(self, interval_mgt: Floats, actions: Indices) -> Floats:
        """Failures in a cycle: a row for each parameter set and a column for each policy."""
        at = np.log(interval_mgt)
        knot = np.clip(np.searchsorted(self.knots, at - 1e-9) - 1, 0, len(self.knots) - 2)
        left, right = self.logs[:, knot, actions], self.logs[:, knot + 1, actions]
        logs = left + (right - left) * (at - self.knots[knot]) / np.diff(self.knots)[knot]
        return np.exp(np.minimum(logs, 300))

    def cost(self, interval_mgt: Floats, actions: Indices) -> Floats:
        """Cost per MGT, laid out as `failures` is."""
        spent = self.fixed_costs[actions] + self.failure_cost * self.failures(interval_mgt, actions)
        return spent / ((actions + 1) * interval_mgt)

    def best(self) -> tuple[Floats, Floats]:
        """The cheapest interval and its cost, for each parameter set and number of actions."""
        periods = np.arange(1, len(self.fixed_costs) + 1)
        longest = np.log(self.limit_mgt / periods)
        intervals, costs = np.full((2, len(self.logs), len(periods)), np.inf)
        for knot, (start, stop) in enumerate(pairwise(self.knots)):
            left = self.logs[:, knot]
            power = (self.logs[:, knot + 1] - left) / (stop - start)
            # Where failures grow as a power above 1, cost is least at this many of them.
            ideal = np.log(self.fixed_costs / self.failure_cost / np.maximum(power - 1, 1e-300))
            at = np.where(power > 1, start + (ideal - left) / np.maximum(power, 1), np.inf)
            at = np.minimum(np.clip(at, start if knot else -np.inf, stop), longest)
            failures = np.exp(np.minimum(left + power * (at - start), 300))
            cost = (self.fixed_costs + self.failure_cost * failures) / (periods * np.exp(at))
            better = (cost < costs) & ((start < longest) | (knot == 0))
            intervals[better], costs[better] = np.exp(at[better]), cost[better]
        return intervals, costs


def tabulate(
    model: str, parameters: Floats, limit_mgt: float, periods: int, seed: int
) -> tuple[Floats, Floats]:
    """The knots and logs of `Cycles`. A single parameter set is simulated more finely."""
    shape, scale, pm_quality, repair_quality = parameters.T
    if not repair_quality.any():
        knots = np.log([limit_mgt / 2, limit_mgt])
        each = log_failures(shape[:, None], start_ages(model, pm_quality, periods))
        level = shape[:, None] * (knots - np.log(scale)[:, None])
        return knots, level[:, :, None] + np.logaddexp.accumulate(each, axis=1)[:, None, :]
    step, paths = (0.12, 1024) if len(parameters) == 1 else (0.4, 32)
    reach = np.clip(np.log(limit_mgt / np.median(scale)), 0, 8) + 3
    knots = np.log(limit_mgt) - np.arange(0, reach, step)[::-1]
    logs = np.zeros((len(parameters), len(knots), periods))
    for knot, interval in enumerate(np.exp(knots)):
        needed = min(periods, int(limit_mgt / interval * np.exp(step)) + 1) if knot > 1 else periods
        failures = _simulated_failures(model, parameters, interval, needed, paths, seed)
        logs[:, knot, :needed] = np.log(np.maximum(failures, 1e-300))
    return knots, logs
