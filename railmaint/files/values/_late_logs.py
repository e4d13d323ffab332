"""Noticing that a log of failures began long after its rails were laid."""

import numpy as np
import pandas as pd

from railmaint.files._notes import Notes
from railmaint.files.values._traffic import YEAR

# Where this many failures are expected and none is logged, chance is to blame once in 150 logs.
_EXPECTED = 5.0
_AGE_BANDS = 5


def doubt_late_start(table: pd.DataFrame, failed: pd.Series, notes: Notes) -> None:
    """Doubt a log that has no failure in years in which its older rails should have had several.

    The rate of failure in each band of age is taken from the years since its first failure. So
    rail that is merely too young to fail raises no doubt.
    """
    if failed.sum() < _EXPECTED:
        return
    first, ages = table["date"][failed].min(), table["mgt"][failed]
    rails = (
        table.sort_values("mgt").drop_duplicates("segment", keep="last")
        if "event" in table
        else table
    )
    at_first = ((first - rails["installed"]) / YEAR * rails["annual_mgt"]).clip(0, rails["mgt"])
    edges = np.unique(np.quantile(ages, np.linspace(0, 1, _AGE_BANDS + 1)))

    def exposure(until: pd.Series) -> np.ndarray:
        inside = np.clip(until.to_numpy()[:, None], edges[:-1], edges[1:]) - edges[:-1]
        return rails.get("count", pd.Series(1, rails.index)).fillna(1).to_numpy() @ inside

    before = exposure(at_first)
    since = np.maximum(exposure(rails["mgt"]) - before, 1e-9)
    if len(edges) > 1 and np.histogram(ages, edges)[0] @ (before / since) > _EXPECTED:
        notes.doubt(
            f"Rails were laid from {rails['installed'].min():%Y}, but no failure is logged before "
            f"{first:%Y-%m-%d}, though rail of the same age failed later. If the log began late, "
            "set observed_from to its first day: without it, the fit invents wear-out."
        )
