"""Reading `data/`: the papers' tables and the example files."""

from pathlib import Path
from typing import Any

import pandas as pd

from railmaint import InputError
from railmaint._workspace import workspace


def _find(folder: str, name: str) -> Path:
    path = workspace() / "data" / folder / f"{name}.csv"
    if not path.is_file():
        known = ", ".join(sorted(other.stem for other in path.parent.glob("*.csv"))) or "nothing"
        raise InputError(f"There is no {path}. That folder has: {known}.")
    return path


def published(paper: str, table: str, **options: Any) -> pd.DataFrame:
    """One of a paper's printed tables. `options` go to `pandas.read_csv`."""
    return pd.read_csv(_find(f"published/{paper}", table), comment="#", **options)


def example(name: str) -> Path:
    """The path of an example file. Every example is simulated or assumed."""
    return _find("examples", name)
