"""The whole job for a table of many sections: align, forecast, rank and check."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint.wear._back_test import BACK_TEST_COLUMNS, back_test_rows, speeding_up_screened
from railmaint.wear._life import (
    LIFE_COLUMNS,
    WHOLE_SECTION,
    check_stretch,
    curve_body,
    life_columns,
    positions_in,
    remaining_mgt,
)
from railmaint.wear._surveys import DAYS_A_YEAR, check_positive, readings_of
from railmaint.wear.alignment._align import Alignment, align_readings
from railmaint.wear.alignment._match import DOUBTFUL, UNALIGNED
from railmaint.wear.forecast._model import (
    METHODS,
    NONE,
    OWN,
    RENEWAL_COLUMNS,
    WearModel,
    check_ahead,
    check_method,
    fit_screened,
    forecast_columns,
    renewal_row,
    screen,
)

_UNNAMED = "all"
_TESTED_SECTIONS, _TESTED_POSITIONS = 5, 200
_BY_URGENCY = ["already past", "forecast", "too far to date", "not reached", "no forecast"]
_DATES = ["last_survey", "first_date", "first_date_low", "first_date_high", "half_date", "all_date"]
_COUNTS = ["surveys", "positions", "unaligned", "doubtful", "renewals", "outliers"]
_COUNTS += ["fallbacks", "not_forecast"]
_SUMMARY = ["section", "status", *_DATES, "stretch", "start", "end", "rate", "annual_mgt"]
_SUMMARY += ["worst_position", "worst_mgt", "first_mgt", "speeding_up", "rate_ratio"]
_SUMMARY += [*_COUNTS, "problem"]

Columns = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class WearAssessment:
    """Every section's results. Each table starts with the column `section`.

    `sections` has a row a section, the most urgent first. Its `problem` says why a section has no
    life, and is otherwise empty. `back_test` covers at most five sections, spread over that
    ranking. The other tables are as for one section, stacked.
    """

    limit: float
    sections: pd.DataFrame
    shifts: pd.DataFrame
    aligned: pd.DataFrame
    forecast: pd.DataFrame
    life: pd.DataFrame
    renewals: pd.DataFrame
    outliers: pd.DataFrame
    back_test: pd.DataFrame
    models: dict[str, WearModel]

    def __repr__(self) -> str:
        return f"WearAssessment({len(self.sections):,} sections, {len(self.models):,} forecast)"


@dataclass
class _Section:
    """What is known of a section so far. A later step may fail and leave the earlier ones."""

    summary: Columns
    tables: dict[str, Columns] = field(default_factory=dict)
    model: WearModel | None = None


def assess_wear(
    surveys: pd.DataFrame,
    *,
    limit: float,
    ahead_mgt: float,
    annual_mgt: float | None = None,
    method: str = "pooled",
    stretch: Sequence[float] | None = None,
    max_shift: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> WearAssessment:
    """Run `align`, `fit_wear`, `rail_life`, `speeding_up` and `back_test` on each section.

    `surveys` has the columns date, position, wear and, optionally, mgt and section. `annual_mgt`
    is by default each section's own past average. A section that cannot be forecast keeps its
    alignment and does not stop the others. `progress(done, total)` is called as the work goes on.
    """
    check_positive(limit=limit, annual_mgt=annual_mgt)
    check_method(method)
    check_ahead(ahead_mgt)
    check_stretch(stretch)
    readings = readings_of(surveys)
    if not np.isfinite(readings.wear).any():
        raise InputError("There is no wear reading: the table is empty, or every one is blank.")
    if readings.mgt is None and annual_mgt is None:
        raise InputError("The surveys have no mgt. Add that column, or give annual_mgt.")
    report = progress or (lambda done, total: None)
    groups = list(_by_section(surveys))
    total = 2 * len(groups) + 1
    sections = {}
    for k, (name, rows) in enumerate(groups):
        section = sections[name] = _Section({"section": name, "status": "no forecast"})
        try:
            report(2 * k, total)
            alignment = align_readings(readings.take(rows), annual_mgt, None, max_shift, True)
            _add_alignment(section, alignment)
            report(2 * k + 1, total)
            model = fit_screened(screen(alignment.surface), method)
            _add_forecast(section, model, ahead_mgt)
            _add_life(section, model, limit, annual_mgt or _past_traffic(model), stretch)
        except InputError as error:
            section.summary["problem"] = str(error)
        except np.linalg.LinAlgError:
            section.summary["problem"] = "The fit is singular. Check its tonnages and readings."
    report(total - 1, total)
    ranked = _ranked([section.summary for section in sections.values()])
    models = {name: section.model for name, section in sections.items() if section.model}
    tested = _back_tests({name: models[name] for name in ranked["section"] if name in models})
    tables = {
        name: _stacked({k: s.tables[name] for k, s in sections.items() if name in s.tables}, heads)
        for name, heads in {
            "shifts": ["date", "shift", "correlation", "drift", "status"],
            "aligned": ["date", "position", "wear"],
            "forecast": ["position", "wear", "low", "high", "basis"],
            "life": LIFE_COLUMNS,
            "renewals": RENEWAL_COLUMNS,
            "outliers": ["date", "position", "wear"],
        }.items()
    }
    report(total, total)
    return WearAssessment(limit, ranked, back_test=tested, models=models, **tables)


def _by_section(surveys: pd.DataFrame) -> Iterator[tuple[str, np.ndarray]]:
    if "section" not in surveys:
        yield _UNNAMED, np.arange(len(surveys))
        return
    codes, names = pd.factorize(surveys["section"])
    if (codes < 0).any():
        raise InputError(f"Row {surveys.index[codes.argmin()]} has no section. Name it.")
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    yield from zip(map(str, names), rows, strict=True)


def _add_alignment(section: _Section, alignment: Alignment) -> None:
    surface, status = alignment.surface, alignment._columns["status"]
    section.tables["shifts"] = alignment._columns
    section.tables["aligned"] = surface._columns(np.isfinite(surface.wear))
    section.summary.update(
        last_survey=surface.dates[-1],
        surveys=len(surface.mgt),
        positions=len(surface.position),
        not_forecast=len(surface.position),
        unaligned=(status == UNALIGNED).sum(),
        doubtful=(status == DOUBTFUL).sum(),
    )


def _add_forecast(section: _Section, model: WearModel, ahead_mgt: float) -> None:
    data, basis = model._data, model._basis
    section.model = model
    section.tables["forecast"] = forecast_columns(model, ahead_mgt)
    section.tables["outliers"] = data.surface._columns(data.outlier)
    if rows := [renewal_row(data.surface, renewal) for renewal in data.renewals]:
        section.tables["renewals"] = dict(
            zip(RENEWAL_COLUMNS, zip(*rows, strict=True), strict=True)
        )
    faster = speeding_up_screened(data)
    section.summary.update(
        speeding_up=faster.detected,
        rate_ratio=faster.ratio,
        renewals=len(rows),
        outliers=data.outlier.sum(),
        fallbacks=((basis != OWN) & (basis != NONE)).sum(),
        not_forecast=(basis == NONE).sum(),
    )


def _past_traffic(model: WearModel) -> float:
    """MGT a year, over the intervals in which the count did not start again."""
    mgt = np.diff(model.surface.mgt)
    years = np.diff(model.surface.dates.to_numpy()) / np.timedelta64(DAYS_A_YEAR, "D")
    return float(mgt[mgt >= 0].sum() / years[mgt >= 0].sum())


def _add_life(
    section: _Section,
    model: WearModel,
    limit: float,
    annual_mgt: float,
    stretch: Sequence[float] | None,
) -> None:
    section.summary["annual_mgt"] = annual_mgt
    body = curve_body(model) if stretch is None else None
    where = positions_in(model, body or (WHOLE_SECTION if stretch is None else stretch))
    everywhere = np.union1d(where, positions_in(model, WHOLE_SECTION))
    remaining = remaining_mgt(model, limit, everywhere)
    inside = remaining[:, np.searchsorted(everywhere, where)]
    life = section.tables["life"] = life_columns(model, inside, annual_mgt, where)
    worst = np.lexsort((-model._trend.level[everywhere], remaining[0]))[0]
    section.summary.update(
        status=str(life["status"][0]),
        first_date=life["date"][0],
        first_date_low=life["date_low"][0],
        first_date_high=life["date_high"][0],
        half_date=life["date"][1],
        all_date=life["date"][2],
        first_mgt=life["remaining_mgt"][0],
        stretch="named" if stretch is not None else "curve body" if body else "whole section",
        start=life["start"][0],
        end=life["end"][0],
        rate=model.rate[where].mean(),
        worst_position=model.surface.position[everywhere[worst]],
        worst_mgt=remaining[0, worst],
    )


def _ranked(rows: list[Columns]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=_SUMMARY)
    for name in _DATES:
        table[name] = pd.to_datetime(table[name]).astype("datetime64[s]")
    table[_COUNTS] = table[_COUNTS].fillna(0).astype(int)
    table["speeding_up"] = table["speeding_up"].eq(True)
    for name in ("problem", "stretch"):
        table[name] = [text if isinstance(text, str) else "" for text in table[name]]
    order = table.assign(
        urgency=table["status"].map(_BY_URGENCY.index),
        years=table["first_mgt"] / table["annual_mgt"],
    ).sort_values(["urgency", "first_date", "half_date", "years"])
    return table.loc[order.index].reset_index(drop=True)


def _back_tests(models: dict[str, WearModel]) -> pd.DataFrame:
    names = [name for name, model in models.items() if len(model.surface.mgt) > 2]
    picks = np.linspace(0, len(names) - 1, min(len(names), _TESTED_SECTIONS)).astype(int)
    rows = [
        (names[k], *row)
        for k in picks
        for row in back_test_rows(
            models[names[k]]._data, 2, METHODS, _TESTED_POSITIONS // len(picks)
        )
    ]
    return pd.DataFrame(rows, columns=["section", *BACK_TEST_COLUMNS])


def _stacked(parts: dict[str, Columns], names: list[str]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame(columns=["section", *names])
    rows = [len(part[names[0]]) for part in parts.values()]
    section = pd.Index(list(parts)).repeat(rows)
    columns = {name: np.concatenate([part[name] for part in parts.values()]) for name in names}
    return pd.DataFrame({"section": section, **columns}, copy=False)
