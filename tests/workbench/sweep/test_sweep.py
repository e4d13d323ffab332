import errno
import os
import re
import signal
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest

from railmaint.files import example
from railmaint.workbench import _text
from railmaint.workbench.sweep import _report

COUNTED = """
with open("calls", "a") as calls:
    calls.write(f"{rate}\\n")
run.results(total=rate * steps)
"""
# Points above rate 2 start a process of their own, then wait until the file `go` exists.
WAITING = """
import os, subprocess, time
if rate > 2 and not os.path.exists("go"):
    subprocess.Popen(["sleep", "600"])
    open("waiting", "w")
    time.sleep(600)
"""


def calls():
    return sorted(map(float, Path("calls").read_text().split()))


def test_a_grid_is_tabulated_and_plotted_and_failures_do_not_stop_it(cli, notebook):
    path = notebook(COUNTED, "assert (rate, steps) != (2, 3), '=boom <b>'")
    grid = ["--grid", "rate=1,2", "--grid", "steps=3,4", "-p", "label", "=x"]
    status, _, error = cli("sweep", path, *grid, "--out", "out")
    assert (status, "1 of 4 points failed" in error) == (1, True)
    table = pd.read_csv("out/sweep.csv")
    assert list(table) == ["rate", "steps", "label", "status", "total", "reason", "folder"]
    assert table["status"].tolist() == ["ok", "ok", "failed", "ok"]
    assert table["total"].dropna().tolist() == [3, 4, 8]
    assert set(table["label"]) == {"'=x"}
    assert "boom" in table["reason"][2]
    index = Path("out/index.html").read_text()
    assert "total ranges from 3 to 8 over rate and steps" in index
    assert "<b>" not in index
    for folder, status in zip(table["folder"], table["status"], strict=True):
        link = f"{folder}/{'report.html' if status == 'ok' else 'failed.ipynb'}"
        assert link in index
        assert Path("out", link).is_file()


def test_a_file_lists_points_and_crosses_them_with_its_grid(cli, notebook):
    notebook(COUNTED)
    Path("s.yaml").write_text(
        "notebook: toy.ipynb\ngrid: {label: [007, no]}\npoints:\n- {rate: 2}\n- {rate: 3, steps: 5}"
    )
    assert cli("sweep", "-f", "s.yaml", "--results-only", "--out", "out")[0] == 0
    table = pd.read_csv("out/sweep.csv", dtype={"label": str})
    assert table["label"].tolist() == ["007", "no"] * 2
    assert table["total"].tolist() == [4, 4, 15, 15]
    assert "4 already finished" in cli("sweep", "s.yaml", "--results-only", "--out", "out")[1]


def test_list_values_and_results_named_like_parameters(cli, notebook):
    path = notebook("run.results(xs=sum(xs), status=1)", parameters="xs: list[float] = []")
    assert cli("sweep", path, "--grid", "xs=[1,2],[3,4]", "--out", "out")[0] == 0
    table = pd.read_csv("out/sweep.csv")
    assert table[["xs", "result_xs", "status"]].to_numpy().tolist() == [
        ["[1.0, 2.0]", 3, "ok"],
        ["[3.0, 4.0]", 7, "ok"],
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--grid", "rate=1,2,x"], "not 'x'"),
        (["--grid", "rate=1,200"], "must lie in"),
        (["--grid", "rat=1"], "Did you mean rate?"),
        (["--grid", "rate"], "KEY=V1,V2"),
        (["--grid", "rate=1", "--grid", "rate=2"], "twice"),
        (["--grid", "rate=1", "-p", "rate", "2"], "two ways"),
        ([], "nothing to sweep"),
        ([f"--grid={k}={'1,' * 999}1" for k in ("rate", "steps", "label")], "1,000,000,000 points"),
        (["--grid", "rate=1,2,3", "--max-points", "2"], "--max-points 3"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(cli, notebook, words, message):
    status, _, error = cli("sweep", notebook(COUNTED), *words, "--out", "out")
    assert (status, Path("calls").exists(), Path("out").exists()) == (2, False, False)
    assert message in error


def test_a_point_over_its_time_limit_is_stopped_and_the_rest_go_on(cli, notebook):
    path = notebook(WAITING, COUNTED)
    words = ["--grid", "rate=3,1", "--jobs", "1", "--timeout", "4", "--results-only"]
    assert cli("sweep", path, *words, "--out", "out")[0] == 1
    table = pd.read_csv("out/sweep.csv")
    assert table["status"].tolist() == ["timeout", "ok"]
    cells = nbformat.read(Path("out", table["folder"][0], "failed.ipynb"), as_version=4).cells
    assert "time limit" in cells[-2].outputs[-1].text


def test_no_state_passes_between_points(cli, notebook):
    cell = """
import os, numpy as np
run.results(leak=hasattr(np, "mark") or "MARK" in os.environ or "mark" in globals())
run.results(draw=np.random.rand())
np.mark = mark = os.environ["MARK"] = "x"
"""
    assert cli("sweep", notebook(cell), "--grid", "rate=1,2,3", "--jobs", "1", "--out", "o")[0] == 0
    table = pd.read_csv("o/sweep.csv")
    assert not table["leak"].any()
    assert table["draw"].is_unique


@pytest.mark.slow
def test_two_hundred_points_all_start(cli, notebook):
    grid = [
        f"--grid={k}={','.join(map(str, range(1, n + 1)))}"
        for k, n in [("rate", 20), ("steps", 10)]
    ]
    assert cli("sweep", notebook(COUNTED), *grid, "--results-only", "--out", "out")[0] == 0
    table = pd.read_csv("out/sweep.csv")
    assert len(table) == 200
    assert table["total"].equals(table["rate"] * table["steps"])


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("stop", "forks"),
    [
        (signal.SIGINT, True),
        pytest.param(signal.SIGTERM, True, marks=pytest.mark.slow),
        pytest.param(signal.SIGKILL, True, marks=pytest.mark.slow),
        pytest.param(signal.SIGKILL, False, marks=pytest.mark.slow),
    ],
)
def test_a_stopped_sweep_loses_nothing_and_leaves_nothing(
    cli, notebook, spawn, wait_until, tmp_path, stop, forks
):
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    environment = os.environ | {"TMPDIR": str(temporary), "RAILMAINT_NO_FORK": "" if forks else "1"}
    words = [
        "sweep",
        notebook(WAITING, COUNTED),
        "--grid",
        "rate=1,2,3,4",
        "--jobs",
        "1",
        "--out",
        "out",
    ]
    process, log = spawn("railmaint", *words, env=environment)
    wait_until(lambda: Path("waiting").exists() and len(list(Path("out").glob("*/run.json"))) == 2)

    status, _, error = cli(*words)
    assert (status, "Another railmaint command is writing to out" in error) == (2, True)

    family = process.children(recursive=True)
    assert len(family) == 3 + forks  # The worker, a warm parent, the kernel and its subprocess.
    process.send_signal(stop)
    assert process.wait(60) == (-stop if stop == signal.SIGKILL else 130)
    wait_until(lambda: not any(map(alive, family)))
    assert "Traceback" not in log.read_text()
    assert not list(temporary.iterdir())
    if stop != signal.SIGKILL:
        assert pd.read_csv("out/sweep.csv")["status"].tolist() == ["ok", "ok", "pending", "pending"]

    Path("go").touch()
    assert cli(*words)[0] == 0
    assert calls() == [1, 2, 3, 4]


def test_a_sweep_runs_though_nobody_reads_what_it_prints(notebook, spawn):
    reader, writer = os.pipe()
    os.close(reader)
    words = ["sweep", notebook("run.results(x=rate)"), "--grid", "rate=2", "--results-only"]
    process, log = spawn("railmaint", *words, "--out", "out", stdout=writer, stderr=writer)
    os.close(writer)
    assert process.wait(120) == 0
    assert pd.read_csv(log.with_name("out") / "sweep.csv")["x"].tolist() == [2]


def test_a_full_disk_is_a_failure_that_names_the_path(cli, notebook, monkeypatch):
    def write_csv(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(_report, "write_csv", write_csv)
    words = ["sweep", notebook(COUNTED), "--grid", "rate=1", "--results-only", "--out", "my out"]
    status, _, error = cli(*words)
    assert (status, "my out: No space left on device" in error) == (1, True)
    monkeypatch.setattr(_report, "write_csv", _text.write_csv)
    assert "1 already finished" in cli(*words)[1]


def test_mappings_can_be_swept_and_a_computed_default_is_tabulated(cli, notebook):
    declared = "limits: dict[str, float] = {}\nrate: float = 1 / 4"
    notebook("run.results(x=rate * sum(limits.values()))", parameters=declared)
    Path("s.yaml").write_text("points: [{rate: 2}, {}]")
    words = ["toy.ipynb", "-f", "s.yaml", "--grid", "limits={a: 1, b: 3},{a: 8}", "--out", "out"]
    assert cli("sweep", *words, "--results-only")[0] == 0
    table = pd.read_csv("out/sweep.csv")
    assert table[["rate", "x"]].to_numpy().tolist() == [[2, 8], [2, 16], [0.25, 1], [0.25, 2]]
    assert "4 already finished" in cli("sweep", *words, "--results-only")[1]


def test_a_sweep_on_example_data_says_so(cli):
    words = ["failures", "--grid", "failure_cost=10", "--results-only", "--out", "out"]
    assert cli("sweep", *words)[0] == 0
    assert "Simulated example data" in Path("out/index.html").read_text()


def test_an_example_that_is_given_by_its_path_is_marked_too(cli, notebook):
    Path("own.csv").touch()
    for files, mark in [
        ("own.csv", None),
        (example("wear"), "Simulated example data"),
        (f"own.csv,{example('wear')}", "Simulated example data at some points"),
    ]:
        cli("sweep", notebook(), "--grid", f"data={files}", "--results-only", "--out", "out")
        found = re.search(r"Simulated[^.]*", Path("out/index.html").read_text())
        assert (found and found[0]) == mark
