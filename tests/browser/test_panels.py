"""Each paper's panel in real JupyterLab: move a control, and the figure changes."""

import json
import os
import secrets
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from railmaint.workbench._catalogue import known_notebooks
from railmaint.workbench.commands._init import copy_workspace

pytestmark = pytest.mark.browser
WITH_PANELS = [
    name for name, path in known_notebooks().items() if "run.explore(" in path.read_text("utf-8")
]
# Lab draws only the cells in view unless told otherwise, and would look for news online.
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """A function from a notebook's path in a fresh copy to its address in JupyterLab."""
    home = tmp_path_factory.mktemp("lab")
    copy_workspace(home / "copy", student=False)
    for name, values in SETTINGS.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    token = secrets.token_hex(16)
    folders = {
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "JUPYTER_RUNTIME_DIR": "runtime",
    }
    options = "--no-browser --allow-root --ip=127.0.0.1 --expose-app-in-browser"
    with (home / "lab.log").open("w") as log:
        server = subprocess.Popen(
            [
                Path(sys.executable).with_name("jupyter-lab"),
                *options.split(),
                "--LabApp.extension_manager=readonly",
            ],
            cwd=home / "copy",
            env=os.environ
            | {k: str(home / v) for k, v in folders.items()}
            | {"JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
        )
    try:
        deadline = time.monotonic() + 120
        while "is running at" not in (home / "lab.log").read_text():
            assert time.monotonic() < deadline, (home / "lab.log").read_text()
            time.sleep(0.2)
        url = json.loads(next(home.glob("runtime/jpserver-*.json")).read_text())["url"]
        yield lambda path: f"{url}lab/workspaces/{Path(path).stem}/tree/{path}?token={token}"
    finally:
        server.terminate()
        server.wait(60)


def run_all(page, address):
    page.goto(address)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'",
        timeout=120_000,
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")


def assert_that_it_redraws(panel):
    picture, handle = panel.locator("img"), panel.locator(".noUi-handle").first
    before = picture.get_attribute("src")
    at_end = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
    handle.press("ArrowLeft" if at_end else "ArrowRight")
    expect(picture).not_to_have_attribute("src", before, timeout=30_000)


@pytest.mark.parametrize("name", WITH_PANELS)
def test_moving_a_slider_redraws_the_panel(name, lab, page):
    folder = known_notebooks()[name].parent.name
    run_all(page, lab(f"notebooks/{folder}/{name}.ipynb"))
    problems = page.locator('[data-mime-type$="jupyter.error"], [data-mime-type$="jupyter.stderr"]')
    # A progress bar that has finished leaves blanks on standard error.
    assert "".join(problems.all_text_contents()).strip() == ""
    expect(page.locator(".railmaint-panel").first).to_be_attached(timeout=60_000)
    shown = """jupyterapp.shell.currentWidget.content.widgets
        .filter(cell => cell.model.getMetadata('tags')?.includes('solution') && !cell.isHidden)
        .map(cell => cell.model.sharedModel.source)"""
    assert set(page.evaluate(shown)) == ({"#### Worked solution"} if folder == "papers" else set())
    for panel in page.locator(".railmaint-panel").all():
        assert_that_it_redraws(panel)


# Last, because JupyterLab remembers that it was presenting.
def test_a_lecture_needs_no_network_and_its_sliders_are_live(lab, page):
    asked = []
    page.route(lambda url: url.startswith("http") and "127.0.0.1" not in url, asked.append)
    run_all(page, lab("notebooks/papers/tehran_costs.ipynb"))
    panel = page.locator(".railmaint-panel")
    expect(panel).to_be_attached(timeout=60_000)
    page.evaluate("jupyterapp.shell.currentWidget.content.activeCellIndex = 0")
    page.evaluate("jupyterapp.commands.execute('deck:start').then(() => null)")
    expect(panel).to_be_hidden()
    for _ in range(100):
        page.evaluate("""jupyterapp.commands.execute(
            'deck:go', {direction: 'down', alternate: 'forward'}).then(() => null)""")
        page.wait_for_timeout(100)
        if panel.is_visible():
            break
    expect(panel).to_be_visible()
    picture, track = panel.locator("img"), panel.locator(".noUi-base").first
    before = picture.get_attribute("src")
    track.click(position={"x": 20, "y": 2})  # The arrow keys turn the slides.
    expect(picture).not_to_have_attribute("src", before, timeout=30_000)
    assert asked == []
