"""What runs in a kernel's process: an ordinary ipykernel, and an observer of the notebook."""

import ast
import atexit
import contextlib
import functools
import itertools
import json
import os
import pickle
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from ipykernel.ipkernel import IPythonKernel
from ipykernel.kernelapp import IPKernelApp
from IPython.core.compilerop import CachingCompiler
from traitlets.config import Config

from railmaint import _workspace
from railmaint.workbench._conversion import as_json
from railmaint.workbench.execution._processes import exit_with
from railmaint.workbench.execution.kernel._exchange import (
    CELL_MESSAGE,
    CONNECTION,
    OBSERVATIONS,
    PROGRESS_MESSAGE,
    READY,
    SETTINGS,
    TOGETHER,
    Observations,
    Settings,
)
from railmaint.workbench.execution.kernel._file_watch import FileWatch, is_installed
from railmaint.workbench.notebook._record import collect_into

# The command's progress bar is redrawn no more often than this.
_PROGRESS_SECONDS = 0.1


@functools.cache
def _is_python(source: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):  # The cell's own compilation will warn.
            return bool(ast.parse(source))
    except (SyntaxError, ValueError):
        return False


class _Kernel(IPythonKernel):
    """ipykernel, which can also take many cells in one request.

    Each is still run as a cell of its own. Only the messages around it are saved, and they cost
    more than a small cell does.
    """

    # ipykernel's own names each cell by a slow hash, which only its debugger needs.
    compiler_class = CachingCompiler  # type: ignore[assignment]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # IPython looks for magics twice in each cell, with a tokenizer written in Python.
        manager: Any = self.shell.input_transformer_manager  # type: ignore[union-attr]
        find_magics = manager.do_token_transforms
        manager.do_token_transforms = lambda lines: (
            lines if _is_python("".join(lines)) else find_magics(lines)
        )

    async def do_execute(self, code: str, *arguments: Any, **options: Any) -> Any:
        if not code.startswith(TOGETHER):
            return await super().do_execute(code, *arguments, **options)
        for source, may_fail in json.loads(code.removeprefix(TOGETHER)):
            reply = await super().do_execute(source, *arguments, **options)
            sys.stdout.flush()
            sys.stderr.flush()
            self.session.send(self.iopub_socket, CELL_MESSAGE, reply)  # type: ignore[union-attr]
            if reply["status"] == "error" and not may_fail:
                break
        return reply


class _Application(IPKernelApp):
    """ipykernel with its own defaults. A user's IPython profile would be an unrecorded input."""

    def parse_command_line(self, argv: list[str] | None = None) -> None:
        """There is none."""

    def load_config_file(self, *_arguments: Any, **_options: Any) -> None:
        """Nor is there a configuration file."""


def application() -> IPKernelApp:
    """This process's kernel. It has no thread or socket until it is initialised."""
    config = Config({"HistoryManager": {"enabled": False}})
    config.InteractiveShellApp.exec_PYTHONSTARTUP = False
    options = {"log_level": "CRITICAL", "parent_handle": 0, "interrupt": 0}
    return _Application.instance(config=config, kernel_class=_Kernel, **options)


def run_kernel(folder: Path, transport: str) -> None:
    """Serve as a Jupyter kernel until it is shut down."""
    settings: Settings = pickle.loads((folder / SETTINGS).read_bytes())
    exit_with(settings.worker_pid)
    os.chdir(settings.cwd)
    os.environ[_workspace.VARIABLE] = settings.workspace
    app: Any = application()
    app.ipython_dir = str(folder.parent)
    # The kernel binds its own sockets and then names them, so no other can take a port between.
    app.connection_file, app.transport = str(folder / CONNECTION), transport
    app.ip = str(folder / "socket") if transport == "ipc" else "127.0.0.1"
    app.initialize([])
    # Closing the sockets can stall for seconds, and they close with the process anyway.
    atexit.unregister(app.close)
    # As in Jupyter, a module beside the notebook comes after Python's own and before libraries.
    place = next((n for n, entry in enumerate(sys.path) if is_installed(entry + os.sep)), 0)
    sys.path[place:place] = [settings.notebook_folder, ""]
    # IPython's own `exit` would stop the kernel a moment later, while the next cells are running.
    app.shell.push({"exit": sys.exit, "quit": sys.exit}, interactive=False)
    _Observer(app, settings, folder / OBSERVATIONS)
    (folder / READY).touch()
    app.start()


class _Observer:
    """Notes what the notebook reports and uses, through IPython's public events."""

    def __init__(self, app: Any, settings: Settings, target: Path) -> None:
        self._app, self._settings, self._target = app, settings, target
        self._record = replace(settings.record, on_progress=self._send_progress)
        self._parameters: dict[str, Any] = {}
        self._last_progress = 0.0
        self._files = FileWatch()
        collect_into(self._record)
        app.shell.events.register("post_run_cell", self._after_cell)
        app.shell.observe(self._save, "exit_now")

    def _send_progress(self, detail: str) -> None:
        if time.monotonic() - self._last_progress > _PROGRESS_SECONDS:
            self._last_progress = time.monotonic()
            self._app.session.send(self._app.iopub_socket, PROGRESS_MESSAGE, {"detail": detail})

    def _after_cell(self, result: Any) -> None:
        _await_subprocess_output()
        if result and result.info.raw_cell == self._settings.last_parameter_cell:
            namespace, names = self._app.shell.user_ns, self._settings.parameter_names
            self._parameters = {n: as_json(namespace[n]) for n in names if n in namespace}

    def _save(self, _change: object) -> None:
        record = replace(self._record, on_progress=None)
        files = dict(self._files.read), set(self._files.written)
        draft = self._target.with_suffix(".draft")
        try:
            draft.write_bytes(
                pickle.dumps(Observations(record, self._parameters, _module_files(), *files))
            )
            draft.replace(self._target)
        except Exception as error:  # Such as a full disk. The worker sees only the exit status.
            os.write(2, f"railmaint: cannot write {draft}: {error}\n".encode())
            time.sleep(0.1)  # ipykernel passes the text on in another thread.
            os._exit(1)


def _module_files() -> dict[str, str]:
    modules = dict(sys.modules)
    # What comes before `site` was imported as Python started, such as a virtual environment's hook.
    names = itertools.dropwhile(lambda name: name != "site", modules)
    # Asking a lazy module for an attribute would import it, so look in its dictionary.
    files = {
        name: object.__getattribute__(modules[name], "__dict__").get("__file__")
        for name in names
        if issubclass(type(modules[name]), ModuleType)
    }
    return {name: file for name, file in files.items() if isinstance(file, str)}


def _await_subprocess_output() -> None:
    """Let ipykernel's threads pick up what a subprocess printed, before the cell is closed.

    Otherwise the text can land under the next cell, or be lost after the last one.
    """
    with contextlib.suppress(ImportError, OSError):  # On Windows ipykernel does not capture it.
        import fcntl
        import termios

        for _ in range(200):  # For a second at most, as a subprocess may print without end.
            unread = (fcntl.ioctl(stream, termios.FIONREAD, bytes(4)) for stream in (1, 2))
            if not any(map(any, unread)):
                return
            time.sleep(0.005)
