"""Starting and ending processes so that none is left behind, on any system."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any

import psutil

# Heuristic: how long a process may outlive the one that started it.
_POLL_SECONDS = 0.2


def start_module(module: str, *words: object, **options: Any) -> psutil.Popen:
    """Run one of our modules in a process group of its own, which Ctrl-C does not reach."""
    return psutil.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.{module}", *map(str, words)],
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **options,
    )


def kill_tree(process: psutil.Process) -> None:
    """Kill a process and all that it has started."""
    family = [process]
    with contextlib.suppress(psutil.Error):
        family = [*process.children(recursive=True), process]
    for member in family:
        if hasattr(os, "killpg"):  # A process whose parent has ended is found only by its group.
            with contextlib.suppress(OSError):
                os.killpg(member.pid, signal.SIGKILL)
        with contextlib.suppress(psutil.Error):
            member.kill()


def exit_with(pid: int, clean_up: Callable[[], None] = lambda: None) -> None:
    """Kill this process and its descendants once the process `pid` has ended, however it ends."""

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            owner = psutil.Process(pid)
            while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_SECONDS)
        clean_up()
        kill_tree(psutil.Process())

    threading.Thread(target=watch, daemon=True).start()


def private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Take standard input and output for messages, so that no library can read or print there."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def send(pipe: IO[bytes], message: object) -> None:
    """Send a message. If the other end has gone, `receive` will show it."""
    with contextlib.suppress(OSError, ValueError):
        pipe.write(pickle.dumps(message))
        pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """The next message, or None if the other end has gone."""
    try:
        return pickle.load(pipe)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        return None
