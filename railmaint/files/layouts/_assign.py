"""Giving each heading its column. Where two could serve, the cells decide, or the user."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railmaint.files._cells import key
from railmaint.files._kinds import METRES, READINGS, UNITS, WEAR_UNITS, WORN_AS, Layout
from railmaint.files._notes import listed, quoted
from railmaint.files._options import Options
from railmaint.files.layouts._claims import (
    BARE,
    CHOSEN,
    CUMULATIVE,
    FROM,
    LOOSE,
    SYNONYM,
    WITH_UNIT,
    claims,
    rate_doubt,
)
from railmaint.files.layouts._headings import Heading, parse_heading
from railmaint.files.layouts._match import Match, position_unit


def _named(headings: list[Heading], wanted: str) -> list[int]:
    """The cells that the `columns` option points to. "A + B" names two."""
    cells = list(enumerate(headings))
    found = [at for at, cell in cells if cell.text == wanted]
    found = found or [at for at, cell in cells if key(wanted) and key(cell.text) == key(wanted)]
    if not found and "+" in wanted:
        parts = [_named(headings, part.strip()) for part in wanted.split("+")]
        return [at for part in parts for at in part] if all(parts) else []
    return found or [at for at, cell in cells if key(wanted) and cell.name == key(wanted)]


def _counts_rows(match: Match, at: int) -> bool:
    """Whether a column headed "index" or "n" only numbers the rows, as data frames do."""
    if key(match.headings[at].text) not in ("index", "n"):
        return False
    numbers = match.numbers(at)
    numbers = numbers[~np.isnan(numbers)]
    steps = np.diff(numbers)
    if len(numbers) and numbers[0] in (0, 1) and (steps == 1).all():
        return len(steps) > 1 or at == 0
    return at == 0 and len(steps) > 7 and bool((steps >= 1).all())


def _gather(match: Match) -> None:
    """Give each cell to the column that it claims most surely."""
    chosen, found = match.options.columns, defaultdict(list)
    for name, wanted in chosen.items():
        for at in _named(match.headings, wanted) if wanted else ():
            found[name].append(at)
            match.ranks[at] = CHOSEN
            if doubt := rate_doubt(name, match.headings[at]):
                match.conflict = f"{quoted(match.headings[at].text)} {doubt}"
    for at, heading in enumerate(match.headings):
        if at in match.ranks or not heading.text:
            continue
        for claim in claims(match.layout, heading.text):
            if claim.name in chosen:
                if claim.name == "section" and chosen["section"] and "track" not in chosen:
                    found["track"].append(at)
                    match.ranks[at] = claim.rank
                    break
            elif claim.doubt:
                match.doubts.setdefault(claim.name, (at, claim.doubt))
            elif not _counts_rows(match, at):
                found[claim.name].append(at)
                match.ranks[at] = claim.rank
                break
    match.places = dict(found)


def _sort_out_words(match: Match) -> None:
    """Headings such as "Side", "Type" and "Unit" mean what their cells show."""
    places, headings = match.places, match.headings
    wear = [headings[at] for at in places.get("wear", ())]
    paired = [
        each for each in wear if each.measure == "head" and "wear" not in match.options.columns
    ]
    for at in list(places.get("section", ())) if paired else ():
        if headings[at].name == "side" and match.ranks[at] != CHOSEN and match.is_numeric(at):
            numbered_rails = set(match.sample(at)) <= {"1", "2"} and not headings[at].unit
            if not (numbered_rails and "wear" in paired[0].words):
                match.keep("section", [other for other in places["section"] if other != at])
                places["wear"], match.ranks[at] = sorted([*places["wear"], at]), BARE
    for name in ("measure", "unit"):
        kept = []
        for at in places.get(name, ()):
            cells = set(match.sample(at))
            if name == "unit":
                fits = any(UNITS.get(cell) in WEAR_UNITS for cell in cells)
            elif match.ranks[at] >= LOOSE:
                fits = len(cells) > 1 and any(
                    parse_heading(cell).measure == "head" for cell in cells
                )
            else:
                fits = not match.is_numeric(at)
            if fits or match.ranks[at] == CHOSEN:
                kept.append(at)
            elif headings[at].name == "direction":
                places.setdefault("track", []).append(at)
        match.keep(name, kept)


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


def _remark_on_other_measures(match: Match, left_out: list[int]) -> None:
    """A rail may reach its limit first by a measure that is left out, so say how to read it."""
    headings, read = match.headings, match.places["wear"]
    covered = {WORN_AS.get(headings[at].measure) for at in read}
    for at in left_out:
        heading = headings[at]
        if WORN_AS.get(heading.measure) in {"head", "side"} - covered and match.ranks[at] < BARE:
            fix = f"set new_{heading.measure}"
            if heading.measure in ("head", "side") or None in covered:
                fix = f"put Head or Side into the heading {quoted(headings[read[0]].text)}"
            match.remarks.append(f"{quoted(heading.text)} was not read. To read it too, {fix}.")


def _choose_readings(match: Match, name: str) -> None:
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
        _remark_on_other_measures(match, [at for at in places if at not in kept])


def _with_sections(match: Match, at: int) -> str:
    return " + ".join(
        match.headings[place].text for place in [*match.places.get("section", ()), at]
    )


def _choose_position(match: Match) -> None:
    """Pair whole kilometres or miles with the metres, chains, yards or feet beyond them."""
    headings = match.headings
    places, offsets = match.places.get("position", []), match.places.pop("offset", [])
    size = {at: METRES.get(position_unit(headings[at]), 0.0) for at in places + offsets}
    if not places and "position" not in match.options.columns:
        for at in (
            offsets if any(size[at] in (METRES["chain"], METRES["yd"]) for at in offsets) else ()
        ):
            if key(headings[at].text) == "m":  # beside chains or yards, M is miles
                headings[at], size[at] = replace(headings[at], unit="mile"), METRES["mile"]
        places = [at for at in offsets if size[at] and len(headings[at].words) < 2]
        places = [at for at in places if headings[at].name != "offset"]
        offsets = [at for at in offsets if at not in places]
    match.keep("position", match.best(places))
    for at in match.places.get("position", ()):
        if (cells := match.sample(at)) and not any(map(str.isdigit, "".join(cells))):
            match.conflict = (
                f"{quoted(headings[at].text)} holds names, not positions. If each is a point "
                "that is read alone, make it part of the section: "
                f"{match.options.naming(section=_with_sections(match, at), position='')}."
            )
    starts = [at for at in match.best(places) if headings[at].every_word & FROM]
    if not starts and match.rank("position_to") != CHOSEN:
        match.places.pop("position_to", None)
    coarse = match.best([at for at in places if size[at] >= METRES["km"]])
    coarse = coarse or [at for at in match.best(places) if not size[at]]
    if len(coarse) != 1 or match.options.columns.get("offset") == "":
        return
    (main,) = coarse
    finer = [at for at in places if size[main] and 0 < size[at] < METRES["km"]] + offsets
    finer = [at for at in finer if at != main and match.is_numeric(at)]
    finer = [at for at in finer if size[at] or (size[main] and not headings[at].unit)]
    whole = match.numbers(main)
    if not finer or np.isnan(whole).all() or np.nanmax(whole % 1) > 0:
        return
    if not all(size[at] for at in (main, *finer)) or len({size[at] for at in finer}) < len(finer):
        match.conflict = (
            f"{listed(headings[at].text for at in (main, *finer))} may be parts of one position. "
            'If so, give each its own unit, as in "Milepost" and "Offset (ft)". If not, '
            f"{match.options.naming(position=headings[main].text, offset='')}."
        )
        return
    beyond = match.numbers(finer[0]) * size[finer[0]] / size[main]
    if np.nanmax(whole) > 0 and not (np.abs(beyond - whole) > 1).any() and (beyond >= 1).any():
        match.places["position"] = finer[:1]  # the whole position again, in the finer unit
    else:
        match.places["position"], match.places["offset"] = [main], finer


def _choose_tonnage(match: Match) -> None:
    """The tonnage that says it is cumulative; one for each survey in a wide table."""
    places, headings = match.places["mgt"], match.headings
    surveys = {headings[at].survey for at in match.readings} - {""}
    if own := [at for at in places if headings[at].survey in surveys]:
        match.places["mgt"] = own
        return
    if match.rank("mgt") == CHOSEN:
        return
    places = [at for at in places if not (headings[at].date or headings[at].tonnage)]
    named = [at for at in places if match.ranks[at] <= SYNONYM]
    sure = [at for at in named if headings[at].every_word & (CUMULATIVE | {"failure"})]
    match.keep("mgt", match.best(sure or places))
    # The larger of two is the likelier to be cumulative, unless it is the same in tonnes.
    for rival in (at for at in named if not sure and headings[at].unit not in ("t", "kt")):
        first = match.places["mgt"][0]
        if np.nansum(match.numbers(rival)) > 1.01 * np.nansum(match.numbers(first)) > 0:
            match.ask_which("mgt", [rival, first])


def _choose_time(match: Match) -> None:
    """One way of telling the time: the headings of a wide table, else dates before years."""
    places, headings = match.places, match.headings
    if len(match.readings) > 1 and match.by_survey:
        surveys = {headings[at].survey for at in match.readings}
        for name in ("date", "mgt"):
            match.keep(name, [at for at in places.get(name, ()) if headings[at].survey in surveys])
        match.keep("year", [])
    if "year" in places and "date" in places:
        surer_year = match.rank("year") < match.rank("date") and "block" in match.layout.columns
        no_dates = not match.sample(places["date"][0]) and match.sample(places["year"][0])
        match.keep("date" if surer_year or no_dates else "year", [])
    if "year" not in places:
        match.keep("month", [])
    if "month" not in places:
        match.keep("day", [])


def _choose_section(match: Match) -> None:
    """Vague headings together name a section. Beside a surer one, they may still divide it."""
    places = match.places["section"]
    sure = [at for at in match.best(places) if match.ranks[at] < LOOSE]
    vague = [at for at in places if match.ranks[at] >= LOOSE]
    match.keep("track", sorted(match.places.get("track", []) + (vague if sure else [])))
    match.keep("section", sure or vague)


def _choose_surest(match: Match, name: str) -> None:
    """Keep the surest cell. Only a label may be in several, which are then joined."""
    found = match.places[name] = match.best(match.places[name])
    named = name in ("block", "segment") and match.rank(name) in (CHOSEN, BARE)
    distinct = len({key(match.headings[at].text) for at in found}) == len(found)
    if len(found) > 1 and not (distinct and (name == "section" or named)):
        match.ask_which(name, found)


def match_row(
    layout: Layout, cells: list[str], below: Sequence[list[str]], options: Options
) -> Match:
    """Decide which cells of a row hold which of the layout's columns."""
    match = Match(layout, [parse_heading(cell) for cell in cells], below, options)
    _gather(match)
    places = match.places
    if not places:
        return match
    if "wear" in layout.columns:
        _sort_out_words(match)
        _choose_position(match)
    elif "length_km" in places or not places.keys() >= {"position", "position_to"}:
        match.keep("position", [])  # in a table of lives, two ends serve only as a length
        match.keep("position_to", [])
    for name in READINGS:
        if name in places:
            _choose_readings(match, name)
    if "state" in places and "index" in places and match.rank("state") != match.rank("index"):
        match.keep(max("state", "index", key=match.rank), [])
    if "mgt" in places:
        _choose_tonnage(match)
    if "section" in places:
        _choose_section(match)
    _choose_time(match)
    several = {*READINGS, "offset", "track", *(("date", "mgt") if match.by_survey else ())}
    for name in [name for name in places if name not in several]:
        _choose_surest(match, name)
    return match
