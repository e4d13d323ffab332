"""A network of several classes of track, and a plan of work on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arrays import Floats
from railmaint._display import Summarised
from railmaint.condition.planning._problem import Problem

# A share of the network that is the solver's slack, not work: 1 mm in 10 km.
_NEGLIGIBLE_SHARE = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Summarised):
    """The expected work on a network, year by year. See `plan_network` and `worst_first`.

    Attributes
    ----------
    work : DataFrame
        `year`, `track_class`, `state`, `action`, `km` and `cost` (not discounted).
    years : DataFrame
        `year`, `budget`, `spend`, `mean_state` at the year's end, and `budget_value`: the
        discounted cost that one more unit of that year's budget would save.
    total_cost : float
        The discounted spending over the horizon, plus `final_charge`.
    shortfall : float
        What the budget lacks in its worst year, or 0 if it is enough.
    final_charge : float
        The discounted terminal cost of the track as the plan leaves it. See `with_terminal_value`.

    Examples
    --------
    >>> from railmaint import condition
    >>> matrix, costs = condition.stay_matrix([0.5, 0.9]), condition.assumed_costs(range(1, 4))
    >>> problem = condition.maintenance_problem(matrix, costs, horizon_years=2)
    >>> condition.plan_network({"main": problem}, {"main": [0, 10, 90]})
    Total cost 505, mean state 2.830
     year  budget  spend  mean_state  budget_value
        1     inf  390.0        2.90           0.0
        2     inf  115.0        2.76           0.0
    """

    work: pd.DataFrame
    years: pd.DataFrame
    total_cost: float
    shortfall: float
    final_charge: float = 0.0

    @property
    def mean_state(self) -> float:
        """The state at the end of a year, averaged over all kilometres and years."""
        return float(self.years["mean_state"].mean())

    @property
    def budget_value(self) -> float:
        """The discounted cost saved by one more unit of budget in every year."""
        return float(self.years["budget_value"].sum(skipna=False))

    _decimals = 3

    def _headline(self) -> str:
        short = f", budget short by {self.shortfall:,.6g}" if self.shortfall else ""
        return f"Total cost {self.total_cost:,.7g}, mean state {self.mean_state:.3f}{short}"

    def _summary(self) -> pd.DataFrame:
        return self.years


@dataclass(frozen=True, eq=False)
class Network:
    """Classes of track that share their states, horizon and discount rate."""

    classes: list[Any]
    problems: list[Problem]
    start_km: Floats
    """(classes, states)."""

    @property
    def total_km(self) -> float:
        return float(self.start_km.sum())

    @property
    def discount(self) -> Floats:
        return self.problems[0].discount

    def yearly(self, budget: ArrayLike) -> Floats:
        """The budget as one amount a year."""
        amounts, years = np.asarray(budget, dtype=float), len(self.discount)
        if amounts.shape not in ((), (years,)) or not (amounts >= 0).all():
            raise InputError(
                f"`budget` must be one amount of at least 0, or one for each of the {years} "
                f"years; got {amounts.tolist()}."
            )
        return np.broadcast_to(amounts, years).copy()

    def plan(
        self,
        km: list[Floats],
        budget: Floats,
        budget_value: ArrayLike,
        shortfall: float,
    ) -> Plan:
        """Tabulate the kilometres worked, given as a (years, states, actions) array a class."""
        rows, charge = [], 0.0
        spend, state_km = np.zeros((2, len(budget)))
        for name, problem, worked in zip(self.classes, self.problems, km, strict=True):
            cost = worked * problem.cost
            spend += cost.sum(axis=(1, 2))
            state_km += (worked * end_state(problem)).sum(axis=(1, 2))
            charge += float((worked[-1] * (problem.transition @ problem.final_charge)).sum())
            rows += [
                (n + 1, name, i + 1, problem.actions[a], worked[n, i, a], cost[n, i, a])
                for n, i, a in np.argwhere(worked > _NEGLIGIBLE_SHARE * self.total_km).tolist()
            ]
        rows.sort(key=lambda row: row[0])
        work = pd.DataFrame(rows, columns=["year", "track_class", "state", "action", "km", "cost"])
        years = pd.DataFrame(
            {
                "year": np.arange(1, len(budget) + 1),
                "budget": budget,
                "spend": spend,
                "mean_state": state_km / self.total_km,
                "budget_value": budget_value,
            }
        )
        return Plan(work, years, float(spend @ self.discount) + charge, shortfall, charge)


def end_state(problem: Problem) -> Floats:
    """(states, actions): the expected state at the end of the year."""
    return problem.transition @ np.arange(1.0, problem.states + 1)


def check_classes(problems: Mapping[Any, Problem], classes: list[Any]) -> None:
    """Refuse a class of the inventory that has no problem."""
    if missing := [str(name) for name in classes if name not in problems]:
        raise InputError(f"The inventory has class {', '.join(missing)}, which has no problem.")


def checked_network(
    problems: Mapping[Any, Problem], inventory_km: Mapping[Any, ArrayLike]
) -> Network:
    """The classes in the inventory, each with its problem."""
    classes = list(inventory_km)
    check_classes(problems, classes)
    if missing := [str(name) for name in problems if name not in classes]:
        raise InputError(
            f"The inventory lacks class {', '.join(missing)}. Give its kilometres, even if 0."
        )
    if len({(p.states, p.horizon_years, p.discount_rate) for p in problems.values()}) > 1:
        raise InputError("Every class must have the same states, horizon and discount rate.")
    start_km = [np.asarray(inventory_km[name], dtype=float) for name in classes]
    for name, km in zip(classes, start_km, strict=True):
        if km.shape != (problems[name].states,) or not (np.isfinite(km) & (km >= 0)).all():
            raise InputError(
                f"The inventory of class {name} must give a length of at least 0 km for each of "
                f"states 1 to {problems[name].states}; got {km.tolist()}."
            )
    if not np.sum(start_km) > 0:
        raise InputError("The inventory holds no track.")
    return Network(classes, [problems[name] for name in classes], np.array(start_km))
