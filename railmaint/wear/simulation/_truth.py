"""The true wear of a simulated rail, free of any error of measurement."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from railmaint._arguments import not_negative
from railmaint._arrays import Floats

# Nodes of the grid for each feature length. Interpolating between them changes the pattern along
# the rail by 0.2 % of its standard deviation. With 6 it is 0.6 %.
_NODES_A_FEATURE = 12
# Assumed: the pattern has short and long features of equal variance, in these multiples of the
# feature length. The short ones let surveys be aligned, and the long ones make worn stretches.
_FEATURE_SCALES = (1, 4)


@dataclass(frozen=True)
class SimulatedRail:
    """How one measure of one rail wears in the body of a curve: an input of `simulate_surveys`.

    Parameters
    ----------
    rate : float
        The mean wear per MGT, in any unit of wear.
    rate_sd : float, default 0
        The standard deviation of the rate along the body.
    offset : float, default 0
        The wear that the trend gives at 0 MGT.
    renewed_mgt : float, optional
        The cumulative tonnage, in MGT, at which the rail is replaced by an unworn one.
    """

    rate: float
    rate_sd: float = 0.0
    offset: float = 0.0
    renewed_mgt: float | None = None


@dataclass(frozen=True)
class Curve:
    """A tangent, a spiral, the body, a spiral and a tangent. See `simulate_surveys`."""

    body: float
    spiral: float
    tangent: float
    feature_length: float
    tangent_share: float
    roughness_sd: float

    @property
    def length(self) -> float:
        return self.body + 2 * (self.spiral + self.tangent)

    @property
    def body_ends(self) -> tuple[float, float]:
        start = self.tangent + self.spiral
        return float(start), float(start + self.body)


@dataclass(frozen=True)
class EquivalentTonnage:
    """The tonnage that, at a steady rate, would give as much wear as the real tonnage does.

    It is piecewise linear in MGT ** exponent, with a knot at each survey.
    """

    exponent: float
    knots: Floats
    values: Floats

    def at(self, mgt: ArrayLike) -> Floats:
        return _piecewise_linear(np.asarray(mgt, float) ** self.exponent, self.knots, self.values)

    def inverse(self, equivalent_mgt: Floats) -> Floats:
        power = _piecewise_linear(np.maximum(equivalent_mgt, 0), self.values, self.knots)
        return power ** (1 / self.exponent)


@dataclass(frozen=True)
class TrueWear:
    """One rail's wear at any position and tonnage. `rate` and `roughness` are given on `grid`."""

    rail: SimulatedRail
    tonnage: EquivalentTonnage
    grid: Floats
    rate: Floats
    roughness: Floats

    def at(self, position: ArrayLike, mgt: ArrayLike) -> Floats:
        renewed = np.asarray(mgt) >= (self.rail.renewed_mgt or np.inf)
        intercept, rate = self._line(position, renewed)
        return intercept + rate * self.tonnage.at(mgt)

    def life_mgt(self, position: ArrayLike, limit: float) -> Floats:
        intercept, rate = self._line(position, renewed=bool(self.rail.renewed_mgt))
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.tonnage.inverse(np.where(intercept < limit, (limit - intercept) / rate, 0))

    def _line(self, position: ArrayLike, renewed: ArrayLike) -> tuple[Floats, Floats]:
        """Intercept and slope of wear against equivalent tonnage, for the old or the new rail."""
        position = np.asarray(position, float)
        rate = np.interp(position, self.grid, self.rate)
        new_offset = -rate * self.tonnage.at(self.rail.renewed_mgt or 0)
        offset = np.where(renewed, new_offset, self.rail.offset)
        return offset + np.interp(position, self.grid, self.roughness), rate


def draw_equivalent_tonnage(
    mgt: Floats, exponent: float, wander: float, rng: np.random.Generator
) -> EquivalentTonnage:
    """A power of MGT whose slope takes a geometric random walk, scaled to the surveyed tonnage."""
    knots = np.union1d(0, mgt) ** exponent
    factors = np.exp(np.cumsum(rng.normal(0, wander, len(knots) - 1)))
    values = np.append(0.0, np.cumsum(factors * np.diff(knots)))
    surveyed = values[-1] - values[-len(mgt)]
    return EquivalentTonnage(exponent, knots, values * (mgt[-1] - mgt[0]) / surveyed)


def draw_true_wear(
    rail: SimulatedRail, curve: Curve, tonnage: EquivalentTonnage, rng: np.random.Generator
) -> TrueWear:
    """Draw one rail's patterns of wear rate and of roughness along the curve."""
    not_negative(rate=rail.rate, rate_sd=rail.rate_sd, renewed_mgt=rail.renewed_mgt or 0)
    features = curve.length / min(curve.feature_length, curve.body)
    grid = np.linspace(0, curve.length, int(features * _NODES_A_FEATURE) + 2)
    start, end = curve.body_ends
    from_body = np.maximum(start - grid, grid - end)
    in_body = from_body <= 0
    # The curvature is 1 in the body and 0 on the tangents.
    curvature = np.clip(1 - from_body / curve.spiral, 0, 1) if curve.spiral else 1.0 * in_body

    pattern = _smooth_noise(grid, curve.feature_length, rng)
    pattern = (pattern - pattern[in_body].mean()) / pattern[in_body].std()
    body_rate = np.maximum(rail.rate + rail.rate_sd * pattern, 0)
    rate = curvature * body_rate + (1 - curvature) * curve.tangent_share * rail.rate
    roughness = _smooth_noise(grid, curve.feature_length, rng)
    return TrueWear(rail, tonnage, grid, rate, curve.roughness_sd * roughness / roughness.std())


def _smooth_noise(grid: Floats, feature_length: float, rng: np.random.Generator) -> Floats:
    """Gaussian-filtered white noise. The shorter filter's SD is half a feature length."""
    width = feature_length / 2 / (grid[1] - grid[0])
    short, long = (
        np.sqrt(scale) * gaussian_filter1d(rng.normal(size=len(grid)), scale * width)
        for scale in _FEATURE_SCALES
    )
    return short + long


def _piecewise_linear(x: Floats, knots: Floats, values: Floats) -> Floats:
    """Interpolate, and carry the last piece on for ever."""
    slope = (values[-1] - values[-2]) / (knots[-1] - knots[-2])
    return np.interp(x, knots, values) + slope * np.maximum(x - knots[-1], 0)
