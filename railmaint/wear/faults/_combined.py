"""Combined wear, summed from the head and side readings that screening kept."""

from dataclasses import replace

import numpy as np

from railmaint._arrays import Floats, Indices
from railmaint.wear._lines import lines_through
from railmaint.wear._surveys import median
from railmaint.wear.faults._screen import Screened


def combine(head: Screened, side: Screened, side_weight: float) -> tuple[Screened | None, bool]:
    """Head + `side_weight` × side, if it can be had, and whether parts of it are estimates.

    Readings are summed where both were taken. If most were taken on other days or at other points,
    each is summed with the other measure's least-squares line at the nearest point.
    """
    since = np.maximum(head.since, side.since)
    of_head, of_side = np.isfinite(head.wear), np.isfinite(side.wear)
    wear = head.wear + side_weight * side.wear
    read = head.surface.wear + side_weight * side.surface.wear
    if estimated := bool(2 * (of_head & of_side).sum() < min(of_head.sum(), of_side.sum())):
        wanted = (of_head | of_side) & (np.arange(len(head.t))[:, None] >= since)
        read = wear = np.where(wanted, _filled(head) + side_weight * _filled(side), np.nan)
    if np.isnan(wear).all():
        return None, False
    places = [(renewal.survey, renewal.where) for renewal in head.renewals]
    extra = [own for own in side.renewals if (own.survey, own.where) not in places]
    combined = replace(
        head,
        surface=replace(head.surface, wear=read),
        renewals=sorted(head.renewals + extra, key=lambda renewal: renewal.survey),
        since=since,
        outlier=np.isfinite(read) & np.isnan(wear) & (head.outlier | side.outlier),
        wear=wear,
        old_wear=_before(head, since) + side_weight * _before(side, since),
        laid=np.where(side.since > head.since, side.laid, head.laid),
        # Where side wear alone started again, the sum did not start from zero.
        worked=head.worked | side.worked | (head.since != side.since),
        added_variance=head.added_variance + side_weight**2 * side.added_variance,
        contradicted=[],
        rounding=float(np.hypot(head.rounding, side_weight * side.rounding)),
    )
    return combined, estimated


def _filled(data: Screened) -> Floats:
    """The readings kept, or else the line of the nearest position within a spacing that has one."""
    read, position = np.isfinite(data.wear), data.surface.position
    lines = lines_through(data.t, data.wear)
    (lined,) = np.nonzero(lines.spread)
    if not len(lined):
        return data.wear
    nearest = lined[np.rint(np.interp(position, position[lined], range(len(lined)))).astype(int)]
    reach = median(np.diff(position[lined])) if len(lined) > 1 else np.inf
    line = lines.at(data.t)[:, nearest]
    line[:, np.abs(position[nearest] - position) > reach] = np.nan
    return np.where(read, data.wear, line)


def _before(data: Screened, since: Indices) -> Floats:
    """The readings kept before the surveys `since`, though this measure may show no renewal."""
    before = np.arange(len(data.t))[:, None] < since
    return np.where(before, np.fmax(data.old_wear, data.wear), np.nan)
