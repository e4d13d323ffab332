"""From fitted matrices and a cost table to this year's decisions, and how sure they are."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railmaint._arguments import interval_level, whole_number
from railmaint._display import Summarised
from railmaint.condition.estimation._inspections import Inspections, class_names
from railmaint.condition.estimation._transitions import TransitionFit, by_class
from railmaint.condition.planning._network import check_classes
from railmaint.condition.planning._policy import backward_induction, optimal_policy
from railmaint.condition.planning._problem import (
    Problem,
    check_cost_columns,
    maintenance_problem,
    read_costs,
)


@dataclass(frozen=True, eq=False, repr=False)
class Decisions(Summarised):
    """This year's best actions with no budget, and how sure they are. See `first_decisions`.

    Attributes
    ----------
    table : DataFrame
        By `track_class` and `state`: the `km` there now, the best first `action`, its `margin` per
        km over the next best (infinite if there is none), and the share of draws in `agreement`.
    cost : float
        The network's expected discounted cost over the horizon.
    low, high : float
        The interval for `cost`.
    level : float
        Of that interval.

    Examples
    --------
    >>> from railmaint import condition
    >>> table = pd.DataFrame({"block": [*"abcd"] * 2, "year": [2020] * 4 + [2021] * 4})
    >>> records = condition.inspection_records(table.assign(state=[2, 2, 2, 2, 2, 2, 2, 1]))
    >>> fit = condition.fit_transitions(records)
    >>> problems = class_problems(fit, assumed_costs(fit.states), horizon_years=2)
    >>> first_decisions(records, fit, problems, seed=0).table[["state", "km", "action"]]
       state   km   action
    0      1  1.0    renew
    1      2  3.0  routine
    """

    table: pd.DataFrame
    cost: float
    low: float
    high: float
    level: float = 0.95

    @property
    def agreement(self) -> float:
        """The mean share of draws in agreement, over the kilometres with a choice of action."""
        rows = self.table[np.isfinite(self.table["margin"]) & (self.table["km"] > 0)]
        return float(np.average(rows["agreement"], weights=rows["km"])) if len(rows) else 1.0

    _decimals = 2

    def _headline(self) -> str:
        return (
            f"Expected cost {self.cost:,.6g} "
            f"({self.level:.0%} interval {self.low:,.6g} to {self.high:,.6g})"
        )

    def _summary(self) -> pd.DataFrame:
        return self.table


def assumed_costs(states: range) -> pd.DataFrame:
    """An illustrative cost table for any states, on a scale where renewing 1 km costs 100.

    Routine work costs from 1 to 4 a year and a repair from 20 to 40, both rising evenly towards
    the worst state. A repair or a renewal restores the best state. The worst must be renewed.
    These costs are assumed, and come from no railway.

    Parameters
    ----------
    states : range
        From the worst state to the best.

    Returns
    -------
    DataFrame
        `state`, `action`, `cost` (per km) and `to_state`.

    Examples
    --------
    >>> assumed_costs(range(1, 4))
       state   action   cost  to_state
    0      3  routine    1.0         3
    1      2  routine    2.5         2
    2      2   repair   30.0         3
    3      1    renew  100.0         3
    """
    best, rows = states[-1], []
    for state in reversed(states[1:]):
        wear = (best - state) / (best - states[0])
        rows.append((state, "routine", round(1 + 3 * wear, 2), state))
        if state < best:
            rows.append((state, "repair", round(20 + 20 * wear, 2), best))
    rows.append((states[0], "renew", 100.0, best))
    return pd.DataFrame(rows, columns=["state", "action", "cost", "to_state"])


def class_problems(
    fit: TransitionFit, costs: pd.DataFrame, *, horizon_years: int, discount_rate: float = 0.0
) -> dict[str, Problem]:
    """A `maintenance_problem` for each class of a fit, on its `completed` matrix.

    Parameters
    ----------
    fit : TransitionFit
        As made by `fit_transitions`.
    costs : DataFrame
        As for `maintenance_problem`, with the states numbered as in the records. A row with a
        `track_class` applies to that class only, and overrides a row without one.
    horizon_years : int
        The years to plan for.
    discount_rate : float
        A fraction a year.

    Returns
    -------
    dict
        A `Problem` for each class. Its states are numbered from 1.

    Examples
    --------
    >>> from railmaint import condition
    >>> table = pd.DataFrame({"block": [*"abcd"] * 2, "year": [2020] * 4 + [2021] * 4})
    >>> records = condition.inspection_records(table.assign(state=[2, 2, 2, 2, 2, 2, 2, 1]))
    >>> fit = condition.fit_transitions(records)
    >>> problems = class_problems(fit, assumed_costs(fit.states), horizon_years=2)
    >>> problems["all"].actions
    ('routine', 'renew')
    """
    check_cost_columns(costs)
    owner = class_names(costs.get("track_class", pd.Series("", costs.index))).fillna("")
    problems = {}
    for name, matrix in fit.completed.items():
        own, common = costs[owner == name], costs[owner == ""]
        keys = [pd.MultiIndex.from_frame(rows[["state", "action"]]) for rows in (common, own)]
        rows = pd.concat([common[~keys[0].isin(keys[1])], own]).sort_index()
        # Checked first in the records' own numbers, which its errors then use.
        read_costs(rows, fit.states, f"class {name}")
        rows[rows.columns.intersection(["state", "to_state"])] += 1 - fit.states[0]
        problems[name] = maintenance_problem(
            matrix, rows, horizon_years=horizon_years, discount_rate=discount_rate
        )
    return problems


def first_decisions(
    records: Inspections,
    fit: TransitionFit,
    problems: Mapping[str, Problem],
    *,
    seed: int,
    draws: int = 400,
    level: float = 0.95,
) -> Decisions:
    """This year's best actions, and how often they hold on other plausible matrices.

    This is Monte Carlo simulation. Each row of a matrix is drawn from a Dirichlet distribution
    about its estimate, with the weight of its `effective_pairs`, and the problem is solved again.
    The interval is the spread of the draws' costs, centred on the estimate. The cost table and any
    terminal cost are taken as known.

    Parameters
    ----------
    records : Inspections
        They give the kilometres in each state.
    fit : TransitionFit
        The fit to those records.
    problems : mapping
        As made by `class_problems`.
    seed : int
        Of the random draws.
    draws : int
        The number of matrices drawn for each class.
    level : float
        Of the interval for the cost: 95 % by default.

    Returns
    -------
    Decisions
        The actions, the share of draws that agree with each, and the network's cost.

    Examples
    --------
    >>> from railmaint import condition
    >>> table = pd.DataFrame({"block": [*"abcd"] * 2, "year": [2020] * 4 + [2021] * 4})
    >>> records = condition.inspection_records(table.assign(state=[2, 2, 2, 2, 2, 2, 2, 1]))
    >>> fit = condition.fit_transitions(records)
    >>> problems = class_problems(fit, assumed_costs(fit.states), horizon_years=2)
    >>> first_decisions(records, fit, problems, seed=0).cost  # 103 now, then 4 km at 25.75.
    206.0
    """
    level, draws = interval_level(level), whole_number(draws, "draws")
    check_classes(problems, records.classes)
    rng = np.random.default_rng(seed)
    tables, cost, costs = {}, 0.0, np.zeros(draws)
    for name, km in records.inventory_km.items():
        problem = problems[name]
        policy = optimal_policy(problem)
        choice = policy.action_cost[0].argmin(axis=1)
        drawn = _plausible_matrices(fit, name, draws, rng)
        others = backward_induction(problem, drawn[:, problem.to_state - 1])[0]
        cost += policy.cost @ km
        costs += others.min(axis=2) @ km
        tables[name] = pd.DataFrame(
            {
                "state": fit.states,
                "km": km,
                "action": policy.action[0],
                "margin": policy.margin[0],
                "agreement": (others.argmin(axis=2) == choice).mean(axis=0),
            }
        )
    low, high = cost - np.median(costs) + np.quantile(costs, [(1 - level) / 2, (1 + level) / 2])
    return Decisions(by_class(tables), float(cost), float(low), float(high), level)


def _plausible_matrices(
    fit: TransitionFit, track_class: str, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """(draws, n, n): matrices without repairs, drawn about a class's `completed` one."""
    matrix, every = fit.completed[track_class], np.arange(len(fit.states))
    size = fit.support.loc[fit.support["track_class"] == track_class, "effective_pairs"].to_numpy()
    # Heuristic: a quarter of an observation, and a quarter of that for each state skipped, keeps
    # an unseen fall possible. tests/benchmarks/coverage_condition.py checks the cost's interval.
    prior = 0.25 ** np.maximum(every[:, None] - every, 1)
    weight = size[:, None] * matrix + prior
    drawn = np.zeros((draws, *matrix.shape))
    for i in every:
        drawn[:, i, : i + 1] = rng.dirichlet(weight[i, : i + 1], draws)
    return drawn
