"""papermill's part of a job: injecting the parameters, and executing the cells on a kernel."""

import datetime as dt
import functools
import json
import logging
import textwrap
from collections.abc import Callable
from pathlib import PurePath
from typing import Any

import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from papermill.engines import NBClientEngine
from papermill.execute import remove_error_markers
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook
from papermill.translators import PythonTranslator, papermill_translators

from railmaint.workbench._catalogue import tags
from railmaint.workbench._conversion import as_json
from railmaint.workbench.execution._job import Job
from railmaint.workbench.execution.kernel._client import Kernel, Message
from railmaint.workbench.execution.kernel._exchange import CELL_MESSAGE, PROGRESS_MESSAGE, TOGETHER

_SKIPPED_FOR_RESULTS = {"presentation", "solution", "starter"}
_INPUT_ERRORS = ("InputError", "NoEstimateError")
_KERNEL_NAME = "python3"
# How long to wait for a finished cell's output. papermill's 4 s is too short on a busy machine.
_OUTPUT_SECONDS = 600
CellProgress = Callable[[float, str], None]
"""Gets the share of cells done, and a word on the work within the current cell."""


class _Translator(PythonTranslator):
    """papermill would pass dates, paths, tuples, sets and a mapping's keys as text."""

    @classmethod
    def translate(cls, value: Any) -> str:
        if isinstance(value, dt.date):
            kind = type(value)
            module = kind.__module__.partition(".")[0]
            return f'__import__("{module}").{kind.__name__}.fromisoformat("{value.isoformat()}")'
        if isinstance(value, PurePath):
            return f'__import__("pathlib").Path({cls.translate_str(str(value))})'
        if isinstance(value, tuple | set):
            return f"{type(value).__name__}({cls.translate(list(value))})"
        if isinstance(value, dict):
            pairs = (f"{cls.translate(key)}: {cls.translate(item)}" for key, item in value.items())
            return f"{{{', '.join(pairs)}}}"
        return super().translate(value)


papermill_translators.register("python", _Translator)
logging.getLogger("papermill").setLevel(logging.CRITICAL)


def prepare(job: Job) -> NotebookNode:
    """The job's notebook, without outputs and with its parameters injected."""
    notebook = nbformat.from_dict(_load(job.content))
    if job.given:
        notebook = parameterize_notebook(
            notebook, job.given, kernel_name=_KERNEL_NAME, language="python"
        )
        notebook.metadata.papermill["parameters"] = as_json(job.given)
    return notebook


@functools.lru_cache(maxsize=1)
def _load(content: str) -> NotebookNode:
    notebook = remove_error_markers(load_notebook_node(nbformat.from_dict(json.loads(content))))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def cells_to_run(notebook: NotebookNode, job: Job) -> list[NotebookNode]:
    """The code cells. For results only: those that the results need, with these parameters."""
    skipped = _SKIPPED_FOR_RESULTS if job.results_only else set()
    needed = {f"needed-with-{name}" for name, value in job.parameters.items() if value}
    return [
        cell
        for cell in notebook.cells
        if cell.cell_type == "code" and (tags(cell) & needed or not tags(cell) & skipped)
    ]


class Execution:
    """One pass through a notebook's cells, which fills in their outputs.

    With `together`, papermill sends them all in one request, which is much faster for small cells.
    """

    def __init__(
        self,
        notebook: NotebookNode,
        cells: list[NotebookNode],
        on_progress: CellProgress,
        *,
        together: bool,
    ) -> None:
        self._cells = [cell for cell in cells if cell.source.strip()]
        self._carrier: NotebookNode | None = None
        if together and self._cells:
            listed = [(cell.source, "raises-exception" in tags(cell)) for cell in self._cells]
            metadata = {"tags": ["raises-exception"], "papermill": {}}
            self._carrier = nbformat.from_dict(
                {**self._cells[0], "source": TOGETHER + json.dumps(listed), "metadata": metadata}
            )
        # papermill gets only the cells to run. They and the metadata remain the whole notebook's.
        sent = [self._carrier] if self._carrier else self._cells
        self._notebook = NotebookNode({**notebook, "cells": sent})
        self._on_progress = on_progress
        self._place = 0
        self._errors: list[dict[str, Any]] = []
        self._handed_out: dict[int, NotebookNode] = {}
        self._has_stopped = False
        self._failure = ""

    @property
    def cell(self) -> str:
        """The cell that is running or has stopped the notebook, by number and first line."""
        if self._place >= len(self._cells):
            return ""
        first_line = self._cells[self._place].source.strip().partition("\n")[0]
        return f"cell [{self._place + 1}], `{textwrap.shorten(first_line, 60)}`"

    def run(self, kernel: Kernel) -> str:
        """Execute the cells. Returns why one failed, or "" if none did."""
        kernel.on_message = self._on_message
        NBClientEngine.execute_notebook(
            self._notebook,
            _KERNEL_NAME,
            km=kernel,
            progress_bar=False,
            autosave_cell_every=0,
            record_timing=False,
            iopub_timeout=_OUTPUT_SECONDS,
            on_cell_executed=None if self._carrier else self._after_cell,
        )
        for cell in self._cells:
            cell.outputs = _join_streams(cell.outputs)
        return self._failure

    def note_end(self, reason: str) -> None:
        """Show, under the cell that was running, why the kernel ended."""
        if self._place < len(self._cells):
            self._hand_out_outputs()
            self._cells[self._place].outputs.append(
                nbformat.v4.new_output("stream", name="stderr", text=reason)
            )

    def _on_message(self, message: Message) -> None:
        if message["msg_type"] == "error":
            self._errors.append(message["content"])
        elif message["msg_type"] in ("display_data", "update_display_data", "execute_result"):
            # Jupyter ignores data that is neither text nor JSON, and a notebook cannot hold it.
            data = message["content"]["data"]
            for kind in [kind for kind in data if not kind.endswith("json")]:
                if not isinstance(data[kind], str | list):
                    del data[kind]
        elif message["msg_type"] == PROGRESS_MESSAGE:
            self._on_progress(self._place / len(self._cells), message["content"]["detail"])
        elif message["msg_type"] == CELL_MESSAGE and not self._has_stopped:
            self._hand_out_outputs()
            self._cells[self._place].execution_count = message["content"]["execution_count"]
            self._close_cell(message["content"])

    def _hand_out_outputs(self) -> None:
        """Give the running cell what the request of all the cells has shown since the last one."""
        if self._carrier:
            # By identity, since `clear_output` shortens the list and a display can be updated.
            new = {id(o): o for o in self._carrier.outputs if id(o) not in self._handed_out}
            self._handed_out |= new
            self._cells[self._place].outputs = list(new.values())

    def _after_cell(self, cell: NotebookNode, cell_index: int, execute_reply: Message) -> None:
        self._place = cell_index
        if error := self._close_cell(execute_reply["content"]):
            raise CellExecutionError.from_cell_and_msg(cell, error)

    def _close_cell(self, reply: dict[str, Any]) -> dict[str, Any] | None:
        """Go on to the next cell, or return the error at which to stop.

        That is any error, even one in a widget's callback, which Jupyter only displays.
        """
        cell = self._cells[self._place]
        errors, self._errors = [reply] if reply["status"] == "error" else self._errors, []
        if not errors or "raises-exception" in tags(cell):
            self._place += 1
            if not self._carrier:  # Cells that are sent together are too quick to follow.
                self._on_progress(self._place / len(self._cells), "")
            return None
        error = {key: errors[0][key] for key in ("ename", "evalue", "traceback")}
        if not any(output.output_type == "error" for output in cell.outputs):
            cell.outputs.append(nbformat.v4.new_output("error", **error))
        # As in papermill, sys.exit(0) ends a notebook early and is no failure.
        if error["ename"] != "SystemExit" or error["evalue"] not in ("", "0"):
            self._failure = _describe(cell.execution_count, error["ename"], error["evalue"])
        self._has_stopped = True
        return error


def _describe(cell_number: int, name: str, message: str) -> str:
    if name in _INPUT_ERRORS:
        return message
    first_line = message.strip().partition("\n")[0][:300]
    return f"cell [{cell_number}] raised {name}: {first_line}"


def _join_streams(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Printed text arrives in pieces, which Jupyter shows as one."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and output.output_type == "stream" and joined[-1].get("name") == output.name:
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined
