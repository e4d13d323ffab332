"""The package, installed in a new environment outside the checkout."""

import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install
ROOT = Path(__file__).parent.parent
UV = Path(sys.executable).with_name("uv")


def call(*words, cwd):
    done = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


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
