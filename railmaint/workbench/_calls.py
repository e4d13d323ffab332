"""Running and sweeping notebooks from Python, as the `railmaint` command does."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from railmaint import InputError
from railmaint._errors import hint
from railmaint.workbench._catalogue import open_notebook
from railmaint.workbench._text import read_csv
from railmaint.workbench.execution._batch import describe_failure, run_one
from railmaint.workbench.execution._manifest import read_json
from railmaint.workbench.sweep._grid import make_grid
from railmaint.workbench.sweep._sweep import run_sweep


class NotebookError(InputError):
    """A notebook stopped before its end. The message names the cell and the cause."""


class _Tables(Mapping[str, pd.DataFrame]):
    """A run's CSV files by name. Each is read when it is asked for, since some are very large."""

    def __init__(self, folder: Path) -> None:
        self._paths = {path.stem: path for path in sorted(folder.resolve().glob("tables/*.csv"))}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._paths:
            raise KeyError(f"The run has no table {name!r}.{hint(name, self._paths)}")
        return read_csv(self._paths[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def __repr__(self) -> str:
        return f"Tables: {', '.join(self._paths) or 'none'}"


@dataclass(frozen=True, repr=False)
class NotebookRun:
    """A finished run, as `run_notebook` returns it. It displays as its finding.

    Attributes
    ----------
    results : dict
        The values of results.json.
    tables : mapping of str to DataFrame
        Each file of `tables/`, by its name without ".csv".
    folder : pathlib.Path
        The run folder.
    finding : str
        The run's conclusion, in Markdown.
    """

    results: dict[str, Any]
    tables: Mapping[str, pd.DataFrame]
    folder: Path
    finding: str

    def summary(self) -> pd.DataFrame:
        """The results as a table of one row."""
        return pd.DataFrame([self.results])

    def __repr__(self) -> str:
        from railmaint.workbench.reports._html import as_plain_text

        return as_plain_text(self._repr_markdown_())

    def _repr_markdown_(self) -> str:
        return self.finding or f"The run states no finding. It has {len(self.results)} results."


def run_notebook(
    name: str | Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
    results_only: bool = False,
    publish: bool = False,
    timeout: float | None = None,
    cwd: str | Path | None = None,
) -> NotebookRun:
    """Run a notebook on a fresh kernel, as `railmaint run` does.

    Parameters
    ----------
    name : str or pathlib.Path
        A notebook's name, as `railmaint list` gives it, or its path.
    parameters : mapping, optional
        Values in place of the notebook's defaults.
    out : str or pathlib.Path, optional
        The run folder. By default it is `reports/runs/NAME`.
    results_only : bool, default False
        Skip the figures and the report, which is several times faster.
    publish : bool, default False
        Also write each figure as PDF and SVG, and each displayed table as LaTeX and CSV.
    timeout : float, optional
        A time limit, in seconds.
    cwd : str or pathlib.Path, optional
        The folder in which the notebook runs, and in which its relative paths start.

    Returns
    -------
    NotebookRun

    Raises
    ------
    InputError
        If a parameter cannot be used. Nothing has run then.
    NotebookError
        If the notebook stops before its end.
    """
    notebook = open_notebook(str(name))
    folder, outcome = run_one(
        notebook, parameters or {}, _path(out), results_only, publish, timeout, _path(cwd)
    )
    if outcome.status != "ok":
        raise NotebookError(describe_failure(notebook.name, folder, outcome, name_cell=True))
    finding = read_json(folder / "summary.json")["finding"]
    return NotebookRun(read_json(folder / "results.json"), _Tables(folder), folder, finding)


def sweep_notebook(
    name: str | Path,
    parameters: Mapping[str, Any] | None = None,
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    points: Iterable[Mapping[str, Any]] | pd.DataFrame | None = None,
    sample: Mapping[str, Any] | None = None,
    draws: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    results_only: bool = False,
    publish: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = 600,
    max_points: int = 1000,
    cwd: str | Path | None = None,
) -> pd.DataFrame:
    """Run a notebook at many points, as `railmaint sweep` does. Finished points are reused.

    Every listed point is crossed with every point of the grid, and with every draw.

    Parameters
    ----------
    name, results_only, publish, cwd
        As for `run_notebook`.
    parameters : mapping, optional
        Values that are the same at every point.
    grid : mapping, optional
        The values of each parameter. Every combination is run.
    points : iterable of mappings, or DataFrame, optional
        Points listed one by one.
    sample : mapping, optional
        The distribution of each parameter that is drawn at random: text such as
        "uniform(0.2, 0.3)", a list to choose from, or a frozen distribution of `scipy.stats`.
    draws, seed : int, optional
        The size of that sample, by default 256, and its seed, by default 0.
    out : str or pathlib.Path, optional
        The sweep's folder. By default it is `reports/sweeps/NAME`.
    jobs : int, optional
        How many points run at once on this machine. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler on which to run the points.
    timeout : float, default 600
        The time limit of each point, in seconds.
    max_points : int, default 1000
        A larger grid is refused.

    Returns
    -------
    pandas.DataFrame
        The table of sweep.csv. A point that failed has a `status` other than "ok", and a `reason`.

    Raises
    ------
    InputError
        If any value cannot be used. Nothing has run then.
    NotebookError
        If every point fails.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"`jobs` must be 1 or more, not {jobs}.")
    listed = points.to_dict("records") if isinstance(points, pd.DataFrame) else list(points or ())
    axes = {
        key: list(axis) if pd.api.types.is_list_like(axis) else axis
        for key, axis in (grid or {}).items()
    }
    notebook = open_notebook(str(name))
    limits: dict[str, Any] = {"draws": draws, "seed": seed, "max_points": max_points}
    folder, outcomes = run_sweep(
        make_grid(notebook, parameters or {}, axes, listed, sample or {}, **limits),
        out=_path(out),
        results_only=results_only,
        publish=publish,
        jobs=jobs,
        scheduler=scheduler,
        timeout=timeout,
        cwd=_path(cwd),
    )
    if all(outcome.status != "ok" for outcome in outcomes.values()):
        first = describe_failure(notebook.name, *next(iter(outcomes.items())), name_cell=True)
        raise NotebookError(f"Every point failed. At the first, {first}")
    return read_csv(folder / "sweep.csv")


def _path(given: str | Path | None) -> Path | None:
    return None if given is None else Path(given).expanduser()
