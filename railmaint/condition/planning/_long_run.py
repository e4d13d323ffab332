"""The policy for an endless horizon, and the terminal value that it gives a finite one.

With a discount factor β = 1 / (1 + r), the least expected cost V(i) of track in state i grows
without bound as r falls to 0. The relative cost h(i) = V(i) - V(n), where n is the best state,
stays finite. So does g = (1 - β) V(n). Bellman's equation in these terms is

    g + h(i) = min over a of  c(i, a) + β sum_j P(j | i, a) h(j),    h(n) = 0.

At r = 0 this is the equation of the average-cost criterion: g is the cost a year (the gain), and
h holds the relative values. So one algorithm serves every discount rate.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from railmaint import InputError, NoEstimateError
from railmaint._arrays import Floats, Indices
from railmaint._display import Summarised
from railmaint.condition.planning._problem import Problem

# A rate of 0 is solved at this rate, because the equations are singular at 0 for a policy that
# splits the states into closed groups. The relative error is about this rate times the years
# between repairs, and rounding leaves seven digits even for such a policy.
_VANISHING_DISCOUNT_RATE = 1e-9
# Heuristic: at rate 0, a relative cost above this many years of the dearest action is infinite.
_ENDLESS_YEARS = 1e4


@dataclass(frozen=True, eq=False, repr=False)
class LongRunPolicy(Summarised):
    """The best action in each state when the horizon never ends. See `long_run_policy`.

    Attributes
    ----------
    action : ndarray
        The best action in states 1 to n. It is the same in every year.
    relative_cost : ndarray
        How much more the whole future costs from each state than from the best state, per km.
    yearly_cost : float
        The constant yearly payment per km that is worth as much as the future costs of track in
        the best state. With no discounting it is the long-run mean cost a year.
    discount_rate : float
        The problem's rate.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, maintenance_problem, stay_matrix
    >>> costs = assumed_costs(range(1, 4))
    >>> long_run_policy(maintenance_problem(stay_matrix([0.5, 0.9]), costs, horizon_years=1))
    3.9 per km a year
            action  relative_cost
    state
    1        renew           99.0
    2       repair           29.0
    3      routine            0.0
    """

    action: NDArray[np.object_]
    relative_cost: Floats
    yearly_cost: float
    discount_rate: float

    @property
    def cost(self) -> Floats:
        """The expected discounted cost per km of all future years. Infinite with no discounting."""
        if self.yearly_cost == 0:
            return self.relative_cost
        years = 1 + 1 / self.discount_rate if self.discount_rate else np.inf
        return self.relative_cost + self.yearly_cost * years

    @property
    def table(self) -> pd.DataFrame:
        """One row for each `state`, with its `action` and `relative_cost`."""
        return pd.DataFrame(
            {
                "state": np.arange(1, len(self.action) + 1),
                "action": self.action.tolist(),
                "relative_cost": self.relative_cost,
            }
        )

    _decimals = 2

    def _headline(self) -> str:
        return f"{self.yearly_cost:,.6g} per km a year"

    def _summary(self) -> pd.DataFrame:
        return self.table.set_index("state")


def long_run_policy(problem: Problem) -> LongRunPolicy:
    """The cheapest policy for an endless horizon, by policy iteration.

    It minimises the expected discounted cost or, with no discounting, the mean cost a year. Each
    step solves the linear equations for the costs of the present policy, and then takes the best
    action against those costs (Howard, 1960).

    Parameters
    ----------
    problem : Problem
        Its horizon, its constraint on the last year and its terminal cost are not used.

    Returns
    -------
    LongRunPolicy
        The action and the relative cost of each state, and the cost a year.

    Raises
    ------
    NoEstimateError
        If there is no discounting, and the cost a year depends for ever on the starting state.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, maintenance_problem, stay_matrix
    >>> matrix, costs = stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4))
    >>> problem = maintenance_problem(matrix, costs, horizon_years=10, discount_rate=0.05)
    >>> long_run_policy(problem).cost.round(1)
    array([178., 108.,  79.])
    """
    rate = problem.discount_rate
    if rate < 0:
        raise InputError(f"An endless horizon needs a `discount_rate` of 0 or more, not {rate}.")
    factor = 1 / (1 + max(rate, _VANISHING_DISCOUNT_RATE))
    listed = problem.allowed[0] if problem.listed is None else problem.listed
    cost = np.where(listed, problem.cost, np.inf)
    choice, tried = cost.argmin(axis=1), set()
    # Each step is an improvement, so a policy comes back only when it is the best or ties with it.
    while tuple(choice) not in tried:
        tried.add(tuple(choice))
        yearly, relative = _evaluate(problem, choice, factor)
        choice = (cost + factor * problem.transition @ relative).argmin(axis=1)
    if rate == 0 and np.ptp(relative) > _ENDLESS_YEARS * np.abs(problem.cost).max():
        raise NoEstimateError(
            f"With no discounting, state {relative.argmax() + 1} costs more in every future year "
            f"than state {relative.argmin() + 1}, so it has no finite terminal value. Set "
            "`discount_rate` above 0, or add a repair for that state."
        )
    return LongRunPolicy(np.fromiter(problem.actions, dtype=object)[choice], relative, yearly, rate)


def with_terminal_value(problem: Problem, cost: ArrayLike | None = None) -> Problem:
    """The same problem, with a charge for the state in which the track is left at the end.

    Without such a charge, a policy lets the track run down in the last years. The default is the
    `relative_cost` of the `long_run_policy`: what the years after the horizon cost in each state,
    over their cost in the best state. The best action is then the long-run one in every year,
    unless a constraint or a budget prevents it.

    Parameters
    ----------
    problem : Problem
        As made by `maintenance_problem`.
    cost : array_like, optional
        Your own charge per km for states 1 to n, in the money of the year after the horizon. A
        residual value is a negative charge.

    Returns
    -------
    Problem
        Policies, plans and simulations of it include the discounted charge in their costs.

    Examples
    --------
    >>> from railmaint import condition
    >>> matrix, costs = condition.stay_matrix([0.5, 0.9]), condition.assumed_costs(range(1, 4))
    >>> problem = condition.maintenance_problem(matrix, costs, horizon_years=3)
    >>> condition.optimal_policy(problem).action[:, 1].tolist()  # State 2, in years 1 to 3.
    ['repair', 'repair', 'routine']
    >>> condition.optimal_policy(with_terminal_value(problem)).action[:, 1].tolist()
    ['repair', 'repair', 'repair']
    """
    if cost is None:
        cost = long_run_policy(problem).relative_cost
    charge = np.array(cost, dtype=float)
    if charge.shape != (problem.states,) or not np.isfinite(charge).all():
        raise InputError(
            f"`cost` must give a finite charge for each of states 1 to {problem.states}; "
            f"got {charge.tolist()}."
        )
    return replace(problem, terminal_cost=charge)


def _evaluate(problem: Problem, choice: Indices, factor: float) -> tuple[float, Floats]:
    """The g and h of one policy. As h(n) is 0, g takes its place among the unknowns."""
    states = np.arange(problem.states)
    equations = np.eye(problem.states) - factor * problem.transition[states, choice]
    equations[:, -1] = 1
    solution = np.linalg.solve(equations, problem.cost[states, choice])
    return float(solution[-1]), np.r_[solution[:-1], 0.0]
