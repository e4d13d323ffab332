"""`pooled` against four simple rules on real records: `bench_wear_real.py [FILE...]`.

A file has the columns section, date, mgt, position and wear. By default the files are those in the
folder `wear` of RAILMAINT_REFERENCE_DATA. tests/wear/real_records.py has the method.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "wear"))
from real_records import SIMPLE, errors, scores, second_half


def main(paths):
    print("| Records | Part | Readings | Best simple rule | `pooled` over it | Inside | Above |")
    print("|---|---|--:|---|--:|--:|--:|")
    ratios = {"whole": [], "second half": []}
    for path in paths:
        surveys = pd.read_csv(path)
        for part, found in zip(
            ratios, [errors(surveys), errors(second_half(surveys), kept=3)], strict=True
        ):
            row = scores(found)
            ratios[part].append(row["against_best"])
            print(
                f"| {path.stem} | {part} | {row['readings']} | `{min(SIMPLE, key=row.get)}` "
                f"| {row['against_best']:.2f} | {row['inside']:.0%} | {row['above']:.0%} |",
                flush=True,
            )
    for part, values in ratios.items():
        print(f"\nGeometric mean, {part}: {np.exp(np.log(values).mean()):.2f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        main(map(Path, sys.argv[1:]))
    elif folder := os.environ.get("RAILMAINT_REFERENCE_DATA"):
        main(sorted(Path(folder, "wear").glob("*.csv")))
    else:
        print("Skipped: name some files, or set RAILMAINT_REFERENCE_DATA.")
