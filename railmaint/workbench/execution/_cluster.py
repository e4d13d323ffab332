"""Running jobs on Dask workers that share no files with us.

A job travels with its notebook, the workspace's data and its inputs, and its run folder comes back
as bytes. Workers need only the same railmaint.
"""

import contextlib
import dataclasses
import functools
import tempfile
import threading
from collections.abc import Generator, Iterable, Mapping, Sequence
from pathlib import Path

from railmaint import InputError
from railmaint.workbench.execution._hashes import data_files, files_in, package_hash
from railmaint.workbench.execution._job import Job, Outcome
from railmaint.workbench.execution._libraries import installed_versions
from railmaint.workbench.execution._local import Progress, Worker

try:
    import distributed
except ImportError:
    raise InputError(
        '--scheduler needs Dask. Install the extra, in a checkout with: pip install ".[cluster]"'
    ) from None

_CONNECT_SECONDS, _WATCH_SECONDS = 10, 2
_dask_thread = threading.local()
Files = dict[str, bytes]
"""Contents by relative name. A lone file has the name "."."""


class Cluster(contextlib.ExitStack):
    """A Dask scheduler, which is first called when it is needed."""

    def __init__(self, address: str) -> None:
        super().__init__()
        self._address = address

    @functools.cached_property
    def _client(self) -> distributed.Client:
        try:
            client = distributed.Client(self._address, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {self._address} ({error}).") from None
        self.enter_context(client)
        if not client.nthreads():
            print(f"Waiting for a worker to join {self._address}.", flush=True)
            client.wait_for_workers(1)
        ended = threading.Event()
        self.callback(ended.set)
        threading.Thread(target=self._watch, args=(client, ended), daemon=True).start()
        return client

    def _watch(self, client: distributed.Client, ended: threading.Event) -> None:
        """Say when the last worker has gone. Dask keeps its jobs until another joins."""
        had_workers = True
        with contextlib.suppress(Exception):  # A lost scheduler fails the jobs themselves.
            while not ended.wait(_WATCH_SECONDS):
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    text = f"No worker is left at {self._address}. Waiting for one to join."
                    print(f"{text} Finished points are kept if you stop.", flush=True)
                had_workers = has_workers

    def versions(self, names: Sequence[str]) -> list[dict[str, str]]:
        """The versions of these libraries on each worker that can tell."""
        return list(self._client.run(installed_versions, names, on_error="ignore").values())

    def run(
        self, jobs: Mapping[Path, Job], _on_progress: Progress
    ) -> Generator[tuple[Path, Outcome], None, None]:
        """Run each job into its folder, and yield each as it ends. Dask reruns a lost job."""
        client, workspace = self._client, Path(next(iter(jobs.values())).workspace)
        # As tasks, not scattered data, the files outlive the death of any worker that holds them.
        data: distributed.Future = client.submit(dict, _pack(workspace, data_files(workspace)))
        contents: dict[str, distributed.Future] = {
            str(path): client.submit(dict, _pack(path, files_in(path) or [path]))
            for path in {Path(path) for job in jobs.values() for path in job.inputs.values()}
        }
        futures = {}
        for folder, job in jobs.items():
            inputs = {name: contents[path] for name, path in job.inputs.items()}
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


def _work(job: Job, data: Files, inputs: dict[str, Files]) -> tuple[Outcome, Files]:
    """On a worker: lay the job's files out in a temporary folder, run it, and pack the result."""
    if job.hashes["package"] != package_hash():
        reason = "the worker has another version of railmaint; install this one"
        return Outcome("failed", reason), {}
    if not hasattr(_dask_thread, "worker"):
        _dask_thread.worker = Worker()
    with tempfile.TemporaryDirectory(prefix="railmaint-", ignore_cleanup_errors=True) as temporary:
        home, cwd, out = (Path(temporary).resolve() / name for name in ("workspace", "cwd", "run"))
        cwd.mkdir()
        _unpack(home, data)
        given, paths = dict(job.given), {}
        for name, files in inputs.items():
            path = Path(job.parameters[name])
            if path.anchor or ".." in path.parts:
                path = Path(".inputs", name, Path(job.inputs[name]).resolve().name)
                given[name] = path if isinstance(given.get(name), Path) else str(path)
            paths[name] = str(cwd / path)
            _unpack(cwd / path, files)
        local = dataclasses.replace(
            job, given=given, inputs=paths, workspace=str(home), cwd=str(cwd)
        )
        return _dask_thread.worker.run(local, out), _pack(out, out.rglob("*"))
