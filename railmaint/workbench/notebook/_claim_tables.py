"""Claims as a reader sees them: the main results, and published beside computed."""

import math
import re
from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

from railmaint.workbench._text import html_table
from railmaint.workbench.notebook._claims import Claim, sentences, table, verdicts_text

_MOST_UNFOLDED = 14


def headline(
    claims: Sequence[Claim], *, title: str = "", paper: str = "", ours: str = "", sentence: str = ""
) -> dict[str, str]:
    """One main result, which may stand for several claims. What is not given comes from them."""
    first = claims[0]
    alike = all(claim.verdict == first.verdict for claim in claims)
    if len(claims) == 1:
        printed, computed = first.published, _shortened(first) or "none"
    else:
        gaps = [claim.gap for claim in claims if claim.gap is not None]
        matching = sum(claim.verdict in ("reproduced", "explained") for claim in claims)
        printed = f"{len(claims)} values"
        computed = f"{matching} match" + (f"; largest gap {max(gaps):g}" if gaps else "")
        computed = computed if any(claim.computed for claim in claims) else "none"
    return {
        "title": title or first.quantity,
        "paper": paper or printed,
        "ours": ours or computed,
        "verdict": verdicts_text([first] if alike else claims),
        "sentence": sentences(sentence or first.note),
    }


def main_results(claims: Iterable[Claim]) -> list[dict[str, str]]:
    return [claim.headline for claim in claims if claim.headline]


def main_results_html(claims: Iterable[Claim]) -> str:
    """Each main result: the paper's value, ours, the verdict and a sentence. "" if none."""
    items = [
        '<div class="result"><p><strong>{title}</strong></p><dl>'
        "<div><dt>Paper</dt><dd>{paper}</dd></div><div><dt>Ours</dt><dd>{ours}</dd></div>"
        "<div><dt>Verdict</dt><dd>{verdict}</dd></div></dl><p>{sentence}</p></div>".format_map(
            {key: escape(text) for key, text in result.items()}
        )
        for result in main_results(claims)
    ]
    return f'<div class="main-results tex2jax_ignore">{"".join(items)}</div>' if items else ""


def comparison(claims: Sequence[Claim]) -> tuple[pd.DataFrame, list[str]]:
    """Published beside computed, and the notes to which its last column refers by number."""
    # The gap has its own column. Without it, equal notes can share one number.
    texts = [re.sub(r"^Off by .+?\. ", "", claim.note) for claim in claims]
    notes = list(dict.fromkeys(filter(None, texts)))
    rows = table(claims).assign(
        computed=[_shortened(claim) for claim in claims],
        verdict=[verdicts_text([claim]) for claim in claims],
        note=[str(notes.index(text) + 1) if text else None for text in texts],
    )
    shown = rows[["quantity", "published", "computed", "gap", "tolerance", "verdict", "note"]]
    shown = shown.replace("", pd.NA).dropna(axis="columns", how="all").fillna({"note": ""})
    return shown.rename(columns=str.capitalize), notes


def comparison_html(source: str, claims: Sequence[Claim]) -> str:
    """The `comparison`. Notes stand once each, below, and a long table is folded."""
    rows, notes = comparison(claims)
    caption = f"{source}, published beside computed: {verdicts_text(claims)}"
    folded = len(rows) > _MOST_UNFOLDED
    digits = {"Gap": ".3g", "Tolerance": ".3g"}
    body = html_table(rows, "" if folded else caption, digits, len(rows))
    if notes:
        body += f'<ol class="notes">{"".join(f"<li>{escape(note)}</li>" for note in notes)}</ol>'
    if rules := dict.fromkeys(claim.rule for claim in claims if claim.rule):
        body += f'<p class="notes">Tolerance: {escape(" ".join(rules))}</p>'
    if folded:
        return f'<details class="claims"><summary>{escape(caption)}</summary>{body}</details>'
    return body


def _shortened(claim: Claim) -> str:
    """The computed value to one decimal more than the tolerance has."""
    if not claim.tolerance:
        return claim.computed
    decimals = max(0, 1 - math.floor(math.log10(claim.tolerance)))
    long = rf"\d+\.\d{{{decimals + 1},}}\b"
    return re.sub(long, lambda number: f"{float(number[0]):.{decimals}f}", claim.computed)
