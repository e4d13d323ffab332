"""The tables of an assessment, gathered from its sections."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from railmaint._arrays import Mask
from railmaint.wear._life import LIFE_COLUMNS
from railmaint.wear._readings import HEAD, ONLY_MEASURE, SIDE
from railmaint.wear._surveys import WearSurface, reading_columns
from railmaint.wear.alignment._match import DOUBTFUL, UNALIGNED
from railmaint.wear.alignment._section import SHIFT_COLUMNS, TURNED
from railmaint.wear.assessment._names import Name
from railmaint.wear.assessment._register import FACTS
from railmaint.wear.assessment._section import Measure, Section
from railmaint.wear.forecast._model import RENEWAL_COLUMNS, forecast_of, renewal_row
from railmaint.wear.forecast._section import NONE, OWN

Columns = dict[str, Any]
_DATES = ["last_survey", "first_date", "first_date_low", "first_date_high", "half_date", "all_date"]
_COUNTS = ["surveys", "positions", "unaligned", "doubtful", "renewals", "outliers"]
_COUNTS += ["fallbacks", "not_forecast"]
_SECTION_COLUMNS = [
    *("section", "status", *_DATES, "stretch", "start", "end", "rate", "annual_mgt"),
    *("worst_position", "worst_mgt", "first_mgt", "speeding_up", "rate_ratio", *_COUNTS, "problem"),
    *("over_limit_readings", "governing_measure", "over_limit_position", "first_mgt_low"),
    *("first_mgt_high", "last_mgt", "site", "first_position", "last_position", "length"),
    *("side_to_head", "limit"),
]
_MEASURE_COLUMNS = [
    *("section", "measure", "limit", "status", *_DATES[1:], "first_mgt", "stretch", "start", "end"),
    *("rate", "rate_min", "rate_max", "rate_sd", "worst_position", "worst_mgt"),
    *("over_limit_readings", "speeding_up", "rate_ratio", "problem"),
]
_WORK_COLUMNS = ["section", "date", "work", "start", "end", "depth", "source", "contradiction"]
_READING_COLUMNS = ["date", "position", "wear"]


def summaries(sections: Sequence[Section]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each section, and a row for each section and measure."""
    section_rows: list[Columns] = []
    measure_rows: list[Columns] = []
    for section in sections:
        rows = {name: _measure_row(section, each) for name, each in section.measures.items()}
        measure_rows += rows.values()
        section_rows.append(_section_row(section, rows))
    return _typed(section_rows, _SECTION_COLUMNS), _typed(measure_rows, _MEASURE_COLUMNS)


def _measure_row(section: Section, measure: Measure) -> Columns:
    row: Columns = {"section": section.name, "measure": measure.name, "limit": measure.limit}
    row |= {"status": "no forecast", "problem": section.problem or measure.problem}
    row["over_limit_readings"] = len(measure.over_limit)
    if not (measure.model and measure.faster):
        return row
    forecast, life = forecast_of(measure.model), measure.life
    surface, basis = forecast.data.surface, forecast.basis
    rates = forecast.rate[life.inside if life else basis != NONE]
    row |= {"speeding_up": measure.faster.detected, "rate_ratio": measure.faster.ratio}
    row |= {"rate": rates.mean(), "rate_min": rates.min(), "rate_max": rates.max()}
    row |= {"rate_sd": rates.std(), "fallbacks": np.count_nonzero((basis != OWN) & (basis != NONE))}
    row["not_forecast"] = np.count_nonzero((basis == NONE) & np.isfinite(surface.wear).any(axis=0))
    if life:
        columns = life.columns
        # The rows of a life are for the first position, half of the stretch and all of it.
        row["status"] = columns["status"][0]
        row |= {"start": columns["start"][1], "end": columns["end"][1]}
        row |= {f"first_date{end}": columns[f"date{end}"][0] for end in ("", "_low", "_high")}
        for end in ("_low", "_high"):
            row[f"first_mgt{end}"] = columns[f"mgt{end}"][0] - surface.mgt[-1]
        row |= {"half_date": columns["date"][1], "all_date": columns["date"][2]}
        row |= {"first_mgt": life.first_mgt, "stretch": life.stretch}
        row["worst_position"] = surface.position[life.ranked[life.worst]]
        row["worst_mgt"] = life.remaining[life.worst]
    return row


def _section_row(section: Section, measure_rows: dict[str, Columns]) -> Columns:
    """The governing measure's row, with what is true of the whole rail."""
    measures, governing = section.measures.values(), section.governing()
    row: Columns = {"section": section.name, "status": "no forecast"}
    if governing:
        row = measure_rows[governing.name] | {"governing_measure": governing.name}
        row["side_to_head"] = _side_to_head(section, governing)
    else:
        problems = [section.problem, *(measure.problem for measure in measures)]
        row = next(iter(measure_rows.values()), {}) | row
        row["problem"] = next(filter(None, problems))
    row |= {"site": section.site, "annual_mgt": section.annual_mgt}
    row["over_limit_readings"] = sum(each["over_limit_readings"] for each in measure_rows.values())
    if row["over_limit_readings"]:
        over = [measure for measure in measures if len(measure.over_limit)]
        worst = max(over, key=lambda measure: measure.latest.wear.max() / measure.limit).latest
        row["over_limit_position"] = section.common_position(worst, int(worst.wear.argmax()))
    if faster := [each.faster.ratio for each in measures if each.faster and each.faster.detected]:
        row |= {"speeding_up": True, "rate_ratio": max(faster)}
    if section.surveys and section.aligned:
        position = next(iter(section.aligned.surfaces.values())).position
        status = list(section.aligned.columns["status"])
        read = [each.data for each in measures if each.data and not each.derived]
        row.setdefault("not_forecast", len(position))
        row |= {"last_survey": section.surveys.dates[-1], "last_mgt": section.surveys.mgt[-1]}
        row |= {"surveys": len(status), "positions": len(position)}
        row |= {"first_position": position[0], "last_position": position[-1]}
        row |= {"length": position[-1] - position[0], "unaligned": status.count(UNALIGNED)}
        row["doubtful"] = status.count(DOUBTFUL) + status.count(TURNED)
        row["renewals"] = len(section.renewals())
        row["outliers"] = sum(np.count_nonzero(data.outlier) for data in read)
        row["outliers"] += len(section.surveys.misdated.row)
    return row


def _side_to_head(section: Section, governing: Measure) -> float:
    """The mean rate of side wear over that of head wear, through the governing stretch."""
    models = [section.measures[name].model for name in (SIDE, HEAD) if name in section.measures]
    if len(models) < 2 or not governing.life:
        return np.nan
    rates = np.array([model.rate[governing.life.inside] for model in models if model])
    if len(rates) < 2:
        return np.nan
    side, head = rates[:, np.isfinite(rates).all(axis=0)].sum(axis=1)
    return float(side / head) if head > 0 else np.nan


def _typed(rows: list[Columns], names: list[str]) -> pd.DataFrame:
    """A table whose columns have the right type even if no row fills them."""
    table: Columns = {}
    for name in names:
        values = [row.get(name) for row in rows]
        if name in _DATES:
            table[name] = np.array(values, "datetime64[s]")
        elif name in (*_COUNTS, "over_limit_readings", "speeding_up"):
            table[name] = np.array([v or 0 for v in values], bool if name == "speeding_up" else int)
        elif name in ("section", "status", "stretch", "problem", "site") or "measure" in name:
            table[name] = [str(value or "") for value in values]
        else:
            table[name] = np.array(values, float)
    return pd.DataFrame(table)


def known_tables(sections: Sequence[Section]) -> dict[str, pd.DataFrame]:
    """The register and the works log, with a row for each section that a row of theirs names."""
    facts = [
        {"section": each.name, "site": each.site, "rail": Name.of(each.name).rail}
        | dict.fromkeys(FACTS, np.nan)
        | each.facts
        | {f"{measure}_limit": limit for measure, limit in each.limits.items()}
        for each in sections
    ]
    works = []
    for section in sections:
        shown = {work.source: text for work, text in section.contradicted()}
        for work in section.works:
            stretch = (end if np.isfinite(end) else np.nan for end in (work.start, work.end))
            row = section.name, work.date, work.kind, *stretch, work.depth, work.source
            works.append((*row, shown.get(work.source, "")))
    return {
        "register": pd.DataFrame(facts),
        "works": pd.DataFrame(works, columns=_WORK_COLUMNS).astype({"date": "datetime64[s]"}),
    }


def stacked_tables(sections: Sequence[Section], ahead_mgt: float) -> dict[str, pd.DataFrame]:
    """The tables that have several rows for a section.

    Those of readings name the measure only if the surveys do, and the tonnage only without dates.
    That of renewals has a `source` only if works are known.
    """
    parts: dict[str, list[tuple[str, str, Columns]]] = {}
    undated = any(s.surveys and np.isnat(s.surveys.dates[0]) for s in sections)
    for section in sections:
        for table, measure, columns in _parts(section, ahead_mgt, undated):
            parts.setdefault(table, []).append((section.name, measure, columns))
    named = any(name != ONLY_MEASURE for section in sections for name in section.measures)
    tonnage = ["mgt"] if undated else []
    extra = ["measure", *tonnage] if named else tonnage
    logged = any(section.works for section in sections)
    heads = {
        "shifts": SHIFT_COLUMNS + tonnage,
        "aligned": _READING_COLUMNS + extra,
        "forecast": ["position", "wear", "low", "high", "basis", "measure"],
        "life": [*LIFE_COLUMNS, "measure"],
        "renewals": [*RENEWAL_COLUMNS, *extra, *(["source"] if logged else [])],
        "outliers": _READING_COLUMNS + extra,
    }
    return {table: _stacked(parts.get(table, []), names) for table, names in heads.items()}


def _parts(section: Section, ahead_mgt: float, undated: bool) -> Iterator[tuple[str, str, Columns]]:
    """The table, the measure and the columns of each piece that a section adds."""
    if not (section.surveys and section.aligned):
        return

    def readings(surface: WearSurface, chosen: Mask) -> Columns:
        mgt = {"mgt": surface.mgt.repeat(chosen.sum(axis=1))} if undated else {}
        return reading_columns(surface, chosen) | mgt

    yield "shifts", "", section.aligned.columns | {"mgt": section.surveys.mgt}
    for name, surface in section.aligned.surfaces.items():
        yield "aligned", name, readings(surface, np.isfinite(surface.wear))
    stray = section.surveys.misdated
    for code in np.unique(stray.measure) if len(stray.row) else []:
        yield "outliers", stray.measures[code], stray.take(stray.measure == code)._asdict()
    for name, measure in section.measures.items():
        if measure.model:
            yield "forecast", name, forecast_of(measure.model).columns(ahead_mgt)
        if measure.life:
            yield "life", name, measure.life.columns
        if (data := measure.data) and not measure.derived and data.outlier.any():
            yield "outliers", name, readings(data.surface, data.outlier)
    for measure, renewal in section.renewals():
        surface = section.aligned.surfaces[measure.name]
        mgt = np.append(surface.mgt, np.nan)[renewal.survey]
        values = *renewal_row(surface, renewal), mgt, renewal.source or "the readings"
        row = zip([*RENEWAL_COLUMNS, "mgt", "source"], values, strict=True)
        yield "renewals", measure.name, {column: [value] for column, value in row}


def _stacked(parts: list[tuple[str, str, Columns]], names: list[str]) -> pd.DataFrame:
    if not parts:
        return pd.DataFrame(columns=["section", *names])
    sections, measures, pieces = zip(*parts, strict=True)
    rows = [len(piece[names[0]]) for piece in pieces]
    columns = {"section": pd.Index(sections).repeat(rows)}
    for name in names:
        if name == "measure":
            columns[name] = pd.Index(measures).repeat(rows)
        else:
            columns[name] = np.concatenate([piece[name] for piece in pieces])
    return pd.DataFrame(columns, copy=False)
