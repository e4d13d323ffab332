"""What users stored with any release still opens: its run folders, sweeps and notebooks."""

import json
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from .surface import RELEASES, ROOT

NOTEBOOKS = [
    (release, name)
    for release in RELEASES
    for name in json.loads((Path(__file__).parent / release / "surface.json").read_text())[
        "outputs"
    ]
]


@pytest.fixture(params=RELEASES)
def stored(request, tmp_path):
    """A notebook, with a run folder and a sweep folder that a release wrote from it."""
    source = Path(__file__).parent / request.param / "stored"
    return shutil.copytree(source, tmp_path, dirs_exist_ok=True)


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


def released_workspace(release, folder):
    """Fill `folder` with the notebooks and data that `railmaint init` copied in a release."""
    archive = folder / "workspace.tar"
    words = ["git", "archive", "--output", archive, RELEASES[release], "notebooks", "data"]
    if subprocess.run(words, cwd=ROOT, capture_output=True).returncode:
        pytest.skip(f"this copy of the project lacks commit {RELEASES[release]}")
    subprocess.run(["tar", "-xf", archive], cwd=folder, check=True)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(("release", "name"), NOTEBOOKS)
def test_a_released_notebook_runs_and_no_claim_breaks(release, name, tmp_path, run_notebook):
    (path,) = released_workspace(release, tmp_path).glob(f"notebooks/*/{name}.ipynb")
    summary = json.loads((run_notebook(path, full=True) / "summary.json").read_text())
    assert summary["finding"]
    assert bool(summary["claims"]) == (path.parent.name == "papers")
    assert [claim["id"] for claim in summary["claims"] if claim["broken"]] == []
