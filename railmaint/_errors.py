"""The errors that a user can mend. Their messages name the cause and the fix."""

import difflib
from collections.abc import Iterable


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
    Row 2: `mgt` is negative. Correct or remove the row.
    """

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


def did_you_mean(word: object, known: Iterable[str], *, quote: bool = False) -> str:
    """A sentence that offers the known name nearest to `word`, or "" if none is near."""
    nearest = difflib.get_close_matches(str(word), list(known), n=1, cutoff=0.55)
    if not nearest:
        return ""
    return f" Did you mean {repr(nearest[0]) if quote else nearest[0]}?"


def hint(word: object, known: Iterable[str]) -> str:
    """The sentences that follow an unknown name: the nearest known one, then all of them."""
    names = list(known)
    if not names:
        return " There are none."
    return f"{did_you_mean(word, names)} Choose from: {', '.join(names)}."


def rows_text(rows: Iterable[object]) -> str:
    """Name the first few rows, as in "row 4" or "rows 4, 7, 9, 10, 12 and 30 more"."""
    labels = list(rows)
    more = f" and {len(labels) - 5:,} more" if len(labels) > 5 else ""
    return f"row{'s' * (len(labels) > 1)} {', '.join(map(str, labels[:5]))}{more}"


def row_error(rows: Iterable[object], message: str) -> InputError:
    """An error about the first of `rows`, which also points to the others."""
    first, *others = rows
    see_also = f" See also {rows_text(others)}." if others else ""
    return InputError(f"row {first}: {message}{see_also}")
