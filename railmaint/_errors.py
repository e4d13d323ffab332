"""The errors that a user can mend. Their messages name the cause and the fix."""

import difflib
from collections.abc import Iterable
from datetime import datetime
from numbers import Real
from typing import Any

from railmaint._words import first_few


class InputError(ValueError):
    """A file, parameter or argument cannot be used as given.

    Its message names the cause and the fix.

    Examples
    --------
    >>> from railmaint import InputError
    >>> from railmaint.failures import fit_lifetimes
    >>> try:
    ...     fit_lifetimes([120, -5], failed=[True, True])
    ... except InputError as error:
    ...     print(error)
    row 2: `mgt` is negative. Correct or remove the row.
    """

    # `row_error` keeps these apart, so that the file reader can add the file of each row.
    rows: tuple[Any, ...] = ()
    reason: str = ""

    def _render_traceback_(self) -> list[str]:
        """Have IPython show the message alone: the fault is not in the code."""
        return [f"{type(self).__name__}: {self}"]


class NoEstimateError(InputError):
    """The data are valid, but they do not determine the model.

    Examples
    --------
    >>> from railmaint import NoEstimateError
    >>> from railmaint.failures import fit_lifetimes
    >>> try:
    ...     fit_lifetimes([120, 300], failed=[False, False])
    ... except NoEstimateError:
    ...     print("No rail has failed yet.")
    No rail has failed yet.
    """


def did_you_mean(
    word: object, known: Iterable[str], *, quote: bool = False, cutoff: float = 0.55
) -> str:
    """A sentence that offers the known name nearest to `word`, or "" if none is near."""
    nearest = difflib.get_close_matches(str(word), list(known), n=1, cutoff=cutoff)
    if not nearest:
        return ""
    return f" Did you mean {repr(nearest[0]) if quote else nearest[0]}?"


def hint(word: object, known: Iterable[str]) -> str:
    """The sentences that follow an unknown name: the nearest known one, then all of them."""
    names = list(known)
    if not names:
        return " There are none."
    return f"{did_you_mean(word, names)} Choose from: {', '.join(names)}."


def quoted(value: object) -> str:
    """A number, a date or a text as a message quotes it."""
    if isinstance(value, datetime):
        return str(value.date())
    if isinstance(value, Real):
        return f"{value:.12g}"
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def rows_text(rows: Iterable[object]) -> str:
    """Name the first few rows, as in "row 4" or "rows 4, 7, 9, 10, 12 and 30 more"."""
    labels = list(rows)
    return f"{'rows' if len(labels) > 1 else 'row'} {first_few(labels, 5)}"


def row_error(rows: Iterable[object], message: str) -> InputError:
    """An error about the first of `rows`, which also points to the others."""
    first, *others = dict.fromkeys(rows)
    see_also = f" See also {rows_text(others)}." if others else ""
    error = InputError(f"row {first}: {message}{see_also}")
    error.rows, error.reason = (first, *others), message
    return error


def refuse(faulty: Any, rows: Any, message: str) -> None:
    """Raise `row_error` for those of `rows` that the mask `faulty` marks, if there are any.

    `rows` holds the rows' labels, or is a table that has them as its index. With a table,
    `message` may quote the values of the first faulty row, as in "mgt is {mgt}."
    """
    if not faulty.any():
        return
    found = rows[faulty]
    if hasattr(found, "columns"):
        found = found.sort_index()
        message = message.format(**{name: quoted(found[name].iloc[0]) for name in found})
        found = found.index
    raise row_error(found, message)
