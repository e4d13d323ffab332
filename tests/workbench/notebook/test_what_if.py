"""What ends the verdicts: a changed parameter, or a changed published table."""

import json
import re

import pytest
from IPython.core.interactiveshell import InteractiveShell

from railmaint import InputError
from railmaint.workbench import start
from railmaint.workbench._catalogue import known_notebooks, paper_details, paper_folder
from railmaint.workbench.notebook._what_if import checksum


@pytest.mark.parametrize("paper", known_notebooks("papers"))
def test_every_published_table_has_its_checksum(paper):
    found = {path.name: checksum(path) for path in paper_folder(paper).glob("*.csv")}
    assert paper_details(paper).get("tables", found) == found


def test_a_table_that_a_spreadsheet_saved_again_is_the_same(tmp_path):
    texts = [
        "# A note\na,b\n0.50,x\n",
        '\ufeff"# Another, longer",\r\na,b\r\n.5,x,\r\n',
        "a,b\n0.6,x",
    ]
    found = []
    for text in texts:
        (tmp_path / "t.csv").write_text(text, encoding="utf-8", newline="")
        found.append(checksum(tmp_path / "t.csv"))
    assert found[0] == found[1] != found[2]


@pytest.mark.parametrize(
    ("paper", "table", "before", "after"),
    [
        ("ctr_markov_dp", "table4", "0.8641", "0.7"),
        ("tehran_costs", "table1", "2007,930,43.3,12562.50", "2010,9,4,125\n2011,9,5,140"),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ("ctr_markov_dp", "table4", "6,mountainous,heavy.*", ""),
                ("ctr_markov_dp", "table6", "3,1,300,5\n", ""),
                ("ctr_markov_dp", "table3", "\n6,.*", ""),
                ("ctr_markov_dp", "table7", "1189", "2000"),
                ("lorestan_wear", "table2", "1386,.*", ""),
                ("curve_forecasts", "wear_rates", "0.0515", "0.07"),
            ]
        ),
    ],
)
def test_an_edited_table_makes_a_what_if(cli, tmp_path, paper, table, before, after):
    assert cli("init", "mine")[0] == 0
    path = tmp_path / "mine/data/published" / paper / f"{table}.csv"
    path.write_text(re.sub(before, after, path.read_text("utf-8")), "utf-8")
    status, out, error = cli("run", f"mine/notebooks/papers/{paper}.ipynb", "--out", "run")
    assert status == 0, error
    assert "This run is a what-if" in out
    assert json.loads((tmp_path / "run/summary.json").read_text("utf-8"))["claims"] == []
    assert f"{table}.csv has been edited" in (tmp_path / "run/report.html").read_text("utf-8")


def typed_in_jupyter(source):
    shell = InteractiveShell()
    shell.run_cell(source, store_history=True)
    return shell.user_ns


def test_a_value_typed_in_the_cell_is_checked_against_its_range():
    cell = "# A year. Range: [0, 1]\ndiscount_rate: float = 5"
    with pytest.raises(InputError, match=r"discount_rate .*\[0, 1\]"):
        start(typed_in_jupyter(cell), strict=True)
    assert not start(typed_in_jupyter(cell)).what_if, "a released notebook keeps running"


def test_a_parameter_that_is_changed_after_the_start_ends_the_verdicts():
    namespace = {"period_years": 0.5}
    run = start(namespace, paper="lorestan_wear", strict=True)
    assert not run.what_if
    namespace["period_years"] = 1.0
    assert run.changed == ("period_years",)
