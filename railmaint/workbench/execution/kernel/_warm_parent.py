"""A process that imports the scientific libraries once, and forks each kernel from itself.

It starts no thread and runs no notebook, so a kernel inherits nothing but imported modules. For
each request it replies with the kernel's process id, and later with its exit code.
"""

import atexit
import contextlib
import functools
import gc
import importlib
import os
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from railmaint.workbench.execution._processes import private_pipes, receive, send

_ALWAYS = ("ipykernel.debugger", "railmaint.workbench.notebook._start")
# Libraries whose import is known to be safe before a fork, and to need no running shell.
_SAFE = {"IPython", "ipykernel", "matplotlib", "numpy", "pandas", "PIL", "pyarrow", "pygments"}
_SAFE |= {"railmaint", "scipy", "statsmodels", "xlsxwriter"}
# The path of a Unix socket may have 107 bytes, and the kernel adds a name to the folder's.
_LONGEST_SOCKET_FOLDER = 90


def main() -> None:
    # Exit handlers run in reverse order, so this one comes last. It ends the process before Python
    # spends half a second unloading the libraries. The imports below register handlers too.
    atexit.register(os._exit, 0)
    from railmaint.workbench.execution.kernel._main import application, run_kernel

    gc.disable()  # A collection would touch, and so copy, memory that kernels can share.
    requests, replies = private_pipes()
    with requests, replies:
        _preload(_ALWAYS)
        application()
        folder = _fork_on_request(requests, replies)
    os.setsid()
    gc.enable()
    sys.modules["numpy"].random.seed()  # Or every kernel would draw the same unseeded numbers.
    try:
        # Unlike a port, a socket in a private folder is closed to the machine's other users.
        run_kernel(folder, "ipc" if len(bytes(folder)) <= _LONGEST_SOCKET_FOLDER else "tcp")
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)


def _fork_on_request(requests: IO[bytes], replies: IO[bytes]) -> Path:
    """Fork a kernel for each request. Only a kernel returns from here, with its folder."""
    while request := receive(requests):
        folder, modules, draws = request
        _preload(modules)
        _tabulate_once()
        if draws:
            _draw_once()
        gc.freeze()
        kernel = os.fork()
        if kernel == 0:
            return folder
        send(replies, kernel)
        send(replies, os.waitstatus_to_exitcode(os.waitpid(kernel, 0)[1]))
    os._exit(0)


def _preload(modules: Iterable[str]) -> None:
    for name in modules:
        if name not in sys.modules and name.partition(".")[0] in _SAFE:
            # What fails here fails again in the notebook, and is reported there.
            with contextlib.suppress(Exception):
                importlib.import_module(name)


@functools.cache
def _tabulate_once() -> None:
    """Have pandas do what it does on first use, so that no kernel need."""
    import pandas as pd

    from railmaint.workbench._text import write_csv

    for _ in range(10):  # After a few calls, Python specialises a function's code in place.
        write_csv(pd.DataFrame([("a", 1, 0.5)], columns=["x", "y", "z"]))


@functools.cache
def _draw_once() -> None:
    """Fill matplotlib's caches of fonts and of its maths parser."""
    import matplotlib
    from matplotlib.figure import Figure

    from railmaint.workbench.notebook._figures import STYLE, to_png

    with matplotlib.rc_context(STYLE):
        figure = Figure()
        figure.add_subplot(title="$x$").plot([0, 1])
        to_png(figure, "mark")


if __name__ == "__main__":
    main()
