import contextlib
import os
import shutil
from pathlib import Path

import filelock
import matplotlib
import pandas as pd
import pytest

from railmaint import InputError
from railmaint.workbench._catalogue import known_notebooks, open_notebook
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
def hard_inputs():
    return Path(__file__).parent / "hard_inputs"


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
def _made_once(tmp_path_factory):
    """Have `make` fill a folder of this name, unless one of the test processes has done so."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def folder(name, make):
        with filelock.FileLock(base / f"{name}.lock"):
            if not (base / f"{name}.done").exists():
                shutil.rmtree(base / name, ignore_errors=True)
                make(base / name)
                (base / f"{name}.done").touch()
        return base / name

    return folder


@pytest.fixture(scope="session")
def run_notebook(_warm_workers, _made_once, tmp_path_factory, request):
    """Run a notebook, for its results alone unless `full`, and return its run folder.

    All tests share one run of a bundled notebook with its defaults, so none may change its folder.
    """
    will_reproduce = any("reproduced" in item.fixturenames for item in request.session.items)

    def run(name, /, *, full=False, **values):
        def run_into(folder):
            # A study writes its runs into the working folder.
            cwd = tmp_path_factory.mktemp("study") if name in known_notebooks("studies") else None
            (job,) = plan(open_notebook(str(name)), [values], results_only=not full, cwd=cwd)
            with contextlib.closing(_warm_workers()) as worker:
                outcome = worker.run(job, folder)
            if outcome.status != "ok":
                raise InputError(outcome.reason)
            return folder

        if values or name not in known_notebooks():
            return run_into(tmp_path_factory.mktemp(Path(name).stem) / "run")
        if full and will_reproduce and name in known_notebooks("papers"):
            return request.getfixturevalue("reproduced") / name
        return _made_once(f"{name}-{'full' if full else 'results'}", run_into)

    return run


@pytest.fixture(scope="session")
def reproduced(_made_once):
    """The folder of one `railmaint reproduce`, which all tests share."""

    def reproduce(folder):
        assert main(["reproduce", "--out", str(folder)]) == 0

    return _made_once("reproduced", reproduce)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys, _warm_workers):
    """Call the `railmaint` command in a temporary folder. Returns (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_local, "Worker", _warm_workers)

    def call(*words):
        status = main([str(word) for word in words])
        return (status, *capsys.readouterr())

    return call
