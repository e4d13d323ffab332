"""What each command does with its arguments. Each returns the exit status.

A command imports what it needs when it is called, so that no command waits for another's imports.
"""

import json
import re
import sys
import textwrap
from argparse import Namespace
from functools import partial
from pathlib import Path

from railmaint import InputError
from railmaint.workbench._catalogue import known_notebooks, open_notebook, title

_REPORTS = Path("reports")


def reproduce_command(arguments: Namespace) -> int:
    from railmaint.workbench._reproduce import reproduce

    return reproduce(arguments.names, arguments.out or _REPORTS)


def run_command(arguments: Namespace) -> int:
    from railmaint.workbench.execution import _folders
    from railmaint.workbench.execution._batch import describe_failure, run_all
    from railmaint.workbench.execution._job import plan
    from railmaint.workbench.execution._local import run_locally
    from railmaint.workbench.execution._manifest import read_json
    from railmaint.workbench.sweep._grid import read_mapping

    notebook = open_notebook(arguments.name)
    values = (read_mapping(arguments.f) if arguments.f else {}) | arguments.values
    (job,) = plan(
        notebook,
        [values],
        results_only=arguments.results_only,
        timeout_seconds=arguments.timeout,
        cwd=arguments.cwd,
    )
    out = arguments.out or _REPORTS / "runs" / notebook.name
    with _folders.writing_to(out) as output:
        ((_, outcome),) = run_all({out: job}, output, "run", run_locally)
    if outcome.status != "ok":
        print(describe_failure(notebook.name, out, outcome), file=sys.stderr)
        return 1
    summary = read_json(out / "summary.json")
    if summary["what_if"]:
        print("This run is a what-if and issues no verdicts.")
    if summary["finding"]:
        print(_for_terminal(summary["finding"]))
    print(f"Open {out / ('results.json' if job.results_only else 'report.html')}")
    return 0


def _for_terminal(prose: str) -> str:
    """Markdown as plain text, with each paragraph and each item of a list on lines of its own."""
    from markupsafe import Markup

    from railmaint.workbench.reports._html import markdown

    lines = []
    for block in re.split(r"</(?:p|li|tr)>", markdown(prose)):
        first, rest = ("- ", "  ") if "<li>" in block else ("", "")
        text = Markup(block).striptags()
        lines += textwrap.wrap(text, 100, initial_indent=first, subsequent_indent=rest)
    return "\n".join(lines)


def sweep_command(arguments: Namespace) -> int:
    from railmaint.workbench.execution._job import plan
    from railmaint.workbench.execution._local import run_locally
    from railmaint.workbench.sweep._grid import read_sweep
    from railmaint.workbench.sweep._sweep import sweep

    grid = read_sweep(
        arguments.name, arguments.f, arguments.grid, arguments.values, arguments.max_points
    )
    notebook = open_notebook(grid.notebook)
    jobs = plan(
        notebook,
        grid.points,
        results_only=arguments.results_only,
        timeout_seconds=arguments.timeout,
        cwd=arguments.cwd,
    )
    out = arguments.out or _REPORTS / "sweeps" / notebook.name
    if not arguments.scheduler:
        return sweep(jobs, grid.swept, out, partial(run_locally, at_once=arguments.jobs))
    from railmaint.workbench.execution._cluster import Cluster  # Dask is an optional extra.

    with Cluster(arguments.scheduler) as cluster:
        return sweep(jobs, grid.swept, out, cluster.run, cluster.versions)


def list_command(arguments: Namespace) -> int:
    if arguments.name:
        for parameter in open_notebook(arguments.name).parameters.values():
            default = parameter.expression or json.dumps(parameter.default, ensure_ascii=False)
            print(f"{parameter.name}: {parameter.kind} = {default}")
            if parameter.help:
                print(textwrap.indent(textwrap.fill(parameter.help, 96), "    "))
    else:
        for name in known_notebooks():
            print(f"{name:<18}{title(open_notebook(name).content)}")
    return 0


def check_command(arguments: Namespace) -> int:
    from railmaint.workbench._check import check

    check(arguments.kind, arguments.file, arguments.values)
    return 0


def init_command(arguments: Namespace) -> int:
    from railmaint.workbench._init import copy_workspace

    if arguments.folder.exists() and not arguments.folder.is_dir():
        raise InputError(f"{arguments.folder} is a file. Give a folder.")
    copied, kept = copy_workspace(arguments.folder, student=arguments.student)
    for path in kept:
        print(f"Kept your {path}")
    print(f"Copied {len(copied)} files into {arguments.folder}.")
    print("In that folder, run: jupyter lab notebooks/start_here.ipynb")
    return 0
