"""The best action in each year and state, by backward induction.

After Shafahi & Hakhamaneshi, Eqs. 9-11, with discounting added and for any states and actions:

    V_n(i) = min over allowed a of  c(i, a) + sum_j P(j | i, a) V_{n+1}(j) / (1 + r)

V_{N+1} is 0, as in the paper, unless the problem has a terminal cost.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from railmaint._arguments import whole_number
from railmaint._arrays import Floats, Indices
from railmaint._display import Summarised
from railmaint.condition._markov import checked_start, propagate
from railmaint.condition.planning._problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Policy(Summarised):
    """The solution of a `Problem`. Arrays have one row a year and one column a state.

    Attributes
    ----------
    problem : Problem
        What was solved.
    action_cost : ndarray, shape (years, states, actions)
        The expected cost per km, in that year's money, of taking the action and acting optimally
        afterwards. It is infinite where the action is not allowed.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, maintenance_problem, stay_matrix
    >>> matrix, costs = stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4))
    >>> optimal_policy(maintenance_problem(matrix, costs, horizon_years=2))
    The best action in each year, and the expected cost per km
    year         1        2    cost
    state
    1        renew    renew  101.15
    2       repair  routine   31.15
    3      routine  routine    2.15
    """

    problem: Problem
    action_cost: Floats

    @property
    def cost(self) -> Floats:
        """The expected discounted cost per km over the horizon, by starting state."""
        return self.action_cost[0].min(axis=1)

    @property
    def action(self) -> NDArray[np.object_]:
        """The best action. A tie goes to the one listed first in the cost table."""
        return np.fromiter(self.problem.actions, dtype=object)[self._choice]

    @property
    def margin(self) -> Floats:
        """How much more the second-best action costs. Infinite where there is no other."""
        ranked = np.sort(self.action_cost, axis=2)
        if ranked.shape[2] == 1:
            return np.full(ranked.shape[:2], np.inf)
        return ranked[..., 1] - ranked[..., 0]

    @property
    def table(self) -> pd.DataFrame:
        """One row for each year and state, with `action`, `margin` and `cost_to_go`."""
        year, state = np.indices(self._choice.shape) + 1
        return pd.DataFrame(
            {
                "year": year.ravel(),
                "state": state.ravel(),
                "action": self.action.ravel().tolist(),
                "margin": self.margin.ravel(),
                "cost_to_go": self.action_cost.min(axis=2).ravel(),
            }
        )

    def distribution(self, start: ArrayLike) -> Floats:
        """State probabilities under the policy: a row for the start, then one for each year's end.

        `start` is a state, or a distribution over the states.
        """
        states = np.arange(self.problem.states)
        return propagate(start, self.problem.transition[states, self._choice])

    @property
    def _choice(self) -> Indices:
        return self.action_cost.argmin(axis=2)

    _decimals = 2

    def _headline(self) -> str:
        return "The best action in each year, and the expected cost per km"

    def _summary(self) -> pd.DataFrame:
        years = pd.RangeIndex(1, self.problem.horizon_years + 1, name="year")
        states = pd.RangeIndex(1, self.problem.states + 1, name="state")
        return pd.DataFrame(self.action.T, states, years).assign(cost=self.cost)


def optimal_policy(problem: Problem) -> Policy:
    """The policy with the least expected discounted cost from every state.

    Backward induction finds it, from the last year to the first (Shafahi and Hakhamaneshi,
    Eqs. 9 to 11).

    Parameters
    ----------
    problem : Problem
        As made by `maintenance_problem`.

    Returns
    -------
    Policy
        The best action, its margin and the cost to go, by year and state.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, maintenance_problem, stay_matrix
    >>> matrix, costs = stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4))
    >>> policy = optimal_policy(maintenance_problem(matrix, costs, horizon_years=2))
    >>> policy.action[0].tolist(), policy.cost.round(2).tolist()
    (['renew', 'repair', 'routine'], [101.15, 31.15, 2.15])
    """
    return Policy(problem, backward_induction(problem, problem.transition))


def backward_induction(problem: Problem, transition: Floats) -> Floats:
    """`Policy.action_cost` under `transition`, or under each of a stack of them at once.

    For a stack, the result has the shape (years, stack, states, actions).
    """
    action_cost = np.empty((problem.horizon_years, *transition.shape[:-1]))
    to_go = np.zeros(problem.states) if problem.terminal_cost is None else problem.terminal_cost
    for year in reversed(range(problem.horizon_years)):
        ahead = (transition @ to_go[..., None, :, None])[..., 0]
        total = problem.cost + ahead / (1 + problem.discount_rate)
        action_cost[year] = np.where(problem.allowed[year], total, np.inf)
        to_go = action_cost[year].min(axis=-1)
    return action_cost


def simulate_policy(policy: Policy, start: ArrayLike, *, runs: int, seed: int) -> Floats:
    """The costs of random histories that follow a policy (Monte Carlo simulation).

    Parameters
    ----------
    policy : Policy
        As made by `optimal_policy`.
    start : int or array_like
        A state, or a distribution over the states.
    runs : int
        The number of histories.
    seed : int
        Of the random numbers.

    Returns
    -------
    ndarray
        The discounted cost per km of each history. Their mean tends to `policy.cost`.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, maintenance_problem, stay_matrix
    >>> matrix, costs = stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4))
    >>> policy = optimal_policy(maintenance_problem(matrix, costs, horizon_years=2))
    >>> np.unique(simulate_policy(policy, 3, runs=100, seed=0))  # It stays, or it falls.
    array([2. , 3.5])
    """
    problem = policy.problem
    rng = np.random.default_rng(seed)
    runs = whole_number(runs, "runs")
    state = rng.choice(problem.states, size=runs, p=checked_start(start, problem.states))
    thresholds = problem.transition.cumsum(axis=2)[..., :-1]
    total = np.zeros(runs)
    for choice, weight in zip(policy._choice, problem.discount, strict=True):
        action = choice[state]
        total += weight * problem.cost[state, action]
        state = (rng.random((runs, 1)) >= thresholds[state, action]).sum(axis=1)
    return total + problem.final_charge[state]
