"""`railmaint reproduce`: the paper notebooks run with the papers' own parameters."""

import sys
from collections.abc import Sequence
from pathlib import Path

from railmaint import InputError
from railmaint.workbench._catalogue import known_notebooks, open_notebook
from railmaint.workbench.execution import _folders
from railmaint.workbench.execution._batch import describe_failure, run_all
from railmaint.workbench.execution._job import plan
from railmaint.workbench.execution._local import run_locally
from railmaint.workbench.reports import _index


def reproduce(names: Sequence[str], out: Path) -> int:
    """Write each paper's run folder and their index. Returns the exit status."""
    everything = list(known_notebooks("papers"))
    notebooks = [open_notebook(name) for name in names or everything]
    for notebook in notebooks:
        if not any("paper=" in cell.source for cell in notebook.content.cells):
            raise InputError(f"{notebook.name} reproduces no paper. Use `railmaint run` for it.")
    jobs = {out / notebook.name: plan(notebook, [{}])[0] for notebook in notebooks}
    with _folders.writing_to(out) as scratch:
        _folders.refuse_strangers(out, _index.FILES)
        failures = [
            describe_failure(folder.name, folder, outcome)
            for folder, outcome in run_all(jobs, scratch, run_locally)
            if outcome.status != "ok"
        ]
        if failures:
            print(*failures, "The index was left as it was.", sep="\n", file=sys.stderr)
            return 1
        # The index also covers the papers that an earlier call left in this folder.
        folders = dict.fromkeys([*(out / name for name in everything), *jobs])
        found = {folder: _index.read_paper(folder) for folder in folders}
        papers = [paper for paper in found.values() if paper]
        _index.write(papers, scratch / "index", complete=len(papers) == len(folders))
        _folders.publish(scratch / "index", out, replace_all=False)
    problems = [
        f"{folder.name} issued no verdicts: its defaults differ from those in its paper.yaml."
        for folder in jobs
        if found[folder] is None
    ]
    problems += [
        f"{paper.name}: {claim.id} should match and does not "
        f"(published {claim.published}, computed {claim.computed})."
        for paper in papers
        for claim in paper.claims
        if claim.broken
    ]
    if papers:
        print(_index.totals(papers).rename_axis(None).to_string())
    print(f"Open {out / 'index.html'}")
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0
