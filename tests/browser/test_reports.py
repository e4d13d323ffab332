"""The reports in a real browser."""

import pytest

from railmaint.workbench._catalogue import known_notebooks, open_notebook, tags
from railmaint.workbench.reports._html import markdown

pytestmark = pytest.mark.browser
PAPERS = list(known_notebooks("papers"))


@pytest.mark.parametrize("name", ["index", *known_notebooks()])
def test_a_report_stands_alone_and_fits_a_phone(name, page, reproduced, run_notebook):
    if name == "index":
        path = reproduced / "index.html"
    else:
        path = (
            reproduced / name if name in PAPERS else run_notebook(name, full=True)
        ) / "report.html"
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt.length > 20)")
    assert page.locator("code.latex").count() == 0
    cells = [] if name == "index" else open_notebook(name).content.cells
    unfolded = [c for c in cells if tags(c) & {"method", "starter"} and "solution" not in tags(c)]
    assert page.locator(".code:visible").count() == len(unfolded)
    in_code = "".join(page.locator(".code:visible").all_inner_texts())
    assert page.inner_text("main").count("$") == in_code.count("$")
    assert "\\" not in "".join(page.locator("math").all_text_contents())
    if name in PAPERS:
        assert page.locator(".finding").bounding_box()["y"] < 300
        assert page.locator("math").count() > 10
    for width in (1366, 375):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_an_aligned_operator_keeps_its_space_before_text(page):
    rows = r"a &= b \\ c &= \text{d} \\ e &= \text{f} \quad"
    page.set_content(str(markdown(rf"$$\begin{{aligned}} {rows} \end{{aligned}}$$")))
    first, *others = (sign.bounding_box()["x"] for sign in page.locator("mo").all())
    assert others == [first, first]
