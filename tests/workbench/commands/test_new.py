from pathlib import Path

import pandas as pd
import pytest


def test_a_new_paper_reproduces_at_once_and_says_that_it_is_made_up(cli, monkeypatch):
    cli("init", "copy")
    monkeypatch.chdir("copy")
    assert cli("new", "smith_2020")[0] == 0
    assert cli("reproduce", "smith_2020")[0] == 0
    assert set(pd.read_csv("reports/claims.csv")["verdict"]) == {"reproduced"}
    for page in ("index.html", "smith_2020/report.html"):
        assert "made-up example" in Path("reports", page).read_text(encoding="utf-8")

    Path("data/published/smith_2020/table1.csv").write_text("mine")
    status, _, error = cli("new", "smith_2020")
    assert status == 2 and "already exists" in error
    assert Path("data/published/smith_2020/table1.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "message"), [("../x", "cannot name a paper"), ("fine", "railmaint init DIR")]
)
def test_it_writes_nowhere_but_in_the_users_copy(cli, name, message):
    status, _, error = cli("new", name)
    assert status == 2 and message in error
