import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def make():
    """The simulators behind the example files. They share no code with the package."""
    script = Path(__file__).parents[2] / "data" / "examples" / "make_failures.py"
    return SimpleNamespace(**runpy.run_path(str(script)))
