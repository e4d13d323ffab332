"""What `reproduce` writes above the run folders: the index, the claims and their summaries."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from railmaint.workbench._text import html_table, write_csv
from railmaint.workbench.execution._folders import GENERATED, read_json
from railmaint.workbench.notebook import _claims
from railmaint.workbench.reports._html import page, png_uri

FILES = ("index.html", "claims.csv", "scorecard.md", "discrepancies.md")


@dataclass(frozen=True)
class Paper:
    name: str
    title: str
    citation: str
    finding: str
    image: str
    alt: str
    discrepancies: dict[str, str]
    claims: list[_claims.Claim]

    @property
    def scorecard(self) -> str:
        return html_table(_claims.tally(self.claims), "Scorecard", max_rows=len(self.claims))

    @property
    def discrepancy_list(self) -> str:
        return "\n".join(
            f"- **{where.removesuffix('.')}.** {' '.join(text.split())}"
            for where, text in self.discrepancies.items()
        )


def read_paper(folder: Path) -> Paper | None:
    """The reproduction in a run folder. None where there is none, or only a what-if."""
    summary = read_json(folder / "summary.json")
    if not summary or not summary["claims"] or not (folder / "report.html").is_file():
        return None
    figure = folder / "figures" / f"{summary['key_figure']}.png"
    return Paper(
        name=folder.name,
        title=summary["title"] or folder.name,
        citation=summary["citation"],
        finding=summary["finding"],
        image=png_uri(figure.read_bytes()) if figure.is_file() else "",
        alt=summary["alt"],
        discrepancies=summary["discrepancies"],
        claims=[_claims.Claim(**claim) for claim in summary["claims"]],
    )


def totals(papers: Sequence[Paper]) -> pd.DataFrame:
    counts = pd.DataFrame({paper.name: _claims.tally(paper.claims).sum() for paper in papers}).T
    return counts.rename_axis("Paper")


def write(papers: Sequence[Paper], folder: Path, *, complete: bool) -> None:
    """Write the index files. The Markdown ones speak for all papers, so they need all of them."""
    folder.mkdir()
    index = page(
        "index.html",
        title="Rail maintenance papers, reproduced",
        papers=papers,
        totals=html_table(totals(papers), "Printed results, by verdict"),
        verdicts=_claims.VERDICTS,
        broken=[claim for paper in papers for claim in paper.claims if claim.broken],
    )
    (folder / "index.html").write_text(index, encoding="utf-8")
    claims = _claims.table(claim for paper in papers for claim in paper.claims)
    claims.insert(0, "case", [paper.name for paper in papers for _ in paper.claims])
    write_csv(claims, folder / "claims.csv")
    if complete:
        (folder / "scorecard.md").write_text(_scorecard(papers), encoding="utf-8")
        (folder / "discrepancies.md").write_text(_discrepancies(papers), encoding="utf-8")


def _markdown_table(counts: pd.DataFrame) -> str:
    frame = counts.reset_index()
    rows = [frame.columns, ["---", *["---:"] * counts.shape[1]], *frame.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def _scorecard(papers: Sequence[Paper]) -> str:
    meanings = "\n".join(f"- `{verdict}`: {text}." for verdict, text in _claims.VERDICTS.items())
    parts = [GENERATED, "# Scorecard", _markdown_table(totals(papers)), meanings]
    for paper in papers:
        parts += [f"## {paper.name}", paper.citation, _markdown_table(_claims.tally(paper.claims))]
        if differing := [claim for claim in paper.claims if claim.verdict == "differs"]:
            lines = (f"- {claim.source}: {claim.quantity} (`{claim.id}`)" for claim in differing)
            parts += ["These differ:", "\n".join(lines)]
    return "\n\n".join(parts) + "\n"


def _discrepancies(papers: Sequence[Paper]) -> str:
    parts = [
        GENERATED,
        "# Discrepancies found in the papers",
        "The texts available to us are transcriptions without figures, so a fault may lie in a "
        "transcription and not in the paper. Each paper's report shows the working.",
    ]
    for paper in papers:
        parts += [f"## {paper.name}", paper.citation, paper.discrepancy_list]
    return "\n\n".join(parts) + "\n"
