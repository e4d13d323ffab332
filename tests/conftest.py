import contextlib
import os
from pathlib import Path

import filelock
import matplotlib
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.workbench._catalogue import open_notebook
from railmaint.workbench._cli import main
from railmaint.workbench.execution import _local
from railmaint.workbench.execution._job import plan
from railmaint.workbench.execution._local import Worker

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def reference():
    """Read a public data set that is under its own licence and so is not in this repository."""
    folder = os.environ.get("RAILMAINT_REFERENCE_DATA")
    if not folder:
        pytest.skip("set RAILMAINT_REFERENCE_DATA to a folder of the public reference data sets")
    return lambda name: pd.read_csv(Path(folder) / f"{name}.csv")


@pytest.fixture(scope="session")
def _warm_workers():
    """A stand-in for `Worker` that outlives a command, which saves each test seconds of imports."""
    idle = []

    class Borrowed:
        def __init__(self):
            self._worker = idle.pop() if idle else Worker()
            self.run = self._worker.run

        def close(self):
            idle.append(self._worker)

    yield Borrowed
    for worker in idle:
        worker.close()


@pytest.fixture(scope="session")
def run_notebook(_warm_workers, tmp_path_factory):
    """Run a notebook, for its results alone unless `full`, and return its run folder."""

    def run(name, /, *, full=False, **values):
        (job,) = plan(open_notebook(str(name)), [values], results_only=not full)
        folder = tmp_path_factory.mktemp(job.name) / "run"
        with contextlib.closing(_warm_workers()) as worker:
            outcome = worker.run(job, folder)
        if outcome.status != "ok":
            raise InputError(outcome.reason)
        return folder

    return run


@pytest.fixture(scope="session")
def reproduced(tmp_path_factory):
    """The folder of one `railmaint reproduce`, shared by all test processes."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    folder = base / "reproduced"
    with filelock.FileLock(base / "reproduced.lock"):
        if not (base / "reproduced.done").exists():
            assert main(["reproduce", "--out", str(folder)]) == 0
            (base / "reproduced.done").touch()
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys, _warm_workers):
    """Call the `railmaint` command in a temporary folder. Returns (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_local, "Worker", _warm_workers)

    def call(*words):
        status = main([str(word) for word in words])
        return (status, *capsys.readouterr())

    return call
