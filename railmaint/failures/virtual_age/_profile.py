"""The profile likelihood of histories, over the qualities of the work.

Given the qualities, each spell between visits is a Weibull lifetime that enters late, at its
virtual age. So the shape and scale are profiled out, and only the qualities are searched.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from railmaint.failures.likelihood._region import SLICES, region_edge
from railmaint.failures.likelihood._search import chebyshev_nodes, maximiser, range_above
from railmaint.failures.likelihood._weibull import ExactLikelihood, Likelihood
from railmaint.failures.virtual_age._spells import Spells

Qualities = tuple[float, ...]
# With few failures the profile can have several peaks, so each quality is first scanned.
# Heuristic: more points find narrower peaks, but the time grows as their square.
SCAN_POINTS = 11


class HistoryLikelihood:
    """A model of some spells. `free` names the qualities that are estimated, in their order."""

    def __init__(self, spells: Spells, model: str, repair_quality: float | None) -> None:
        self.spells, self.model, self.failures = spells, model, float(spells.failures.sum())
        self._fixed = {"pm_quality": 0.0, "repair_quality": repair_quality or 0.0}
        wanted = {"pm_quality": spells.follows_pm.any(), "repair_quality": repair_quality is None}
        self.free = [name for name in wanted if wanted[name] and model != "power_law"]

    def named(self, qualities: Qualities) -> dict[str, float]:
        """Both qualities by name, given the free ones."""
        return self._fixed | dict(zip(self.free, map(float, qualities), strict=True))

    def given(self, qualities: Qualities) -> ExactLikelihood:
        """The likelihood of the shape and scale, at these free qualities."""
        start = self.spells.start_ages(self.model, **self.named(qualities))
        end = start + self.spells.length_mgt
        seen = slice(None) if self.spells.watched.all() else self.spells.watched
        return ExactLikelihood(
            end[seen], self.spells.failures[seen], np.ones(len(end))[seen], start[seen]
        )


class QualityProfile:
    """Nested searches by Brent's method, one for each quality, within its `bounds`."""

    def __init__(
        self, likelihood: Callable[[Qualities], Likelihood], bounds: Sequence[Sequence[float]]
    ) -> None:
        self._likelihood = likelihood
        self._scans = [chebyshev_nodes(low, high, SCAN_POINTS) for low, high in bounds]
        self._maxima: dict[Qualities, tuple[float, Qualities]] = {}

    def _along_next(self, given: Qualities) -> Callable[[float], float]:
        return lambda quality: self.maximum((*given, quality))[0]

    def maximum(self, given: Qualities = ()) -> tuple[float, Qualities]:
        """The highest log-likelihood with the first qualities as `given`, and all its qualities."""
        if given not in self._maxima:
            if len(given) == len(self._scans):
                likelihood = self._likelihood(given)
                self._maxima[given] = likelihood.profile(likelihood.best_shape)[0], given
            else:
                quality = maximiser(self._along_next(given), self._scans[len(given)], 1e-6)
                self._maxima[given] = self.maximum((*given, quality))
        return self._maxima[given]

    def edge(self, cutoff: float, given: Qualities = ()) -> Iterator[tuple[float, ...]]:
        """Shape, scale and free qualities round the region above `cutoff`, slice by slice."""
        slices = SLICES[2 + len(self._scans)]
        if len(given) == len(self._scans):
            for shape_and_scale in region_edge(self._likelihood(given), cutoff, slices):
                yield (*shape_and_scale, *given)
            return
        scan = [*self._scans[len(given)], self.maximum(given)[1][len(given)]]
        low, high = range_above(self._along_next(given), scan, cutoff)
        for quality in chebyshev_nodes(low, high, slices):
            yield from self.edge(cutoff, (*given, float(quality)))
