"""Giving each heading its column. Where two could serve, the cells decide, or the user."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from railmaint._errors import quoted
from railmaint.files._headings import parse_heading
from railmaint.files._kinds import LIMITS, READINGS, UNITS, WEAR_UNITS, Layout
from railmaint.files._options import Options
from railmaint.files._text import key
from railmaint.files.layouts._claims import (
    BARE,
    CHOSEN,
    CUMULATIVE,
    LOOSE,
    SYNONYM,
    claims,
    rate_doubt,
)
from railmaint.files.layouts._match import Match, Sample, surest
from railmaint.files.layouts._position_columns import choose_position, spread_positions
from railmaint.files.layouts._reading_columns import choose_readings, spell_out_measures


def _named(columns: list[Sample], wanted: str) -> list[Sample]:
    """The columns that an entry of the option `columns` points to. "A + B" names two."""
    found = [column for column in columns if column.text == wanted]
    found = found or [column for column in columns if key(column.text) == key(wanted) != ""]
    if not found and "+" in wanted:
        parts = [_named(columns, part.strip()) for part in wanted.split("+")]
        return [column for part in parts for column in part] if all(parts) else []
    return found or [column for column in columns if column.heading.name == key(wanted) != ""]


def _take_chosen(match: Match) -> None:
    """Give the columns that the user named their names."""
    columns = list(match.columns)
    for name, wanted in match.options.columns.items():
        for order, column in enumerate(_named(columns, wanted) if wanted else ()):
            if column.name:  # it serves twice
                match.columns.append(column := replace(column))
            column.name, column.rank, column.order = name, CHOSEN, order
            if doubt := rate_doubt(name, column.heading):
                match.conflict = f"{quoted(column.text)} {doubt}"


def _counts_rows(column: Sample) -> bool:
    """Whether a column headed "index" or "n" only numbers the rows, as data frames do."""
    if key(column.text) not in ("index", "n"):
        return False
    numbers = column.numbers[~np.isnan(column.numbers)]
    steps = np.diff(numbers)
    if len(numbers) and numbers[0] in (0, 1) and (steps == 1).all():
        return len(steps) > 1 or column.at == 0
    return column.at == 0 and len(steps) > 7 and bool((steps >= 1).all())  # some rows were dropped


def _take_claims(match: Match) -> None:
    """Give each other column the name that it claims most surely."""
    chosen = match.options.columns
    for column in match.unused:
        for claim in claims(match.layout, column.heading):
            # Beside the section that the user named, another label may still divide it.
            name = "track" if claim.name == "section" and chosen.get("section") else claim.name
            if name in chosen:
                continue
            if claim.doubt:
                match.doubts.setdefault(name, (column.text, claim.doubt))
            elif not _counts_rows(column):
                column.name, column.rank = name, claim.rank
                break


def _check_measure_and_unit(match: Match) -> None:
    """Headings such as "Type" and "Unit" count only if their cells show measures or units."""
    for column in match.holding("measure", "unit"):
        cells = set(column.filled)
        if column.name == "unit":
            fits = any(UNITS.get(cell) in WEAR_UNITS for cell in cells)
        elif column.rank >= LOOSE:
            fits = len(cells) > 1 and any(parse_heading(cell).measure == "head" for cell in cells)
        else:
            fits = not column.is_numeric
        if not fits and column.rank != CHOSEN:
            column.name = "track" if column.heading.name == "direction" else ""


def _check_limits(match: Match) -> None:
    """A limit beside the readings must be a number, and is not read beside a remaining size."""
    sizes = match.options.new_height or match.options.new_width
    for column in match.holding(*LIMITS):
        if column.rank != CHOSEN and (sizes or not column.is_numeric):
            column.name = ""


def _choose_time(match: Match) -> None:
    """One way of telling the time: the headings of a wide table, else dates before years."""
    if len(match.readings) > 1 and match.is_wide:
        surveys = {column.heading.survey for column in match.readings}
        for name in ("date", "mgt"):
            match.keep(name, (column for column in match[name] if column.heading.survey in surveys))
        match.keep("year")
    if match["year"] and match["date"]:
        surer_year = match.rank("year") < match.rank("date") and "block" in match.layout.columns
        no_dates = match["year"][0].filled and not match["date"][0].filled
        match.keep("date" if surer_year or no_dates else "year")
    if not match["year"]:
        match.keep("month")
    if not match["month"]:
        match.keep("day")


def _choose_tonnage(match: Match) -> None:
    """The tonnage that says it is cumulative; one for each survey in a wide table."""
    surveys = {column.heading.survey for column in match.readings} - {""}
    if own := [column for column in match["mgt"] if column.heading.survey in surveys]:
        match.keep("mgt", own)
        return
    if match.rank("mgt") == CHOSEN:
        return
    tonnages = [column for column in match["mgt"] if not column.heading.is_survey]
    named = [column for column in tonnages if column.rank <= SYNONYM]
    sure = [column for column in named if column.heading.every_word & (CUMULATIVE | {"failure"})]
    match.keep("mgt", surest(sure or tonnages))
    # The larger of two is the likelier to be cumulative, unless it is the same in tonnes.
    for rival in (
        column for column in named if not sure and column.heading.unit not in ("t", "kt")
    ):
        first = match["mgt"][0]
        if np.nansum(rival.numbers) > 1.01 * np.nansum(first.numbers) > 0:
            match.ask_which("mgt", [rival, first])


def _choose_section(match: Match) -> None:
    """Vague headings together name a section. Beside a surer one, they may still divide it."""
    if match.rank("section") < LOOSE:
        for column in match["section"]:
            if column.rank >= LOOSE:
                column.name = "track"


def _choose_surest(match: Match, name: str) -> None:
    """Keep the surest column. Only a label may be in several, which are then joined."""
    found = surest(match[name])
    match.keep(name, found)
    joined = name == "section" or (name in ("block", "segment") and found[0].rank in (CHOSEN, BARE))
    distinct = len({key(column.text) for column in found}) == len(found)
    if len(found) > 1 and not (joined and distinct):
        match.ask_which(name, found)


def _caution_on_date_of_lives(match: Match) -> None:
    """A life that was left on an earlier date makes a plan late."""
    for column in match.unused if match.holding("remaining_years", "remaining_mgt") else ():
        if column.heading.name == "date" and not match["as_of"]:
            match.cautions.append(
                "The lives left count from the start of the plan, not from "
                f"{quoted(column.text)}. If they count from that, head it 'As of'."
            )


def _caution_on_yearly_tonnage(match: Match) -> None:
    """A tonnage that does not rise with the age beside it is likelier to be that of one year."""
    ages = [
        each
        for each in match.columns
        if each.heading.unit == "years" and "age" in each.heading.words
    ]
    for tonnage in match["mgt"][:1] if ages else ():
        known = (ages[0].numbers > 0) & (tonnage.numbers > 0)
        if known.sum() < 3 or tonnage is ages[0] or tonnage.rank == CHOSEN:
            continue
        mgt, years = tonnage.numbers[known], ages[0].numbers[known]
        if np.log(mgt).std() < np.log(mgt / years).std():
            match.cautions.append(
                f"{quoted(tonnage.text)} was taken as all that each rail has carried, but it does "
                f"not rise with {quoted(ages[0].text)}, so it looks yearly. If it is, head it "
                '"Annual MGT".'
            )


def match_row(
    layout: Layout, cells: list[str], below: Sequence[list[str]], options: Options
) -> Match:
    """Decide which cells of a row head which of the layout's columns."""
    columns = [Sample(at, parse_heading(cell), below) for at, cell in enumerate(cells)]
    match = Match(layout, columns, options)
    spell_out_measures(columns)
    _take_chosen(match)
    _take_claims(match)
    if not match.used:
        return match
    if "wear" in layout.columns:
        _check_measure_and_unit(match)
        spread_positions(match)
        choose_position(match)
        _check_limits(match)
    elif match.layout.name == "works":
        places = (cell for column in match["position"] for cell in column.filled)
        if not (match["position_to"] or any("-" in cell[1:] for cell in places)):
            match.keep("position")  # one place, as of a lubricator, is no stretch
    elif match["length_km"] or not (match["position"] and match["position_to"]):
        match.keep("position")  # in a table of lives, two ends serve only as a length
        match.keep("position_to")
    choose_readings(match)
    _choose_tonnage(match)
    _choose_section(match)
    _choose_time(match)
    _caution_on_date_of_lives(match)
    _caution_on_yearly_tonnage(match)
    several = {*READINGS, "offset", "track", *(("date", "mgt") if match.is_wide else ())}
    for name in dict.fromkeys(column.name for column in match.used):
        rails = [column.heading.rail for column in match[name]]
        by_rail = name in LIMITS or match.layout.name == "register"
        if name not in several and not (by_rail and any(rails) and len(set(rails)) == len(rails)):
            _choose_surest(match, name)
    return match
