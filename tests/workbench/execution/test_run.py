import hashlib
import json
import signal
from pathlib import Path

import nbformat
import pytest

from railmaint import InputError

FULL = """
import matplotlib.pyplot as plt
import pandas as pd
run.results(total=rate * steps, label=label)
run.save("rows", pd.DataFrame({"label": [label]}))
run.say(plain(label))
figure, ax = plt.subplots()
run.figure(figure, "key", alt="Empty axes")
run.finding("The finding.", figure="key")
"""


def visible(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(p.relative_to(folder)): p.read_bytes() for p in paths if p.name[0] != "."}


def test_a_run_writes_its_folder_and_keeps_text_as_text(cli, notebook):
    label = '=<script>"{x}\\\n$ریل$'
    Path("in.csv").write_text("x\n1\n")
    Path("p.yaml").write_text("rate: 5\nsteps: 3\n")
    out = Path("out {x} ریل")
    words = ["-f", "p.yaml", "-p", "rate", "1e-1", "-p", "label", label, "-p", "data", "in.csv"]
    assert cli("run", notebook(FULL), *words, "--out", out)[0] == 0
    files = visible(out)
    assert {"notebook.ipynb", "figures/key.png"} < set(files)
    assert json.loads(files["results.json"]) == {"total": pytest.approx(0.3), "label": label}
    provenance = json.loads(files["run.json"])
    assert provenance["format_version"] == 1
    assert provenance["parameters"] == {"rate": 0.1, "steps": 3, "label": label, "data": "in.csv"}
    assert provenance["input_hashes"] == {"data": hashlib.sha256(b"x\n1\n").hexdigest()}
    assert files["tables/rows.csv"].startswith(b"label\n\"'=")
    report = files["report.html"].decode()
    assert "<script" not in report
    assert report.index("The finding.") < report.index("<details")
    nbformat.validate(nbformat.read(out / "notebook.ipynb", as_version=4))


def test_a_wrong_parameter_stops_everything_before_it_starts(cli, notebook):
    status, _, error = cli("run", notebook(), "-p", "rat", "2", "--out", "out")
    assert (status, "Did you mean rate?" in error, Path("out").exists()) == (2, True, False)
    assert "must lie in" in cli("run", notebook(), "-p", "rate", "-1e-3")[2]


def test_a_failure_keeps_the_earlier_report_and_a_success_only_replaces_ours(cli, notebook):
    assert cli("run", notebook(FULL), "--out", "out")[0] == 0
    Path("out/tables/mine.csv").write_text("mine")
    before = visible("out")
    status, _, error = cli("run", notebook(FULL, "print('here')", "1 / 0"), "--out", "out")
    assert (status, "ZeroDivisionError" in error, "Traceback" in error) == (1, True, False)
    after = visible("out")
    assert b"here\\n" in after.pop("failed.ipynb")
    assert after == before
    assert cli("run", notebook(), "--out", "out")[0] == 0
    assert {name for name in visible("out") if "/" in name or "failed" in name} == {
        "tables/mine.csv"
    }


@pytest.mark.parametrize("name", ["report.html", "tables/rows.csv", "figures"])
def test_a_file_that_is_not_ours_is_never_replaced(cli, notebook, name):
    mine = Path("out") / name
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    status, _, error = cli("run", notebook(FULL), "--out", "out")
    assert status != 0
    assert f"{mine} is in the way" in error
    assert mine.read_text() == "mine"


@pytest.mark.slow
def test_an_interrupted_run_keeps_the_earlier_report(cli, notebook, spawn, wait_until):
    assert cli("run", notebook(FULL), "--out", "out")[0] == 0
    before = visible("out")
    slow = notebook(FULL, "import time\nopen('started', 'w')\ntime.sleep(600)")
    process, log = spawn("railmaint", "run", slow, "-p", "rate", "2", "--out", "out")
    wait_until(Path("started").exists)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert "Traceback" not in log.read_text()
    assert visible("out") == before


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("import ipywidgets\nipywidgets.interact(lambda x: 1 / 0, x=1)", "ZeroDivisionError"),
        ("import ipywidgets\nb = ipywidgets.Button()\nb.on_click(len)\nb.click()", "TypeError"),
        ("import os\nos._exit(3)", "exit status 3"),
        ("import os\nos.kill(os.getpid(), 9)", "process died"),
        ("import os, time\nos.kill(os.getppid(), 9)\ntime.sleep(60)", "process died"),
        ("import ipywidgets\nwith ipywidgets.Output():\n    1 / 0", "ZeroDivisionError"),
        (
            "import time, psutil\npsutil.Process().parents()[1].kill()\ntime.sleep(60)",
            "ended before",
        ),
        ("raise SystemExit(2)", "SystemExit"),
        ("x = = 1", "SyntaxError"),
        ("%no_such_magic", "UsageError"),
        ("input()", "StdinNotImplementedError"),
        ("run.save('../escape', None)", "cannot name a file"),
    ],
)
def test_every_way_of_failing_fails_the_run_and_no_other(run_notebook, notebook, cell, reason):
    with pytest.raises(InputError, match=reason):
        run_notebook(notebook(cell))
    assert (run_notebook(notebook()) / "run.json").is_file()


def test_an_ordinary_notebook_shows_its_outputs(run_notebook, notebook):
    cells = ["%matplotlib inline\nimport matplotlib.pyplot as plt\nplt.plot([1, 2]);", "6 * 7"]
    cells += ["!echo shell-$((1+1))", "import asyncio\nawait asyncio.sleep(0)\nprint('a' * 5)"]
    report = (run_notebook(notebook(*cells), full=True) / "report.html").read_text()
    assert all(text in report for text in ("data:image/png", ">42<", "shell-2", "aaaaa"))


def test_a_report_embeds_local_and_attached_images(run_notebook, notebook):
    path = notebook()
    path.with_name("a.svg").write_text("<svg/>")
    content = nbformat.read(path, as_version=4)
    content.cells[
        0
    ].source = (
        '![a](a.svg "A") ![b](attachment:b.png) <img width=9 src="c%20d.gif"> ![gone](no.png)'
    )
    path.with_name("c d.gif").write_text("GIF")
    content.cells[0].attachments = {"b.png": {"image/png": "AAAA"}}
    nbformat.write(content, path)
    report = (run_notebook(path, full=True) / "report.html").read_text()
    assert 'src="data:image/svg+xml;base64,PHN2Zy8+"' in report
    assert 'src="data:image/png;base64,AAAA"' in report
    assert 'src="data:image/gif;base64,R0lG"' in report


def test_results_only_skips_presentation(run_notebook, notebook):
    folder = run_notebook(
        notebook(FULL, ("1 / 0", "presentation"), ("1 / 0", "solution"), ("1 / 0", "starter"))
    )
    assert not {"report.html", "figures/key.png"} & set(visible(folder))
    assert json.loads((folder / "results.json").read_text())["total"] == 2


@pytest.mark.slow
def test_plain_papermill_gets_the_same_checks(notebook, spawn):
    path = notebook(
        "assert (flag, xs) == (False, [1.0, 2.0])",
        parameters="flag: bool = True\nxs: list[float] = []",
    )
    good, _ = spawn("papermill", path, "good.ipynb", "-p", "flag", "false", "-p", "xs", "[1, 2]")
    bad, log = spawn("papermill", path, "bad.ipynb", "-p", "flga", "false")
    assert (good.wait(120), bad.wait(120)) == (0, 1)
    assert "Did you mean flag?" in log.read_text()
