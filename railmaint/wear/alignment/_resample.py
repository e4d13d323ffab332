"""Profiles as functions of position, and the common positions on which they are compared."""

from collections.abc import Sequence

import numpy as np

from railmaint import InputError
from railmaint._arrays import Floats, Indices
from railmaint.wear._readings import Run
from railmaint.wear._surveys import GAP_IN_SPACINGS, median

_MOST_POSITIONS = 20_000_000
# Beside a gap or an end, a reading stands for the track within this share of a spacing.
_BESIDE = 0.25


def spacing_of(run: Run) -> float:
    """The usual step between a run's readings, or 0 if it has fewer than two."""
    steps = run.position[1:] - run.position[:-1]
    return float(median(steps[:: len(steps) // 1000 + 1])) if len(steps) else 0.0


class Profiles:
    """Several runs, each interpolated by a cubic Hermite spline with Catmull-Rom slopes.

    Cubics blunt short features less than straight lines do. The runs are held end to end, so that
    one call serves them all.
    """

    def __init__(self, runs: Sequence[Run], spacing: Floats) -> None:
        self._runs, self.spacing = runs, spacing
        counts = [len(run.position) for run in runs]
        self._starts = np.cumsum([0, *counts])
        position, wear = (np.concatenate(column) for column in zip(*runs, strict=True))
        self._position, self._wear = position, wear
        step, change = np.zeros((2, len(wear) + 1))
        step[1:-1], change[1:-1] = position[1:] - position[:-1], wear[1:] - wear[:-1]
        step[self._starts] = change[self._starts] = 0
        self._step, self._change = step[1:], change[1:]
        joined = step <= GAP_IN_SPACINGS * np.append(0, np.repeat(spacing, counts))
        rise, run = change * joined, step * joined
        slope = (rise[1:] + rise[:-1]) / (run[1:] + run[:-1] + 1e-300)
        self._start_bend = slope * self._step - self._change
        self._end_bend = np.append(slope[1:], 0) * self._step - self._change
        # Each run's first and last position, and its least and most wear. An empty one has none.
        read = np.flatnonzero(counts)
        first, last = self._starts[read], self._starts[read + 1] - 1
        extremes = np.minimum.reduceat(wear, first), np.maximum.reduceat(wear, first)
        self._bounds = np.full((4, len(runs), 1), np.nan)
        self._bounds[:, read, 0] = position[first], position[last], *extremes

    def at(
        self, position: Floats, longest_step: Floats, beside: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Each run's wear at its row of `position`, and how far that lies into a step, from 0 to 1.

        Nothing is interpolated across a step longer than the run's `longest_step`, or beyond its
        ends. There a position takes the nearest reading within `beside`, and is otherwise NaN.
        """
        beside = _BESIDE * self.spacing if beside is None else beside
        index = np.zeros((len(self._runs), position.shape[-1]))
        position = np.broadcast_to(position, index.shape)
        numbers = np.arange(len(self._wear), dtype=float)
        for k, (run, start) in enumerate(zip(self._runs, self._starts, strict=False)):
            if count := len(run.position):
                index[k] = np.interp(position[k], run.position, numbers[start : start + count])
        first, last, least, most = self._bounds
        left = index.astype(np.intp)
        along = index - left
        rest = 1 - along
        bend = self._start_bend[left] * rest - self._end_bend[left] * along
        wear = self._wear[left] + along * (self._change[left] + rest * bend)
        # A cubic overshoots beside a step. It must not go beyond everything that was read.
        wear = np.minimum(np.maximum(wear, least), most)
        survey, place = np.nonzero(self._step[left] > longest_step[:, None])
        nearest = np.rint(index[survey, place]).astype(np.intp)
        near = np.abs(self._position[nearest] - position[survey, place]) <= beside[survey]
        wear[survey, place] = np.where(near, self._wear[nearest], np.nan)
        inside = (position >= first - beside[:, None]) & (position <= last + beside[:, None])
        return np.where(inside, wear, np.nan), along


def nearest_of(ordered: Floats, position: Floats) -> Indices:
    """For each position, the index of the nearest of the increasing values `ordered`."""
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, position)


def working_grid(places: Sequence[Floats], step: float) -> Floats:
    """Positions `step` apart, leaving out the middle of any very long stretch that nobody read."""
    low = min(position[0] for position in places)
    samples = (max(position[-1] for position in places) - low) / step
    if samples < 4096 + 2 * max(map(len, places)):
        return low + step * np.arange(int(samples + 1e-6) + 1)
    cells = np.unique(np.concatenate([(position - low) // (step * 64) for position in places]))
    cells = np.unique(cells[:, None] + np.arange(-2, 3))
    return low + step * (64 * cells[:, None] + np.arange(64)).ravel()


def common_positions(places: Sequence[Floats], step: float, *, uniform: bool) -> Floats:
    """The first survey's positions, and others `step` apart wherever only later surveys went.

    With `uniform`, all are `step` apart.
    """
    first = places[0]
    if uniform:
        low, high = min(x[0] for x in places), max(x[-1] for x in places)
        if (high - low) / step > _MOST_POSITIONS:
            raise InputError(f"A spacing of {step:g} is too fine for a run of {high - low:g}.")
        ends = np.array([low, high]) - first[0]
        return first[0] + step * np.arange(np.ceil(ends[0] / step), ends[1] / step + 1e-6)
    later = np.concatenate(places[1:] or places)
    room = np.append(np.diff(first), np.inf)
    before = np.maximum(np.searchsorted(first, later) - 1, 0)
    unread = (room[before] > 1.6 * step) | (later < first[0])
    later, before = later[unread], before[unread]
    count = np.rint((later - first[before]) / step)
    wanted = (count < 0) | ((count > 0) & (count * step < room[before] - 0.6 * step))
    return np.union1d(first, (first[before] + count * step)[wanted])
