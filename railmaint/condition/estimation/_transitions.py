"""One-year deterioration matrices by maximum likelihood, from inspections at any gaps.

Any fall is allowed, of one state or several. Improvements are fitted too, as moves of their own,
and then switched off. Leaving those pairs out instead would lose the blocks that fell and were
repaired within a gap, and so make the track seem to last longer than it does.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.linalg import expm
from scipy.special import ndtri

from railmaint import InputError
from railmaint._arguments import interval_level
from railmaint._arrays import Floats, Mask
from railmaint._display import Summarised
from railmaint._errors import hint
from railmaint._inputs import Read
from railmaint.condition.estimation import _likelihood
from railmaint.condition.estimation._inspections import Inspections, inspections_of

# Heuristic: a borrowed row counts for this many pairs, against the years that passed with no fall.
_BORROWED_PAIRS = 2.0
# Stands for infinity: it takes a chance of staying that has no lower limit to below 1e-8.
_LIMIT_FACTOR = 1e8
_CLOCKS = ("auto", "yearly", "continuous")
_TOO_FAST = "at a limit: left too fast for the gaps to show"


@dataclass(frozen=True, eq=False, repr=False)
class TransitionFit(Summarised):
    """One-year deterioration matrices for each class of track. See `fit_transitions`.

    Attributes
    ----------
    states : range
        Position i of a matrix is ``states[i]``.
    clock : str
        The model used: "yearly" or "continuous".
    matrices : dict
        By class, with no repairs. A row that is not estimated is NaN.
    completed : dict
        `matrices` with an assumed row for each that is not estimated, so that a plan can be made.
        It is the row of all classes together. Failing that, a fall of one state is as likely as
        from the nearest estimated state, or else has an even chance. Any years in which the state
        was seen to last count towards staying.
    table : DataFrame
        `track_class`, `from_state`, `to_state`, `probability`, and its interval `low` to `high`.
    support : DataFrame
        By `track_class` and `state`: the `pairs` that start there, their `falls`, the number of
        one-year pairs that hold as much information (`effective_pairs`), and a `status`.
    shares : DataFrame
        By `track_class`, `years` since a block's first inspection and `state`: the `observed`
        share of `inspections`, and the share `expected` from the first states, repairs included.
    level : float
        Of the intervals.

    Examples
    --------
    >>> from railmaint import condition
    >>> table = pd.DataFrame({"block": [*"abcd"] * 2, "year": [2020] * 4 + [2021] * 4})
    >>> records = condition.inspection_records(table.assign(state=[2, 2, 2, 2, 2, 2, 2, 1]))
    >>> fit_transitions(records).support[["state", "pairs", "falls", "status"]]
       state  pairs  falls                  status
    0      1      0      0  fixed: the worst state
    1      2      4      1               estimated
    """

    states: range
    clock: str
    matrices: dict[str, Floats]
    completed: dict[str, Floats]
    table: pd.DataFrame
    support: pd.DataFrame
    shares: pd.DataFrame
    level: float = 0.95

    @property
    def not_estimated(self) -> pd.DataFrame:
        """The rows of `support` for which there is no estimate."""
        return self.support[self.support["status"].str.startswith("not estimated")]

    @property
    def too_fast(self) -> pd.DataFrame:
        """The rows of `support` whose state is left too fast for the gaps to show how fast."""
        return self.support[self.support["status"] == _TOO_FAST]

    def _headline(self) -> str:
        return "One-year transition probabilities without repairs; NaN is not estimated"

    def _summary(self) -> pd.DataFrame:
        return self.table

    def _shown(self) -> pd.DataFrame:
        keys = ["track_class", "from_state"]
        return self.table.pivot(index=keys, columns="to_state", values="probability").round(4)


def fit_transitions(
    records: Inspections | Read | pd.DataFrame,
    *,
    clock: Literal["auto", "yearly", "continuous"] = "auto",
    level: float = 0.95,
) -> TransitionFit:
    """Fit each class's one-year deterioration matrix, by maximum likelihood.

    A pair of inspections k years apart has the probability (M^k)[from, to]. M includes unlogged
    repairs, which are then switched off. The search is by L-BFGS-B. The intervals are Wilson's,
    on the sample size that the Fisher information implies.

    The worst state cannot deteriorate, so its row is fixed. Any other state from which no fall is
    seen is `not_estimated`, and one that is left faster than the gaps can show is `too_fast`.

    Parameters
    ----------
    records : Inspections, Records or DataFrame
        What `inspection_records` makes or takes. An index needs that step, for its bands.
    clock : {"auto", "yearly", "continuous"}
        "yearly" rounds gaps to whole years, at least one, and can fit any matrix. "continuous"
        uses the gaps as they are and assumes constant rates. "auto" is yearly if rounding moves no
        gap by over three months, and their total by under 2 %.
    level : float
        Of the intervals: 95 % by default.

    Returns
    -------
    TransitionFit
        The matrices, their intervals, and the evidence for each row.

    Examples
    --------
    >>> from railmaint import condition
    >>> table = pd.DataFrame({"block": [*"abcd"] * 2, "year": [2020] * 4 + [2021] * 4})
    >>> records = condition.inspection_records(table.assign(state=[2, 2, 2, 2, 2, 2, 2, 1]))
    >>> fit_transitions(records).matrices["all"].round(2)
    array([[1.  , 0.  ],
           [0.25, 0.75]])
    """
    if clock not in _CLOCKS:
        raise InputError(f"`clock` cannot be {clock!r}.{hint(clock, _CLOCKS)}")
    z, records = normal_quantile(level), inspections_of(records)
    states, pairs = records.states, records.pairs
    gaps = pairs["gap_years"].to_numpy()
    error = _on_clock(gaps, yearly=True) - gaps
    # Heuristic: a yearly round may come a season early or late, but rates must not be biased.
    whole = np.abs(error).max() <= 0.25 and abs(error.sum()) < 0.02 * gaps.sum()
    yearly = bool(whole) if clock == "auto" else clock == "yearly"

    matrices, exposure, tables, support, shares = {}, {}, {}, {}, {}
    groups = pairs.groupby("track_class", observed=True).indices
    for name in records.classes:
        group = pairs.iloc[groups.get(name, [])]
        panel = _counted(group, "gap_years", "from_state", states, yearly)
        matrices[name], size, model, too_fast = _fit(panel)
        exposure[name] = panel.exposure
        tables[name] = _intervals(matrices[name], size, z, states)
        support[name] = _support(panel, size, too_fast, states)
        if len(group):
            shares[name] = _shares(group, model, states, yearly)
    completed = dict(matrices)
    if lacking := [name for name, matrix in matrices.items() if np.isnan(matrix).any()]:
        borrowed = _borrowed(_fit(_counted(pairs, "gap_years", "from_state", states, yearly))[0])
        for name in lacking:
            pseudo_counts = _BORROWED_PAIRS * borrowed + np.diag(exposure[name])
            rows = pseudo_counts / (_BORROWED_PAIRS + exposure[name][:, None])
            completed[name] = np.where(np.isnan(matrices[name]), rows, matrices[name])
    stacked = by_class(tables), by_class(support), by_class(shares)
    return TransitionFit(
        states, "yearly" if yearly else "continuous", matrices, completed, *stacked, level
    )


def normal_quantile(level: float) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    return float(ndtri((1 + interval_level(level)) / 2))


def by_class(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """One table, with the keys as its first column."""
    return pd.concat(frames, names=["track_class"]).reset_index(0).reset_index(drop=True)


def _on_clock(years: np.ndarray, yearly: bool) -> Floats:
    return np.maximum(np.round(years), 1) if yearly else _likelihood.rounded_gaps(years)


def _counted(
    pairs: pd.DataFrame, years: str, start: str, states: range, yearly: bool
) -> _likelihood.Panel:
    before, after = (pairs[name].to_numpy() - states[0] for name in (start, "to_state"))
    gaps = _on_clock(pairs[years].to_numpy(), yearly)
    return _likelihood.count_pairs(gaps, before, after, len(states), yearly=yearly)


def _fit(panel: _likelihood.Panel) -> tuple[Floats, Floats, Floats, Mask]:
    """The matrix without repairs, its effective sample sizes, the model, and its too fast states.

    A state that is left too fast for the gaps to show has its estimate at the limit, where it
    never lasts a year, and not wherever the search happened to stop.
    """
    seen = panel.counts.sum(axis=0)
    falls = np.tril(seen, -1).any(axis=1)
    visited = (seen + seen.T).any(axis=0)
    allowed = np.tril(np.outer(falls, visited), -1) | (np.triu(seen, 1) > 0)
    model = _likelihood.maximise(panel, allowed)
    unbounded = _likelihood.unbounded_moves(model, panel)
    limit = _likelihood.faster(model, unbounded, _LIMIT_FACTOR, yearly=panel.yearly)
    matrix = _without_repairs(limit if unbounded.any() else model, panel.yearly)
    matrix[1:][~falls[1:]] = np.nan
    size = np.tile(_BORROWED_PAIRS + panel.exposure[:, None], len(seen))
    if falls.any():
        size[falls] = _sample_size(model, panel, allowed)[falls]
    return matrix, size, model, falls & unbounded.any(axis=1)


def _without_repairs(model: Floats, yearly: bool) -> Floats:
    if yearly:
        matrix = np.tril(model)
        # A state that was only ever repaired has no other move left, so it stays.
        matrix += np.diag(~matrix.any(axis=1))
    else:
        rates = np.tril(model, -1)
        matrix = np.tril(expm(rates - np.diag(rates.sum(axis=1)))).clip(min=0)
    return matrix / matrix.sum(axis=1, keepdims=True)


def _sample_size(model: Floats, panel: _likelihood.Panel, allowed: Mask) -> Floats:
    """Each probability's effective sample size, p (1 - p) / variance, by the delta method.

    Half an event is first added to each move, because the information is singular at 0.
    """
    added = 0.5 * allowed / (panel.exposure[:, None] + 1)
    if panel.yearly:
        model = model + added + np.diag(added.max(axis=1))
        model /= model.sum(axis=1, keepdims=True)
    else:
        model = model + added - np.diag(added.sum(axis=1))
    matrix, step = _without_repairs(model, panel.yearly), 1e-7
    moved = [
        _without_repairs(model + step * d, panel.yearly) for d in _likelihood.directions(allowed)
    ]
    slopes = (np.array(moved) - matrix) / step
    variance = (
        slopes * np.tensordot(_likelihood.covariance(model, panel, allowed), slopes, 1)
    ).sum(0)
    size = matrix * (1 - matrix) / np.maximum(variance, 1e-300)
    # Where the model is all but certain, the ratio says nothing; the row's other entries do.
    informative = (matrix > 1e-9) & (matrix < 1 - 1e-9)
    least = np.where(informative, size, panel.exposure[:, None]).min(axis=1, keepdims=True)
    return np.maximum(np.where(informative, size, least), 1e-6)


def _intervals(matrix: Floats, size: Floats, z: float, states: range) -> pd.DataFrame:
    """Wilson's score interval for each entry of a matrix."""
    before, after = np.indices(matrix.shape)
    centre = (size * matrix + z**2 / 2) / (size + z**2)
    half = z * np.sqrt(size * matrix * (1 - matrix) + z**2 / 4) / (size + z**2)
    fixed = (after > before) | (before == 0)
    return pd.DataFrame(
        {
            "from_state": before.ravel() + states[0],
            "to_state": after.ravel() + states[0],
            "probability": matrix.ravel(),
            "low": np.where(fixed, matrix, (centre - half).clip(0, matrix)).ravel(),
            "high": np.where(fixed, matrix, (centre + half).clip(matrix, 1)).ravel(),
        }
    )


def _support(panel: _likelihood.Panel, size: Floats, too_fast: Mask, states: range) -> pd.DataFrame:
    seen = panel.counts.sum(axis=0).astype(int)
    falls = np.tril(seen, -1).sum(axis=1)
    status = np.select(
        [np.arange(len(seen)) == 0, too_fast, falls > 0, (seen + seen.T).any(axis=0)],
        ["fixed: the worst state", _TOO_FAST, "estimated", "not estimated: never seen to fall"],
        "not estimated: never seen",
    )
    return pd.DataFrame(
        {
            "state": states,
            "pairs": seen.sum(axis=1),
            "falls": falls,
            "effective_pairs": size.diagonal(),
            "status": status,
        }
    )


def _shares(pairs: pd.DataFrame, model: Floats, states: range, yearly: bool) -> pd.DataFrame:
    """One class's rows of `TransitionFit.shares`."""
    panel = _counted(pairs, "years_since_first", "first_state", states, yearly)
    chances = _likelihood.gap_matrices(model, panel.gaps, yearly=yearly)
    expected = np.einsum("gi,gij->gj", panel.counts.sum(axis=2), chances)
    table = pd.DataFrame(
        {
            "years": np.repeat(np.ceil(panel.gaps - 0.5).clip(min=1).astype(int), len(states)),
            "state": np.tile(states, len(panel.gaps)),
            "observed": panel.counts.sum(axis=1).ravel(),
            "expected": expected.ravel(),
        }
    )
    table = table.groupby(["years", "state"]).sum()
    total = table.groupby("years")["observed"].transform("sum")
    return table.div(total, axis=0).assign(inspections=total.astype(int)).reset_index()


def _borrowed(pooled: Floats) -> Floats:
    """The matrix of all classes together, with its own gaps filled from the nearest state."""
    matrix = pooled.copy()
    known = np.flatnonzero(~np.isnan(pooled[1:, 0])) + 1
    for i in np.flatnonzero(np.isnan(pooled[:, 0])):
        stay = pooled.diagonal()[known[np.abs(known - i).argmin()]] if len(known) else 0.5
        matrix[i] = 0
        matrix[i, i - 1 : i + 1] = 1 - stay, stay
    return matrix
