"""`railmaint run`: one notebook, with its finding printed."""

import re
import sys
import textwrap
from argparse import Namespace
from pathlib import Path

from markupsafe import Markup

from railmaint.workbench._catalogue import open_notebook
from railmaint.workbench._conversion import read_mapping
from railmaint.workbench.execution._batch import describe_failure, run_all
from railmaint.workbench.execution._folders import writing_to
from railmaint.workbench.execution._job import plan
from railmaint.workbench.execution._local import run_locally
from railmaint.workbench.execution._manifest import read_json


def main(arguments: Namespace) -> int:
    notebook = open_notebook(arguments.name)
    values = (read_mapping(arguments.f) if arguments.f else {}) | arguments.values
    (job,) = plan(notebook, [values], arguments.results_only, arguments.timeout, arguments.cwd)
    out = arguments.out or Path("reports", "runs", notebook.name)
    with writing_to(out) as output:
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
    from railmaint.workbench.reports._html import markdown  # Only now, to start the run sooner.

    lines = []
    for block in re.split(r"</(?:p|li|tr)>", markdown(prose)):
        first, rest = ("- ", "  ") if "<li>" in block else ("", "")
        text = Markup(block).striptags()
        lines += textwrap.wrap(text, 100, initial_indent=first, subsequent_indent=rest)
    return "\n".join(lines)
