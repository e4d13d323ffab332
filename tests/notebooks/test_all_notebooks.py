"""What holds for every notebook."""

import itertools
import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbconvert import SlidesExporter
from papermill import inspect_notebook

from railmaint.workbench._catalogue import (
    known_notebooks,
    open_notebook,
    paper_details,
    paper_folder,
    tags,
)
from railmaint.workbench.execution._job import plan
from railmaint.workbench.sweep._grid import read_sweep

ROOT = Path(__file__).parents[2]
NOTEBOOKS = known_notebooks()
PAPERS = list(known_notebooks("papers"))
# Exercises, slides, panels and example sweeps are optional for a paper.
COURSE = [name for name in PAPERS if (paper_folder(name) / "exercises.yaml").exists()]
SWEEPS = sorted(path.stem for path in ROOT.glob("sweeps/*.yaml"))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_is_stored_clean_with_described_parameters(name):
    notebook = open_notebook(name)
    assert not any(cell.get("outputs") for cell in notebook.content.cells)
    assert all(parameter.help for parameter in notebook.parameters.values())
    if notebook.parameters:
        assert set(inspect_notebook(str(notebook.path))) == set(notebook.parameters)


def marked(names, *, slow):
    return [pytest.param(name, marks=pytest.mark.slow if name in slow else []) for name in names]


def assert_that_it_shows_no_warning(name, executed):
    cells = nbformat.read(executed, as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.get("name") == "stderr"] == []
    images = [output for output in outputs if "image/png" in output.get("data", {})]
    assert images or NOTEBOOKS[name].parent.name not in ("papers", "your_data")
    assert all(image.metadata["image/png"]["alt"] for image in images)
    assert "widget-view" not in json.dumps(outputs)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_runs_without_warnings(name, run_notebook):
    executed = run_notebook(name, full=True) / "notebook.ipynb"
    assert_that_it_shows_no_warning(name, executed)


@pytest.mark.parametrize("name", marked(NOTEBOOKS, slow=set(NOTEBOOKS) - {"failures"}))
def test_plain_papermill_runs_it_from_any_folder_without_warnings(name, tmp_path):
    papermill = Path(sys.executable).with_name("papermill")
    done = subprocess.run(
        [papermill, NOTEBOOKS[name], "out.ipynb"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert_that_it_shows_no_warning(name, tmp_path / "out.ipynb")


@pytest.mark.parametrize("name", COURSE)
def test_a_paper_teaches(name):
    cells = open_notebook(name).content.cells
    opening = itertools.takewhile(lambda cell: cell.cell_type == "markdown", cells)
    assert "What you will learn" in "".join(cell.source for cell in opening)
    exercises = [place for place, cell in enumerate(cells) if "exercise" in tags(cell)]
    assert len(exercises) >= 3
    for number, place in enumerate(exercises, 1):
        assert f"Exercise {number}" in cells[place].source
        assert "starter" in tags(cells[place + 1]) and "run.exercise(" in cells[place + 1].source
        heading = place + 2
        assert cells[heading].metadata["jp-MarkdownHeadingCollapsed"]
        assert cells[heading].source == "#### Worked solution", "the heading's cell stays in view"
        assert "solution" in tags(cells[heading + 1])
    assert any("method" in tags(cell) for cell in cells)


@pytest.mark.parametrize("name", COURSE)
def test_the_lesson_comes_first_and_the_audit_last(name):
    text = "\n".join(cell.source for cell in open_notebook(name).content.cells)
    headings = ["The question", "Step 1", "The answer", "How firm", "Exercises", "Appendix A"]
    places = [text.index(f"## {heading}") for heading in [*headings, "Appendix B"]]
    assert places == sorted(places)
    assert "run.save(" not in text[: places[-2]] and "run.compare(" not in text[: places[-1]]
    assert re.search("### The (paper's|slides') future", text[places[-2] :])


@pytest.mark.parametrize("name", PAPERS)
def test_each_method_cell_shows_its_result(name, reproduced):
    cells = nbformat.read(reproduced / name / "notebook.ipynb", as_version=4).cells
    assert [cell.source for cell in cells if "method" in tags(cell) and not cell.outputs] == []


def checks(notebook, tag):
    """What `run.exercise` said in the cells with this tag."""
    outputs = [
        out for cell in notebook.cells if tag in tags(cell) for out in cell.get("outputs", [])
    ]
    said = [out for out in outputs if out.get("metadata", {}).get("railmaint_role") == "check"]
    return [output.data["text/markdown"] for output in said]


@pytest.mark.parametrize("name", PAPERS)
def test_every_worked_solution_passes_the_check_of_its_starter(name, reproduced):
    notebook = nbformat.read(reproduced / name / "notebook.ipynb", as_version=4)
    starters = checks(notebook, "starter")
    assert all(text.startswith("**Not written yet") for text in starters)
    assert checks(notebook, "solution") == ["**Correct.**"] * len(starters)


@pytest.mark.parametrize("name", COURSE)
def test_it_makes_a_lecture(name, reproduced):
    notebook = nbformat.read(reproduced / name / "notebook.ipynb", as_version=4)
    # "" continues a slide. nbconvert also takes "-", but JupyterLab's slideshow hides such a cell.
    assert all(cell.metadata["slideshow"]["slide_type"] != "-" for cell in notebook.cells)
    slides, _ = SlidesExporter().from_notebook_node(notebook)
    assert "The answer" in slides and "an audit of the printed numbers" not in slides


@pytest.mark.parametrize("name", PAPERS)
def test_the_defaults_are_the_papers(name):
    defaults = {key: value.default for key, value in open_notebook(name).parameters.items()}
    assert defaults == paper_details(name)["parameters"]


@pytest.mark.parametrize("name", marked(PAPERS, slow={"curve_forecasts"}))
def test_results_only_gives_the_full_runs_results(name, run_notebook, reproduced):
    quick, full = run_notebook(name), reproduced / name
    for path in [full / "results.json", *full.glob("tables/*.csv")]:
        assert (quick / path.relative_to(full)).read_text() == path.read_text()


def example_sweep(name):
    grid = read_sweep(None, ROOT / "sweeps" / f"{name}.yaml", [], {}, max_points=256)
    return plan(grid.notebook, grid.points)


@pytest.mark.parametrize("name", COURSE)
def test_it_has_a_grid_and_a_sample_as_example_sweeps(name):
    assert {job.name for job in example_sweep(name) + example_sweep(f"{name}_sampled")} == {name}


@pytest.mark.parametrize("name", marked(SWEEPS, slow=set(SWEEPS) - {"lorestan_wear"}))
def test_the_last_point_of_the_example_sweep_is_a_what_if(name, run_notebook):
    job = example_sweep(name)[-1]
    folder = run_notebook(job.name, full=True, **job.given)
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["what_if"], summary["claims"]) == (True, [])
    assert "is a what-if" in (folder / "report.html").read_text()
