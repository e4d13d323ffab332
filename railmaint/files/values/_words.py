"""Columns of text: labels, which stay as they are, and words with a fixed meaning."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from railmaint.files._cells import DIGITS, MISSING, Column, fold, key, listed, quoted

EVENTS = ("failure", "pm", "end")

_YES = "1 yes y true t ja oui wahr vrai بله بلی آری"
_NO = "0 no n false nein non falsch faux خیر نه"
_FAILURE = "failure failed fail broken break defect fracture خرابی خراب شکست"
_SURVIVAL = (
    "censored rightcensored suspended suspension survived survivor running stillrunning "
    "inservice intact ok سالم"
)
_CORRECTIVE = "f cm corrective correctivemaintenance repair"
_PREVENTIVE = (
    "pm p preventive preventative preventivemaintenance preventativemaintenance grinding grind "
    "پیشگیرانه نگهداریپیشگیرانه"
)
_END = "end e ended endofobservation endofrecord censor پایان"
_GRADES = {3.0: "good خوب", 2.0: "medium fair متوسط", 1.0: "poor bad ضعیف بد"}


def _lookup(meanings: dict[float, str]) -> dict[str, float]:
    return {key(word): value for value, words in meanings.items() for word in words.split()}


def _words(column: Column) -> list[str]:
    """Each distinct text as a key, with a number's sign and fraction kept."""
    texts = [fold(text) for text in column.texts.to_pylist()]
    return [
        ""
        if text in MISSING
        else re.sub(r"[.,٫]0*$", "", text)
        if re.search(r"\d", text)
        else key(text)
        for text in texts
    ]


def _translate(column: Column, meanings: dict[str, float], fix: str) -> np.ndarray:
    words = _words(column)
    unknown = [bool(word) and word not in meanings for word in words]
    if any(unknown):
        raise column.error(unknown, f"is not understood. {fix}")
    return np.array([meanings.get(word, np.nan) for word in words])[column.codes]


def parse_failed(column: Column, notes: list[str]) -> np.ndarray:
    """1 for a failure, 0 for a survivor, NaN where blank."""
    yes, no = 1.0, 0.0
    if re.fullmatch("(is|right)?(censored|suspended)", key(column.heading)):
        notes.append(f"Took yes or 1 under {quoted(column.heading)} to mean not failed.")
        yes, no = no, yes
    meanings = _lookup({yes: _YES, no: _NO}) | _lookup({1.0: _FAILURE, 0.0: f"{_SURVIVAL} s c"})
    words = set(_words(column))
    if "f" in words and words & {"t", "s", "c"}:  # false beside T; failed beside S or C
        meanings["f"] = no if "t" in words else 1.0
    fix = "Write 1 or yes for a failure, and 0 or no for a rail that has not failed."
    if "pm" in words:
        fix = "A history of events needs a segment column as well."
    return _translate(column, meanings, fix)


def parse_events(column: Column, notes: list[str]) -> pd.Categorical:
    meanings = _lookup({0: f"{_FAILURE} {_CORRECTIVE}", 1: _PREVENTIVE, 2: f"{_END} {_SURVIVAL}"})
    words = set(_words(column)) - {""}
    if words <= {"-1", "0", "1"}:
        meanings = {"-1": 0, "1": 1, "0": 2} if "-1" in words else {"1": 0, "0": 2}
    codes = _translate(column, meanings, "Write failure, pm or end.")
    read_as = [
        f"{quoted(word)} as {EVENTS[int(meanings[word])]}" for word in sorted(words - set(EVENTS))
    ]
    if read_as:
        notes.append(f"Read the events {', '.join(read_as)}.")
    return pd.Categorical.from_codes(np.nan_to_num(codes, nan=-1).astype(int), EVENTS)


def parse_grades(column: Column, notes: list[str]) -> np.ndarray | None:
    """States given as good, medium and poor; None if they are given otherwise."""
    meanings = _lookup(_GRADES)
    if len(column.texts) > 50 or not np.isnan(column.numbers).all():
        return None
    words = set(_words(column)) - {""}
    if not words or not words <= set(meanings):
        return None
    notes.append("Read the states good, medium and poor as 3, 2 and 1.")
    return _translate(column, meanings, "")


def _label(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
        if text.translate(DIGITS).isascii():
            text = text.translate(DIGITS)
    # The two ways in which a file keeps a spreadsheet from reading text as a formula or number.
    if text.startswith(("'=", "'+", "'-", "'@")):
        return text[1:]
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def parse_labels(columns: Sequence[Column], notes: list[str]) -> pd.Categorical:
    """Sorted identifiers, joined if from several columns. "007" and "NA" stay as they are."""
    codes, labels = columns[0].codes, [_label(text) for text in columns[0].texts.to_pylist()]
    for column in columns[1:]:
        more = [_label(text) for text in column.texts.to_pylist()]
        codes, pairs = pd.factorize(codes.astype(np.int64) * len(more) + column.codes)
        parts = ((labels[pair // len(more)], more[pair % len(more)]) for pair in pairs)
        labels = [" / ".join(filter(None, both)) for both in parts]
    distinct = sorted(set(labels) - {""})
    alike: dict[str, str] = {}
    for label in distinct:
        if (twin := alike.setdefault(" ".join(fold(label).split()), label)) != label:
            notes.append(
                f"Kept {listed([twin, label])} apart under {quoted(columns[0].heading)}. "
                "If they are one, spell them alike."
            )
            break
    categories = pd.Index(distinct, dtype=str)
    return pd.Categorical.from_codes(
        categories.get_indexer(labels).astype(np.int32)[codes], categories
    )
