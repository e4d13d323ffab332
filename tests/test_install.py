"""The package, installed in a new environment outside the checkout."""

import itertools
import json
import subprocess
import sys
import tomllib
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from packaging.version import Version

pytestmark = pytest.mark.install
ROOT = Path(__file__).parent.parent
UV = Path(sys.executable).with_name("uv")


def call(*words, cwd):
    done = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_reproduces_and_initialises(source, tmp_path):
    if source == "wheel":
        call(UV, "build", "--out-dir", tmp_path / "dist", cwd=ROOT)
        (package,) = (tmp_path / "dist").glob("*.whl")
    else:
        package = f"railmaint @ git+{ROOT.as_uri()}"
    call(UV, "venv", "--python", sys.executable, "env", cwd=tmp_path)
    pins = ["--constraint", ROOT / "requirements" / "dev.txt", "--compile-bytecode"]
    call(UV, "pip", "install", "--python", "env", *pins, package, cwd=tmp_path)
    railmaint = tmp_path / "env" / "bin" / "railmaint"

    call(railmaint, "reproduce", cwd=tmp_path)
    scorecard = Path("reports", "scorecard.md")
    assert (tmp_path / scorecard).read_text() == (ROOT / scorecard).read_text()

    call(railmaint, "init", "copy", cwd=tmp_path)
    call(railmaint, "run", "failures", "--out", "mine", cwd=tmp_path / "copy")
    assert (tmp_path / "copy" / "mine" / "report.html").is_file()
    assert (tmp_path / "copy" / "sweeps" / "ctr_markov_dp.yaml").is_file()


def test_the_lowest_declared_versions_run_a_paper_and_a_workbook(tmp_path):
    call(UV, "venv", "--python", sys.executable, "env", cwd=tmp_path)
    lowest = ["--python", "env", "--resolution", "lowest-direct"]
    call(UV, "pip", "install", *lowest, "-r", ROOT / "pyproject.toml", ROOT, cwd=tmp_path)
    listed = call(UV, "pip", "list", "--python", "env", "--format", "json", cwd=tmp_path)
    installed = {package["name"]: Version(package["version"]) for package in json.loads(listed)}
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    floors = {name: Version(floor) for name, floor in (line.split(">=") for line in declared)}
    assert {name: installed[name] for name in floors} == floors, "a floor cannot be installed"
    railmaint = tmp_path / "env" / "bin" / "railmaint"

    call(railmaint, "reproduce", "lorestan_wear", cwd=tmp_path)

    with xlsxwriter.Workbook(tmp_path / "surveys.xlsx") as book:
        sheet, as_date = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write_row(0, 0, ["Date", "Position (m)", "Wear (mm)"])
        for row, (year, position) in enumerate(itertools.product(range(5), range(3)), 1):
            # A date typed as a number, in a cell that is formatted as a date.
            sheet.write_number(row, 0, 20200115 + 10_000 * year, as_date)
            sheet.write_row(row, 1, [50 * position, 1 + year + 0.1 * (row % 4)])
    data = ["-p", "data", "surveys.xlsx", "-p", "limit", 14, "-p", "annual_mgt", 20]
    call(railmaint, "run", "wear", *data, "--out", "wear", cwd=tmp_path)
    assert openpyxl.load_workbook(tmp_path / "wear" / "tables" / "summary.xlsx").active.max_row > 1
