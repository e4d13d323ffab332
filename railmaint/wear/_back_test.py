"""The back-test: forecast a user's last surveys from the earlier ones, and score each method."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from railmaint import NoEstimateError
from railmaint._arguments import whole_number
from railmaint._arrays import Floats, Indices
from railmaint.wear._lines import Lines, lines_through
from railmaint.wear.alignment._align import OneRail, surface_of
from railmaint.wear.faults._screen import Screened, screen
from railmaint.wear.faults._works import History
from railmaint.wear.forecast._model import (
    ENOUGH_SURVEYS,
    METHODS,
    WearModel,
    check_method,
    fit_sections,
    forecast_of,
)
from railmaint.wear.forecast._trend import NORMAL_QUANTILE

SIMPLE_RULES = ("last_reading", "mean_rate", "lifetime_rate")
BACK_TEST_COLUMNS = ["method", "date", "ahead_mgt", "positions"]
BACK_TEST_COLUMNS += ["bias", "sd", "rmse", "min", "max", "coverage"]
# These bound the work, most of which is ARIMA's. A long section is cut down to evenly spread runs
# of positions. Of a file, a sample of the sections is fitted, and a sample of those is scored.
_RUN, _MOST_RUNS = 500, 10
_FITTED_POSITIONS, _FITTED_SECTIONS = 5000, 250
_SCORED_POSITIONS, _SCORED_SECTIONS, _FEWEST_SECTIONS = 100, 20, 5


class _Split(NamedTuple):
    """A section's `past` with its `lines`, and the (surveys, positions) wear `measured` later."""

    past: Screened
    lines: Lines
    dates: pd.DatetimeIndex
    ahead_mgt: Floats
    measured: Floats


def back_test(
    surface: OneRail,
    *,
    held_out: int = 2,
    methods: Sequence[str] = METHODS,
    max_positions: int = 400,
) -> pd.DataFrame:
    """Forecast the last surveys from those before, and compare with what was measured.

    Parameters
    ----------
    surface : WearSurface, Alignment, Records or DataFrame
        One rail's surveys. If most of the rail is too new to test, the old rail is tested.
    held_out : int
        How many surveys to hide. Fewer are hidden if fewer than four would be left.
    methods : sequence of str
        Any of the methods of `fit_wear`, and of three simple rules that a method ought to beat.
        "last_reading" assumes no more wear. "mean_rate" adds to the last reading the mean of all
        the positions' least-squares rates. "lifetime_rate" adds to it the position's wear so far,
        over the tonnage so far. That is `mgt`, or counts from a renewal.
    max_positions : int
        All methods are scored at the same positions: at most this many, evenly spread.

    Returns
    -------
    pandas.DataFrame
        A row for each `method` and hidden survey, with its `date`, `ahead_mgt` and the number of
        `positions`. Errors are forecast minus measured, in the unit of wear: their `bias`, `sd`,
        `rmse`, `min` and `max`. `coverage` is the share of the readings inside the 90 % interval
        for a reading, and NaN for the simple rules. With under three surveys the table is empty.

    Examples
    --------
    >>> from railmaint.wear import WearSurface
    >>> dates = pd.date_range("2020", periods=5, freq="YS")
    >>> surface = WearSurface(dates, [0, 30, 60, 90, 120], [0], [[1], [2], [3], [4], [5.5]])
    >>> scores = back_test(surface, methods=["least_squares", "last_reading"])
    >>> scores[["method", "ahead_mgt", "bias"]].round(2)
              method  ahead_mgt  bias
    0  least_squares       30.0  -0.5
    1   last_reading       30.0  -1.5
    """
    held_out = whole_number(held_out, "held_out")
    max_positions = whole_number(max_positions, "max_positions")
    for method in set(methods) - set(SIMPLE_RULES):
        check_method(method)
    split = _split(screen(surface_of(surface)), held_out)
    rows = _scores([split], [0], methods, max_positions) if split else []
    return pd.DataFrame([row for _, row in rows], columns=BACK_TEST_COLUMNS)


def back_test_sections(sections: dict[str, Screened]) -> pd.DataFrame:
    """`back_test` of every method and rule, on a sample spread over the order of the `sections`."""
    names = [name for name, data in sections.items() if len(data.t) > 2]
    # Sections with enough surveys for a forecast of their own are the fairer test.
    names = [name for name in names if len(sections[name].t) > ENOUGH_SURVEYS] or names
    positions = np.mean([len(sections[name].since) for name in names] or [1])
    fitted = np.clip(_FITTED_POSITIONS / positions, _FEWEST_SECTIONS, _FITTED_SECTIONS)
    splits = {
        names[k]: split
        for k in _evenly(len(names), fitted)
        if (split := _split(sections[names[k]], held_out=2))
    }
    names = list(splits)
    most_scored = np.clip(_SCORED_POSITIONS / positions, _FEWEST_SECTIONS, _SCORED_SECTIONS)
    scored = _evenly(len(names), most_scored)
    most = _SCORED_POSITIONS // max(len(scored), 1)
    rows = _scores(list(splits.values()), scored, METHODS + SIMPLE_RULES, most) if splits else []
    return pd.DataFrame(
        [(names[k], *row) for k, row in rows], columns=["section", *BACK_TEST_COLUMNS]
    )


def _evenly(count: int, most: float) -> Indices:
    """At most `most` indices below `count`, evenly spread."""
    return np.linspace(0, count - 1, min(count, int(most))).astype(np.intp)


def _split(data: Screened, held_out: int) -> _Split | None:
    """Hide the last surveys, and screen the rest afresh. None if nothing could be scored."""
    surface, end = data.surface, len(data.t)
    first = int(np.median(data.since))
    known = max(end - held_out, min(first + ENOUGH_SURVEYS, end - 1))
    run = np.arange(len(surface.position)) // _RUN
    sample = run % (run[-1] // _MOST_RUNS + 1) == 0
    try:
        if end - first <= ENOUGH_SURVEYS and first > end - first:
            return _split(screen(surface.first(first), _until(data, first)), held_out)
        if known - first < 2:
            return None
        runs = replace(surface, position=surface.position[sample], wear=surface.wear[:, sample])
        past = screen(runs.first(known), _until(data, known))
    except NoEstimateError:
        return None
    lines = lines_through(past.t, past.wear)
    measured = np.where(data.since < known, data.as_read[known:], np.nan)
    for work in data.history.works[len(past.history.works) :]:
        measured[np.ix_(surface.dates[known:] >= work.date, work.covers(surface.position))] = np.nan
    measured = measured[:, sample]
    scored = np.isfinite(measured).any(axis=0) & (lines.spread > 0)
    if not scored.any():
        return None
    scored &= lines.readings >= min(ENOUGH_SURVEYS, lines.readings[scored].max())
    ahead_mgt = (data.t[known:] - data.t[known - 1]) * data.span
    return _Split(past, lines, surface.dates[known:], ahead_mgt, np.where(scored, measured, np.nan))


def _until(data: Screened, surveys: int) -> History:
    """The history that was known at the last of the first few surveys."""
    last = data.surface.dates[surveys - 1]
    return data.history._replace(works=tuple(w for w in data.history.works if w.date < last))


def _scores(
    splits: list[_Split], scored: Indices | list[int], methods: Sequence[str], max_positions: int
) -> Iterator[tuple[int, tuple]]:
    """The table's rows for each `scored` split. `pooled` and the mean rate learn from them all."""
    shared = fit_sections([split.past for split in splits], "pooled") if "pooled" in methods else []
    rates = [split.lines.slope[split.lines.spread > 0] / split.past.span for split in splits]
    mean_rate = np.concatenate(rates).mean()
    for k in scored:
        split = splits[k]
        (where,) = np.nonzero(np.isfinite(split.measured).any(axis=0))
        where = where[_evenly(len(where), max_positions)]
        measured = split.measured[:, where]
        for method in methods:
            if method in SIMPLE_RULES:
                wear = _from_last_reading(split, where, method, mean_rate)
                inside = np.full_like(wear, np.nan)
            else:
                model = shared[k] if method == "pooled" else _fit_alone(split.past, where, method)
                assert isinstance(model, WearModel)
                wear, inside = _forecast(model, split, where)
            for survey, error in enumerate(wear - measured):
                if (read := np.isfinite(error)).any():
                    when = split.dates[survey], split.ahead_mgt[survey]
                    yield k, (method, *when, *_summary(error[read]), inside[survey, read].mean())


def _from_last_reading(split: _Split, where: Indices, rule: str, mean_rate: float) -> Floats:
    """A simple rule's forecast: each position's last reading, growing at the rule's rate."""
    past = split.past
    last = len(past.t) - 1 - np.isfinite(past.wear[::-1, where]).argmax(axis=0)
    wear, before_end = past.wear[last, where], -past.t[last] * past.span
    age = past.age[where] - before_end
    rates = (0.0, mean_rate, wear / np.where(age > 0, age, np.nan))
    return wear + rates[SIMPLE_RULES.index(rule)] * (split.ahead_mgt[:, None] + before_end)


def _fit_alone(past: Screened, where: Indices, method: str) -> WearModel | NoEstimateError:
    """These methods fit each position by itself, so they are given only those that are scored."""
    wear = np.full_like(past.wear, np.nan)
    wear[:, where] = past.wear[:, where]
    return fit_sections([replace(past, wear=wear)], method)[0]


def _forecast(model: WearModel, split: _Split, where: Indices) -> tuple[Floats, Floats]:
    """The forecasts, and 1 or 0 for whether each reading is in its interval: NaN if it has none."""
    forecast = forecast_of(model)
    wear, high, low = forecast.wear_at(split.ahead_mgt, where)
    scatter = 0.0
    if not forecast.covers_readings:
        freedom = np.maximum(split.lines.readings - 2, 0).sum()
        scatter = np.sqrt((split.lines.residual**2).sum() / (freedom or np.nan))
    error = split.measured[:, where] - wear
    margin = np.hypot(np.where(error > 0, high, low) - wear, NORMAL_QUANTILE * scatter)
    return wear, np.where(np.isnan(margin), np.nan, np.abs(error) <= margin)


def _summary(error: Floats) -> tuple:
    rmse = np.sqrt(np.mean(error**2))
    return len(error), error.mean(), error.std(), rmse, error.min(), error.max()
