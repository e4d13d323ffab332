"""A point is reused only while all that it rests on is unchanged."""

import hashlib
import json
import os
import py_compile
import shutil
from pathlib import Path

import pandas as pd
import pytest

from railmaint.workbench.execution import _job, _libraries

COUNTED = "print(rate, file=open('calls', 'a'), flush=True)"


@pytest.fixture
def sweep(cli):
    """Sweep toy.ipynb. Returns the rates that ran, and what the command printed."""

    def call(rates="1", *more, report=False):
        Path("calls").write_text("")
        words = ["--grid", f"rate={rates}", "--jobs", "1", "--out", "out", *more]
        status, printed, error = cli(
            "sweep", "toy.ipynb", *words, *["--results-only"] * (not report)
        )
        assert status == 0, error
        return sorted(map(float, Path("calls").read_text().split())), printed + error

    return call


def test_only_what_changed_runs_again(sweep, notebook, monkeypatch):
    notebook(COUNTED)
    assert sweep()[0] == sweep(report=True)[0] == [1]
    assert sweep(report=True)[0] == sweep("1.0")[0] == []
    assert sweep("2,1")[0] == [2]
    notebook(COUNTED, "pass")
    assert "1 to run again, because the notebook has changed" in sweep()[1]
    monkeypatch.setattr(_job, "package_hash", lambda: "another release")
    assert sweep()[0] == [1]


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("helper.py", "import helper"),
        ("kit/inner.py", "def late():\n    import kit.inner\nlate()"),
        ("lib/far.py", "import sys\nsys.path.append('lib')\nimport far"),
        ("script.py", "%run script.py"),
        ("fixed.csv", "import pandas\npandas.read_csv('fixed.csv')"),
        ("surveys/2020/a.csv", ""),
        ("data/examples/layouts/a.xlsx", ""),
    ],
)
def test_a_changed_file_runs_a_point_again_and_another_file_does_not(sweep, notebook, name, cell):
    notebook(COUNTED, cell)
    for folder in ("surveys", "notebooks/papers", "data/published", Path(name).parent):
        Path(folder).mkdir(parents=True, exist_ok=True)
    Path(name).write_text("x = 1")
    words = "1", "-p", "data", "surveys"
    assert sweep(*words)[0] == [1]
    for unused in ("unused.py", "surveys/~$a.xlsx"):
        Path(unused).write_text("x = 1")
    assert sweep(*words)[0] == []
    Path(name).write_text("x = 22")
    assert sweep(*words)[0] == [1]


def test_a_module_is_run_from_its_source_though_its_size_and_time_are_unchanged(sweep, notebook):
    copies = "import shutil\nshutil.copytree('__pycache__', 'copy')"
    notebook(COUNTED, "import helper\nrun.results(x=helper.X)", copies)
    helper = Path("helper.py")
    helper.write_text("X = 1")
    py_compile.compile(helper)
    before = helper.stat()
    helper.write_text("X = 2")
    os.utime(helper, ns=(before.st_atime_ns, before.st_mtime_ns))
    sweep()
    assert pd.read_csv("out/sweep.csv")["x"].tolist() == [2]


def test_a_copied_project_is_judged_by_its_own_modules(sweep, notebook, tmp_path, monkeypatch):
    notebook(COUNTED, "import helper", name="first/toy").with_name("helper.py").write_text("")
    monkeypatch.chdir("first")
    sweep()
    monkeypatch.chdir(shutil.copytree(tmp_path / "first", tmp_path / "second"))
    assert sweep()[0] == []
    Path("helper.py").write_text("x = 1")
    assert "because helper.py has changed" in sweep()[1]


def test_any_imported_library_counts(sweep, notebook, monkeypatch):
    notebook(COUNTED, "import toolz")
    sweep()

    def install(name):
        folder = Path(name, f"{name}-99.dist-info")
        folder.mkdir(parents=True)
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 99\n")
        monkeypatch.syspath_prepend(folder.parent.resolve())

    install("sphinx")
    assert sweep()[0] == []
    install("toolz")
    ran, printed = sweep()
    assert (ran, "the version of toolz was" in printed) == ([1], True)


def test_an_installed_module_of_no_library_is_hashed_itself():
    stray = str(Path("env/site-packages/stray/core.py"))
    modules = {"pandas": pd.__file__, "stray.core": stray, "json": json.__file__}
    assert _libraries.identify(modules) == ({"pandas"}, [Path(stray)])


def test_each_result_matches_its_hash_though_the_data_change_meanwhile(sweep, notebook):
    cell = """
import subprocess
first = open(data).read()
if rate == 2:
    subprocess.run(["cp", "new.txt", data])
run.results(read=first + open(data).read())
"""
    notebook(COUNTED, cell)
    Path("in.txt").write_text("a")
    Path("new.txt").write_text("b")
    words = "1,2,3", "-p", "data", "in.txt"
    assert "1 of 3 points are out of date, because in.txt has changed" in sweep(*words)[1]
    table = pd.read_csv("out/sweep.csv")
    assert table["read"].tolist() == ["aa", "bb", "bb"]
    assert table["reason"].notna().tolist() == [True, False, False]
    for folder, read in zip(table["folder"], table["read"], strict=True):
        recorded = json.loads(Path("out", folder, "run.json").read_text())["input_hashes"]
        assert recorded == {"data": hashlib.sha256(read[0].encode()).hexdigest()}
    Path("in.txt").write_text("a")
    Path("new.txt").write_text("a")
    assert sweep(*words)[0] == [2, 3]


def test_a_file_that_the_notebook_only_writes_is_no_input(sweep, notebook):
    notebook(COUNTED, "print(rate, file=open(label, 'w'), flush=True)")
    assert sweep("1,2", "-p", "label", "log.txt")[0] == [1, 2]
    assert sweep("1,2,3", "-p", "label", "log.txt")[0] == [3]
    assert sweep("1,2,3", "-p", "label", "log.txt")[0] == []


@pytest.mark.parametrize(
    ("name", "content"),
    [("results.json", '{"x": 5}'), ("run.json", "[]"), ("notebook.ipynb", None)],
)
def test_a_damaged_point_runs_again(sweep, notebook, name, content):
    notebook(COUNTED, "run.results(x=rate)")
    sweep()
    (path,) = Path("out").glob(f"*/{name}")
    path.write_text(content) if content else path.unlink()
    assert sweep()[0] == [1]
    assert pd.read_csv("out/sweep.csv")["x"].tolist() == [1]
