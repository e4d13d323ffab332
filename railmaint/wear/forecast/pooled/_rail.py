"""One rail's surveys as `pooled` takes them, and many rails' surveys side by side."""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats
from railmaint.wear._surveys import Blur


class Rail(NamedTuple):
    """The surveys of one rail since it was laid, at positions that were read at two tonnages.

    `age` is its tonnage at each survey, and `from_zero` the prior chance that its wear was 0 at
    age 0. `day` labels each survey's date. `span` is the tonnage that is t = 1 in the forecast.
    `wear` is (surveys, positions). `blur` is None for gauge points. The readings of a rail
    that was `worked` on are restated.
    """

    age: Floats
    from_zero: float
    day: Floats
    span: float
    position: Floats
    wear: Floats
    rounding: float
    blur: Blur | None
    ledger: bool
    worked: bool


def side_by_side(blocks: list[Floats], fill: float | None = None) -> Floats:
    """Columns that end at their last survey. Shorter ones start with `fill`, or their first row."""
    surveys = max(map(len, blocks))
    padded = []
    for block in blocks:
        if missing := surveys - len(block):
            start = np.full((missing, *block.shape[1:]), block[0] if fill is None else fill)
            block = np.concatenate([start, block])
        padded.append(block)
    return np.column_stack(padded)
