"""One section's surveys on common positions: a surface of wear over tonnage and position."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railmaint import InputError
from railmaint._arrays import Dates, Floats, Indices, Mask
from railmaint._display import Summarised

DAYS_A_YEAR = 365
# The standard deviation of a normal variable, over its median absolute deviation.
MAD_TO_SD = 1.4826
# A line may be drawn, or a match sought, across one missed sample. A longer hole is a gap.
GAP_IN_SPACINGS = 2.5
# A profile needs this many readings before its features can be matched or smoothed.
FEWEST_SAMPLES = 20
# Decimal steps, and fractions of an inch.
_GAUGE_STEPS = 1 / np.array([1, 2, 4, 5, 8, 10, 16, 20, 32, 50, 64, 100, 200, 1000])


class Blur(NamedTuple):
    """What aligning leaves uncertain about a surface.

    `position_sd` is the standard error of its positions as a whole. `between` says how far its
    values lie from true readings: 0 if on them, about 1 if anywhere between them.
    """

    position_sd: float = 0.0
    between: float = 0.0


class Sampling(NamedTuple):
    """How a surface was read, as far as `align` could tell from the readings as recorded.

    `dense` is true of a regular profile, whose neighbouring readings may stand in for each other,
    and false of gauge points. `rounding` is the step of the readings, or 0. `dropouts` holds the
    survey and the position of each reading that lies in a run of zeros.
    """

    dense: bool
    rounding: float
    blur: Blur = Blur()
    dropouts: tuple[Indices, Floats] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class WearSurface(Summarised):
    """One measure of one rail's wear, over tonnage and position.

    `align` makes one from a table. Make one yourself for readings that need no aligning. Twenty
    or more evenly spaced positions are then taken as a profile, and any others as gauge points.

    Parameters
    ----------
    dates : DatetimeIndex
        Each survey's date, in increasing order. All are NaT for surveys without dates.
    mgt : array of float
        Each survey's cumulative traffic, in million gross tonnes (MGT).
    position : array of float
        Positions along the track, in increasing order and in any unit.
    wear : array of float
        A row for each survey and a column for each position, in any unit. NaN where nothing
        was read.
    position_unit, wear_unit : str, optional
        The names of the units, for displays and figures.
    """

    dates: pd.DatetimeIndex
    mgt: Floats
    position: Floats
    wear: Floats
    _sampling: Sampling | None = None
    position_unit: str = ""
    wear_unit: str = ""

    def __post_init__(self) -> None:
        try:
            if not isinstance(self.dates, pd.DatetimeIndex):
                object.__setattr__(self, "dates", pd.DatetimeIndex(self.dates))
            for name in ("mgt", "position", "wear"):
                object.__setattr__(self, name, np.asarray(getattr(self, name), float))
        except (TypeError, ValueError) as error:
            raise InputError(f"A surface needs dates and arrays of numbers: {error}") from None
        shape = (*self.mgt.shape, *self.position.shape)
        if self.wear.ndim != 2 or self.wear.shape != shape or len(self.dates) != shape[0]:
            raise InputError(
                f"wear needs a row for each of {len(self.dates)} dates and {self.mgt.size} "
                f"tonnages, and a column for each of {self.position.size} positions, but its "
                f"shape is {self.wear.shape}."
            )
        if not self.wear.size or np.isinf(self.wear).any():
            raise InputError("wear must hold finite readings. Use NaN for a missing one.")
        if not (np.isfinite(self.position).all() and (np.diff(self.position) > 0).all()):
            raise InputError("position must be finite and increasing.")

    def __repr__(self) -> str:
        return f"WearSurface({len(self.mgt)} surveys × {len(self.position):,} positions)"

    def _headline(self) -> str:
        return repr(self)

    def _summary(self) -> pd.DataFrame:
        wear = pd.DataFrame(self.wear.T)
        figures = {"readings": wear.count(), "mean_wear": wear.mean(), "most_wear": wear.max()}
        return pd.DataFrame({"date": self.dates, "mgt": self.mgt, **figures})

    def first(self, surveys: int) -> "WearSurface":
        """The surface of the earliest `surveys` surveys alone."""
        if not 1 <= surveys <= len(self.mgt):
            raise InputError(f"Ask for 1 to {len(self.mgt)} surveys, not {surveys}.")
        kept = slice(surveys)
        return replace(self, dates=self.dates[kept], mgt=self.mgt[kept], wear=self.wear[kept])

    def table(self) -> pd.DataFrame:
        """A row for each reading: date, position, wear."""
        return pd.DataFrame(reading_columns(self, np.isfinite(self.wear)))


def reading_columns(surface: WearSurface, chosen: Mask) -> dict[str, NDArray]:
    """The date, position and wear of the `chosen` readings."""
    survey, place = np.nonzero(chosen)
    date = surface.dates.to_numpy()[survey]
    return {"date": date, "position": surface.position[place], "wear": surface.wear[chosen]}


def sampling_of(surface: WearSurface) -> Sampling:
    """What `align` found or, for a surface made by hand, what its own values show."""
    if surface._sampling is not None:
        return surface._sampling
    dense = len(surface.position) >= FEWEST_SAMPLES and evenly_spaced(np.diff(surface.position))
    return Sampling(dense, rounding_step(surface.wear.ravel()))


def evenly_spaced(steps: Floats) -> bool:
    """Whether most steps between readings are within 30 % of the usual one.

    That holds for a car that misses a third of its samples. Of the steps between positions taken
    at random, only a fifth are.
    """
    steps = steps[:: len(steps) // 500 + 1]
    return bool(len(steps) and (np.abs(steps / median(steps) - 1) < 0.3).mean() >= 0.6)


def rounding_step(wear: Floats) -> float:
    """The coarsest usual gauge step of which nine readings in ten are multiples, or 0."""
    wear = wear[:: len(wear) // 200 + 1]
    multiples = wear[np.isfinite(wear) & (wear != 0)] / _GAUGE_STEPS[:, None]
    whole = np.abs(multiples - np.rint(multiples)) < np.minimum(1e-6, np.abs(multiples) / 2)
    fits = whole.sum(axis=1) >= max(0.9 * whole.shape[1], 1)
    return float(_GAUGE_STEPS[fits.argmax()]) if fits.any() else 0.0


def survey_name(dates: Dates, mgt: Floats, survey: int) -> str:
    """What to call a survey in a message: its date or, without one, its tonnage."""
    date = dates[survey]
    return f"{mgt[survey]:g} MGT" if np.isnat(date) else str(date.astype("datetime64[D]"))


def median(values: NDArray) -> NDArray:
    """The upper median along the last axis. Sorting beats NumPy's median where values tie."""
    return np.sort(values)[..., values.shape[-1] // 2]


def row_medians(values: Floats, counted: Mask) -> Floats:
    """The upper median of each row's `counted` values, or 0 if it has none."""
    count = counted.sum(axis=1)
    if not count.any():
        return np.zeros(len(values))
    ordered = np.sort(np.where(counted, values, np.inf))
    return np.where(count, ordered[np.arange(len(values)), count // 2], 0)
