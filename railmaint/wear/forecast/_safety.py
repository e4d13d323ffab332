"""The rules by which `pooled` leans towards an early date. No record settles them.

They are judgements that a late date costs more than an early one. One more such judgement is in
the candidates' prior weights, which favour a single step down over wear that keeps slowing.
"""

import numpy as np

from railmaint._arrays import Floats

# Other series may lower a rate by this many of its standard errors, and no more.
LARGEST_FALL = 1.0
# A rate bends and wanders for this many spans of the surveys, and then it is held.
BEND_SPANS = 2.0
# A bend is not carried forward below the first probability, and in full from the second. Slowing
# needs more evidence, because it makes a life longer.
_RISE_BELIEVED, _SLOWING_BELIEVED = (0.15, 0.5), (0.6, 0.9)
# A rate that has changed may change again in a span of the surveys, by up to this share.
_ANOTHER_STEP = 0.15


def believed_bend(bend: Floats, weight: Floats) -> Floats:
    """The weighted mean of each series' candidate `bend`, less what is probably chance."""
    believed = np.zeros(weight.shape[1])
    for kind, chances in (bend > 1e-3, _RISE_BELIEVED), (bend < -1e-3, _SLOWING_BELIEVED):
        share = np.interp((weight * kind).sum(axis=0), chances, (0, 1))
        believed += share * (weight * kind * bend).sum(axis=0)
    return believed


def share_taken_alone(hidden_rise: Floats) -> Floats:
    """How far a series leaves the others, if they lower the chance that it rises by this much."""
    return np.interp(hidden_rise, _RISE_BELIEVED, (0, 1))


def another_step(rate: Floats, rise: Floats) -> Floats:
    """The variance that a `rate` gains in a span, if it is `rise` times its past mean."""
    return (rate * np.minimum(np.abs(np.log(rise)), _ANOTHER_STEP)) ** 2


def further_change(change: Floats, *, above: bool) -> Floats:
    """The variance that wear gains with the clock cubed, where its rate has been changing.

    The rate may `change` by as much again, as a random walk. Below the forecast, where no danger
    lies, a third of that is allowed: enough for a rise to stop.
    """
    return (change if above else change / 3) ** 2 / 3
