"""Running one job on a fresh kernel, and writing its run folder."""

import contextlib
import importlib
import json
import os
import pickle
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from railmaint.workbench._catalogue import tags, title
from railmaint.workbench.execution import _provenance
from railmaint.workbench.execution._job import Job, Outcome
from railmaint.workbench.execution._manifest import write_json
from railmaint.workbench.execution._papermill import CellProgress, Execution, cells_to_run, prepare
from railmaint.workbench.execution.kernel._client import Kernel, KernelDiedError
from railmaint.workbench.execution.kernel._exchange import SETTINGS, Observations, Settings
from railmaint.workbench.execution.kernel._start import KernelStarter
from railmaint.workbench.notebook._record import Record


def execute(
    job: Job,
    folder: Path,
    starter: KernelStarter,
    temporary: Path,
    on_progress: CellProgress,
    *,
    may_repeat: bool = True,
) -> Outcome:
    """Run a job into an empty folder. It runs a second time if its data change meanwhile."""
    if not job.results_only:  # Now, while the kernel's parent is busy with its own imports.
        importlib.import_module("railmaint.workbench.reports._report")
    before = _provenance.hash_data(job)
    notebook = prepare(job)
    cells = cells_to_run(notebook, job)
    with _kernel(job, cells, folder, starter, temporary) as kernel:
        observed = _run(
            Execution(notebook, cells, on_progress, together=job.results_only),
            kernel,
            job.timeout_seconds,
        )
    if job.results_only:  # Checking and indenting it would take as long as running a small one.
        (folder / "notebook.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    else:
        nbformat.write(notebook, folder / "notebook.ipynb")
    if isinstance(observed, Outcome):
        return observed
    starter.preload_next_time(observed.modules)
    provenance = _provenance.describe(job, before, observed)
    if may_repeat and not _provenance.data_were_stable(provenance):
        shutil.rmtree(folder)
        folder.mkdir()
        return execute(job, folder, starter, temporary, on_progress, may_repeat=False)
    _write(job, folder, notebook, observed.record, provenance)
    return Outcome("ok")


@contextlib.contextmanager
def _kernel(
    job: Job, cells: list[NotebookNode], folder: Path, starter: KernelStarter, temporary: Path
) -> Iterator[Kernel]:
    injected = [cell.source for cell in cells if "injected-parameters" in tags(cell)]
    declaring = [cell.source for cell in cells if "parameters" in tags(cell)]
    settings = Settings(
        worker_pid=os.getpid(),
        cwd=job.cwd,
        notebook_folder=job.notebook_folder,
        workspace=job.workspace,
        record=Record(folder, job.results_only, job.publish),
        parameter_names=list(job.parameters),
        last_parameter_cell=next(iter(injected + declaring), ""),
    )
    source = "\n".join(cell.source for cell in cells)
    modules = re.findall(r"^(?:from|import) ([\w.]+)", source, re.MULTILINE)
    with tempfile.TemporaryDirectory(dir=temporary, prefix="", ignore_cleanup_errors=True) as name:
        shared = Path(name)
        (shared / SETTINGS).write_bytes(pickle.dumps(settings))
        process = starter.start(shared, modules, draws=not job.results_only)
        with contextlib.closing(Kernel(process, shared)) as kernel:
            yield kernel


def _run(execution: Execution, kernel: Kernel, seconds: float | None) -> Observations | Outcome:
    """What the kernel observed, or the outcome of a failure."""
    out_of_time = threading.Event()

    def stop() -> None:
        out_of_time.set()
        kernel.kill()

    timer = threading.Timer(min(seconds or threading.TIMEOUT_MAX, threading.TIMEOUT_MAX), stop)
    timer.start()
    try:
        failure = execution.run(kernel)
        return Outcome("failed", failure, execution.cell) if failure else kernel.finish()
    except (DeadKernelError, KernelDiedError):
        if out_of_time.is_set():
            outcome = Outcome("timeout", f"stopped at the time limit of {seconds:g} s")
        else:
            outcome = Outcome("failed", f"the notebook's process died ({kernel.cause_of_death()})")
        execution.note_end(f"railmaint: {outcome.reason}")
        return replace(outcome, cell=execution.cell)
    finally:
        timer.cancel()


def _write(
    job: Job, folder: Path, notebook: NotebookNode, record: Record, provenance: dict[str, Any]
) -> None:
    write_json(folder / "results.json", record.results)
    write_json(
        folder / "summary.json",
        {
            "title": title(notebook),
            "citation": record.citation,
            "what_if": record.what_if,
            "finding": record.finding,
            "key_figure": record.key_figure,
            "alt": record.alt_texts.get(record.key_figure, ""),
            "discrepancies": record.discrepancies,
            "claims": [asdict(claim) for claim in record.claims.values()],
        },
    )
    if record.for_article:
        _write_for_article(folder, record)
    if not record.results_only:
        from railmaint.workbench.reports._report import render_report

        report = render_report(notebook, record, provenance, has_index=job.has_index)
        (folder / "report.html").write_text(report, encoding="utf-8")
    write_json(folder / "run.json", provenance)


def _write_for_article(folder: Path, record: Record) -> None:
    """Only now, so that no displayed table takes the name of one that the notebook saved."""
    from railmaint.workbench.notebook._publish import free_name, table_files

    (folder / "tables").mkdir(exist_ok=True)
    for wanted, (frame, caption, digits, max_rows) in record.for_article.items():
        taken = {path.stem.lower() for path in (folder / "tables").iterdir()}
        name = free_name(f"{wanted}_shown" if wanted in taken else wanted, taken)
        for path, content in table_files(frame, caption, digits, max_rows, name).items():
            (folder / path).write_bytes(content)
