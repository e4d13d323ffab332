"""A sweep's files: sweep.csv, its index page, and for a sample sensitivity.csv."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
import pandas as pd
from markupsafe import Markup

from railmaint.workbench._catalogue import known_notebooks
from railmaint.workbench._text import html_table, readable, write_csv
from railmaint.workbench.execution._folders import PARTIAL_NOTEBOOK
from railmaint.workbench.execution._job import Job, Outcome
from railmaint.workbench.execution._manifest import read_json
from railmaint.workbench.notebook._figures import STYLE, to_png
from railmaint.workbench.notebook._publish import figure_files, free_name, table_files
from railmaint.workbench.reports._html import page, png_uri
from railmaint.workbench.sweep import _plots, _sensitivity, _study
from railmaint.workbench.sweep._grid import Grid

_OWN_COLUMNS = ("status", "reason", "folder")
_RANKED = (
    "The share of each result's variance that each input explains alone, with its "
    f"{100 * _sensitivity.LEVEL:g} % interval"
)
Files = dict[str, str | bytes]


def sweep_files(
    points: Sequence[tuple[Path, Job]], outcomes: Mapping[Path, Outcome], grid: Grid, publish: bool
) -> Files:
    """The content of each file, by its path. A point with no outcome is "pending"."""
    first = points[0][1]
    fixed = [name for name in first.given if name not in grid.swept]
    table, names = _table(points, outcomes, [*grid.swept, *fixed])
    inputs = table.iloc[:, : len(grid.swept)]
    inputs, results = inputs.where(inputs.notna(), "none"), table[names]
    files: Files = {"sweep.csv": write_csv(table)}
    tables, mark = {}, _mark(dict(points))
    if grid.sample:
        inputs, results = inputs[table["status"] == "ok"], results[table["status"] == "ok"]
        numbers = pd.DataFrame({name: _plots.numeric(results[name], name)[0] for name in names})
        ranked = _sensitivity.first_order(inputs, numbers)
        files["sensitivity.csv"] = write_csv(ranked)
        tables = _study.summaries(results)
        if len(ranked):
            tables["sensitivity"] = _RANKED, ranked, dict.fromkeys(ranked.columns[2:], ".2f")
        charts = _study.charts(inputs, results, ranked)
    else:
        charts = _plots.charts(inputs, results, is_listed=grid.is_listed)
    shown = table[[*inputs, "status", *names]]
    digits = {name: ".10g" if name in inputs else ".5g" for name in shown}
    figures, article = _drawn(charts, mark, publish)
    for name, (caption, frame, formats) in (
        {**tables, "points": ("The points of the sweep", shown, digits)}.items() if publish else ()
    ):
        article |= table_files(frame, f"{caption}. {mark}".strip(), formats, 50, name)
    files["index.html"] = page(
        "sweep.html",
        title=f"Sweep of {first.name}",
        axes=list(inputs),
        grid=grid,
        mark=mark,
        counts=table["status"].value_counts().to_dict(),
        fixed={name: _cell(first.parameters[name]) for name in fixed},
        tables={
            name: Markup(html_table(frame, caption, formats, len(frame)))
            for name, (caption, frame, formats) in tables.items()
        },
        charts=figures,
        columns=list(shown),
        rows=[
            {
                "cells": [
                    readable(value, 10 if name in inputs else 4) for name, value in row.items()
                ],
                "reason": reason,
                "link": _link(folder, row["status"]),
            }
            for row, reason, (folder, _) in zip(
                shown.to_dict("records"), table["reason"], points, strict=True
            )
        ],
    )
    return files | article


def _table(
    points: Sequence[tuple[Path, Job]], outcomes: Mapping[Path, Outcome], given: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The table of sweep.csv, and which of its columns are results."""
    columns = {name: f"parameter_{name}" if name in _OWN_COLUMNS else name for name in given}
    rows = []
    results: dict[str, str] = {}
    for folder, job in points:
        outcome = outcomes.get(folder, Outcome("pending"))
        values = read_json(folder / "results.json") if outcome.status == "ok" else {}
        # Only the run knows the value of a default that its notebook computes.
        ran = read_json(folder / "run.json") if job.computed and outcome.status == "ok" else None
        parameters = ran["parameters"] if ran else job.parameters
        for name in values:
            taken = name in columns or name in _OWN_COLUMNS
            results[name] = f"result_{name}" if taken else name
        rows.append(
            {column: _cell(parameters[name]) for name, column in columns.items()}
            | {"status": outcome.status}
            | {results[name]: value for name, value in values.items()}
            | {"reason": outcome.reason, "folder": folder.name}
        )
    order = [*columns.values(), "status", *results.values(), "reason", "folder"]
    # As objects, whole numbers stay whole beside the blanks of failed points.
    return pd.DataFrame(rows, columns=order, dtype=object), list(results.values())


def _drawn(
    charts: Iterable[_plots.Chart], mark: str, publish: bool
) -> tuple[list[dict[str, str]], dict[str, bytes]]:
    """Each chart as an image for the page, and with `publish` as files for an article."""
    images: dict[str, dict[str, str]] = {}
    files: dict[str, bytes] = {}
    # Names and values are users' text, never TeX.
    with matplotlib.style.context(STYLE | {"text.parse_math": False}):
        for chart in charts:
            name = free_name(chart.result, images)
            images[name] = {"src": png_uri(to_png(chart.figure, mark)), "alt": chart.alt}
            files |= figure_files(chart.figure, name, chart.alt, mark) if publish else {}
    return list(images.values()), files


def _mark(points: Mapping[Path, Job]) -> str:
    """What a reader must know before taking these results for measurements."""
    summaries = (read_json(folder / "summary.json") for folder in points)
    if any(summary and summary["citation"] for summary in summaries):
        return "What-ifs, whose inputs may be assumed or simulated"
    from railmaint.files import is_example  # Only here: a paper's sweep need not wait for it.

    own_data = known_notebooks("your_data")
    on_example = [
        is_example(job.inputs["data"]) if "data" in job.inputs else job.name in own_data
        for job in points.values()
    ]
    if not any(on_example):
        return ""
    return "Simulated example data" + ("" if all(on_example) else " at some points")


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _link(folder: Path, status: str) -> str:
    names = ("report.html", "results.json") if status == "ok" else (PARTIAL_NOTEBOOK,)
    return next((f"{folder.name}/{name}" for name in names if (folder / name).is_file()), "")
