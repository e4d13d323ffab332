import json
import os
import socket
from pathlib import Path

import pandas as pd
import pytest

from railmaint.workbench.execution import _cluster

CELL = """
import os, time
from railmaint import files
years = len(files.published("tehran_costs", "table1"))
run.results(total=rate * float(open(f"{data}/deep/in.txt").read()) + years)
# The first worker to get rate 3 waits there to be killed.
if rate == 3 and label != "a" and not os.path.exists(label):
    with open(label, "w") as note:
        note.write(str(os.getpid()))
    time.sleep(600)
run.results(folder_is_shared=os.path.exists("toy.ipynb"))
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Mismatched versions")
def test_dask_gives_the_local_results_though_a_worker_dies(
    cli, notebook, spawn, wait_until, tmp_path
):
    path = notebook(CELL)
    Path("in/deep").mkdir(parents=True)
    Path("in/deep/in.txt").write_text("10")
    words = ["sweep", path, "--grid", "rate=1,2,3,4,5,6", "-p", "data", "in"]
    assert cli(*words, "--out", "local")[0] == 0

    info, victim = tmp_path / "scheduler.json", tmp_path / "victim"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    spawn("dask", "scheduler", *loopback, "--port", "0", "--scheduler-file", info)
    wait_until(lambda: info.exists() and info.read_text().endswith("}"))
    address = json.loads(info.read_text())["address"]
    # The workers have another version of a library than this process has.
    other = tmp_path / "other" / "pandas-99.0.dist-info"
    other.mkdir(parents=True)
    (other / "METADATA").write_text("Metadata-Version: 2.1\nName: pandas\nVersion: 99.0\n")
    environment = os.environ | {"PYTHONPATH": str(other.parent)}
    workers = []
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        options = [*loopback, "--no-nanny", "--nthreads", "1"]
        workers.append(
            spawn("dask", "worker", address, *options, cwd=tmp_path / name, env=environment)[0]
        )
    sweep, log = spawn(
        "railmaint", *words, "-p", "label", victim, "--scheduler", address, "--out", "dask"
    )
    wait_until(lambda: victim.exists() and victim.read_text())
    (busy,) = [w for w in workers if int(victim.read_text()) in [c.pid for c in w.children(True)]]
    busy.kill()
    assert sweep.wait(180) == 0, log.read_text()

    local, remote = pd.read_csv("local/sweep.csv"), pd.read_csv("dask/sweep.csv")
    assert remote["total"].tolist() == local["total"].tolist() == [12, 22, 32, 42, 52, 62]
    assert local["folder_is_shared"].all()
    assert not remote["folder_is_shared"].any()
    assert all(Path("dask", folder, "report.html").is_file() for folder in remote["folder"])

    victim.unlink()
    again = ["sweep", path, "--grid", "rate=1", "-p", "data", "in", "-p", "label", victim]
    again += ["--out", "dask"]
    assert "1 already finished" in cli(*again, "--scheduler", address)[1]
    assert "the version of pandas was 99.0, and here it is" in cli(*again)[1]

    (last,) = [worker for worker in workers if worker is not busy]
    victim.unlink(missing_ok=True)
    sweep, log = spawn(
        "railmaint", *words, "-p", "label", victim, "--scheduler", address, "--out", "alone"
    )
    wait_until(victim.exists)
    last.kill()
    wait_until(lambda: "No worker is left" in log.read_text())


def test_a_scheduler_that_does_not_answer_gets_a_message(cli, notebook, monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        status, _, error = cli("sweep", notebook(), "--grid", "rate=1", "--scheduler", address)
    assert (status, f"No Dask scheduler answers at {address}" in error) == (2, True)
