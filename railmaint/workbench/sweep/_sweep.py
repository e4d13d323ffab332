"""`railmaint sweep`: run the points that are not yet finished, then tabulate them all."""

import contextlib
import sys
from collections.abc import Sequence
from pathlib import Path

from railmaint.workbench.execution import _folders
from railmaint.workbench.execution._batch import Backend, run_all
from railmaint.workbench.execution._job import Job, Outcome, digest
from railmaint.workbench.sweep import _report

_FAILURES_SHOWN = 5


def sweep(jobs: Sequence[Job], swept: Sequence[str], out: Path, backend: Backend) -> int:
    """Bring `out` up to date with the jobs. Returns the exit status."""
    # A point's folder is named by its parameters alone, so it survives any change to the grid.
    points = {out / f"point-{digest([job.name, job.parameters])[:10]}": job for job in jobs}
    with _folders.writing_to(out) as scratch:
        _folders.refuse_strangers(out, _report.FILES)
        outcomes = {folder: Outcome("ok") for folder, job in points.items() if _done(folder, job)}
        todo = {folder: job for folder, job in points.items() if folder not in outcomes}
        skipped = f"{len(outcomes)} already finished"
        repeats = (
            f" ({len(jobs) - len(points)} repeats left out)" if len(jobs) > len(points) else ""
        )
        print(f"{len(points)} points{repeats}: {skipped}, {len(todo)} to run.", flush=True)
        try:
            with contextlib.closing(run_all(todo, scratch, backend)) as running:
                for folder, outcome in running:
                    outcomes[folder] = outcome
        finally:
            # After Ctrl-C too, the table shows what has finished.
            if outcomes:
                _report.write(points, outcomes, swept, scratch / "index")
                _folders.publish(scratch / "index", out, replace_all=False)
    failed = [folder for folder in points if outcomes[folder].status != "ok"]
    for folder in failed[:_FAILURES_SHOWN]:
        where = ", ".join(f"{name}={points[folder].parameters[name]}" for name in swept)
        print(f"Failed at {where}: {outcomes[folder].reason}", file=sys.stderr)
    if failed:
        print(f"{len(failed)} of {len(points)} points failed: see sweep.csv.", file=sys.stderr)
    print(f"Open {out / 'index.html'}")
    return 1 if failed else 0


def _done(folder: Path, job: Job) -> bool:
    """Whether the folder holds this very job's results. A full run serves for results only."""
    stored, wanted = _folders.read_json(folder / "run.json"), job.provenance()
    if not isinstance(stored, dict) or _folders.read_json(folder / "results.json") is None:
        return False
    if not _folders.is_whole(folder) or (stored.get("results_only") and not job.results_only):
        return False
    return all(stored.get(key) == wanted[key] for key in wanted if key != "results_only")
