"""Telling a ledger, in which an entry stands until a higher one replaces it, from readings."""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats

# In a ledger at least the first share of the steps are level, and at most the second fall.
_LEVEL, _FALLING = 0.4, 0.02
# Fewer steps than this may be level by chance.
_FEWEST_STEPS = 6
_SAMPLED_POSITIONS = 100


class Steps(NamedTuple):
    """How many steps from one survey to the next fall, are level, and rise."""

    falling: int
    level: int
    rising: int

    @classmethod
    def of(cls, wear: Floats) -> "Steps":
        steps = np.diff(wear[:, :: wear.shape[1] // _SAMPLED_POSITIONS + 1], axis=0)
        return cls(*(int(np.count_nonzero(kind)) for kind in (steps < 0, steps == 0, steps > 0)))

    @property
    def seldom_fall(self) -> bool:
        return self.falling <= _FALLING * sum(self)

    @property
    def of_a_ledger(self) -> bool:
        enough = sum(self) >= _FEWEST_STEPS and self.rising > 0
        return enough and self.seldom_fall and self.level >= _LEVEL * sum(self)


def find_ledgers(sections: list[Steps]) -> list[bool]:
    """Which sections are ledgers: by their own steps, or because the file as a whole is one."""
    total = Steps(*map(sum, zip(*sections, strict=True)))
    whole_file = total.of_a_ledger and sum(total) >= 2 * _FEWEST_STEPS
    return [steps.of_a_ledger or (whole_file and steps.seldom_fall) for steps in sections]
