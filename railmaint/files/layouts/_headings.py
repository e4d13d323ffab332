"""What one heading says: its name, its unit, and the survey, rail or measure that it is for."""

import re
from dataclasses import dataclass
from functools import lru_cache

from railmaint.files._cells import fold, key, words_of
from railmaint.files._kinds import MEASURES, RAILS, UNITS

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_YEAR = r"(?:19[5-9]\d|20\d\d|13[5-9]\d|14[01]\d)"
_MONTH = (
    r"(?<![^\W\d])(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|"
    r"sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?|فروردین|اردیبهشت|خرداد|تیر|مرداد|"
    r"شهریور|مهر|ابان|اذر|دی|بهمن|اسفند)(?![^\W\d])"
)
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_SEASON = r"\b(?:spring|summer|autumn|fall|winter|[qh][1-4])\b"
_DATES = [  # the fuller forms first
    re.compile(rf"(?<!\d)({pattern})(?:[t ]\d\d?[:.]?\d\d(?:[:.]?\d\d)?z?)?(?!\d)", re.IGNORECASE)
    for pattern in (
        rf"{_YEAR}(?P<mark>[-/. ])\d\d?(?P=mark)\d\d?",
        rf"\d\d?(?P<mark>[-/. ])\d\d?(?P=mark){_YEAR}",
        rf"{_YEAR}[01]\d[0-3]\d|[0-3]\d[0-3]\d{_YEAR}",
        rf"{_MONTH}[-. ]*{_DAY}[-, ]+{_YEAR}|(?:\b{_DAY}[-/. ]*)?{_MONTH}[-/., ]*{_YEAR}",
        rf"{_YEAR}[-/. ]?{_MONTH}(?:[-/. ]?\d\d?)?|(?:\b\d\d?[-/ ]?)?{_MONTH}[-/ ]?\d\d",
        r"\b\d\d?(?P<mark>[-/.])\d\d?(?P=mark)\d\d",
        rf"{_SEASON}\W*{_YEAR}|{_YEAR}\W*{_SEASON}",  # refused later, but never taken for a year
        rf"{_YEAR}(?:[-/]{_YEAR}|[-/]\d\d?|[ .]?(?:0[1-9]|1[0-2]))|\b\d\d?[-/.]{_YEAR}",
        rf"{_YEAR}(?![.,]\d*[1-9])",
    )
]
_TONNAGE = re.compile(r"(?<![\d/.,])(?<!per )(?<!/ )(\d+(?:\.\d+)?) ?mgt\b", re.IGNORECASE)
_RATE = re.compile(
    r"(/|\bper\b|\ba\b) ?(\d+ ?)?(y|yr|year|annum|a|mgt|mt|month|mo|week|wk|day|d)\b"
    r"|\b(annual|annually|yearly|monthly|weekly|daily|rate|pa|p\.a)\b"
)
_PERIODS = {12.0: "month mo monthly", 365.25 / 7: "week wk weekly", 365.25: "day d daily"}
_THOUSANDS = frozenset({"thousand", "thousands", "000", "000s", "1000", "x1000"})
_SCALED_UNIT = re.compile(r"(x ?)?(1/\d+|0[.,]0*1|10+)(th|nd)?s? ?(mm|in|inch)|\d+(nd|th)s( in)?")
_TWO_UNITS = {
    (
        "mile",
        "chain",
    ): r"\b(m|mi|miles?) ?[.+] ?(cc|ch|chs|chains?)\b|\bmiles?( ?[-/&:,] ?| and | )chains?\b",
    (
        "mile",
        "yd",
    ): r"\b(m|mi|miles?) ?[.+] ?(y+|yds?|yards?)\b|\bmiles?( ?[-/&:,] ?| and | )yards?\b",
    ("mile", "ft"): r"\b(m|mi|miles?) ?[.+] ?(ffff|ft|feet)\b|\bmiles?( ?[-/&:,] ?| and | )feet\b",
    ("km", ""): r"\bkm ?[.+] ?m+\b",
}


@dataclass(frozen=True)
class Heading:
    """A heading taken apart.

    `words` stand outside any brackets and `aside` within them; neither has the unit or the survey.
    `minor_unit` follows the point in a position such as miles.chains. A heading may give its
    survey by `date`, by `tonnage` or by `number`, as in "Wear 2".
    """

    text: str
    words: tuple[str, ...] = ()
    aside: tuple[str, ...] = ()
    unit: str = ""
    minor_unit: str = ""
    is_rate: bool = False
    date: str = ""
    tonnage: str = ""
    number: str = ""

    @property
    def name(self) -> str:
        return "".join(self.words)

    @property
    def every_word(self) -> set[str]:
        return {*self.words, *self.aside}

    @property
    def times_a_year(self) -> float:
        """How many of a rate's periods make a year."""
        found = (times for times, words in _PERIODS.items() if self.every_word & set(words.split()))
        return next(found, 1.0)

    @property
    def survey(self) -> str:
        return self.date or self.tonnage or self.number

    @property
    def rail(self) -> str:
        found = dict.fromkeys(RAILS[word] for word in self.words + self.aside if word in RAILS)
        return " ".join(found)

    @property
    def measure(self) -> str:
        """As in "head" or "side"; "height" and "width" are what remains, unless a loss is named."""
        if self.unit in ("%", "mm²"):
            return "area"
        words = self.every_word - ({"gauge", "gage"} if "hand" in self.every_word else set())
        found = next((measure for word, measure in MEASURES.items() if word in words), "")
        lost = words & {"wear", "loss", "lost", "سایش"}
        return {"height": "head", "width": "side"}.get(found, found) if lost else found


def split_date(text: str) -> tuple[str, str]:
    """The date that a heading, title or file name holds, as written; and the rest of the text."""
    text = (text if text.isascii() else fold(text)).replace("_", " ")
    if re.search(r"\d\d", text):
        for pattern in _DATES:
            if found := pattern.search(text):
                return found[1], f"{text[: found.start()]} {text[found.end() :]}"
    return "", text


def _split_unit(words: list[str]) -> tuple[list[str], str]:
    """The words before a closing unit, as in "wear in inches", and that unit."""
    if not words or words[-1] not in UNITS:
        return words, ""
    return words[: -2 if words[-2:-1] == ["in"] else -1], UNITS[words[-1]]


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """Take a heading apart. "Wear (mm)", "wear_mm" and "WearMM" agree."""
    if len(text) > 100:
        return Heading(text, (key(text),))
    tonnage = number = unit = minor_unit = ""
    date, rest = split_date(text)
    if found := _TONNAGE.search(rest):
        tonnage, rest = found[1], _TONNAGE.sub(" ", rest)
    rest = fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", rest)).replace('"', " inches")
    rest = re.sub(r"\b(x ?)?(10\^?6|1e6)\b", " million ", rest)
    for units, pattern in _TWO_UNITS.items():
        if re.search(pattern, rest):
            (unit, minor_unit), rest = units, re.sub(pattern, " ", rest)

    aside: list[str] = []
    for inside in _BRACKETS.findall(rest):
        if _SCALED_UNIT.fullmatch(inside.strip()):
            unit = inside.strip()
            continue
        within = words_of(inside)
        units_named = [word for word in within if word in UNITS]
        unit = unit or UNITS.get(
            next(iter([u for u in units_named if u != "in"] + units_named), ""), ""
        )
        aside += [word for word in within if word not in UNITS]
    words = words_of(_BRACKETS.sub(" ", rest))
    for _ in range(2):  # "wear 1 mm", or "wear mm 1"
        if len(words) > 1 and re.fullmatch(r"\d\d?", words[-1]) and words[-1] not in MEASURES:
            number = words.pop()
        elif len(words) > 1 and not unit:
            words, unit = _split_unit(words)
    if not unit and {"tons", "tonnes"} & set(words):
        unit = "t"
    if unit in ("t", "kt") and {"million", "millions", "m"} & {*words, *aside}:
        unit = "mgt"
    elif (unit == "t" or (not unit and "tonnage" in words)) and _THOUSANDS & {*words, *aside}:
        unit = "kt"
    is_rate = bool(_RATE.search(rest))
    return Heading(
        text, tuple(words), tuple(aside), unit, minor_unit, is_rate, date, tonnage, number
    )
