"""Checks of a forecast against the user's own surveys: a back-test, and a test for speeding up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtr

from railmaint import InputError, NoEstimateError
from railmaint._arrays import Floats
from railmaint.wear._surveys import WearSurface
from railmaint.wear.forecast._lines import MANY_POSITIONS, NORMAL, fit_lines
from railmaint.wear.forecast._model import (
    ENOUGH_SURVEYS,
    METHODS,
    NONE,
    Screened,
    check_method,
    fit_screened,
    screen,
)
from railmaint.wear.forecast._pooled import fill_gaps
from railmaint.wear.forecast._survey_errors import wander_kernels

BACK_TEST_COLUMNS = ["method", "date", "ahead_mgt", "positions"]
BACK_TEST_COLUMNS += ["bias", "sd", "rmse", "min", "max", "coverage"]
_RUN, _MOST_RUNS = 500, 10
_CHANCE, _FASTER = 0.02, 1.1
_STEPS = np.array([0, 3, 30, 1000])
_STEPS_PRIOR = np.array([0.55, 0.15, 0.15, 0.15])


def back_test(
    surface: WearSurface,
    *,
    held_out: int = 2,
    methods: Sequence[str] = METHODS,
    max_positions: int = 400,
) -> pd.DataFrame:
    """Forecast the last `held_out` surveys from those before: a row a method and survey.

    Errors are forecast minus measured, so they include the held-out survey's own error.
    `coverage` is the share of its readings inside the 90 % interval, widened by the scatter of a
    reading. All methods are scored at the same positions: at most `max_positions`, evenly spread.

    Fewer surveys are held out if fewer than four would be left. If most of the rail is too new to
    test, the old rail is tested. With under three surveys the table is empty.
    """
    if held_out < 1 or max_positions < 1:
        raise InputError("held_out and max_positions must be 1 or more.")
    for method in methods:
        check_method(method)
    rows = back_test_rows(screen(surface), held_out, methods, max_positions)
    return pd.DataFrame(rows, columns=BACK_TEST_COLUMNS)


def back_test_rows(
    data: Screened, held_out: int, methods: Sequence[str], max_positions: int
) -> list[tuple]:
    surface, end = data.surface, len(data.t)
    first = int(np.median(data.since))
    if end - first <= ENOUGH_SURVEYS and first > end - first:
        return back_test_rows(screen(surface.first(first)), held_out, methods, max_positions)
    known = max(end - held_out, min(first + ENOUGH_SURVEYS, end - 1))
    if known - first < 2:
        return []
    # On a long section, evenly spread runs of it are enough.
    run = np.arange(len(surface.position)) // _RUN
    sample = run % -(-(run[-1] + 1) // _MOST_RUNS) == 0
    position = surface.position[sample]
    try:
        past = screen(
            replace(surface, position=position, wear=surface.wear[:, sample]).first(known)
        )
        baseline = fit_screened(past, "least_squares")
    except NoEstimateError:
        return []
    measured = np.where(data.since < known, data.wear[known:], np.nan)[:, sample]
    scored = np.isfinite(measured).any(axis=0) & (baseline._basis != NONE)
    count = np.isfinite(past.wear).sum(axis=0)
    (where,) = np.nonzero(scored & (count >= min(ENOUGH_SURVEYS, count[scored].max(initial=0))))
    if not len(where):
        return []
    where = where[np.linspace(0, len(where) - 1, min(len(where), max_positions)).astype(int)]
    lines = fit_lines(past.t, np.nan_to_num(past.wear), 1.0 * np.isfinite(past.wear))
    scatter = np.sqrt((lines.residual**2).sum() / (np.maximum(count - 2, 0).sum() or np.nan))
    ahead = (data.t[known:] - data.t[known - 1]) * data.span
    rows = []
    for method in methods:
        # ARIMA is slow, and fits each position by itself, so it is given only those scored.
        only = np.where(np.isin(np.arange(len(position)), where), past.wear, np.nan)
        model = fit_screened(replace(past, wear=only) if method == "arima" else past, method)
        forecast, half = model._predict(ahead / past.span, where)
        widths = np.hypot(half, NORMAL * scatter)
        for k, error in enumerate(forecast - measured[:, where]):
            if (read := np.isfinite(error)).any():
                summary = _summary(error[read], widths[k, read])
                rows.append((method, surface.dates[known + k], ahead[k], *summary))
    return rows


def back_test_sections(sections: dict[str, Screened]) -> pd.DataFrame:
    """`back_test` for a few sections, spread over the order in which they are given."""
    names = [name for name, data in sections.items() if len(data.t) > 2]
    picks = np.linspace(0, len(names) - 1, min(len(names), 5)).astype(int)
    rows = [
        (names[k], *row)
        for k in picks
        for row in back_test_rows(sections[names[k]], 2, METHODS, 200 // len(picks))
    ]
    return pd.DataFrame(rows, columns=["section", *BACK_TEST_COLUMNS])


def _summary(error: Floats, width: Floats) -> tuple:
    coverage = np.mean(np.abs(error) <= width) if np.isfinite(width).all() else np.nan
    rmse = np.sqrt(np.mean(error**2))
    return len(error), error.mean(), error.std(), rmse, error.min(), error.max(), coverage


@dataclass(frozen=True)
class SpeedingUp:
    """`ratio` is the wear rate in the later half of the surveyed tonnage over that in the earlier.

    `detected` needs a ratio above 1.1 and a one-sided `p_value` below 0.02. Both are NaN with
    fewer than four surveys of the present rail.
    """

    detected: bool
    ratio: float
    p_value: float


def speeding_up(surface: WearSurface) -> SpeedingUp:
    """Test whether wear curves upwards against tonnage, so that forecasts may come too late."""
    return speeding_up_screened(screen(surface))


def speeding_up_screened(data: Screened) -> SpeedingUp:
    """A survey is one observation, since all its positions share its calibration error."""
    read = np.isfinite(data.wear)
    eligible = read.sum(axis=0) >= ENOUGH_SURVEYS
    if eligible.any():
        eligible &= data.since == np.bincount(data.since[eligible]).argmax()
    used = read[:, eligible].any(axis=1)
    t = data.t[used]
    if len(np.unique(t)) < ENOUGH_SURVEYS:
        return SpeedingUp(False, np.nan, np.nan)
    t = (t - t[-1]) / (t[-1] - t[0])
    wear = data.wear[np.ix_(used, eligible)]
    wear = fill_gaps(t, wear / (np.nanmax(np.abs(wear)) or 1))[0]
    series = [wear.mean(axis=1)]
    if wear.shape[1] >= MANY_POSITIONS:
        # The contrast between worn and little-worn track has no offset in it, so it is sharper.
        pattern = wear.mean(axis=0) - wear.mean()
        contrast = wear @ pattern
        if np.ptp(contrast) > 1e-9 and np.corrcoef(t, contrast)[0, 1] > 0.95:
            series.append(contrast)
    p_value, ratio = min(_curvature(t, np.array(series)))
    p_value = min(p_value * len(series), 1.0)
    return SpeedingUp(bool(p_value < _CHANCE and ratio > _FASTER), ratio, p_value)


speeding_up_of = speeding_up_screened


def _curvature(t: Floats, series: Floats) -> list[tuple[float, float]]:
    """Each series' p-value for a parabola that opens upwards, and its ratio of rates.

    Errors that accumulate bend a straight path by chance. So the test is averaged over mixtures of
    independent errors and a random walk, weighted by their restricted likelihoods.
    """
    design = (t[:, None] + 0.5) ** np.arange(3)
    errors = np.eye(len(t)) + _STEPS[:, None, None] * wander_kernels(t)[0]
    precision = np.linalg.inv(errors)
    covariance = np.linalg.inv(design.T @ precision @ design)
    fit = covariance @ design.T @ precision @ series.T
    rest = series.T - design @ fit
    freedom = len(t) - 3
    variance = (rest * (precision @ rest)).sum(axis=1) / freedom + 1e-20
    volume = np.linalg.slogdet(errors)[1] - np.linalg.slogdet(covariance)[1]
    cost = (freedom * np.log(variance) + volume[:, None]) / 2
    weight = _STEPS_PRIOR[:, None] * np.exp(cost.min(axis=0) - cost)
    weight /= weight.sum(axis=0)
    p_values = stdtr(freedom, -fit[:, 2] / np.sqrt(variance * covariance[:, 2:, 2]))
    _, slope, bend = (weight[:, None] * fit).sum(axis=0)
    early, late = slope - bend / 2, slope + bend / 2
    ratio = np.where(early > 1e-9, late / np.maximum(early, 1e-9), np.where(late > 1e-9, np.inf, 1))
    return list(zip((weight * p_values).sum(axis=0).tolist(), ratio.tolist(), strict=True))
