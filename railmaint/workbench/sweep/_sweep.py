"""Running the points of a sweep that are not yet finished, and then tabulating them all."""

import importlib
import sys
import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from railmaint.workbench.execution._batch import Backend, run_all
from railmaint.workbench.execution._folders import writing_to
from railmaint.workbench.execution._freshness import RemoteVersions, changed_inputs, stale_runs
from railmaint.workbench.execution._hashes import digest
from railmaint.workbench.execution._job import Job, Outcome, plan
from railmaint.workbench.execution._local import run_locally
from railmaint.workbench.execution._manifest import Owner
from railmaint.workbench.sweep._grid import Grid

_FILES = ("sweep.csv", "index.html")
_REPORT = "railmaint.workbench.sweep._report"
_MOST_LINES = 5


def run_sweep(
    grid: Grid,
    *,
    out: Path | None,
    results_only: bool,
    publish: bool,
    jobs: int | None,
    scheduler: str | None,
    timeout: float | None,
    cwd: Path | None,
) -> tuple[Path, dict[Path, Outcome]]:
    """Bring a sweep's folder up to date. Returns it, and how each point ended, by its folder."""
    planned = plan(
        grid.notebook, grid.points, results_only, timeout, cwd, has_index=True, publish=publish
    )
    out = out or Path("reports", "sweeps", grid.notebook.name)
    if not scheduler:
        return out, _sweep(planned, grid, out, publish, partial(run_locally, at_once=jobs))
    from railmaint.workbench.execution._cluster import Cluster  # Dask is an optional extra.

    with Cluster(scheduler) as cluster:
        return out, _sweep(planned, grid, out, publish, cluster.run, cluster.versions)


def _sweep(
    jobs: Sequence[Job],
    grid: Grid,
    out: Path,
    publish: bool,
    backend: Backend,
    remote_versions: RemoteVersions | None = None,
) -> dict[Path, Outcome]:
    # A point's folder is named by its parameters alone, so it survives any change to the grid.
    folders = [out / f"point-{digest([job.name, job.parameters])[:10]}" for job in jobs]
    points = dict(zip(folders, jobs, strict=True))
    # Equal draws are run once, but each counts in a sample.
    rows = [(folder, points[folder]) for folder in (folders if grid.sample else points)]
    with writing_to(out) as output:
        output.take_over(out, Owner.of("sweep", jobs[0]), _FILES)
        stored = {folder: job for folder, job in points.items() if (folder / "run.json").exists()}
        stale = stale_runs(stored, remote_versions)
        outcomes = {folder: Outcome("ok") for folder in stored if folder not in stale}
        todo = {folder: job for folder, job in points.items() if folder not in outcomes}
        repeats = len(jobs) - len(points)
        total = f"{len(points)} points" + (
            f" ({repeats} repeats are not run again)" if repeats else ""
        )
        print(f"{total}: {len(outcomes)} already finished, {len(todo)} to run.")
        for reason, count in Counter(stale.values()).most_common(_MOST_LINES):
            print(f"{count} to run again, because {reason}.")
        for note in grid.notes:
            print(note)
        sys.stdout.flush()
        # The table needs pandas and matplotlib, which can be imported while the points run.
        threading.Thread(target=importlib.import_module, args=(_REPORT,)).start()
        try:
            outcomes.update(run_all(todo, output, "sweep", backend))
            outcomes |= _out_of_date(points, outcomes) if todo else {}
        finally:
            # After Ctrl-C too, the table shows what has finished.
            if outcomes:
                report = importlib.import_module(_REPORT)
                output.publish_texts(
                    report.sweep_files(rows, outcomes, grid, publish), replace_all=True
                )
    failed = [folder for folder in points if outcomes[folder].status != "ok"]
    for folder in failed[:_MOST_LINES]:
        where = ", ".join(f"{name}={points[folder].parameters[name]}" for name in grid.swept)
        print(f"Failed at {where}: {outcomes[folder].reason}", file=sys.stderr)
    if failed:
        table = out / "sweep.csv"
        print(f"{len(failed)} of {len(points)} points failed: see {table}", file=sys.stderr)
    print(f"Open {out / 'index.html'}")
    return {folder: outcomes[folder] for folder in points}


def _out_of_date(
    points: Mapping[Path, Job], outcomes: Mapping[Path, Outcome]
) -> dict[Path, Outcome]:
    """Warn of the finished points whose files were changed while the sweep ran."""
    reasons = changed_inputs(
        {path: points[path] for path in points if outcomes[path].status == "ok"}
    )
    for reason, count in Counter(reasons.values()).most_common(_MOST_LINES):
        print(
            f"Warning: {count} of {len(points)} points are out of date, because {reason} since "
            "they ran. Give the same command again to renew them.",
            file=sys.stderr,
        )
    return {folder: Outcome("ok", f"out of date: {reason}") for folder, reason in reasons.items()}
