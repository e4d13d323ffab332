"""What a run's results depend on: recorded in run.json, and checked before they are reused."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from railmaint.workbench.execution import _libraries
from railmaint.workbench.execution._folders import is_intact
from railmaint.workbench.execution._hashes import content_hash, data_folders, data_hash
from railmaint.workbench.execution._job import Job, relative_name
from railmaint.workbench.execution._manifest import read_json
from railmaint.workbench.execution.kernel._exchange import Observations

FORMAT_VERSION = 1
"""Of run folders, and so of the folders that `reproduce` and `sweep` make of them."""
_ALWAYS_LISTED = (
    *("railmaint", "python"),
    *("numpy", "scipy", "pandas", "statsmodels", "matplotlib", "papermill"),
)
_CHANGED = "has changed"
DataHashes = tuple[dict[str, str | None], str]
"""Of the inputs that parameters name, and of the workspace's data."""
RemoteVersions = Callable[[Sequence[str]], list[dict[str, str]]]
"""Gives the versions of these libraries on each machine that would run a job."""


def hash_data(job: Job) -> DataHashes:
    inputs = {name: content_hash(Path(path)) for name, path in job.inputs.items()}
    return inputs, data_hash(Path(job.workspace))


def describe(job: Job, before: DataHashes, observed: Observations) -> dict[str, Any]:
    """The content of run.json. The hash of data that changed during the run is None."""
    (inputs, data), (inputs_after, data_after) = before, hash_data(job)
    paths = {name: Path(path).resolve() for name, path in job.inputs.items()}
    only_written = observed.written.difference(observed.read)
    outputs = [name for name, path in paths.items() if path in only_written]
    outputs += [
        name
        for name, value in job.parameters.items()
        if name not in paths and isinstance(value, str) and _full(job.cwd, value) in only_written
    ]
    computed = {
        name: value
        for name, value in observed.parameters.items()
        if name in job.computed or (name not in job.given and value != job.parameters[name])
    }
    libraries, unversioned = _libraries.identify(observed.modules)
    covered = [*paths.values(), *data_folders(Path(job.workspace))]
    # A log or a cache that the notebook both reads and writes would never be the same again.
    own_notes = {path for path in observed.written if path.suffix != ".py"}
    files = {path: content_hash(path) for path in unversioned} | {
        path: found
        for path, found in observed.read.items()
        if path not in own_notes and not any(map(path.is_relative_to, covered))
    }
    folder = Path(job.notebook_folder)
    return {
        "format_version": FORMAT_VERSION,
        "notebook": job.name,
        "results_only": job.results_only,
        "parameters": job.parameters | computed,
        "versions": _versions_here(_ALWAYS_LISTED),
        "input_hashes": {
            name: found if found == inputs_after[name] else None
            for name, found in inputs.items()
            if name not in outputs
        },
        "source_hashes": job.hashes | {"data": data if data == data_after else None},
        "file_hashes": {relative_name(path, folder): files[path] for path in sorted(files)},
        "search_path": job.search_path if files else [],
        "libraries": _versions_here(tuple(sorted(libraries.difference(_ALWAYS_LISTED)))),
        "computed_parameters": list(computed),
        "output_parameters": outputs,
    }


def is_certain(provenance: Mapping[str, Any]) -> bool:
    """Whether the run's data stayed the same from its start to its end."""
    return all([*provenance["input_hashes"].values(), *provenance["source_hashes"].values()])


_versions_here = functools.cache(_libraries.installed_versions)


def _full(folder: str, name: str) -> Path | None:
    try:
        return Path(folder, name).resolve()
    except (OSError, ValueError):  # Text that cannot be a path.
        return None


class Freshness:
    """Judges stored runs against the files and libraries as they are when it first looks."""

    def __init__(self, remote_versions: RemoteVersions | None = None) -> None:
        self._hash = functools.cache(content_hash)
        self._data_hash = functools.cache(data_hash)
        self._local_versions = functools.cache(_libraries.installed_versions)
        self._remote_versions = functools.cache(remote_versions or (lambda _names: []))

    def why_stale(self, folder: Path, job: Job) -> str:
        """Why the run in `folder` cannot stand for this job, or "" if it can."""
        stored = read_json(folder / "run.json")
        try:
            differences = itertools.chain(
                _job_differences(stored, job),
                self._file_differences(stored, job),
                self._library_differences(stored),
            )
            reason = next(differences, "")
        except (AttributeError, KeyError, TypeError):
            return "run.json is missing or damaged"
        return reason or ("" if is_intact(folder) else "a file of the run is missing or was edited")

    def changed_file(self, folder: Path, job: Job) -> str:
        """Which of a finished run's files has changed since, or "" if none has."""
        changes = self._file_differences(read_json(folder / "run.json"), job)
        return next((change for change in changes if change.endswith(_CHANGED)), "")

    def _file_differences(self, stored: Mapping[str, Any], job: Job) -> Iterator[str]:
        if stored["source_hashes"]["data"] != self._data_hash(Path(job.workspace)):
            yield f"the workspace's data {_CHANGED}"
        for name in {*stored["input_hashes"], *job.inputs}.difference(stored["output_parameters"]):
            now = self._hash(Path(job.inputs[name])) if name in job.inputs else None
            if not now or stored["input_hashes"].get(name) != now:
                yield f"{job.parameters[name]} {_CHANGED}"
        for name, found in stored["file_hashes"].items():
            if (now := self._hash(Path(job.notebook_folder, name))) != found:
                yield f"{name} {_CHANGED if now else 'is not on this machine'}"

    def _library_differences(self, stored: Mapping[str, Any]) -> Iterator[str]:
        used = stored["versions"] | stored["libraries"]
        here = self._local_versions(tuple(used))
        if used == here or used in (remote := self._remote_versions(tuple(used))):
            return
        now, place = (remote[0], "on the workers") if remote else (here, "here")
        for name, version in used.items():
            if version != now[name]:
                yield f"the version of {name} was {version}, and {place} it is {now[name]}"


def _job_differences(stored: Mapping[str, Any], job: Job) -> Iterator[str]:
    for key, name in (("notebook", "the notebook"), ("package", "railmaint")):
        if stored["source_hashes"][key] != job.hashes[key]:
            yield f"{name} {_CHANGED}"
    if stored["results_only"] and not job.results_only:
        yield "there are results but no report"
    for name, value in job.parameters.items():
        if name in stored["computed_parameters"]:
            same = name not in job.given
        else:
            same = name not in job.computed and stored["parameters"][name] == value
        if not same:
            yield f"the parameter {name} {_CHANGED}"
    if stored["file_hashes"] and stored["search_path"] != job.search_path:
        yield f"the working folder or PYTHONPATH {_CHANGED}"
