import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from railmaint.workbench.commands import _reproduce

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("tracked", ["reports/scorecard.md", "docs/discrepancies.md"])
def test_the_tracked_summaries_are_current(reproduced, tracked):
    fresh = reproduced / Path(tracked).name
    assert (ROOT / tracked).read_text() == fresh.read_text(), "run `make scorecard`"


def test_claims_follow_the_contract(reproduced):
    claims = pd.read_csv(reproduced / "claims.csv")
    assert list(claims)[-2:] == ["kind", "gap"]
    assert claims["case"].nunique() == 4
    assert not claims.duplicated(["case", "id"]).any()
    assert claims.loc[claims["verdict"] != "reproduced", "note"].notna().all()
    # The verdicts can be checked from the file alone.
    published, computed = (pd.to_numeric(claims[c], "coerce") for c in ("published", "computed"))
    numeric = published.notna() & computed.notna()
    within = (published - computed).abs() <= claims["tolerance"] * (1 + 1e-6)
    assert numeric.sum() > 100
    assert within[numeric].equals(claims["verdict"][numeric] != "differs")


def test_the_index_links_every_report(reproduced):
    links = set(re.findall(r'href="([^#"]+)"', (reproduced / "index.html").read_text()))
    assert len(links) == 5
    assert all((reproduced / link).is_file() for link in links)


@pytest.mark.slow
def test_an_edit_of_a_published_table_fails_the_reproduction(cli):
    assert cli("init", ".")[0] == 0
    table = Path("data/published/ctr_markov_dp/table4.csv")
    table.write_text(table.read_text().replace("0.8641", "0.8441"))
    status, _, error = cli("reproduce", "ctr_markov_dp")
    assert (status, "issued no verdicts: a default or a published table" in error) == (1, True)
    assert "what-if" in Path("reports/ctr_markov_dp/report.html").read_text()
    assert not Path("reports/scorecard.md").exists()


@pytest.fixture
def reproduce(cli, notebook):
    """Reproduce the papers "one" and "two", which each claim that their own module's X is 1."""
    for name in ("one", "two"):
        claim = f"run.claim('x', source='Table 1', quantity='X', published=1, computed={name}.X)"
        opening = f"import {name}\nrun = start(globals(), paper='{name}')"
        notebook(opening, claim, name=f"notebooks/papers/{name}")
        Path("data/published", name).mkdir(parents=True)
        Path("data/published", name, "paper.yaml").write_text("{citation: A paper, parameters: {}}")
        Path(f"{name}.py").write_text("X = 1")

    def call(*names):
        status, printed, error = cli("reproduce", *names)
        return status, set(pd.read_csv("reports/claims.csv")["case"]), printed + error

    return call


def warnings_in_the_summaries():
    paths = (Path("reports", name) for name in ("scorecard.md", "discrepancies.md"))
    return [path.read_text().count("Out of date") for path in paths]


def test_a_claim_that_stops_matching_fails_the_reproduction(reproduce):
    Path("one.py").write_text("X = 2")
    status, _, printed = reproduce("one")
    assert (status, "should match and does not" in printed) == (1, True)
    assert "should match and does not" in Path("reports/index.html").read_text()
    assert not Path("reports/scorecard.md").exists()


def test_an_earlier_paper_stays_in_the_index_only_while_it_holds(reproduce):
    assert reproduce()[:2] == reproduce("one")[:2] == (0, {"one", "two"})
    Path("two.py").write_text("X = 1.0")
    status, papers, printed = reproduce("one")
    assert (status, papers) == (0, {"one"})
    assert "two is left out of the index, because ../../two.py has changed" in printed
    assert warnings_in_the_summaries() == [1, 1]


def test_a_failure_is_in_the_index_and_marks_the_summaries_until_it_is_mended(reproduce):
    reproduce()
    Path("two.py").write_text("1 / 0")
    assert reproduce()[:2] == reproduce("two")[:2] == (1, {"one"})
    assert "two is left out</strong>, because its" in Path("reports/index.html").read_text()
    assert warnings_in_the_summaries() == [1, 1]
    Path("two.py").write_text("X = 1")
    assert reproduce("two")[:2] == (0, {"one", "two"})
    assert warnings_in_the_summaries() == [0, 0]
    assert not list(Path("reports").glob("earlier-*"))


def test_an_interruption_marks_the_summaries(reproduce, monkeypatch):
    def interrupted(jobs, *arguments):
        yield from run_all(dict(list(jobs.items())[:1]), *arguments)
        raise KeyboardInterrupt

    reproduce()
    Path("two.py").write_text("X = 2")
    run_all = _reproduce.run_all
    monkeypatch.setattr(_reproduce, "run_all", interrupted)
    assert reproduce()[:2] == (130, {"one"})
    assert warnings_in_the_summaries() == [1, 1]


def test_summaries_from_git_are_marked_only_if_a_paper_now_gives_other_results(reproduce):
    reproduce()
    Path("reports").rename("first")
    shutil.copytree("first", "reports", ignore=shutil.ignore_patterns("one", "two", ".*", "*.html"))
    Path("reports/claims.csv").unlink()
    assert reproduce("one")[:2] == (0, {"one"})
    assert warnings_in_the_summaries() == [0, 0]
    Path("one.py").write_text("X = 2")
    assert reproduce("one")[0] == 1
    assert warnings_in_the_summaries() == [1, 1]
