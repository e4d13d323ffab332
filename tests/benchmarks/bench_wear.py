"""The whole wear job against `pandas.read_csv` on the same file: `bench_wear.py [KM...]`.

Ten surveys at 5 m spacing, with odometer drift and gaps. The job reads and checks the file, aligns,
forecasts by `pooled`, finds lives and back-tests. Each runs in a new process, so that its peak
memory is its own. The command also writes the report and every table.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from railmaint.files import read
from railmaint.wear import assess_wear

sys.path.insert(0, str(Path(__file__).parents[1] / "wear"))
from track import track

SECTIONS = {"one section": np.inf, "10 km sections": 10_000, "1 km sections": 1000}
AHEAD_MGT = 100


def seconds(work):
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def job(path):
    pandas = min(seconds(lambda: pd.read_csv(path))[0] for _ in range(3))
    ours, result = seconds(
        lambda: assess_wear(read("wear", path).table, limit=15, ahead_mgt=AHEAD_MGT)
    )
    # ru_maxrss would count the parent's memory too, which a new process inherits on Linux.
    status = Path("/proc/self/status")
    if status.exists():
        peak = int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e6
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    np.save(path.with_suffix(".npy"), result.forecast[["position", "low", "high"]].to_numpy())
    print(json.dumps([pandas, ours, peak]))


def command(path):
    """Seconds on the clock."""
    words = ["run", "wear", "-p", "data", path, "-p", "limit", "15", "--out", path.parent / "run"]
    began = time.perf_counter()
    subprocess.run(
        [Path(sys.executable).with_name("railmaint"), *words], check=True, capture_output=True
    )
    return time.perf_counter() - began


def main(lengths):
    print("| Rail | Job, CPU s | × read_csv | Peak, GB | Command, s | True wear in the interval |")
    print("|---|--:|--:|--:|--:|--:|")
    for km in lengths:
        line = track(0, surveys=10, length=1000.0 * km, stretch=0.01 / km, wobble=10)
        surveys = line.surveys.round({"position": 2, "wear": 3, "mgt": 1})
        surveys["date"] = pd.Categorical(surveys["date"]).rename_categories("{:%Y-%m-%d}".format)
        for name, metres in SECTIONS.items():
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "surveys.csv"
                section = (surveys["position"] / metres).astype(int)
                surveys.assign(section=section).to_csv(path, index=False)
                printed = subprocess.check_output([sys.executable, __file__, "--job", path])
                pandas, ours, peak = json.loads(printed)
                position, low, high = np.load(path.with_suffix(".npy")).T
                true = line.truth(position, line.mgt[-1] + AHEAD_MGT)
                inside = np.mean((low <= true) & (true <= high))
                whole = f"{command(path):.0f}" if metres == 10_000 else ""
                print(
                    f"| {km:,} km, {name} | {ours:.1f} | {ours / pandas:.0f} | {peak:.2f} "
                    f"| {whole} | {inside:.0%} |",
                    flush=True,
                )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--job"]:
        job(Path(sys.argv[2]))
    else:
        main([int(km) for km in sys.argv[1:]] or [100, 1000])
