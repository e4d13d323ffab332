"""Showing prose and HTML in a notebook. A role tells the report how to place and style it."""

from typing import Any

from IPython import get_ipython
from IPython.display import display

from railmaint.workbench._scraps import scrap


def show_markdown(markdown: str, role: str = "") -> None:
    display({"text/markdown": markdown}, metadata={"railmaint_role": role}, raw=True)


def show_html(html: str, role: str = "") -> None:
    display({"text/html": html}, metadata={"railmaint_role": role}, raw=True)


def record_value(name: str, value: Any, role: str) -> None:
    """Leave a value in the notebook for programs to read. Outside a kernel there is no notebook."""
    if hasattr(get_ipython(), "kernel"):
        data, metadata = scrap(name, value, role)
        display(data, metadata=metadata, raw=True)
