import runpy
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from railmaint.condition import inspection_records


@pytest.fixture(scope="session")
def simulators():
    """The simulators of inspections that also make the example files."""
    script = Path(__file__).parents[2] / "data/examples/make_condition.py"
    return SimpleNamespace(**runpy.run_path(str(script)))


@pytest.fixture(scope="session")
def histories():
    """Records from one list of states a block, in successive years. None is a blank."""

    def make(*blocks, **options):
        rows = [(i, *seen) for i, states in enumerate(blocks) for seen in enumerate(states)]
        return inspection_records(pd.DataFrame(rows, columns=["block", "year", "state"]), **options)

    return make
