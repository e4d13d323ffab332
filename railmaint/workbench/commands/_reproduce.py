"""`railmaint reproduce`: the paper notebooks run with the papers' own parameters."""

import sys
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from railmaint import InputError
from railmaint.workbench._catalogue import known_notebooks, open_notebook
from railmaint.workbench.execution import _folders
from railmaint.workbench.execution._batch import describe_failure, run_all
from railmaint.workbench.execution._freshness import stale_runs
from railmaint.workbench.execution._job import Outcome, plan
from railmaint.workbench.execution._local import run_locally
from railmaint.workbench.execution._manifest import Owner
from railmaint.workbench.reports import _index


def main(arguments: Namespace) -> int:
    out = arguments.out or Path("reports")
    notebooks = [open_notebook(name) for name in arguments.names or known_notebooks("papers")]
    for notebook in notebooks:
        if not any("paper=" in cell.source for cell in notebook.content.cells):
            raise InputError(f"{notebook.name} reproduces no paper. Use `railmaint run` for it.")
    jobs = {
        out / notebook.name: plan(notebook, [{}], has_index=True, publish=arguments.publish)[0]
        for notebook in notebooks
    }
    outcomes: dict[Path, Outcome] = {}
    with _folders.writing_to(out) as output:
        output.take_over(out, Owner("reproduce"), _index.FILES)
        try:
            outcomes.update(run_all(jobs, output, "reproduce", run_locally))
        finally:
            # After Ctrl-C too, so that the index never speaks for a run that was replaced.
            papers = _renew_index(output, outcomes) if outcomes else []
    problems = [
        describe_failure(folder.name, folder, outcome)
        if outcome.status != "ok"
        else f"{folder.name} issued no verdicts: a default or a published table differs from "
        "what its paper.yaml records."
        for folder, outcome in outcomes.items()
        if folder.name not in [paper.name for paper in papers]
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


def _renew_index(output: _folders.Output, outcomes: Mapping[Path, Outcome]) -> list[_index.Paper]:
    """Index the papers that have just run, and earlier ones that are still up to date."""
    folders = dict.fromkeys([*map(output.root.joinpath, known_notebooks("papers")), *outcomes])
    left_out = {path: "its notebook failed" for path in outcomes if outcomes[path].status != "ok"}
    earlier = {}
    for folder in folders:
        if folder not in outcomes and (folder / "run.json").exists():
            try:
                (earlier[folder],) = plan(open_notebook(folder.name), [{}])
            except InputError:
                left_out[folder] = "its notebook cannot be read"
    left_out |= stale_runs(earlier)
    found = {
        folder: _index.read_paper(folder)
        for folder in folders
        if folder not in left_out and (folder in outcomes or folder in earlier)
    }
    left_out |= {folder: "it issued no verdicts" for folder, paper in found.items() if not paper}
    reasons = {folder.name: reason for folder, reason in left_out.items()}
    papers = [paper for paper in found.values() if paper]
    files = _index.index_files(papers, reasons)
    if len(papers) == len(folders):
        files |= _index.summaries(papers)
    else:
        files |= _index.outdated_summaries(output.root, papers, reasons)
    output.publish_texts(files)
    for name, reason in reasons.items():
        print(f"{name} is left out of the index, because {reason}. Reproduce it again.")
    return papers
