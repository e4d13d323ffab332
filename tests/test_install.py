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


def test_the_lowest_declared_versions_run_a_paper_a_workbook_and_a_plan(tmp_path):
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

    lives = ["-p", "data", ROOT / "tests" / "hard_inputs" / "lives_budget.csv"]
    money = ["-p", "cost_per_km", 180_000, "-p", "setup_cost", 15_000, "-p", "budget", 400_000]
    call(railmaint, "run", "renewal_plan", *lives, *money, "--out", "plan", cwd=tmp_path)
    assert "timeout" not in (tmp_path / "plan" / "summary.json").read_text()
    call(railmaint, "run", "wear_equation", "-p", "simulations", 10, "--out", "fit", cwd=tmp_path)


COLAB = "ipython==7.34.0 ipykernel==6.17.1 ipywidgets==7.7.1 jupyter-client==7.4.9 traitlets==5.7.1"
# As a person runs a notebook: the front end allows input, and then a slider is moved.
SLIDE = """
from jupyter_client.manager import run_kernel
from railmaint.workbench._catalogue import known_notebooks, open_notebook
MOVE = '''
import gc, ipywidgets
panels = [w for w in gc.get_objects() if type(w) is ipywidgets.VBox]
assert panels
for slider, *_, picture in (panel.children for panel in panels):
    before, slider.value = picture.value, slider.max
    assert picture.value != before and picture.value.startswith("<img")
'''
for name in known_notebooks("papers"):
    cells = [c.source for c in open_notebook(name).content.cells if c.cell_type == "code"]
    with run_kernel() as kernel:
        for source in [*cells, MOVE]:
            reply = kernel.execute_interactive(source, allow_stdin=True, output_hook=len)
            assert reply["content"]["status"] == "ok", reply["content"]
"""


def test_pip_leaves_colabs_versions_alone_and_the_sliders_work_on_them(tmp_path):
    call(UV, "venv", "--seed", "--python", sys.executable, "env", cwd=tmp_path)
    python = tmp_path / "env" / "bin" / "python"
    call(UV, "pip", "install", "--python", "env", *COLAB.split(), cwd=tmp_path)
    report = ["install", "--quiet", "--dry-run", "--report", "-", ROOT]
    planned = json.loads(call(python, "-m", "pip", *report, cwd=tmp_path))["install"]
    names = {package["metadata"]["name"].lower().replace("_", "-") for package in planned}
    assert "railmaint" in names and not names & {pin.split("==")[0] for pin in COLAB.split()}

    call(
        UV,
        "pip",
        "install",
        "--python",
        "env",
        "--compile-bytecode",
        *COLAB.split(),
        ROOT,
        cwd=tmp_path,
    )
    call(python, "-c", SLIDE, cwd=tmp_path)
    call(python.with_name("railmaint"), "run", "tehran_costs", "--results-only", cwd=tmp_path)


@pytest.mark.conda
def test_the_conda_environment_runs_a_paper(tmp_path):
    create = [
        "create",
        "--yes",
        "--quiet",
        "--prefix",
        tmp_path / "env",
        "--file",
        "environment.yml",
    ]
    call("micromamba", *create, cwd=ROOT)
    run = ["run", "--prefix", tmp_path / "env", "railmaint", "reproduce", "lorestan_wear"]
    call("micromamba", *run, cwd=tmp_path)
    assert "lorestan_wear" in (tmp_path / "reports" / "claims.csv").read_text(encoding="utf-8")
