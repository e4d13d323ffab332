"""Every exercise accepts its solution, and refuses constants and plausible mistakes."""

import re

import numpy as np
import pytest
import yaml

from railmaint.workbench._catalogue import open_notebook, paper_folder, tags
from railmaint.workbench.notebook._exercises import CORRECT, marked

from .wrong_answers import WRONG

EXERCISES = {
    (paper, name): exercise
    for paper in WRONG
    for name, exercise in yaml.safe_load(
        (paper_folder(paper) / "exercises.yaml").read_text("utf-8")
    ).items()
}
each_exercise = pytest.mark.parametrize(("paper", "name"), EXERCISES)


@pytest.mark.parametrize("paper", WRONG)
def test_each_exercise_has_a_cell_to_answer_in_and_a_solution(paper):
    cells = open_notebook(paper).content.cells
    for tag in ("starter", "solution"):
        source = "\n".join(cell.source for cell in cells if tag in tags(cell))
        assert re.findall(r'run\.exercise\("(\w+)"', source) == [
            n for p, n in EXERCISES if p == paper
        ]


@each_exercise
def test_plausible_wrong_answers_are_refused_and_named(paper, name):
    assert len(WRONG[paper][name]) >= 2
    for words, answer in WRONG[paper][name].items():
        remark = marked(EXERCISES[paper, name], answer)
        assert remark.startswith("**Not right yet.**") and "Hint" not in remark
        assert words in remark


@each_exercise
def test_no_constant_passes_and_no_refusal_gives_a_number_away(paper, name):
    exercise = EXERCISES[paper, name]
    if "cases" not in exercise:
        for guess in (0, 1, 2, -1, np.nan, "x", [exercise["answer"]] * 2):
            remark = marked(exercise, guess)
            assert remark != CORRECT and f"{exercise['answer']:.3g}" not in re.findall(
                r"[\d.]+\d", remark
            )
        return
    for case in exercise["cases"]:
        remark = marked(exercise, lambda *_, shown=case["answer"]: shown)
        given, wanted = re.search("returns (.*), where (.*) is right", remark).groups()
        assert given != wanted
