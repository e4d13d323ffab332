"""How far each survey of a section must move, found once for all its measures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railmaint._arrays import Floats, Mask
from railmaint.wear._surveys import GAP_IN_SPACINGS
from railmaint.wear.alignment._direction import find_direction
from railmaint.wear.alignment._match import DOUBTFUL, REFERENCE, UNALIGNED, Match, despiked, match
from railmaint.wear.alignment._resample import Profiles


class Shifts(NamedTuple):
    """Each survey's shift: `amount` is added to its positions `recorded`, and is linear between.

    A survey that is `turned` is first mirrored, so that x becomes `ends` - x. One that is
    `maybe_reversed` is not. `error` is the standard error of each survey's shift, and `frame_error`
    that of the positions as a whole.
    """

    recorded: Floats
    amount: Floats
    turned: Mask
    maybe_reversed: Mask
    ends: float
    error: Floats
    frame_error: float
    correlation: Floats
    status: NDArray

    def facing(self, survey: int, position: Floats) -> Floats:
        """A survey's recorded positions, counted in the section's direction."""
        # Rounded, so that a mirrored gauge point falls on the point opposite.
        return np.round(self.ends - position, 9) if self.turned[survey] else position

    def moved(self, survey: int, position: Floats) -> Floats:
        """Where a survey's recorded positions lie on the common ones."""
        position = self.facing(survey, position)
        return position + np.interp(position, self.recorded[survey], self.amount[survey])

    def source(self, survey: int, position: Floats) -> Floats:
        """The recorded positions that are `moved` to the common ones given."""
        amount = self.amount[survey]
        source = position - np.interp(position, self.recorded[survey] + amount, amount)
        return self.ends - source if self.turned[survey] else source


def find_shifts(
    measures: list[Profiles], grid: Floats, step: float, max_shift: float | None, drift: bool
) -> Shifts:
    """Match the surveys on `grid`, by the measure whose features are clearest.

    A survey that cannot be matched by that measure, or that lacks it, is tried by the next.
    """
    reach = len(grid) // 2
    if max_shift is not None:
        reach = int(min(np.ceil(max_shift / step), 0.9 * len(grid)))
    sampled = [despiked(each.at(grid, GAP_IN_SPACINGS * each.spacing)[0]) for each in measures]
    if len(sampled) > 1:
        sampled.sort(key=_clarity, reverse=True)
    turned = maybe_reversed = np.zeros(len(sampled[0]), bool)
    if reach and np.ptp(grid) < step * len(grid):
        turned, maybe_reversed = find_direction(sampled[0])
    for profiles in sampled:
        profiles[turned] = profiles[turned, ::-1]
    found = match(sampled[0], reach, drift)
    for profiles in sampled[1:]:
        if reach and np.isin(found.status, [UNALIGNED, DOUBTFUL]).any():
            found = _completed(found, match(profiles, reach, drift))
    status = np.where(np.arange(len(turned)) == 0, REFERENCE, found.status)
    # The lags are known along the matched frame. Here they become a function of recorded position.
    sample = np.arange(len(grid))
    lagged = sample - found.lag
    recorded = np.interp(lagged, sample, grid - step * sample) + step * lagged
    amount = step * (found.lag - found.frame)
    errors = step * found.error, step * found.frame_error
    # A survey that matches no other even when turned keeps the direction in which it was recorded.
    matched = found.status != UNALIGNED
    direction = turned & matched, maybe_reversed & matched, grid[0] + grid[-1]
    return Shifts(recorded, amount, *direction, *errors, found.correlation, status)


def _clarity(profiles: Floats) -> tuple[int, float]:
    """How many surveys have the measure, and then its features against its noise."""
    near, far = (np.abs(profiles[:, apart:] - profiles[:, :-apart]) for apart in (1, 5))
    return np.isfinite(profiles).any(axis=1).sum(), np.nansum(far) / (np.nansum(near) + 1e-300)


def _completed(first: Match, second: Match) -> Match:
    """The better of two measures' matches, with the other's lags for surveys that it left out."""
    best, other = sorted([first, second], key=_flaws)
    matched, also_matched = best.status != UNALIGNED, other.status != UNALIGNED
    added, shared = also_matched & ~matched, also_matched & matched
    if not added.any():
        return best
    # The two matches may be on different frames. The surveys that they share give the difference.
    apart = (best.lag - best.frame - other.lag + other.frame)[shared].mean() if shared.any() else 0
    other = other._replace(frame=other.frame - apart)
    merged = {}
    for name in ("lag", "frame", "error", "correlation", "status"):
        merged[name] = getattr(best, name).copy()
        merged[name][added] = getattr(other, name)[added]
    return best._replace(**merged)


def _flaws(found: Match) -> tuple[int, int]:
    return (found.status == UNALIGNED).sum(), (found.status == DOUBTFUL).sum()
