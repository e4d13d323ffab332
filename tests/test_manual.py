"""The manual and the docstrings are true of the code."""

import ast
import inspect
import json
import pkgutil
import re
import runpy
import shlex
from importlib import import_module
from pathlib import Path

import pytest

from .release.surface import MODULES, public_names

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = [f"{module}.{name}" for module in MODULES for name in public_names(import_module(module))]
# How many numbered equations each paper has. The slides number none.
EQUATIONS = {"tehran_costs": 15, "lorestan_wear": 22, "ctr_markov_dp": 11, "curve_forecasts": 0}


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in text(page)], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for block in re.findall(r"^```python\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL):
        exec(compile(block, str(page), "exec"), namespace)
    assert len(namespace) > 1


def test_every_public_name_is_in_the_manual():
    words = set(re.findall(r"\w+", " ".join(map(text, PAGES))))
    assert [name for name in PUBLIC if name.rpartition(".")[2] not in words] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_docstring_describes_every_argument(name):
    value = pkgutil.resolve_name(name)
    if not callable(value):
        return
    docstring = inspect.getdoc(value)
    assert docstring
    if inspect.isfunction(value):
        headings = re.findall(r"^([\w*, ]+?)(?: : .*)?$", docstring, re.MULTILINE)
        described = set(re.findall(r"\w+", " ".join(headings)))
        assert set(inspect.signature(value).parameters) <= described


@pytest.mark.parametrize(("paper", "count"), EQUATIONS.items())
def test_each_equation_names_its_function_and_test(paper, count):
    sections = re.split(r"^## ", text(ROOT / "docs" / "equations.md"), flags=re.MULTILINE)
    (section,) = [section for section in sections if section.startswith(f"`{paper}`")]
    rows = [line.split("|")[1:-1] for line in section.split("\n") if line.startswith("| ")]
    numbers = set()
    for equation, _, functions, tests in rows[1:]:
        for first, last in re.findall(r"(\d+)(?:–(\d+))?", equation):
            numbers |= set(range(int(first), int(last or first) + 1))
        named = re.findall(r"`(railmaint[\w.]+)`", functions)
        assert all(pkgutil.resolve_name(name) for name in named)
        checks = re.findall(r"`(tests/[\w/.]+)::(\w+)`", tests)
        assert checks or not named, f"equation {equation} has no test"
        for path, test in checks:
            assert test in [getattr(node, "name", "") for node in ast.parse(text(ROOT / path)).body]
    assert len(rows) > 1
    # The text of the Lorestan paper has no Eq. 17.
    assert set(range(1, count + 1)) - numbers == ({17} if paper == "lorestan_wear" else set())


def test_the_site_check_finds_each_kind_of_broken_link(tmp_path):
    broken_links = runpy.run_path(str(ROOT / "docs" / "_site" / "offline.py"))["broken_links"]
    good = ["b.html", "b.html#here", "#", "https://example.org"]
    bad = ["c.html", "b.html#gone", "#gone"]
    links = "".join(f'<a href="{address}"></a>' for address in good + bad)
    (tmp_path / "a.html").write_text(f'{links}<script src="https://example.org/a.js"></script>')
    (tmp_path / "b.html").write_text('<p id="here"></p>')
    assert broken_links(tmp_path) == [f"a.html: {x}" for x in [*bad, "https://example.org/a.js"]]


@pytest.mark.slow
def test_the_tutorial_shows_what_its_commands_print(cli, monkeypatch):
    assert cli("init", "tutorial")[0] == 0
    monkeypatch.chdir("tutorial")
    page = text(ROOT / "docs" / "tutorial.md")
    steps = re.findall(r"```sh\nrailmaint (.+)\n```\n\n```text\n((?s:.+?))```", page)
    assert len(steps) >= 4
    for command, shown in steps:
        status, out, error = cli(*shlex.split(command))
        assert status == 0
        printed = " ".join((error + out).split())
        for part in shown.split("...\n"):
            assert " ".join(part.split()) in printed


def test_the_readme_gives_each_papers_finding_with_its_own_numbers(reproduced):
    rows = dict(re.findall(r"^\| `(\w+)`.*?\|(.*)\|$", text(ROOT / "README.md"), re.MULTILINE))
    for paper in EQUATIONS:
        finding = json.loads(text(reproduced / paper / "summary.json"))["finding"]
        numbers = [set(re.findall(r"\d+(?:\.\d+)?", words)) for words in (rows[paper], finding)]
        assert numbers[0] and numbers[0] <= numbers[1]


def test_the_readme_quotes_the_wear_models_measured_errors():
    evidence = text(ROOT / "docs" / "wear-evidence.md")
    in_design, others = re.findall(r"Geometric mean.*?\*\*(0\.\d+)", evidence)
    assert re.search(f"{in_design} times.*{others} times", text(ROOT / "README.md"), re.DOTALL)


@pytest.mark.parametrize("job", ["wear", "renewal-plan", "failures", "condition", "planning"])
def test_a_jobs_page_opens_with_its_three_line_route(job, capsys):
    opening = text(ROOT / "docs" / f"{job}.md").partition("\n## ")[0]
    route = re.search(r"```python\nfrom railmaint import .*\n\n((?s:.+?))```", opening)
    assert len(route[1].splitlines()) <= 3
    exec(route[0].strip("`").removeprefix("python"), {})
    assert len(capsys.readouterr().out.splitlines()) > 2
