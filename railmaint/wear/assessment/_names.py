"""Which surveyed rails a row of the register or of the works log is about."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

_RAILS = {"high": "high hi h outer outside", "low": "low lo inner inside"}
_RAILS |= {"left": "left lh lhs", "right": "right rh rhs", "": "both all"}
_RAIL_OF = {word: rail for rail, words in _RAILS.items() for word in words.split()}
_FILLERS = ("rail", "rails", "leg")
_PAIRS = ({"high", "low"}, {"left", "right"})


class Name(NamedTuple):
    """A name taken apart: the labels of its `place`, and its `rail`, which is empty for both."""

    place: tuple[str, ...]
    rail: str

    @classmethod
    def of(cls, section: str, rail: str = "") -> "Name":
        """ "Curve 12 / High", "curve12 high rail" and "Curve 12" with the rail "H" all agree."""
        place, rails = [], [_rail(_words(rail))] if rail.strip() else []
        for label in section.split(" / "):
            words = _words(label)
            if words and words[-1] in _RAIL_OF.keys() - {"h", "all"}:
                rails.append(_RAIL_OF[words.pop()])
            place.append(re.sub(r"(?<=[^\W\d]) (?=\d)", "", " ".join(words)))
        return cls(tuple(filter(None, place)), next(iter(rails), ""))


def _words(text: str) -> list[str]:
    return [word for word in re.findall(r"[^\W_]+", text.casefold()) if word not in _FILLERS]


def _unpadded(label: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", label)


def _rail(words: list[str]) -> str:
    """The rail that a cell names. "High and low" is both, and an unknown name stays as it is."""
    rails = {_RAIL_OF.get(word, word) for word in words} - {"and"}
    return "" if rails in _PAIRS else " ".join(sorted(rails))


class Rails:
    """The surveyed rails, each with its site, to be looked up by a place and a rail."""

    def __init__(self, sites: Iterable[tuple[str, str]]) -> None:
        self.site = dict(sites)
        self._names = {section: Name.of(section) for section in self.site}
        self._by_label = defaultdict(list)
        for section, name in self._names.items():
            for label in {*name.place, *Name.of(self.site[section]).place}:
                self._by_label[label].append(section)
        self._padded = defaultdict(list)
        for label in self._by_label:
            self._padded[_unpadded(label)].append(label)

    def named(self, name: Name) -> list[str]:
        """The sections at that place, and of that rail if one is named."""
        sections = self._at(tuple(map(self._as_surveyed, name.place)))
        # Surveys that do not say which rail they are of may be of either.
        unnamed = len(sections) == 1 and not self.rail(sections[0]) and " / " not in sections[0]
        if unnamed or not name.rail:
            return sections
        # "L" is the left rail or the low one, whichever the surveys have.
        return [
            section
            for section in sections
            if name.rail in (rail := self.rail(section), rail[:1], *self._names[section].place[1:])
            or (rail == "low" and "l" in self._names[section].place)
        ]

    def rail(self, section: str) -> str:
        return self._names[section].rail

    def _as_surveyed(self, label: str) -> str:
        """A spreadsheet drops leading zeros, so C1 is C01 unless the surveys have both."""
        alike = self._padded[_unpadded(label)]
        return alike[0] if len(alike) == 1 else label

    def _at(self, place: tuple[str, ...]) -> list[str]:
        """Names agree as far as the shorter goes. Failing that, one site has all the labels."""
        if not any(name.place for name in self._names.values()) or list(self.site) == ["all"]:
            return list(self.site)
        if not place:
            return list(self.site) if len(set(self.site.values())) == 1 else []
        near = dict.fromkeys(section for label in place for section in self._by_label[label])
        places = {section: self._names[section].place for section in near}
        if found := [s for s, own in places.items() if own[: len(place)] == place[: len(own)]]:
            return found
        if found := [s for s in near if Name.of(self.site[s]).place == place]:
            return found
        found = [s for s, own in places.items() if {*own} >= {*place} or {*own} <= {*place}]
        return found if len({self.site[section] for section in found}) == 1 else []
