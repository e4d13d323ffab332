"""A papermill engine that runs cells in this process's IPython shell.

Every run has a process of its own (see `_launcher`), so a kernel would add only its start-up time,
its sockets and the chance of being left behind.
"""

import base64
import contextlib
import io
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from papermill.engines import Engine, NotebookExecutionManager, papermill_engines
from traitlets.config import Config

from railmaint.workbench._catalogue import tags

NAME = "railmaint"
_outputs: list[nbformat.NotebookNode] = []
"""What the running cell has produced."""


def _add_bundle(kind: str, data: dict[str, Any], metadata: Any, **fields: Any) -> None:
    encoded = {
        mime: base64.b64encode(value).decode() if isinstance(value, bytes) else value
        for mime, value in data.items()
    }
    output = {"output_type": kind, "data": encoded, "metadata": metadata or {}, **fields}
    _outputs.append(nbformat.from_dict(output))


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, name: str) -> None:
        self.name = name

    def write(self, text: str) -> int:
        if _outputs and _outputs[-1].get("name") == self.name:
            _outputs[-1].text += text
        elif text:
            _outputs.append(nbformat.v4.new_output("stream", name=self.name, text=text))
        return len(text)


class _Publisher(DisplayPublisher):
    def publish(self, data: Any, metadata: Any = None, *_args: Any, **_options: Any) -> None:
        _add_bundle("display_data", data, metadata)

    def clear_output(self, wait: bool = False) -> None:
        _outputs[:] = [output for output in _outputs if output.output_type == "error"]


class _Hook(DisplayHook):
    def write_output_prompt(self) -> None:
        """A notebook has no `Out[n]:` text."""

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        _add_bundle("execute_result", format_dict, md_dict, execution_count=self.prompt_count)


class _Shell(InteractiveShell):
    def _showtraceback(self, etype: Any, evalue: Any, stb: Any) -> None:
        # Widget callbacks end up here too, though their cell goes on as if nothing had happened.
        error = {"ename": etype.__name__, "evalue": str(evalue), "traceback": stb}
        _outputs.append(nbformat.v4.new_output("error", **error))

    def show_usage_error(self, exc: BaseException) -> None:
        self._showtraceback(type(exc), exc, [str(exc)])

    def enable_gui(self, gui: Any = None) -> None:
        """`%matplotlib inline` calls this, and needs no event loop."""


def shell() -> InteractiveShell:
    """This process's shell. It keeps no history on disk."""
    config = Config({"HistoryManager": {"enabled": False}})
    return _Shell.instance(config=config, display_pub_class=_Publisher, displayhook_class=_Hook)


class _InProcess(Engine):
    @classmethod
    def execute_managed_notebook(
        cls,
        manager: NotebookExecutionManager,
        _kernel_name: str,
        *,
        save_to: Path,
        skip_tags: set[str],
        on_cell: Callable[[int, int], None],
        **_options: Any,
    ) -> None:
        manager.nb.metadata.papermill["input_path"] = None
        cells = [c for c in manager.nb.cells if c.cell_type == "code" and not tags(c) & skip_tags]
        for done, cell in enumerate(cells):
            on_cell(done, len(cells))
            manager.cell_start(cell)
            # Saved before each cell, so that even a crash leaves the notebook up to that cell.
            save_to.write_text(json.dumps(manager.nb), encoding="utf-8")
            _outputs.clear()
            with (
                contextlib.redirect_stdout(_Stream("stdout")),
                contextlib.redirect_stderr(_Stream("stderr")),
            ):
                result = shell().run_cell(cell.source, store_history=True)
            cell.outputs, cell.execution_count = list(_outputs), result.execution_count
            failed = not result.success or any(out.output_type == "error" for out in _outputs)
            if failed:
                manager.cell_exception(cell)
            manager.cell_complete(cell)
            if failed:
                break
        save_to.write_text(json.dumps(manager.nb), encoding="utf-8")


papermill_engines.register(NAME, _InProcess)
