"""Columns of text: labels, which stay as they are, and words with a fixed meaning."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from railmaint._errors import InputError, quoted
from railmaint.files._cells import Column
from railmaint.files._kinds import SURVIVAL_HEADINGS
from railmaint.files._notes import Notes, listed
from railmaint.files._text import DIGITS, fold, key

EVENTS = ("failure", "pm", "end")

_YES = "1 yes y true t ja oui wahr vrai بله بلی آری"
_NO = "0 no n false nein non falsch faux خیر نه"
_FAILURE = "failure failed fail broken break defect fracture خرابی خراب شکست"
_SURVIVAL = (
    "censored rightcensored suspended suspension survived survivor running stillrunning "
    "inservice intrack intact ok notfailed سالم"
)
_CORRECTIVE = "f cm corrective correctivemaintenance repair replacement"
_PREVENTIVE = (
    "pm p preventive preventative preventivemaintenance preventativemaintenance grinding grind "
    "پیشگیرانه نگهداریپیشگیرانه"
)
_END = "end e ended endofobservation endofrecord censor پایان"
_LAID = "installed install installation laid new renewed renewal نصب"


def _lookup(meanings: dict[float, str]) -> dict[str, float]:
    return {key(word): value for value, words in meanings.items() for word in words.split()}


def _words(column: Column) -> list[str]:
    """Each distinct text as a key, with a number's sign and fraction kept."""
    return [
        re.sub(r"[.,٫]0*$", "", text) if re.search(r"\d", text) else key(text)
        for text in column.folded()
    ]


def _legend(column: Column, meanings: dict[str, float]) -> dict[str, float]:
    """The codes that a heading explains, as "Status (1 = censored, 2 = failed)" does."""
    heading = fold(column.heading.text)
    entries = re.findall(r"(-?\d) ?[-=:] ?([^\W\d][^\d,;=]*)", heading)
    entries = entries or [each[::-1] for each in re.findall(r"([^\d,;=(]+)= ?(-?\d)", heading)]
    legend = {code: meanings[key(text)] for code, text in entries if key(text) in meanings}
    if entries and not legend and column.heading.name in ("status", "event", "outcome"):
        raise InputError(f"the codes in {column.title} are not understood. Say which is failed.")
    return legend


def _translate(column: Column, meanings: dict[str, float], fix: str) -> np.ndarray:
    words = _words(column)
    unknown = [bool(word) and word not in meanings for word in words]
    if any(unknown):
        raise column.text_error(unknown, f"is not understood. {fix}")
    return np.array([meanings.get(word, np.nan) for word in words])[column.codes]


def parse_failed(column: Column, notes: Notes) -> np.ndarray:
    """1 for a failure, 0 for a survivor, NaN where blank. The heading says what yes means."""
    yes, no = 1.0, 0.0
    name = re.sub("^(is|right|has)|(yn|yesno|flag)$", "", column.heading.name)
    if name in map(key, SURVIVAL_HEADINGS.split(",")):
        yes, no = no, yes
    meanings = _lookup({yes: _YES, no: _NO}) | _lookup({1.0: _FAILURE, 0.0: f"{_SURVIVAL} s c"})
    if legend := _legend(column, meanings):
        opposite = {"0": "1", "1": "0"}
        meanings |= {
            opposite[code]: 1 - legend[code] for code in legend if code in opposite
        } | legend
    if not meanings["1"]:
        notes.append(f"Took yes or 1 under {column.title} to mean not failed.")
    words = set(_words(column))
    if "replacement" in words:
        meanings["replacement"] = 1.0
        notes.append("Took a replacement as a failure. Write no for one that was planned.")
    if "f" in words and words & {"t", "s", "c"}:  # false beside T; failed beside S or C
        meanings["f"] = no if "t" in words else 1.0
    fix = "Write 1 or yes for a failure, and 0 or no for a rail that has not failed."
    if "pm" in words:
        fix = "A history of events needs a segment column as well."
    return _translate(column, meanings, fix)


def parse_censoring(column: Column, notes: Notes) -> pd.Categorical:
    """Whether each row failed "before", "within" or "at" its interval, or only "after" it."""
    names = ("before", "within", "at", "after")
    sides = _lookup(
        {0: "left l lc", 1: "interval i ic", 2: "exact e observed uncensored", 3: "right r rc"}
    )
    sides |= {f"{word}censored": code for word, code in sides.items()}
    if sides.keys() & set(_words(column)) - _lookup({0: _SURVIVAL}).keys():
        meanings = _lookup({1: _FAILURE, 3: _SURVIVAL}) | sides
        codes = _translate(column, meanings, "Write left, interval, exact or right.")
    else:
        codes = 3 - 2 * parse_failed(column, notes)
    return pd.Categorical.from_codes(np.nan_to_num(codes, nan=-1).astype(int), names)


def parse_events(column: Column, notes: Notes, *, dated: bool) -> pd.Categorical:
    """Failure, pm or end. A `dated` history may also say when the rail was installed."""
    names = (*EVENTS, "installed") if dated else EVENTS
    spellings = (f"{_FAILURE} {_CORRECTIVE}", _PREVENTIVE, f"{_END} {_SURVIVAL}", _LAID)
    meanings = _lookup(dict(enumerate(spellings[: len(names)])))
    words = set(_words(column)) - {""}
    legend = _legend(column, meanings)
    usual = {"-1": 0.0, "1": 1.0, "0": 2.0} if "-1" in words else {"1": 0.0, "0": 2.0}
    meanings |= usual if words <= usual.keys() and legend.items() <= usual.items() else legend
    codes = _translate(column, meanings, f"Write {', '.join(names[:-1])} or {names[-1]}.")
    read_as = [
        f"{quoted(word)} as {names[int(meanings[word])]}" for word in sorted(words - set(names))
    ]
    if read_as:
        notes.append(f"Read the events {', '.join(read_as)}.")
    return pd.Categorical.from_codes(np.nan_to_num(codes, nan=-1).astype(int), names)


def names_no_failure(column: Column) -> np.ndarray:
    """The texts that say that there was no failure, as "none" or "in service" do."""
    known = _lookup({0: f"{_NO} {_SURVIVAL} nil nodefect"})
    return np.array([not word or word in known for word in _words(column)], bool)


def _label(text: str) -> str:
    """An identifier without the differences that a reader cannot see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
        if text.translate(DIGITS).isascii():
            text = text.translate(DIGITS)
    # The two ways in which a file keeps a spreadsheet from reading text as a formula or number.
    if text.startswith(("'=", "'+", "'-", "'@")):
        return text[1:]
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def as_categories(labels: Sequence[str], codes: np.ndarray) -> pd.Categorical:
    """Row i has `labels[codes[i]]`. The categories are sorted, and an empty label is missing."""
    categories = pd.Index(sorted(set(labels) - {""}), dtype=str)
    places = categories.get_indexer(pd.Index(labels, dtype=str))
    places = places.astype(np.min_scalar_type(-len(categories) - 1))
    return pd.Categorical.from_codes(places[codes], categories, validate=False)


def _loosely_spelt(label: str) -> str:
    """The same for "Curve 7", "curve7" and "CURVE-7.", but not for "1 11" and "11 1"."""
    spaced = " ".join(fold(label).rstrip(".").split())
    return re.sub(r"(?<=[^\W\d])[ _-](?=\d)", "", spaced)


def parse_labels(column: Column) -> pd.Categorical:
    """Identifiers, which stay as they are: "007" is not 7, and "NA" is a name."""
    return as_categories([_label(text) for text in column.texts.to_pylist()], column.codes)


def doubt_alike(labels: pd.Categorical, column: Column, notes: Notes) -> None:
    """Name the first two labels that may be one, spelt in two ways."""
    alike: dict[str, str] = {}
    for label in labels.categories:
        if (twin := alike.setdefault(_loosely_spelt(label), label)) != label:
            # If they are one, its history is split in two, and it is planned twice.
            notes.doubt(
                f"Kept {listed([twin, label])} apart under {column.title}. "
                "If they are one, spell them alike."
            )
            break


def joined(parts: Sequence[pd.Categorical], joint: str = " / ") -> pd.Categorical:
    """Several labels as one, as in "C12 / High"."""
    whole = parts[0]
    for part in parts[1:]:
        first, second = ["", *whole.categories], ["", *part.categories]
        both = (whole.codes.astype(np.int64) + 1) * len(second) + part.codes + 1
        codes, pairs = pd.factorize(both)
        names = ((first[pair // len(second)], second[pair % len(second)]) for pair in pairs)
        whole = as_categories([joint.join(filter(None, pair)) for pair in names], codes)
    return whole
