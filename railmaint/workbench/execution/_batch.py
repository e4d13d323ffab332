"""Running jobs into their final folders, with progress shown."""

import contextlib
import shutil
import sys
from collections.abc import Callable, Generator, Iterator, Mapping
from pathlib import Path

from tqdm import tqdm

from railmaint import InputError
from railmaint.workbench.execution import _folders
from railmaint.workbench.execution._job import Job, Outcome
from railmaint.workbench.execution._local import Progress
from railmaint.workbench.execution._manifest import Owner

Backend = Callable[[Mapping[Path, Job], Progress], Generator[tuple[Path, Outcome], None, None]]
"""Runs each job into its folder, and yields each as it ends."""
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"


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
    bar = tqdm(
        total=len(jobs),
        desc=f"0/{len(jobs)}",
        bar_format=_BAR,
        mininterval=0.1 if sys.stderr.isatty() else 5.0,  # A log keeps every redraw.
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


def describe_failure(name: str, folder: Path, outcome: Outcome) -> str:
    partial = folder / _folders.PARTIAL_NOTEBOOK
    where = f"\nThe notebook up to that point is {partial}" if partial.is_file() else ""
    return f"{name} failed: {outcome.reason}{where}"
