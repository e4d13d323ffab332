"""The project's files agree with each other."""

import ast
import re
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
MAY_IMPORT = {
    "failures": set(),
    "condition": set(),
    "wear": set(),
    "files": {"_workspace"},
    "workbench": {"_workspace", "files"},
}


def test_the_conda_environment_lists_the_same_requirements():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    expected = {*PROJECT["dependencies"], f"python{PROJECT['requires-python']}", "pip", "-e ."}
    assert {*conda, *pip["pip"]} == expected


@pytest.mark.parametrize("name", ["dev", "bench"])
def test_the_pins_satisfy_the_requirements(name):
    text = (ROOT / "requirements" / f"{name}.txt").read_text()
    pins = dict(re.findall(r"^([\w.-]+)==([\w.]+)", text, re.MULTILINE))
    for requirement in map(Requirement, PROJECT["dependencies"]):
        assert pins[requirement.name] in requirement.specifier


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    names = {n for path in (ROOT / "railmaint" / package).rglob("*.py") for n in imported(path)}
    ours = {name.split(".")[1] for name in names if name.startswith("railmaint.")}
    shared = {
        "InputError",
        "NoEstimateError",
        "__version__",
        "_arguments",
        "_arrays",
        "_display",
        "_errors",
    }
    assert ours <= MAY_IMPORT[package] | shared | {package}
    if not MAY_IMPORT[package]:
        assert not {name.split(".")[0] for name in names} & {"IPython", "ipywidgets", "pathlib"}


def test_every_data_file_is_described():
    readme = (ROOT / "data" / "README.md").read_text()
    sections = dict(re.findall(r"^## `(.+?)/`\n(.*?)(?=^## |\Z)", readme, re.MULTILINE | re.DOTALL))
    for path in (ROOT / "data").rglob("*.csv"):
        assert f"`{path.name}`" in sections[path.parent.relative_to(ROOT / "data").as_posix()]


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_manual_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda page: page.name
)
def test_examples_in_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        exec(compile(block, str(page), "exec"), namespace)
    assert len(namespace) > 1
