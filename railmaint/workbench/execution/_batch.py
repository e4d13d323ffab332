"""Running jobs into their final folders, with progress shown."""

import contextlib
import re
import shutil
import sys
from collections.abc import Callable, Generator, Iterator, Mapping
from pathlib import Path
from typing import Any

from tqdm import tqdm

from railmaint import InputError
from railmaint.workbench._catalogue import Notebook
from railmaint.workbench.execution import _folders
from railmaint.workbench.execution._job import Job, Outcome, plan
from railmaint.workbench.execution._local import Progress, run_locally
from railmaint.workbench.execution._manifest import Owner

Backend = Callable[[Mapping[Path, Job], Progress], Generator[tuple[Path, Outcome], None, None]]
"""Runs each job into its folder, and yields each as it ends."""
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"


def run_one(
    notebook: Notebook,
    values: Mapping[str, Any],
    out: Path | None,
    results_only: bool,
    publish: bool,
    timeout: float | None,
    cwd: Path | None,
) -> tuple[Path, Outcome]:
    """Run a notebook once on this machine. Returns its folder, and how it ended."""
    if results_only and publish:
        raise InputError("A run for results only draws nothing to publish. Choose one of the two.")
    (job,) = plan(notebook, [values], results_only, timeout, cwd, publish=publish)
    out = out or Path("reports", "runs", notebook.name)
    with _folders.writing_to(out) as output:
        (ended,) = run_all({out: job}, output, "run", run_locally)
    return ended


def run_all(
    jobs: Mapping[Path, Job], output: _folders.Output, command: str, backend: Backend
) -> Iterator[tuple[Path, Outcome]]:
    """Run each job and yield its folder once the run, or a failure's notebook, stands there."""
    if not jobs:
        return
    for folder in jobs:
        _folders.refuse_foreign_files(folder, (*_folders.RUN_FILES, _folders.PARTIAL_NOTEBOOK))
    targets = {output.scratch / str(number): folder for number, folder in enumerate(jobs)}
    shares: dict[int, float] = {}
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    bar = tqdm(
        total=len(jobs),
        desc=f"0/{len(jobs)}",
        bar_format=_BAR,
        file=sys.stdout if in_notebook else sys.stderr,  # Jupyter shows standard error in red.
        mininterval=0.1 if in_notebook or sys.stderr.isatty() else 5.0,  # A log keeps every redraw.
        miniters=0,
        smoothing=0,
    )

    def advance(job: Job, share: float, detail: str) -> None:
        shares[id(job)] = share
        bar.set_postfix_str(f"{job.name} {detail}".strip(), refresh=False)
        bar.update(min(sum(shares.values()), len(jobs)) - bar.n)

    running = backend({work: jobs[folder] for work, folder in targets.items()}, advance)
    with bar, contextlib.closing(running):
        for ended, (work, outcome) in enumerate(running, 1):
            folder = targets[work]
            outcome = _store(output, work, folder, Owner.of(command, jobs[folder]), outcome)
            bar.set_description_str(f"{ended}/{len(jobs)}", refresh=False)
            advance(jobs[folder], 1.0, "")
            yield folder, outcome


def _store(
    output: _folders.Output, work: Path, folder: Path, owner: Owner, outcome: Outcome
) -> Outcome:
    """Move a finished run, or a failed run's notebook, from `work` to `folder`."""
    if outcome.status == "ok":
        try:
            output.publish_run(work, folder, owner)
        except InputError as error:
            outcome = Outcome("failed", str(error))
    if outcome.status != "ok":
        output.keep_partial(work, folder, owner)
    shutil.rmtree(work, ignore_errors=True)
    return outcome


def describe_failure(name: str, folder: Path, outcome: Outcome, *, name_cell: bool = False) -> str:
    partial = folder / _folders.PARTIAL_NOTEBOOK
    where = f"\nThe notebook up to that point is {partial}" if partial.is_file() else ""
    cell = f" in {outcome.cell}" if name_cell and outcome.cell else ""
    reason = re.sub(r"^cell \[\d+\] raised ", "", outcome.reason) if cell else outcome.reason
    return f"{name} failed{cell}: {reason}{where}"
