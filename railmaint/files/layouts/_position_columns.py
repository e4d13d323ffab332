"""Which column holds the position, or which columns hold its parts."""

from dataclasses import replace

import numpy as np

from railmaint._errors import quoted
from railmaint.files._cells import key
from railmaint.files._kinds import METRES
from railmaint.files._notes import listed
from railmaint.files.layouts._claims import CHOSEN, FROM
from railmaint.files.layouts._match import Match, position_unit


def _metres(match: Match, at: int) -> float:
    """The length of a column's unit, or 0 if it has none."""
    return METRES.get(position_unit(match.headings[at]), 0.0)


def _bare_units(match: Match, offsets: list[int]) -> list[int]:
    """The columns headed by a unit alone. Beside chains or yards, M is miles."""
    headings = match.headings
    if any(position_unit(headings[at]) in ("chain", "yd") for at in offsets):
        for at in offsets:
            if key(headings[at].text) == "m":
                headings[at] = replace(headings[at], unit="mile")
    short = [at for at in offsets if len(headings[at].words) < 2 and headings[at].name != "offset"]
    return [at for at in short if _metres(match, at)]


def _question_names(match: Match, at: int) -> None:
    """A column such as Location may name points instead of placing them."""
    cells = match.sample(at)
    if cells and not any(map(str.isdigit, "".join(cells))):
        labels = [match.headings[place].text for place in [*match.places.get("section", ()), at]]
        match.conflict = (
            f"{quoted(labels[-1])} holds names, not positions. If each is a point that is read "
            "alone, make it part of the section: "
            f"{match.options.naming(section=' + '.join(labels), position='')}."
        )


def _pair(match: Match, main: int, finer: list[int]) -> None:
    """Take the `finer` columns as what lies beyond `main`, if that holds whole numbers."""
    whole = match.numbers(main)
    if not finer or np.isnan(whole).all() or np.nanmax(whole % 1) > 0:
        return
    sizes = [_metres(match, at) for at in (main, *finer)]
    if not all(sizes) or len(set(sizes)) < len(sizes):
        texts = [match.headings[at].text for at in (main, *finer)]
        match.conflict = (
            f"{listed(texts)} may be parts of one position. If so, give each its own unit, as in "
            '"Milepost" and "Offset (ft)". If not, '
            f"{match.options.naming(position=texts[0], offset='')}."
        )
        return
    beyond = match.numbers(finer[0]) * sizes[1] / sizes[0]
    if np.nanmax(whole) > 0 and not (np.abs(beyond - whole) > 1).any() and (beyond >= 1).any():
        match.places["position"] = finer[:1]  # the whole position again, in the finer unit
    else:
        match.places["position"], match.places["offset"] = [main], finer


def choose_position(match: Match) -> None:
    """Keep the surest position, with any metres, chains, yards or feet beyond it, or its end."""
    places, offsets = match.places.get("position", []), match.places.pop("offset", [])
    if not places and "position" not in match.options.columns:
        places = _bare_units(match, offsets)
    surest = match.best(places)
    match.keep("position", surest)
    for at in surest:
        _question_names(match, at)
    starts = any(match.headings[at].every_word & FROM for at in surest)
    if not starts and match.rank("position_to") != CHOSEN:
        match.keep("position_to", [])

    coarse = match.best([at for at in places if _metres(match, at) >= METRES["km"]])
    coarse = coarse or [at for at in surest if not _metres(match, at)]
    if len(coarse) == 1 and match.options.columns.get("offset") != "":
        size = _metres(match, coarse[0])
        smaller = [at for at in places if size and 0 < _metres(match, at) < METRES["km"]]
        lengths = [
            at
            for at in offsets
            if at not in places and (_metres(match, at) or (size and not match.headings[at].unit))
        ]
        _pair(match, coarse[0], [at for at in smaller + lengths if match.is_numeric(at)])
