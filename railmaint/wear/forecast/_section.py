"""One section's fitted forecast, as the rest of the package reads it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import binary_opening

from railmaint._arguments import not_negative
from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear.faults._screen import Screened
from railmaint.wear.forecast._trend import Trend, clock_at, time_at
from railmaint.wear.forecast.pooled._fit import SHORTEST_PROFILE

# What a position's forecast rests on: its own readings, too few of them, the old rail, or nothing.
OWN, FEW, NEW_RAIL, NONE = range(4)
_FALLBACKS = ("fallback: 2 or 3 surveys", "fallback: new rail, from the old rail's rate")
# The chances that the forecast, its upper bound and its lower bound are exceeded.
CENTRE_HIGH_LOW = (0.5, 0.05, 0.95)
# ARIMA's paths are kept at its own steps for three spans of the surveys, and then ever more thinly.
ARIMA_TIMES = np.append(np.arange(69) / 23, 3 * 1.3 ** np.arange(12))
# A limit is looked for at these readings of the clock, and found between them by interpolation.
_FARTHEST = 1000.0
_LINE_SEARCH = np.concatenate([[0], 0.1 * 1.35 ** np.arange(18), [100, _FARTHEST]])
_PATH_SEARCH = np.append(ARIMA_TIMES, _FARTHEST)
_POSITIONS_A_BATCH = 2048
# This many positions in a row with few readings are a missed stretch, and not scattered gaps.
_MISSED_STRETCH = 8


@dataclass(frozen=True, eq=False)
class SectionForecast:
    """The forecast that `method` makes from `data`. Arrays have a value for each position.

    ARIMA's `paths`, at `ARIMA_TIMES`, take the place of the `trend`'s central line.
    """

    method: str
    data: Screened
    basis: Indices
    trend: Trend
    paths: Floats | None = None

    @property
    def level(self) -> Floats:
        """The fitted wear at the last survey."""
        return self.trend.level

    @property
    def rate(self) -> Floats:
        """Wear per MGT at the last survey."""
        return self.trend.rate / self.data.span

    @property
    def life_rate(self) -> Floats:
        """Wear per MGT for a new rail's life: the rate before any slowing, since it starts anew.

        It is the present rate, or else that at the middle of the surveys if wear has slowed.
        """
        return self.rate * (1 - np.minimum(self.trend.bend, 0) / 2)

    @property
    def covers_readings(self) -> bool:
        """Whether the interval includes the scatter of a reading, as `pooled`'s at gauge points."""
        profile = self.data.dense and len(self.basis) >= SHORTEST_PROFILE
        return self.method == "pooled" and not profile

    @property
    def ranked(self) -> Mask:
        """The positions that may set a life or a curve's body.

        A line through two or three readings would set the extremes of a dense profile by its noise,
        so it is left out where it stands alone. A whole stretch that was missed may be the worst.
        """
        forecast, few = self.basis != NONE, self.basis == FEW
        if self.method == "pooled" or not self.data.dense or 2 * few.sum() >= forecast.sum():
            return forecast
        return forecast & (~few | binary_opening(few, np.ones(_MISSED_STRETCH)))

    def wear_at(
        self, ahead_mgt: ArrayLike, where: Indices, chances: ArrayLike = CENTRE_HIGH_LOW
    ) -> Floats:
        """(chances, tonnages, positions): the wear that is exceeded with each chance.

        It is never below zero, or below the lowest reading if that is negative.
        """
        t = np.asarray(ahead_mgt, float)[:, None] / self.data.span
        wear = self._on_clock(clock_at(t, self.trend.bend[where]), where, chances)
        return np.maximum(wear, np.fmin.reduce(self.data.as_read, axis=None, initial=0))

    def mgt_to(self, limit: float, where: Indices, chances: ArrayLike) -> Floats:
        """(chances, positions): the tonnage ahead at which `wear_at` first reaches `limit`.

        It is infinite if that never happens, and NaN for a bound that does not exist.
        """
        search = _LINE_SEARCH if self.paths is None else _PATH_SEARCH
        found = []
        for at in range(0, len(where), _POSITIONS_A_BATCH):
            batch = where[at : at + _POSITIONS_A_BATCH]
            over = self._on_clock(search[:, None], batch, chances) - limit * (1 - 1e-12)
            after = (over >= 0).argmax(axis=1)
            before = np.maximum(after - 1, 0)
            chance, place = np.arange(len(over))[:, None], np.arange(len(batch))
            high, low = over[chance, after, place], over[chance, before, place]
            back = np.maximum(high, 0) / np.where(after > 0, high - low, 1)
            clock = search[after] - (search[after] - search[before]) * back
            found.append(np.where(high < 0, np.inf, time_at(clock, self.trend.bend[batch])))
        return np.hstack(found) * self.data.span

    def columns(self, ahead_mgt: float) -> dict[str, NDArray]:
        """The columns of `WearModel.forecast`."""
        not_negative(ahead_mgt=ahead_mgt)
        (where,) = np.nonzero(self.basis != NONE)
        wear, high, low = self.wear_at([ahead_mgt], where)[:, 0]
        return {
            "position": self.data.surface.position[where],
            "wear": wear,
            "low": low,
            "high": high,
            "basis": np.array([self.method, *_FALLBACKS], object)[self.basis[where]],
        }

    def _on_clock(self, clock: Floats, where: Indices, chances: ArrayLike) -> Floats:
        rate = self.trend.rate[where]
        if self.paths is None:
            centre = self.trend.level[where] + clock * rate
        else:
            place = np.interp(clock[:, 0], ARIMA_TIMES, np.arange(len(ARIMA_TIMES)))
            left = np.minimum(place.astype(np.intp), len(ARIMA_TIMES) - 2)
            paths = self.paths[:, where]
            centre = paths[left] + (place - left)[:, None] * (paths[left + 1] - paths[left])
            centre += np.maximum(clock - ARIMA_TIMES[-1], 0) * rate
        return centre + self.trend.margins(clock, where, np.asarray(chances))
