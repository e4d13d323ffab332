import numpy as np
import pandas as pd
import pytest

from railmaint.wear import assess_wear

from .track import track


@pytest.fixture(scope="session")
def network():
    def rail(seed, factor=1.0, **options):
        table = track(seed, **options).surveys
        return table.assign(wear=table["wear"] * factor)

    sections = {
        "slow": rail(0, 0.8),
        "007": rail(1, 1.3),
        "worn out": rail(2, 2.0),
        "one survey": rail(3).query("mgt == 150"),
        "mgt falls": rail(4).eval("mgt = 500 - mgt"),
        "blank": rail(5).assign(wear=np.nan),
        "tangent": rail(6, 0.5, variation=0, texture=0, tangent=1),
    }
    table = pd.concat(sections, names=["section"]).reset_index("section")
    calls = []
    options = {"limit": 15, "ahead_mgt": 60, "progress": lambda *call: calls.append(call)}
    return table, assess_wear(table.sample(frac=1, random_state=0), **options), calls
