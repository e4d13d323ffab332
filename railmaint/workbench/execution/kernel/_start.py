"""Starting a kernel's process: on Linux a fork of the warm parent, elsewhere a new one."""

import contextlib
import os
import select
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import psutil

from railmaint.workbench.execution._processes import kill_tree, receive, send, start_module

NO_FORK_VARIABLE = "RAILMAINT_NO_FORK"
"""Set this in the environment to get ordinary kernels on Linux too."""
_KILLED = -9


def can_fork() -> bool:
    """macOS has `os.fork`, but its system libraries are not safe to use after one."""
    return sys.platform == "linux" and hasattr(os, "fork") and not os.environ.get(NO_FORK_VARIABLE)


class ForkedKernel(psutil.Process):
    """The warm parent's child, with the part of `Popen` that a kernel manager uses."""

    def __init__(self, pid: int, replies: IO[bytes]) -> None:
        super().__init__(pid)
        self._replies = replies
        self.returncode: int | None = None

    def poll(self, seconds: float | None = 0) -> int | None:
        if self.returncode is None and select.select([self._replies], [], [], seconds)[0]:
            code = receive(self._replies)
            self.returncode = _KILLED if code is None else code
        return self.returncode

    def wait(self, timeout: float | None = None) -> int:
        if (code := self.poll(timeout)) is None:
            raise psutil.TimeoutExpired(timeout)
        return code


class KernelStarter:
    """Starts one kernel at a time. Create it early: its warm parent needs a second or two."""

    def __init__(self) -> None:
        self._parent = self._start_parent() if can_fork() else None
        self._imported: set[str] = set()

    @staticmethod
    def _start_parent() -> psutil.Popen:
        # Unbuffered, so that `select` sees every reply that is waiting.
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return start_module("kernel._warm_parent", bufsize=0, **pipes)

    def preload_next_time(self, modules: Iterable[str]) -> None:
        """Note what a kernel imported, so that the next can be forked with it in place."""
        self._imported.update(modules)

    def start(self, folder: Path, modules: Iterable[str], *, draws: bool) -> psutil.Process:
        """Start a kernel whose settings are in `folder`, for a notebook that imports `modules`."""
        if self._parent is None:
            return start_module("kernel", folder)
        # Filling matplotlib's caches pays only over several jobs, so it waits for the second.
        request = folder, sorted({*modules, *self._imported}), draws and bool(self._imported)
        for _ in range(2):
            send(self._parent.stdin, request)
            if pid := receive(self._parent.stdout):
                with contextlib.suppress(psutil.Error):
                    return ForkedKernel(pid, self._parent.stdout)
            kill_tree(self._parent)
            self._parent.wait()
            self._parent = self._start_parent()
        raise ChildProcessError("no kernel could be started")
