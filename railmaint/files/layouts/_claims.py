"""Which of a layout's columns one heading may be, how surely, and what speaks against it."""

import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from railmaint._errors import quoted
from railmaint.files._headings import THOUSANDS, WEAR_WORDS, Heading, parse_heading
from railmaint.files._kinds import (
    IN_ONE,
    LIMITS,
    MEASURES,
    METRES,
    RAILS,
    READINGS,
    SIZES,
    SYNONYMS,
    TONNAGES,
    UNITS,
    Layout,
)
from railmaint.files._text import key, word_set

CHOSEN, EXACT, WITH_UNIT, SYNONYM, LOOSE, PARAPHRASE, BARE = range(7)
"""The ranks of a heading, surest first. For the column `position`, they are:

one that the `columns` option names; "Position"; "Position (m)"; "Chainage"; "Distance", which is
one of the layout's `loose_names`; and "From km", which is made of words that fit. A bare heading,
such as "Left" or "2021" over wear, does not name its quantity at all.
"""

NOT_UNDERSTOOD = "not understood"

CUMULATIVE = word_set("cumulative cum cumul accumulated accum acc total lifetime carried تجمعی")
AT_FAILURE = word_set("failure failed break fracture defect خرابی شکست")
FROM, _TO = word_set("from start begin"), word_set("to end")
NOT_A_READING = word_set(
    "limit limits allowed allowable permitted tolerance threshold change increase growth delta "
    "difference since previous prev last predicted forecast projected expected remaining "
    "sd std error uncertainty target nominal new margin"
)
_TRAFFIC = word_set("mgt emgt tonnage traffic tons tonnes تناژ ترافیک")
_LAYING = word_set("install installation installed laid laying")
_PARTIAL = word_set("since period interval increment incremental between")
_BESIDE_TRAFFIC = {*CUMULATIVE, *AT_FAILURE, *_TRAFFIC, *_LAYING, *THOUSANDS} | word_set(
    "at to until of the in date since new value rail gross million millions "
    "survey inspection removal age life approx est estimated metric short us"
)
_BESIDE_RATE = _BESIDE_TRAFFIC | word_set(
    "per a p pa y yr year annum annual annually yearly month mo monthly week wk weekly day d "
    "daily rate average avg mean line track current"
)
BESIDE_WEAR = {*WEAR_WORDS, *RAILS, *MEASURES, *UNITS} | word_set(
    "rail depth value reading measured measurement amount of at on deg degree degrees ریل survey "
    "current latest present"
)
_LIMIT = word_set("limit limits allowed allowable permitted permissible condemning حد")
_STATISTICS = word_set("max maximum min minimum mean avg average median")
_IDENTIFYING = word_set("id no nr num number name ref code")
_WHEN = word_set("date year of the on rail asset was first")
_PHRASES = {  # a heading fits if it has a word of the first set, and only words of the two
    "date": (
        {"date"},
        word_set("of survey inspection measurement visit run recorded recording reading time"),
    ),
    "state": (word_set("condition state rating grade"), {"track", "overall"}),
    "installed": (_LAYING | {"built", "constructed", "construction"}, _WHEN),
    "installed_year": (_LAYING | {"built", "renewed"}, _WHEN | {"last"}),
    "position": ({"point"}, _IDENTIFYING | {"gauge", "measuring", "measurement"}),
    "run": (word_set("run pass repeat repetition"), _IDENTIFYING),
}
_BEYOND_A_POST = (
    r"(distance|metres|meters|feet|yards|chains)(from|past|beyond|after).*(post|mp|kp|km)"
)


@dataclass(frozen=True)
class Claim:
    """A heading's claim to be the column `name`. With a `doubt`, it must not be taken unasked."""

    rank: int
    name: str
    doubt: str = ""


@cache
def _keys(names: str) -> frozenset[str]:
    return frozenset(key(name) for name in names.split(",")) - {""}


def _listed_rank(layout: Layout, name: str, written: str) -> int | None:
    """The rank of a heading, `written` as a key, if it is in one of the column's lists of names."""
    own = "" if name == "track" and "section" in layout.columns else name  # Track names a section
    lists = {WITH_UNIT: own, SYNONYM: SYNONYMS.get(name), LOOSE: layout.loose_names.get(name)}
    return next((rank for rank, names in lists.items() if written in _keys(names or "")), None)


def _is_traffic(heading: Heading) -> bool:
    return bool(heading.every_word & _TRAFFIC) or (heading.unit == "mgt" and bool(heading.words))


def _wear_rank(heading: Heading) -> int | None:
    words = set(heading.words)
    if heading.measure in SIZES:
        return LOOSE if words <= BESIDE_WEAR | _STATISTICS | {"remaining", "residual"} else None
    if words & WEAR_WORDS:
        fits = words <= BESIDE_WEAR | _STATISTICS | NOT_A_READING
        return SYNONYM if fits or heading.is_rate else None
    units = {heading.unit, *(UNITS.get(word) for word in words)}
    if not words <= BESIDE_WEAR or units & {*METRES, *IN_ONE["years"], *IN_ONE["mgt"]}:
        return None  # "Years left" is not the left rail
    # Top is track geometry, and so is a gauge that is not one rail's. North may be anything.
    sided = heading.rail and not words & {"north", "south", "east", "west"}
    gauge = words & {"gauge", "gage"} and not (sided or words & {"face", "corner"})
    named = sided or heading.measure in ("head", "side") or heading.is_survey
    return BARE if named and not gauge and not words & {"top", "lat", "total"} else None


def _limit_column(layout: Layout, heading: Heading) -> str:
    """Which of `LIMITS` a heading is, if any. In a table of limits, a measure's name will do."""
    words = set(heading.words)
    bare = layout.name == "limits" and (heading.measure or words & WEAR_WORDS)
    fits = words <= BESIDE_WEAR | _LIMIT | word_set("max maximum renewal replacement for")
    if not (fits and (words & _LIMIT or bare)) or heading.unit in METRES or heading.is_rate:
        return ""
    return f"{heading.measure}_limit".lstrip("_")


def _is_tonnage(layout: Layout, heading: Heading) -> bool:
    """Whether it is the traffic that a rail has carried, or some part of that."""
    words = set(heading.words)
    if not _is_traffic(heading) or (layout.name == "lives" and words & {"life", "lifetime"}):
        return False
    if words & _LAYING:
        return "since" in words
    return words <= _BESIDE_TRAFFIC or bool(words & _PARTIAL)


def _is_position(heading: Heading, ends: frozenset[str]) -> bool:
    """Whether it is a position's name, its unit or both, apart from any of the words in `ends`."""
    rest = [word for word in heading.words if word not in ends]
    if not rest:
        return heading.unit in ("", *METRES) and bool(
            heading.every_word & ends or heading.minor_unit
        )
    names = _keys(f"position, {SYNONYMS['position']}, location, distance, station, track")
    return set(rest) <= names and rest != ["track"]


def _paraphrase_rank(layout: Layout, name: str, heading: Heading) -> int | None:
    """The rank of a heading that is in no list, but is made of words that fit."""
    words = set(heading.words)
    stem = "".join(word for word in heading.words if word not in _IDENTIFYING)  # of "Curve no"
    needed, allowed = _PHRASES.get(name, (set(), set()))
    if words & needed and words <= {*needed, *allowed}:
        return PARAPHRASE
    ours = name.rpartition("_")[2]
    if heading.unit in IN_ONE.get(ours, ()) and name.startswith(("life", "remaining")):
        # "Life (months)" is listed as "life years", and "Months left" as "years left".
        spellings = (heading.name + ours, heading.name.replace(heading.unit, ours, 1))
        if not heading.is_rate and _keys(SYNONYMS[name]).intersection(spellings):
            return SYNONYM
    if name in LIMITS:
        return SYNONYM if _limit_column(layout, heading) == name else None
    match name:
        case "wear":
            return _wear_rank(heading)
        case "mgt" if _is_tonnage(layout, heading):
            return SYNONYM
        case "annual_mgt" if heading.is_rate and _is_traffic(heading):
            return SYNONYM
        case "state" if heading.date and words <= {"fy", "year"}:
            return BARE
        case "cost" if heading.words[:1] == ("cost",) and heading.unit in METRES:
            return PARAPHRASE
        case "position" if _is_position(heading, FROM):
            return PARAPHRASE
        case "position_to" if heading.every_word & _TO and _is_position(heading, _TO):
            return PARAPHRASE
        case "offset" if re.fullmatch(_BEYOND_A_POST, heading.name):
            return SYNONYM
        case "offset" if "offset" in words or UNITS.get(heading.name or heading.unit) in METRES:
            return PARAPHRASE
        case "track" if _listed_rank(layout, "section", stem) is not None and stem != heading.name:
            return PARAPHRASE if "section" in layout.columns else None
        case "section" | "block" | "segment" if (
            layout.needs(name) or name == "segment" or layout.is_companion
        ):
            if _listed_rank(layout, name, stem) is not None:
                return LOOSE if name == "section" else PARAPHRASE
            if name == "block" and _is_position(heading, FROM | _TO):
                return BARE
    return None


def rate_doubt(name: str, heading: Heading) -> str:
    """Why a rate cannot be this column, even if the user says that it is."""
    if heading.is_rate and name == "wear":
        return "is a rate of wear. Give the wear itself, as measured at each survey."
    if heading.is_rate and name in TONNAGES:
        return "is a rate of traffic, not the cumulative tonnage."
    return ""


def _doubt(name: str, rank: int, heading: Heading) -> str:
    """What in a heading's unit or qualifiers does not fit. Empty if nothing."""
    words = heading.every_word
    if doubt := rate_doubt(name, heading):
        return doubt
    if name in READINGS and heading.measure not in SIZES and words & NOT_A_READING:
        return "is not a reading itself. Give what each survey measured."
    if name in ("mgt_from", "mgt_to") and heading.unit in METRES:
        return "is a position, not a tonnage."
    if name in TONNAGES and words & _PARTIAL and not words & {*_LAYING, "new"}:
        return "does not count from when the rail was new. Give the cumulative tonnage."
    if name == "annual_mgt" and not words <= _BESIDE_RATE:
        return "is not traffic in tons."
    if name == "mgt" and rank < LOOSE and (odd := unknown_words(name, heading)):
        return f"has {quoted(min(odd))}, which is {NOT_UNDERSTOOD}."
    if name == "age_years" and heading.unit not in ("", *IN_ONE["years"]):
        return "is not in years."
    if name == "spending" and heading.unit in METRES:
        return "is for a length of track. Give the whole spending of each year."
    if name == "length_km":
        scaled = any(word[0].isdigit() for word in heading.aside)
        if scaled or (heading.unit not in METRES and (heading.unit or heading.aside)):
            return "is not in km, m, miles, chains, yards or feet."
    return ""


def unknown_words(name: str, heading: Heading) -> list[str]:
    """The words in a heading's brackets that the reading of this column takes no account of."""
    known = {"wear": BESIDE_WEAR | {"remaining"}, "position": FROM, "mgt": _BESIDE_TRAFFIC}
    return [word for word in heading.aside if name in known and word not in known[name]]


@lru_cache(maxsize=16384)
def claims(layout: Layout, heading: Heading) -> tuple[Claim, ...]:
    """The columns that a heading may be, surest first."""
    if layout.name == "register" and heading.rail:  # "High rail laid" is a date of laying
        words = [word for word in heading.words if word not in {*RAILS, "rail", "leg"}]
        heading = replace(parse_heading(" ".join(words)), unit=heading.unit)
    whole, found = key(heading.text), []
    for name in layout.columns:
        numbers_a_survey = heading.survey and whole != name  # the 3 of "p_3" is part of its name
        if (rank := _listed_rank(layout, name, whole)) is not None and not numbers_a_survey:
            found.append(Claim(EXACT if rank == WITH_UNIT else rank, name))
            continue
        if heading.survey and name not in (*READINGS, "date", "mgt", "annual_mgt"):
            continue
        if name == "mgt" and heading.is_rate and _is_traffic(heading):
            continue
        if (rank := _listed_rank(layout, name, heading.name)) is None:
            rank = _paraphrase_rank(layout, name, heading)
        if rank is not None:
            found.append(Claim(rank, name, _doubt(name, rank, heading)))
    return tuple(sorted(found, key=lambda claim: (bool(claim.doubt), claim.rank)))


def label_for(layout: Layout, heading: Heading) -> str:
    """The column that a label outside the header stands for, as "MGT" does; empty if unsure."""
    surest = next(iter(claims(layout, heading)), None)
    if not surest or surest.doubt or (surest.name == "mgt" and surest.rank >= LOOSE):
        return ""
    return surest.name
