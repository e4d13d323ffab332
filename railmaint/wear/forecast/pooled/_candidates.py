"""The candidate models: the clocks that wear may follow, and how much it may wander about them.

Tonnage is in units of the file's usual span of surveys. The candidates only need to cover the
possibilities, since forecasts are averaged over them. Their prior weights are judgements, which
the sections of a file soon outweigh: most wear is steady, and a late date costs more than an
early one.
"""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats

# The variances that the level and the rate gain in a unit of the clock, over that of a reading.
LEVEL_WALKS = np.array([0, 4, 30, 500, 0, 0, 0, 15, 100, 1e3, 1e3])
RATE_WALKS = np.array([0, 0, 0, 0, 100, 3e3, 1e5, 300, 3e3, 3e3, 1e5])
_WALK_PRIOR = np.array([0.76, 0.03, 0.05, 0.09, *[0.01] * 7])

# Each parameter's value, and its prior weight. Steady wear has the rest, about 0.6.
_GROWTHS = {-2: 0.01, -0.7: 0.02, 0.3: 0.05, 0.6: 0.04, 1: 0.025, 1.5: 0.015, 2.3: 0.01}
_POWERS = dict.fromkeys([0.1, 0.25, 0.37, 0.5, 0.65, 0.8, 1.3, 1.7], 0.01)
# Running-in: its extra wear as tonnage of steady wear, and the tonnage over which it fades.
_RUNNING_IN = {(extra, fade): 0.01 for extra in (0.15, 0.35, 0.7) for fade in (0.05, 0.12)}
# One step down in the rate: the share of the surveys before it, and the rate then over the rate
# now. Wear does not wander about these clocks. A step up counts as a rise that may go on.
_STEPS = {
    (share, ratio): 0.0012
    for share in np.linspace(0.12, 0.84, 10)
    for ratio in np.geomspace(1.5, 5, 6)
}


class Candidates(NamedTuple):
    """Each candidate's clock and walks, for each series. The first is a straight line.

    `times` is (surveys, candidates, series). All clocks read 0 and have slope 1 at the last survey.
    `origin` is their reading when the wear may have been 0, and `bend` their second derivative at
    the last survey. These and the other fields broadcast to (candidates, series).
    """

    times: Floats
    origin: Floats
    bend: Floats
    level_walk: Floats
    rate_walk: Floats
    prior: Floats

    @classmethod
    def on_clock(cls, times: Floats, origin: Floats) -> "Candidates":
        """Every walk, about one known clock for each of the (surveys, series) `times`."""
        walks = LEVEL_WALKS[:, None], RATE_WALKS[:, None], _WALK_PRIOR[:, None]
        return cls(times[:, None], np.minimum(origin, times[:1]), np.zeros((1, 1)), *walks)

    @property
    def rise(self) -> Floats:
        """(candidates, series): the present rate over the mean rate of the surveys."""
        return self.times[0, 0] / self.times[0]


def every_candidate(age: Floats) -> Candidates:
    """Steady, exponential, power-law, running-in and stepped clocks for (surveys, series) `age`.

    Their derivatives are central differences.
    """
    now, span = age[-1], age[-1] - age[0]
    shares, ratios = np.array(list(_STEPS)).T[..., None]
    steps = now - (1 - shares) * span
    # It takes two surveys to confirm the rate after a step.
    before_last = np.where(age < now, age, age[0]).max(axis=0)
    of_steps = np.array(list(_STEPS.values()))[:, None] * (steps < before_last)

    small = 1e-3 * span
    age = np.vstack([np.zeros_like(now), age, now - small, now + small])
    # On a record longer than usual, an exponential grows by no more than on a usual one.
    scaled = (age - now) / np.maximum(span, 1)
    shapes = [age]
    shapes += [np.exp(growth * np.maximum(scaled, -20)) for growth in _GROWTHS]
    shapes += [age**power for power in _POWERS]
    shapes += [age - extra * np.exp(-age / fade) for extra, fade in _RUNNING_IN]
    stepped = age[:, None] + (ratios - 1) * np.minimum(age[:, None], steps)
    times = np.hstack([np.stack(shapes, axis=1), stepped])
    times -= times[-3]
    times /= (times[-1] - times[-2]) / (2 * small)
    bend = (times[-1] + times[-2]) / small**2

    smooth = [*_GROWTHS.values(), *_POWERS.values(), *_RUNNING_IN.values()]
    of_smooth = np.outer([1 - sum(smooth) - sum(_STEPS.values()), *smooth], _WALK_PRIOR)
    clock, walk = np.indices(of_smooth.shape).reshape(2, -1)
    clock = np.append(clock, len(shapes) + np.arange(len(_STEPS)))
    walk = np.append(walk, np.zeros(len(_STEPS), int))[:, None]
    prior = np.vstack([np.tile(of_smooth.reshape(-1, 1), len(now)), of_steps])
    walks = LEVEL_WALKS[walk], RATE_WALKS[walk]
    return Candidates(times[1:-2, clock], times[0, clock], bend[clock], *walks, prior)
