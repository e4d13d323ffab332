"""A sweep's table, sweep.csv, and its index page."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from railmaint.workbench._catalogue import known_notebooks
from railmaint.workbench._text import readable, write_csv
from railmaint.workbench.execution._folders import PARTIAL_NOTEBOOK
from railmaint.workbench.execution._job import Job, Outcome
from railmaint.workbench.execution._manifest import read_json
from railmaint.workbench.reports._html import page
from railmaint.workbench.sweep._plots import charts

_OWN_COLUMNS = ("status", "reason", "folder")


def sweep_files(
    points: Mapping[Path, Job], outcomes: Mapping[Path, Outcome], swept: Sequence[str]
) -> dict[str, str]:
    """The text of both files, by name. A point with no outcome is "pending"."""
    first = next(iter(points.values()))
    fixed = [name for name in first.given if name not in swept]
    columns = {
        name: f"parameter_{name}" if name in _OWN_COLUMNS else name for name in [*swept, *fixed]
    }
    rows, links = [], []
    results: dict[str, str] = {}
    for folder, job in points.items():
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
        links.append(_link(folder, outcome))
    order = [*columns.values(), "status", *results.values(), "reason", "folder"]
    # As objects, whole numbers stay whole beside the blanks of failed points.
    table = pd.DataFrame(rows, columns=order, dtype=object)
    axes = [columns[name] for name in swept]
    shown = [*axes, "status", *results.values()]
    mark = _mark(points)
    index = page(
        "sweep.html",
        title=f"Sweep of {first.name}",
        axes=axes,
        mark=mark,
        counts=table["status"].value_counts().to_dict(),
        fixed={name: _cell(first.parameters[name]) for name in fixed},
        charts=charts(table, axes, list(results.values()), mark),
        columns=shown,
        rows=[
            {
                "cells": [readable(row.get(name), 10 if name in axes else 4) for name in shown],
                "reason": row["reason"],
                "link": link,
            }
            for row, link in zip(rows, links, strict=True)
        ],
    )
    return {"sweep.csv": write_csv(table), "index.html": index}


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


def _link(folder: Path, outcome: Outcome) -> str:
    names = ("report.html", "results.json") if outcome.status == "ok" else (PARTIAL_NOTEBOOK,)
    return next((f"{folder.name}/{name}" for name in names if (folder / name).is_file()), "")
