"""What users stored with release 0.1.0 still opens: its run folders, sweeps and notebooks."""

import json
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
RELEASE = "2e8daa9"
NOTEBOOKS = ["ctr_markov_dp", "curve_forecasts", "lorestan_wear", "tehran_costs"]
NOTEBOOKS += ["condition", "failures", "wear"]


@pytest.fixture
def stored(tmp_path):
    """A notebook, with a run folder and a sweep folder that the release wrote from it."""
    return shutil.copytree(Path(__file__).parent / "0.1.0" / "stored", tmp_path, dirs_exist_ok=True)


def test_a_stored_run_folder_takes_a_new_run(stored, cli):
    (stored / "run" / "notes.txt").write_text("mine")
    assert cli("run", "life.ipynb", "-p", "rate", 0.05, "--out", "run")[0] == 0
    assert json.loads((stored / "run" / "results.json").read_text()) == {"life_mgt": 300}
    assert (stored / "run" / "notes.txt").read_text() == "mine"


def test_a_stored_sweep_carries_on_in_the_same_folders(stored, cli):
    before = pd.read_csv(stored / "sweep" / "sweep.csv")
    grid = ["--grid", "rate=0.01,0.03,0.05"]
    assert cli("sweep", "life.ipynb", *grid, "--results-only", "--out", "sweep")[0] == 0
    after = pd.read_csv(stored / "sweep" / "sweep.csv")
    pd.testing.assert_frame_equal(after.head(2)[before.columns], before)
    assert after["life_mgt"].tolist() == [1500, 500, 300]


@pytest.fixture(scope="module")
def released_workspace(tmp_path_factory):
    """The notebooks and data that `railmaint init` copied for a user of the release."""
    folder = tmp_path_factory.mktemp("released")
    archive = folder / "workspace.tar"
    words = ["git", "archive", "--output", archive, RELEASE, "notebooks", "data"]
    if subprocess.run(words, cwd=ROOT, capture_output=True).returncode:
        pytest.skip(f"this copy of the project lacks commit {RELEASE}")
    subprocess.run(["tar", "-xf", archive], cwd=folder, check=True)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_released_notebook_runs_and_no_claim_breaks(name, released_workspace, run_notebook):
    (path,) = released_workspace.glob(f"notebooks/*/{name}.ipynb")
    summary = json.loads((run_notebook(path, full=True) / "summary.json").read_text())
    assert summary["finding"]
    assert [claim["id"] for claim in summary["claims"] if claim["broken"]] == []
