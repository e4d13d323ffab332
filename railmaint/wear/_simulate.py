"""Simulated wear surveys of one curve, with the truth kept beside them.

True wear at position x after m MGT is

    offset(x) + rate(x) * load(m).

The rate is uniform on the tangents, ramps up through the spirals and varies smoothly along the
body. `load(m)` is m itself when wear is steady. A survey reads the true wear with a calibration
error shared by all its readings, adds noise, loses some samples and mislabels its positions.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from railmaint import InputError
from railmaint._arrays import Floats

_POINTS_PER_FEATURE = 12
_MEAN_RUN_MISSED = 2.0


@dataclass(frozen=True)
class SimulatedRail:
    """How one measure of one rail wears in the body of a curve.

    `rate` is the mean wear per MGT and `rate_sd` its standard deviation along the body. `offset`
    is the wear that the trend gives at 0 MGT. At `renewed_mgt` the rail is replaced by a new one.
    """

    rate: float
    rate_sd: float = 0.0
    offset: float = 0.0
    renewed_mgt: float | None = None


@dataclass(frozen=True)
class _Load:
    """The MGT of steady wear that equals a given MGT: piecewise linear in MGT ** exponent."""

    exponent: float
    knots: Floats
    values: Floats

    def at(self, mgt: ArrayLike) -> Floats:
        return _polyline(np.asarray(mgt, float) ** self.exponent, self.knots, self.values)

    def reached(self, load: Floats) -> Floats:
        return _polyline(np.maximum(load, 0), self.values, self.knots) ** (1 / self.exponent)


@dataclass(frozen=True)
class _Truth:
    rail: SimulatedRail
    load: _Load
    grid: Floats
    rate: Floats
    roughness: Floats

    def _line(self, position: ArrayLike, renewed: ArrayLike) -> tuple[Floats, Floats]:
        """Intercept and slope of wear against load, for the old rail or the new one."""
        position = np.asarray(position, float)
        rate = np.interp(position, self.grid, self.rate)
        start = np.where(
            renewed, -rate * self.load.at(self.rail.renewed_mgt or 0), self.rail.offset
        )
        return start + np.interp(position, self.grid, self.roughness), rate

    def wear(self, position: ArrayLike, mgt: ArrayLike) -> Floats:
        start, rate = self._line(position, np.asarray(mgt) >= (self.rail.renewed_mgt or np.inf))
        return start + rate * self.load.at(mgt)

    def life(self, position: ArrayLike, limit: float) -> Floats:
        start, rate = self._line(position, bool(self.rail.renewed_mgt))
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.load.reached(np.where(start < limit, (limit - start) / rate, 0))


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated surveys and the truth behind them. True positions are the first survey's.

    `surveys` has the columns section, date, position, wear and mgt. `shifts` has date, shift (the
    mean amount to add to that survey's positions) and stretch (its odometer's relative error).
    `body` is the first and last position of the curve's body.
    """

    surveys: pd.DataFrame = field(repr=False)
    shifts: pd.DataFrame = field(repr=False)
    body: tuple[float, float]
    _truths: Mapping[str, _Truth] = field(repr=False)

    def true_wear(self, section: str, position: ArrayLike, mgt: ArrayLike) -> Floats:
        """Wear free of any measurement error. `position` and `mgt` broadcast together."""
        return self._truth(section).wear(position, mgt)

    def true_life_mgt(self, section: str, position: ArrayLike, limit: float) -> Floats:
        """The cumulative MGT at which wear reaches `limit`; of the new rail, if it is renewed."""
        return self._truth(section).life(position, limit)

    def _truth(self, section: str) -> _Truth:
        if section not in self._truths:
            raise InputError(f"No section {section!r} was simulated. Use {list(self._truths)}.")
        return self._truths[section]


def simulate_surveys(
    dates: ArrayLike,
    mgt: ArrayLike,
    rails: Mapping[str, SimulatedRail],
    *,
    seed: int,
    body: float,
    spiral: float,
    tangent: float,
    spacing: ArrayLike,
    missed: ArrayLike = 0.0,
    shifts: ArrayLike = 0.0,
    stretch_sd: float = 0.0,
    noise_sd: float = 0.0,
    calibration_sd: float = 0.0,
    roughness_sd: float = 0.0,
    feature_length: float | None = None,
    tangent_share: float = 0.4,
    exponent: float = 1.0,
    rate_wander: float = 0.0,
) -> Simulation:
    """Survey a curve on each of `dates`, when it has carried the cumulative tonnages `mgt`.

    The track runs from position 0 through `tangent`, `spiral`, `body`, `spiral` and `tangent`.
    All lengths share one unit, and so do all wear values. `rails` maps a section's name to how it
    wears. One car measures them all, so sections share each survey's positions.

    The rail: its rate varies along the body over about `feature_length` (by default three sample
    spacings), and on tangent it is `tangent_share` of the body's mean. `roughness_sd` is a fixed
    pattern that does not grow. Wear grows as MGT ** `exponent`, and the logarithm of the rate
    takes a random step of size `rate_wander` at each survey. Whatever these two are, the mean
    rate from the first survey to the last is the rail's `rate`.

    The car: `spacing`, `missed` (the share of samples lost, in runs) and `shifts` (what must be
    added to its positions to align them) take one value, or one a survey. `stretch_sd` is the
    relative error of its odometer, `calibration_sd` an error shared by a whole survey of one
    section, and `noise_sd` the error of one reading.
    """
    when, tonnage = _schedule(dates, mgt)
    spacings = _each_survey("spacing", spacing, len(when))
    lost = _each_survey("missed", missed, len(when))
    moved = _each_survey("shifts", shifts, len(when))
    feature = 3 * spacings.mean() if feature_length is None else feature_length
    _check_sizes(True, body=body, spacing=spacings, feature_length=feature, exponent=exponent)
    _check_sizes(False, spiral=spiral, tangent=tangent, missed=lost, tangent_share=tangent_share)
    _check_sizes(False, noise_sd=noise_sd, calibration_sd=calibration_sd, stretch_sd=stretch_sd)
    _check_sizes(False, roughness_sd=roughness_sd, rate_wander=rate_wander, seed=seed)
    if lost.max() >= 1:
        raise InputError("missed is a share of the samples, so it must be below 1.")
    if moved[0] != 0:
        raise InputError("The first survey is the reference: give shifts one a survey, from 0.")
    if not rails:
        raise InputError("rails is empty. Give at least one section and its SimulatedRail.")

    # Separate streams, so that a seed gives the same rail whatever the car does.
    track_rng, load_rng, car_rng, reading_rng = np.random.default_rng(seed).spawn(4)
    length = body + 2 * (spiral + tangent)
    ends = (float(tangent + spiral), float(tangent + spiral + body))
    grid = np.linspace(0, length, int(length / min(feature, body) * _POINTS_PER_FEATURE) + 2)
    outside = np.maximum(ends[0] - grid, grid - ends[1])
    curvature = np.clip(1 - outside / spiral, 0, 1) if spiral else 1.0 * (outside <= 0)
    load = _draw_load(tonnage, exponent, rate_wander, load_rng)
    truths = {}
    for name, rail in rails.items():
        _check_sizes(False, rate=rail.rate, rate_sd=rail.rate_sd, renewed_mgt=rail.renewed_mgt or 0)
        pattern, rough = (_pattern(grid, feature, track_rng) for _ in range(2))
        pattern = (pattern - pattern[outside <= 0].mean()) / pattern[outside <= 0].std()
        in_body = np.maximum(rail.rate + rail.rate_sd * pattern, 0)
        rate = curvature * in_body + (1 - curvature) * tangent_share * rail.rate
        truths[name] = _Truth(rail, load, grid, rate, roughness_sd * rough / rough.std())

    stretches = np.append(0.0, car_rng.normal(0, stretch_sd, len(when) - 1))
    places = [_sample(length, *car, car_rng) for car in zip(spacings, lost, strict=True)]
    survey = np.repeat(np.arange(len(when)), [len(place) for place in places])
    true = np.concatenate(places)
    labelled = np.concatenate(
        [x - s + k * (x - x.mean()) for x, s, k in zip(places, moved, stretches, strict=True)]
    )
    tables = []
    for name, truth in truths.items():
        wear = truth.wear(true, tonnage[survey])
        wear += reading_rng.normal(0, calibration_sd, len(when))[survey]
        wear += reading_rng.normal(0, noise_sd, len(true))
        columns = {"date": when[survey], "position": labelled, "wear": wear, "mgt": tonnage[survey]}
        tables.append(pd.DataFrame({"section": name, **columns}))
    shift_table = pd.DataFrame({"date": when, "shift": moved, "stretch": stretches})
    return Simulation(pd.concat(tables, ignore_index=True), shift_table, ends, truths)


def _schedule(dates: ArrayLike, mgt: ArrayLike) -> tuple[pd.DatetimeIndex, Floats]:
    try:
        when, tonnage = pd.DatetimeIndex(dates), np.asarray(mgt, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"dates must be a list of dates and mgt one of numbers: {error}") from None
    if tonnage.shape != when.shape or len(when) < 2:
        raise InputError("Give at least two dates, and one cumulative mgt for each.")
    _check_sizes(False, mgt=tonnage)
    if not ((when[1:] > when[:-1]).all() and (np.diff(tonnage) > 0).all()):
        raise InputError("dates and mgt must both increase from each survey to the next.")
    return when, tonnage


def _each_survey(name: str, values: ArrayLike, surveys: int) -> Floats:
    array = np.asarray(values, float)
    if array.shape not in ((), (surveys,)) or not np.isfinite(array).all():
        raise InputError(f"{name} must be one finite number, or {surveys}: one for each survey.")
    return array * np.ones(surveys)


def _check_sizes(positive: bool, **sizes: ArrayLike) -> None:
    for name, size in sizes.items():
        array = np.asarray(size, float)
        if not (np.isfinite(array) & (array > 0 if positive else array >= 0)).all():
            bound = "above 0" if positive else "0 or more"
            raise InputError(f"{name} must be finite and {bound}, not {array}.")


def _polyline(x: Floats, knots: Floats, values: Floats) -> Floats:
    """Interpolate, and carry the last piece on for ever."""
    slope = (values[-1] - values[-2]) / (knots[-1] - knots[-2])
    return np.interp(x, knots, values) + slope * np.maximum(x - knots[-1], 0)


def _draw_load(mgt: Floats, exponent: float, wander: float, rng: np.random.Generator) -> _Load:
    knots = np.union1d(0, mgt) ** exponent
    factors = np.exp(np.cumsum(rng.normal(0, wander, len(knots) - 1)))
    values = np.append(0.0, np.cumsum(factors * np.diff(knots)))
    return _Load(exponent, knots, values * (mgt[-1] - mgt[0]) / (values[-1] - values[-len(mgt)]))


def _pattern(grid: Floats, feature: float, rng: np.random.Generator) -> Floats:
    """Smooth noise, half of whose variance is in features four times as long as the rest."""
    width = feature / 2 / (grid[1] - grid[0])
    waves = [np.sqrt(k) * gaussian_filter1d(rng.normal(size=len(grid)), k * width) for k in (1, 4)]
    return waves[0] + waves[1]


def _sample(length: float, spacing: float, missed: float, rng: np.random.Generator) -> Floats:
    """Where a car truly takes its readings. Lost samples come in runs of geometric length."""
    places = np.arange(rng.uniform(0, min(spacing, length)), length, spacing)
    kept = max(round(len(places) * (1 - missed)), 1)
    lost = len(places) - kept
    opens_run = rng.random(lost) < 1 / _MEAN_RUN_MISSED
    before = rng.integers(0, kept, lost + 1)[np.cumsum(opens_run)]
    return places[np.arange(kept) + np.cumsum(np.bincount(before, minlength=kept))]
