"""Whether a stored run is up to date: its run.json against the job, the files and the libraries."""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from railmaint.workbench.execution._folders import is_intact
from railmaint.workbench.execution._hashes import content_hash, data_hash
from railmaint.workbench.execution._job import Job
from railmaint.workbench.execution._libraries import installed_versions
from railmaint.workbench.execution._manifest import read_json

_CHANGED = "has changed"
RemoteVersions = Callable[[Sequence[str]], list[dict[str, str]]]
"""Gives the versions of these libraries on each machine that would run a job."""


def stale_runs(
    jobs: Mapping[Path, Job], remote_versions: RemoteVersions | None = None
) -> dict[Path, str]:
    """The folders whose run cannot stand for their job, each with the first reason found."""
    present, stale = _PresentState(remote_versions), {}
    for folder, job in jobs.items():
        stored = read_json(folder / "run.json")
        differences = itertools.chain(
            _job_differences(stored, job),
            present.file_differences(stored, job),
            present.library_differences(stored),
        )
        try:
            stale[folder] = next(differences)
        except StopIteration:
            if not is_intact(folder):
                stale[folder] = "a file of the run is missing or was edited"
        except (AttributeError, KeyError, TypeError):
            stale[folder] = "run.json is missing or damaged"
    return stale


def changed_inputs(jobs: Mapping[Path, Job]) -> dict[Path, str]:
    """The finished runs that read a file which has changed since, each with the file's name."""
    present = _PresentState()
    return {
        folder: difference
        for folder, job in jobs.items()
        for difference in present.file_differences(read_json(folder / "run.json"), job)
        if difference.endswith(_CHANGED)
    }


class _PresentState:
    """The files and libraries as they are now. Each is looked at once, however many runs use it."""

    def __init__(self, remote_versions: RemoteVersions | None = None) -> None:
        self._hash = functools.cache(content_hash)
        self._data_hash = functools.cache(data_hash)
        self._local_versions = functools.cache(installed_versions)
        self._remote_versions = functools.cache(remote_versions or (lambda _names: []))

    def file_differences(self, stored: Mapping[str, Any], job: Job) -> Iterator[str]:
        if stored["source_hashes"]["data"] != self._data_hash(Path(job.workspace)):
            yield f"the workspace's data {_CHANGED}"
        for name in {*stored["input_hashes"], *job.inputs}.difference(stored["output_parameters"]):
            now = self._hash(Path(job.inputs[name])) if name in job.inputs else None
            if not now or stored["input_hashes"].get(name) != now:
                yield f"{job.parameters[name]} {_CHANGED}"
        for name, found in stored["file_hashes"].items():
            if (now := self._hash(Path(job.notebook_folder, name))) != found:
                yield f"{name} {_CHANGED if now else 'is not on this machine'}"

    def library_differences(self, stored: Mapping[str, Any]) -> Iterator[str]:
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
    if job.publish and not stored.get("published"):
        yield "there are no files for an article"
    for name, value in job.parameters.items():
        if name in stored["computed_parameters"]:
            same = name not in job.given
        else:
            same = name not in job.computed and stored["parameters"][name] == value
        if not same:
            yield f"the parameter {name} {_CHANGED}"
    if stored["file_hashes"] and stored["search_path"] != job.search_path:
        yield f"the working folder or PYTHONPATH {_CHANGED}"
