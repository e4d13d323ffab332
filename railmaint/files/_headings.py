"""What one heading says: its name, its unit, and the survey, rail or measure that it is for."""

import re
from dataclasses import dataclass
from functools import lru_cache

from railmaint.files._kinds import HIJRI_MONTHS, IN_ONE, MEASURES, RAILS, UNITS, WORN_AS
from railmaint.files._text import fold, key, word_set, words_of

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_YEAR = r"(?:19[5-9]\d|20\d\d|13[5-9]\d|14[01]\d)"
_MONTH = (
    r"(?<![^\W\d])(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|"
    r"sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?|"
    rf"{HIJRI_MONTHS.replace(' ', '|')})(?![^\W\d])"
)
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_SEASON = r"(?<![a-z])(?:spring|summer|autumn|fall|winter|[qh][1-4])\b"
_DATES = [  # the fuller forms first
    re.compile(rf"(?<!\d)({pattern})(?:[t ]\d\d?[:.]?\d\d(?:[:.]?\d\d)?z?)?(?!\d)", re.IGNORECASE)
    for pattern in (
        rf"{_YEAR}(?P<mark>[-/. ])\d\d?(?P=mark)\d\d?",
        rf"\d\d?(?P<mark>[-/. ])\d\d?(?P=mark){_YEAR}",
        rf"{_YEAR}[01]\d[0-3]\d|[0-3]\d[0-3]\d{_YEAR}",
        rf"{_MONTH}[-. ]*{_DAY}[-, ]+{_YEAR}|(?:\b{_DAY}[-/. ]*)?{_MONTH}[-/., ]*{_YEAR}",
        rf"{_YEAR}[-/. ]?{_MONTH}(?:[-/. ]?\d\d?)?|(?:\b\d\d?[-/ ]?)?{_MONTH}[-/ ]?\d\d",
        r"\b\d\d?(?P<mark>[-/.])\d\d?(?P=mark)\d\d",
        rf"{_SEASON}\W*{_YEAR}|{_YEAR}\W*{_SEASON}",  # never taken for the year alone
        rf"{_YEAR}(?:[-/]{_YEAR}|[-/]\d\d?|[ .]?(?:0[1-9]|1[0-2]))|\b\d\d?[-/.]{_YEAR}",
        rf"{_YEAR}(?![.,]\d*[1-9])",
    )
]
_TONNAGE = re.compile(r"(?<![\d/.,])(?<!per )(?<!/ )(\d+(?:\.\d+)?) ?mgt\b", re.IGNORECASE)
_RATE = re.compile(
    r"(/|\bper\b|\ba\b) ?(\d+ ?)?(y|yr|year|annum|a|mgt|mt|month|mo|week|wk|day|d)\b"
    r"|\b(annual|annually|yearly|monthly|weekly|daily|rate|pa|p\.a)\b"
)
_PERIODS = {"months": "month mo monthly", "weeks": "week wk weekly", "days": "day d daily"}
THOUSANDS = word_set("thousand thousands 000 000s 1000 x1000")
WEAR_WORDS = word_set("wear loss lost sidewear headwear sidecut سایش")
_SCALED_UNIT = re.compile(
    r"(x ?)?(1/\d+|0[.,]0*1|10+)(th|nd)?s? ?(mm|in|inch)|\d+(nd|th)s( in)?|(mm|in) ?[x×*/] ?10+"
)
_MILES, _AND = r"\b(m|mi|miles?) ?[.+] ?", r"\bmiles?( ?[-/&:,] ?| and | )"
_TWO_UNITS = {  # as in "m.cc", "miles+feet" and "miles and yards"
    ("mile", "chain"): rf"{_MILES}(cc|ch|chs|chains?)\b|{_AND}chains?\b",
    ("mile", "yd"): rf"{_MILES}(y+|yds?|yards?)\b|{_AND}yards?\b",
    ("mile", "ft"): rf"{_MILES}(ffff|ft|feet)\b|{_AND}feet\b",
    ("km", ""): r"\bkm ?[.+] ?m+\b",
}
_IMPLIED_UNITS = (
    UNITS
    | dict.fromkeys(("milepost", "mp", "mileage"), "mile")
    | dict.fromkeys(("kp", "pk", "kmpost", "kilometrage", "کیلومتراژ"), "km")
    | {"footage": "ft", "yardage": "yd"}
)


@dataclass(frozen=True)
class Heading:
    """A heading taken apart.

    `words` stand outside any brackets and `aside` within them; neither has the unit or the survey.
    `minor_unit` follows the point in a position such as miles.chains. A heading may give its
    survey by `date`, by `tonnage` or by `number`, as in "Wear 2". In a table with a column for
    each position, it gives its `place`, in `place_unit`.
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
    place: str = ""
    place_unit: str = ""

    @property
    def name(self) -> str:
        return "".join(self.words)

    @property
    def every_word(self) -> set[str]:
        return {*self.words, *self.aside}

    @property
    def times_a_year(self) -> float:
        """How many of a rate's periods make a year."""
        periods = (unit for unit, words in _PERIODS.items() if self.every_word & word_set(words))
        return IN_ONE["years"][next(periods, "years")]

    @property
    def position_unit(self) -> str:
        """The unit that a position's heading states, or implies as "Milepost" does."""
        implied = (_IMPLIED_UNITS.get(word, "") for word in (self.name, *self.words))
        return self.unit or next(filter(None, implied), "")

    @property
    def survey(self) -> str:
        return self.date or self.tonnage or self.number

    @property
    def is_survey(self) -> bool:
        """Whether it gives its survey by date or tonnage, and so needs no other column for that."""
        return bool(self.date or self.tonnage)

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
        return WORN_AS.get(found, found) if words & WEAR_WORDS else found


def split_date(text: str) -> tuple[str, str]:
    """The date that a heading, title or file name holds, as written; and the rest of the text.

    Here, unlike in a cell, "Mar-21" can only be a month and a year, so the year is written out.
    """
    text = (text if text.isascii() else fold(text)).replace("_", " ")
    if re.search(r"\d\d", text):
        for pattern in _DATES:
            if found := pattern.search(text):
                date = re.sub(r"^([A-Za-z]+)[-/ ]?([0-4]\d)$", r"\1 20\2", found[1])
                return date, f"{text[: found.start()]} {text[found.end() :]}"
    return "", text


def is_year(date: str) -> bool:
    """Whether a date is a year, or a financial year such as 2009/10 or 2009-2010."""
    found = re.fullmatch(r"(\d{4})(?: ?[-/] ?(\d\d|\d{4}))?", date)
    return bool(found and (not found[2] or int(found[2]) % 100 == (int(found[1]) + 1) % 100))


def _split_unit(words: list[str]) -> tuple[list[str], str]:
    """The words before a closing unit, as in "wear in inches", and that unit."""
    if not words or words[-1] not in UNITS:
        return words, ""
    return words[: -2 if words[-2:-1] == ["in"] else -1], UNITS[words[-1]]


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """Take a heading apart. "Wear (mm)", "wear_mm" and "WearMM" agree."""
    if len(text) > 100:  # a sentence, not a heading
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
        if named := [word for word in within if word in UNITS]:
            unit = unit or UNITS[min(named, key=lambda word: word == "in")]  # "in mm" is mm
        aside += [word for word in within if word not in UNITS]
    words = words_of(_BRACKETS.sub(" ", rest))
    for _ in range(2):  # "wear 1 mm", or "wear mm 1"
        if len(words) > 1 and re.fullmatch(r"\d\d?", words[-1]) and words[-1] not in MEASURES:
            number = words.pop()
        elif len(words) > 1 and not unit:
            words, unit = _split_unit(words)
    if not unit and words[1:] and words[0] in IN_ONE["years"]:  # as in "Months left"
        unit = words[0]
    if not unit and {"tons", "tonnes"} & set(words):
        unit = "t"
    if unit in ("t", "kt") and {"million", "millions", "m"} & {*words, *aside}:
        unit = "mgt"
    elif (unit == "t" or (not unit and "tonnage" in words)) and THOUSANDS & {*words, *aside}:
        unit = "kt"
    is_rate = bool(_RATE.search(rest))
    return Heading(
        text, tuple(words), tuple(aside), unit, minor_unit, is_rate, date, tonnage, number
    )
