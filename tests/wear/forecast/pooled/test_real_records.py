"""`pooled` on five sets of real degradation records, none of which is a rail."""

import numpy as np
import pandas as pd
import pytest

from ...real_records import errors, scores, second_half

SETS = ["belt", "cracks", "lasers", "road_roughness", "sliding_metal"]


def geometric_mean(column):
    return np.exp(np.log(column).mean(skipna=False))


@pytest.mark.slow
def test_pooled_is_accurate_and_its_intervals_hold(reference):
    table = pd.DataFrame([scores(errors(reference(f"wear/{name}"))) for name in SETS], SETS)
    # The simple rules' figures were published with the files, from a separate implementation.
    assert table["last_reading"].tolist() == pytest.approx([2.26, 1.36, 3.46, 1, 0.21], abs=0.006)
    assert table["mean_rate"].tolist() == pytest.approx([1.39, 0.81, 1.08, 0.84, 0.86], abs=0.006)
    assert geometric_mean(table["pooled"]) <= 0.6, table
    assert (table["against_best"] <= 1.1).all(), table
    assert table["inside"].between(0.83, 0.96).all(), table


@pytest.mark.slow
def test_on_records_that_began_late_it_beats_the_best_simple_rule_overall(reference):
    halves = [errors(second_half(reference(f"wear/{name}")), kept=3) for name in SETS]
    assert geometric_mean(pd.Series([scores(half)["against_best"] for half in halves])) < 1
