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
from railmaint.workbench.execution._manifest import Owner
from railmaint.workbench.execution._provenance import Freshness
from railmaint.workbench.reports import _index


def reproduce(names: Sequence[str], out: Path) -> int:
    """Write each paper's run folder and their index. Returns the exit status."""
    everything = list(known_notebooks("papers"))
    notebooks = [open_notebook(name) for name in names or everything]
    for notebook in notebooks:
        if not any("paper=" in cell.source for cell in notebook.content.cells):
            raise InputError(f"{notebook.name} reproduces no paper. Use `railmaint run` for it.")
    jobs = {out / notebook.name: plan(notebook, [{}])[0] for notebook in notebooks}
    with _folders.writing_to(out) as output:
        _folders.refuse_strangers(out, _index.FILES)
        output.take_over(out, Owner("reproduce"))
        failures = [
            describe_failure(folder.name, folder, outcome)
            for folder, outcome in run_all(jobs, output, "reproduce", run_locally)
            if outcome.status != "ok"
        ]
        if failures:
            print(*failures, "The index was left as it was.", sep="\n", file=sys.stderr)
            return 1
        # The index also covers the papers that an earlier call left here, if they still hold.
        earlier = [name for name in everything if out / name not in jobs]
        stale = _stale([name for name in earlier if (out / name / "run.json").exists()], out)
        folders = dict.fromkeys([*(out / name for name in everything), *jobs])
        found = {path: _index.read_paper(path) for path in folders if path.name not in stale}
        papers = [paper for paper in found.values() if paper]
        index = output.scratch / "index"
        _index.write(papers, index, complete=len(papers) == len(folders), left_out=list(stale))
        output.publish(index, out, replace_all=False)
    for name, reason in stale.items():
        print(f"{name} is left out of the index, because {reason}. Reproduce it again.")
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


def _stale(names: Sequence[str], out: Path) -> dict[str, str]:
    """Why each of these papers' stored runs no longer holds, for those that do not."""
    freshness, reasons = Freshness(), {}
    for name in names:
        try:
            (job,) = plan(open_notebook(name), [{}])
            reasons[name] = freshness.why_stale(out / name, job)
        except InputError:
            reasons[name] = "its notebook cannot be read"
    return {name: reason for name, reason in reasons.items() if reason}
