"""The rule of thumb that a plan has to beat: repair the worst track first."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railmaint._arguments import whole_number
from railmaint._arrays import Indices
from railmaint.condition.planning._network import Plan, checked_network
from railmaint.condition.planning._problem import Problem


def worst_first(
    problems: Mapping[Any, Problem],
    inventory_km: Mapping[Any, ArrayLike],
    *,
    budget: ArrayLike,
    up_to_state: int | None = None,
) -> Plan:
    """Spend each year's budget on the lowest states, with no thought for later years.

    This is a greedy rule. Every kilometre first gets its cheapest allowed action, even if that
    breaks the budget. What is left buys the cheapest action that raises the state: for state 1,
    then state 2, and so on. Where the money runs out, every class gets the same share of its track
    repaired.

    Parameters
    ----------
    problems, inventory_km : mapping
        Each class's `Problem` and its kilometres in each state, as for `plan_network`.
    budget : float or array_like
        One amount for every year, or one a year, in the cost table's money.
    up_to_state : int, optional
        The highest state to repair. By default the rule goes as far as the money does.

    Returns
    -------
    Plan
        Its `shortfall` is the largest overspend in a year, and its `budget_value` is NaN.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, maintenance_problem, stay_matrix
    >>> matrix, costs = stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4))
    >>> problems = {"main": maintenance_problem(matrix, costs, horizon_years=5)}
    >>> inventory_km = {"main": [0, 10, 90]}
    >>> round(worst_first(problems, inventory_km, budget=400).total_cost)
    1950
    """
    network = checked_network(problems, inventory_km)
    amounts = network.yearly(budget)
    states = network.problems[0].states
    last = states if up_to_state is None else whole_number(up_to_state, "up_to_state", most=states)
    km = [np.zeros(problem.allowed.shape) for problem in network.problems]
    present, every = network.start_km.copy(), np.arange(states)
    shortfall = 0.0
    for year, amount in enumerate(amounts):
        options = [_options(problem, year) for problem in network.problems]
        prices = np.array(
            [p.cost[every, pair] for p, pair in zip(network.problems, options, strict=True)]
        )
        least, repaired = (prices * present[:, None]).sum(axis=0)
        left = amount - least.sum()
        shortfall = max(shortfall, -left)
        share = np.zeros(states)
        for state, extra in enumerate((repaired - least)[:last]):
            share[state] = np.clip(left / extra, 0, 1) if extra > 0 else 1
            left -= share[state] * extra
        for k, (cheapest, repair) in enumerate(options):
            km[k][year, every, cheapest] += present[k] * (1 - share)
            km[k][year, every, repair] += present[k] * share
            present[k] = np.tensordot(km[k][year], network.problems[k].transition)
    return network.plan(km, amounts, np.nan, float(shortfall))


def _options(problem: Problem, year: int) -> Indices:
    """(2, states): the cheapest action, and the cheapest repair (the same, if there is none)."""
    cost = np.where(problem.allowed[year], problem.cost, np.inf)
    repairs = problem.allowed[year] & (problem.to_state > np.arange(1, problem.states + 1)[:, None])
    cheapest = cost.argmin(axis=1)
    repair = np.where(repairs, cost, np.inf).argmin(axis=1)
    return np.array([cheapest, np.where(repairs.any(axis=1), repair, cheapest)])
