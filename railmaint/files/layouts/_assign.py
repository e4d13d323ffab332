"""Giving each heading its column. Where two could serve, the cells decide, or the user."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from railmaint._errors import quoted
from railmaint.files._cells import key
from railmaint.files._kinds import READINGS, UNITS, WEAR_UNITS, Layout
from railmaint.files._options import Options
from railmaint.files.layouts._claims import (
    BARE,
    CHOSEN,
    CUMULATIVE,
    LOOSE,
    SYNONYM,
    claims,
    rate_doubt,
)
from railmaint.files.layouts._headings import Heading, parse_heading
from railmaint.files.layouts._match import Match
from railmaint.files.layouts._position_columns import choose_position
from railmaint.files.layouts._reading_columns import choose_readings, question_undated_survey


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
        question_undated_survey(match)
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


def _remark_on_date_of_lives(match: Match) -> None:
    """A life that was left on an earlier date makes a plan late."""
    for heading in match.headings:
        dated = heading.name in ("asof", "asat", "asofdate", "date", "assessed")
        if dated and match.places.keys() & {"remaining_years", "remaining_mgt"}:
            match.remarks.append(
                "The lives left count from the start of the plan, not from "
                f"{quoted(heading.text)}. If that is earlier, give due years."
            )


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
        choose_position(match)
    elif "length_km" in places or not places.keys() >= {"position", "position_to"}:
        match.keep("position", [])  # in a table of lives, two ends serve only as a length
        match.keep("position_to", [])
    for name in READINGS:
        if name in places:
            choose_readings(match, name)
    if "state" in places and "index" in places and match.rank("state") != match.rank("index"):
        match.keep(max("state", "index", key=match.rank), [])
    if "mgt" in places:
        _choose_tonnage(match)
    _remark_on_date_of_lives(match)
    if "section" in places:
        _choose_section(match)
    _choose_time(match)
    several = {*READINGS, "offset", "track", *(("date", "mgt") if match.by_survey else ())}
    for name in [name for name in places if name not in several]:
        _choose_surest(match, name)
    return match
