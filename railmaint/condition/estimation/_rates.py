"""A Markov chain in continuous time, with any set of allowed moves, fitted to inspections."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path

from railmaint import InputError, NoEstimateError
from railmaint._display import Summarised
from railmaint._inputs import Read
from railmaint.condition.estimation._inspections import Inspections, inspections_of
from railmaint.condition.estimation._likelihood import (
    count_pairs,
    log_likelihood,
    maximise,
    unbounded_moves,
)


@dataclass(frozen=True, eq=False, repr=False)
class RateFit(Summarised):
    """The rates of a Markov chain in continuous time. See `fit_rates`.

    Attributes
    ----------
    rates : DataFrame
        Moves a year from each state (row) to each state (column). Rows sum to 0, so
        ``scipy.linalg.expm(rates * years)`` is a transition matrix.
    log_likelihood : float
        At those rates.

    Examples
    --------
    >>> from railmaint import condition
    >>> table = pd.DataFrame({"block": [*"abcd"] * 2, "year": [2020] * 4 + [2021] * 4})
    >>> records = condition.inspection_records(table.assign(state=[2, 2, 2, 2, 2, 2, 2, 1]))
    >>> round(fit_rates(records, moves=[(2, 1)]).log_likelihood, 3)  # 3 ln 0.75 + ln 0.25
    -2.249
    """

    rates: pd.DataFrame
    log_likelihood: float

    _decimals = 5

    def _headline(self) -> str:
        return f"Log-likelihood {self.log_likelihood:.3f}"

    def _summary(self) -> pd.DataFrame:
        return self.rates


def fit_rates(
    records: Inspections | Read | pd.DataFrame,
    *,
    moves: Collection[tuple[int, int]] = (),
    timed_state: int | None = None,
) -> RateFit:
    """Fit a Markov chain in continuous time to all classes together, by maximum likelihood.

    A pair of inspections t years apart has the probability exp(Qt)[from, to], where Q holds the
    rates. The matrix exponential is computed by uniformisation, and the search is by L-BFGS-B.

    Parameters
    ----------
    records : Inspections, Records or DataFrame
        What `inspection_records` makes or takes. An index needs that step, for its bands.
    moves : collection of (int, int)
        The direct moves that are possible, as (from state, to state).
    timed_state : int, optional
        A state that is never left and whose entry is recorded when it happens, such as a broken
        rail, and not at the next inspection. The state just before it is unknown.

    Returns
    -------
    RateFit
        The rates, in moves a year.

    Raises
    ------
    NoEstimateError
        If a state is never seen to be left, or is left so fast that no finite rate fits best.

    Examples
    --------
    One block of four falls within a year, so the rate is -ln 0.75.

    >>> from railmaint import condition
    >>> table = pd.DataFrame({"block": [*"abcd"] * 2, "year": [2020] * 4 + [2021] * 4})
    >>> records = condition.inspection_records(table.assign(state=[2, 2, 2, 2, 2, 2, 2, 1]))
    >>> float(fit_rates(records, moves=[(2, 1)]).rates.loc[2, 1].round(4))
    0.2877
    """
    records = inspections_of(records)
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
    if (unbounded := unbounded_moves(rates, panel, timed)).any():
        i, j = np.unravel_index((rates * unbounded).argmax(), rates.shape)
        raise NoEstimateError(
            f"No finite estimate exists for the rate from state {states[i]} to state {states[j]}. "
            f"The records never show how long state {states[i]} lasts, so a faster rate always "
            "fits them at least as well. Add inspections at shorter gaps, or join that state to "
            "its neighbour."
        )
    table = pd.DataFrame(rates, pd.Index(states, name="from"), pd.Index(states, name="to"))
    return RateFit(table, log_likelihood(rates, panel, timed)[0])
