"""After Run All, any cell that is run again shows what it showed before."""

import copy
import random

import pytest
from nbclient import NotebookClient

from railmaint.files import example, published_path
from railmaint.workbench._catalogue import known_notebooks, open_notebook, tags

# A study is left out. Run again, it rightly says that its points are already finished.
NOTEBOOKS = [name for name in known_notebooks() if name not in known_notebooks("studies")]
OTHER_INPUTS = [
    ("lorestan_wear", {"readings": example("lorestan_readings")}),
    ("ctr_markov_dp", {"age_table": published_path("ctr_markov_dp", "table3")}),
    ("tehran_costs", {"lifetimes": example("failures_lifetimes")}),
    ("failures", {"example_layout": "lifetimes"}),
    ("renewal_plan", {"data": example("renewal_lives")}),
]


def shown(cell):
    return [output.get("data", output.get("text")) for output in cell.outputs]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "typed"), [(name, {}) for name in NOTEBOOKS] + OTHER_INPUTS, ids=str
)
def test_a_cell_run_again_in_any_order_shows_the_same(name, typed, tmp_path):
    notebook = copy.deepcopy(open_notebook(name).content)
    code = [(place, cell) for place, cell in enumerate(notebook.cells) if cell.cell_type == "code"]
    for cell in (cell for _, cell in code if "parameters" in tags(cell)):
        cell.source += "".join(f"\n{key} = {str(value)!r}" for key, value in typed.items())
    client = NotebookClient(notebook, resources={"metadata": {"path": tmp_path}})
    with client.setup_kernel():
        first = {place: shown(client.execute_cell(cell, place)) for place, cell in code}
        # Backwards, every cell meets what each later one left. The shuffle mixes in earlier ones.
        again = [*code[::-1], *random.Random(0).sample(code, len(code))]
        changed = [
            cell.source[:80]
            for place, cell in again
            if shown(client.execute_cell(cell, place)) != first[place]
        ]
    assert changed == []
