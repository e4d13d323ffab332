"""What `reproduce` writes above the run folders: the index, the claims and their summaries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from markupsafe import Markup

from railmaint.workbench._text import html_table, readable, write_csv
from railmaint.workbench.execution._folders import GENERATED
from railmaint.workbench.execution._manifest import read_json
from railmaint.workbench.notebook import _claim_tables, _claims
from railmaint.workbench.reports._html import page, png_uri

_SUMMARIES = ("scorecard.md", "discrepancies.md")
FILES = ("index.html", "claims.csv", *_SUMMARIES)
_OUT_OF_DATE = (
    "> **Out of date.** A paper has changed or failed since this was written. "
    "Run `railmaint reproduce` for all papers to renew it."
)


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
    def main_results(self) -> str:
        return Markup(_claim_tables.main_results_html(self.claims))

    @property
    def discrepancy_list(self) -> str:
        return "\n".join(
            f"- **{where.removesuffix('.')}.** {' '.join(text.split())}"
            for where, text in self.discrepancies.items()
        )


def read_paper(folder: Path) -> Paper | None:
    """The reproduction in a run folder. None if the run issued no verdicts."""
    summary = read_json(folder / "summary.json")
    if not summary["claims"]:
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


def _by_kind(papers: Sequence[Paper]) -> pd.DataFrame:
    counts = {paper.name: _claims.tally(paper.claims, by="kind") for paper in papers}
    return pd.concat(counts, names=["Paper"]) if counts else pd.DataFrame()


def index_files(papers: Sequence[Paper], left_out: Mapping[str, str]) -> dict[str, str]:
    """index.html and claims.csv. `left_out` says why each paper that did not hold is missing."""
    index = page(
        "index.html",
        title="Rail maintenance papers, reproduced",
        papers=papers,
        counts=Markup(html_table(_by_kind(papers), "Verdicts, by paper and kind of result")),
        verdicts=_claims.VERDICTS,
        kinds=_claims.KINDS,
        left_out=left_out,
        broken=[claim for paper in papers for claim in paper.claims if claim.broken],
    )
    claims = _claims.table(claim for paper in papers for claim in paper.claims)
    claims.insert(0, "case", [paper.name for paper in papers for _ in paper.claims])
    return {"index.html": index, "claims.csv": write_csv(claims)}


def summaries(papers: Sequence[Paper]) -> dict[str, str]:
    """The Markdown files. They speak for all papers, so they can be written only from all."""
    return {"scorecard.md": _scorecard(papers), "discrepancies.md": _discrepancies(papers)}


def outdated_summaries(
    folder: Path, papers: Sequence[Paper], left_out: Mapping[str, str]
) -> dict[str, str]:
    """The summaries in a folder, under a warning, if they may no longer be true.

    That is so if a paper was left out, or if any line that `papers` would give is not in them.
    """
    present = [folder / name for name in _SUMMARIES if (folder / name).is_file()]
    earlier = {path.name: path.read_text("utf-8", errors="replace") for path in present}
    if not left_out:
        fresh = summaries(papers)
        if all({*fresh[name].splitlines()} <= {*earlier[name].splitlines()} for name in earlier):
            return {}
    opening = f"{GENERATED}\n\n{_OUT_OF_DATE}"
    return {
        name: opening + text.removeprefix(GENERATED)
        for name, text in earlier.items()
        if not text.startswith(opening)
    }


def _markdown_table(frame: pd.DataFrame) -> str:
    rule = ["---:" if column.dtype.kind in "iuf" else "---" for _, column in frame.items()]
    rows = [frame.columns, rule, *frame.to_numpy()]
    cells = [[" ".join(str(cell).split()).replace("|", r"\|") for cell in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def _main_results(paper: Paper) -> str:
    rows = [
        [f"**{row['title']}.** {row['sentence']}", row["paper"], row["ours"], row["verdict"]]
        for row in _claim_tables.main_results(paper.claims)
    ]
    return _markdown_table(pd.DataFrame(rows, columns=["Main result", "Paper", "Ours", "Verdict"]))


def _scorecard(papers: Sequence[Paper]) -> str:
    parts = [GENERATED, "# Scorecard", "## Main results"]
    for paper in papers:
        parts += [f"### {paper.name}", paper.citation, _main_results(paper)]
    meanings = _claims.VERDICTS | _claims.KINDS
    parts += ["## All printed results", _markdown_table(totals(papers).reset_index())]
    parts.append("\n".join(f"- `{word}`: {text}." for word, text in meanings.items()))
    for paper in papers:
        counts = _claims.tally(paper.claims, by="kind").reset_index()
        parts += [f"### {paper.name}, by kind", _markdown_table(counts)]
        differing = _claims.table(claim for claim in paper.claims if claim.verdict == "differs")
        if len(differing):
            differing["gap"] = [readable(gap, 3) for gap in differing["gap"]]
            shown = differing[["source", "quantity", "published", "gap"]]
            parts += ["These differ:", _markdown_table(shown.rename(columns=str.capitalize))]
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
