import html
import json
import re

import nbformat
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def report_of():
    """A run's report without its code, which holds every sentence that the report could say."""

    def read(folder):
        page = (folder / "report.html").read_text(encoding="utf-8")
        return re.sub(r"<pre\b.*?</pre>", "", page, flags=re.DOTALL)

    return read


class Stored:
    """What a run folder holds."""

    def __init__(self, folder):
        self.folder = folder
        self.results = json.loads((folder / "results.json").read_text(encoding="utf-8"))
        self.summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        self.finding = self.summary["finding"]
        self.claims = {claim["id"]: claim for claim in self.summary["claims"]}

    def table(self, name):
        return pd.read_csv(self.folder / "tables" / f"{name}.csv")

    def outputs(self, *kinds):
        cells = nbformat.read(self.folder / "notebook.ipynb", as_version=4).cells
        found = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
        return [data[kind] for data in found for kind in kinds if kind in data]

    @property
    def text(self):
        """All the computed prose and tables."""
        return " ".join(self.outputs("text/markdown", "text/html"))

    def shown(self, caption):
        """The rows of the displayed table whose caption starts so, as text."""
        (text,) = [text for text in self.outputs("text/html") if f'"caption">{caption}' in text]
        rows = re.findall("<tr>(.*?)</tr>", text)[1:]
        return [re.findall("<td[^>]*>(.*?)</td>", html.unescape(row)) for row in rows]

    def assert_that_it_is_a_clean_what_if(self):
        assert (self.summary["what_if"], self.claims) == (True, {})
        assert not re.search(r"\b(nan|inf|NaT|None)\b", self.text)
        assert "Not right yet" not in self.text
        assert "Warning" not in (self.folder / "notebook.ipynb").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def stored(run_notebook):
    """Run a notebook as `run_notebook` does, and open its folder."""
    return lambda *name, **values: Stored(run_notebook(*name, **values))


@pytest.fixture
def file_of(tmp_path):
    """Write text, with | between its lines, or a DataFrame as a file, and return its path."""

    def write(content, name="mine.csv"):
        text = (
            content.replace("|", "\n") if isinstance(content, str) else content.to_csv(index=False)
        )
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write
