"""One section's surveys: as they were recorded, and resampled to common positions."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railmaint import InputError
from railmaint._arrays import Dates, Floats, Indices, Mask

DAYS_A_YEAR = 365
_MOST_SURVEYS = 200
# One missed sample is interpolated. A longer hole is a gap.
GAP_IN_SPACINGS = 2.5
_MOST_POSITIONS = 20_000_000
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
class WearSurface:
    """Wear over tonnage and position: `wear` is (surveys, positions), NaN where nothing was read.

    `mgt` is each survey's cumulative tonnage. `dates` and `position` are in increasing order.
    """

    dates: pd.DatetimeIndex
    mgt: Floats
    position: Floats
    wear: Floats
    _sampling: Sampling | None = None

    def __post_init__(self) -> None:
        try:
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

    def first(self, surveys: int) -> "WearSurface":
        """The earliest surveys alone."""
        if not 1 <= surveys <= len(self.mgt):
            raise InputError(f"Ask for 1 to {len(self.mgt)} surveys, not {surveys}.")
        kept = slice(surveys)
        return replace(self, dates=self.dates[kept], mgt=self.mgt[kept], wear=self.wear[kept])

    def table(self) -> pd.DataFrame:
        """A row for each reading: date, position, wear."""
        return pd.DataFrame(reading_columns(self, np.isfinite(self.wear)))

    def _columns(self, chosen: Mask) -> dict[str, NDArray]:
        return reading_columns(self, chosen)

    @property
    def _blur(self) -> Blur:
        return sampling_of(self).blur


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


class Readings(NamedTuple):
    """The columns of a table of surveys. `mgt` is None where the table has none."""

    date: Dates
    position: Floats
    wear: Floats
    mgt: Floats | None

    def take(self, rows: NDArray) -> "Readings":
        mgt = None if self.mgt is None else self.mgt[rows]
        return Readings(self.date[rows], self.position[rows], self.wear[rows], mgt)


class Survey:
    """One run of the car, as a function of position."""

    def __init__(self, position: Floats, wear: Floats) -> None:
        if (np.diff(position) <= 0).any():
            position, index, count = np.unique(position, return_inverse=True, return_counts=True)
            wear = np.bincount(index, wear) / count
        self.position, self.wear = position, wear
        self.steps = np.diff(position)
        self.spacing = float(median(self.steps)) if len(self.steps) else 0.0

    def at(self, position: Floats) -> Floats:
        """Interpolate by local cubics, which blunt short features less than straight lines do.

        The result is NaN in gaps and beyond the ends.
        """
        x, y, steps = self.position, self.wear, self.steps
        if len(x) == 1:
            return np.where(position == x[0], y[0], np.nan)
        gap = steps > GAP_IN_SPACINGS * self.spacing
        rise, run = np.zeros((2, len(x) + 1))
        rise[1:-1], run[1:-1] = np.diff(y) * ~gap, steps * ~gap
        slope = (rise[1:] + rise[:-1]) / np.maximum(run[1:] + run[:-1], 1e-300)
        i = np.minimum(np.interp(position, x, np.arange(len(x))).astype(np.intp), len(x) - 2)
        step, left = steps[i], y[i]
        offset, change = position - x[i], y[i + 1] - left
        u = np.clip(offset / step, 0, 1)
        bend = (slope[i] * step - change) * (1 - u) - (slope[i + 1] * step - change) * u
        wear = left + u * (change + (1 - u) * bend)
        distance = np.minimum(np.abs(offset), np.abs(step - offset))
        unread = gap[i] | (offset < 0) | (offset > step)
        wear[unread & (distance > 0.1 * self.spacing)] = np.nan
        return wear

    def between(self, position: Floats) -> float:
        """`Blur.between` for the values at `position`."""
        sample = position[:: len(position) // 200 + 1]
        u = np.interp(sample, self.position, np.arange(len(self.position))) % 1
        return float(6 * (u @ (1 - u)) / len(u))


def median(values: NDArray) -> NDArray:
    """The upper median along the last axis. Sorting beats NumPy's median where values tie."""
    return np.sort(values)[..., values.shape[-1] // 2]


def check_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} must be a finite number above 0, not {value}.")


def readings_of(table: pd.DataFrame) -> Readings:
    """Check a tidy table of surveys and take its columns."""
    if missing := [name for name in ("date", "position", "wear") if name not in table]:
        raise InputError(f"The surveys need the columns {missing}. They have {list(table)}.")
    if pd.api.types.is_numeric_dtype(table["date"]):
        raise InputError("The column date holds numbers. Convert it with pandas.to_datetime.")
    try:
        date = pd.DatetimeIndex(table["date"]).tz_localize(None).to_numpy()
        position, wear = (table[name].to_numpy(float) for name in ("position", "wear"))
        mgt = table["mgt"].to_numpy(float) if "mgt" in table else None
    except (TypeError, ValueError) as error:
        raise InputError(f"date must hold dates, and the other columns numbers: {error}") from None
    if (bad := np.isnat(date) | ~np.isfinite(position) | np.isinf(wear)).any():
        raise InputError(
            f"Row {table.index[bad.argmax()]} needs a date, a finite position, and a finite or "
            "blank wear. Correct it or remove it."
        )
    return Readings(date, position, wear, mgt)


def split(readings: Readings, annual_mgt: float | None) -> tuple[Dates, Floats, list[Survey]]:
    """Each survey's date, cumulative tonnage and readings. Readings at one position are averaged.

    Without tonnages they are counted from the first survey at `annual_mgt`, or else are NaN.
    """
    if not (read := np.isfinite(readings.wear)).any():
        raise InputError("There is no wear reading: every one is blank.")
    if not read.all():
        readings = readings.take(read)
    if (readings.date[1:] < readings.date[:-1]).any():
        readings = readings.take(np.argsort(readings.date, kind="stable"))
    starts = np.append(0, np.flatnonzero(readings.date[1:] != readings.date[:-1]) + 1)
    if len(starts) > _MOST_SURVEYS:
        raise InputError(
            f"There are {len(starts):,} different dates, and a section may have {_MOST_SURVEYS} "
            "surveys. Give all the readings of one survey the same date."
        )
    dates = readings.date[starts]
    parts = [slice(a, b) for a, b in zip(starts, [*starts[1:], None], strict=True)]
    if readings.mgt is None or np.isnan(readings.mgt).all():
        years = (dates - dates[0]) / np.timedelta64(DAYS_A_YEAR, "D")
        mgt = years * (annual_mgt or np.nan)
    else:
        given = [readings.mgt[part][np.isfinite(readings.mgt[part])] for part in parts]
        mgt = np.array([median(values) if len(values) else np.nan for values in given])
    return dates, mgt, [Survey(readings.position[part], readings.wear[part]) for part in parts]


def usual_spacing(surveys: list[Survey]) -> float:
    """The middle one of the surveys' spacings, or 0 if each has one reading."""
    spacings = sorted(survey.spacing for survey in surveys if survey.spacing)
    return spacings[(len(spacings) - 1) // 2] if spacings else 0.0


def common_positions(places: list[Floats], step: float, *, uniform: bool) -> Floats:
    """The first survey's positions, and others `step` apart wherever only later surveys went.

    With `uniform`, all are `step` apart. Track that no survey covers gets none.
    """
    first = places[0]
    if not step:
        return np.unique(np.concatenate(places))
    if uniform:
        low, high = min(x[0] for x in places), max(x[-1] for x in places)
        if (high - low) / step > _MOST_POSITIONS:
            raise InputError(f"A spacing of {step:g} is too fine for a run of {high - low:g}.")
        ends = np.array([low, high]) - first[0]
        return first[0] + step * np.arange(np.ceil(ends[0] / step), ends[1] / step + 1e-6)
    later = np.concatenate(places)
    before = np.maximum(np.searchsorted(first, later) - 1, 0)
    room = np.append(np.diff(first), np.inf)[before]
    count = np.rint((later - first[before]) / step)
    wanted = (count < 0) | ((count > 0) & (count * step < room - 0.6 * step))
    return np.union1d(first, (first[before] + count * step)[wanted])
