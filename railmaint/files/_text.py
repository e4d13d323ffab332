"""Comparing text whatever its case, spacing, punctuation and kind of digit."""

import re
import unicodedata

MISSING = frozenset(
    {"", "-", "--", "---", "—", "?", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "nat"}
    | {"null", "\\n", "none", "nd", "n.d.", "missing", "no data", "not measured", "ندارد", "نامشخص"}
)
PERSIAN_DIGIT = "[۰-۹٠-٩]"
DIGITS = str.maketrans("۰۱۲۳۴۵۶۷۸۹٠١٢٣٤٥٦٧٨٩", "01234567890123456789")
INVISIBLE = "\u200b\u200c\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2069\ufeff"
_FOLD = DIGITS | str.maketrans("يىكآ−–‐’،", "ییکا---',", INVISIBLE)


def fold(text: str) -> str:
    """Lower case, with one form of each digit, dash, space and Persian letter."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_FOLD)
    return text.strip().lower()


def key(text: str) -> str:
    """What is left of a heading or a word when case, spacing and punctuation do not count."""
    return re.sub(r"[\W_]", "", fold(text))


def words_of(text: str) -> list[str]:
    """The folded words and numbers of "Left wear", "left_wear" or "LeftWear"."""
    return re.findall(r"[^\W_]+|%", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", text)))


def word_set(words: str) -> frozenset[str]:
    """The words of a text in which spaces separate them."""
    return frozenset(words.split())
