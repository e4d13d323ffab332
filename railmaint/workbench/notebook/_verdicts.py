"""The methods of `Run` that compare a notebook's results with a paper's."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from railmaint import InputError
from railmaint._errors import hint
from railmaint.workbench._text import Digits, html_table
from railmaint.workbench.notebook import _claim_tables, _claims
from railmaint.workbench.notebook._printed import PrintedResults
from railmaint.workbench.notebook._publish import free_name
from railmaint.workbench.notebook._record import Record
from railmaint.workbench.notebook._show import show_html, show_markdown

_NO_VERDICTS = "*A what-if issues no verdicts.*"


class Verdicts:
    """The claims of one run. In a what-if, every method leaves them empty."""

    def __init__(
        self, record: Record, paper: str = "", changed: Callable[[], Iterable[str]] = tuple
    ) -> None:
        self._record = record
        self._changed = changed
        self._paper = paper
        self._printed: PrintedResults | None = None
        self._from_file: list[_claims.Claim] = []

    @property
    def what_if(self) -> bool:
        """Whether any parameter or published table differs from the paper's."""
        return self._record.what_if or bool(self.changed)

    @property
    def changed(self) -> tuple[str, ...]:
        """The parameters, and then the files of the published tables, that differ from it."""
        return tuple(self._changed())

    def compare(
        self,
        computed: Mapping[str, Any] | None = None,
        /,
        *,
        facts: Mapping[str, Any] | None = None,
        **more: Any,
    ) -> None:
        """Hand over computed values, to be judged against the paper's claims.yaml.

        Parameters
        ----------
        computed : mapping, optional
            Values by the `id` or `name` of their entry. An entry with a table takes one value for
            each of its claims, in table order.
        facts : mapping, optional
            Other values, which the entries' texts name in braces.
        **more
            Further values, as in `computed`.
        """
        if self.what_if:
            return
        if not self._paper:
            raise InputError("`run.compare` needs a paper: call start(globals(), paper=NAME).")
        self._printed = self._printed or PrintedResults(self._paper)
        self._printed.hand_over({**({} if computed is None else computed), **more}, facts or {})
        for claim in self._from_file:
            self._record.claims.pop(claim.id, None)
        # With results only, the cells that hand over the other values may be skipped.
        never_computed = [] if self._record.results_only else self._printed.never_computed()
        self._from_file = self._printed.claims() + never_computed
        self._record.claims.update({claim.id: claim for claim in self._from_file})

    def claim(
        self,
        id: str,
        *,
        source: str,
        quantity: str,
        published: Any,
        computed: Any,
        tolerance: float = 0.0,
        departure: str = "",
        known_gap: str = "",
        note: str = "",
    ) -> None:
        """Compare one printed result with ours.

        Parameters
        ----------
        id, source, quantity : str
            The claim's name, its place in the paper, and what it is.
        published, computed : object
            Numbers, sequences, text or dates.
        tolerance : float, default 0
            The largest gap that is a match, in days for dates.
        departure : str, optional
            What had to be changed or inferred. A match is then `explained`, not `reproduced`.
        known_gap : str, optional
            Why it does not match. A mismatch without one makes `railmaint reproduce` fail.
        note : str, optional
            Anything else that a reader should know.
        """
        if not self.what_if:
            self._record.claims[id] = _claims.compare(
                id, source, quantity, published, computed, tolerance, departure, known_gap, note
            )

    def not_checkable(
        self,
        id: str,
        *,
        source: str,
        quantity: str,
        published: Any,
        missing: str,
        note: str = "",
    ) -> None:
        """Record a printed result that cannot be computed.

        Parameters
        ----------
        id, source, quantity, published, note
            As in `claim`.
        missing : str
            The input that is unpublished.
        """
        if not self.what_if:
            claim = _claims.not_checkable(id, source, quantity, published, missing, note)
            self._record.claims[id] = claim

    def show_claims(self, *sources: str) -> None:
        """Show published beside computed values for `sources`, such as "Table 7", or for all."""
        if self.what_if:
            show_markdown(_NO_VERDICTS)
            return
        known = dict.fromkeys(claim.source for claim in self._record.claims.values())
        for source in sources:
            if source not in known:
                raise InputError(f"No claim has the source {source!r}.{hint(source, known)}")
        for source in sources or known:
            claims = [claim for claim in self._record.claims.values() if claim.source == source]
            show_html(_claim_tables.comparison_html(source, claims))
            caption = f"{source}, published beside computed"
            rows = _claim_tables.comparison(claims)[0].drop(columns="Note", errors="ignore")
            self._keep_for_article(rows, caption, ".3g", len(rows), f"claims {source}")

    def scorecard(self) -> None:
        """Show the main results, then how many claims of each kind and source got each verdict."""
        if self.what_if:
            show_markdown(_NO_VERDICTS)
            return
        claims = list(self._record.claims.values())
        if main := _claim_tables.main_results_html(claims):
            show_html(main, "main_results")
            self._show_table(_claims.tally(claims, by="kind"), "Verdicts, by kind of result")
        self._show_table(_claims.tally(claims), "Verdicts, by place in the paper", 3, len(claims))

    def _show_table(
        self,
        frame: pd.DataFrame,
        caption: str,
        digits: Digits = 3,
        max_rows: int = 30,
        name: str = "",
    ) -> None:
        if not self._record.results_only:
            show_html(html_table(frame, caption, digits, max_rows))
            self._keep_for_article(frame, caption, digits, max_rows, name)

    def _keep_for_article(
        self, frame: pd.DataFrame, caption: str, digits: Digits, max_rows: int, name: str
    ) -> None:
        if self._record.publish:
            kept = self._record.for_article
            kept[free_name(name or caption, kept)] = frame.copy(), caption, digits, max_rows
