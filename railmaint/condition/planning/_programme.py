"""The cheapest plan for a network under a yearly budget, as a linear programme.

The unknowns x(k, n, i, a) are the expected kilometres of class k that begin year n in state i and
get action a. Track is conserved from one year to the next,

    sum_a x(k, n + 1, j, a) = sum_{i, a} x(k, n, i, a) P_k(j | i, a),

and each year's spending stays within its budget. Without the budget this is the dynamic programme.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from railmaint import InputError
from railmaint._arguments import whole_number
from railmaint._arrays import Floats
from railmaint.condition.planning._network import Network, Plan, checked_network, end_state
from railmaint.condition.planning._problem import Problem

# A bound that can only just be met is eased by this much, so that rounding cannot break it.
_SLACK = 1e-8
_INFEASIBLE = 2  # The status by which `linprog` says that no plan meets the constraints.
# Tighter than HiGHS's default of 1e-7, so that they are below the slack.
_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}


def plan_network(
    problems: Mapping[Any, Problem],
    inventory_km: Mapping[Any, ArrayLike],
    *,
    budget: ArrayLike = np.inf,
    min_mean_state: float | None = None,
    min_final_share: tuple[int, float] | None = None,
) -> Plan:
    """The plan with the least discounted cost whose expected spending keeps to the budget.

    It is a linear programme in the kilometres that get each action, by class, year and state,
    solved by HiGHS. If no plan can keep to the budget, every year's budget is raised by the least
    amount that is enough, which is the plan's `shortfall`.

    Parameters
    ----------
    problems : mapping
        A `Problem` for each class of track. They share their states, horizon and discount rate.
    inventory_km : mapping
        For each class, the kilometres in states 1 to n at the start.
    budget : float or array_like
        One amount for every year, or one a year, in the cost table's money. It pays for all
        actions, routine ones too, and is not carried over.
    min_mean_state : float, optional
        The least state, averaged over kilometres and year ends.
    min_final_share : (int, float), optional
        ``(3, 0.9)`` asks that 90 % of the network end the horizon in state 3 or better.

    Returns
    -------
    Plan
        The work and the spending in each year.

    Raises
    ------
    InputError
        If no budget can buy the condition asked for, or with the solver's own cause if it fails.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, maintenance_problem, stay_matrix
    >>> matrix, costs = stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4))
    >>> problems = {"main": maintenance_problem(matrix, costs, horizon_years=5)}
    >>> inventory_km = {"main": [0, 10, 90]}
    >>> plan = plan_network(problems, inventory_km, budget=400)
    >>> plan.years["spend"].round().tolist()
    [390.0, 390.0, 390.0, 390.0, 115.0]
    """
    network = checked_network(problems, inventory_km)
    programme = _programme(network)
    targets = []
    if min_mean_state is not None:
        targets.append((programme.mean_state, min_mean_state))
    if min_final_share is not None:
        state = whole_number(min_final_share[0], "min_final_share", most=len(network.start_km.T))
        targets.append((programme.final_share[state - 1 :].sum(axis=0), min_final_share[1]))
    if not all(np.isfinite(least) for _, least in targets):
        raise InputError("`min_mean_state` and `min_final_share` must be finite numbers.")
    return programme.cheapest(network.yearly(budget), targets)


def smallest_budget(
    problems: Mapping[Any, Problem], inventory_km: Mapping[Any, ArrayLike]
) -> float:
    """The least amount that, granted every year, lets some plan do all that is compulsory.

    It is the linear programme of `plan_network`, with the budget as the quantity to minimise.

    Parameters
    ----------
    problems, inventory_km : mapping
        Each class's `Problem` and its kilometres in each state, as for `plan_network`.

    Returns
    -------
    float
        An amount a year, in the cost table's money.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, maintenance_problem, stay_matrix
    >>> matrix, costs = stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4))
    >>> problems = {"main": maintenance_problem(matrix, costs, horizon_years=5)}
    >>> inventory_km = {"main": [0, 10, 90]}
    >>> round(smallest_budget(problems, inventory_km))
    382
    """
    network = checked_network(problems, inventory_km)
    return _programme(network).top_up(network.yearly(0), [])


def frontier(
    problems: Mapping[Any, Problem],
    inventory_km: Mapping[Any, ArrayLike],
    *,
    budget: ArrayLike = np.inf,
    points: int = 8,
) -> pd.DataFrame:
    """The least cost of each level of condition, from the cheapest plan to the best affordable.

    Each point is a `plan_network` with another `min_mean_state` (the ε-constraint method).

    Parameters
    ----------
    problems, inventory_km : mapping
        Each class's `Problem` and its kilometres in each state, as for `plan_network`.
    budget : float or array_like
        As in `plan_network`, and raised in the same way if it is too small.
    points : int
        How many evenly spaced levels to solve.

    Returns
    -------
    DataFrame
        `mean_state` and `total_cost`. It has one row if the cheapest plan is also the best.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, maintenance_problem, stay_matrix
    >>> matrix, costs = stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4))
    >>> problems = {"main": maintenance_problem(matrix, costs, horizon_years=5)}
    >>> inventory_km = {"main": [0, 10, 90]}
    >>> frontier(problems, inventory_km, points=2).round(2)
       mean_state  total_cost
    0        2.87      1675.0
    1        2.90      1950.0
    """
    points = whole_number(points, "points", least=2)
    network = checked_network(problems, inventory_km)
    programme = _programme(network)
    cheapest = programme.cheapest(network.yearly(budget), [])
    granted = cheapest.years["budget"].to_numpy()
    rows = [(cheapest.mean_state, cheapest.total_cost)]
    best = -_solved(programme.solve(-programme.mean_state, granted, [])).fun * (1 - _SLACK)
    if best > cheapest.mean_state + 1e-6:
        for least in np.linspace(cheapest.mean_state, best, points)[1:]:
            result = programme.solve(programme.cost, granted, [(programme.mean_state, least)])
            rows.append((least, _solved(result).fun * programme.money))
    return pd.DataFrame(rows, columns=["mean_state", "total_cost"])


# Each is a row and a number: the row times x must be at least that number.
_Targets = list[tuple[Floats, float]]


@dataclass(frozen=True, eq=False)
class _Programme:
    """The programme in shares of the network and units of `money`, so units cannot upset HiGHS.

    It has one column for each allowed class, year, state and action. `flow` x = `supply` conserves
    the track. The other arrays turn x into each year's spending, the mean state, the final share
    in each state, and the final charge.
    """

    network: Network
    money: float
    flow: sparse.csc_array
    supply: Floats
    spend: Floats
    mean_state: Floats
    final_share: Floats
    final_charge: Floats

    @property
    def cost(self) -> Floats:
        return self.network.discount @ self.spend + self.final_charge

    def cheapest(self, budget: Floats, targets: _Targets) -> Plan:
        """The plan of least cost, with the budget raised first if no plan can keep to it."""
        result, shortfall = self.solve(self.cost, budget, targets), 0.0
        if not result.success:
            shortfall = self.top_up(budget, targets)
            if result.status != _INFEASIBLE and shortfall <= 2 * _SLACK * self.money:
                _solved(result)  # The budget is enough, so the fault is the solver's.
            budget = budget + shortfall
            result = _solved(self.solve(self.cost, budget, targets))
        capped, value = np.isfinite(budget), np.zeros(len(budget))
        if result.ineqlin.marginals[: capped.sum()].any():
            # At a kink, such as a budget of 0, the shadow price may be that of removing money.
            eased = _solved(self.solve(self.cost, budget + _SLACK * self.money, targets))
            value[capped] = np.abs(eased.ineqlin.marginals[: capped.sum()])
        km, used = [], 0
        for problem in self.network.problems:
            worked, count = np.zeros(problem.allowed.shape), problem.allowed.sum()
            worked[problem.allowed] = result.x[used : used + count].clip(min=0)
            km.append(worked * self.network.total_km)
            used += count
        return self.network.plan(km, budget, value, shortfall)

    def top_up(self, budget: Floats, targets: _Targets) -> float:
        """The least amount to add to every year's budget for a plan to exist."""
        rows, limits = self._limits(budget, targets)
        extra = -1.0 * (np.arange(len(rows)) < np.isfinite(budget).sum())
        result = linprog(
            np.r_[np.zeros(rows.shape[1]), 1.0],
            A_ub=np.column_stack([rows, extra]),
            b_ub=limits,
            A_eq=sparse.hstack([self.flow, sparse.csc_array((len(self.supply), 1))]),
            b_eq=self.supply,
            options=_OPTIONS,
        )
        if targets and result.status == _INFEASIBLE:
            raise InputError(
                "No plan reaches that condition, whatever the budget. "
                "Lower `min_mean_state` or `min_final_share`."
            )
        return float((_solved(result).fun + _SLACK) * self.money)

    def solve(self, objective: Floats, budget: Floats, targets: _Targets) -> OptimizeResult:
        rows, limits = self._limits(budget, targets)
        return linprog(objective, rows, limits, self.flow, self.supply, options=_OPTIONS)

    def _limits(self, budget: Floats, targets: _Targets) -> tuple[Floats, Floats]:
        capped = np.isfinite(budget)
        rows = np.vstack([self.spend[capped], *(-row for row, _ in targets)])
        return rows, np.r_[budget[capped] / self.money, [-least for _, least in targets]]


def _programme(network: Network) -> _Programme:
    years, states = len(network.discount), network.problems[0].states
    prices = np.abs(np.concatenate([problem.cost.ravel() for problem in network.problems]))
    price = float(np.median(prices[prices > 0])) if prices.any() else 1.0
    flow, spend, mean_state, final_share, final_charge = [], [], [], [], []
    for problem in network.problems:
        year, state, action = np.nonzero(problem.allowed)
        column = np.arange(len(year))
        balance = np.zeros((years + 1, states, len(column)))
        balance[year, state, column] = 1
        balance[year + 1, :, column] = -problem.transition[state, action]
        flow.append(sparse.csc_array(balance[:-1].reshape(years * states, -1)))
        final_share.append(-balance[-1])
        final_charge.append(problem.final_charge @ final_share[-1] / price)
        spend.append(np.eye(years)[:, year] * problem.cost[state, action] / price)
        mean_state.append(end_state(problem)[state, action] / years)
    supply = np.zeros((len(network.classes), years, states))
    supply[:, 0] = network.start_km / network.total_km
    return _Programme(
        network,
        price * network.total_km,
        sparse.block_diag(flow, format="csc"),
        supply.ravel(),
        np.hstack(spend),
        np.hstack(mean_state),
        np.hstack(final_share),
        np.hstack(final_charge),
    )


def _solved(result: OptimizeResult) -> OptimizeResult:
    if not result.success:
        raise InputError(
            f"The solver stopped without a plan, and reports: {result.message.rstrip('. ')}. "
            "Try a shorter horizon, a slightly larger budget, or costs that differ less in size."
        )
    return result
