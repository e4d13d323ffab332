"""The condition fits on 100,000 and 1,000,000 simulated inspections: the time should grow tenfold.

The peer is pandas reading the same records from CSV.
"""

import io
import runpy
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import expm

from railmaint import condition

SIMULATE = runpy.run_path(str(Path(__file__).parents[2] / "data/examples/make_condition.py"))
SCALES = np.array([2.5, 3.0, 3.5, 4.0])
TRUTH = expm(np.diag(1 / SCALES, -1) - np.diag(np.r_[0, 1 / SCALES]))
REPAIR = [0.6, 0.3, 0.05, 0, 0]


def records_csv(kind, inspections):
    rng = np.random.default_rng(0)
    if kind == "Whole years":
        table = SIMULATE["yearly_chain"](
            rng, TRUTH, blocks=inspections // 8, years=10, seen=0.8, repair=REPAIR
        ).sort_values(["block", "year"])[:inspections]
    else:
        table = SIMULATE["weibull_states"](
            rng, SCALES, shape=1, blocks=inspections // 10, visits=10, repair=REPAIR
        )
        table["year"] = (table["year"] * 365.25).round() / 365.25
    return table.assign(track_class=table["block"] % 6).to_csv(index=False)


def timed(function, argument):
    """The least CPU time of two calls, and the result."""
    seconds = []
    for _ in range(2):
        start = time.process_time()
        result = function(argument)
        seconds.append(time.process_time() - start)
    return min(seconds), result


def measure(kind, inspections):
    reading, table = timed(
        lambda text: pd.read_csv(io.StringIO(text)), records_csv(kind, inspections)
    )
    pairing, records = timed(condition.inspection_records, table)
    fitting, fit = timed(condition.fit_transitions, records)
    shaping, durations = timed(condition.fit_durations, records)
    error = np.abs(np.mean(list(fit.matrices.values()), axis=0) - TRUTH).max()
    return reading, {
        "pairs and matrices": (pairing + fitting, f"largest error of a probability {error:.4f}"),
        "Weibull durations": (shaping, f"shape {durations.shape:.3f}, truly 1"),
    }


if __name__ == "__main__":
    print(
        "| Records, 6 classes | Fit | 100,000 (s) | 1,000,000 (s) | Growth | × read_csv | Check |"
    )
    print("|---|---|---|---|---|---|---|")
    for kind in ("Whole years", "Dates"):
        (_, small), (reading, large) = measure(kind, 100_000), measure(kind, 1_000_000)
        for step, (seconds, check) in large.items():
            before = small[step][0]
            print(
                f"| {kind} | {step} | {before:.2f} | {seconds:.2f} | {seconds / before:.1f}× "
                f"| {seconds / reading:.1f} | {check} |",
                flush=True,
            )
