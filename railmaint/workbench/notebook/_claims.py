"""Claims: a result that a paper prints, beside ours, with the verdict of their comparison."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from railmaint.workbench._text import scalar

VERDICTS = {
    "reproduced": "Computed from published inputs alone, within the stated tolerance",
    "explained": "Matches only under a named departure from the text, or with an inferred input",
    "differs": "Does not match; the note gives the gap and what was tried",
    "not_checkable": "An input is unpublished; the note names it",
}
KINDS = {
    "main": "A result on which the paper's conclusion rests",
    "intermediate": "A step on the way to a main result",
    "arithmetic": "A sum, ratio or conversion of other printed numbers",
}
COLUMNS = ["id", "source", "quantity", "published", "computed", "tolerance", "verdict", "note"]
COLUMNS += ["kind", "gap"]


@dataclass(frozen=True)
class Claim:
    """One printed result and its verdict. `published` and `computed` are text, ready to show."""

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
    kind: str = "intermediate"
    gap: float | None = None
    """The largest difference, in days for dates. None for text, and where nothing was computed."""
    rule: str = ""
    """The sentence that says where the tolerance comes from."""
    headline: dict[str, str] = field(default_factory=dict)
    """For the first claim of a main result, its row in the table that opens a report."""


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
    # The margin is only for floating-point error: 0.125 against a printed 0.13 is within 0.005.
    if gap <= tolerance * (1 + 1e-9):
        verdict, notes = ("explained" if departure else "reproduced"), [departure, note]
    else:
        unit = " days" if _is_date(published) else ""
        size = f"Off by {gap:.3g}{unit}" if np.isfinite(gap) else ""
        verdict, notes = "differs", [size, known_gap or "This should match, and does not", note]
    has_size = np.isfinite(gap) and not isinstance(published, str | bool)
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
        gap=float(f"{round(gap, 10):.3g}") if has_size else None,
    )


def not_checkable(
    id: str, source: str, quantity: str, published: Any, missing: str, note: str
) -> Claim:
    """A printed result that cannot be computed, for want of the input that `missing` names."""
    why = sentences(f"Unpublished: {missing}", note)
    return Claim(id, source, quantity, as_text(published), "", None, "not_checkable", why)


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


def tally(claims: Iterable[Claim], by: str = "source") -> pd.DataFrame:
    """How many claims got each verdict, for each source in the order first met, or each kind."""
    frame = table(claims)
    rows = (
        [kind for kind in KINDS if kind in set(frame[by])] if by == "kind" else frame[by].unique()
    )
    counts = pd.crosstab(frame[by], frame["verdict"])
    counts = counts.reindex(index=rows, columns=list(VERDICTS), fill_value=0)
    counts.columns = [verdict.replace("_", " ").capitalize() for verdict in VERDICTS]
    return counts.rename_axis(by.capitalize())


def verdicts_text(claims: Sequence[Claim]) -> str:
    """The verdict of one claim, or the counts of several, as in "9 reproduced, 15 differ"."""
    if len(claims) == 1:
        return claims[0].verdict.replace("_", " ")
    counts = Counter(claim.verdict for claim in claims)
    words = {verdict: verdict.replace("_", " ") for verdict in VERDICTS}
    words["differs"] = "differs" if counts["differs"] == 1 else "differ"
    return ", ".join(f"{counts[verdict]} {words[verdict]}" for verdict in words if counts[verdict])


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
