"""A notebook's first call, which checks its parameters and gives it a `Run`."""

import re
from typing import Any

from railmaint.workbench._catalogue import paper_details
from railmaint.workbench._parameters import check_all, declared
from railmaint.workbench._text import plain, readable
from railmaint.workbench.notebook._figures import use_style
from railmaint.workbench.notebook._record import current_record
from railmaint.workbench.notebook._run import Run
from railmaint.workbench.notebook._show import show_markdown


def start(namespace: dict[str, Any], *, paper: str = "") -> Run:
    """Check a notebook's parameters, set the figure style, and return the notebook's `Run`.

    Call it in the cell after the parameters.

    Parameters
    ----------
    namespace : dict
        The notebook's `globals()`. Each parameter in it is converted to its declared type.
    paper : str, optional
        The folder of `data/published` that the notebook reproduces. If a parameter differs from
        that paper's, the run is a what-if.

    Returns
    -------
    Run

    Examples
    --------
    >>> run = start({"period_years": 0.5}, paper="lorestan_wear")
    >>> run.what_if
    False
    """
    _check_parameters(namespace)
    use_style()
    record = current_record()
    run = Run(record, paper)
    if paper:
        details = paper_details(paper)
        changed = [
            f"`{name}` is {plain(readable(namespace[name], 10))}, not {readable(value, 10)}"
            for name, value in details["parameters"].items()
            if namespace.get(name, value) != value
        ]
        record.citation, record.what_if = details["citation"].strip(), bool(changed)
        if changed:
            show_markdown(
                f"**This run is a what-if and issues no verdicts:** {'; '.join(changed)}.", "notice"
            )
    return run


def _check_parameters(namespace: dict[str, Any]) -> None:
    """Convert and check the parameters in place.

    A kernel cannot see cell tags. So the parameters cell is taken to be the latest one in its
    history, `In`, that has an annotated assignment. papermill's injected cell may follow it.
    """
    injected: set[str] = set()
    for source in reversed(namespace.get("In", [])):
        try:
            found = declared(source)
        except SyntaxError:
            continue
        if re.search(r"^\w+: \w.* = ", source, re.MULTILINE):
            given = {name: namespace[name] for name in [*found, *injected] if name in namespace}
            namespace.update(check_all(found, given))
            return
        injected = set(found) if source.startswith("# Parameters\n") else set()
