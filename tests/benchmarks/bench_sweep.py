"""Each paper's sampled sweep beside a loop of plain papermill calls, both two at a time.

Give papers' names to time only those. Give `memory` for the memory over 1,000 points.
"""

import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil

from railmaint.workbench.sweep._grid import read_sweep

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
AT_ONCE = 2
# A call of the loop takes the same time however many there are, so a few stand for all.
LOOP_POINTS = 4
DRAWS = {"lorestan_wear": 256, "tehran_costs": 256, "ctr_markov_dp": 128, "curve_forecasts": 32}


def seconds(commands):
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        call = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        with ThreadPoolExecutor(AT_ONCE) as pool:
            list(pool.map(call, [list(map(str, command)) for command in commands]))
        return time.perf_counter() - began


def sweep_command(paper, draws):
    options = f"--results-only --jobs {AT_ONCE} --draws {draws}".split()
    return [BIN / "railmaint", "sweep", ROOT / "sweeps" / f"{paper}_sampled.yaml", *options]


def throughput(paper):
    grid = read_sweep(None, ROOT / "sweeps" / f"{paper}_sampled.yaml", [], {}, 1000)
    loop = [
        [BIN / "papermill", grid.notebook.path, f"{number}.ipynb"]
        + [word for pair in point.items() for word in ("-p", *pair)]
        for number, point in enumerate(grid.points[:LOOP_POINTS])
    ]
    # The loop runs before and after the sweep, since the machine's pace drifts.
    before, sweep, after = map(seconds, [loop, [sweep_command(paper, DRAWS[paper])], loop])
    plain, ours = (before + after) / (2 * LOOP_POINTS), sweep / DRAWS[paper]
    print(f"| `{paper}` | {DRAWS[paper]} | {plain:.1f} | {ours:.3f} | {plain / ours:.0f}× |")


def memory():
    with tempfile.TemporaryDirectory() as folder:
        command = sweep_command("lorestan_wear", 1000)
        process = psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            time.sleep(15)
            with suppress(psutil.Error):
                workers = process.children()
                lasting = [process, *workers, *(p for each in workers for p in each.children())]
                megabytes = sum(each.memory_info().rss for each in lasting) / 1e6
                print(f"{len(list(Path(folder).rglob('point-*')))} points: {megabytes:.0f} MB")


def main(names):
    if names == ["memory"]:
        return memory()
    print("| Notebook | Draws | Seconds a point, loop | Seconds a point, sweep | Throughput |")
    print("|---|--:|--:|--:|--:|")
    for paper in names or DRAWS:
        throughput(paper)


if __name__ == "__main__":
    main(sys.argv[1:])
