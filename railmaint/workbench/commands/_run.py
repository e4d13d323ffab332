"""`railmaint run`: one notebook, with its finding printed."""

import sys
from argparse import Namespace

from railmaint.workbench._catalogue import open_notebook
from railmaint.workbench._conversion import read_mapping
from railmaint.workbench.execution._batch import describe_failure, run_one
from railmaint.workbench.execution._manifest import read_json

_OPTIONS = ("out", "results_only", "publish", "timeout", "cwd")


def main(arguments: Namespace) -> int:
    notebook = open_notebook(arguments.name)
    values = (read_mapping(arguments.f) if arguments.f else {}) | arguments.values
    out, outcome = run_one(notebook, values, *(getattr(arguments, name) for name in _OPTIONS))
    if outcome.status != "ok":
        print(describe_failure(notebook.name, out, outcome), file=sys.stderr)
        return 1
    from railmaint.workbench.reports._html import as_plain_text  # Only now, to start sooner.

    summary = read_json(out / "summary.json")
    if summary["what_if"]:
        print("This run is a what-if and issues no verdicts.")
    if summary["finding"]:
        print(as_plain_text(summary["finding"]))
    print(f"Open {out / ('results.json' if arguments.results_only else 'report.html')}")
    return 0
