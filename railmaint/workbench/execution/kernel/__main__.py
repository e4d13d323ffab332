"""An ordinary kernel, for systems that cannot fork one."""

import sys
from pathlib import Path

from railmaint.workbench.execution.kernel._main import run_kernel

if __name__ == "__main__":
    run_kernel(Path(sys.argv[1]), "tcp")
