"""Telling a student whether an answer is right."""

from typing import Any

import numpy as np

from railmaint.workbench._text import plain, readable

_MOST_SHOWN = 8


def feedback(answer: Any, expected: Any, tolerance: float, hint: str) -> str:
    """A sentence on `answer`, in Markdown. Numbers agree within `tolerance` of the largest."""
    if answer is None or answer is ...:
        return "**Not written yet.** Replace the `...` and run the cell again."
    if _agrees(answer, expected, tolerance):
        return "**Correct.**"
    return f"**Not right yet.** You have {_shown(answer)}; expected {_shown(expected)}. {hint}"


def _agrees(answer: Any, expected: Any, tolerance: float) -> bool:
    if isinstance(expected, tuple):
        return (
            isinstance(answer, tuple | list | np.ndarray)
            and len(answer) == len(expected)
            and all(_agrees(*pair, tolerance) for pair in zip(answer, expected, strict=True))
        )
    try:
        given, wanted = np.asarray(answer, dtype=float), np.asarray(expected, dtype=float)
    except (TypeError, ValueError):
        return bool(np.array_equal(np.asarray(answer, object), np.asarray(expected, object)))
    size = np.abs(wanted[np.isfinite(wanted)]).max(initial=0) or 1
    return given.shape == wanted.shape and np.allclose(
        given, wanted, rtol=0, atol=tolerance * size, equal_nan=True
    )


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({'; '.join(map(_shown, value))})"
    values = np.asarray(value, dtype=object)
    text = plain(readable(values.ravel()[:_MOST_SHOWN], 6))
    more = ", …" if values.size > _MOST_SHOWN else ""
    return f"{text}{more}" + (f" in shape {values.shape}" if values.ndim > 1 or more else "")
