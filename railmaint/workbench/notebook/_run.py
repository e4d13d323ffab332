"""The object through which a notebook reports: prose, tables, figures and results."""

import base64
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from tqdm import tqdm

from railmaint import InputError
from railmaint.workbench._scraps import PASSED
from railmaint.workbench._text import Digits, plain, scalar, write_csv
from railmaint.workbench.notebook._exercises import CORRECT, feedback, marked, read_exercise
from railmaint.workbench.notebook._figures import to_png
from railmaint.workbench.notebook._panel import Slider, interactive, panel
from railmaint.workbench.notebook._publish import figure_files
from railmaint.workbench.notebook._show import record_value, show_markdown
from railmaint.workbench.notebook._verdicts import Verdicts
from railmaint.workbench.notebook._workbook import write_workbook


class Run(Verdicts):
    """What a notebook reports through: prose, tables, figures, results and verdicts.

    Get one from `start`. Under the `railmaint` command it also fills the run folder. Elsewhere it
    only displays.

    Examples
    --------
    >>> import pandas as pd
    >>> from railmaint.workbench import start
    >>> run = start({})
    >>> run.results(life_mgt=1500.0)
    >>> run.save("life", pd.DataFrame({"life_mgt": [1500.0]}))
    """

    def say(self, markdown: str) -> None:
        """Show Markdown that holds computed values. Pass a user's text through `plain`."""
        show_markdown(markdown)

    def warn(self, markdown: str) -> None:
        """Show Markdown as a caution that stands out."""
        show_markdown(markdown, "warning")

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
        show_markdown(markdown, "finding")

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
        show_markdown(f"**{where.removesuffix('.')}.** {markdown}", "discrepancy")

    def results(self, **values: Any) -> None:
        """Record single numbers, texts or dates, which are what a sweep tabulates.

        They go into results.json, and into the executed notebook, where `read_results` and
        scrapbook find them.
        """
        for name, value in values.items():
            self._record.results[name] = scalar(value)
            record_value(name, self._record.results[name], "result")

    def save(self, name: str, frame: pd.DataFrame) -> None:
        """Write the table `frame` as `tables/<name>.csv`, without its index."""
        if path := self._path("tables", name, "csv"):
            write_csv(frame, path)

    def workbook(self, **sheets: pd.DataFrame) -> None:
        """Write `tables/summary.xlsx`, with a sheet for each table, without its index."""
        if path := self._path("tables", "summary", "xlsx"):
            for change in write_workbook(sheets, path):
                self.warn(f"In summary.xlsx: {plain(change)}")

    def table(
        self,
        frame: pd.DataFrame,
        caption: str,
        *,
        digits: Digits = 3,
        max_rows: int = 30,
        name: str = "",
    ) -> None:
        """Show a table. All its text is escaped.

        Parameters
        ----------
        frame : DataFrame
            Its index is shown only if it has a name.
        caption : str
            What the table holds, with units.
        digits : int, str or mapping, default 3
            Significant digits, a format such as ".1f", or a format for each column.
        max_rows : int, default 30
            Later rows are left out, and the caption says so.
        name : str, optional
            Names its files under `--publish`. By default the caption does.
        """
        self._show_table(frame, caption, digits, max_rows, name)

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
            files = figure_files(figure, name, alt, mark) if self._record.publish else {}
            for relative, content in files.items():
                (path.parent.parent / relative).write_bytes(content)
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
        """A callback, `(done, total)`, that shows the progress of long work under `label`."""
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
        """Tell a student whether one value is right, and if not, what is. See also `exercise`.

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
        _show_mark(PASSED, feedback(answer, expected, tolerance, hint))

    def exercise(self, name: str, answer: Any) -> None:
        """Check a student's function on several cases, or a number. It never stops the notebook.

        Parameters
        ----------
        name : str
            The exercise's entry in the paper's exercises.yaml, which holds the cases.
        answer : callable or float
            The function itself, or the number. `...` means "not written yet".
        """
        if not self._paper:
            raise InputError("`run.exercise` needs a paper: call start(globals(), paper=NAME).")
        _show_mark(f"{PASSED}_{name}", marked(read_exercise(self._paper, name), answer))

    def _path(self, folder: str, name: str, suffix: str) -> Path | None:
        if not re.fullmatch(r"\w[\w.-]*", name):
            raise InputError(f"{name!r} cannot name a file: use letters, digits, '_' and '-'.")
        if self._record.folder is None:
            return None
        (self._record.folder / folder).mkdir(exist_ok=True)
        return self._record.folder / folder / f"{name}.{suffix}"


def _show_mark(name: str, text: str) -> None:
    show_markdown(text, "check")
    record_value(name, text == CORRECT, "mark")
