"""The whole reproduction: its time, and the memory of all its processes together."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil


def main():
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("railmaint"), "reproduce", "--out", folder]
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        assert process.returncode == 0
    print("| Command | Seconds | Peak memory, all processes (GB) |\n|---|---:|---:|")
    print(f"| `railmaint reproduce` | {time.perf_counter() - began:.0f} | {peak / 1e9:.2f} |")


if __name__ == "__main__":
    main()
