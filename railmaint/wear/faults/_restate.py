"""Readings restated as if the rail had always been as the logged works have left it.

Grinding, milling, turning and transposing change the level of wear. A lubricator multiplies its
rate by a factor. Each position is fitted by least squares with those changes in it, and each
reading is then moved onto the present line, with its residual. So every method can forecast a rail
that was worked on, and a work since the last survey counts too.
"""

from typing import NamedTuple

import numpy as np

from railmaint._arrays import Floats, Mask
from railmaint.wear._lines import lines_through
from railmaint.wear._readings import HEAD, ONLY_MEASURE, SIDE
from railmaint.wear.faults._works import (
    FITTED,
    GROUND,
    MILLED,
    REMOVED,
    TRANSPOSED,
    TURNED,
    History,
    Placed,
    Work,
    stayed,
)

# What is assumed until the readings say otherwise. All are judgements. The rate with a lubricator
# over that without has this median, and its logarithm this scale. That follows Student's t with 3
# degrees of freedom: a few surveys move it little, and many move it freely.
_ON_HEAD, _ON_OTHERS = (1.0, 0.15), (0.55, 0.3)
_FACTORS = np.geomspace(0.08, 3, 45)
# The standard deviation of a change of level, as a share of the most wear. The first leaves it to
# the later surveys. The second holds where there is none, and the third is a share of a depth.
_SURVEYED_SD, _UNSURVEYED_SD, _DEPTH_SD = 0.3, 0.1, 0.15
# A rail that was ground or milled this often will be again, so that loss stays in its rate.
_ROUTINE = 2
_SAMPLED_POSITIONS = 200


class Restated(NamedTuple):
    """The restated `wear`, and the works that the readings contradict, each with what they show.

    `variance` is what the works add to that of a straight line: the coefficients of 1, t and t².
    """

    wear: Floats
    variance: Floats | float
    contradicted: list[tuple[Work, str]]


class _Fit(NamedTuple):
    """The present `line` (its wear at t = 0 and its rate) and its `covariance`, by position."""

    line: Floats
    covariance: Floats
    jumps: Floats
    residual: Floats


def changes_wear(work: Work, measure: str) -> bool:
    """Turning leaves head wear as it is."""
    return not (work.kind == TURNED and measure == HEAD)


def restate(
    t: Floats, position: Floats, wear: Floats, works: list[Placed], history: History
) -> Restated:
    """Restate the (surveys, positions) `wear` of one rail, after works other than its renewal."""
    read = np.isfinite(wear)
    top = np.abs(wear[read]).max(initial=1e-9)
    first = np.where(read.any(axis=0), t[read.argmax(axis=0)], np.inf)
    cuts = [
        each._replace(where=each.where & (first < each.t))
        for each in works
        if each.work.kind not in (FITTED, REMOVED)
    ]
    cuts = [each for each in cuts if each.where.any()]
    switches = [each for each in works if each.work.kind in (FITTED, REMOVED)]
    priors = [_prior(each, position, history, top, surveyed=each.survey < len(t)) for each in cuts]
    # The surveys, each change of level, and two times after the last work.
    end = max(0, *(each.t for each in works))
    times = np.array([*t, *(each.t for each in cuts), end, end + 1])
    wet = _lubricated(times, switches, len(position))

    def fit(factor: float, noise: float, at: slice = slice(None)) -> _Fit:
        clock = times[:, None] + (factor - 1) * wet[:, at]
        own = [
            (cut.t, cut.where[at], kind, value[at], sd)
            for cut, (kind, value, sd) in zip(cuts, priors, strict=True)
        ]
        return _fit(times, clock, wear[:, at], own, noise, top)

    freedom = np.maximum(read.sum(axis=0) - 2 - len(cuts), 0).sum()
    noise, contradicted = 0.02 * top, []
    factors = np.ones(1)
    if switches:
        sample = slice(None, None, len(position) // _SAMPLED_POSITIONS + 1)
        affected = np.any([each.where for each in switches], axis=0)[sample]
        residuals = np.array([fit(f, noise, sample).residual[:, affected] for f in _FACTORS])
        weight = _weights(residuals, read[:, sample][:, affected], len(cuts), history.measure)
        middle = np.log(weight @ _FACTORS)
        spread = np.sqrt(weight @ (np.log(_FACTORS) - middle) ** 2)
        factors = np.exp(middle + spread * np.sqrt(1.5) * np.array([0, -1, 1]))
        if history.measure != HEAD and weight[_FACTORS > 1.2].sum() > 0.95:
            contradicted.append((switches[-1].work, "wear is faster with the lubricator"))
    if freedom:
        noise = max(np.sqrt((fit(factors[0], noise).residual ** 2).sum() / freedom), 1e-6 * top)
    fits = [fit(factor, noise) for factor in factors]
    best = fits[0]
    off = np.array([each.line - best.line for each in fits])
    covariance = best.covariance + np.einsum("fpi,fpj->pij", off, off) / len(fits)

    level, rate = best.line.T
    removals = [k for k, cut in enumerate(cuts) if cut.work.kind in (GROUND, MILLED)]
    if history.measure != SIDE and removals:
        routine = np.sum([cuts[k].where for k in removals], axis=0) >= _ROUTINE
        rate = rate + routine * np.maximum(best.jumps[:, removals].sum(axis=1), 0) / (1 + end)
    for cut, jump in zip(cuts, best.jumps.T, strict=True):
        alone = sum(other.survey == cut.survey for other in cuts) == 1
        shown = _contradiction(cut, float(jump[cut.where].mean()), wear, noise, history)
        if shown and alone:
            contradicted.append((cut.work, shown))
    changed = np.any([each.where for each in cuts + switches], axis=0)
    restated = np.where(read & changed, level + rate * t[:, None] + best.residual, wear)
    return Restated(restated, changed * _added_variance(t, wear, covariance, noise), contradicted)


def _prior(
    cut: Placed, position: Floats, history: History, top: float, *, surveyed: bool
) -> tuple[str, Floats, float]:
    """Whether a work is expected to "add" to the wear or "set" it, the value and its deviation."""
    work, measure, other = cut.work, history.measure, history.other_rail
    sd, zero = top * (_SURVEYED_SD if surveyed else _UNSURVEYED_SD), np.zeros(len(position))
    if work.kind in (GROUND, MILLED) and work.depth > 0 and measure in (HEAD, ONLY_MEASURE):
        return "add", zero + work.depth, max(sd, work.depth) if surveyed else _DEPTH_SD * work.depth
    if work.kind in (TURNED, TRANSPOSED) and measure == SIDE:
        return "set", zero, sd
    if work.kind == TRANSPOSED and other and not surveyed:
        return "set", np.interp(position, *other), sd
    return "add", zero, sd * (10 if surveyed and work.kind in (TURNED, TRANSPOSED) else 1)


def _lubricated(times: Floats, switches: list[Placed], positions: int) -> Floats:
    """(times, positions): the lubricated tonnage up to each time, from any one starting point."""
    wet = np.zeros((len(times), positions))
    state = np.full(positions, np.nan)
    for work, at, _, where in switches:
        on = float(work.kind == FITTED)
        # Until its first entry in the log, a place was in the other state.
        first = where & np.isnan(state)
        state[first] = 1 - on
        wet[:, first] = (1 - on) * times[:, None]
        wet[:, where] += np.outer(np.maximum(times - at, 0), on - state[where])
        state[where] = on
    return wet


def _fit(
    times: Floats,
    clock: Floats,
    wear: Floats,
    cuts: list[tuple[float, Mask, str, Floats, float]],
    noise: float,
    top: float,
) -> _Fit:
    """Least squares for a level, a rate on the `clock` and a jump at each cut, by position.

    What is expected of a cut counts as one more reading, with its own standard deviation.
    """
    surveys = len(wear)
    jumps = [(times >= at)[:, None] & where for at, where, *_ in cuts]
    design = np.stack([np.ones(clock.shape), clock, *jumps], axis=-1)
    values = np.vstack([np.nan_to_num(wear), np.zeros((len(cuts), wear.shape[1]))])
    weight = np.vstack([np.isfinite(wear), np.ones((len(cuts), wear.shape[1]))])
    rows = design[:-2].copy()
    for k, (_, where, kind, value, sd) in enumerate(cuts):
        rows[surveys + k, ~where | (kind == "add")] = np.eye(2 + len(cuts))[2 + k]
        values[surveys + k], weight[surveys + k] = value * where, (noise / sd) ** 2
    normal = np.einsum("sp,spi,spj->pij", weight, rows, rows)
    # This only keeps a position with one reading, or none, from having no solution.
    normal += np.eye(2 + len(cuts)) * max((noise / top / 100) ** 2, 1e-13)
    inverse = np.linalg.inv(normal)
    solution = np.einsum("pij,spj,sp->pi", inverse, rows, weight * values, optimize=True)
    slope = design[-1] - design[-2]
    to_line = np.stack([design[-2] - times[-2] * slope, slope], axis=1)
    fitted = np.einsum("spi,pi->sp", design[:surveys], solution)
    return _Fit(
        np.einsum("pij,pj->pi", to_line, solution),
        noise**2 * to_line @ inverse @ to_line.mT,
        solution[:, 2:],
        np.nan_to_num(wear - fitted),
    )


def _weights(residuals: Floats, read: Mask, cuts: int, measure: str) -> Floats:
    """The posterior weight of each of `_FACTORS`, from its (factors, surveys, positions) residuals.

    A survey counts as one observation, since all its readings share an error of calibration.
    """
    usual, spread = _ON_HEAD if measure == HEAD else _ON_OTHERS
    log_weight = -2 * np.log1p((np.log(_FACTORS / usual) / spread) ** 2 / 3)
    counts = read.sum(axis=1)
    if (freedom := np.count_nonzero(counts) - 2 - cuts) > 1:
        squares = ((residuals.sum(axis=2) / np.maximum(counts, 1)) ** 2).sum(axis=1)
        # The readings' own scatter says how well a survey's mean can fit at best.
        least = 2 * (residuals**2).sum(axis=(1, 2)).min() / counts.sum() / counts.max()
        log_weight -= (freedom + 1) / 2 * np.log(squares + least + 1e-100)
    weight = np.exp(log_weight - log_weight.max())
    return weight / weight.sum()


def _contradiction(cut: Placed, jump: float, wear: Floats, noise: float, history: History) -> str:
    """What the readings show in place of this work, or nothing if they agree with it."""
    work, measure = cut.work, history.measure
    if work.kind == TURNED and measure == SIDE:
        went_on = stayed(wear, cut.survey, cut.where, history.least_fall)
        return "side wear does not start again" if went_on else ""
    margin = max(0.6 * work.depth, 4 * noise, history.least_fall / 2)
    deepened = measure in (HEAD, ONLY_MEASURE) and work.kind in (GROUND, MILLED)
    if deepened and abs(jump - work.depth) > margin:
        return f"wear changes by {jump:z.2g}, and not by {work.depth:g}"
    return ""


def _added_variance(t: Floats, wear: Floats, covariance: Floats, noise: float) -> Floats:
    """The line's `covariance`, less that of a plain line through the same readings."""
    plain = lines_through(t, wear)
    of_rate = noise**2 / np.where(plain.spread > 0, plain.spread, np.inf)
    of_level = noise**2 / np.maximum(plain.readings, 1) + plain.centre**2 * of_rate
    level = np.maximum(covariance[:, 0, 0] - of_level, 0)
    rate = np.maximum(covariance[:, 1, 1] - of_rate, 0)
    both = np.sqrt(level * rate)
    joint = np.clip(covariance[:, 0, 1] + plain.centre * of_rate, -both, both)
    return np.array([level, 2 * joint, rate]) * (plain.spread > 0)
