"""Running jobs on Dask workers that share no files with us.

A job travels with its notebook, the workspace's data and its input files, and its run folder comes
back as bytes. Workers need only the same railmaint.
"""

import dataclasses
import tempfile
import threading
from collections.abc import Generator, Iterable, Mapping
from pathlib import Path

from railmaint import InputError
from railmaint.workbench.execution._hashes import data_files, package_hash
from railmaint.workbench.execution._job import Job, Outcome
from railmaint.workbench.execution._local import Launcher, Progress

try:
    import distributed
except ImportError:
    raise InputError(
        '--scheduler needs Dask. Install the extra, in a checkout with: pip install ".[cluster]"'
    ) from None

_CONNECT_SECONDS = 10
_worker_thread = threading.local()
Files = dict[str, bytes]


def run_on_dask(
    jobs: Mapping[Path, Job], _on_progress: Progress, *, address: str
) -> Generator[tuple[Path, Outcome], None, None]:
    """Run each job into its folder, and yield each as it ends. Dask reruns a dead worker's jobs."""
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}).") from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", flush=True)
        first = next(iter(jobs.values()))
        data = _pack(Path(first.workspace), data_files(Path(first.workspace)))
        # As tasks, not scattered data, the files outlive the death of any worker that holds them.
        paths = {job.parameters[name] for job in jobs.values() for name in job.inputs}
        contents = {path: client.submit(bytes, Path(path).read_bytes()) for path in paths}
        futures = {}
        for folder, job in jobs.items():
            inputs = {name: contents[job.parameters[name]] for name in job.inputs}
            futures[client.submit(_work, job, data, inputs, pure=False)] = folder
        for future in distributed.as_completed(list(futures)):
            folder = futures.pop(future)
            try:
                outcome, files = future.result()
            except (Exception, distributed.client.CancelledError) as error:
                outcome, files = Outcome("failed", f"{type(error).__name__}: {error}"), {}
            future.release()
            _unpack(folder, files)
            yield folder, outcome


def _pack(root: Path, paths: Iterable[Path]) -> Files:
    return {
        path.relative_to(root).as_posix(): path.read_bytes() for path in paths if path.is_file()
    }


def _unpack(root: Path, files: Files) -> None:
    for name, content in files.items():
        path = root / name
        if not path.resolve().is_relative_to(root.resolve()):
            raise InputError(f"A worker sent {name!r}, which lies outside its run folder.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def _work(job: Job, data: Files, inputs: Files) -> tuple[Outcome, Files]:
    """On a worker: lay the job's files out in a temporary folder, run it, and pack the result."""
    if job.hashes["package"] != package_hash():
        return Outcome(
            "failed", "the worker has another version of railmaint; install this one"
        ), {}
    if not hasattr(_worker_thread, "launcher"):
        _worker_thread.launcher = Launcher()
    with tempfile.TemporaryDirectory(prefix="railmaint-") as temporary:
        home, cwd, out = (Path(temporary) / name for name in ("workspace", "cwd", "run"))
        cwd.mkdir()
        _unpack(home, data)
        given = dict(job.given)
        for name, content in inputs.items():
            path = Path(job.parameters[name])
            if path.is_absolute() or ".." in path.parts:
                path = Path(".inputs") / name / path.name
                given[name] = str(path)
            _unpack(cwd, {str(path): content})
        local = dataclasses.replace(job, given=given, workspace=str(home), cwd=str(cwd))
        return _worker_thread.launcher.run(local, out), _pack(out, out.rglob("*"))
