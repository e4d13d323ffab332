import re
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("tracked", ["reports/scorecard.md", "docs/discrepancies.md"])
def test_the_tracked_summaries_are_current(reproduced, tracked):
    fresh = reproduced / Path(tracked).name
    assert (ROOT / tracked).read_text() == fresh.read_text(), "run `make scorecard`"


def test_the_readme_shows_the_current_scorecard(reproduced):
    totals = re.search(r"^\| Paper .*?\n\n", (reproduced / "scorecard.md").read_text(), re.M | re.S)
    assert totals[0] in (ROOT / "README.md").read_text()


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


def test_a_claim_that_stops_matching_fails_the_reproduction(cli):
    assert cli("init", ".")[0] == 0
    table = Path("data/published/ctr_markov_dp/table4.csv")
    table.write_text(table.read_text().replace("0.8641", "0.8441"))
    status, _, error = cli("reproduce", "ctr_markov_dp")
    assert (status, "should match and does not" in error) == (1, True)
    assert "should match and does not" in Path("reports/index.html").read_text()
    assert not Path("reports/scorecard.md").exists()


def test_an_earlier_paper_stays_in_the_index_only_while_it_holds(cli, notebook):
    for name in ("one", "two"):
        claim = "run.claim('x', source='Table 1', quantity='X', published=1, computed=helper.X)"
        opening = f"import helper\nrun = start(globals(), paper='{name}')"
        notebook(opening, claim, name=f"notebooks/papers/{name}")
        Path("data/published", name).mkdir(parents=True)
        Path("data/published", name, "paper.yaml").write_text("{citation: A paper, parameters: {}}")
    Path("helper.py").write_text("X = 1")

    def indexed(*names):
        status, printed, error = cli("reproduce", *names)
        assert status == 0, error
        return set(pd.read_csv("reports/claims.csv")["case"]), printed

    assert indexed()[0] == indexed("one")[0] == {"one", "two"}
    Path("helper.py").write_text("X = 1.0")
    papers, printed = indexed("one")
    assert papers == {"one"}
    assert "two is left out of the index, because ../../helper.py has changed" in printed
