"""What holds for every notebook."""

import json
import statistics
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbconvert import SlidesExporter
from papermill import inspect_notebook

from railmaint.workbench._catalogue import known_notebooks, open_notebook, paper_details, tags
from railmaint.workbench.execution._job import plan
from railmaint.workbench.sweep._grid import read_sweep

ROOT = Path(__file__).parents[2]
NOTEBOOKS = known_notebooks()
PAPERS = list(known_notebooks("papers"))


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_is_stored_clean_with_short_cells_and_described_parameters(name):
    notebook = open_notebook(name)
    for cell in notebook.content.cells:
        assert not cell.get("outputs")
        if cell.cell_type == "code" and "parameters" not in tags(cell):
            assert len(cell.source.splitlines()) <= 30, cell.source
    assert all(parameter.help for parameter in notebook.parameters.values())
    if notebook.parameters:
        assert set(inspect_notebook(str(notebook.path))) == set(notebook.parameters)


def marked(names, *, slow):
    return [pytest.param(name, marks=pytest.mark.slow if name in slow else []) for name in names]


def assert_that_it_shows_no_warning_or_raw_value(name, executed):
    cells = nbformat.read(executed, as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output for output in outputs if output.output_type != "display_data"] == []
    images = [output for output in outputs if "image/png" in output.data]
    assert images or name == "start_here"
    assert all(image.metadata["image/png"]["alt"] for image in images)
    assert "widget-view" not in json.dumps(outputs)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_runs_without_warnings_or_raw_values(name, run_notebook):
    executed = run_notebook(name, full=True) / "notebook.ipynb"
    assert_that_it_shows_no_warning_or_raw_value(name, executed)


@pytest.mark.parametrize("name", marked(NOTEBOOKS, slow=set(NOTEBOOKS) - {"failures"}))
def test_plain_papermill_runs_it_from_any_folder_without_warnings_or_raw_values(name, tmp_path):
    papermill = Path(sys.executable).with_name("papermill")
    done = subprocess.run(
        [papermill, NOTEBOOKS[name], "out.ipynb"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert_that_it_shows_no_warning_or_raw_value(name, tmp_path / "out.ipynb")


@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_teaches(name):
    cells = open_notebook(name).content.cells
    assert "What you will learn" in "".join(cell.source for cell in cells[:3])
    exercises = [place for place, cell in enumerate(cells) if "exercise" in tags(cell)]
    assert len(exercises) >= 3
    for number, place in enumerate(exercises, 1):
        assert f"Exercise {number}" in cells[place].source
        heading = next(n for n in range(place, len(cells)) if "solution" in tags(cells[n]))
        assert cells[heading].metadata["jp-MarkdownHeadingCollapsed"]
        assert cells[heading].source == "#### Worked solution", "the heading's cell stays in view"
        assert "solution" in tags(cells[heading + 1])
    starters = [cell for cell in cells if "starter" in tags(cell)]
    assert sum("run.check(" in cell.source for cell in starters) >= 2
    assert any("method" in tags(cell) for cell in cells)
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    assert statistics.median(len(source.splitlines()) for source in code) <= 8
    assert not any("run.claim(" in source for source in code), "claims belong in claims.yaml"


def checks(notebook, tag):
    """What `run.check` said in the cells with this tag."""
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


@pytest.mark.parametrize("name", PAPERS)
def test_it_makes_a_lecture(name, reproduced):
    notebook = nbformat.read(reproduced / name / "notebook.ipynb", as_version=4)
    assert all(cell.metadata["slideshow"]["slide_type"] for cell in notebook.cells)
    slides, _ = SlidesExporter().from_notebook_node(notebook)
    assert slides.count("<section") >= 20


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
    grid = read_sweep(None, ROOT / "sweeps" / f"{name}.yaml", [], {}, max_points=24)
    return plan(open_notebook(grid.notebook), grid.points)


@pytest.mark.parametrize("name", PAPERS)
def test_the_example_sweep_is_valid(name):
    assert {job.name for job in example_sweep(name)} == {name}


@pytest.mark.parametrize("name", marked(PAPERS, slow={"curve_forecasts"}))
def test_the_last_point_of_the_example_sweep_is_a_what_if(name, run_notebook):
    folder = run_notebook(name, full=True, **example_sweep(name)[-1].given)
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["what_if"], summary["claims"]) == (True, [])
    assert "is a what-if" in (folder / "report.html").read_text()
