"""Event histories as spells between visits, and the virtual age at which each spell starts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError, NoEstimateError
from railmaint._arguments import column, refuse, row_labels
from railmaint._arrays import Floats, Mask
from railmaint.failures._weibull import FAILURE_AT_ZERO, NO_FAILURE


@dataclass(frozen=True, eq=False)
class Spells:
    """One item a spell, in order within each segment. Its `failures`, then `pm`, end the spell."""

    first: Mask
    start_mgt: Floats
    end_mgt: Floats
    failures: Floats
    pm: Mask

    @property
    def follows_pm(self) -> Mask:
        return np.roll(self.pm, 1) & ~self.first

    def start_ages(self, model: str, pm_quality: float, repair_quality: float) -> Floats:
        """The virtual age at the start of each spell."""
        if model == "power_law":
            return self.start_mgt
        length = self.end_mgt - self.start_mgt
        repaired = 1 - repair_quality * (self.failures > 0)
        maintained = 1 - pm_quality * self.pm
        if model == "kijima_2":
            kept = repaired * maintained
            after = _recur(kept * ~self.first, kept * length)
        else:
            recent = _recur(np.where(self.first | self.follows_pm, 0.0, 1.0), repaired * length)
            settled = _recur(np.where(self.first, 0.0, 1.0), self.pm * maintained * recent)
            after = settled + ~self.pm * recent
        return np.roll(after, 1) * ~self.first


def _recur(factor: Floats, term: Floats) -> Floats:
    """Solve x[i] = factor[i] x[i-1] + term[i] in place, doubling the reach at each pass."""
    reach = 1
    while factor[reach:].any():
        term[reach:] += factor[reach:] * term[:-reach]
        factor[reach:] = factor[reach:] * factor[:-reach]
        reach *= 2
    return term


def read_spells(segment: ArrayLike, mgt: ArrayLike, event: ArrayLike) -> Spells:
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
    events = pd.DataFrame({"segment": codes, "mgt": at, "failures": failure, "pm": pm})[at > 0]
    visits = events.groupby(["segment", "mgt"], as_index=False).sum()
    first = ~visits["segment"].duplicated().to_numpy()
    end_mgt = visits["mgt"].to_numpy()
    failures = visits["failures"].to_numpy(dtype=float)
    return Spells(
        first, np.roll(end_mgt, 1) * ~first, end_mgt, failures, visits["pm"].to_numpy() > 0
    )
