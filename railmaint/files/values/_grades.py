"""Condition grades in words or letters, as states that count from 1 for the worst."""

import re

import numpy as np

from railmaint import InputError
from railmaint.files._cells import Column
from railmaint.files._notes import Notes, listed
from railmaint.files._options import Options
from railmaint.files._text import MISSING, fold, key

_SCALES = (  # worst first; each step lists its spellings
    (
        "failed",
        "critical",
        "serious",
        "very bad",
        "very poor, خیلی ضعیف, بسیار ضعیف",
        "bad, بد",
        "poor, ضعیف",
        "marginal",
        "fair, medium, average, moderate, adequate, متوسط",
        "satisfactory",
        "good, خوب",
        "very good, خیلی خوب, بسیار خوب",
        "excellent, عالی",
        "new, as new",
    ),
    ("red", "amber, orange", "yellow", "green"),
)
_USUAL = ({"poor": "bad", "fair": "", "good": ""}, {"red": "", "amber": "yellow", "green": ""})
_STEPS = {  # each spelling's scale, and its place on that
    key(word): (scale, step)
    for scale, steps in enumerate(_SCALES)
    for step, words in enumerate(steps)
    for word in words.split(",")
}
_MOST_GRADES = 50  # more different texts than this are faulty numbers, not grades
_NUMBERED = re.compile(
    r"\(?(\d+|[a-z])(?:\.0)?[-–:.)= ]+\(?([^\W\d][^()]*)\)?|([^\W\d][^()]*)\((\d+)\)"
)
_ONE_IS_BEST = re.compile(
    r"\b[01] ?(=|is|-|:)? ?(best|good|very good|new|excellent)"
    r"|\b[2-9] ?(=|is|-|:)? ?(worst|poor|very poor|bad)"
)


def _grade_key(text: str) -> str:
    """A grade's one spelling. 3.0 is 3, but A+ is not A."""
    return re.sub(r"[\s_]|[.,]0*$|(?<=\w)-(?=\w)", "", fold(text))


def _names(text: str) -> list[str]:
    """What a cell may be called in `grades`: "1 - Good" is also 1, and Good."""
    found = _NUMBERED.fullmatch(fold(text))
    return [_grade_key(name) for name in (text, *(found.groups() if found else ())) if name]


def _step(text: str) -> tuple[int, int] | None:
    """A grade's known scale and its place on that, if it has one."""
    return next((_STEPS[name] for name in _names(text) if name in _STEPS), None)


def _known_order(texts: list[str]) -> tuple[str, ...]:
    """The grades from worst to best, if their words are on one known scale.

    Poor, fair and good each keep a state even in a file that lacks one, as do red, amber and
    green. Bad may stand in for poor, and yellow for amber.
    """
    found = {step: text for text in texts if (step := _step(text))}
    scales = {scale for scale, _ in found}
    if len(scales) != 1 or not all(map(_step, texts)):
        return ()
    for word, stand_in in _USUAL[scales.pop()].items():
        if _STEPS.get(stand_in) not in found:
            found.setdefault(_STEPS[word], word)
    return tuple(found[step] for step in sorted(found))


def grade_order(columns: list[Column], options: Options, notes: Notes) -> tuple[str, ...]:
    """The grades from worst to best: those of the option, or a known scale. Empty for numbers."""
    texts = [text for column in columns for text in column.texts[: _MOST_GRADES + 2].to_pylist()]
    texts = sorted({text for text in texts if fold(text) not in MISSING})
    worded = [text for text in texts if re.search(r"[^\W\d]", text)]
    typed = any(not np.isnan(column.numbers).all() for column in columns)
    given, column = tuple(options.grades), columns[0]
    if options.kind == "costs" and not worded and not any(map(str.isdigit, given)):
        return ()  # beside inspections in words, a cost table may give the states' numbers
    if not given and (typed or 2 * len(worded) <= len(texts) or len(texts) > _MOST_GRADES):
        if _ONE_IS_BEST.search(fold(column.heading.text)):
            raise InputError(
                f"{column.title} has its best state lowest. Set grades to the states from worst "
                'to best, as in ["5", "4", "3", "2", "1"].'
            )
        return ()
    if order := given or _known_order(texts):
        notes.append(
            f"Read the grades {listed(order, 20)} as the states 1 (worst) to {len(order)}."
        )
        return order
    fix = "grades to the list of them, from worst to best."
    unknown = [bool(text) and not _step(text) for text in column.folded()]
    if any(unknown) and any(map(_step, texts)):
        message = f"is not a known grade, as others are. Correct it, or set {fix}"
        raise column.text_error(unknown, message)
    raise InputError(
        f"the order of the grades {listed(texts)} under {column.title} is not known. Set {fix}"
    )


def parse_grades(column: Column, order: tuple[str, ...]) -> Column:
    """Each row's state, counted from 1 for the first of `order`; NaN where blank.

    A cell matches a grade by its whole text; else by its number or its word; else as a synonym.
    """
    grades = list(enumerate(order, 1))
    states: dict[object, int] = {step: state for state, grade in grades if (step := _step(grade))}
    states |= {name: state for state, grade in grades for name in _names(grade)}
    states |= {_grade_key(grade): state for state, grade in grades}
    texts = column.folded()
    names = ([*_names(text), _step(text)] for text in texts)
    found = [next((states[name] for name in own if name in states), np.nan) for own in names]
    if (unknown := np.isnan(found) & [bool(text) for text in texts]).any():
        fix = f"is none of the grades {listed(order, 20)}. Correct it, or set grades."
        raise column.text_error(unknown, fix)
    return column.with_numbers(np.array(found, float)[column.codes], "")
