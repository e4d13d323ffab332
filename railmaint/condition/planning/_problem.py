"""The decision problem of one class of track: what may be done, at what cost, to what effect."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from railmaint import InputError
from railmaint._arrays import Floats, Mask
from railmaint.condition._markov import checked_count, checked_matrix


@dataclass(frozen=True, eq=False)
class Problem:
    """A finite-horizon Markov decision problem, as made by `maintenance_problem`."""

    horizon_years: int
    states: int
    actions: tuple[Hashable, ...]
    discount_rate: float
    cost: Floats = field(repr=False)
    """(states, actions): the cost per km, 0 where the action is never allowed."""
    to_state: NDArray[np.int64] = field(repr=False)
    """(states, actions): the state straight after the action."""
    transition: Floats = field(repr=False)
    """(states, actions, states): the probability of each state at the end of the year."""
    allowed: Mask = field(repr=False)
    """(years, states, actions)."""

    @property
    def discount(self) -> Floats:
        """The weight of each year's spending. Year 1 is not discounted."""
        return (1.0 + self.discount_rate) ** -np.arange(self.horizon_years, dtype=float)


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

    `costs` has the columns `state`, `action`, `cost` (per km) and, optionally, `to_state`. A pair
    of state and action that it does not list is not allowed. Each year the action comes first and
    moves the track to `to_state` (blank: it stays), and the year's deterioration starts from there.

    In the last year an action is allowed only if it leaves the track in `min_state` or better, at
    the end of that year, with at least `min_probability`. Actions in `exempt` skip that test.
    """
    rows = checked_matrix(matrix)
    states = len(rows)
    years = checked_count(horizon_years, "horizon_years")
    min_state = checked_count(min_state, "min_state", most=states)
    if not -1 < discount_rate < np.inf:
        raise InputError(f"`discount_rate` must be above -1 (0.05 is 5 %); got {discount_rate}.")
    if not 0 <= min_probability <= 1:
        raise InputError(f"`min_probability` must be from 0 to 1; got {min_probability}.")
    actions, cost, to_state = _read_costs(costs, states)
    if unknown := [action for action in exempt if action not in actions]:
        raise InputError(f"`exempt` names {unknown}, but the actions are {list(actions)}.")

    listed = ~np.isnan(cost)
    transition = rows[to_state - 1]
    chance = transition[:, :, min_state - 1 :].sum(axis=2)
    allowed = np.tile(listed, (years, 1, 1))
    passes = np.array([action in exempt for action in actions], dtype=bool)
    allowed[-1] &= passes | (chance >= min_probability - 1e-12)
    for state in range(states):
        if not listed[state].any():
            raise InputError(
                f"No action is allowed in state {state + 1}: the cost table has no row for it. "
                "Add one, even if it is to do nothing at no cost."
            )
        if not allowed[-1, state].any():
            raise InputError(
                f"No action is allowed in state {state + 1} in year {years}: the best chance of "
                f"ending in state {min_state} or better is {chance[state, listed[state]].max():.4g}"
                f", below {min_probability:g}. Lower `min_state` or `min_probability`, or add a "
                "repair for that state."
            )
    cost = np.nan_to_num(cost)
    return Problem(years, states, actions, discount_rate, cost, to_state, transition, allowed)


def _read_costs(
    costs: pd.DataFrame, states: int
) -> tuple[tuple[Hashable, ...], Floats, NDArray[np.int64]]:
    """The actions, and (states, actions) arrays of cost (NaN if unlisted) and resulting state."""
    if missing := [name for name in ("state", "action", "cost") if name not in costs]:
        raise InputError(
            f"The cost table has no column {', '.join(missing)}. It needs state, action and cost."
        )
    actions = tuple(dict.fromkeys(costs["action"].tolist()))
    cost = np.full((states, len(actions)), np.nan)
    to_state = np.tile(np.arange(1, states + 1)[:, None], len(actions))
    targets = costs["to_state"] if "to_state" in costs else costs["state"]
    for row, state, action, price, target in zip(
        costs.index, costs["state"], costs["action"], costs["cost"], targets, strict=True
    ):
        where = f"Row {row} of the cost table"
        target = state if pd.isna(target) else target
        for name, value in (("state", state), ("to_state", target)):
            if _number(value) not in range(1, states + 1):
                raise InputError(f"{where}: {name} is {value}, but the states are 1 to {states}.")
        if pd.isna(action):
            raise InputError(f"{where} has no action. Name it, or delete the row.")
        if not np.isfinite(_number(price)):
            raise InputError(
                f"{where}: the cost is {price}. Give a number, or delete the row to forbid "
                "the action in that state."
            )
        cell = int(_number(state)) - 1, actions.index(action)
        if not np.isnan(cost[cell]):
            raise InputError(
                f"{where} repeats action {action} in state {cell[0] + 1}. "
                "Keep one row for each, and pass one class of track at a time."
            )
        cost[cell], to_state[cell] = _number(price), _number(target)
    return actions, cost, to_state


def _number(value: float | str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return np.nan
