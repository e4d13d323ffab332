"""Claims: a result that a paper prints, beside ours, with the verdict of their comparison."""

import datetime as dt
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from railmaint.workbench._text import html_table, scalar

VERDICTS = {
    "reproduced": "Computed from published inputs alone, within the printed rounding",
    "explained": "Matches only under a named departure or an inferred input",
    "differs": "Does not match; the note gives the gap and what was tried",
    "not_checkable": "An input is unpublished; the note names it",
}
COLUMNS = ["id", "source", "quantity", "published", "computed", "tolerance", "verdict", "note"]
_MOST_UNFOLDED = 14


@dataclass(frozen=True)
class Claim:
    id: str
    source: str
    quantity: str
    published: str
    computed: str
    tolerance: float | None
    verdict: str
    note: str
    broken: bool = False
    """True when the claim should match and does not."""


def compare(
    id: str,
    source: str,
    quantity: str,
    published: Any,
    computed: Any,
    tolerance: float,
    departure: str,
    known_gap: str,
    note: str,
) -> Claim:
    """The claim that `computed` equals `published`, judged by comparing them."""
    gap = _gap(published, computed)
    # The slack covers binary representation alone: 0.125 against a printed 0.13 is within 0.005.
    if gap <= tolerance * (1 + 1e-9):
        verdict, notes = ("explained" if departure else "reproduced"), [departure, note]
    else:
        unit = " days" if _is_date(published) else ""
        size = f"Off by {gap:.3g}{unit}" if np.isfinite(gap) else ""
        verdict, notes = "differs", [size, known_gap or "This should match, and does not", note]
    return Claim(
        id,
        source,
        quantity,
        as_text(published),
        as_text(computed),
        float(tolerance),
        verdict,
        sentences(*notes),
        broken=verdict == "differs" and not known_gap,
    )


def sentences(*parts: str) -> str:
    """The parts that are not empty, each closed with a full stop."""
    return " ".join(part.strip().removesuffix(".") + "." for part in parts if part.strip())


def as_text(value: Any) -> str:
    """A claim's value, short enough to read and rounded so that every machine writes the same."""
    if np.ndim(value):
        return " ".join(as_text(item) for item in np.ravel(np.asarray(value, dtype=object)))
    value = scalar(value)
    if isinstance(value, float):
        return f"{round(value, 10) + 0.0:.7g}"
    return "" if value is None else str(value)


def table(claims: Iterable[Claim]) -> pd.DataFrame:
    return pd.DataFrame([asdict(claim) for claim in claims], columns=COLUMNS)


def tally(claims: Iterable[Claim]) -> pd.DataFrame:
    """How many claims of each verdict there are, for each source in the order first met."""
    frame = table(claims)
    counts = pd.crosstab(frame["source"], frame["verdict"])
    counts = counts.reindex(index=frame["source"].unique(), columns=list(VERDICTS), fill_value=0)
    counts.columns = [verdict.replace("_", " ").capitalize() for verdict in VERDICTS]
    return counts.rename_axis("Source")


def html(source: str, claims: Sequence[Claim]) -> str:
    """Published beside computed. Notes stand once each, below, and a long table is folded."""
    # The size of a gap can be read from its row, and would keep like notes apart.
    texts = [re.sub(r"^Off by .+?\. ", "", claim.note) for claim in claims]
    notes = list(dict.fromkeys(filter(None, texts)))
    rows = table(claims)
    rows["verdict"] = rows["verdict"].str.replace("_", " ")
    rows["computed"] = [_shortened(claim) for claim in claims]
    rows["note"] = [str(notes.index(text) + 1) if text else "" for text in texts]
    counts = ", ".join(f"{n} {verdict}" for verdict, n in rows["verdict"].value_counts().items())
    shown = rows.drop(columns=["id", "source"] + ([] if notes else ["note"]))
    caption = f"{source}, published beside computed: {counts}"
    folded = len(rows) > _MOST_UNFOLDED
    shown = shown.rename(columns=str.capitalize)
    body = html_table(shown, "" if folded else caption, {"Tolerance": ".3g"}, len(rows))
    if notes:
        body += f'<ol class="notes">{"".join(f"<li>{escape(note)}</li>" for note in notes)}</ol>'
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


def _is_date(value: Any) -> bool:
    return isinstance(value, dt.date | np.datetime64)


def _gap(published: Any, computed: Any) -> float:
    """The largest difference: in days for dates, and 0 or infinite for text."""
    if np.shape(published) != np.shape(computed):
        return np.inf
    if np.ndim(published):
        pairs = zip(published, computed, strict=True)
        return max((_gap(*pair) for pair in pairs), default=np.inf)
    if scalar(published) is None or scalar(computed) is None:
        return np.inf
    if _is_date(published):
        return abs((pd.Timestamp(published).date() - pd.Timestamp(computed).date()).days)
    if isinstance(published, str) or isinstance(computed, str):
        return 0.0 if published == computed else np.inf
    return abs(float(published) - float(computed))
