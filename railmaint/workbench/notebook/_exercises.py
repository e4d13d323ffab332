"""Telling a student whether an answer is right.

docs/notebooks.md describes exercises.yaml, which holds each exercise's cases and usual mistakes.
"""

import copy
import traceback
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import yaml

from railmaint import InputError
from railmaint._errors import hint
from railmaint.workbench._catalogue import paper_folder
from railmaint.workbench._text import plain, readable

CORRECT = "**Correct.**"
_NOT_WRITTEN = "**Not written yet.** Replace the `...` and run the cell again."
_NOT_RIGHT = "**Not right yet.**"
_TOLERANCE = 1e-6
_MOST_SHOWN = 24


def feedback(answer: Any, expected: Any, tolerance: float, hint: str) -> str:
    """A sentence on `answer`, in Markdown. Numbers agree within `tolerance` of the largest."""
    if _is_blank(answer):
        return _NOT_WRITTEN
    if _agrees(answer, expected, tolerance):
        return CORRECT
    given, wanted = _told_apart(answer, expected)
    return f"{_NOT_RIGHT} You have {given}; expected {wanted}. {hint}"


def read_exercise(paper: str, name: str) -> dict[str, Any]:
    """One entry of a paper's exercises.yaml."""
    path = paper_folder(paper) / "exercises.yaml"
    if not path.is_file():
        raise InputError(f"There is no {path}. It gives the cases on which exercises are checked.")
    exercises = yaml.safe_load(path.read_text(encoding="utf-8")) or {}
    if name not in exercises:
        raise InputError(f"{path} has no exercise {name!r}.{hint(name, exercises)}")
    return exercises[name]


def marked(exercise: Mapping[str, Any], answer: Any) -> str:
    """A few sentences in Markdown on a student's function or number."""
    if _is_blank(answer):
        return _NOT_WRITTEN
    if "cases" in exercise:
        if not callable(answer):
            return f"{_NOT_RIGHT} Hand over the function itself, without calling it."
        return _mark_function(exercise, answer)
    if _agrees(answer, exercise["answer"], exercise.get("tolerance", _TOLERANCE)):
        return CORRECT
    # There is one answer only, so to show it would end the exercise.
    return f"{_NOT_RIGHT} {_advice(exercise, [answer])}"


def _mark_function(exercise: Mapping[str, Any], function: Callable[..., Any]) -> str:
    cases, answers = exercise["cases"], []
    for case in cases:
        # Copies, since a function may change what it is given.
        arguments = copy.deepcopy(list(case["given"].values()))
        try:
            answers.append(function(*(np.array(a) if type(a) is list else a for a in arguments)))
        except Exception as error:
            return f"{_NOT_RIGHT} {_their_error(error, function)}\n\nIt was given {_given(case)}."
    if all(map(_is_blank, answers)):
        return f"{_NOT_WRITTEN} The function must `return` its result."
    for case, answer in zip(cases, answers, strict=True):
        if not _agrees(answer, case["answer"], exercise.get("tolerance", _TOLERANCE)):
            given, wanted = _told_apart(answer, case["answer"])
            return (
                f"{_NOT_RIGHT} {_advice(exercise, answers)}\n\nOne of the {len(cases)} cases is "
                f"{_given(case)}. Your function returns {given}, where {wanted} is right."
            )
    return CORRECT


def _advice(exercise: Mapping[str, Any], answers: Sequence[Any]) -> str:
    """The usual mistake that gives just these answers, or else the hint."""
    tolerance = exercise.get("tolerance", _TOLERANCE)
    for mistake in exercise.get("mistakes", ()):
        pairs = zip(answers, mistake["gives"], strict=True)
        if all(_agrees(answer, wrong, tolerance) for answer, wrong in pairs):
            return mistake["says"].strip()
    return f"Hint: {exercise['hint'].strip()}" if "hint" in exercise else ""


def _their_error(error: Exception, function: Callable[..., Any]) -> str:
    """An exception, with the last line of the student's own cell that led to it."""
    cell = getattr(getattr(function, "__code__", None), "co_filename", None)
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == cell]
    where = f" in line {own[-1].lineno} of its cell, {plain(own[-1].line)}," if own else ""
    return f"Your function stopped{where} with {type(error).__name__}: {plain(error)}"


def _given(case: Mapping[str, Any]) -> str:
    return ", ".join(f"`{name}={value}`" for name, value in case["given"].items())


def _is_blank(answer: Any) -> bool:
    return answer is None or answer is ...


def _agrees(answer: Any, expected: Any, tolerance: float) -> bool:
    if _is_blank(answer):
        return False
    if isinstance(expected, tuple):
        return (
            isinstance(answer, tuple | list | np.ndarray)
            and len(answer) == len(expected)
            and all(_agrees(*pair, tolerance) for pair in zip(answer, expected, strict=True))
        )
    try:
        given, wanted = np.asarray(answer, dtype=float), np.asarray(expected, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return bool(np.array_equal(np.asarray(answer, object), np.asarray(expected, object)))
    size = np.abs(wanted[np.isfinite(wanted)]).max(initial=0) or 1
    return given.shape == wanted.shape and np.allclose(
        given, wanted, rtol=0, atol=tolerance * size, equal_nan=True
    )


def _told_apart(answer: Any, expected: Any) -> tuple[str, str]:
    """Both values as text, with as many digits as it takes to show that they differ."""
    for digits in range(6, 18):
        given, wanted = _shown(answer, digits), _shown(expected, digits)
        if given != wanted:
            return given, wanted
    if np.ndim(answer) and np.size(answer) > _MOST_SHOWN:
        return f"{given}, which differs further on", wanted
    return f"{given} as {type(answer).__name__}", f"{wanted} as {type(expected).__name__}"


def _shown(value: Any, digits: int) -> str:
    if _is_blank(value):
        return "nothing"
    if isinstance(value, tuple):
        return f"({'; '.join(_shown(item, digits) for item in value)})"
    values = np.asarray(value, dtype=object)
    items = values.ravel()[:_MOST_SHOWN]
    text = ", ".join(
        str(item) if isinstance(item, bool | np.bool_) or item != item else readable(item, digits)
        for item in (item if np.isscalar(item) else str(item) for item in items)
    )
    more = ", …" if values.size > _MOST_SHOWN else ""
    text = f"[{text}{more}]" if values.ndim else text
    return plain(text) + (f" in shape {values.shape}" if values.ndim > 1 or more else "")
