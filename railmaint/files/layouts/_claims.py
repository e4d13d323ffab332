"""Which of a layout's columns a heading may be, how surely, and what speaks against it."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from railmaint._errors import quoted
from railmaint.files._cells import key
from railmaint.files._kinds import (
    MEASURES,
    METRES,
    RAILS,
    READINGS,
    SYNONYMS,
    TONNAGES,
    UNITS,
    Layout,
)
from railmaint.files.layouts._headings import Heading, parse_heading

CHOSEN, EXACT, WITH_UNIT, SYNONYM, LOOSE, PARAPHRASE, BARE = range(7)
"""Ranks, surest first. A bare heading, such as "Left" or "2021", does not name its quantity."""

NOT_UNDERSTOOD = "not understood"


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_TRAFFIC = _set("mgt emgt tonnage traffic tons tonnes تناژ ترافیک")
CUMULATIVE = _set("cumulative cum cumul accumulated accum acc total lifetime carried تجمعی")
AT_FAILURE = _set("failure failed break fracture defect خرابی شکست")
_LAYING = _set("install installation installed laid laying")
_PARTIAL = _set("since period interval increment incremental between")
_BESIDE_TRAFFIC = {*CUMULATIVE, *AT_FAILURE, *_TRAFFIC, *_LAYING} | _set(
    "at to until of the in date since new value rail gross million millions thousand thousands "
    "000 000s 1000 x1000 survey inspection removal age life approx est estimated metric short us"
)
_BESIDE_RATE = _BESIDE_TRAFFIC | _set(
    "per a p pa y yr year annum annual annually yearly month mo monthly week wk weekly day d "
    "daily rate average avg mean line track current"
)
_WEAR = _set("wear loss lost sidewear headwear سایش")
_BESIDE_WEAR = {*_WEAR, *RAILS, *MEASURES, *UNITS} | _set(
    "rail depth value reading measured measurement amount of at on deg degree degrees ریل survey "
    "current latest present"
)
_STATISTICS = _set("max maximum min minimum mean avg average median")
_NOT_A_READING = _set(
    "limit limits allowed allowable permitted tolerance threshold change increase growth delta "
    "difference since previous prev last predicted forecast projected expected remaining "
    "sd std error uncertainty target nominal new"
)
FROM, _TO = _set("from start begin"), _set("to end")
_IDENTIFYING = _set("id no nr num number name ref code")
_WHEN = _set("date year of the on rail asset was first")
_PHRASES = {  # a heading fits if it has a word of the first set, and only words of the two
    "date": (
        _set("date"),
        _set("of survey inspection measurement visit run recorded recording reading time"),
    ),
    "state": (_set("condition state rating grade"), _set("track overall")),
    "installed": (_LAYING | _set("built constructed construction"), _WHEN),
    "installed_year": (_LAYING | _set("built renewed"), _WHEN | _set("last")),
    "position": (_set("point"), _IDENTIFYING | _set("gauge measuring measurement")),
    "run": (_set("run pass repeat repetition"), _IDENTIFYING),
}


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
    own = "" if name == "track" and "section" in layout.columns else name  # Track names a section
    lists = {WITH_UNIT: own, SYNONYM: SYNONYMS[name], LOOSE: layout.loose_names.get(name, "")}
    return next((rank for rank, names in lists.items() if written in _keys(names)), None)


def _is_traffic(heading: Heading) -> bool:
    return bool(heading.every_word & _TRAFFIC) or (heading.unit == "mgt" and bool(heading.words))


def _wear_rank(heading: Heading) -> int | None:
    words = set(heading.words)
    if heading.measure in ("height", "width"):
        return LOOSE if words <= _BESIDE_WEAR | _STATISTICS | {"remaining", "residual"} else None
    if words & _WEAR:
        fits = words <= _BESIDE_WEAR | _STATISTICS | _NOT_A_READING
        return SYNONYM if fits or heading.is_rate else None
    if not words <= _BESIDE_WEAR or heading.unit in METRES:
        return None
    # Top is track geometry, and so is a gauge that is not one rail's. North may be anything.
    sided = heading.rail and not words & {"north", "south", "east", "west"}
    gauge = words & {"gauge", "gage"} and not (sided or words & {"face", "corner"})
    named = sided or heading.measure in ("head", "side") or heading.date or heading.tonnage
    return BARE if named and not gauge and not words & {"top", "lat", "total"} else None


def _tonnage_rank(layout: Layout, heading: Heading) -> int | None:
    words = set(heading.words)
    if words & _LAYING:
        fits = "since" in words
    elif layout.name == "lives" and words & {"life", "lifetime"}:
        fits = False
    else:
        fits = words <= _BESIDE_TRAFFIC or bool(words & _PARTIAL)
    return SYNONYM if fits and _is_traffic(heading) else None


def _is_position(heading: Heading, ends: frozenset[str]) -> bool:
    """Whether it is a position's name, its unit or both, with one of the words in `ends`."""
    rest = [word for word in heading.words if word not in ends]
    if ends and not heading.every_word & ends:
        return False
    names = _keys(f"position, {SYNONYMS['position']}, location, distance, station")
    if not rest:
        return heading.unit in ("", *METRES) and bool(ends or heading.minor_unit)
    return all(word in names or word == "track" for word in rest) and rest != ["track"]


def _is_beyond_a_post(heading: Heading) -> bool:
    """As "Distance from post (m)" is. "From milepost" is the start of a stretch."""
    beyond = r"(distance|metres|meters|feet|yards|chains)(from|past|beyond|after).*(post|mp|kp|km)"
    return bool(re.fullmatch(beyond, heading.name))


def _paraphrase_rank(layout: Layout, name: str, heading: Heading) -> int | None:
    """The rank of a heading that is in no list, but is made of words that fit."""
    words = set(heading.words)
    stem = "".join(word for word in heading.words if word not in _IDENTIFYING)  # of "Curve no"
    needed, allowed = _PHRASES.get(name, (_set(""), _set("")))
    if words & needed and words <= needed | allowed:
        return PARAPHRASE
    match name:
        case "wear":
            return _wear_rank(heading)
        case "mgt":
            return _tonnage_rank(layout, heading)
        case "annual_mgt" if heading.is_rate and _is_traffic(heading):
            return SYNONYM
        case "state" if heading.date and words <= {"fy", "year"}:
            return BARE
        case "cost" if heading.words[:1] == ("cost",) and heading.unit in METRES:
            return PARAPHRASE
        case "offset" if _is_beyond_a_post(heading):
            return SYNONYM
        case "position" if _is_position(heading, FROM) or _is_position(heading, _set("")):
            return PARAPHRASE
        case "position_to" if _is_position(heading, _TO):
            return PARAPHRASE
        case "offset" if "offset" in words or UNITS.get(heading.name or heading.unit) in METRES:
            return PARAPHRASE
        case "track" if _listed_rank(layout, "section", stem) is not None and stem != heading.name:
            return PARAPHRASE if "section" in layout.columns else None
        case "section" | "block" | "segment" if layout.needs(name) or name == "segment":
            if _listed_rank(layout, name, stem) is not None:
                return LOOSE if name == "section" else PARAPHRASE
            if name == "block" and any(_is_position(heading, end) for end in (FROM, _TO, _set(""))):
                return BARE
    return None


def rate_doubt(name: str, heading: Heading) -> str:
    """Why a rate cannot be this column, whoever says so."""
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
    if name in READINGS and heading.measure not in ("height", "width") and words & _NOT_A_READING:
        return "is not a reading itself. Give what each survey measured."
    if name in ("mgt_from", "mgt_to") and heading.unit in METRES:
        return "is a position, not a tonnage."
    if name in TONNAGES and words & _PARTIAL and not words & {*_LAYING, "new"}:
        return "does not count from when the rail was new. Give the cumulative tonnage."
    if name == "annual_mgt" and not words <= _BESIDE_RATE:
        return "is not traffic in tons."
    if name == "mgt" and rank < LOOSE and (odd := set(heading.aside) - _BESIDE_TRAFFIC):
        return f"has {quoted(min(odd))}, which is {NOT_UNDERSTOOD}."
    if name == "age_years" and heading.unit not in ("", "years"):
        return "is not in years."
    if name == "length_km":
        scaled = any(word[0].isdigit() for word in heading.aside)
        if scaled or (heading.unit not in METRES and (heading.unit or heading.aside)):
            return "is not in km, m, miles, chains, yards or feet."
    return ""


def unknown_words(name: str, heading: Heading) -> list[str]:
    """The words in a heading's brackets that the reading of this column took no account of."""
    known = {"wear": _BESIDE_WEAR | {"remaining"}, "position": FROM, "mgt": _BESIDE_TRAFFIC}
    return [word for word in heading.aside if name in known and word not in known[name]]


@lru_cache(maxsize=16384)
def claims(layout: Layout, text: str) -> tuple[Claim, ...]:
    """The columns that a heading may be, surest first."""
    heading, whole, found = parse_heading(text), key(text), []
    for name in layout.columns:
        if (rank := _listed_rank(layout, name, whole)) is not None and not heading.survey:
            found.append(Claim(EXACT if rank == WITH_UNIT else rank, name))
            continue
        if heading.survey and name not in (*READINGS, "date", "mgt", "annual_mgt"):
            continue
        rank = _listed_rank(layout, name, heading.name)
        if name == "mgt" and heading.is_rate and _is_traffic(heading):
            continue
        if rank is None:
            rank = _paraphrase_rank(layout, name, heading)
        if rank is not None:
            found.append(Claim(rank, name, _doubt(name, rank, heading)))
    return tuple(sorted(found, key=lambda claim: (bool(claim.doubt), claim.rank)))
