"""Choosing among the layouts of a failure file, which share many headings."""

import re

import numpy as np

from railmaint._arrays import Floats
from railmaint._errors import quoted
from railmaint.files._kinds import IN_ONE, LAYOUTS
from railmaint.files._notes import listed
from railmaint.files._text import key, word_set
from railmaint.files.layouts._claims import AT_FAILURE, CHOSEN, CUMULATIVE, LOOSE, claims
from railmaint.files.layouts._match import Match, Sample

_OUTCOMES = re.compile(
    r"[01](\.0*)?|y|n|yes|no|true|false|t|f|s|c|ok|fail(ed|ure)?|broken?|censored|suspended|survived|"
    "in service|intact|running|removed|active|pm|end|left|right|interval|exact"
)
_AGE_UNITS = {*IN_ONE["mgt"], *IN_ONE["years"], "hours"} - {"years"}  # years may be a calendar's
_ALONG_THE_TRACK = word_set(
    "km kp mp mile milepost mileage chainage position location line track route curve "
    "defect defects"
)
_STATUSES = ("failed", "event")
_SURVIVORS = word_set("survivors surviving suspensions suspended censored")
_MOST_YEARLY_MGT = 100  # heuristic: few lines carry more in a year, and few rails less in a life


def _vagueness(match: Match) -> int:
    """The rank of the least certain of the required columns."""
    return max(min(map(match.rank, group)) for group in match.layout.required)


def _has_several_events(histories: Match, lifetimes: Match) -> bool:
    """Whether a file that fits both layouts is a history of events."""
    segments = histories["segment"][0].filled
    same_column = histories["event"][0].at in [column.at for column in lifetimes["failed"]]
    clearer = histories.rank("event") <= lifetimes.rank("failed") and _vagueness(histories) < LOOSE
    return clearer or (same_column and len(set(segments)) < len(segments))


def _years(column: Sample) -> Floats:
    """The four-digit year in each of a column's opening rows, or NaN."""
    found = (re.search(r"(19|20|13|14)\d\d", cell) for cell in column.cells)
    return np.array([year[0] if year else "nan" for year in found], float)


def _question_yearly_traffic(match: Match, dated: Match) -> None:
    """A plain "MGT" beside two dates is yearly traffic if it does not grow with the years."""
    tonnage = match["mgt"][0]
    if tonnage.rank in (CHOSEN, LOOSE) or tonnage.heading.every_word & (CUMULATIVE | AT_FAILURE):
        return
    years = _years((dated["failure_date"] or dated["date"])[0]) - _years(dated["installed"][0])
    known = (years > 0) & (tonnage.numbers > 0)
    mgt, years = tonnage.numbers[known], years[known]
    small = known.any() and np.median(mgt) <= _MOST_YEARLY_MGT
    if small and np.log(mgt).std() <= np.log(mgt / years).std():
        naming = match.options.naming
        match.conflict = (
            f"{quoted(tonnage.text)} does not grow with the years in service. If it is the "
            f"traffic in a year, {naming(annual_mgt=tonnage.text)}. If it is all that the rail "
            f"has carried, {naming(mgt=tonnage.text)}."
        )


def _question_vague_tonnage(match: Match) -> None:
    """Start, End and Time may be years, and From and To may be positions."""
    vague = [match[name][0] for name in ("mgt", "mgt_from", "mgt_to") if match.rank(name) == LOOSE]
    if not vague or any(column.heading.unit in _AGE_UNITS for column in vague):
        return
    texts, naming = [column.text for column in vague], match.options.naming
    cells = [cell for column in vague for cell in column.filled]
    years = [cell for cell in cells if re.search(r"(?<![\d.,])(19|20)\d\d(?!\d)", cell)]
    words = {word for heading in match.headings for word in heading.words}
    words |= {word for column in vague for word in column.heading.aside}
    if len(years) > 0.8 * len(cells):
        match.conflict = (
            f"{listed(texts)} hold years or dates, not tonnages. If they are when each rail was "
            "laid and when it failed, give annual_mgt, and "
            f"{naming(installed=texts[0], failure_date=texts[-1])}."
            if len(texts) > 1
            else f"{listed(texts)} holds years or dates, not tonnages. Give the dates under "
            '"Installed" and "Failure date", and set annual_mgt.'
        )
    elif len(vague) > 1 and words & _ALONG_THE_TRACK and "lower" not in words:
        match.conflict = (
            f"{listed(texts)} may be positions. Add the tonnage of each failure, headed MGT. Only "
            f"if these are tonnages, {naming(**{column.name: column.text for column in vague})}."
        )


def _question_survivors(match: Match) -> None:
    """A table that counts its survivors in a column of their own would be read without them."""
    for column in match.unused:
        if column.heading.name in _SURVIVORS and (column.numbers > 1).any():
            match.conflict = (
                f"{quoted(column.text)} counts rails that have not failed. Give them rows of "
                "their own, with a blank mgt_to or with no under failed, and remove the column."
            )


def _question_left_out(match: Match) -> None:
    """A status, a count or an age of entry changes the answer. It is used, or the reading stops."""
    chosen, naming = match.options.columns, match.options.naming
    for column in match.unused:
        found = (claims(layout, column.heading) for layout in LAYOUTS["failures"])
        meant, cells = {claim.name for own in found for claim in own}, set(column.filled)
        counts = "count" in meant and (column.numbers > 1).any()
        if meant & {*_STATUSES} and not counts and any(map(_OUTCOMES.fullmatch, cells)):
            name = "" if chosen.keys() & {*_STATUSES} else "failed"
            for status in match.holding(*_STATUSES)[:1] if name else ():
                # A second status does no harm if the first can be told from it.
                if len(set(zip(column.cells, status.cells, strict=True))) == len(set(column.cells)):
                    match.spare.append(column.text)
                elif all(map(_OUTCOMES.fullmatch, cells)):
                    match.ask_which(status.name, [status, column])
                name = ""
        elif "count" in meant and key(column.text) != "n" and cells - {"1"} and column.is_numeric:
            name = "count"
        else:
            name = "entry_mgt" if "entry_mgt" in meant and cells - {"0"} else ""
        if name and name not in chosen and not match.conflict:
            match.conflict = (
                f"{quoted(column.text)} may be the column {name}, which these {match.layout.name} "
                f"cannot use. Correct the headings or, to leave it out, {naming(**{name: ''})}."
            )


def _question_all_failed(match: Match) -> str:
    """Without a column `failed`, every row is a failure. That needs evidence, and none against."""
    naming, tonnage = match.options.naming, match["mgt"][0]
    all_failed = f"If every row is a failure, {naming(failed='')}."
    for column in match.unused:
        filled = ~np.isnan(column.numbers)
        is_tonnage = any(claim.name == "mgt" for claim in claims(match.layout, column.heading))
        if is_tonnage and filled.any() and np.isnan(tonnage.numbers[filled]).all():
            return (
                f"{quoted(column.text)} has tonnages where {quoted(tonnage.text)} has none. Put "
                "them all in one column, and add a column failed, with yes or no in each row."
            )
    for column in match.unused:
        cells = set(column.filled)
        outcomes = set(filter(_OUTCOMES.fullmatch, cells))
        in_words = len(cells) <= 6 and any(len(cell) > 2 for cell in outcomes)
        if len(cells) > 1 and (in_words or outcomes == cells):
            return (
                f"{quoted(column.text)} may tell which rails failed. If yes or 1 there is a "
                f"failure, {naming(failed=column.text)}. {all_failed}"
            )
    words = {word for heading in match.headings for word in heading.every_word}
    if words & AT_FAILURE or match.holding("defect", "failure_date"):
        return ""
    headings = listed(heading.text for heading in match.headings if heading.text)
    return (
        f"found no column for failed among {headings}. Add one, or "
        f"{naming(failed='Heading')} with your heading. {all_failed}"
    )


def _check_censoring(intervals: Match) -> None:
    """A vague heading, such as Type, tells which rows failed only if its cells do."""
    for column in intervals["failed"]:
        if column.heading.name == "type" and not any(map(_OUTCOMES.fullmatch, column.filled)):
            column.name = ""
    if not intervals["failed"]:
        intervals.keep("segment")


def choose_failure_layout(complete: list[Match]) -> Match:
    """The layout that fits best, of those that have all their columns."""
    named = {match.layout.name: match for match in complete}
    dated = named.get("dated lifetimes")
    if "intervals" in named:
        _check_censoring(named["intervals"])
    for prefix in ("", "dated "):
        histories, lifetimes = f"{prefix}histories", f"{prefix}lifetimes"
        if histories in named and lifetimes in named:
            several = _has_several_events(named[histories], named[lifetimes])
            del named[lifetimes if several else histories]
    vague = [name for name, match in named.items() if LOOSE in map(match.rank, ("mgt", "mgt_from"))]
    tonnages = {column.at for each in complete for column in each["mgt"] if column.rank < LOOSE}
    if "intervals" in vague and tonnages - {column.at for column in named["intervals"].used}:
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
    if best.layout.name == "failures alone" and best.options.columns.get("failed") != "":
        best.conflict = _question_all_failed(best) or best.conflict
    _question_survivors(best)
    _question_vague_tonnage(best)
    if best.layout.name != "failures alone":
        _question_left_out(best)
    if dated and best["mgt"] and not best["annual_mgt"]:
        _question_yearly_traffic(best, dated)
    return best
