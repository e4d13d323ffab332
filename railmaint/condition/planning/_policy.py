"""The best action in each year and state, by backward induction.

After Shafahi & Hakhamaneshi, Eqs. 9-11, with discounting added and for any states and actions:

    V_n(i) = min over allowed a of  c(i, a) + sum_j P(j | i, a) V_{n+1}(j) / (1 + r),  V_{N+1} = 0
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from railmaint._arrays import Floats
from railmaint._display import Summarised
from railmaint.condition._markov import checked_count, checked_start, propagate
from railmaint.condition.planning._problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Policy(Summarised):
    """The solution of a `Problem`. Arrays have one row a year and one column a state."""

    problem: Problem
    action_cost: Floats
    """(years, states, actions): the expected cost per km, in that year's money, of taking the
    action and acting optimally afterwards. Infinite where the action is not allowed."""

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
        """One row for each year and state: `action`, `margin` and `cost_to_go`."""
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
        """State probabilities under the policy: at the start, then at the end of each year."""
        states = np.arange(self.problem.states)
        return propagate(start, self.problem.transition[states, self._choice])

    @property
    def _choice(self) -> NDArray[np.int64]:
        return self.action_cost.argmin(axis=2)

    def _summary(self) -> pd.DataFrame:
        years = pd.RangeIndex(1, self.problem.horizon_years + 1, name="year")
        states = pd.RangeIndex(1, self.problem.states + 1, name="state")
        return pd.DataFrame(self.action.T, states, years).assign(cost=self.cost.round(2))


def optimal_policy(problem: Problem) -> Policy:
    """The policy with the least expected discounted cost from every state."""
    action_cost = np.empty(problem.allowed.shape)
    to_go = np.zeros(problem.states)
    for year in reversed(range(problem.horizon_years)):
        total = problem.cost + problem.transition @ to_go / (1 + problem.discount_rate)
        action_cost[year] = np.where(problem.allowed[year], total, np.inf)
        to_go = action_cost[year].min(axis=1)
    return Policy(problem, action_cost)


def simulate_policy(policy: Policy, start: ArrayLike, *, runs: int, seed: int) -> Floats:
    """The discounted cost per km of each of `runs` random histories that follow the policy.

    `start` is a state or a distribution over the states.
    """
    problem = policy.problem
    rng = np.random.default_rng(seed)
    runs = checked_count(runs, "runs")
    state = rng.choice(problem.states, size=runs, p=checked_start(start, problem.states))
    thresholds = problem.transition.cumsum(axis=2)[..., :-1]
    total = np.zeros(runs)
    for choice, weight in zip(policy._choice, problem.discount, strict=True):
        action = choice[state]
        total += weight * problem.cost[state, action]
        state = (rng.random((runs, 1)) >= thresholds[state, action]).sum(axis=1)
    return total
