"""Keeping a slow import out of the command's own processes."""

import sys


def skip_iri_grammar() -> None:
    """Let nbformat be imported 1.3 s sooner, where JupyterLab is installed.

    nbformat imports jsonschema, which builds the grammar in `rfc3987_syntax` if it finds that
    package. No notebook schema uses it. Kernels do not call this, so a user's code still has it.
    """
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
