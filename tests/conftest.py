import os
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

matplotlib.use("Agg")


@pytest.fixture(scope="session")
def reference():
    """Read a public data set that is under its own licence and so is not in this repository."""
    folder = os.environ.get("RAILMAINT_REFERENCE_DATA")
    if not folder:
        pytest.skip("set RAILMAINT_REFERENCE_DATA to a folder of the public reference data sets")
    return lambda name: pd.read_csv(Path(folder) / f"{name}.csv")
