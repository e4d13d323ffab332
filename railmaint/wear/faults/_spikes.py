"""Mistyped or misread values at gauge points, found without assuming that wear grows in a line.

A reading's *bend* is its distance from the chord between the readings before and after it: a
second divided difference, scaled to the standard deviation of one reading (Gasser, Sroka and
Jennen-Steinmetz, 1986). A path that curves has small bends, and a lone wrong value has large ones.
"""

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear._lines import lines_through
from railmaint.wear._surveys import MAD_TO_SD, median, row_medians

# A spike's bend is this many standard deviations, and more where those rest on few readings.
_SPIKE_SD = 5.0
# The median of fewer points than this does not show what a whole survey has in common.
_ENOUGH_POINTS = 5
# One spike bends three readings, which would spoil the median of this many bends or fewer.
_FEW_BENDS = 12
# Among this many points, a point's own bends no longer move the median of all.
_MANY_POINTS = 50


def find_spikes(t: Floats, wear: Floats, floor: float) -> Mask:
    """At most one reading a point: one out of order, without which the point's path is smooth.

    `floor` is the least standard deviation that a reading is taken to have.
    """
    spikes = np.zeros(wear.shape, bool)
    read = np.isfinite(wear)
    (judged,) = np.nonzero(read.sum(axis=0) > 3)
    if not len(judged):
        return spikes
    order = np.argsort(~read[:, judged], axis=0, kind="stable")
    values = np.take_along_axis(_less_survey_errors(t, wear[:, judged]), order, axis=0)
    bends = np.abs(_bends(t[order], values))
    known = np.isfinite(bends)
    largest = np.where(known, bends, 0).max(axis=0)
    usual = MAD_TO_SD * median(bends[known]) if known.sum() > _FEW_BENDS else 0.0
    for k in np.flatnonzero(largest > _SPIKE_SD * max(usual, floor)):
        surveys = order[: known[:, k].sum() + 2, k]
        elsewhere = np.delete(bends, k, axis=1) if len(judged) < _MANY_POINTS else bends
        at = _spike(t[surveys], values[: len(surveys), k], elsewhere, floor)
        if at is not None:
            spikes[surveys[at], judged[k]] = True
    return spikes


def _less_survey_errors(t: Floats, wear: Floats) -> Floats:
    """The readings less each survey's median residual, which all the points share."""
    read = np.isfinite(wear)
    shared = row_medians(lines_through(t, wear).residual, read)
    return wear - np.where(read.sum(axis=1) >= _ENOUGH_POINTS, shared, 0)[:, None]


def _bends(t: Floats, wear: Floats) -> Floats:
    """The bend of each reading but the first and the last, along the first axis."""
    apart = t[2:] - t[:-2]
    early = np.divide(t[2:] - t[1:-1], apart, out=np.full(apart.shape, 0.5), where=apart > 0)
    chord = early * wear[:-2] + (1 - early) * wear[2:]
    return (wear[1:-1] - chord) / np.sqrt(1 + early**2 + (1 - early) ** 2)


def _spike(t: Floats, wear: Floats, elsewhere: Floats, floor: float) -> int | None:
    """Which of one point's readings is a spike, if any. `elsewhere` are the other points' bends."""
    bends = np.abs(_bends(t, wear))
    left = {
        at: np.sqrt(np.mean(_bends(np.delete(t, at), np.delete(wear, at)) ** 2))
        for at in range(bends.argmax(), bends.argmax() + 3)
    }
    at = min(left, key=left.__getitem__)
    elsewhere = elsewhere[np.isfinite(elsewhere)]
    freedom = len(t) - 3 + len(elsewhere)
    usual = MAD_TO_SD * median(elsewhere) if len(elsewhere) else 0.0
    if freedom < 2 or bends.max() <= _SPIKE_SD * (1 + 2 / freedom) * max(left[at], usual, floor):
        return None
    in_order = 0 < at < len(t) - 1 and wear[at - 1] <= wear[at] <= wear[at + 1]
    return None if in_order else at
