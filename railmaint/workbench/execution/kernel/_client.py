"""The worker's side of a kernel: a Jupyter kernel manager for it, and its orderly end."""

import contextlib
import pickle
import signal
import time
from collections.abc import Callable
from pathlib import Path
from queue import Empty
from typing import Any

import psutil
import zmq.asyncio
from jupyter_client import AsyncKernelClient, AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from traitlets import Type

from railmaint.workbench.execution._processes import kill_tree
from railmaint.workbench.execution.kernel._exchange import (
    CONNECTION,
    OBSERVATIONS,
    READY,
    Observations,
)

# Heuristic: every run waits on this poll twice, so it is short.
_POLL_SECONDS = 0.003
# Heuristic: the time allowed for a notebook's exit handlers, and for closing its files.
_EXIT_SECONDS = 3
Message = dict[str, Any]
# The class has another name in jupyter-client 7, which Colab has.
_Channel: Any = AsyncKernelClient.iopub_channel_class.default()


class KernelDiedError(RuntimeError):
    """The kernel's process ended before the notebook did."""


class _WatchedChannel(_Channel):
    """The channel on which a kernel publishes, with a listener beside papermill."""

    listener: Callable[[Message], None]

    async def get_msg(self, timeout: float | None = None) -> Message:
        message = await super().get_msg(timeout)
        self.listener(message)
        return message


class _Client(AsyncKernelClient):
    iopub_channel_class = Type(_WatchedChannel)

    def start_channels(self, *_channels: bool, **_named: bool) -> None:
        """Without a heartbeat, since we watch the process, and without input."""
        super().start_channels(stdin=False, hb=False)

    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """Wait until output arrives. The usual handshake then idles for a further 0.2 s."""
        while await self.is_alive():
            self.kernel_info()
            with contextlib.suppress(Empty):
                await self.iopub_channel.get_msg(timeout=0.05)
                return
        raise KernelDiedError


class Kernel(AsyncKernelManager):
    """A manager for a kernel that `KernelStarter` has started. Closing it kills what is left."""

    def __init__(self, process: psutil.Process, folder: Path) -> None:
        super().__init__(client_factory=_Client, connection_file=str(folder / CONNECTION))
        self.provisioner = LocalProvisioner(parent=self)
        self.provisioner.process = self._process = process
        self._folder = folder
        self._client: Any = None
        self._sockets = zmq.asyncio.Context()
        self._sockets.setsockopt(zmq.RCVHWM, 0)  # Or a flood of output would lose messages.
        self.on_message: Callable[[Message], None] = lambda _message: None
        """Gets every message that the kernel publishes, even what a widget captures."""

    def client(self, **options: Any) -> Any:
        """Connect, once the kernel is ready. papermill calls this."""
        self._wait_for(READY)
        self.load_connection_file()
        self._client = super().client(context=self._sockets, **options)
        self._client.iopub_channel.listener = self.on_message
        return self._client

    def finish(self) -> Observations:
        """Shut the kernel down, and return what it observed."""
        self._client.shutdown()
        observations = pickle.loads(self._wait_for(OBSERVATIONS).read_bytes())
        with contextlib.suppress(psutil.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        return observations

    def kill(self) -> None:
        kill_tree(self._process)

    def cause_of_death(self) -> str:
        code = self._process.wait()
        return (signal.strsignal(-code) or "") if code < 0 else f"exit status {code}"

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._sockets.destroy(linger=0)

    def _wait_for(self, name: str) -> Path:
        path = self._folder / name
        while not path.exists():
            if self._process.poll() is not None and not path.exists():
                raise KernelDiedError
            time.sleep(_POLL_SECONDS)
        return path
