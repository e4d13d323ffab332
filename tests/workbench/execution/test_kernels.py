"""A user's notebook behaves as it does in Jupyter, on forked kernels and on ordinary ones."""

import json
import os
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from railmaint.workbench.execution.kernel._start import can_fork

PARAMETERS = """
import datetime as dt
third: float = 1 / 3
since: dt.date = dt.date(2020, 1, 1)
until: dt.date = dt.date(2030, 1, 1)
"""
CELLS = [
    "import beside\nassert type(get_ipython()).__name__ == 'ZMQInteractiveShell'",
    ("1 / 0", "raises-exception"),
    "import asyncio\ntask = asyncio.ensure_future(asyncio.sleep(0.01, 'awaited'))",
    "run.results(task=await task, beside=beside.VALUE, year=since.year)",
    "import subprocess, sys\nsubprocess.run(['echo'], stdout=sys.stdout, check=True);",
    "import numpy as np\nfrom IPython.display import JSON\nJSON({'count': np.int64(3)})",
    "handle = display('first', display_id=True)",
    "handle.update('second')",
    "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
    "left_open = open('note.txt', 'w')\nleft_open.write('kept');",
    "import atexit, pathlib\natexit.register(pathlib.Path('exited').touch);",
    "import os\nos.system('echo from-$((1+1))');",
]


@pytest.mark.parametrize("forks", [True, False])
def test_a_notebook_behaves_as_in_jupyter(cli, notebook, request, forks):
    if not forks:
        request.getfixturevalue("without_fork")
    where = "import psutil\nrun.results(forked='_warm_parent' in str(psutil.Process().cmdline()))"
    path = notebook(where, *CELLS, name="sub/own", parameters=PARAMETERS)
    path.with_name("beside.py").write_text("VALUE = 7")
    status, _, error = cli("run", "sub/own.ipynb", "-p", "since", "2021-03-04", "--out", "out")
    assert status == 0, error

    results = json.loads(Path("out/results.json").read_text())
    assert results == {"forked": forks, "task": "awaited", "beside": 7, "year": 2021}
    provenance = json.loads(Path("out/run.json").read_text())
    assert provenance["parameters"] == {
        "third": 1 / 3,
        "since": "2021-03-04",
        "until": "2030-01-01",
    }
    assert list(provenance["file_hashes"]) == ["beside.py"]
    cells = nbformat.read("out/notebook.ipynb", as_version=4).cells[-len(CELLS) :]
    outputs = [cell.outputs for cell in cells]
    assert outputs[1][0].ename == "ZeroDivisionError"
    assert outputs[5][0].data["application/json"] == {"count": 3}
    assert ([output.data["text/plain"] for output in outputs[6]], outputs[7]) == (["'second'"], [])
    assert "image/png" in outputs[8][0].data
    assert outputs[11][0].text == "from-2\n"
    assert Path("note.txt").read_text() == "kept"
    assert Path("exited").exists()


@pytest.mark.skipif(not can_fork(), reason="kernels are forked on Linux only")
def test_a_kernel_is_forked_from_a_process_with_one_thread(run_notebook, notebook):
    cell = "import psutil, pyarrow\nrun.results(threads=psutil.Process().parent().num_threads())"
    folder = run_notebook(notebook(cell))
    assert json.loads((folder / "results.json").read_text()) == {"threads": 1}


def test_a_date_arrives_as_a_date_without_railmaint_in_the_notebook(run_notebook, notebook):
    declared = "import datetime, pandas\nday: datetime.date = None\nat: pandas.Timestamp = None"
    path = notebook("assert (day.month, at.day_name()) == (3, 'Friday')", parameters=declared)
    content = nbformat.read(path, as_version=4)
    del content.cells[2]
    nbformat.write(content, path)
    folder = run_notebook(path, day="2021-03-04", at="2021-03-05")
    assert json.loads((folder / "run.json").read_text())["parameters"]["day"] == "2021-03-04"


def test_cwd_is_where_the_notebook_and_its_parameters_find_files(cli, notebook):
    path = notebook("run.results(sum=int(open('a').read()) + int(open(data).read()))", name="sub/n")
    path.with_name("a").write_text("1")
    path.with_name("b").write_text("2")
    words = ["run", path, "-p", "data", "b", "--results-only", "--out", "out"]
    assert cli(*words)[0] == cli(*words, "--cwd", "nowhere")[0] == 2
    assert cli(*words, "--cwd", "sub")[0] == 0
    assert json.loads(Path("out/results.json").read_text()) == {"sum": 3}


def test_an_odd_output_does_not_stop_a_report(run_notebook, notebook):
    bundles = "{}, {'application/pdf': b'%'}, {'text/html': None, 'text/plain': 'sho' + 'wn'}"
    folder = run_notebook(notebook(f"display({bundles}, raw=True)"), full=True)
    assert "shown" in (folder / "report.html").read_text()


@pytest.mark.parametrize("leave", ["raise SystemExit(0)", "exit()"])
def test_exiting_with_zero_ends_a_notebook_early(run_notebook, notebook, leave):
    folder = run_notebook(notebook("run.results(x=1)", leave, "run.results(x=2)"))
    assert json.loads((folder / "results.json").read_text()) == {"x": 1}


def test_a_flood_of_output_is_all_kept(run_notebook, notebook):
    folder = run_notebook(notebook("for i in range(1500):\n    print(i, flush=True)"))
    (output,) = nbformat.read(folder / "notebook.ipynb", as_version=4).cells[-1].outputs
    assert output.text.split() == [str(i) for i in range(1500)]


@pytest.mark.slow
def test_where_fork_is_missing_failures_cost_one_point_each(
    cli, notebook, cold_workers, monkeypatch
):
    monkeypatch.delattr(os, "fork")
    cell = """
import ipywidgets, os, psutil, time
assert "_warm_parent" not in str(psutil.Process().cmdline())
if rate == 1:
    os._exit(3)
if rate == 2:
    time.sleep(600)
if rate == 3:
    ipywidgets.interact(lambda x: 1 / 0, x=1)
"""
    words = ["--grid", "rate=1,2,3,4", "--timeout", "30", "--results-only", "--out", "out"]
    assert cli("sweep", notebook(cell), *words)[0] == 1
    table = pd.read_csv("out/sweep.csv")
    assert table["status"].tolist() == ["failed", "timeout", "failed", "ok"]
    assert "exit status 3" in table["reason"][0]
    assert "ZeroDivisionError" in table["reason"][2]
