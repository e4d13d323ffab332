"""Fits to repeated failures of track segments: the power-law process and Kijima's virtual age."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError, NoEstimateError
from railmaint._arguments import share
from railmaint._arrays import Floats, Indices
from railmaint._inputs import Read, columns_of
from railmaint.failures._checks import WHICH_FIT
from railmaint.failures.likelihood._region import LikelihoodFit
from railmaint.failures.likelihood._weibull import ExactLikelihood
from railmaint.failures.virtual_age._large import best_qualities, interpolated_edge, is_large
from railmaint.failures.virtual_age._profile import HistoryLikelihood, QualityProfile
from railmaint.failures.virtual_age._spells import Spells, read_spells

MODELS = {"power_law": "power-law process", "kijima_1": "Kijima I", "kijima_2": "Kijima II"}
# Heuristic: with fewer, some quality lines the failures up at one virtual age, a spurious fit.
_FAILURES_PER_QUALITY = 5


@dataclass(frozen=True, eq=False, repr=False)
class HistoryFit(LikelihoodFit):
    """A model of repeated failures, fitted by maximum likelihood.

    A segment of virtual age v fails at the rate (shape / scale) (v / scale)^(shape - 1), which is
    Eq. 3 of Bakhshi and Soleymani Yazdi. Traffic adds to v, and work takes from it. `fit_history`
    and `compare_models` return this.

    Attributes
    ----------
    model : str
        "power_law", "kijima_1" or "kijima_2".
    shape : float
        Above 1, older segments fail more often.
    scale_mgt : float
        The age, in MGT, by which a segment that gets no work has had one failure on average.
    pm_quality : float or None
        The share of age that preventive work removes. None if the model or the records say
        nothing of it.
    repair_quality : float
        The share of age that a repair removes. 0 is a minimal repair.
    loglik : float
        The log-likelihood at the estimate.
    failures, segments : int
        How many of each the records hold.
    longest_mgt : float
        The longest history, in MGT. Anything beyond it is extrapolation.

    Examples
    --------
    >>> fit = fit_history(["A"] * 5, [120, 260, 330, 380, 400], ["failure"] * 4 + ["end"])
    >>> fit.name, fit.failures, fit.pm_quality
    ('power-law process', 4, None)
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
    _history: HistoryLikelihood
    _profile: QualityProfile
    _likelihood: ExactLikelihood

    def _headline(self) -> str:
        counted = f"failures: {self.failures:,}; segments: {self.segments:,}"
        return f"Model: {self.name} ({counted}); 90% intervals"

    def _estimates(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ["shape", "scale_mgt", *self._history.free]}

    def _edge(self, cutoff: float) -> ArrayLike:
        edge = None
        if is_large(self._history):
            qualities = tuple(getattr(self, name) for name in self._history.free)
            edge = interpolated_edge(self._history, qualities, self.shape, cutoff)
        return list(self._profile.edge(cutoff)) if edge is None else edge

    @property
    def name(self) -> str:
        """The model's name in prose."""
        return MODELS[self.model]

    @property
    def aic(self) -> float:
        """Akaike's criterion. Lower is better, and a gap under 2 is no real difference."""
        return 2 * len(self._estimates()) - 2 * self.loglik

    def observed(self) -> pd.DataFrame:
        """The mean cumulative failures of a segment with no model assumed, beside the fit.

        Returns
        -------
        pandas.DataFrame
            At each `mgt`: `observed`, which is Nelson's estimate; `fitted`, which adds up the
            model's failure rate over the same segments, given the work that each had; and the
            number of `segments` still being watched.
        """
        return self._mean_cumulative.copy()

    @cached_property
    def _mean_cumulative(self) -> pd.DataFrame:
        spells = self._history.spells
        stops = np.sort(spells.end_mgt[np.roll(spells.first, -1)])

        joins = spells.watched & (spells.first | ~np.roll(spells.watched, 1))
        entries = np.sort(spells.start_mgt[joins])
        leaves = np.sort(spells.end_mgt[np.roll(spells.first, -1) & spells.watched])

        def watched(mgt: Floats) -> Indices:
            return np.searchsorted(entries, np.maximum(mgt, 1e-300)) - np.searchsorted(leaves, mgt)

        # The fitted curve rises, in each step of a grid, by the model's expected failures over the
        # mean number of segments watched. Steps end where records do, so that number hardly varies.
        breaks = np.quantile(stops, np.linspace(0, 1, 200), method="nearest")
        grid = np.union1d(np.linspace(0, stops[-1], 201), breaks)
        ending_step = np.searchsorted(grid, spells.end_mgt)

        def sum_over_ended(values: Floats) -> Floats:
            return np.bincount(ending_step, values * spells.watched, len(grid)).cumsum()

        ages = spells.start_ages(self.model, self.pm_quality or 0.0, self.repair_quality)
        at_start = (ages / self.scale_mgt) ** self.shape
        at_end = ((ages + spells.length_mgt) / self.scale_mgt) ** self.shape
        hazard, exposure = sum_over_ended(at_end - at_start), sum_over_ended(spells.length_mgt)
        for step, mgt in enumerate(grid):
            running = np.flatnonzero(
                spells.watched & (spells.start_mgt < mgt) & (mgt < spells.end_mgt)
            )
            carried = mgt - spells.start_mgt[running]
            reached = ((ages[running] + carried) / self.scale_mgt) ** self.shape
            hazard[step] += np.sum(reached - at_start[running])
            exposure[step] += carried.sum()
        in_step = np.diff(exposure)
        rises = np.diff(hazard) * np.diff(grid) / np.where(in_step > 0, in_step, np.inf)
        return pd.DataFrame(
            {
                "mgt": grid,
                "observed": sum_over_ended(spells.failures / watched(spells.end_mgt).clip(1)),
                "fitted": np.append(0, rises.cumsum()),
                "segments": watched(grid),
            }
        )


def fit_history(
    segment: ArrayLike | Read,
    mgt: ArrayLike | None = None,
    event: ArrayLike | None = None,
    *,
    model: str = "power_law",
    repair_quality: float | None = None,
    entry_mgt: ArrayLike | None = None,
) -> HistoryFit:
    """Fit a model of repeated failures to one row an event, in any order.

    Failures come at a Weibull rate in the segment's virtual age (Kijima, 1989). Events at one
    tonnage are one visit: its failures all happen at the age reached, then one repair, then any
    preventive work. Kijima I with minimal repairs is Eqs. 4 and 7 of Bakhshi and Soleymani Yazdi.

    The qualities are found by nested searches with Brent's method, or by L-BFGS-B in large records.

    Parameters
    ----------
    segment : array_like, Records or DataFrame
        The name of the segment on each row. Or a table that has this column and those below.
    mgt : array_like
        The traffic, in MGT, that the segment had carried since it was new.
    event : array_like
        "failure", "pm" (preventive work) or "end". A segment with no "end" was watched until its
        last row.
    model : str
        What the work does:

        - "power_law": nothing. Repairs are minimal and preventive work is ignored.
        - "kijima_1": preventive work removes a share of the age gained since the last preventive
          work, and a repair a share of that gained since the last visit.
        - "kijima_2": each removes a share of the whole virtual age.
    repair_quality : float, optional
        Fixes the share that a repair removes, from 0 (minimal) to 1. By default it is estimated.
    entry_mgt : array_like, optional
        The traffic that the segment had carried when its record of failures began. Repairs before
        that are not known, and count as minimal.

    Returns
    -------
    HistoryFit

    Raises
    ------
    InputError
        If a row cannot be used. It is named by a Series' index, or else counted from 1.
    NoEstimateError
        If the likelihood has no maximum, or there are under five failures for each quality.

    Examples
    --------
    >>> from railmaint.files import example, read
    >>> events = read("failures", example("failures")).table  # simulated, with quality 0.6
    >>> fit = fit_history(**events, model="kijima_1", repair_quality=0)
    >>> print(f"{fit.pm_quality:.1f}")
    0.6
    """
    if model not in MODELS:
        raise InputError(f"`model` must be one of {', '.join(MODELS)}, not {model!r}.")
    return _maximise(_spells(segment, mgt, event, entry_mgt), model, repair_quality)


def _spells(segment: object, mgt: object, event: object, entry_mgt: object) -> Spells:
    needed = {"segment": segment, "mgt": mgt, "event": event}
    return read_spells(**columns_of(needed, {"entry_mgt": entry_mgt}, WHICH_FIT))


def _maximise(spells: Spells, model: str, repair_quality: float | None) -> HistoryFit:
    if repair_quality is not None:
        share(repair_quality=repair_quality)
    history = HistoryLikelihood(spells, model, None if model == "power_law" else repair_quality)
    needed = _FAILURES_PER_QUALITY * len(history.free)
    repairs = np.count_nonzero(spells.failures)
    if repairs < needed:
        raise NoEstimateError(
            f"{MODELS[model]} needs at least {needed} separate failures to estimate what the work "
            f"achieves, and the records have {repairs}. Use the power_law model."
        )
    profile = QualityProfile(history.given, [(0, 1)] * len(history.free))
    best = best_qualities(history) if is_large(history) else profile.maximum()[1]
    likelihood = history.given(best)
    shape, scale_mgt, loglik = likelihood.estimate()
    qualities = history.named(best)
    return HistoryFit(
        model=model,
        shape=shape,
        scale_mgt=scale_mgt,
        pm_quality=qualities["pm_quality"] if "pm_quality" in history.free else None,
        repair_quality=qualities["repair_quality"],
        loglik=loglik,
        failures=round(history.failures),
        segments=int(spells.first.sum()),
        longest_mgt=float(spells.end_mgt.max()),
        _history=history,
        _profile=profile,
        _likelihood=likelihood,
    )


def compare_models(
    segment: ArrayLike | Read,
    mgt: ArrayLike | None = None,
    event: ArrayLike | None = None,
    *,
    repair_quality: float | None = None,
    entry_mgt: ArrayLike | None = None,
) -> dict[str, HistoryFit]:
    """Fit every model of `fit_history` that the records can support, and choose one.

    Records with preventive work get the better of the two Kijima models by Akaike's criterion
    (AIC), so that doubt about the quality of that work reaches the plan. Other records get the
    power-law process, unless the AIC of a Kijima model is lower by more than 2.

    Parameters
    ----------
    segment, mgt, event : array_like
        One row an event, or one table of them, as for `fit_history`.
    repair_quality : float, optional
        Fixes the share of age that a repair removes in both Kijima models.
    entry_mgt : array_like, optional
        As for `fit_history`.

    Returns
    -------
    dict of str to HistoryFit
        The fits by model, with the preferred one first.

    Examples
    --------
    >>> from railmaint.files import example, read
    >>> events = read("failures", example("failures")).table  # simulated from Kijima I
    >>> list(compare_models(**events))
    ['kijima_1', 'kijima_2', 'power_law']
    """
    spells = _spells(segment, mgt, event, entry_mgt)
    fits = [_maximise(spells, "power_law", None)]
    for model in ("kijima_1", "kijima_2"):
        with suppress(NoEstimateError):
            fits.append(_maximise(spells, model, repair_quality))
    # The power law ignores all work, so it comes last if there is work to describe.
    power_law_offset = np.inf if spells.follows_pm.any() or repair_quality else -2
    fits.sort(key=lambda fit: fit.aic + (power_law_offset if fit.model == "power_law" else 0))
    return {fit.model: fit for fit in fits}
