"""A process that imports the scientific stack once, then forks a fresh copy of itself for each job.

A job starts in milliseconds and shares nothing with any other. Jobs arrive as lines of JSON on
standard input, and progress and outcomes leave on standard output. When the input closes, because
the caller has finished or died, the running job is killed.
"""

import contextlib
import gc
import importlib
import json
import logging
import os
import re
import select
import signal
import sys
import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any, NoReturn

import nbformat
import numpy as np
from matplotlib.figure import Figure

from railmaint.workbench.execution import _engine
from railmaint.workbench.execution._execute import execute
from railmaint.workbench.execution._job import Job, Outcome, versions
from railmaint.workbench.notebook._figures import to_png

_GRACE_SECONDS = 2.0


def main() -> None:
    replies = os.dup(1)
    os.dup2(2, 1)  # Whatever a library prints must not be taken for a reply.
    _warm_up()
    for line in sys.stdin:
        request = json.loads(line)
        job, folder = Job(**request["job"]), Path(request["folder"])
        _preload(line)
        launcher = os.getpid()
        child = os.fork()
        if child == 0:
            _run_child(job, folder, replies, launcher)
        outcome = _supervise(child, job.timeout_seconds)
        with contextlib.suppress(BrokenPipeError):
            _send(replies, {"ended": outcome and asdict(outcome)})


def _warm_up() -> None:
    """Do once what every job would otherwise do for itself."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    _engine.shell()
    figure = Figure()
    figure.add_subplot(title="$x$")
    to_png(figure)
    nbformat.validate(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell()]))
    versions()


def _preload(notebook: str) -> None:
    """Import the parts of this package that a notebook's text names."""
    for name in ("failures.plots", "condition.plots", "wear.plots", "files"):
        if re.search(rf"railmaint(\.| import [\w, ]*){name.partition('.')[0]}", notebook):
            # What fails here fails again in the notebook, and is reported there.
            with contextlib.suppress(Exception):
                importlib.import_module(f"railmaint.{name}")
    gc.freeze()


def _send(replies: int, message: dict[str, Any]) -> None:
    # The leading newline ends any line that a killed job left unfinished.
    os.write(replies, f"\n{json.dumps(message)}\n".encode())


def _run_child(job: Job, folder: Path, replies: int, launcher: int) -> NoReturn:
    try:
        os.setpgid(0, 0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=_die_with, args=(launcher,), daemon=True).start()
        np.random.seed()  # noqa: NPY002 (or every job would draw the same unseeded numbers)
        try:
            outcome = execute(job, folder, lambda *now: _send(replies, {"progress": now}))
        except Exception as error:
            outcome = Outcome("failed", f"{type(error).__name__}: {error}")
        _send(replies, {"outcome": asdict(outcome)})
        os._exit(0)
    finally:
        os._exit(1)


def _die_with(launcher: int) -> None:
    while os.getppid() == launcher:
        time.sleep(0.2)
    os.killpg(0, signal.SIGKILL)


def _supervise(child: int, timeout_seconds: float | None) -> Outcome | None:
    """Wait for a job. Returns an outcome only where the job could not send its own."""
    outcome = None
    code = _wait(child, timeout_seconds)
    if code is None:
        outcome = Outcome("timeout", f"stopped at the time limit of {timeout_seconds:g} s")
        os.kill(child, signal.SIGINT)  # Lets it save the notebook with the interrupted cell.
        code = _wait(child, _GRACE_SECONDS)
    elif code:
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        outcome = Outcome("failed", f"the notebook's process died ({cause})")
    _kill_group(child)
    if code is None:
        os.waitpid(child, 0)
    return outcome


def _wait(child: int, seconds: float | None) -> int | None:
    """The child's exit code, or None if it outlives `seconds`."""
    deadline = time.monotonic() + (seconds or float("inf"))
    while time.monotonic() < deadline:
        ended, status = os.waitpid(child, os.WNOHANG)
        if ended:
            return os.waitstatus_to_exitcode(status)
        # The caller writes nothing during a job, so readable input means that it has gone.
        if select.select([sys.stdin], [], [], 0.01)[0]:
            _kill_group(child)
            os._exit(0)
    return None


def _kill_group(child: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(child, signal.SIGKILL)


if __name__ == "__main__":
    main()
    os._exit(0)  # Nothing is left to save, and unloading the libraries takes half a second.
