"""Event histories as spells between visits, and the virtual age at which each spell starts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import lapack

from railmaint import InputError, NoEstimateError
from railmaint._arguments import column, row_labels
from railmaint._arrays import Floats, Mask
from railmaint._errors import refuse
from railmaint.failures._checks import FAILURE_AT_ZERO, NO_FAILURE, refuse_lone_tonnage


@dataclass(frozen=True, eq=False)
class Spells:
    """The stretches of traffic between visits, in order within each segment.

    `first` marks the first spell of each segment. A spell ends with its `failures`, then one
    repair if there were any, then preventive work if `pm` is true. It is not `watched` if it
    came before the segment's record began.
    """

    first: Mask
    start_mgt: Floats
    end_mgt: Floats
    failures: Floats
    pm: Mask
    watched: Mask

    @cached_property
    def length_mgt(self) -> Floats:
        return self.end_mgt - self.start_mgt

    @cached_property
    def follows_pm(self) -> Mask:
        return np.roll(self.pm, 1) & ~self.first

    def start_ages(self, model: str, pm_quality: float, repair_quality: float) -> Floats:
        """The virtual age at the start of each spell."""
        if model == "power_law":
            return self.start_mgt
        continued = ~self.first
        kept_by_repair = 1 - repair_quality * (self.failures > 0)
        kept_by_pm = 1 - pm_quality * self.pm
        if model == "kijima_2":
            kept = kept_by_repair * kept_by_pm
            after = _linear_recurrence(kept * continued, kept * self.length_mgt)
        else:
            gained = kept_by_repair * self.length_mgt
            since_pm = _linear_recurrence(continued & ~self.follows_pm, gained)
            at_last_pm = _linear_recurrence(continued, self.pm * kept_by_pm * since_pm)
            after = at_last_pm + ~self.pm * since_pm
        return np.roll(after, 1) * continued


def _linear_recurrence(factor: Floats | Mask, term: Floats) -> Floats:
    """Solve x[i] = factor[i] x[i-1] + term[i], by LAPACK's forward substitution."""
    bands = np.zeros((2, len(term)), order="F")
    bands[1, :-1] -= factor[1:]
    return lapack.dtbtrs(bands, term, uplo="L", diag="U")[0]


def read_spells(
    segment: ArrayLike, mgt: ArrayLike, event: ArrayLike, entry_mgt: ArrayLike | None = None
) -> Spells:
    """Check a history, and merge the events that a segment has at one tonnage into one visit."""
    rows = row_labels(mgt)
    at = column(mgt, "mgt", rows)
    names, kinds = np.asarray(segment, dtype=object), np.asarray(event, dtype=object)
    if not names.shape == kinds.shape == at.shape:
        raise InputError("`segment`, `mgt` and `event` must each have one value a row.")
    codes = pd.factorize(names)[0]
    refuse(codes < 0, rows, "`segment` is blank. Name the segment on every row.")
    failure, pm, end = (
        pd.Series(kinds).isin([kind]).to_numpy() for kind in ("failure", "pm", "end")
    )
    refuse(~(failure | pm | end), rows, "`event` must be failure, pm or end.")
    refuse(failure & (at == 0), rows, FAILURE_AT_ZERO)
    refuse_lone_tonnage(at, np.ones(len(at)), rows)
    if not failure.any():
        raise NoEstimateError(NO_FAILURE)
    closed = np.full(codes.max() + 1, np.inf)
    np.minimum.at(closed, codes[end], at[end])
    refuse(
        at > closed[codes],
        rows,
        "this comes after the segment's `end`. Move the `end`, or give a renewed rail a new "
        "segment name and count its tonnage from 0.",
    )
    events = pd.DataFrame({"segment": codes, "mgt": at, "failures": failure, "pm": pm})
    entry = np.zeros(len(closed))
    if entry_mgt is not None:
        np.maximum.at(entry, codes, column(entry_mgt, "entry_mgt", rows, blank=0))
        early = "this failure is not after `entry_mgt`. Count both from when the segment was new."
        refuse(failure & (at <= entry[codes]), rows, early)
        entries = {"segment": range(len(entry)), "mgt": np.minimum(entry, closed)}
        events = pd.concat([events, pd.DataFrame(entries).assign(failures=False, pm=False)])
    visits = events[events["mgt"] > 0].groupby(["segment", "mgt"], as_index=False).sum()
    first = ~visits["segment"].duplicated().to_numpy()
    end_mgt = visits["mgt"].to_numpy()
    failures = visits["failures"].to_numpy(dtype=float)
    pm, watched = visits["pm"].to_numpy() > 0, end_mgt > entry[visits["segment"]]
    return Spells(first, np.roll(end_mgt, 1) * ~first, end_mgt, failures, pm, watched)
