"""Which installed libraries a notebook's modules belong to, and their versions."""

import functools
import platform
import re
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path

import railmaint
from railmaint.workbench.execution.kernel._file_watch import is_installed


def installed_versions(names: Iterable[str]) -> dict[str, str]:
    """The version of each library, or of "python", in this environment."""
    return {name: _version(name) for name in names}


def _version(name: str) -> str:
    if name == "python":
        return platform.python_version()
    if name == "railmaint":
        return railmaint.__version__
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"


def identify(modules: Mapping[str, str]) -> tuple[set[str], list[Path]]:
    """The libraries that provide these modules, and the installed files that no version covers.

    `modules` gives each module's file, by its name.
    """
    libraries: set[str] = set()
    unversioned = []
    for module, file in modules.items():
        package = _package(module, file)
        if package != "railmaint":
            providers = _providers(package)
            libraries.update(providers)
            if not any(providers.values()) and is_installed(file):
                unversioned.append(Path(file))
    return libraries, unversioned


@functools.cache
def _package(module: str, file: str) -> str:
    """A module's top package, by its folder: a compiled module may give itself another name."""
    place = re.split(r"-packages[\\/]", file)[-1] if is_installed(file) else module
    return re.split(r"[\\/.]", place)[0]


@functools.cache
def _providers(package: str) -> dict[str, bool]:
    """The libraries that install a package, and for each whether its version tells its content.

    It does not where the library was installed from a folder or a repository.
    """
    return {
        library.name: not library.read_text("direct_url.json")
        or "conda" in (library.read_text("INSTALLER") or "")
        for library, packages in _packages_by_library()
        if package in packages
    }


@functools.cache
def _packages_by_library() -> list[tuple[metadata.Distribution, set[str]]]:
    """As `metadata.packages_distributions` finds them, in a tenth of its time."""
    found = []
    for library in metadata.distributions():
        listing = f"{library.read_text('top_level.txt') or ''}\n{library.read_text('RECORD') or ''}"
        found.append((library, set(re.findall(r"^\w+(?![\w-])", listing, re.MULTILINE))))
    return found
