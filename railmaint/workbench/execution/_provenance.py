"""What a run's results depend on, as run.json records it."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railmaint.workbench.execution import _libraries
from railmaint.workbench.execution._hashes import content_hash, data_folders, data_hash
from railmaint.workbench.execution._job import Job, relative_name
from railmaint.workbench.execution.kernel._exchange import Observations

FORMAT_VERSION = 1
"""Of run folders, and so of the folders that `reproduce` and `sweep` make of them."""
_ALWAYS_LISTED = (
    *("railmaint", "python"),
    *("numpy", "scipy", "pandas", "statsmodels", "matplotlib", "papermill"),
)
DataHashes = tuple[dict[str, str | None], str]
"""Of the inputs that parameters name, and of the workspace's data."""
_versions_here = functools.cache(_libraries.installed_versions)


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
        if name not in paths
        and isinstance(value, str)
        and _resolved(job.cwd, value) in only_written
    ]
    computed = {
        name: value
        for name, value in observed.parameters.items()
        if name in job.computed or (name not in job.given and value != job.parameters[name])
    }
    libraries, unversioned = _libraries.identify(observed.modules)
    covered = [*paths.values(), *data_folders(Path(job.workspace))]
    # A log or a cache that the notebook both reads and writes would never be the same again.
    logs = {path for path in observed.written if path.suffix != ".py"}
    files = {path: content_hash(path) for path in unversioned} | {
        path: found
        for path, found in observed.read.items()
        if path not in logs and not any(map(path.is_relative_to, covered))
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
        "published": job.publish,
    }


def data_were_stable(provenance: Mapping[str, Any]) -> bool:
    """Whether the run's data stayed the same from its start to its end."""
    return all([*provenance["input_hashes"].values(), *provenance["source_hashes"].values()])


def _resolved(folder: str, name: str) -> Path | None:
    try:
        return Path(folder, name).resolve()
    except (OSError, ValueError):  # Text that cannot be a path.
        return None
