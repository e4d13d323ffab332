"""Running one job in this process and writing its run folder."""

import os
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import nbformat
import papermill

from railmaint import _workspace
from railmaint.workbench._catalogue import title
from railmaint.workbench.execution import _engine
from railmaint.workbench.execution._folders import write_json
from railmaint.workbench.execution._job import Job, Outcome
from railmaint.workbench.notebook._record import Record, collecting
from railmaint.workbench.reports._report import render_report

_SKIPPED_FOR_RESULTS = {"presentation", "solution", "starter"}
_USERS_FAULT = ("InputError", "NoEstimateError")


def execute(job: Job, folder: Path, on_progress: Callable[[float, str], None]) -> Outcome:
    """Run a job into an empty folder. This changes the process for good: use it for nothing else.

    `on_progress` gets the share of cells done and a word on the work within the current cell.
    """
    os.chdir(job.cwd)
    os.environ[_workspace.VARIABLE] = job.workspace
    sys.path.insert(0, "")  # As in Jupyter, modules in the working folder can be imported.
    share = 0.0

    def on_cell(done: int, total: int) -> None:
        nonlocal share
        share = done / total
        on_progress(share, "")

    record = Record(folder, job.results_only, lambda detail: on_progress(share, detail))
    collecting.set(record)
    try:
        executed = papermill.execute_notebook(
            nbformat.from_dict(job.content),
            None,
            parameters=job.given,
            engine_name=_engine.NAME,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            save_to=folder / "notebook.ipynb",
            skip_tags=_SKIPPED_FOR_RESULTS if job.results_only else set(),
            on_cell=on_cell,
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in _USERS_FAULT:
            return Outcome("failed", error.evalue)
        message = error.evalue.strip().partition("\n")[0][:300]
        return Outcome("failed", f"cell [{error.exec_count}] raised {error.ename}: {message}")
    nbformat.write(executed, folder / "notebook.ipynb")
    write_json(folder / "results.json", record.results)
    write_json(
        folder / "summary.json",
        {
            "title": title(executed),
            "citation": record.citation,
            "what_if": record.what_if,
            "finding": record.finding,
            "key_figure": record.key_figure,
            "alt": record.alt_texts.get(record.key_figure, ""),
            "discrepancies": record.discrepancies,
            "claims": [asdict(claim) for claim in record.claims.values()],
        },
    )
    if not job.results_only:
        report = render_report(executed, record, job.provenance())
        (folder / "report.html").write_text(report, encoding="utf-8")
    write_json(folder / "run.json", job.provenance())
    return Outcome("ok")
