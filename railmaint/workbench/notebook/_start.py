"""A notebook's first call, which checks its parameters and gives it a `Run`."""

import re
import weakref
from typing import Any

from railmaint import InputError
from railmaint.workbench._catalogue import paper_details, paper_folder
from railmaint.workbench._conversion import as_json
from railmaint.workbench._parameters import Parameter, check_all, declared
from railmaint.workbench._text import plain
from railmaint.workbench.notebook._figures import use_style
from railmaint.workbench.notebook._panel import interactive
from railmaint.workbench.notebook._record import current_record
from railmaint.workbench.notebook._run import Run
from railmaint.workbench.notebook._show import show_markdown
from railmaint.workbench.notebook._what_if import changed_parameters, edited_tables

_inputs_of: weakref.WeakKeyDictionary[Run, object] = weakref.WeakKeyDictionary()


def start(namespace: dict[str, Any], *, paper: str = "", strict: bool = False) -> Run:
    """Check a notebook's parameters, set the figure style, and return the notebook's `Run`.

    Call it in the cell after the parameters. Called again on the same inputs, it returns the same
    `Run`, which still holds what the later cells have reported.

    Parameters
    ----------
    namespace : dict
        The notebook's `globals()`. Each parameter in it is converted to its declared type.
    paper : str, optional
        The folder of `data/published` that the notebook reproduces. If a parameter or a table
        differs from that paper's, the run is a what-if.
    strict : bool, default False
        Guard against edits in JupyterLab. A value that is typed in the parameters cell is refused
        if it is outside its range, where otherwise it gets a caution. A parameter that is given
        another value after this call also ends the verdicts.

    Returns
    -------
    Run
    """
    values = _checked_parameters(namespace, strict)
    use_style()
    details = paper_details(paper) if paper else {}
    edited = edited_tables(paper, details)
    changed = changed_parameters(details, namespace) | edited
    if changed:
        clauses = "; ".join(changed.values())
        show_markdown(f"**This run is a what-if and issues no verdicts:** {clauses}.", "notice")
    claims = paper_folder(paper) / "claims.yaml"
    inputs = paper, as_json(values), changed, claims.is_file() and claims.stat().st_mtime_ns
    for run, earlier in _inputs_of.items():
        if earlier == inputs and any(run is value for value in namespace.values()):
            return run
    record = current_record()
    if paper:
        record.citation, record.what_if = details["citation"].strip(), bool(changed)
    watched = namespace if strict else values | {name: namespace.get(name) for name in changed}
    run = Run(record, paper, lambda: changed_parameters(details, watched) | edited)
    _inputs_of[run] = inputs
    return run


def _checked_parameters(namespace: dict[str, Any], strict: bool) -> dict[str, Any]:
    """Convert and check the parameters in place, and return them."""
    found, injected = _declarations(namespace.get("In", []))
    given = {name: namespace[name] for name in [*found, *injected] if name in namespace}
    # What the notebook itself has computed, in a type that text cannot give, is taken as it is.
    computed = {
        name: value
        for name, value in given.items()
        if name in found
        and name not in injected
        and (isinstance(value, tuple | set) or not found[name].is_convertible)
    }
    values = check_all(found, {n: v for n, v in given.items() if n not in computed}) | computed
    namespace.update(values)
    for name, value in values.items():
        try:
            if value is not None and not (isinstance(value, str) and not value):
                found[name].check_limits(value)
        except InputError as error:
            if strict:
                raise
            if interactive():
                show_markdown(plain(error), "warning")
    return values


def _declarations(history: list[str]) -> tuple[dict[str, Parameter], set[str]]:
    """The declared parameters, and the names that papermill has injected after them.

    A kernel cannot see cell tags. So the parameters cell is taken to be the latest one in its
    history that has an annotated assignment. papermill's injected cell may follow it.
    """
    injected: set[str] = set()
    for source in reversed(history):
        try:
            if re.search(r"^\w+: \w.* = ", source, re.MULTILINE):
                return declared(source), injected
            injected = set(declared(source)) if source.startswith("# Parameters\n") else set()
        except SyntaxError:
            continue
    return {}, set()
