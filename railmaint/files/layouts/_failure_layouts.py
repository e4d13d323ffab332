"""Choosing among the layouts of a failure file, which share many headings."""

import re

import numpy as np

from railmaint._errors import quoted
from railmaint.files._notes import listed
from railmaint.files.layouts._claims import AT_FAILURE, CHOSEN, CUMULATIVE, LOOSE, claims
from railmaint.files.layouts._match import Match

_OUTCOMES = re.compile(
    r"[01](\.0*)?|y|n|yes|no|true|false|t|f|s|c|ok|fail(ed|ure)?|broken?|censored|suspended|survived|"
    "in service|intact|running|removed|active|pm|end"
)
_AGE_UNITS = ("mgt", "t", "kt", "months", "days", "hours")
_ALONG_THE_TRACK = frozenset(
    {"km", "kp", "mp", "mile", "milepost", "mileage", "chainage", "position", "location"}
    | {"line", "track", "route", "curve", "defect", "defects"}
)
_MOST_YEARLY_MGT = 100  # few lines carry more in a year, and few rails carry less in a life


def _vagueness(match: Match) -> int:
    """That of the least certain of the required columns."""
    return max(min(map(match.rank, group)) for group in match.layout.required)


def _has_several_events(histories: Match, lifetimes: Match) -> bool:
    """Whether a file that fits both layouts is a history of events."""
    segments = histories.sample(histories.places["segment"][0])
    same_column = histories.places["event"] == lifetimes.places.get("failed")
    clearer = histories.rank("event") <= lifetimes.rank("failed") and _vagueness(histories) < LOOSE
    return clearer or (same_column and len(set(segments)) < len(segments))


def _years(match: Match, at: int) -> np.ndarray:
    """The four-digit year in each of a column's opening rows, or NaN."""
    found = (re.search(r"(19|20|13|14)\d\d", "".join(row[at : at + 1])) for row in match.below)
    return np.array([year[0] if year else "nan" for year in found], float)


def _question_yearly_traffic(chosen: Match, dated: Match) -> None:
    """A plain "MGT" beside two dates is yearly traffic if it does not grow with the years."""
    at = chosen.places["mgt"][0]
    heading = chosen.headings[at]
    if chosen.rank("mgt") in (CHOSEN, LOOSE) or heading.every_word & (CUMULATIVE | AT_FAILURE):
        return
    end = dated.places.get("failure_date") or dated.places["date"]
    years = _years(dated, end[0]) - _years(dated, dated.places["installed"][0])
    mgt = chosen.numbers(at)
    known = (years > 0) & (mgt > 0)
    if not known.any() or np.median(mgt[known]) > _MOST_YEARLY_MGT:
        return
    if np.log(mgt[known]).std() <= np.log(mgt[known] / years[known]).std():
        naming = chosen.options.naming
        chosen.conflict = (
            f"{quoted(heading.text)} does not grow with the years in service. If it is the "
            f"traffic in a year, {naming(annual_mgt=heading.text)}. If it is all that the rail "
            f"has carried, {naming(mgt=heading.text)}."
        )


def _question_vague_tonnage(match: Match) -> None:
    """Start, End and Time may be years, and From and To may be positions."""
    names = [name for name in ("mgt", "mgt_from", "mgt_to") if match.rank(name) == LOOSE]
    places = [match.places[name][0] for name in names]
    if not places or any(match.headings[at].unit in _AGE_UNITS for at in places):
        return
    texts, naming = [match.text(name) for name in names], match.options.naming
    cells = [cell for at in places for cell in match.sample(at)]
    years = [cell for cell in cells if re.search(r"(?<![\d.,])(19|20)\d\d(?!\d)", cell)]
    words = {word for heading in match.headings for word in heading.words}
    words |= {word for at in places for word in match.headings[at].aside}
    if len(years) > 0.8 * len(cells):
        match.conflict = (
            f"{listed(texts)} hold years or dates, not tonnages. If they are when each rail was "
            "laid and when it failed, give annual_mgt, and "
            f"{naming(installed=texts[0], failure_date=texts[-1])}."
            if len(texts) > 1
            else f"{listed(texts)} holds years or dates, not tonnages. Give the dates under "
            '"Installed" and "Failure date", and set annual_mgt.'
        )
    elif len(names) > 1 and words & _ALONG_THE_TRACK and "lower" not in words:
        match.conflict = (
            f"{listed(texts)} may be positions. Add the tonnage of each failure, headed MGT. Only "
            f"if these are tonnages, {naming(**dict(zip(names, texts, strict=True)))}."
        )


def _tonnage_of_survivors(match: Match) -> str:
    """The heading of a second tonnage, which is filled just where that of the failures is blank."""
    blank = np.isnan(match.numbers(match.places["mgt"][0]))
    for at, heading in enumerate(match.headings):
        filled = ~np.isnan(match.numbers(at))
        tonnage = any(claim.name == "mgt" for claim in claims(match.layout, heading.text))
        if tonnage and filled.any() and blank[filled].all():
            return heading.text
    return ""


def _question_all_failed(match: Match) -> None:
    """Without a column `failed`, every row is a failure. That needs evidence, and none against."""
    naming = match.options.naming
    all_failed = f"If every row is a failure, {naming(failed='')}."
    if match.options.columns.get("failed") == "":
        return
    if other := _tonnage_of_survivors(match):
        match.conflict = (
            f"{quoted(other)} has tonnages where {quoted(match.text('mgt'))} has none. Put them "
            "all in one column, and add a column failed, with yes or no in each row."
        )
        return
    for at, heading in enumerate(match.headings):
        cells = set(match.sample(at))
        outcomes = [cell for cell in cells if _OUTCOMES.fullmatch(cell)]
        in_words = len(cells) <= 6 and any(len(cell) > 2 for cell in outcomes)
        if (
            heading.text
            and at not in match.used
            and len(cells) > 1
            and (in_words or len(cells) == len(outcomes))
        ):
            match.conflict = (
                f"{quoted(heading.text)} may tell which rails failed. If yes or 1 there is a "
                f"failure, {naming(failed=heading.text)}. {all_failed}"
            )
            return
    words = {word for heading in match.headings for word in heading.every_word}
    if not (words & AT_FAILURE or match.places.keys() & {"defect", "failure_date"}):
        headings = listed(each.text for each in match.headings if each.text)
        match.conflict = (
            f"found no column for failed among {headings}. Add one, or "
            f"{naming(failed='Heading')} with your heading. {all_failed}"
        )


def choose_failure_layout(complete: list[Match]) -> Match:
    """The layout that fits best, of those that have all their columns."""
    named = {match.layout.name: match for match in complete}
    dated = named.get("dated lifetimes")
    for prefix in ("", "dated "):
        histories, lifetimes = f"{prefix}histories", f"{prefix}lifetimes"
        if histories in named and lifetimes in named:
            several = _has_several_events(named[histories], named[lifetimes])
            del named[lifetimes if several else histories]
    vague = [name for name, match in named.items() if LOOSE in map(match.rank, ("mgt", "mgt_from"))]
    tonnages = {at for each in complete if each.rank("mgt") < LOOSE for at in each.places["mgt"]}
    if "intervals" in vague and tonnages - named["intervals"].used:
        del named["intervals"]  # From and To beside a tonnage are positions or dates
    if dated and "failures alone" in vague:
        del named["failures alone"]

    direct = sorted((each for each in named.values() if not each.layout.derived), key=_vagueness)
    best = (direct or list(named.values()))[0]
    if len(direct) > 1 and _vagueness(direct[1]) == _vagueness(best):
        other = direct[1].layout
        best.conflict = (
            f"it has the columns of both {best.layout.name} and {other.name}. To leave the second "
            f"set out, {best.options.naming(**{other.columns[0]: ''})}."
        )
    if best.layout.name == "failures alone":
        _question_all_failed(best)
    _question_vague_tonnage(best)
    if dated and "mgt" in best.places and "annual_mgt" not in best.places:
        _question_yearly_traffic(best, dated)
    return best
