"""Running jobs on this machine, each in a fresh process forked by a launcher."""

import contextlib
import json
import os
import queue
import subprocess
import sys
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from railmaint.workbench.execution._job import Job, Outcome

# One thread a job: jobs run side by side, and a forked process must not inherit a thread pool.
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
Progress = Callable[[Job, float, str], None]


class Launcher:
    """The caller's end of a `_launcher` process. It runs one job at a time."""

    def __init__(self) -> None:
        self._start()

    def _start(self) -> None:
        backend = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "railmaint.workbench.execution._launcher"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1") | backend,
            start_new_session=True,  # Ctrl-C reaches the caller alone, which then closes us.
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout

    def run(self, job: Job, folder: Path, on_progress: Progress | None = None) -> Outcome:
        """Run a job into `folder`, which must not exist yet."""
        if self._process.poll() is not None and not self._requests.closed:
            self._start()
        folder.mkdir(parents=True)
        outcome = Outcome("failed", "the notebook's process ended before the notebook did")
        with contextlib.suppress(BrokenPipeError):
            request = json.dumps({"job": vars(job), "folder": str(folder)})
            self._requests.write(f"{request}\n".encode())
            self._requests.flush()
        for line in self._replies:
            reply = json.loads(line) if line.endswith(b"}\n") else {}
            if "progress" in reply and on_progress:
                on_progress(job, *reply["progress"])
            if reported := reply.get("outcome") or reply.get("ended"):
                outcome = Outcome(**reported)
            if "ended" in reply:
                return outcome
        self._process.wait()
        return outcome

    def close(self) -> None:
        """Stop the launcher, and with it any job that is running."""
        with contextlib.suppress(BrokenPipeError):
            self._requests.close()
        self._process.wait()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    jobs: Mapping[Path, Job], on_progress: Progress, *, at_once: int | None = None
) -> Generator[tuple[Path, Outcome], None, None]:
    """Run each job into its folder, and yield each as it ends. Closing this stops them all."""
    launchers = [Launcher() for _ in range(min(at_once or _cores(), len(jobs)))]
    idle: queue.SimpleQueue[Launcher] = queue.SimpleQueue()
    for launcher in launchers:
        idle.put(launcher)

    def run(folder: Path) -> tuple[Path, Outcome]:
        launcher = idle.get()
        try:
            return folder, launcher.run(jobs[folder], folder, on_progress)
        finally:
            idle.put(launcher)

    threads = ThreadPoolExecutor(len(launchers))
    try:
        for future in as_completed([threads.submit(run, folder) for folder in jobs]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for launcher in launchers:
            launcher.close()
        threads.shutdown()
