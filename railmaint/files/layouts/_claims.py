"""Which of a layout's columns a heading may be, how surely, and what speaks against it."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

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
from railmaint.files._notes import quoted
from railmaint.files.layouts._headings import Heading, parse_heading

CHOSEN, EXACT, WITH_UNIT, SYNONYM, LOOSE, PARAPHRASE, BARE = range(7)
"""Ranks, surest first. A bare heading, such as "Left" or "2021", does not name its quantity."""


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_TRAFFIC = _set("mgt emgt tonnage traffic tons tonnes تناژ ترافیک")
CUMULATIVE = _set("cumulative cum cumul accumulated accum acc total lifetime carried تجمعی")
AT_FAILURE = _set("failure failed break fracture defect خرابی شکست")
_BESIDE_TRAFFIC = CUMULATIVE | AT_FAILURE | _TRAFFIC | _set(
    "at to until of the in date since new install installation installed laid laying value rail "
    "gross million millions thousand thousands 000 1000 survey inspection removal age life "
    "approx est estimated metric short us"
)  # fmt: skip
_WEAR = _set("wear loss lost sidewear headwear سایش")
_BESIDE_WEAR = {*_WEAR, *RAILS, *MEASURES, *UNITS} | _set(
    "rail depth value reading measured measurement amount of at on deg degree degrees ریل survey"
)
STATISTICS = _set("max maximum min minimum mean avg average median")
_NOT_A_READING = _set(
    "limit limits allowed allowable permitted tolerance threshold change increase growth delta "
    "difference since previous prev last predicted forecast projected expected remaining "
    "sd std error uncertainty target nominal new"
)
FROM, _TO = _set("from start begin"), _set("to end")
_IDENTIFYING = _set("id no nr num number name ref code")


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
    lists = {WITH_UNIT: name, SYNONYM: SYNONYMS[name], LOOSE: layout.loose_names.get(name, "")}
    return next((rank for rank, names in lists.items() if written in _keys(names)), None)


def _is_traffic(heading: Heading) -> bool:
    return bool(heading.every_word & _TRAFFIC) or (heading.unit == "mgt" and bool(heading.words))


def _wear_rank(heading: Heading) -> int | None:
    words = set(heading.words)
    if heading.measure in ("height", "width"):
        return LOOSE if words <= _BESIDE_WEAR | STATISTICS | {"remaining", "residual"} else None
    if words & _WEAR:
        return SYNONYM if words <= _BESIDE_WEAR | STATISTICS or heading.is_rate else None
    if not words <= _BESIDE_WEAR or (heading.unit in METRES):
        return None
    # Alone, gauge and top are track geometry, and north or high may be anything.
    plain = not words & {"gauge", "gage", "top", "lat", "total"} or words & {"face", "corner"}
    sided = heading.rail and not words & {"north", "south", "east", "west"}
    named = (
        sided or heading.measure in ("head", "side", "corner") or heading.date or heading.tonnage
    )
    return BARE if plain and named else None


def _is_position(heading: Heading, ends: frozenset[str]) -> bool:
    """Whether it is a position's name, its unit or both, with one of the words in `ends`."""
    rest = [word for word in heading.words if word not in ends]
    if ends and not heading.every_word & ends:
        return False
    names = _keys(f"position, {SYNONYMS['position']}, location, distance, station")
    if not rest:
        return heading.unit in ("", *METRES) and bool(ends or heading.minor_unit)
    return all(word in names or word == "track" for word in rest) and rest != ["track"]


def _paraphrase_rank(layout: Layout, name: str, heading: Heading) -> int | None:
    """The rank of a heading that is in no list, but is made of words that fit."""
    words = set(heading.words)
    found: object = False
    if name == "wear":
        return _wear_rank(heading)
    if name == "annual_mgt":
        return SYNONYM if heading.is_rate and _is_traffic(heading) else None
    if name == "mgt":
        fits = words <= _BESIDE_TRAFFIC or "since" in words
        if words & {"install", "installation", "installed", "laid", "laying"}:
            fits = "since" in words
        if layout.name == "lives":
            fits = fits and not words & {"life", "lifetime"}
        return SYNONYM if fits and _is_traffic(heading) else None
    if name == "state" and heading.date and not words - {"fy", "year"}:
        return BARE
    if name == "position":
        found = _is_position(heading, FROM) or _is_position(heading, frozenset())
    elif name == "position_to":
        found = _is_position(heading, _TO)
    elif name == "offset":
        unit = UNITS.get(heading.name, "")
        found = unit in METRES or "offset" in words or (not words and heading.unit in METRES)
    elif name == "date":
        found = "date" in words and words <= _set(
            "date of survey inspection measurement visit run recorded recording reading time"
        )
    elif name == "state":
        found = words and words <= _set("track overall condition state rating grade")
        found = found and words != {"track"}
    elif name in ("section", "block", "segment"):
        stem = "".join(word for word in heading.words if word not in _IDENTIFYING)
        if _listed_rank(layout, name, stem) is not None:
            return LOOSE if name == "section" else PARAPHRASE
        if name == "block" and any(_is_position(heading, ends) for ends in (FROM, _TO, _set(""))):
            return BARE
    return PARAPHRASE if found else None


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
        return f"is not what a survey measured ({quoted(min(words & _NOT_A_READING))})."
    if name in ("mgt_from", "mgt_to") and heading.unit in METRES:
        return "is a position, not a tonnage."
    if (
        name in TONNAGES
        and "since" in words
        and not re.search("new|instal|lai?[dy]", key(heading.text))
    ):
        return "does not count from when the rail was new. Give the cumulative tonnage."
    if name == "mgt" and rank < LOOSE and (odd := set(heading.aside) - _BESIDE_TRAFFIC):
        return f"has {quoted(min(odd))}, which is not understood."
    unknown = heading.unit not in METRES and (heading.unit or heading.aside)
    if name == "length_km" and unknown:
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
        if (
            name == "mgt"
            and "annual_mgt" in layout.columns
            and heading.is_rate
            and _is_traffic(heading)
        ):
            continue
        if rank is None:
            rank = _paraphrase_rank(layout, name, heading)
        if rank is not None:
            found.append(Claim(rank, name, _doubt(name, rank, heading)))
    return tuple(sorted(found, key=lambda claim: (bool(claim.doubt), claim.rank)))
