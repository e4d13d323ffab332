"""No command destroys another's output, or a file that the user has edited."""

import shutil
from pathlib import Path

import pytest

STORED = Path(__file__).parents[2] / "release" / "0.1.0" / "stored"
SAVES = "import pandas\nrun.save('{}', pandas.DataFrame({{'rate': [rate]}}))"
QUICK = ("--results-only", "--out", "out")


def contents(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file() and path.name[0] != ".")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def moved_aside(printed, out="out"):
    (folder,) = Path(out).glob("earlier-*")
    assert str(folder) in printed
    return folder


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("sweep a.ipynb --grid rate=1,2", "run a.ipynb"),
        ("run a.ipynb", "sweep a.ipynb --grid rate=1"),
        ("sweep a.ipynb --grid rate=1", "sweep b.ipynb --grid rate=1"),
        ("run a.ipynb", "run b.ipynb"),
        ("run a.ipynb", "run other/a.ipynb"),
    ],
)
def test_other_output_is_moved_aside_whole(cli, notebook, first, second):
    for name in ("a", "b", "other/a"):
        notebook(SAVES.format(name.replace("/", "_")), name=name)
    assert cli(*first.split(), *QUICK)[0] == 0
    before = contents("out")
    Path("out/notes.txt").write_text("mine")
    status, printed, _ = cli(*second.split(), *QUICK)
    assert status == 0
    assert contents(moved_aside(printed)) == before
    assert Path("out/notes.txt").read_text() == "mine"


def test_a_sweep_that_was_moved_aside_carries_on_there(cli, notebook):
    words = ["sweep", notebook(), "--grid", "rate=1", "--results-only", "--out"]
    cli(*words, "out")
    folder = moved_aside(cli("run", "toy.ipynb", *QUICK)[1])
    assert "1 already finished" in cli(*words, folder)[1]


def test_a_repeated_run_moves_aside_only_what_was_edited(cli, notebook):
    cli("run", notebook(SAVES.format("a"), SAVES.format("b"), SAVES.format("c")), *QUICK)
    assert "Moved" not in cli("run", "toy.ipynb", "-p", "rate", "2", *QUICK)[1]
    for name in "ab":
        Path(f"out/tables/{name}.csv").write_text("edited")
    printed = cli("run", notebook(SAVES.format("a")), *QUICK)[1]
    assert contents(moved_aside(printed)) == {"tables/a.csv": b"edited", "tables/b.csv": b"edited"}
    assert contents("out/tables") == {"a.csv": b"rate\n1.0\n"}


def test_a_failed_run_leaves_a_sweep_where_it_is(cli, notebook):
    cli("sweep", notebook(), "--grid", "rate=1", *QUICK)
    before = contents("out")
    assert cli("run", notebook("1 / 0", name="bad"), *QUICK)[0] == 1
    after = contents("out")
    assert after.pop("failed.ipynb")
    assert after == before


@pytest.mark.parametrize(("kind", "grid"), [("run", []), ("sweep", ["--grid", "rate=0.01,0.03"])])
def test_an_edit_in_a_folder_of_the_first_release_survives(cli, kind, grid):
    """That release kept no hashes, so an edit cannot be told from our own text."""
    shutil.copytree(STORED / kind, "out")
    table = next(Path("out").rglob("life.csv"))
    table.write_text("edited")
    status, printed, _ = cli(kind, STORED / "life.ipynb", *grid, *QUICK)
    assert status == 0
    assert (moved_aside(printed) / table.relative_to("out")).read_text() == "edited"
    assert table.read_text() != "edited"
