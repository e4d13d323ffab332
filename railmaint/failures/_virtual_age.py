"""Repeated failures of track segments: the power-law process and Kijima's virtual age.

A segment of virtual age v fails at the rate (shape / scale) (v / scale)^(shape - 1). Given the
qualities of the work, each spell between visits is a Weibull lifetime that enters late, at its
virtual age. So the shape and scale are profiled out, and only the qualities are searched.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError, NoEstimateError
from railmaint._arguments import share
from railmaint.failures import _likelihood
from railmaint.failures._spells import Spells, read_spells

MODELS = {"power_law": "power-law process", "kijima_1": "Kijima I", "kijima_2": "Kijima II"}
# With fewer, some quality lines the failures up at one virtual age and the fit is spurious.
_FAILURES_PER_QUALITY = 5
_SCAN = _likelihood.nodes(0, 1, 11)

Qualities = tuple[float, ...]


class _Surface:
    """The profile log-likelihood over the qualities that are `free`, taken in that order."""

    def __init__(self, spells: Spells, model: str, repair_quality: float | None) -> None:
        self.spells, self.model = spells, model
        self.fixed = {"pm_quality": 0.0, "repair_quality": repair_quality or 0.0}
        wanted = {"pm_quality": spells.follows_pm.any(), "repair_quality": repair_quality is None}
        self.free = [name for name in wanted if wanted[name] and model != "power_law"]
        self._peaks: dict[Qualities, tuple[float, Qualities]] = {}

    def named(self, qualities: Qualities) -> dict[str, float]:
        return self.fixed | dict(zip(self.free, map(float, qualities), strict=True))

    def likelihood(self, qualities: Qualities) -> _likelihood.Exact:
        spells = self.spells
        start = spells.start_ages(self.model, **self.named(qualities))
        end = start + (spells.end_mgt - spells.start_mgt)
        return _likelihood.Exact(end, spells.failures, np.ones(len(end)), start)

    def _along(self, given: Qualities) -> Callable[[float], float]:
        return lambda quality: self.best((*given, quality))[0]

    def best(self, given: Qualities = ()) -> tuple[float, Qualities]:
        """The highest log-likelihood with the first qualities as `given`, and all its qualities."""
        if given not in self._peaks:
            if len(given) == len(self.free):
                likelihood = self.likelihood(given)
                self._peaks[given] = likelihood.profile(likelihood.shape)[0], given
            else:
                quality = _likelihood.peak(self._along(given), _SCAN, 1e-6)
                self._peaks[given] = self.best((*given, quality))
        return self._peaks[given]

    def edge(self, floor: float, given: Qualities = ()) -> Iterator[tuple[float, ...]]:
        """Shape, scale and free qualities round the region above `floor`, slice by slice."""
        count = (41, 17, 9)[len(self.free)]
        if len(given) == len(self.free):
            for pair in _likelihood.edge(self.likelihood(given), floor, count):
                yield (*pair, *given)
            return
        scan = [*_SCAN, self.best(given)[1][len(given)]]
        for quality in _likelihood.nodes(*_likelihood.span(self._along(given), scan, floor), count):
            yield from self.edge(floor, (*given, float(quality)))


@dataclass(frozen=True, eq=False)
class HistoryFit:
    """A maximum-likelihood model of repeated failures.

    `pm_quality` and `repair_quality` are the shares of age that preventive work and a repair
    remove. `pm_quality` is None if the model or the records say nothing of it. `longest_mgt` is
    the longest history: anything beyond it is extrapolation.
    """

    model: str
    shape: float
    scale_mgt: float
    pm_quality: float | None
    repair_quality: float
    loglik: float
    failures: int
    segments: int
    longest_mgt: float
    _surface: _Surface = field(repr=False)

    @property
    def name(self) -> str:
        """The model's name in prose."""
        return MODELS[self.model]

    @property
    def aic(self) -> float:
        """Akaike's criterion. Lower is better, and a gap under 2 is no real difference."""
        return 2 * (2 + len(self._surface.free)) - 2 * self.loglik

    def region(self, *, level: float = 0.9) -> pd.DataFrame:
        """Sets of the estimated parameters, one a row, on the edge of what the data allow.

        The range of a quantity over these rows is its profile-likelihood interval.
        """
        return _region(self, level).copy()

    def intervals(self, *, level: float = 0.9) -> pd.DataFrame:
        """`estimate`, `low` and `high` for each estimated parameter, by profile likelihood."""
        region = self.region(level=level)
        return _likelihood.ranges({name: getattr(self, name) for name in region}, region)

    def observed(self) -> pd.DataFrame:
        """Mean cumulative failures of a segment by each `mgt`: `observed` and `fitted`.

        `observed` is Nelson's estimate. `fitted` adds up the model's failure rate over the same
        segments, given the work that each had. `segments` is the number still being watched.
        """
        spells = self._surface.spells
        stops = np.sort(spells.end_mgt[np.roll(spells.first, -1)])

        def watched(mgt: np.ndarray) -> np.ndarray:
            return len(stops) - np.searchsorted(stops, mgt)

        # Steps end where segments do, so the number watched is constant within each, or nearly so.
        breaks = np.quantile(stops, np.linspace(0, 1, 200), method="nearest")
        grid = np.union1d(np.linspace(0, stops[-1], 201), breaks)
        ages = spells.start_ages(self.model, self.pm_quality or 0.0, self.repair_quality)
        hazard, exposure = np.zeros((2, len(grid)))
        for i, mgt in enumerate(grid):
            run = np.clip(mgt, spells.start_mgt, spells.end_mgt) - spells.start_mgt
            hazard[i] = np.sum(((ages + run) / self.scale_mgt) ** self.shape)
            exposure[i] = run.sum()
        spent = np.diff(exposure)
        steps = np.diff(hazard) * np.diff(grid) / np.where(spent > 0, spent, np.inf)
        jumps = spells.failures / watched(spells.end_mgt)
        observed = np.bincount(np.searchsorted(grid, spells.end_mgt), jumps, len(grid)).cumsum()
        fitted = np.append(0, steps.cumsum())
        return pd.DataFrame(
            {"mgt": grid, "observed": observed, "fitted": fitted, "segments": watched(grid)}
        )


@lru_cache(maxsize=4)
def _region(fit: HistoryFit, level: float) -> pd.DataFrame:
    free = fit._surface.free
    floor = fit.loglik - _likelihood.allowance(level, fit.failures, 2 + len(free))
    points = pd.DataFrame(fit._surface.edge(floor), columns=["shape", "scale_mgt", *free])
    return points.drop_duplicates(ignore_index=True)


def fit_history(
    segment: ArrayLike,
    mgt: ArrayLike,
    event: ArrayLike,
    *,
    model: str = "power_law",
    repair_quality: float | None = None,
) -> HistoryFit:
    """Fit a model of repeated failures to one row an event, in any order.

    `event` is "failure", "pm" (preventive work) or "end", and `mgt` counts from when the segment
    was new. A segment with no "end" was watched until its last row. Events at one tonnage are one
    visit: its failures all happen at the age reached, then one repair, then any preventive work.

    `model` says what the work does:

    - "power_law": nothing. Repairs are minimal and preventive work is ignored.
    - "kijima_1": preventive work removes a share of the age gained since the last preventive
      work, and a repair a share of that gained since the last visit.
    - "kijima_2": each removes a share of the whole virtual age.

    Both shares are estimated, unless `repair_quality` fixes that of a repair (0 is minimal).
    """
    if model not in MODELS:
        raise InputError(f"`model` must be one of {', '.join(MODELS)}, not {model!r}.")
    return _fit(read_spells(segment, mgt, event), model, repair_quality)


def _fit(spells: Spells, model: str, repair_quality: float | None) -> HistoryFit:
    if repair_quality is not None:
        share(repair_quality=repair_quality)
    surface = _Surface(spells, model, None if model == "power_law" else repair_quality)
    needed = _FAILURES_PER_QUALITY * len(surface.free)
    visits = np.count_nonzero(spells.failures)
    if visits < needed:
        raise NoEstimateError(
            f"{MODELS[model]} needs at least {needed} separate failures to estimate what the work "
            f"achieves, and the records have {visits}. Use the power_law model."
        )
    best = surface.best()[1]
    shape, scale_mgt, loglik = _likelihood.estimate(surface.likelihood(best))
    qualities = surface.named(best)
    return HistoryFit(
        model=model,
        shape=shape,
        scale_mgt=scale_mgt,
        pm_quality=qualities["pm_quality"] if "pm_quality" in surface.free else None,
        repair_quality=qualities["repair_quality"],
        loglik=loglik,
        failures=round(spells.failures.sum()),
        segments=int(spells.first.sum()),
        longest_mgt=float(spells.end_mgt.max()),
        _surface=surface,
    )


def compare_models(
    segment: ArrayLike, mgt: ArrayLike, event: ArrayLike, *, repair_quality: float | None = None
) -> dict[str, HistoryFit]:
    """Every model that the records can support, by name, with the preferred one first.

    Records with preventive work get the better of the two Kijima models, so that doubt about its
    quality reaches the plan. Other records get the power-law process, unless the AIC of a Kijima
    model is lower by more than 2. The arguments are those of `fit_history`.
    """
    spells = read_spells(segment, mgt, event)
    fits = [_fit(spells, "power_law", None)]
    for model in ("kijima_1", "kijima_2"):
        with suppress(NoEstimateError):
            fits.append(_fit(spells, model, repair_quality))
    handicap = np.inf if spells.follows_pm.any() or repair_quality else -2
    fits.sort(key=lambda fit: fit.aic + (handicap if fit.model == "power_law" else 0))
    return {fit.model: fit for fit in fits}
