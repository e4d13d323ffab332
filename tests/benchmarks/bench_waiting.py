"""How long each command keeps a user waiting, as a share of release 0.2.0's time.

    python tests/benchmarks/bench_waiting.py [ROW ...] [--repeats N]

The release is taken from git and runs its own notebooks and examples on this environment's
libraries. The two take turns, and each keeps its shortest time. CPU seconds, which cover all of a
command's processes, are the better guide on a busy machine.
"""

import argparse
import compileall
import contextlib
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

ROOT = Path(__file__).parents[2]
RELEASE = "075eb5c"
COMMAND = "import sys; from railmaint.workbench._cli import main; sys.exit(main())"
# For each row: the command, and how often to repeat it.
ROWS = {
    "help": ("--help", 5),
    "list": ("list", 5),
    "failures": ("run failures", 3),
    "wear": ("run wear", 3),
    "condition": ("run condition", 3),
    "histories": ("run failures -p data ../histories.csv", 1),
    "reproduce": ("reproduce", 1),
}
LABELS = {"histories": "`run failures` on 100,000 history rows"}


def check_out_release(folder):
    archive = folder.with_suffix(".tar")
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder)
    return folder


def write_histories(path):
    """About 100,000 rows, from the simulator and the parameters of the failures example."""
    histories = runpy.run_path(ROOT / "data" / "examples" / "make_failures.py")["histories"]
    rng = np.random.default_rng(0)
    ends, intervals = rng.uniform(300, 700, 10_520), np.tile([50, 100, 200, 1000], 2630)
    model = {"model": "kijima_1", "shape": 2.5, "scale": 220, "pm_quality": 0.6}
    histories(rng, ends, intervals, repair_quality=0, **model).round(1).to_csv(path, index=False)


def seconds(source, words, scratch):
    """The wall and CPU time of one command, run from the package in `source`."""
    cpu = {}
    with tempfile.TemporaryDirectory(dir=scratch) as cwd, tempfile.TemporaryFile() as log:
        environment = os.environ | {"PYTHONPATH": str(source)}
        began = time.perf_counter()
        command = [sys.executable, "-c", COMMAND, *words.split()]
        process = psutil.Popen(command, cwd=cwd, env=environment, stdout=log, stderr=log)
        while process.returncode is None:
            with contextlib.suppress(psutil.Error):
                for member in [process, *process.children(recursive=True)]:
                    cpu[member] = sum(member.cpu_times()[:2])
            with contextlib.suppress(psutil.TimeoutExpired):
                process.wait(0.05)
        wall = time.perf_counter() - began
        log.seek(0)
        assert process.returncode == 0, log.read().decode()
    return wall, sum(cpu.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"only these of: {', '.join(ROWS)}")
    parser.add_argument("--repeats", type=int, metavar="N")
    arguments = parser.parse_args()
    rows = {name: ROWS[name] for name in arguments.rows or ROWS}
    print("| Job | 0.2.0 (s) | This version (s) | Share | Share of CPU time |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        sources = check_out_release(Path(scratch, "release")), ROOT
        for source in sources:
            compileall.compile_dir(source / "railmaint", quiet=1)
        if "histories" in rows:
            write_histories(Path(scratch, "histories.csv"))
        for name, (words, repeats) in rows.items():
            turns = range(arguments.repeats or repeats)
            times = [[seconds(source, words, scratch) for source in sources] for _ in turns]
            (before, cpu_before), (now, cpu_now) = np.min(times, axis=0)
            cells = [LABELS.get(name, f"`railmaint {words}`"), f"{before:.1f}", f"{now:.1f}"]
            cells += [f"{now / before:.2f}", f"{cpu_now / cpu_before:.2f}"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
