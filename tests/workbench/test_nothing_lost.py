"""Users' own notebooks: parameters keep their types, reports their outputs, folders their files."""

import datetime as dt
import json
from pathlib import Path

import nbformat
import openpyxl
import pytest

from railmaint.workbench.execution import _changes, _hashes


def results():
    return json.loads(Path("out/results.json").read_text())


def report():
    return Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("declared", "given", "expected"),
    [
        ("x: dict[int, float] = {}", "{1: 800}", "{1: 800.0}"),
        ("x = {1: 2.5}", "{2: 3.5}", "{2: 3.5}"),
        ("x = (1, 2)", "[3, 4]", "(3, 4)"),
        ("x: tuple[float, str] = (1.0, 'a')", "(3, b)", "(3.0, 'b')"),
        ("x: set[int] = {1}", "[4]", "{4}"),
        ("x = float('inf')", "inf", "inf"),
        ("x = float('inf')", "5", "5.0"),
    ],
)
def test_a_parameter_arrives_as_its_declared_type(cli, notebook, declared, given, expected):
    path = notebook("run.results(seen=repr(x))", parameters=declared)
    status, _, error = cli("run", path, "-p", "x", given, "--out", "out")
    assert status == 0, error
    assert results()["seen"] == expected


@pytest.mark.parametrize(
    ("declared", "given"),
    [("x: dict[int, float] = {}", "{a: 1}"), ("x = range(3)", "5"), ("x: complex = 1j", "b")],
)
def test_or_it_is_refused_before_the_run(cli, notebook, declared, given):
    status, _, error = cli("run", notebook(parameters=declared), "-p", "x", given, "--out", "out")
    assert status != 0 and "x" in error and not Path("out").exists()


def test_a_second_parameters_cell_may_not_repeat_a_name(cli, notebook):
    status, _, error = cli("run", notebook(("rate = 5", "parameters")), "-p", "rate", 2)
    assert status != 0 and "rate" in error and "parameters" in error


def test_a_report_shows_every_output_or_says_that_it_cannot(cli, notebook):
    path = notebook(
        "import ipywidgets as w\n_ = w.interact(lambda x=3: print('from', 'interact', x))",
        "page = w.Output()\nwith page:\n    print('in', 'a tab')\nw.Tab([page])",
        "display({'application/vnd.plotly.v1+json': {'data': []}}, raw=True)",
    )
    content = nbformat.read(path, as_version=4)
    formula = "The life is\n$$\nL = \\frac{w_{max}\n- w_0}{r}\n$$\nwhere $r$ is the rate."
    links = "[the rates](#Wear-rates) [deep](#Deep-down)\n\n## Wear rates\n\n#### Deep down"
    content.cells += map(nbformat.v4.new_markdown_cell, [formula, links])
    nbformat.write(content, path)
    assert cli("run", path, "--out", "out")[0] == 0
    page = report()
    assert "from interact 3" in page and "in a tab" in page and "interactive(children" not in page
    assert "cannot show an output of the type application/vnd.plotly" in page
    assert "<mfrac>" in page and "<li>w_0" not in page
    assert 'id="Wear-rates"' in page and 'id="Deep-down"' in page


def test_pythonstartup_does_not_run(cli, notebook, cold_workers, monkeypatch):
    Path("startup.py").write_text("smuggled = 1")
    monkeypatch.setenv("PYTHONSTARTUP", str(Path("startup.py").absolute()))
    assert cli("run", notebook("run.results(ran='smuggled' in dir())"), "--out", "out")[0] == 0
    assert results() == {"ran": False}


@pytest.mark.parametrize("held", ["report.html", "tables/b.csv", "results.json", "run.json"])
def test_a_file_that_cannot_be_replaced_leaves_the_earlier_run_whole(
    cli, notebook, monkeypatch, held
):
    def contents():
        return {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}

    def move(source, target):
        if Path(target).as_posix().endswith(f"out/{held}") and not failed:
            failed.append(target)
            raise PermissionError(13, "Permission denied")
        real_move(source, target)

    save = "for name in 'abc':\n    run.save(name, pd.DataFrame({'rate': [rate]}))"
    path = notebook("import pandas as pd", save, "run.results(rate=rate)")
    assert cli("run", path, "--out", "out")[0] == 0
    before, real_move, failed = contents(), _changes._move, []
    monkeypatch.setattr(_changes, "_move", move)
    status, _, error = cli("run", path, "-p", "rate", 2, "--out", "out")
    assert status != 0 and held in error
    assert contents() == before


def test_what_a_workbook_cannot_hold_is_written_otherwise_or_said(cli, notebook):
    table = "pd.DataFrame({'list': [[1, 2]], 'at': [pd.Timestamp('2020-01-01 09:30')], "
    table += "'text': ['x' * 40_000]})"
    path = notebook(
        f"import pandas as pd\ntable = {table}\nrun.save('all', table)",
        "run.workbook(**{'a': table, 'A': table, 'a/b': table})",
    )
    assert cli("run", path, "--out", "out")[0] == 0
    book = openpyxl.load_workbook("out/tables/summary.xlsx")
    assert book.sheetnames == ["a", "A 2", "a_b"]
    assert [cell.value for cell in book["a"][2][:2]] == ["[1, 2]", dt.datetime(2020, 1, 1, 9, 30)]
    assert "32,767" in report() and "[1, 2]" in Path("out/tables/all.csv").read_text()


def test_line_ends_do_not_change_the_hash_of_the_projects_data(tmp_path):
    hashes = set()
    for name, end in [("unix", b"\n"), ("windows", b"\r\n")]:
        (folder := tmp_path / name / "data" / "published" / "a").mkdir(parents=True)
        (folder / "table1.csv").write_bytes(end.join([b"a,b", b"1,2", b""]))
        assert _hashes.data_files(tmp_path / name)
        hashes.add(_hashes.data_hash(tmp_path / name))
    assert len(hashes) == 1


def test_fonts_and_time_zones_are_not_inputs(cli, notebook):
    names = ["Fonts/a.ttf", "tz/zoneinfo/UTC", "mine.csv"]
    for name in map(Path, names):
        name.parent.mkdir(parents=True, exist_ok=True)
        name.write_text("x")
    assert cli("run", notebook(f"[open(name).close() for name in {names}]"), "--out", "out")[0] == 0
    record = Path("out/run.json").read_text()
    assert [name for name in names if name in record] == ["mine.csv"]
