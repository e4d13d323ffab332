import re

import pytest


@pytest.fixture(scope="session")
def report_of():
    """A run's report without its code, which holds every sentence that the report could say."""

    def read(folder):
        page = (folder / "report.html").read_text(encoding="utf-8")
        return re.sub(r"<pre\b.*?</pre>", "", page, flags=re.DOTALL)

    return read
