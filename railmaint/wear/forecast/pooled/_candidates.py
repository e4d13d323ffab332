"""The candidate models: the clocks that wear may follow, and how much it may wander about them.

Tonnage is in units of the file's usual span of surveys. The candidates only need to cover the
possibilities, since forecasts are averaged over them. Their prior weights are judgements, which
the sections of a file soon outweigh: most wear is steady, and a late date costs more than an
early one.
"""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats, Mask

# The variances that the level and the rate gain in a unit of the clock, over that of a reading.
LEVEL_WALKS = np.array([0, 4, 30, 500, 0, 0, 0, 15, 100, 1e3, 1e3])
RATE_WALKS = np.array([0, 0, 0, 0, 100, 3e3, 1e5, 300, 3e3, 3e3, 1e5])
WALK_PRIOR = np.array([0.76, 0.03, 0.05, 0.09, *[0.01] * 7])

# Each parameter's value, and its prior weight. Steady wear has the rest, 0.7.
_GROWTHS = {-2: 0.01, -0.7: 0.02, 0.3: 0.05, 0.6: 0.04, 1: 0.025, 1.5: 0.015, 2.3: 0.01}
_POWERS = {0.1: 0.01, 0.25: 0.01, 0.4: 0.01, 0.6: 0.01, 0.8: 0.01, 1.3: 0.01, 1.7: 0.01}
# Running-in: its extra wear as tonnage of steady wear, and the tonnage over which it fades.
_RUNNING_IN = {(extra, fade): 0.01 for extra in (0.15, 0.35, 0.7) for fade in (0.05, 0.12)}


class Clocks(NamedTuple):
    """Each candidate clock of each series. All read 0 and have slope 1 at the last survey.

    `times` is (surveys, clocks, series), and `bend`, the second derivative at the last survey, is
    (clocks, series). `prior` has a weight for each clock. The first clock is steady wear.
    """

    times: Floats
    bend: Floats
    prior: Floats

    @classmethod
    def given(cls, times: Floats) -> "Clocks":
        """One known clock for each of the (surveys, series) `times`."""
        return cls(times[:, None], np.zeros((1, 1)), np.ones(1))

    @property
    def rising(self) -> Mask:
        """The (clocks, series) whose present rate is above their mean rate."""
        return self.times[0, 0] / self.times[0] > 1.01

    @property
    def slowing(self) -> Mask:
        """Those whose present rate is below it. A running-in that is over counts too."""
        return self.times[0, 0] / self.times[0] < 0.99


def candidate_clocks(age: Floats) -> Clocks:
    """Steady, exponential, power-law and running-in clocks for the (surveys, series) `age`.

    Their derivatives are central differences.
    """
    now, span = age[-1], age[-1] - age[0]
    step = 1e-3 * span
    age = np.vstack([age, now - step, now + step])
    # On a record longer than usual, an exponential grows by no more than on a usual one.
    scaled = (age - now) / np.maximum(span, 1)
    shapes = [age]
    shapes += [np.exp(growth * scaled) for growth in _GROWTHS]
    shapes += [age**power for power in _POWERS]
    shapes += [age - extra * np.exp(-age / fade) for extra, fade in _RUNNING_IN]
    times = np.stack(shapes, axis=1)
    times -= times[-3]
    times /= (times[-1] - times[-2]) / (2 * step)
    prior = np.array([*_GROWTHS.values(), *_POWERS.values(), *_RUNNING_IN.values()])
    return Clocks(times[:-2], (times[-1] + times[-2]) / step**2, np.append(1 - prior.sum(), prior))
