"""Which columns hold the readings: one, or one for each survey, rail and measure."""

import re

from railmaint._errors import quoted
from railmaint.files._cells import fold
from railmaint.files._kinds import WORN_AS
from railmaint.files.layouts._claims import (
    BARE,
    CHOSEN,
    SYNONYM,
    WITH_UNIT,
)
from railmaint.files.layouts._match import Match


def _surveys_in_headings(match: Match, places: list[int]) -> list[int]:
    """The readings that have a column for each survey, unless a tidy table stands beside them."""
    headings = match.headings
    timed = {
        headings[at].survey for name in ("date", "year", "mgt") for at in match.places.get(name, ())
    }
    tidy = any(not headings[at].survey and match.ranks[at] < BARE for at in match.readings)
    if tidy and match.places.keys() & {"date", "year"} and "" in timed:
        return []
    return [
        at
        for at in places
        if headings[at].date or headings[at].tonnage or headings[at].number in timed - {""}
    ]


def _head_and_side(match: Match, places: list[int], surest: list[int]) -> list[int]:
    """The surest readings, with a vaguer heading for head or side wear if they lack one."""
    headings, options = match.headings, match.options
    kept = [at for at in surest if headings[at].measure in WORN_AS]
    if not kept or not all(headings[at].measure for at in surest):
        return surest
    sizes = {"height": options.new_height, "width": options.new_width}
    lacking = {"head", "side"} - {WORN_AS[headings[at].measure] for at in kept}
    more = [
        at
        for at in places
        if WORN_AS.get(headings[at].measure) in lacking
        and sizes.get(headings[at].measure, True)
        and headings[at].unit in ("", headings[kept[0]].unit)
    ]
    return sorted(kept + (match.best(more) if more else []))


def _remark_on_other_wear(match: Match, left_out: list[int]) -> None:
    """A rail or measure that is left out may reach its limit first, so say how to read it."""
    read = [match.headings[at] for at in match.places["wear"]]
    lacking = {"head", "side"} - {WORN_AS.get(heading.measure) for heading in read}
    for heading in (match.headings[at] for at in left_out if match.ranks[at] < BARE):
        if heading.measure == "area":
            fix = match.options.naming(wear=" + ".join(each.text for each in [*read, heading]))
        elif heading.rail and not read[0].rail:
            fix = f"name the rail in the heading {quoted(read[0].text)}"
        elif WORN_AS.get(heading.measure) not in lacking:
            continue
        elif heading.measure in ("height", "width") and read[0].measure:
            fix = f"set new_{heading.measure}"
        else:
            fix = f"put Head or Side into the heading {quoted(read[0].text)}"
        match.remarks.append(f"{quoted(heading.text)} was not read. To read it too, {fix}.")


def question_undated_survey(match: Match) -> None:
    """Numbers headed "Latest" or "2O23", beside a column for each survey, are a survey too."""
    first, last = min(match.readings), max(match.readings)
    for at in set(range(first, min(last + 2, len(match.headings)))) - match.used:
        text = match.headings[at].text
        if (
            re.fullmatch(r"latest|current|now|today|[12]\w\w\d.*", fold(text))
            and match.is_numeric(at)
            and not match.headings[at].date
        ):
            match.conflict = (
                f"{quoted(text)} seems to be a survey. Head it with its date, or remove it."
            )


def choose_readings(match: Match, name: str) -> None:
    """Keep a column for each survey, rail and measure; or else the one that is surest."""
    headings, ranks = match.headings, match.ranks
    surveys = _surveys_in_headings(match, match.places[name])
    places = surveys or [
        at for at in match.places[name] if not (headings[at].date or headings[at].tonnage)
    ]
    tags = {
        at: (headings[at].rail, headings[at].measure, headings[at].survey if surveys else "")
        for at in places
    }
    named = [at for at in places if ranks[at] <= SYNONYM]
    plain = [at for at in named if not any(tags[at])]
    if match.rank(name) == CHOSEN:
        kept = places
    elif plain and (name != "wear" or min(ranks[at] for at in plain) <= WITH_UNIT):
        kept = match.best(plain)
    else:
        kept = _head_and_side(match, places, named or match.best(places))
    match.keep(name, kept)

    found = [tags[at] for at in kept]
    twins = [at for at in kept if found.count(tags[at]) > 1]
    uneven = len({tuple(map(bool, tag)) for tag in found}) > 1
    if (twins or uneven) and not (name == "wear" and "+" in match.options.columns.get(name, "")):
        # The first is the one suggested, and the greatest wear never makes a forecast late.
        greatest = {"max", "maximum"} if name == "wear" else set()
        match.ask_which(
            name, sorted(twins or kept, key=lambda at: not headings[at].every_word & greatest)
        )
    elif name == "wear" and match.rank(name) != CHOSEN:
        _remark_on_other_wear(match, [at for at in places if at not in kept])
