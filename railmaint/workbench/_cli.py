"""The `railmaint` command."""

import argparse
import contextlib
import importlib
import signal
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from railmaint import InputError, __version__
from railmaint.workbench._startup import JSONSCHEMA_FORMATS, skip_imports
from railmaint.workbench._streams import tolerant_streams
from railmaint.workbench.execution._folders import OutputError

_EXIT_FAILED = 1
_EXIT_BAD_INPUT = 2
_EXIT_INTERRUPTED = 130


def _above_zero(kind: type[float], text: str) -> float:
    with contextlib.suppress(ValueError):
        if kind(text) > 0:
            return kind(text)
    number = "whole number" if kind is int else "number"
    raise argparse.ArgumentTypeError(f"{text} is not a {number} above 0")


def _reading_help() -> tuple[str, str]:
    """The kinds of file, and the options for reading one."""
    from railmaint.files import KINDS
    from railmaint.workbench.commands._check import reading_options

    return ", ".join(KINDS), ", ".join(reading_options())


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="railmaint", description="Reproduce rail maintenance papers, and run their methods."
    )
    parser.add_argument("--version", action="version", version=f"railmaint {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, text: str, *, values: str = "", out: str = ""
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        if values:
            sub.add_argument(
                "-p", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"), help=values
            )
        if out:
            sub.add_argument("--out", type=Path, metavar="DIR", help=f"where to write ({out})")
            article = "also write figures as PDF and SVG, and tables as LaTeX"
            sub.add_argument("--publish", action="store_true", help=article)
        return sub

    seconds, count = partial(_above_zero, float), partial(_above_zero, int)
    notebook = "a notebook's name or path"
    cwd = "the folder to run the notebook in, where its relative paths start (this one)"
    sub = command("reproduce", "run the paper notebooks and judge each claim", out="reports")
    sub.add_argument("names", nargs="*", metavar="NAME", help="only these papers")

    sub = command("run", "run one notebook", values="set a parameter", out="reports/runs/NAME")
    sub.add_argument("name", metavar="NAME", help=notebook)
    sub.add_argument("-f", type=Path, metavar="FILE", help="a YAML file of parameters; -p wins")
    sub.add_argument("--results-only", action="store_true", help="skip figures and the report")
    sub.add_argument("--timeout", type=seconds, metavar="SECONDS", help="time limit (none)")
    sub.add_argument("--cwd", type=Path, metavar="DIR", help=cwd)

    fixed = "set a parameter for every point"
    sub = command("sweep", "run a notebook at many points", values=fixed, out="reports/sweeps/NAME")
    sub.add_argument("name", nargs="?", metavar="NAME", help=f"{notebook}; the file may give it")
    sub.add_argument("--grid", action="append", default=[], metavar="KEY=V1,V2", help="one axis")
    laws = "uniform(low,high), normal, lognormal, loguniform, triangular or choice(a,b,...)"
    sub.add_argument(
        "--sample", action="append", default=[], metavar="KEY=LAW", help=f"draw from {laws}"
    )
    sub.add_argument("--draws", type=count, metavar="N", help="the size of the sample (256)")
    sub.add_argument("--seed", type=int, metavar="N", help="the seed of the sample (0)")
    sub.add_argument("-f", type=Path, metavar="FILE", help="a YAML file that describes the sweep")
    sub.add_argument("--jobs", type=count, metavar="N", help="local points at once (one a core)")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    sub.add_argument("--results-only", action="store_true", help="skip figures and points' reports")
    sub.add_argument(
        "--timeout", type=seconds, default=600, metavar="SECONDS", help="limit a point (600)"
    )
    sub.add_argument(
        "--max-points", type=count, default=1000, metavar="N", help="refuse more points (1000)"
    )
    sub.add_argument("--cwd", type=Path, metavar="DIR", help=cwd)

    sub = command("list", "list the notebooks, or one notebook's parameters")
    sub.add_argument("name", nargs="?", metavar="NAME", help=notebook)

    # The reader imports pandas, which the other commands' help should not wait for.
    kinds, options = _reading_help() if "check" in words[:1] else ("", "")
    option = f"set a reading option: {options}"
    sub = command("check", "print a data file as it was understood, as CSV", values=option)
    sub.add_argument("kind", metavar="KIND", help=f"one of {kinds}")
    sub.add_argument("file", type=Path, metavar="FILE", help="a file, or a folder of files")

    sub = command("init", "copy the notebooks, data and example sweeps into a folder")
    sub.add_argument("folder", type=Path, metavar="DIR")
    sub.add_argument("--student", action="store_true", help="leave out the worked solutions")

    sub = command("new", "start another paper, as a small made-up example to replace")
    sub.add_argument("name", metavar="NAME", help="its name, such as smith_grinding")
    return parser


def _protect_values(words: Sequence[str]) -> list[str]:
    """Put a NUL before each -p value, so that argparse takes none (-1e-3, --x) for a flag."""
    protected = list(words)
    for place in range(2, len(protected)):
        if protected[place - 2] == "-p":
            protected[place] = f"\0{protected[place]}"
    return protected


def main(argv: Sequence[str] | None = None) -> int:
    words = _protect_values(sys.argv[1:] if argv is None else argv)
    arguments = _parser(words).parse_args(words)
    arguments.values = {key: value[1:] for key, value in getattr(arguments, "p", [])}
    # SIGINT too, since a command that a script starts in the background would ignore it.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    skip_imports(*JSONSCHEMA_FORMATS)
    with tolerant_streams():
        try:
            module = f"railmaint.workbench.commands._{arguments.command}"
            return importlib.import_module(module).main(arguments)
        except OutputError as error:
            print(f"railmaint: {error}. What had finished is kept.", file=sys.stderr)
            return _EXIT_FAILED
        except (InputError, OSError) as error:
            print(f"railmaint: {error}", file=sys.stderr)
            return _EXIT_BAD_INPUT
        except KeyboardInterrupt:
            print("railmaint: interrupted. What had finished is kept.", file=sys.stderr)
            return _EXIT_INTERRUPTED
