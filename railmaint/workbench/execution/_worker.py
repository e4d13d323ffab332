"""The process that runs jobs for a command, one at a time.

It receives a job and a folder, and sends back its progress and then its `Outcome`. It ends, with
all that it has started, when the command does.
"""

import functools
import shutil
import sys
from pathlib import Path

from railmaint.workbench._startup import JSONSCHEMA_FORMATS, PAPERMILL_HDFS, skip_imports
from railmaint.workbench.execution._processes import exit_with, private_pipes, receive, send
from railmaint.workbench.execution.kernel._start import KernelStarter


def main(command_pid: int, temporary: Path) -> None:
    requests, replies = private_pipes()
    remove_temporary = functools.partial(shutil.rmtree, temporary, ignore_errors=True)
    exit_with(command_pid, remove_temporary)
    starter = KernelStarter()
    skip_imports(*JSONSCHEMA_FORMATS, *PAPERMILL_HDFS)
    # Only now, so that the kernels' parent does its imports at the same time.
    from railmaint.workbench.execution._execute import execute
    from railmaint.workbench.execution._job import Outcome

    while request := receive(requests):
        job, folder = request
        try:
            outcome = execute(job, folder, starter, temporary, lambda *now: send(replies, now))
        except OSError as error:
            outcome = Outcome("failed", f"{error.filename or folder}: {error.strerror or error}")
        except Exception as error:
            outcome = Outcome("failed", f"{type(error).__name__}: {error}")
        send(replies, outcome)
    remove_temporary()


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
