"""`pooled` against three simple rules on real records: `bench_wear_real.py [FILE...]`.

A file has the columns section, date, mgt, position and wear. By default the files are those in the
folder `wear` of RAILMAINT_REFERENCE_DATA. tests/wear/real_records.py has the method.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "wear"))
from real_records import scores

ROW = (
    "| {name} | {readings} | {last_reading:.2f} | {mean_rate:.2f} | {pooled:.2f} "
    "| {against_best:.2f} | {inside:.0%} | {above:.0%} |"
)


def main(paths):
    print(
        "| Records | Hidden readings | Last reading | Mean rate | `pooled` "
        "| `pooled` over the best rule | Inside the interval | Above it |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    ratios = []
    for path in paths:
        row = scores(pd.read_csv(path))
        ratios.append(row["pooled"])
        print(ROW.format(name=path.stem, **row), flush=True)
    print(f"\nGeometric mean of `pooled` over least squares: {np.exp(np.log(ratios).mean()):.2f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        main(map(Path, sys.argv[1:]))
    elif folder := os.environ.get("RAILMAINT_REFERENCE_DATA"):
        main(sorted(Path(folder, "wear").glob("*.csv")))
    else:
        print("Skipped: name some files, or set RAILMAINT_REFERENCE_DATA.")
