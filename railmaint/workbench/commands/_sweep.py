"""`railmaint sweep`: a notebook at many points."""

from argparse import Namespace

from railmaint.workbench.sweep._grid import read_sweep
from railmaint.workbench.sweep._sweep import run_sweep

_OPTIONS = ("out", "results_only", "publish", "jobs", "scheduler", "timeout", "cwd")


def main(arguments: Namespace) -> int:
    grid = read_sweep(
        arguments.name,
        arguments.f,
        arguments.grid,
        arguments.values,
        arguments.max_points,
        sample_flags=arguments.sample,
        draws=arguments.draws,
        seed=arguments.seed,
    )
    _, outcomes = run_sweep(grid, **{name: getattr(arguments, name) for name in _OPTIONS})
    return int(any(outcome.status != "ok" for outcome in outcomes.values()))
