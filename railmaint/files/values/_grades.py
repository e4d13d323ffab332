"""Condition grades in words or letters, as states that count from 1 for the worst."""

import re

import numpy as np

from railmaint import InputError
from railmaint._errors import quoted
from railmaint.files._cells import MISSING, Column, fold, key
from railmaint.files._notes import Notes, listed
from railmaint.files._options import Options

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
_MOST_GRADES = 50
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


def _known_order(texts: list[str]) -> tuple[str, ...]:
    """The grades from worst to best, if their words are on one known scale.

    Poor, fair and good keep their places 1, 2 and 3 even in a file that lacks one of them.
    """
    for scale in _SCALES:
        steps = {key(word): at for at, words in enumerate(scale) for word in words.split(",")}
        found = {
            next((steps[name] for name in _names(text) if name in steps), -1): text
            for text in texts
        }
        if -1 in found:
            continue
        if "fair" in steps:
            lowest = steps[
                "bad" if steps["bad"] in found and steps["poor"] not in found else "poor"
            ]
            usual = {lowest: "poor", steps["fair"]: "fair", steps["good"]: "good"}
        else:
            middle = steps["yellow" if steps["yellow"] in found else "amber"]
            usual = {steps["red"]: "red", middle: "amber", steps["green"]: "green"}
        found = usual | found
        return tuple(found[step] for step in sorted(found))
    return ()


def _synonyms(grade: str) -> list[str]:
    """The other spellings of a known grade, as medium is of fair."""
    steps = ([key(word) for word in words.split(",")] for scale in _SCALES for words in scale)
    return next((words for words in steps if set(words) & set(_names(grade))), [])


def grade_order(columns: list[Column], options: Options, notes: Notes) -> tuple[str, ...]:
    """The grades from worst to best: those `given`, or a known scale. Empty for plain numbers."""
    texts = [text for column in columns for text in column.texts.to_pylist()[: _MOST_GRADES + 2]]
    texts = sorted({text for text in texts if fold(text) not in MISSING})
    worded = [text for text in texts if re.search(r"[^\W\d]", text)]
    typed = any(not np.isnan(column.numbers).all() for column in columns)
    given = tuple(options.grades)
    if options.kind == "costs" and not worded and not any(map(str.isdigit, given)):
        return ()  # beside inspections in words, a cost table may give the states' numbers
    if not given and (typed or 2 * len(worded) <= len(texts) or len(texts) > _MOST_GRADES):
        if _ONE_IS_BEST.search(fold(columns[0].heading)):
            raise InputError(
                f"{quoted(columns[0].heading)} has its best state lowest. Set grades to the "
                'states from worst to best, as in ["5", "4", "3", "2", "1"].'
            )
        return ()
    order = given or _known_order(texts)
    if not order:
        column = columns[0]
        unknown = [
            fold(text) not in MISSING and not _synonyms(text) for text in column.texts.to_pylist()
        ]
        fix = "set grades to the list of them, from worst to best."
        if any(unknown) and any(map(_synonyms, texts)):
            raise column.error(
                unknown, f"is not a known grade, as others are. Correct it, or {fix}"
            )
        raise InputError(
            f"the order of the grades {listed(texts)} under {quoted(column.heading)} is not "
            f"known. {fix.capitalize()}"
        )
    notes.append(f"Read the grades {listed(order, 20)} as the states 1 (worst) to {len(order)}.")
    return order


def parse_grades(column: Column, order: tuple[str, ...]) -> np.ndarray:
    """Each row's state, counted from 1 for the first of `order`; NaN where blank."""
    states: dict[str, int] = {}
    for spellings in (_synonyms, _names, lambda grade: [_grade_key(grade)]):  # the surest last
        states |= {name: state for state, grade in enumerate(order, 1) for name in spellings(grade)}
    texts = column.texts.to_pylist()
    found = [
        next((states[name] for name in _names(text) if name in states), np.nan) for text in texts
    ]
    unknown = np.isnan(found) & [fold(text) not in MISSING for text in texts]
    if unknown.any():
        raise column.error(
            unknown, f"is none of the grades {listed(order, 20)}. Correct it, or set grades."
        )
    return np.array(found, float)[column.codes]
