from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[3]


def tagged(path, tag):
    cells = nbformat.read(path, as_version=4).cells
    return [cell for cell in cells if tag in cell.metadata.get("tags", [])]


def test_init_copies_what_is_missing_and_overwrites_nothing(cli):
    mine = Path("copy/notebooks/papers/tehran_costs.ipynb")
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    status, printed, _ = cli("init", "copy")
    assert (status, mine.read_text()) == (0, "mine")
    assert f"Kept your {mine}" in printed
    assert Path("copy/data/published/tehran_costs/paper.yaml").is_file()
    for path in [*ROOT.glob("data/templates/*.*"), *ROOT.glob("data/examples/**/*.*")]:
        assert Path("copy", path.relative_to(ROOT)).read_bytes() == path.read_bytes()
    assert tagged("copy/notebooks/papers/ctr_markov_dp.ipynb", "solution")


def test_a_student_copy_has_the_exercises_and_no_solution(cli):
    assert cli("init", "copy", "--student")[0] == 0
    papers = list(Path("copy/notebooks/papers").glob("*.ipynb"))
    assert len(papers) >= 4
    for path in papers:
        assert len(tagged(path, "exercise")) >= 3
        assert not tagged(path, "solution")


def test_a_student_copy_over_a_full_one_says_that_the_solutions_remain(cli):
    assert "solutions" not in "".join(cli("init", "copy")[1:])
    _, _, error = cli("init", "copy", "--student")
    assert "worked solutions remain" in error and "tehran_costs.ipynb" in error
    assert tagged("copy/notebooks/papers/tehran_costs.ipynb", "solution")
    cli("init", "clean", "--student")
    assert cli("init", "clean", "--student")[2] == ""
