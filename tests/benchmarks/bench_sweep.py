"""A 24-point sweep beside a loop of plain papermill calls, both two at a time."""

import itertools
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "papers" / "ctr_markov_dp.ipynb"
BIN = Path(sys.executable).parent
AT_ONCE = 2
GRID = {
    "discount_rate": [0.0, 0.02, 0.04, 0.06, 0.08, 0.1],
    "improvement_cost_factor": [0.6, 0.8, 1.0, 1.2],
}


def seconds(commands):
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        call = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        with ThreadPoolExecutor(AT_ONCE) as pool:
            list(pool.map(call, [list(map(str, command)) for command in commands]))
        return time.perf_counter() - began


def main():
    points = list(itertools.product(*GRID.values()))
    settings = [
        [w for pair in zip(GRID, point, strict=True) for w in ("-p", *pair)] for point in points
    ]
    loop = seconds(
        [BIN / "papermill", NOTEBOOK, f"{n}.ipynb", *words] for n, words in enumerate(settings)
    )
    sweep = [BIN / "railmaint", "sweep", NOTEBOOK, "--jobs", AT_ONCE]
    sweep += [f"--grid={name}={','.join(map(str, values))}" for name, values in GRID.items()]
    print(f"| {len(points)} points of {NOTEBOOK.stem} | Seconds | Throughput against the loop |")
    print("|---|---:|---:|")
    for label, taken in {
        "Loop of plain `papermill` calls, two at a time (no HTML)": loop,
        "`railmaint sweep`, with reports": seconds([sweep]),
        "`railmaint sweep --results-only`": seconds([[*sweep, "--results-only"]]),
    }.items():
        print(f"| {label} | {taken:.1f} | {loop / taken:.1f}× |")


if __name__ == "__main__":
    main()
