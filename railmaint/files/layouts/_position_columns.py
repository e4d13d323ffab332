"""Which column holds the position, or which columns hold its parts."""

import re
from dataclasses import replace

import numpy as np

from railmaint._errors import quoted
from railmaint.files._headings import Heading, parse_heading
from railmaint.files._kinds import METRES, UNITS
from railmaint.files._notes import listed
from railmaint.files._text import fold, key
from railmaint.files.layouts._claims import BESIDE_WEAR, CHOSEN, FROM, SYNONYM
from railmaint.files.layouts._match import Match, Sample, surest

_PLACE = re.compile(
    r"(?:\b(at|km|kp|mp|ch|chainage|pos|position|point|pt|p)[ ._]*|(?<![\w.,]))"
    r"(-?\d+(?:[.,+]\d+)?)(?: ?(m|km|ft|mi|miles?))?(?![\w.,])"
)


def _metres(column: Sample) -> float:
    """The length of a column's unit, or 0 if it has none."""
    return METRES.get(column.heading.position_unit, 0.0)


def _bare_units(offsets: list[Sample]) -> list[Sample]:
    """The columns headed by a unit alone. Beside chains or yards, M is miles."""
    british = any(column.heading.position_unit in ("chain", "yd") for column in offsets)
    for column in offsets:
        if british and key(column.text) == "m":
            column.heading = replace(column.heading, unit="mile")
    return [
        column
        for column in offsets
        if _metres(column) and len(column.heading.words) < 2 and column.heading.name != "offset"
    ]


def _question_names(match: Match, column: Sample) -> None:
    """A column such as Location may name points instead of placing them."""
    if column.filled and not any(map(str.isdigit, "".join(column.filled))):
        labels = " + ".join(label.text for label in [*match["section"], column])
        fix = match.options.naming(section=labels, position="")
        match.conflict = (
            f"{quoted(column.text)} holds names, not positions. If each is a point that is read "
            f"alone, make it part of the section: {fix}."
        )


def _add_offsets(match: Match, main: Sample, finer: list[Sample]) -> None:
    """Take the `finer` columns as what lies beyond `main`, if that holds whole numbers."""
    whole = main.numbers
    if not finer or np.isnan(whole).all() or np.nanmax(whole % 1) > 0:
        return
    sizes = [_metres(column) for column in (main, *finer)]
    if not all(sizes) or len(set(sizes)) < len(sizes):
        match.conflict = (
            f"{listed(column.text for column in (main, *finer))} may be parts of one position. "
            'If so, give each its own unit, as in "Milepost" and "Offset (ft)". If not, '
            f"{match.options.naming(position=main.text, offset='')}."
        )
        return
    beyond = finer[0].numbers * sizes[1] / sizes[0]
    if np.nanmax(whole) > 0 and not (np.abs(beyond - whole) > 1).any() and (beyond >= 1).any():
        match.keep("position", finer[:1])  # the whole position again, in the finer unit
    else:
        match.keep("position", [main])
        match.keep("offset", finer)


def _with_place(heading: Heading) -> Heading | None:
    """A heading such as "100", "km 12.1", "Point 3" or "Side wear at 100 m", with its position."""
    if not (found := _PLACE.search(text := fold(heading.text))):
        return None
    word, place, unit = found.groups("")
    rest = parse_heading(f"{text[: found.start()]} {text[found.end() :]}")
    if not set(rest.words) <= BESIDE_WEAR or (rest.words and not (word or unit)):
        return None  # "Wear 2" is a survey
    place_unit = UNITS.get(unit) or parse_heading(word).position_unit
    return replace(rest, text=heading.text, place=place, place_unit=place_unit)


def spread_positions(match: Match) -> None:
    """Take a column for each position, in a table that has a row for each survey."""
    if match["position"] or "position" in match.options.columns:
        return
    free = [column for column in match.columns if column.name in ("", "wear") and column.text]
    found = [(column, heading) for column in free if (heading := _with_place(column.heading))]
    only_years = all(column.heading.is_survey for column, _ in found)
    # A row of tonnages above a header looks the same, but has that header's words below it.
    times = [column.filled[:1] for column in match.holding("date", "year", "mgt")]
    timed = any(letter.isdigit() for cells in times for cell in cells for letter in cell)
    if len(found) > 1 and timed and not only_years:
        for column, heading in found:
            column.heading, column.name, column.rank = heading, "wear", SYNONYM


def choose_position(match: Match) -> None:
    """Keep the surest position, with any metres, chains, yards or feet beyond it, or its end."""
    positions, offsets = match["position"], match["offset"]
    if not positions and "position" not in match.options.columns:
        positions = _bare_units(offsets)
    match.keep("offset")
    match.keep("position", surest(positions))
    for column in match["position"]:
        _question_names(match, column)
    starts = any(column.heading.every_word & FROM for column in match["position"])
    if not starts and match.rank("position_to") != CHOSEN:
        match.keep("position_to")

    coarse = surest([column for column in positions if _metres(column) >= METRES["km"]])
    coarse = coarse or [column for column in match["position"] if not _metres(column)]
    if len(coarse) == 1 and match.options.columns.get("offset") != "":
        has_unit = _metres(coarse[0]) > 0
        finer = [column for column in positions if has_unit and 0 < _metres(column) < METRES["km"]]
        finer += [
            column
            for column in offsets
            if column not in positions
            and (_metres(column) or (has_unit and not column.heading.unit))
        ]
        _add_offsets(match, coarse[0], [column for column in finer if column.is_numeric])
