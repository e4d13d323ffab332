"""The reader against pandas on the same wear file: `bench_files.py [ROWS]`.

Each reading runs in a new process, so that its peak memory is its own. pandas is told the
separator and the decimal mark, and neither parses dates, checks nor sorts. The two take turns,
and each keeps its shortest time.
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

CASES = {
    "Clean CSV": {},
    "Semicolons, decimal commas, day first": {"sep": ";", "decimal": ","},
    "Rows shuffled": {},
    "A title and a footer": {"skiprows": 2},
}


def surveys(rows):
    """Ten surveys of 10 km sections at 5 m spacing, one survey after another."""
    places = np.arange(rows // 10)
    return pd.DataFrame(
        {
            "section": pd.Categorical(np.tile(places // 2000, 10)).rename_categories("S{}".format),
            "date": pd.date_range("2020-01-15", periods=10, freq="91D").repeat(len(places)),
            "mgt": np.repeat(np.arange(10) * 12.5, len(places)),
            "position": np.tile(places * 5.0, 10),
            "wear": np.random.default_rng(0).normal(4, 1, len(places) * 10).round(3),
        }
    )


def write(case, path, rows):
    frame = surveys(rows)
    style = "%d.%m.%Y" if "day first" in case else "%Y-%m-%d"
    frame["date"] = (
        frame["date"].astype("category").cat.rename_categories(lambda day: day.strftime(style))
    )
    if "shuffled" in case:
        frame = frame.sample(frac=1, random_state=0)
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        file.write("Wear surveys\n\n" * ("title" in case))
        frame.to_csv(file, index=False, **(CASES[case] if "commas" in case else {}))
        file.write("End of export\n" * ("title" in case))


def measure(reader, case, path):
    start = time.process_time()
    table = pd.read_csv(path, **CASES[case]) if reader == "pandas" else read("wear", path).table
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return seconds, megabytes, [float(table[name].sum()) for name in ("position", "wear")]


def in_new_process(*arguments):
    command = [sys.executable, __file__, json.dumps(arguments)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def main(rows):
    print(f"| Wear file, {rows:,} rows | CPU s | × pandas | Peak MB | pandas MB | Same sums |")
    print("|---|--:|--:|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "wear.csv")
        for case in CASES:
            in_new_process("write", case, path, rows)
            turns = [
                [in_new_process("measure", who, case, path) for who in ("ours", "pandas")]
                for _ in range(1 if "title" in case else 5)
            ]
            ours, peer = map(min, zip(*turns, strict=True))
            same = "yes" if np.allclose(ours[2], peer[2], rtol=1e-12) else "NO"
            print(
                f"| {case} | {ours[0]:.2f} | {ours[0] / peer[0]:.1f} | {ours[1]:.0f} "
                f"| {peer[1]:.0f} | {same} |"
            )


if __name__ == "__main__":
    argument = json.loads(sys.argv[1]) if len(sys.argv) > 1 else 2_000_000
    if isinstance(argument, int):
        main(argument)
    else:
        print(json.dumps({"write": write, "measure": measure}[argument[0]](*argument[1:])))
