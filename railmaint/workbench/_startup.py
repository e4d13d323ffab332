"""Keeping slow, optional imports out of the command's own processes. Kernels still have them."""

import sys

JSONSCHEMA_FORMATS = ("rfc3987_syntax", "isoduration")
"""nbformat imports jsonschema, which spends 1.4 s on these if JupyterLab has installed them. No
notebook schema uses them."""
PAPERMILL_HDFS = ("pyarrow.fs",)
"""papermill spends 0.2 s on this, to be able to read notebooks from Hadoop."""


def skip_imports(*modules: str) -> None:
    """Have these modules count as not installed, unless they are already imported."""
    for name in modules:
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
