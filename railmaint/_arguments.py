"""Checks of arguments, with messages that name the row and the fix."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint._arrays import Floats
from railmaint._errors import InputError, refuse


def row_labels(values: ArrayLike) -> pd.Index:
    """What to call each row: a Series' own index, otherwise 1, 2, 3 and so on."""
    if isinstance(values, pd.Series):
        return values.index
    return pd.RangeIndex(1, np.size(values) + 1)


def column(values: ArrayLike, name: str, rows: pd.Index, *, blank: float | None = None) -> Floats:
    """One non-negative number a row. With `blank` given, it stands for the missing ones."""
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` must hold numbers: {error}.") from None
    if numbers.shape != (len(rows),):
        raise InputError(
            f"`{name}` must be a flat list with one value for each of {len(rows)} rows."
        )
    if blank is not None:
        numbers = np.where(np.isnan(numbers), blank, numbers)
    if blank != np.inf:
        refuse(~np.isfinite(numbers), rows, f"`{name}` is blank or infinite. Give a number.")
    refuse(numbers < 0, rows, f"`{name}` is negative. Correct or remove the row.")
    return numbers


def counts(count: ArrayLike | None, rows: pd.Index) -> Floats:
    """How many units each row stands for."""
    if count is None:
        return np.ones(len(rows))
    numbers = column(count, "count", rows)
    refuse(numbers != np.round(numbers), rows, "`count` must be a whole number of units.")
    return numbers


def positive(**values: float | None) -> None:
    """Refuse any of the named values that is not above 0. None stands for one not given."""
    for name, value in values.items():
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"`{name}` must be a finite number above 0, not {value}.")


def not_negative(**values: float) -> None:
    """Refuse any of the named values that is below 0."""
    for name, value in values.items():
        if not 0 <= value < np.inf:
            raise InputError(f"`{name}` must be a finite number of 0 or more, not {value}.")


def share(**values: float) -> None:
    """Refuse any of the named values that is outside 0 to 1."""
    for name, value in values.items():
        if not 0 <= value <= 1:
            raise InputError(f"`{name}` must be between 0 and 1, not {value}.")


def whole_number(value: float, name: str, *, least: int = 1, most: float = np.inf) -> int:
    """`value` as an int, if it is a whole number in range."""
    if not (least <= value <= most and float(value).is_integer()):
        span = f"of at least {least}" if np.isinf(most) else f"from {least} to {most}"
        raise InputError(f"`{name}` must be a whole number {span}; got {value:g}.")
    return int(value)


def interval_level(level: float) -> float:
    """The chance with which an interval is to cover the truth."""
    if not 0 < level < 1:
        raise InputError(f"`level` must be between 0 and 1; got {level}.")
    return level
