"""Simulated wear surveys of one curve, with the truth kept beside them.

`simulate_surveys` gives the model. Results on simulated surveys test a method. They are not
measurements of any railway.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arguments import not_negative, positive, whole_number
from railmaint._arrays import Floats
from railmaint._display import Summarised
from railmaint._errors import hint
from railmaint.wear.simulation._truth import (
    Curve,
    SimulatedRail,
    TrueWear,
    draw_equivalent_tonnage,
    draw_true_wear,
)

# Assumed: the mean number of samples lost in a row. With the shares that Palese's (2018) surveys
# lost, a survey's longest run then averages 3.7 samples. His average 2.5, and range from 1 to 8.
_MEAN_GAP_SAMPLES = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Summarised):
    """Simulated surveys and the truth behind them, as `simulate_surveys` returns them.

    True positions are those of the first survey.

    Attributes
    ----------
    surveys : DataFrame
        A row for each reading: `section`, `date`, `position`, `wear` and `mgt`.
    shifts : DataFrame
        A row for each survey: `date`, `shift` (the mean amount to add to its positions) and
        `stretch` (the relative error of its odometer).
    body : tuple of float
        The first and last position of the curve's body.

    Examples
    --------
    >>> simulation = simulate_surveys(
    ...     ["2020-03-01", "2021-03-01"], [200, 230], {"high": SimulatedRail(rate=0.02)},
    ...     seed=0, body=400, spiral=80, tangent=120, spacing=5,
    ... )
    >>> simulation
    2 simulated surveys of a curve whose body runs from 200 to 600.
             readings  least wear  greatest wear
    section
    high          320         1.6            4.6
    >>> simulation.true_wear("high", position=[50, 400], mgt=300)
    array([2.4, 6. ])
    >>> simulation.true_life_mgt("high", position=[50, 400], limit=12)
    array([1500.,  600.])
    """

    surveys: pd.DataFrame
    shifts: pd.DataFrame
    body: tuple[float, float]
    _truths: Mapping[str, TrueWear]

    def true_wear(self, section: str, position: ArrayLike, mgt: ArrayLike) -> Floats:
        """Wear free of any measurement error.

        Parameters
        ----------
        section : str
            One of the simulated rails.
        position : array_like
            True positions, in the simulation's unit of length.
        mgt : array_like
            Cumulative tonnages, in MGT.

        Returns
        -------
        ndarray
            In the shape to which `position` and `mgt` broadcast.
        """
        return self._truth(section).at(position, mgt)

    def true_life_mgt(self, section: str, position: ArrayLike, limit: float) -> Floats:
        """The cumulative tonnage at which the true wear reaches a limit.

        Parameters
        ----------
        section : str
            One of the simulated rails. If it is renewed, the answer is for the new rail.
        position : array_like
            True positions, in the simulation's unit of length.
        limit : float
            The wear limit, in the simulation's unit of wear.

        Returns
        -------
        ndarray
            MGT at each position. It is infinite where the rail does not wear.
        """
        return self._truth(section).life_mgt(position, limit)

    def _truth(self, section: str) -> TrueWear:
        if section not in self._truths:
            known = map(str, self._truths)
            raise InputError(f"No section {section!r} was simulated.{hint(section, known)}")
        return self._truths[section]

    def _headline(self) -> str:
        return (
            f"{len(self.shifts)} simulated surveys of a curve whose body runs from "
            f"{self.body[0]:g} to {self.body[1]:g}."
        )

    def _summary(self) -> pd.DataFrame:
        table = self.surveys.groupby("section", sort=False)["wear"].agg(["size", "min", "max"])
        return table.set_axis(["readings", "least wear", "greatest wear"], axis=1)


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
    """Simulate the surveys that an inspection car makes of one curve.

    The track runs from position 0 through a tangent, a spiral, the curve's body, a spiral and a
    tangent. At position x, survey s reads::

        offset + roughness(x) + rate(x) * T(mgt[s]) + calibration[s] + noise

    The rate is uniform on the tangents, rises linearly through the spirals, and varies smoothly
    along the body (Gaussian-filtered white noise). T(m) is the tonnage m itself when wear is
    steady, and `exponent` and `rate_wander` bend it. The car also loses some samples and mislabels
    its positions. All errors are Gaussian.

    All lengths share one unit, and so do all wear values.

    Parameters
    ----------
    dates : array_like, shape (surveys,)
        The day of each survey, increasing.
    mgt : array_like, shape (surveys,)
        The cumulative tonnage on those days, in MGT.
    rails : mapping of str to SimulatedRail
        How each section wears. One car measures them all, so they share each survey's positions.
    seed : int
        The same seed gives the same rail, whatever the errors of the car.
    body, spiral, tangent : float
        The length of the body, of each spiral and of each tangent.
    spacing : float or array_like, shape (surveys,)
        The distance between samples.
    missed : float or array_like, shape (surveys,), default 0
        The share of the samples that is lost, in runs.
    shifts : float or array_like, shape (surveys,), default 0
        What must be added to each survey's positions to align them. The first is 0.
    stretch_sd : float, default 0
        The standard deviation of the odometer's relative error, from survey to survey.
    noise_sd : float, default 0
        The standard deviation of the error of one reading.
    calibration_sd : float, default 0
        The standard deviation of the error shared by a whole survey of one section.
    roughness_sd : float, default 0
        The standard deviation of a fixed pattern of wear that does not grow.
    feature_length : float, optional
        The length over which the rate and the roughness vary. By default it is three mean
        sample spacings, which the car can just resolve. Give it when you compare spacings, so that
        the rail stays the same.
    tangent_share : float, default 0.4
        The rate on tangent track, as a share of the mean rate in the body. The default is assumed.
    exponent : float, default 1
        Wear grows as MGT to this power.
    rate_wander : float, default 0
        The standard deviation of the random step that the logarithm of the rate takes at each
        survey, for the whole curve alike. Whatever this and `exponent` are, the mean rate from the
        first survey to the last is the rail's `rate`.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> simulation = simulate_surveys(
    ...     ["2020-03-01", "2020-10-01", "2021-05-01"], [200, 218, 235],
    ...     {"high": SimulatedRail(rate=0.02, rate_sd=0.002)},  # mm per MGT
    ...     seed=1, body=400, spiral=80, tangent=120, spacing=5,  # metres
    ...     shifts=[0, 12, -30], noise_sd=0.2,
    ... )
    >>> simulation.surveys.groupby("mgt")["wear"].mean().round(1).tolist()
    [3.1, 3.4, 3.6]
    """
    when, tonnage = _schedule(dates, mgt)
    spacings = _each_survey("spacing", spacing, len(when))
    lost = _each_survey("missed", missed, len(when))
    moved = _each_survey("shifts", shifts, len(when))
    feature = 3 * spacings.mean() if feature_length is None else feature_length
    positive(body=body, spacing=spacings.min(), feature_length=feature, exponent=exponent)
    not_negative(spiral=spiral, tangent=tangent, missed=lost.min(), tangent_share=tangent_share)
    not_negative(noise_sd=noise_sd, calibration_sd=calibration_sd, stretch_sd=stretch_sd)
    not_negative(roughness_sd=roughness_sd, rate_wander=rate_wander)
    seed = whole_number(seed, "seed", least=0)
    if lost.max() >= 1:
        raise InputError("missed is a share of the samples, so it must be below 1.")
    if moved[0] != 0:
        raise InputError("The first survey is the reference: give shifts one a survey, from 0.")
    if not rails:
        raise InputError("rails is empty. Give at least one section and its SimulatedRail.")

    # Separate streams, so that a seed gives the same rail whatever the car does.
    track_rng, tonnage_rng, car_rng, reading_rng = np.random.default_rng(seed).spawn(4)
    curve = Curve(body, spiral, tangent, feature, tangent_share, roughness_sd)
    equivalent = draw_equivalent_tonnage(tonnage, exponent, rate_wander, tonnage_rng)
    truths = {
        name: draw_true_wear(rail, curve, equivalent, track_rng) for name, rail in rails.items()
    }

    stretches = np.append(0.0, car_rng.normal(0, stretch_sd, len(when) - 1))
    places = [
        _sample_positions(curve.length, step, share, car_rng)
        for step, share in zip(spacings, lost, strict=True)
    ]
    survey = np.repeat(np.arange(len(when)), [len(place) for place in places])
    true = np.concatenate(places)
    middles = np.array([place.mean() for place in places])
    labelled = true - moved[survey] + stretches[survey] * (true - middles[survey])
    tables = []
    for name, truth in truths.items():
        wear = truth.at(true, tonnage[survey])
        wear += reading_rng.normal(0, calibration_sd, len(when))[survey]
        wear += reading_rng.normal(0, noise_sd, len(true))
        columns = {"date": when[survey], "position": labelled, "wear": wear, "mgt": tonnage[survey]}
        tables.append(pd.DataFrame({"section": name, **columns}))
    shift_table = pd.DataFrame({"date": when, "shift": moved, "stretch": stretches})
    return Simulation(pd.concat(tables, ignore_index=True), shift_table, curve.body_ends, truths)


def _schedule(dates: ArrayLike, mgt: ArrayLike) -> tuple[pd.DatetimeIndex, Floats]:
    try:
        when, tonnage = pd.DatetimeIndex(dates), np.asarray(mgt, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"dates must be a list of dates and mgt one of numbers: {error}") from None
    if tonnage.shape != when.shape or len(when) < 2:
        raise InputError("Give at least two dates, and one cumulative mgt for each.")
    for extreme in (tonnage.min(), tonnage.max()):
        not_negative(mgt=extreme)
    if not ((when[1:] > when[:-1]).all() and (np.diff(tonnage) > 0).all()):
        raise InputError("dates and mgt must both increase from each survey to the next.")
    return when, tonnage


def _each_survey(name: str, values: ArrayLike, surveys: int) -> Floats:
    array = np.asarray(values, float)
    if array.shape not in ((), (surveys,)) or not np.isfinite(array).all():
        raise InputError(f"{name} must be one finite number, or {surveys}: one for each survey.")
    return array * np.ones(surveys)


def _sample_positions(
    length: float, spacing: float, missed: float, rng: np.random.Generator
) -> Floats:
    """Where a car truly takes its readings. Lost samples come in runs of geometric length."""
    places = np.arange(rng.uniform(0, min(spacing, length)), length, spacing)
    kept = max(round(len(places) * (1 - missed)), 1)
    lost = len(places) - kept
    opens_run = rng.random(lost) < 1 / _MEAN_GAP_SAMPLES
    # Each run lies just before a kept sample, which is chosen at random.
    next_kept = rng.integers(0, kept, lost + 1)[np.cumsum(opens_run)]
    lost_so_far = np.cumsum(np.bincount(next_kept, minlength=kept))
    return places[np.arange(kept) + lost_so_far]
