"""`pooled` on five sets of real degradation records, none of which is a rail."""

import numpy as np
import pandas as pd
import pytest

from ...real_records import scores

SETS = ["belt", "cracks", "lasers", "road_roughness", "sliding_metal"]


@pytest.mark.slow
def test_pooled_is_accurate_and_its_intervals_hold(reference):
    table = pd.DataFrame([scores(reference(f"wear/{name}")) for name in SETS], SETS)
    # The simple rules' figures were published with the files, from a separate implementation.
    assert table["last_reading"].tolist() == pytest.approx([2.26, 1.36, 3.46, 1, 0.21], abs=0.006)
    assert table["mean_rate"].tolist() == pytest.approx([1.39, 0.81, 1.08, 0.84, 0.86], abs=0.006)
    assert np.exp(np.log(table["pooled"]).mean(skipna=False)) <= 0.6, table
    assert (table["against_best"] <= 1.1).all(), table
    assert table["inside"].between(0.83, 0.96).all(), table
