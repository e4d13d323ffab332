"""A table of the failures in a cycle, from which the cost of any periodic policy is read.

`parameters` always has one set a row: shape, scale, preventive quality and repair quality.
"""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, pairwise

import numpy as np

from railmaint._arrays import Floats, Indices
from railmaint.failures.virtual_age._expected import (
    MAX_SIMULATED_SHAPE,
    log_failures,
    period_start_ages,
    simulated_failures,
)

# The step between knots in the log interval, and the number of simulated paths. The fine pair
# keeps a plan's cost within 1 % of a separate simulation. The coarse one serves its intervals.
_FINE, _COARSE = (0.12, 1024), (0.4, 32)
# A regression may replace the simulation if the root mean square of its relative errors in cost is
# below this. The noise of the coarse simulation alone gave 0.0013 on a history of 55 failures.
_REGRESSION_TOLERANCE = 0.002
# exp() of more than this would overflow a cost.
_MAX_LOG = 300


@dataclass(frozen=True)
class Cycles:
    """The cost of cycles of equal intervals, for several parameter sets.

    `logs[set, knot, actions]` is the log of a cycle's failures at the interval exp(knots[knot]).
    Between knots it is taken as linear in the log interval, which is exact for minimal repairs.
    `fixed_costs[actions]` pays for a renewal and that many preventive actions.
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
        return np.exp(np.minimum(logs, _MAX_LOG))

    def cost(self, interval_mgt: Floats, actions: Indices) -> Floats:
        """Cost per MGT, laid out as `failures` is."""
        spent = self.fixed_costs[actions] + self.failure_cost * self.failures(interval_mgt, actions)
        return spent / ((actions + 1) * interval_mgt)

    def best(self) -> tuple[Floats, Floats]:
        """The cheapest interval and its cost, for each parameter set and number of actions.

        Between two knots, failures grow as a power p of the interval. If p is above 1, cost is
        least where the failures cost fixed_costs / (p - 1) (Barlow and Hunter, 1960).
        """
        periods = np.arange(1, len(self.fixed_costs) + 1)
        longest = np.log(self.limit_mgt / periods)
        intervals, costs = np.full((2, len(self.logs), len(periods)), np.inf)
        for knot, (start, stop) in enumerate(pairwise(self.knots)):
            left = self.logs[:, knot]
            power = (self.logs[:, knot + 1] - left) / (stop - start)
            ideal = np.log(self.fixed_costs / self.failure_cost / np.maximum(power - 1, 1e-300))
            at = np.where(power > 1, start + (ideal - left) / np.maximum(power, 1), np.inf)
            at = np.minimum(np.clip(at, start if knot else -np.inf, stop), longest)
            failures = np.exp(np.minimum(left + power * (at - start), _MAX_LOG))
            cost = (self.fixed_costs + self.failure_cost * failures) / (periods * np.exp(at))
            better = (cost < costs) & ((start < longest) | (knot == 0))
            intervals[better], costs[better] = np.exp(at[better]), cost[better]
        return intervals, costs


def tabulate_cycles(
    model: str,
    parameters: Floats,
    fixed_costs: Floats,
    failure_cost: float,
    limit_mgt: float,
    seed: int,
) -> Cycles:
    """The cycles of each parameter set: exact for minimal repairs, and otherwise simulated.

    A single set is simulated finely. Of many sets, a few that lie far apart are simulated, and a
    polynomial regression gives the rest. Its degree and the number simulated grow until it
    predicts the costs of new sets, or until all have been simulated.
    """
    most_periods = len(fixed_costs)
    if not parameters[:, 3].any():
        knots = np.log([limit_mgt / 2, limit_mgt])
        logs = _logs_with_minimal_repairs(model, parameters, knots, most_periods)
        return Cycles(knots, logs, fixed_costs, failure_cost, limit_mgt)

    parameters = np.minimum(parameters, [MAX_SIMULATED_SHAPE, np.inf, 1, 1])
    step, paths = _FINE if len(parameters) == 1 else _COARSE
    # Knots run from the limit down to e^-3 of the scale, where a period has almost no failure.
    depth = np.clip(np.log(limit_mgt / np.median(parameters[:, 1])), 0, 8) + 3
    knots = np.log(limit_mgt) - np.arange(0, depth, step)[::-1]
    periods = np.minimum(limit_mgt / np.exp(knots) * np.exp(step) + 1, most_periods).astype(int)
    periods[:2] = most_periods  # Shorter intervals are extrapolated from these two knots.

    minimal = _logs_with_minimal_repairs(model, parameters, knots, most_periods)
    cycles = Cycles(knots, minimal.copy(), fixed_costs, failure_cost, limit_mgt)
    coordinates = _unit_coordinates(parameters)
    order = _farthest_first(coordinates)
    # Each round simulates more sets, checks the last regression on them, and refits the regression.
    done, degree = 0, 1
    while done < len(order):
        degree += 1
        terms = _polynomial_terms(coordinates, degree)
        new = order[done : 2 * terms.shape[1]]  # Two sets for each term of the polynomial.
        predicted = replace(cycles, logs=cycles.logs[new]).best()[1]
        failures = _simulate_knots(model, parameters[new], knots, periods, paths, seed)
        cycles.logs[new] = np.where(
            np.isnan(failures), minimal[new], np.log(np.maximum(failures, 1e-300))
        )
        simulated = replace(cycles, logs=cycles.logs[new]).best()[1]
        # Only a policy that could be chosen or drawn needs to be right.
        relevant = simulated < 2 * simulated.min(axis=1, keepdims=True)
        error = np.sqrt(np.mean(np.log(predicted[relevant] / simulated[relevant]) ** 2))

        done += len(new)
        known, others = order[:done], order[done:]
        effect_of_repairs = cycles.logs[known] - minimal[known]
        weights = terms[others] @ np.linalg.pinv(terms[known], rcond=1e-6)
        cycles.logs[others] = minimal[others] + np.tensordot(weights, effect_of_repairs, 1)
        if error < _REGRESSION_TOLERANCE:
            break
    return cycles


def _logs_with_minimal_repairs(
    model: str, parameters: Floats, knots: Floats, periods: int
) -> Floats:
    shape, scale, pm_quality, _ = parameters.T
    each_period = log_failures(shape[:, None], period_start_ages(model, pm_quality, periods))
    first_period = shape[:, None] * (knots - np.log(scale)[:, None])
    return first_period[:, :, None] + np.logaddexp.accumulate(each_period, axis=1)[:, None, :]


def _simulate_knots(
    model: str, parameters: Floats, knots: Floats, periods: Indices, paths: int, seed: int
) -> Floats:
    """Simulated failures by set, knot and period, in one run for all of them."""
    cases = np.tile(parameters, (len(knots), 1))
    cases[:, 1] = np.repeat(np.exp(knots), len(parameters)) / cases[:, 1]
    failures = simulated_failures(model, cases, np.repeat(periods, len(parameters)), paths, seed)
    return failures.reshape(len(knots), len(parameters), -1).swapaxes(0, 1)


def _unit_coordinates(parameters: Floats) -> Floats:
    """The parameters that vary, mapped to [-1, 1]. Shape and scale are taken as logs."""
    values = np.column_stack([np.log(parameters[:, :2]), parameters[:, 2:]])
    values = values[:, np.ptp(values, axis=0) > 0]
    return 2 * (values - values.min(axis=0)) / np.ptp(values, axis=0) - 1


def _farthest_first(points: Floats) -> Indices:
    """An order of the points in which each is the farthest from all before it."""
    order = np.zeros(len(points), dtype=np.intp)
    distance = np.full(len(points), np.inf)
    for place in range(len(points)):
        chosen = order[place] = distance.argmax()
        distance = np.minimum(distance, np.square(points - points[chosen]).sum(axis=1))
        distance[chosen] = -1
    return order


def _polynomial_terms(points: Floats, degree: int) -> Floats:
    """A column for each product of at most `degree` coordinates."""
    factors = [np.ones(len(points)), *points.T]
    return np.prod(list(combinations_with_replacement(factors, degree)), axis=1).T
