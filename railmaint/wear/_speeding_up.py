"""A test of whether wear is speeding up."""

from dataclasses import asdict, dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import stdtr

from railmaint._arrays import Floats
from railmaint._display import Summarised
from railmaint.wear._lines import MANY_POSITIONS
from railmaint.wear.alignment._align import OneRail, surface_of
from railmaint.wear.faults._screen import Screened, screen
from railmaint.wear.forecast._model import ENOUGH_SURVEYS
from railmaint.wear.forecast._summaries import summarise

# A file has many sections, so the test is strict, and a slight rise is not reported.
_SIGNIFICANCE, _LEAST_RATIO = 0.02, 1.1
# The contrast is tested only if it grows with tonnage as clearly as this.
_LEAST_CORRELATION = 0.95
# The variance that a random walk gains over the surveys, over that of a reading, and its prior.
_WALKS = np.array([0, 3, 30, 1000])
_WALK_PRIOR = np.array([0.55, 0.15, 0.15, 0.15])


@dataclass(frozen=True)
class SpeedingUp(Summarised):
    """The result of `speeding_up`.

    Attributes
    ----------
    detected : bool
        Whether `ratio` is above 1.1 and `p_value` is below 0.02.
    ratio : float
        The wear rate in the later half of the surveyed tonnage, over that in the earlier half.
    p_value : float
        One-sided, against steady wear. This and `ratio` are NaN with fewer than four surveys of
        the present rail.
    """

    detected: bool
    ratio: float
    p_value: float

    def _summary(self) -> pd.DataFrame:
        return pd.DataFrame([asdict(self)])


def speeding_up(surface: OneRail) -> SpeedingUp:
    """Test whether wear curves upwards against tonnage, so that a straight line comes too late.

    A parabola is fitted to the surveys' mean wear by generalised least squares, and its curvature
    is tested by Student's t. A survey is one observation, since all its positions share its error
    of calibration. With 12 positions or more, the contrast between the more and the less worn ones
    is tested too, with Bonferroni's correction.

    Parameters
    ----------
    surface : WearSurface, Alignment, Records or DataFrame
        One rail's surveys. Only the present rail is tested.

    Returns
    -------
    SpeedingUp

    Examples
    --------
    >>> from railmaint.wear import WearSurface
    >>> dates = pd.date_range("2020", periods=6, freq="YS")
    >>> wear = [[1.0], [1.3], [1.9], [2.6], [3.7], [5.0]]
    >>> result = speeding_up(WearSurface(dates, [0, 30, 60, 90, 120, 150], [0], wear))
    >>> result.detected, round(result.ratio, 1)
    (True, 2.3)
    """
    return speeding_up_of(screen(surface_of(surface)))


def speeding_up_of(data: Screened) -> SpeedingUp:
    """`speeding_up` for a section that has been screened already."""
    read = np.isfinite(data.wear)
    eligible = read.sum(axis=0) >= ENOUGH_SURVEYS
    if eligible.any():
        eligible &= data.since == np.bincount(data.since[eligible]).argmax()
    used = read[:, eligible].any(axis=1)
    t = data.t[used]
    if len(set(t)) < ENOUGH_SURVEYS:
        return SpeedingUp(False, np.nan, np.nan)
    t = (t - t[-1]) / (t[-1] - t[0])
    wear = data.wear[used][:, eligible]
    mean, contrast, _ = summarise(t, wear / (np.nanmax(np.abs(wear)) or 1))
    series = [mean]
    x, y = t - t.mean(), contrast - contrast.mean()
    if wear.shape[1] >= MANY_POSITIONS and x @ y > _LEAST_CORRELATION * np.sqrt(
        x @ x * (y @ y + 1e-18)
    ):
        series.append(contrast)
    p_value, ratio = min(_curvature(t, np.array(series)))
    p_value = min(p_value * len(series), 1.0)
    return SpeedingUp(bool(p_value < _SIGNIFICANCE and ratio > _LEAST_RATIO), ratio, p_value)


def _curvature(t: Floats, series: Floats) -> list[tuple[float, float]]:
    """Each series' p-value for a parabola that opens upwards, and its ratio of rates.

    Errors that accumulate bend a straight path by chance. So the test is averaged over mixtures of
    independent errors and a random walk, weighted by their restricted likelihoods.
    """
    design, precision, covariance, volume = _parabola(tuple(t))
    fit = covariance @ design.T @ precision @ series.T
    rest = series.T - design @ fit
    freedom = len(t) - 3
    variance = (rest * (precision @ rest)).sum(axis=1) / freedom + 1e-20
    cost = (freedom * np.log(variance) + volume[:, None]) / 2
    weight = _WALK_PRIOR[:, None] * np.exp(cost.min(axis=0) - cost)
    weight /= weight.sum(axis=0)
    p_values = stdtr(freedom, -fit[:, 2] / np.sqrt(variance * covariance[:, 2:, 2]))
    _, slope, bend = (weight[:, None] * fit).sum(axis=0)
    early, late = slope - bend / 2, slope + bend / 2
    ratio = np.where(early > 1e-9, late / np.maximum(early, 1e-9), np.where(late > 1e-9, np.inf, 1))
    return list(zip((weight * p_values).sum(axis=0).tolist(), ratio.tolist(), strict=True))


@lru_cache(maxsize=16)
def _parabola(times: tuple[float, ...]) -> tuple[Floats, Floats, Floats, Floats]:
    """The design matrix and, for each walk, the parts of a fit that the readings do not change.

    Those are the errors' precision, the coefficients' covariance, and the log determinants of the
    restricted likelihood. The sections of one line often have the same tonnages.
    """
    t = np.array(times)
    design = (t[:, None] + 0.5) ** np.arange(3)
    errors = np.eye(len(t)) + _WALKS[:, None, None] * np.minimum.outer(-t, -t)
    precision = np.linalg.inv(errors)
    covariance = np.linalg.inv(design.T @ precision @ design)
    volume = np.linalg.slogdet(errors)[1] - np.linalg.slogdet(covariance)[1]
    return design, precision, covariance, volume
