"""The forecast for a new rail that has too few surveys for a rate of its own."""

import numpy as np

from railmaint._arrays import Floats
from railmaint.wear._lines import fit_lines
from railmaint.wear.forecast._trend import Trend

# How far a new rail's rate may be from the old one's, as a whole and at one position: standard
# deviations, as shares of that rate. Both are judgements.
_WHOLE_RAIL_SD, _POSITION_SD = 0.4, 0.1


def new_rail(t: Floats, wear: Floats, old_wear: Floats, rounding: float) -> Trend | None:
    """Lines through a new rail's few readings, with the old rail's rates as a normal prior.

    None if the old rail has too few readings to give a rate and a scatter, or did not wear.
    """
    weight = np.isfinite(old_wear).astype(float)
    old = fit_lines(t, np.nan_to_num(old_wear), weight)
    freedom = np.maximum(old.readings - 2, 0).sum()
    if not freedom or old.spread @ old.slope <= 0:
        return None
    usual = old.spread @ old.slope / old.spread.sum()
    offsets = old.residual.sum(axis=1) / np.maximum(weight.sum(axis=1), 1)
    of_survey = weight.sum(axis=1) @ offsets**2 / freedom
    of_reading = (old.residual**2).sum() / freedom + rounding**2 / 12 + (1e-9 * usual) ** 2
    # Where the old rail was seldom read, its rate leans on the mean of the stretch.
    variety = old.spread @ (old.slope - usual) ** 2 / old.spread.sum() + (_POSITION_SD * usual) ** 2
    of_old_rate = 1 / (old.spread / of_reading + 1 / variety)
    old_rate = usual + of_old_rate * old.spread / of_reading * (old.slope - usual)

    # First a factor on all the old rates, which calibration errors blur. Then each one's own.
    new = fit_lines(t, np.nan_to_num(wear), np.isfinite(wear).astype(float))
    seen, factor, of_factor = 1.0, 1.0, _WHOLE_RAIL_SD**2
    if spread := new.spread.sum():
        seen = 1 + new.spread @ (new.slope - old_rate) / spread / usual
        of_seen = (of_reading / spread + of_survey / new.spread.max()) / usual**2
        of_factor = 1 / (1 / of_factor + 1 / of_seen)
        factor += of_factor / of_seen * (seen - 1)
    of_slope = 1 / (new.spread / of_reading + 1 / (of_old_rate + (_POSITION_SD * usual) ** 2))
    own = of_slope * new.spread / of_reading * (new.slope - seen * old_rate)
    rate = np.maximum(factor * old_rate + own, 0)
    of_rate = of_slope + of_factor * old_rate**2
    return Trend.straight(new.centre, new.mean, rate, of_reading / new.readings, of_rate)
