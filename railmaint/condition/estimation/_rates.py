"""A Markov chain in continuous time, with any set of allowed moves, fitted to inspections."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from railmaint import InputError, NoEstimateError
from railmaint._display import Summarised
from railmaint.condition.estimation._inspections import Inspections
from railmaint.condition.estimation._likelihood import count_pairs, log_likelihood, maximise


@dataclass(frozen=True, eq=False, repr=False)
class RateFit(Summarised):
    """The result of `fit_rates`."""

    rates: pd.DataFrame
    """Moves a year from each state (row) to each state (column). Rows sum to 0, so
    `scipy.linalg.expm(rates * years)` is a transition matrix."""
    log_likelihood: float

    def _headline(self) -> str:
        return f"Log-likelihood {self.log_likelihood:.3f}"

    def _summary(self) -> pd.DataFrame:
        return self.rates.round(5)


def fit_rates(
    records: Inspections, *, moves: Collection[tuple[int, int]], timed_state: int | None = None
) -> RateFit:
    """Fit the rate of each of `moves`, given as (from state, to state), to all classes together.

    `timed_state` is a state that is never left and whose entry is recorded when it happens, such
    as a broken rail, and not at the next inspection. The state just before it is unknown.
    """
    states, pairs = records.states, records.pairs
    allowed = np.zeros((len(states), len(states)), dtype=bool)
    for before, after in moves:
        if before == after or before not in states or after not in states:
            raise InputError(
                f"The move ({before}, {after}) must join two of the states "
                f"{states[0]} to {states[-1]}."
            )
        allowed[states.index(before), states.index(after)] = True
    if timed_state is not None and (
        timed_state not in states
        or allowed[states.index(timed_state)].any()
        or (pairs["from_state"] == timed_state).any()
    ):
        raise InputError(
            f"`timed_state` is {timed_state}, but must be a state that no move leaves and that "
            "ends a block's record."
        )
    start, end = (pairs[name].to_numpy() - states[0] for name in ("from_state", "to_state"))
    panel = count_pairs(pairs["gap_years"].to_numpy(), start, end, len(states), yearly=False)
    seen = panel.counts.sum(axis=0)
    if len(barred := np.argwhere((seen > 0) & np.isinf(shortest_path(allowed)))):
        i, j = barred[0]
        raise InputError(
            f"The records go from state {states[i]} to state {states[j]}, which `moves` does not "
            "make possible. Add a move."
        )
    if len(stuck := np.flatnonzero(allowed.any(axis=1) & (seen.sum(axis=1) == seen.diagonal()))):
        raise NoEstimateError(
            f"State {states[stuck[0]]} is never seen to be left, so its rates cannot be "
            "estimated. Take its moves out of `moves`."
        )
    timed = None if timed_state is None else states.index(timed_state)
    rates = maximise(panel, allowed, timed)
    table = pd.DataFrame(rates, pd.Index(states, name="from"), pd.Index(states, name="to"))
    return RateFit(table, log_likelihood(rates, panel, timed)[0])
