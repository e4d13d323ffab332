"""The object through which a notebook reports: prose, tables, figures, results and claims."""

import base64
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from tqdm import tqdm

from railmaint import InputError
from railmaint._errors import hint
from railmaint.workbench._catalogue import paper_details
from railmaint.workbench._parameters import check_all, declared
from railmaint.workbench._text import html_table, plain, readable, scalar, write_csv
from railmaint.workbench.notebook import _claim_tables, _claims
from railmaint.workbench.notebook._exercises import feedback
from railmaint.workbench.notebook._figures import to_png, use_style
from railmaint.workbench.notebook._panel import Slider, interactive, panel
from railmaint.workbench.notebook._printed import PrintedResults
from railmaint.workbench.notebook._record import Record, current_record
from railmaint.workbench.notebook._workbook import write_workbook

_NO_VERDICTS = "*A what-if issues no verdicts.*"


def start(namespace: dict[str, Any], *, paper: str = "") -> "Run":
    """Check a notebook's parameters, set the figure style, and return the notebook's `Run`.

    Call it in the cell after the parameters.

    Parameters
    ----------
    namespace : dict
        The notebook's `globals()`. Each parameter in it is converted to its declared type.
    paper : str, optional
        The folder of `data/published` that the notebook reproduces. If a parameter differs from
        that paper's, the run is a what-if.

    Returns
    -------
    Run

    Examples
    --------
    >>> run = start({"period_years": 0.5}, paper="lorestan_wear")
    >>> run.what_if
    False
    """
    _check_parameters(namespace)
    use_style()
    record = current_record()
    run = Run(record, paper)
    if paper:
        details = paper_details(paper)
        changed = [
            f"`{name}` is {plain(readable(namespace[name], 10))}, not {readable(value, 10)}"
            for name, value in details["parameters"].items()
            if namespace.get(name, value) != value
        ]
        record.citation, record.what_if = details["citation"].strip(), bool(changed)
        if changed:
            _show(
                f"**This run is a what-if and issues no verdicts:** {'; '.join(changed)}.", "notice"
            )
    return run


def _check_parameters(namespace: dict[str, Any]) -> None:
    """Type and check the values in place. A kernel knows its cells only from the history, `In`."""
    injected: set[str] = set()
    for source in reversed(namespace.get("In", [])):
        try:
            found = declared(source)
        except SyntaxError:
            continue
        if re.search(r"^\w+: \w.* = ", source, re.MULTILINE):
            given = {name: namespace[name] for name in [*found, *injected] if name in namespace}
            namespace.update(check_all(found, given))
            return
        injected = set(found) if source.startswith("# Parameters\n") else set()


def _show(markdown: str, role: str = "") -> None:
    display({"text/markdown": markdown}, metadata={"railmaint_role": role}, raw=True)


class Run:
    """A notebook's report in the making. Get one from `start`.

    Under the `railmaint` command it also fills the run folder. Elsewhere it only displays.

    Examples
    --------
    >>> import pandas as pd
    >>> run = start({})
    >>> run.results(life_mgt=1500.0)
    >>> run.save("life", pd.DataFrame({"life_mgt": [1500.0]}))
    """

    def __init__(self, record: Record, paper: str = "") -> None:
        self._record = record
        self._paper = paper
        self._printed: PrintedResults | None = None
        self._from_file: list[_claims.Claim] = []

    @property
    def what_if(self) -> bool:
        """Whether any parameter differs from the paper's."""
        return self._record.what_if

    def say(self, markdown: str) -> None:
        """Show prose that holds computed values. Pass a user's text through `plain`."""
        _show(markdown)

    def warn(self, markdown: str) -> None:
        """Show a caution that stands out."""
        _show(markdown, "warning")

    def finding(self, markdown: str, *, figure: str = "") -> None:
        """State the conclusion, with which the report opens.

        Parameters
        ----------
        markdown : str
            A few sentences.
        figure : str, optional
            The name of a figure to show below them.
        """
        self._record.finding, self._record.key_figure = markdown, figure
        _show(markdown, "finding")

    def discrepancy(self, where: str, markdown: str) -> None:
        """Note a slip or mismatch in the paper, here and in the index of reports.

        Parameters
        ----------
        where : str
            The place in the paper, such as "Eq. 13".
        markdown : str
            What was found.
        """
        self._record.discrepancies[where] = markdown
        _show(f"**{where.removesuffix('.')}.** {markdown}", "discrepancy")

    def results(self, **values: Any) -> None:
        """Add headline values to results.json, which is what a sweep tabulates."""
        self._record.results.update({name: scalar(value) for name, value in values.items()})

    def save(self, name: str, frame: pd.DataFrame) -> None:
        """Write `tables/<name>.csv`, without the index."""
        if path := self._path("tables", name, "csv"):
            write_csv(frame, path)

    def workbook(self, **sheets: pd.DataFrame) -> None:
        """Write `tables/summary.xlsx`, with a sheet for each table, without its index."""
        if path := self._path("tables", "summary", "xlsx"):
            write_workbook(sheets, path)

    def table(
        self,
        frame: pd.DataFrame,
        caption: str,
        *,
        digits: int | Mapping[Any, str] = 3,
        max_rows: int = 30,
    ) -> None:
        """Show a table. All its text is escaped.

        Parameters
        ----------
        frame : DataFrame
            Its index is shown only if it has a name.
        caption : str
            What the table holds, with units.
        digits : int or mapping, default 3
            Significant digits, or a format such as ".1f" for each column.
        max_rows : int, default 30
            Later rows are left out, and the caption says so.
        """
        display({"text/html": html_table(frame, caption, digits, max_rows)}, raw=True)

    def figure(self, figure: Figure, name: str, *, alt: str, mark: str = "") -> None:
        """Show a figure, and write `figures/<name>.png`.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            It is closed afterwards.
        name : str
            Letters, digits, "_" and "-".
        alt : str
            What the figure shows, for a reader who cannot see it.
        mark : str, optional
            Stamped below the axes, such as "Simulated data".
        """
        if self._record.results_only:
            plt.close(figure)
            return
        image, width = to_png(figure, mark), round(100 * figure.get_figwidth())
        self._record.alt_texts[name] = alt
        if path := self._path("figures", name, "png"):
            path.write_bytes(image)
        display(
            {"image/png": base64.b64encode(image).decode(), "text/plain": alt},
            metadata={"image/png": {"alt": alt, "width": width}},
            raw=True,
        )

    def explore(
        self,
        draw: Callable[..., Figure],
        name: str,
        /,
        *,
        alt: str,
        mark: str = "",
        **sliders: Slider,
    ) -> None:
        """Show a figure under live sliders, or a still figure where nobody can slide.

        Parameters
        ----------
        draw : callable
            Takes each slider's value by its name, and returns a figure.
        name, alt, mark : str
            As in `figure`.
        **sliders : Slider
            One for each argument of `draw`.
        """
        if interactive():
            display(panel(draw, sliders, alt, mark))
        elif not self._record.results_only:
            values = {key: slider.value for key, slider in sliders.items()}
            self.figure(draw(**values), name, alt=alt, mark=mark)

    def progress(self, label: str) -> Callable[[int, int], None]:
        """A callback, `(done, total)`, that shows how far long work has come."""
        bar = tqdm(desc=label, delay=1, leave=False, disable=not interactive())

        def report(done: int, total: int) -> None:
            if self._record.on_progress:
                self._record.on_progress(f"{label} {done:,}/{total:,}")
            bar.total = total
            bar.update(done - bar.n)
            if done >= total:
                bar.close()

        return report

    def check(self, answer: Any, expected: Any, *, tolerance: float = 1e-6, hint: str = "") -> None:
        """Tell a student whether an answer is right. A wrong one never stops the notebook.

        Parameters
        ----------
        answer : object
            A number, an array, a text or a tuple of these. None means "not written yet".
        expected : object
            The right answer.
        tolerance : float, default 1e-6
            The error allowed, as a share of the largest expected value.
        hint : str, optional
            Shown after a wrong answer.
        """
        _show(feedback(answer, expected, tolerance, hint), "check")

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
        forgotten = [] if self._record.results_only else self._printed.forgotten()
        self._from_file = self._printed.claims() + forgotten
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
        kind: str = "intermediate",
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
        kind : {"intermediate", "main", "arithmetic"}
            A main result opens the report.
        """
        if not self.what_if:
            notes = departure, known_gap, note
            self._add(
                _claims.compare(id, source, quantity, published, computed, tolerance, *notes), kind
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
        kind: str = "intermediate",
    ) -> None:
        """Record a printed result that cannot be computed.

        Parameters
        ----------
        id, source, quantity, published, note, kind
            As in `claim`.
        missing : str
            The input that is unpublished.
        """
        if not self.what_if:
            self._add(_claims.not_checkable(id, source, quantity, published, missing, note), kind)

    def show_claims(self, *sources: str) -> None:
        """Show published beside computed for these sources, or for all."""
        if self.what_if:
            _show(_NO_VERDICTS)
            return
        known = dict.fromkeys(claim.source for claim in self._record.claims.values())
        for source in sources:
            if source not in known:
                raise InputError(f"No claim has the source {source!r}.{hint(source, known)}")
        for source in sources or known:
            claims = [claim for claim in self._record.claims.values() if claim.source == source]
            display({"text/html": _claim_tables.comparison_html(source, claims)}, raw=True)

    def scorecard(self) -> None:
        """Show the main results, then how many claims of each kind and source got each verdict."""
        if self.what_if:
            _show(_NO_VERDICTS)
            return
        claims = list(self._record.claims.values())
        if main := _claim_tables.main_results_html(claims):
            display({"text/html": main}, metadata={"railmaint_role": "main_results"}, raw=True)
            self.table(_claims.tally(claims, by="kind"), "Verdicts, by kind of result")
        self.table(_claims.tally(claims), "Verdicts, by place in the paper", max_rows=len(claims))

    def _add(self, claim: _claims.Claim, kind: str) -> None:
        if kind not in _claims.KINDS:
            raise InputError(f"A claim cannot be of kind {kind!r}.{hint(kind, _claims.KINDS)}")
        headline = _claim_tables.headline([claim]) if kind == "main" else {}
        self._record.claims[claim.id] = replace(claim, kind=kind, headline=headline)

    def _path(self, folder: str, name: str, suffix: str) -> Path | None:
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise InputError(f"{name!r} cannot name a file: use letters, digits, '_' and '-'.")
        if self._record.folder is None:
            return None
        (self._record.folder / folder).mkdir(exist_ok=True)
        return self._record.folder / folder / f"{name}.{suffix}"
