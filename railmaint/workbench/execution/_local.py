"""Running jobs on this machine, with a worker process for each job that runs at once."""

import contextlib
import os
import queue
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

from railmaint.workbench.execution._job import Job, Outcome
from railmaint.workbench.execution._processes import kill_tree, receive, send, start_module
from railmaint.workbench.execution.kernel._start import NO_FORK_VARIABLE, can_fork

# One thread a job: jobs run side by side, and a forked process must not inherit a thread pool.
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
Progress = Callable[[Job, float, str], None]


def _environment() -> dict[str, str]:
    environment = os.environ | dict.fromkeys(_ONE_THREAD, "1")
    # With this set, ipykernel would not capture the output of a subprocess.
    environment.pop("PYTEST_CURRENT_TEST", None)
    return environment | {
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # Or ipykernel's debugger prints a warning.
        # Or importing pyarrow starts a thread, and a process with threads is not safe to fork.
        "JE_ARROW_MALLOC_CONF": "background_thread:false",
        NO_FORK_VARIABLE: "" if can_fork() else "1",
    }


class Worker:
    """The command's end of a `_worker` process, which is started again if it is killed."""

    def __init__(self) -> None:
        self._temporary = tempfile.mkdtemp(prefix="railmaint-")
        self._lock = threading.Lock()
        self._closed = False
        self._start()

    def _start(self) -> None:
        self._process = start_module(
            "_worker",
            os.getpid(),
            self._temporary,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_environment(),
        )

    def _stop(self) -> None:
        kill_tree(self._process)
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()

    def run(self, job: Job, folder: Path, on_progress: Progress | None = None) -> Outcome:
        """Run a job into `folder`, which must not exist yet."""
        with self._lock:
            if self._process.poll() is not None and not self._closed:
                self._stop()
                self._start()
        folder.mkdir(parents=True)
        send(self._process.stdin, (job, folder.resolve()))
        while reply := receive(self._process.stdout):
            if isinstance(reply, Outcome):
                return reply
            if on_progress:
                on_progress(job, *reply)
        with self._lock:
            if not self._closed:
                self._stop()
        return Outcome("failed", "the notebook's process ended before the notebook did")

    def close(self) -> None:
        """Stop the worker, and with it any job that is running."""
        with self._lock:
            self._closed = True
            self._stop()
        shutil.rmtree(self._temporary, ignore_errors=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    jobs: Mapping[Path, Job], on_progress: Progress, *, at_once: int | None = None
) -> Generator[tuple[Path, Outcome], None, None]:
    """Run each job into its folder, and yield each as it ends. Closing this stops them all."""
    count = min(at_once or _cores(), len(jobs))
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()

    def run(folder: Path) -> tuple[Path, Outcome]:
        worker = idle.get()
        try:
            return folder, worker.run(jobs[folder], folder, on_progress)
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(count) as threads, contextlib.ExitStack() as workers:
        for _ in range(count):
            idle.put(workers.enter_context(contextlib.closing(Worker())))
        workers.callback(threads.shutdown, wait=False, cancel_futures=True)
        running = {threads.submit(run, folder) for folder in jobs}
        while running:
            # On Windows, Ctrl-C cannot interrupt a wait that has no time limit.
            ended, running = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in ended)
