"""Showing prose and HTML in a notebook. A role tells the report how to place and style it."""

from IPython.display import display


def show_markdown(markdown: str, role: str = "") -> None:
    display({"text/markdown": markdown}, metadata={"railmaint_role": role}, raw=True)


def show_html(html: str, role: str = "") -> None:
    display({"text/html": html}, metadata={"railmaint_role": role}, raw=True)
