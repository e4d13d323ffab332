"""Running, sweeping and collecting notebooks from Python."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
import scrapbook

from railmaint import InputError
from railmaint.workbench import NotebookError, read_results, run_notebook, sweep_notebook

pytestmark = pytest.mark.usefixtures("cli")
REPORTS = """
import datetime as dt, pandas as pd
run.results(total=rate * steps, code="012", day=dt.date(2030, 1, 2), gone=None, rate=True)
run.save("rows", pd.DataFrame({"name": ["=1+1", "NA"], "x": [0.1, 1 / 3]}))
run.finding(f"The total is **{rate * steps:g}**.")
"""
RESULTS = {"total": 6.0, "code": "012", "day": "2030-01-02", "gone": None, "rate": True}


def test_a_run_has_its_results_and_tables_and_displays_as_its_finding(notebook):
    with ThreadPoolExecutor() as threads:  # Not only the main thread may call it.
        run = threads.submit(
            run_notebook, notebook(REPORTS), {"rate": np.float64(3)}, out="o"
        ).result()
    assert (run.results, run.folder) == (RESULTS, Path("o"))
    assert run.tables["rows"].to_dict("list") == {"name": ["=1+1", "NA"], "x": [0.1, 1 / 3]}
    assert (repr(run), run._repr_markdown_()) == ("The total is 6.", "The total is **6**.")


@pytest.mark.parametrize("results_only", [False, True])
@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("x = 1 / 0", "ZeroDivisionError: division by zero"),
        ("from railmaint import InputError as E\nraise E('Mend row 3.')", "Mend row 3."),
    ],
)
def test_a_failed_run_names_the_cell_and_the_cause(notebook, cell, cause, results_only):
    with pytest.raises(NotebookError) as caught:
        run_notebook(notebook("pass", cell, "pass"), out="o", results_only=results_only)
    assert f"in cell [4], `{cell.splitlines()[0]}`: {cause}" in str(caught.value)
    assert read_results("o")["status"].tolist() == ["failed"]


def test_a_sweep_returns_its_table_and_shares_its_folder_with_the_command(cli, notebook):
    path = notebook("assert rate < 3\nrun.results(total=rate * steps)")
    options = {"out": "o", "results_only": True}
    table = sweep_notebook(
        path,
        {"label": "x"},
        grid={"rate": np.arange(1, 4)},
        points=pd.DataFrame({"steps": [5]}),
        **options,
    )
    assert table["status"].tolist() == ["ok", "ok", "failed"]
    pd.testing.assert_frame_equal(table, pd.read_csv("o/sweep.csv"))
    words = ["--grid", "rate=1,2", "-p", "steps", 5, "-p", "label", "x", "--results-only"]
    assert "2 already finished" in cli("sweep", path, *words, "--out", "o")[1]
    with pytest.raises(NotebookError, match=r"Every point failed.*AssertionError"):
        sweep_notebook(path, sample={"rate": "uniform(5, 6)"}, draws=2, **options)
    with pytest.raises(InputError, match="must list at least one value"):
        sweep_notebook(path, grid={"label": "abc"})


def test_plain_papermill_leaves_results_that_scrapbook_and_read_results_find(notebook):
    marks = [("run.check(1, 2)", "starter"), ("run.check(2, 2)", "solution"), "run.check(3, 3)"]
    path = notebook(REPORTS, *marks)
    papermill = Path(sys.executable).with_name("papermill")
    subprocess.run([papermill, path, "b.ipynb", "-p", "rate", "3"], check=True, capture_output=True)
    scraps = scrapbook.read_notebook("b.ipynb").scraps
    assert {name: scrap.data for name, scrap in scraps.items()} == RESULTS | {"passed": True}

    run_notebook(path, {"steps": 7, "label": "12"}, out="a", results_only=True)
    table = read_results(["b.ipynb", Path("a"), "a/notebook.ipynb", path])
    assert table["path"].tolist() == ["b.ipynb", "a", str(Path("a/notebook.ipynb")), str(path)]
    assert table["status"].tolist() == ["ok", "ok", "ok", "not run"]
    assert table[["rate", "steps", "label"]].to_numpy().tolist()[:3] == [
        [3, 2, "a"],
        [1, 7, "12"],
        [1, 7, "12"],
    ]
    assert table["total"].tolist()[:3] == [6, 7, 7] and table["result_rate"][0] is True
    assert table.filter(like="passed").iloc[0].to_dict() == {"passed_1": False, "passed_2": True}


def test_a_folder_stands_for_its_notebooks_and_a_damaged_one_is_named(notebook):
    for name in ("in/b", "in/a/work", "in/.ipynb_checkpoints/b-checkpoint"):
        notebook(name=name)
    assert [Path(path).stem for path in read_results("in")["path"]] == ["work", "b"]
    Path("in/c.ipynb").write_text("{")
    with pytest.raises(InputError, match=r"c\.ipynb is not a Jupyter notebook"):
        read_results("in")
    with pytest.raises(InputError, match="There is no notebook or folder"):
        read_results(["nowhere"])


def test_cells_that_are_sent_together_show_what_they_show_one_by_one(notebook):
    cells = [
        "print('a')\n1 + 1",
        "from IPython.display import clear_output, display\nprint('b')\nclear_output()\nprint('c')",
        ("1 / 0", "raises-exception"),
        "import asyncio\nawait asyncio.sleep(0)\nhandle = display('old', display_id=True)",
        "handle.update('new')\n%precision 2\nIn[3]",
        "exit()",
        "print('never')",
    ]
    shown = []
    for results_only in (False, True):
        folder = run_notebook(
            notebook(*cells), out=str(results_only), results_only=results_only
        ).folder
        executed = nbformat.read(folder / "notebook.ipynb", as_version=4)
        nbformat.validate(executed)
        shown.append(
            [
                (
                    cell.execution_count,
                    [
                        o.get("ename") or o.get("text") or o.data
                        for o in cell.outputs
                        if o.get("name") != "stderr"
                    ],
                )
                for cell in executed.cells[1:]
            ]
        )
    assert shown[0] == shown[1]
    assert "'new'" in json.dumps(shown[1]) and shown[1][-1] == (None, [])
