"""The decision problem of one class of track: what may be done, at what cost, to what effect."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arguments import share, whole_number
from railmaint._arrays import Floats, Indices, Mask
from railmaint._display import Summarised
from railmaint._errors import row_error
from railmaint.condition._markov import checked_matrix


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Summarised):
    """A finite-horizon Markov decision problem for one class of track. See `maintenance_problem`.

    Attributes
    ----------
    horizon_years, states : int
        The numbers of years and of states.
    actions : tuple
        The actions' names, in the order of the cost table.
    discount_rate : float
        A fraction a year.
    cost : ndarray, shape (states, actions)
        The cost per km, 0 where the action is never allowed.
    to_state : ndarray, shape (states, actions)
        The state straight after the action.
    transition : ndarray, shape (states, actions, states)
        The probability of each state at the end of the year.
    allowed : ndarray, shape (years, states, actions)
        Whether the action may be taken.
    listed : ndarray, shape (states, actions)
        Whether the cost table lists the action. None stands for those allowed in year 1.
    terminal_cost : ndarray or None
        The charge per km for each state after the last year. See `with_terminal_value`.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, stay_matrix
    >>> maintenance_problem(stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4)), horizon_years=5)
    Costs per km (5 years, discount rate 0)
           routine  repair  renew
    state
    1          NaN     NaN  100.0
    2          2.5    30.0    NaN
    3          1.0     NaN    NaN
    """

    horizon_years: int
    states: int
    actions: tuple[Hashable, ...]
    discount_rate: float
    cost: Floats
    to_state: Indices
    transition: Floats
    allowed: Mask
    listed: Mask | None = None
    terminal_cost: Floats | None = None

    @property
    def discount(self) -> Floats:
        """The weight of each year's spending. Year 1 is not discounted."""
        return (1.0 + self.discount_rate) ** -np.arange(self.horizon_years, dtype=float)

    @property
    def final_charge(self) -> Floats:
        """The `terminal_cost` of each state, discounted to year 1. Zeros if there is none."""
        if self.terminal_cost is None:
            return np.zeros(self.states)
        return self.terminal_cost * (1.0 + self.discount_rate) ** -self.horizon_years

    def _headline(self) -> str:
        return f"Costs per km ({self.horizon_years} years, discount rate {self.discount_rate:g})"

    def _summary(self) -> pd.DataFrame:
        cost = np.where(self.allowed.any(axis=0), self.cost, np.nan)
        table = pd.DataFrame(cost, pd.RangeIndex(1, self.states + 1, name="state"), self.actions)
        return table if self.terminal_cost is None else table.assign(terminal=self.terminal_cost)


def maintenance_problem(
    matrix: ArrayLike,
    costs: pd.DataFrame,
    *,
    horizon_years: int,
    discount_rate: float = 0.0,
    min_state: int = 1,
    min_probability: float = 0.0,
    exempt: Collection[Hashable] = (),
) -> Problem:
    """Join a one-year transition matrix and a cost table into a decision problem.

    Each year the action comes first and moves the track to `to_state`. The year's deterioration
    starts from there, as in Shafahi and Hakhamaneshi, Eqs. 9 and 10. The constraint on the last
    year is their Eq. 8, if the repairs are `exempt`.

    Parameters
    ----------
    matrix : array_like, shape (n, n)
        The one-year transition matrix without repairs.
    costs : DataFrame
        The columns are `state`, `action`, `cost` (per km) and, optionally, `to_state` (blank: the
        state stays). A pair of state and action that is not listed is not allowed.
    horizon_years : int
        The years to plan for.
    discount_rate : float
        A fraction a year: 0.05 is 5 %. Year 1 is not discounted.
    min_state : int
        In the last year, an action is allowed only if the track then ends that year in
        `min_state` or better with at least `min_probability`.
    min_probability : float
        0 lifts the constraint.
    exempt : collection
        Actions that the constraint does not apply to.

    Returns
    -------
    Problem
        For `optimal_policy`, `long_run_policy` and `plan_network`.

    Examples
    --------
    >>> from railmaint.condition import assumed_costs, stay_matrix
    >>> matrix, costs = stay_matrix([0.5, 0.9]), assumed_costs(range(1, 4))
    >>> problem = maintenance_problem(
    ...     matrix, costs, horizon_years=5, min_state=2, min_probability=0.95
    ... )
    >>> problem.actions, problem.allowed[-1, 1].tolist()  # State 2 in the last year.
    (('routine', 'repair', 'renew'), [False, True, False])
    """
    rows = checked_matrix(matrix)
    states = len(rows)
    years = whole_number(horizon_years, "horizon_years")
    min_state = whole_number(min_state, "min_state", most=states)
    if not -1 < discount_rate < np.inf:
        raise InputError(f"`discount_rate` must be above -1 (0.05 is 5 %); got {discount_rate}.")
    share(min_probability=min_probability)
    actions, cost, to_state = read_costs(costs, range(1, states + 1))
    if unknown := [action for action in exempt if action not in actions]:
        raise InputError(f"`exempt` names {unknown}, but the actions are {list(actions)}.")

    listed = ~np.isnan(cost)
    transition = rows[to_state - 1]
    chance = transition[:, :, min_state - 1 :].sum(axis=2)
    allowed = np.tile(listed, (years, 1, 1))
    passes = np.array([action in exempt for action in actions], dtype=bool)
    allowed[-1] &= passes | (chance >= min_probability - 1e-12)
    for state in range(states):
        if not allowed[-1, state].any():
            raise InputError(
                f"No action is allowed in state {state + 1} in year {years}: the best chance of "
                f"ending in state {min_state} or better is {chance[state, listed[state]].max():.4g}"
                f", below {min_probability:g}. Lower `min_state` or `min_probability`, or add a "
                "repair for that state."
            )
    cost = np.nan_to_num(cost)
    return Problem(
        years, states, actions, discount_rate, cost, to_state, transition, allowed, listed
    )


def read_costs(
    costs: pd.DataFrame, states: range, track: str = "the track"
) -> tuple[tuple[Hashable, ...], Floats, Indices]:
    """The actions, and (states, actions) arrays of cost (NaN if unlisted) and resulting state.

    The table and the errors number the states as `states` does. The result numbers them from 1.
    """
    check_cost_columns(costs)
    actions = tuple(dict.fromkeys(costs["action"].tolist()))
    cost = np.full((len(states), len(actions)), np.nan)
    to_state = np.tile(np.arange(1, len(states) + 1)[:, None], len(actions))
    table = costs.reindex(columns=["state", "action", "cost", "to_state"])
    for row, state, action, price, target in table.itertuples():
        target = state if pd.isna(target) else target
        for name, value in (("state", state), ("to_state", target)):
            if _number(value) not in states:
                raise row_error(
                    [row],
                    f"the cost table's {name} is {value}, but {track} has states {states[0]} to "
                    f"{states[-1]}. Correct the row or, with inspections, set `best_state`.",
                )
        if pd.isna(action):
            raise row_error([row], "the cost table has no action. Name it, or delete the row.")
        if not np.isfinite(_number(price)):
            raise row_error(
                [row],
                f"the cost table's cost is {price}. Give a number, or delete the row to forbid "
                "the action in that state.",
            )
        cell = int(_number(state)) - states[0], actions.index(action)
        if not np.isnan(cost[cell]):
            raise row_error(
                [row],
                f"the cost table repeats action {action} in state {states[cell[0]]}. "
                "Keep one row for each, and pass one class of track at a time.",
            )
        cost[cell], to_state[cell] = _number(price), _number(target) - states[0] + 1
    if len(unlisted := np.flatnonzero(np.isnan(cost).all(axis=1))):
        raise InputError(
            f"No action is allowed in state {states[unlisted[0]]} of {track}: the cost table has "
            "no row for it. Add one, even if it is to do nothing at no cost."
        )
    return actions, cost, to_state


def check_cost_columns(costs: pd.DataFrame) -> None:
    """Refuse a cost table that lacks a column."""
    if missing := [name for name in ("state", "action", "cost") if name not in costs]:
        raise InputError(
            f"The cost table has no column {', '.join(missing)}. It needs state, action and cost."
        )


def _number(value: float | str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan
