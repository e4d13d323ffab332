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
from railmaint._arrays import Floats, Mask
from railmaint._display import Summarised
from railmaint.condition._markov import checked_level
from railmaint.condition.estimation import _likelihood
from railmaint.condition.estimation._inspections import Inspections

# How many inspections a borrowed row counts for, against the years seen to pass without a fall.
_BORROWED_PAIRS = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class TransitionFit(Summarised):
    """The result of `fit_transitions`. Position i of a matrix is `states[i]`."""

    states: range
    clock: str
    """The model used: "yearly" or "continuous"."""
    matrices: dict[str, Floats]
    """By class, with no repairs. A row that is not estimated is NaN."""
    completed: dict[str, Floats]
    """`matrices` with an assumed row for each that is not estimated, so that a plan can be made:
    that of all classes together, else a fall of one state as likely as from the nearest estimated
    state, else an even chance. It is diluted by any years in which the state was seen to last."""
    table: pd.DataFrame
    """`track_class`, `from_state`, `to_state`, `probability`, and its interval `low` to `high`."""
    support: pd.DataFrame
    """By `track_class` and `state`: the `pairs` that start there, their `falls`, the number of
    one-year pairs that they are worth (`effective_pairs`), and a `status`."""
    shares: pd.DataFrame
    """By `track_class`, `years` since a block's first inspection and `state`: the `observed` share
    of `inspections`, and the share `expected` from the first states, repairs included."""

    @property
    def not_estimated(self) -> pd.DataFrame:
        """The rows of `support` for which there is no estimate."""
        return self.support[self.support["status"].str.startswith("not estimated")]

    def _summary(self) -> pd.DataFrame:
        keys = ["track_class", "from_state"]
        return self.table.pivot(index=keys, columns="to_state", values="probability").round(4)


def fit_transitions(
    records: Inspections,
    *,
    clock: Literal["auto", "yearly", "continuous"] = "auto",
    level: float = 0.95,
) -> TransitionFit:
    """Fit each class's one-year matrix, with intervals that cover with probability `level`.

    The "yearly" clock rounds gaps to whole years, at least one, and can fit any matrix. The
    "continuous" clock uses the gaps as they are and assumes constant rates. "auto" is yearly if
    rounding moves no gap by over three months, and their total by under 2 %.

    The intervals are Wilson's, on the sample size implied by the Fisher information. The worst
    state cannot be left by deterioration, so its row is fixed. Any other state from which no fall
    is seen is not estimated.
    """
    if clock not in ("auto", "yearly", "continuous"):
        raise InputError(f"`clock` must be auto, yearly or continuous; got {clock!r}.")
    z = normal_quantile(level)
    states, pairs = records.states, records.pairs
    gaps = pairs["gap_years"].to_numpy()
    error = _on_clock(gaps, yearly=True) - gaps
    whole = np.abs(error).max() <= 0.25 and abs(error.sum()) < 0.02 * gaps.sum()
    yearly = bool(whole) if clock == "auto" else clock == "yearly"

    matrices, exposure, tables, support, shares = {}, {}, {}, {}, {}
    groups = pairs.groupby("track_class", observed=True).indices
    for name in records.classes:
        group = pairs.iloc[groups.get(name, [])]
        panel = _counted(group, "gap_years", "from_state", states, yearly)
        matrices[name], size, model = _fit(panel)
        exposure[name] = panel.exposure
        tables[name] = _intervals(matrices[name], size, z, states)
        support[name] = _support(panel, size, states)
        if len(group):
            shares[name] = _shares(group, model, states, yearly)
    completed = dict(matrices)
    if lacking := [name for name, matrix in matrices.items() if np.isnan(matrix).any()]:
        borrowed = _borrowed(_fit(_counted(pairs, "gap_years", "from_state", states, yearly))[0])
        for name in lacking:
            pseudo_counts = _BORROWED_PAIRS * borrowed + np.diag(exposure[name])
            rows = pseudo_counts / (_BORROWED_PAIRS + exposure[name][:, None])
            completed[name] = np.where(np.isnan(matrices[name]), rows, matrices[name])
    return TransitionFit(
        states,
        "yearly" if yearly else "continuous",
        matrices,
        completed,
        *(by_class(frames) for frames in (tables, support, shares)),
    )


def normal_quantile(level: float) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    return float(ndtri((1 + checked_level(level)) / 2))


def by_class(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """One table, with the keys as its first column."""
    return pd.concat(frames, names=["track_class"]).reset_index(0).reset_index(drop=True)


def _on_clock(years: np.ndarray, yearly: bool) -> Floats:
    return np.maximum(np.round(years), 1) if yearly else _likelihood.rounded(years)


def _counted(
    pairs: pd.DataFrame, years: str, start: str, states: range, yearly: bool
) -> _likelihood.Panel:
    before, after = (pairs[name].to_numpy() - states[0] for name in (start, "to_state"))
    gaps = _on_clock(pairs[years].to_numpy(), yearly)
    return _likelihood.count_pairs(gaps, before, after, len(states), yearly=yearly)


def _fit(panel: _likelihood.Panel) -> tuple[Floats, Floats, Floats]:
    """The matrix without repairs, each entry's effective sample size, and the full model."""
    seen = panel.counts.sum(axis=0)
    falls = np.tril(seen, -1).any(axis=1)
    visited = (seen + seen.T).any(axis=0)
    allowed = np.tril(np.outer(falls, visited), -1) | (np.triu(seen, 1) > 0)
    model = _likelihood.maximise(panel, allowed)
    matrix = _without_repairs(model, panel.yearly)
    matrix[1:][~falls[1:]] = np.nan
    size = np.tile(_BORROWED_PAIRS + panel.exposure[:, None], len(seen))
    if falls.any():
        size[falls] = _sample_size(model, panel, allowed)[falls]
    return matrix, size, model


def _without_repairs(model: Floats, yearly: bool) -> Floats:
    if yearly:
        matrix = np.tril(model) + 1e-300 * np.eye(len(model))
    else:
        rates = np.tril(model, -1)
        matrix = np.tril(expm(rates - np.diag(rates.sum(axis=1)))).clip(min=0)
    return matrix / matrix.sum(axis=1, keepdims=True)


def _sample_size(model: Floats, panel: _likelihood.Panel, allowed: Mask) -> Floats:
    """p (1 - p) / variance, by the delta method.

    It is taken with half an event added to each move, as the information is singular at 0.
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
    telling = (matrix > 1e-9) & (matrix < 1 - 1e-9)
    least = np.where(telling, size, panel.exposure[:, None]).min(axis=1, keepdims=True)
    return np.maximum(np.where(telling, size, least), 1e-6)


def _intervals(matrix: Floats, size: Floats, z: float, states: range) -> pd.DataFrame:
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


def _support(panel: _likelihood.Panel, size: Floats, states: range) -> pd.DataFrame:
    seen = panel.counts.sum(axis=0).astype(int)
    falls = np.tril(seen, -1).sum(axis=1)
    status = np.select(
        [np.arange(len(seen)) == 0, falls > 0, (seen + seen.T).any(axis=0)],
        ["fixed: the worst state", "estimated", "not estimated: never seen to fall"],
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
    panel = _counted(pairs, "years_since_first", "first_state", states, yearly)
    chances = _likelihood.chances(model, panel.gaps, yearly=yearly)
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
