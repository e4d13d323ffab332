"""Reading `data/`: the papers' tables and the example files."""

from pathlib import Path
from typing import Any

import pandas as pd

from railmaint import InputError
from railmaint._workspace import bundled, workspace


def _find(folder: str, name: str) -> Path:
    """The table called `name`, whatever its format. It may be a folder of files."""
    path = workspace() / "data" / folder / f"{name}.csv"
    tables = (each for each in sorted(path.parent.glob("*")) if each.suffix not in (".py", ".yaml"))
    known = {each.name.partition(".")[0]: each for each in tables}
    if not path.is_file() and path.stem not in known:
        names = ", ".join(known) or "nothing"
        raise InputError(f"There is no {path}. That folder has: {names}.")
    return path if path.is_file() else known[path.stem]


def published(paper: str, table: str, **options: Any) -> pd.DataFrame:
    """One of a paper's printed tables, from `data/published`.

    Parameters
    ----------
    paper : str
        The name of the paper's notebook, such as "tehran_costs".
    table : str
        The name of the table's file, without ".csv". `data/README.md` gives origins and units.
    **options
        Passed to `pandas.read_csv`.

    Returns
    -------
    pandas.DataFrame
        The table as printed.

    Examples
    --------
    >>> from railmaint.files import published
    >>> published("ctr_markov_dp", "table1")["ctr_to"].tolist()
    [50, 60, 70, 80, 100]
    """
    return pd.read_csv(published_path(paper, table), comment="#", **options)


def published_path(paper: str, table: str) -> Path:
    """The file of one of a paper's printed tables, to give to `read`.

    Parameters
    ----------
    paper, table : str
        As for `published`.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> from railmaint.files import published_path, read
    >>> read("spending", published_path("tehran_costs", "table1")).table["year"].tolist()
    [2006.0, 2007.0]
    """
    return _find(f"published/{paper}", table)


def example(name: str) -> Path:
    """The path of an example in `data/examples`. Every example is simulated or assumed.

    Parameters
    ----------
    name : str
        Its name without an ending, such as "wear" or "layouts/wear_by_date".

    Returns
    -------
    pathlib.Path
        The file or folder, to give to `read`.
    """
    return _find("examples", name)


def is_example(path: str | Path) -> bool:
    """Whether a file or folder lies in `data/examples`, so that it is simulated or assumed.

    Parameters
    ----------
    path : str or pathlib.Path
        The path that is given to `read`.

    Returns
    -------
    bool
        True for the examples of the package, and for those of the copy that is in use.

    Examples
    --------
    >>> from railmaint.files import example, is_example
    >>> is_example(example("wear")), is_example("my_surveys.csv")
    (True, False)
    """
    found = Path(path).expanduser().resolve()
    folders = (root / "data" / "examples" for root in (workspace(), bundled()))
    return any(found.is_relative_to(folder.resolve()) for folder in folders)
