"""A 24-point sweep beside a shell loop of plain papermill calls."""

import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "papers" / "ctr_markov_dp.ipynb"
BIN = Path(sys.executable).parent
GRID = {
    "discount_rate": [0.0, 0.02, 0.04, 0.06, 0.08, 0.1],
    "improvement_cost_factor": [0.6, 0.8, 1.0, 1.2],
}


def seconds(commands):
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        for command in commands:
            subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - began


def main():
    points = list(itertools.product(*GRID.values()))
    settings = [
        [w for pair in zip(GRID, point, strict=True) for w in ("-p", *pair)] for point in points
    ]
    loop = seconds([BIN / "papermill", NOTEBOOK, "out.ipynb", *words] for words in settings)
    sweep = [BIN / "railmaint", "sweep", NOTEBOOK, "--jobs", 2]
    sweep += [f"--grid={name}={','.join(map(str, values))}" for name, values in GRID.items()]
    print(f"| {len(points)} points of {NOTEBOOK.stem} | Seconds | Throughput against the loop |")
    print("|---|---:|---:|")
    for label, taken in {
        "Loop of plain `papermill` calls (no HTML)": loop,
        "`railmaint sweep`, with reports": seconds([sweep]),
        "`railmaint sweep --results-only`": seconds([[*sweep, "--results-only"]]),
    }.items():
        print(f"| {label} | {taken:.1f} | {loop / taken:.1f}× |")


if __name__ == "__main__":
    main()
