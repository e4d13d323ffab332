import subprocess
import sys
import time
from pathlib import Path

import nbformat
import psutil
import pytest

from railmaint.workbench.execution import _local
from railmaint.workbench.execution._local import Worker

PARAMETERS = """
# A rate. Range: (0, 100]
rate: float = 1.0
steps: int = 2
label: str = "a"
# Input. File
data: str = ""
"""


@pytest.fixture
def notebook(tmp_path):
    """Write a small notebook. A cell is its source, or a (source, tag) pair."""

    def write(*cells, name="toy", parameters=PARAMETERS):
        made = [nbformat.v4.new_markdown_cell("# A toy")]
        opening = "from railmaint.workbench import plain, start\nrun = start(globals())"
        for cell in [(parameters, "parameters"), opening, *cells]:
            source, *tags = (cell,) if isinstance(cell, str) else cell
            made.append(nbformat.v4.new_code_cell(source, metadata={"tags": tags}))
        kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
        path = tmp_path / f"{name}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(nbformat.v4.new_notebook(cells=made, metadata={"kernelspec": kernel}), path)
        return path

    return write


@pytest.fixture
def cold_workers(cli, monkeypatch):
    """Have each command start its own workers, as it does outside the tests."""
    monkeypatch.setattr(_local, "Worker", Worker)


@pytest.fixture
def without_fork(cold_workers, monkeypatch):
    """Have commands start ordinary kernels, as on Windows and macOS."""
    monkeypatch.setenv("RAILMAINT_NO_FORK", "1")


@pytest.fixture
def spawn(tmp_path):
    """Start one of this environment's commands, and kill whatever is left when the test ends."""
    started = []

    def start(command, *words, cwd=tmp_path, **options):
        program = Path(sys.executable).with_name(command)
        log = (tmp_path / f"{command}-{len(started)}.log").open("w")
        with log:
            process = psutil.Popen(
                [program, *map(str, words)],
                cwd=cwd,
                **{"stdout": log, "stderr": subprocess.STDOUT} | options,
            )
        started.append(process)
        return process, Path(log.name)

    yield start
    for process in started:
        if process.poll() is None:
            process.kill()
            process.wait()


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.05)

    return wait
