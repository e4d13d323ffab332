"""The forecast for a new rail that has too few surveys for a rate of its own."""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats
from railmaint.wear._lines import lines_through
from railmaint.wear.forecast._trend import Trend

# How far a new rail's rate may be from the old one's, as a whole and at one position: standard
# deviations, as shares of that rate. Both are judgements.
_WHOLE_RAIL_SD, _POSITION_SD = 0.4, 0.1


class _OldRail(NamedTuple):
    """What the old rail says of the new one. `rate` and `rate_variance` are for each position."""

    mean_rate: float
    rate: Floats
    rate_variance: Floats
    reading_variance: float
    survey_variance: float


def new_rail(t: Floats, wear: Floats, old_wear: Floats, rounding: float) -> Trend | None:
    """Lines through a new rail's few readings, with the old rail's rates as a normal prior.

    The prior is updated twice: by one factor on all the old rates, and then at each position.
    None if the old rail has too few readings to give a rate and a scatter, or did not wear.
    """
    if not (old := _old_rail(t, old_wear, rounding)):
        return None
    new = lines_through(t, wear)
    seen_factor, factor, factor_variance = 1.0, 1.0, _WHOLE_RAIL_SD**2
    if spread := new.spread.sum():
        seen_factor = 1 + new.spread @ (new.slope - old.rate) / spread / old.mean_rate
        # An error of calibration is shared by a whole survey, so more positions do not lessen it.
        slope_variance = old.reading_variance / spread + old.survey_variance / new.spread.max()
        seen_variance = slope_variance / old.mean_rate**2
        factor_variance = 1 / (1 / factor_variance + 1 / seen_variance)
        factor += factor_variance / seen_variance * (seen_factor - 1)

    precision = new.spread / old.reading_variance
    prior_variance = old.rate_variance + (_POSITION_SD * old.mean_rate) ** 2
    own_variance = 1 / (precision + 1 / prior_variance)
    own = own_variance * precision * (new.slope - seen_factor * old.rate)
    rate = np.maximum(factor * old.rate + own, 0)
    rate_variance = own_variance + factor_variance * old.rate**2
    level_variance = old.reading_variance / new.readings
    return Trend.straight(new.centre, new.mean, rate, level_variance, rate_variance)


def _old_rail(t: Floats, wear: Floats, rounding: float) -> _OldRail | None:
    """The old rail's rates. Where it was seldom read, a rate leans on the mean of the stretch."""
    lines = lines_through(t, wear)
    freedom = np.maximum(lines.readings - 2, 0).sum()
    if not freedom or lines.spread @ lines.slope <= 0:
        return None
    mean_rate = lines.spread @ lines.slope / lines.spread.sum()
    readings = np.isfinite(wear).sum(axis=1)
    offsets = lines.residual.sum(axis=1) / np.maximum(readings, 1)
    survey_variance = readings @ offsets**2 / freedom
    least_variance = rounding**2 / 12 + (1e-9 * mean_rate) ** 2
    reading_variance = (lines.residual**2).sum() / freedom + least_variance

    between_positions = lines.spread @ (lines.slope - mean_rate) ** 2 / lines.spread.sum()
    between_positions += (_POSITION_SD * mean_rate) ** 2
    precision = lines.spread / reading_variance
    rate_variance = 1 / (precision + 1 / between_positions)
    rate = mean_rate + rate_variance * precision * (lines.slope - mean_rate)
    return _OldRail(mean_rate, rate, rate_variance, reading_variance, survey_variance)
