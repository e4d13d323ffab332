import os
import subprocess
import sys
from pathlib import Path

import pytest

from railmaint.files import KINDS


@pytest.mark.parametrize(
    ("words", "content", "message"),
    [
        (["run", "tehran_cost"], "", "Did you mean tehran_costs?"),
        (["run", "bad"], "not json", "not a Jupyter notebook"),
        (["run", "bad"], "[]", "not a Jupyter notebook"),
        (["run", "tehran_costs", "-f", "bad"], "a: [1\nb: 2", "bad, line 2"),
        (["run", "tehran_costs", "-f", "bad"], "- 1", "name: value"),
        (["run", "tehran_costs", "--out", "bad"], "", "is a file"),
        (["reproduce", "wear"], "", "reproduces no paper"),
        (["check", "failures", "bad"], "mgt,failed\n5,1\n0,1\n", "row 3"),
        (["check", "failures", "bad", "-p", "decmal", ","], "", "Did you mean decimal?"),
    ],
)
def test_bad_input_gets_a_message(cli, words, content, message):
    Path("bad").write_text(content)
    status, _, error = cli(*words)
    assert status == 2
    assert message in error


@pytest.mark.parametrize(
    ("flag", "value", "wanted"),
    [
        ("--timeout", "soon", "number"),
        ("--timeout", "0", "number"),
        ("--jobs", "1.5", "whole number"),
    ],
)
def test_a_bad_number_gets_a_message(cli, capsys, flag, value, wanted):
    with pytest.raises(SystemExit):
        cli("sweep", "wear", flag, value)
    assert f"{flag}: {value} is not a {wanted} above 0" in capsys.readouterr().err


def test_check_prints_the_file_as_understood(cli):
    Path("in.csv").write_text("Rail lives\nLife;Failed\n1,5;yes\n2,5;no\n", encoding="utf-16")
    status, printed, _ = cli("check", "failures", "in.csv", "-p", "columns", "{mgt: Life}")
    assert status == 0
    assert [line.split(",")[0] for line in printed.split()] == ["mgt", "1.5", "2.5"]


def test_list_shows_notebooks_and_parameters(cli, notebook):
    assert "ctr_markov_dp" in cli("list")[1]
    assert "rate: float = 1.0\n    A rate. Range: (0, 100]" in cli("list", notebook())[1]


def test_run_prints_the_finding_as_plain_paragraphs_and_items(cli, notebook):
    path = notebook(r"run.finding('**One** &lt; two.\n\n- First\n- Second\n\nEnd.')")
    printed = cli("run", path, "--results-only")[1]
    assert printed.splitlines()[:-1] == ["One < two.", "- First", "- Second", "End."]


def test_list_shows_the_code_of_a_computed_default(cli, notebook):
    assert "rate: float = 1 / 3" in cli("list", notebook(parameters="rate: float = 1/3"))[1]


def test_check_types_its_options_and_shows_the_reading(cli):
    Path("in.csv").write_text("Block,Year,State\nA,2020,b\nA,2021,a\n")
    status, printed, error = cli("check", "condition", "in.csv", "-p", "grades", "[a, b]")
    assert (status, [float(row.split(",")[2]) for row in printed.split()[1:]]) == (0, [2, 1])
    assert error.split()[:2] == ["heading", "read_as"]
    assert "finite number" in cli("check", "wear", "in.csv", "-p", "new_height", "tall")[2]


def test_the_help_of_check_names_every_kind(cli, capsys):
    with pytest.raises(SystemExit):
        cli("check", "--help")
    printed = capsys.readouterr().out
    assert all(kind in printed for kind in KINDS)


def test_list_prints_in_a_narrow_encoding_and_imports_no_large_library(notebook):
    code = """if True:
        import sys
        from railmaint.workbench._cli import main
        assert main(["list", sys.argv[1]]) == main(["list"]) == 0
        assert not {"numpy", "pandas", "matplotlib", "papermill", "lark"} & set(sys.modules)
    """
    words = [sys.executable, "-c", code, notebook(parameters="beta = 2  # The shape β")]
    done = subprocess.run(
        words, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"The shape \\u03b2" in done.stdout
