"""Finding the header row, and which column plays which part."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from railmaint import InputError
from railmaint._errors import did_you_mean
from railmaint.files._cells import Column, fold, key, listed, quoted
from railmaint.files._kinds import LAYOUTS, NUMBERS, SYNONYMS, UNITS, Layout
from railmaint.files._options import Options

HEAD_ROWS = 200
"""How far down a file the header may be."""

_CHOSEN, _EXACT, _WITH_UNIT, _SYNONYM, _LOOSE = range(5)
_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")


@dataclass(frozen=True)
class Header:
    """`places` gives the cells, counted from 0, that hold each of the layout's columns."""

    layout: Layout
    row: int
    cells: list[str]
    places: dict[str, list[int]]
    above: list[list[str]]
    notes: list[str]

    @property
    def used(self) -> set[int]:
        return {at for places in self.places.values() for at in places}

    @property
    def loaded(self) -> list[int]:
        """The columns in use, and the first one, where a total or a comment is marked."""
        first = next(at for at, cell in enumerate(self.cells) if cell)
        return sorted({0, first} | self.used)

    @property
    def numeric(self) -> set[int]:
        return {at for name, (at, *_) in self.places.items() if name in NUMBERS}


@dataclass(frozen=True)
class Grid:
    """The cells below a header, whatever the format of the file."""

    header: Header
    columns: dict[int, Column]
    separator: str = ""


def split_unit(heading: str) -> tuple[str, str]:
    """The keys of a heading's name and unit: "Wear (mm)", "wear_mm" and "WearMM" agree."""
    bracket = _BRACKETS.search(fold(heading))
    if bracket:
        unit = key(bracket[1])
        return key(_BRACKETS.sub("", fold(heading))), UNITS.get(unit, "")
    words = re.findall(r"[^\W_]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading)))
    if len(words) > 1 and words[-1] in UNITS:
        return "".join(words[:-1]).removesuffix("in" * (words[-2] == "in")), UNITS[words[-1]]
    return "".join(words), ""


def _headings(row: list[str]) -> list[str]:
    """A row's cells, each on one line with single spaces."""
    return [" ".join(cell.split()) for cell in row]


@cache
def _keys(names: str) -> frozenset[str]:
    return frozenset(key(name) for name in names.split(",")) - {""}


def _rank(layout: Layout, name: str, whole: str, bare: str) -> int | None:
    if whole in _keys(name):
        return _EXACT
    for rank, names in (
        (_WITH_UNIT, name),
        (_SYNONYM, SYNONYMS[name]),
        (_LOOSE, layout.loose_names.get(name, "")),
    ):
        if whole in _keys(names) or bare in _keys(names):
            return rank
    return None


def _named(cells: list[str], name: str, heading: str) -> list[int]:
    """The cells that the `columns` option points to. A section may join several."""
    found = [at for at, cell in enumerate(cells) if cell == heading] or [
        at for at, cell in enumerate(cells) if key(cell) and key(cell) == key(heading)
    ]
    if not found and name == "section" and "+" in heading:
        parts = [_named(cells, name, part.strip())[:1] for part in heading.split("+")]
        return [part[0] for part in parts] if all(parts) else []
    return found or [
        at for at, cell in enumerate(cells) if key(heading) and split_unit(cell)[0] == key(heading)
    ]


@dataclass(frozen=True)
class _Match:
    """For each column of a layout that a row names: the best rank, and the cells that have it."""

    layout: Layout
    found: dict[str, tuple[int, list[int]]]
    missing: list[str]

    @property
    def vagueness(self) -> int:
        """That of the least certain of the required columns."""
        return max(
            min(self.found[name][0] for name in group if name in self.found)
            for group in self.layout.required
        )


def _match(layout: Layout, cells: list[str], options: Options) -> _Match:
    asked = {name: heading for name, heading in options.columns.items() if heading}
    chosen = {name: _named(cells, name, heading) for name, heading in asked.items()}
    found = {name: (_CHOSEN, places) for name, places in chosen.items() if places}
    taken = {at for places in chosen.values() for at in places}
    free = [name for name in layout.columns if name not in options.columns]
    for at, cell in enumerate(cells):
        if at in taken or not cell or len(cell) > 100 or cell[0].isdigit():
            continue
        whole, bare = key(cell), split_unit(cell)[0]
        ranks = [(_rank(layout, name, whole, bare), name) for name in free]
        ranked = [(rank, name) for rank, name in ranks if rank is not None]
        if ranked:
            rank, name = min(ranked)
            if name not in found or rank < found[name][0]:
                found[name] = (rank, [at])
            elif rank == found[name][0]:
                found[name][1].append(at)
    missing = [name for name in asked if name not in found]
    missing += [group[0] for group in layout.required if not found.keys() & set(group)]
    return _Match(layout, found, list(dict.fromkeys(missing)))


def _matches(cells: list[str], options: Options) -> list[_Match]:
    asked = {name for name, heading in options.columns.items() if heading}
    layouts = [layout for layout in LAYOUTS[options.kind] if asked <= set(layout.columns)]
    return [_match(layout, cells, options) for layout in layouts]


def _choose(complete: list[_Match], below: Sequence[list[str]]) -> _Match:
    """The layout that a header fits best. Only failure files have more than one."""
    named = {match.layout.name: match for match in complete}
    if "histories" in named and "lifetimes" in named:
        histories, lifetimes = named["histories"], named["lifetimes"]
        at = histories.found["segment"][1][0]
        segments = [row[at] for row in below if len(row) > at and row[at]]
        same_column = histories.found["event"][1] == lifetimes.found["failed"][1]
        several_events = same_column and len(set(segments)) < len(segments)
        clearer = histories.found["event"][0] <= lifetimes.found["failed"][0]
        clearer &= histories.vagueness < _LOOSE
        del named["lifetimes" if clearer or several_events else "histories"]
    best, *others = sorted(named.values(), key=lambda match: match.vagueness)
    if others and others[0].vagueness == best.vagueness:
        first, second = best.layout, others[0].layout
        raise InputError(
            f"it has the columns of both {first.name} and {second.name}. Leave one set out with "
            f'columns, as in {{"{second.columns[0]}": ""}}.'
        )
    return best


def _header(match: _Match, head: Sequence[list[str]], at: int, options: Options) -> Header:
    cells, found = _headings(head[at]), dict(match.found)
    for first, second in (("year", "date"), ("state", "index")):
        if first in found and second in found:
            if found[first][0] != found[second][0]:
                del found[max(first, second, key=lambda name: found[name][0])]
            elif first == "year":
                del found[first]
    renamed = []
    for name, (rank, places) in found.items():
        headings = [cells[place] for place in places]
        if len({key(heading) for heading in headings}) < len(headings):
            raise InputError(f"two columns are headed {quoted(headings[0])}. Rename one of them.")
        if len(places) > 1 and name != "section":
            raise InputError(
                f"{listed(headings)} could each be {name}. Choose with columns, as in "
                f'{{"{name}": "{headings[0]}"}}.'
            )
        if rank >= _SYNONYM or len(places) > 1:
            renamed.append(f"{' + '.join(map(quoted, headings))} as {name}")
    used = {place for _, places in found.values() for place in places}
    unused = [cell for place, cell in enumerate(cells) if cell and place not in used]
    notes = [f"Read {', '.join(renamed)}."] if renamed else []
    if renamed and len(LAYOUTS[options.kind]) > 1:
        notes.append(f"Read the rows as {match.layout.name}.")
    if unused:
        notes.append(f"Columns not used: {listed(unused)}.")
    filled = {place for row in head[at + 1 :] for place, cell in enumerate(row) if cell.strip()}
    if unheaded := [str(place + 1) for place in sorted(filled) if cells[place : place + 1] == [""]]:
        notes.append(f"Columns with values but no heading, not used: {', '.join(unheaded[:12])}.")
    if any(cell.strip() for row in head[:at] for cell in row):
        notes.append(f"The header is in row {at + 1}; the rows above it were skipped.")
    placed = {name: found[name][1] for name in match.layout.columns if name in found}
    return Header(match.layout, at + 1, cells, placed, list(head[:at]), notes)


def find_header(head: Sequence[list[str]], options: Options) -> Header | None:
    """The first of a file's opening rows that names all the columns of a layout."""
    for at, row in enumerate(head):
        cells = _headings(row)
        complete = [match for match in _matches(cells, options) if not match.missing]
        if complete:
            return _header(_choose(complete, head[at + 1 :]), head, at, options)
    return None


def no_header(heads: Sequence[Sequence[list[str]]], options: Options) -> InputError:
    """Say what the likeliest header lacks. `heads` are the readings that were tried."""
    candidates = [
        (match, at, cells)
        for head in heads
        for at, row in enumerate(head)
        if any(cells := _headings(row))
        for match in _matches(cells, options)
    ]
    if not candidates:
        return InputError("it is empty. Export it again.")

    def likelihood(candidate: tuple[_Match, int, list[str]]) -> tuple[int, ...]:
        match, at, cells = candidate
        words = sum(bool(cell) and not re.match(r"\W*\d", cell) for cell in cells)
        return len(match.found), -len(match.missing), words, -at

    match, at, cells = max(candidates, key=likelihood)
    name, headings = match.missing[0], [cell for cell in cells if cell]
    if options.columns.get(name):
        heading = options.columns[name]
        return InputError(
            f"columns gives {quoted(heading)} for {name}, but row {at + 1} has only "
            f"{listed(headings, 30)}.{did_you_mean(heading, headings, quote=True)}"
        )
    wanted = "; or ".join(layout.wanted() for layout in LAYOUTS[options.kind])
    return InputError(
        f"found no column for {' or for '.join(match.missing)}. Row {at + 1} has "
        f"{listed(headings, 30)}. A {options.kind} file needs a header row with {wanted}. "
        f'Add what is missing, or set columns to your heading, as in {{"{name}": "Heading"}}.'
    )
