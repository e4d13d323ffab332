"""Which rail a row is about: its section or block, and the site that two rails share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railmaint._errors import quoted, row_error
from railmaint.files._cells import Column
from railmaint.files._headings import Heading
from railmaint.files._kinds import RAILS, READINGS
from railmaint.files._notes import Notes, listed
from railmaint.files._text import words_of
from railmaint.files.layouts._tidy import Tidy
from railmaint.files.values._words import as_categories, doubt_alike, joined, parse_labels

_RAIL_HEADINGS = ("rail", "side", "railside", "railposition", "whichrail", "leg", "ریل")
_TRACK_HEADINGS = ("track", "line", "خط")
_MOST_RAILS = 3  # two at a place, and one mistyped name
_SIDES = frozenset({*RAILS, "up", "down", "dn", "main", "fast", "slow", *"1234nsewabh"})
_SIDES |= {"leg", "cess", "six", "foot", "6ft", "field"}


@dataclass(frozen=True, eq=False)
class _Label:
    """One of the columns that may name a rail. `role` is its name in the tidy table."""

    role: str
    heading: Heading
    values: pd.Categorical

    @property
    def words(self) -> set[str]:
        some = self.values.categories[:20]
        return {word for label in some for word in words_of(label) if word != "rail"}

    @property
    def is_rail(self) -> bool:
        """Whether it tells the two rails of a track apart."""
        known = _SIDES if self.heading.name in _RAIL_HEADINGS else RAILS.keys()
        return bool(self.words) and self.words <= known

    @property
    def is_place(self) -> bool:
        """Whether it names a curve or another stretch, as "Site" and "Curve no" do."""
        return self.role == "site" or self.heading.name.startswith(("curve", "section", "قوس"))

    @property
    def is_rail_or_track(self) -> bool:
        """Whether both its heading and its values are those of a rail or a track."""
        name = self.heading.name
        return (name in _RAIL_HEADINGS or name.startswith(_TRACK_HEADINGS)) and self.words <= _SIDES


def _label(role: str, column: Column, notes: Notes) -> _Label:
    """A column's labels. High and HIGH are one rail, and so are L and Left."""
    label = _Label(role, column.heading, parse_labels(column))
    names = list(label.values.categories)
    if not label.is_rail or column.heading.name == "section":
        names = []
    rails = [[RAILS.get(word, word) for word in words_of(name) if word != "rail"] for name in names]
    usual = [names[rails.index(rail)] for rail in rails]
    if usual == names:
        doubt_alike(label.values, column, notes)
        return label
    changes = [
        f"{quoted(name)} as {quoted(taken)}"
        for name, taken in zip(names, usual, strict=True)
        if name != taken
    ]
    notes.append(f"Under {column.title}, took {', '.join(changes)}.")
    return replace(label, values=as_categories([*usual, ""], label.values.codes))


def _labels(tidy: Tidy, notes: Notes, *roles: str) -> list[_Label]:
    return [_label(role, column, notes) for role in roles for column in tidy.every(role)]


def _codes(labels: Sequence[_Label], rows: int) -> np.ndarray:
    return joined([label.values for label in labels]).codes if labels else np.zeros(rows, np.int8)


def _varies(label: _Label, within: np.ndarray) -> bool:
    """Whether the label has more than one value in any group of rows."""
    filled = label.values.codes >= 0
    codes, groups = label.values.codes[filled], within[filled].astype(np.int64) + 1
    one_of_each = np.zeros(groups.max(initial=0) + 1, codes.dtype)
    one_of_each[groups] = codes
    return bool((one_of_each[groups] != codes).any())


def _meet(rows: pd.DataFrame, along: str, groups: list[str], *, points: bool = True) -> bool:
    """Whether, in any group, the ranges that two labels cover meet. `points` count as ranges."""
    spans = rows.groupby([*groups, "label"])[along].agg(["min", "max"])
    spans = spans[points | (spans["min"] < spans["max"])].reset_index().sort_values("min")
    spans["reach"] = spans.groupby(groups)["max"].cummax()
    return bool((spans["min"] <= spans.groupby(groups)["reach"].shift()).any())


def _divides(label: _Label, parts: list[_Label], table: pd.DataFrame, name: str) -> bool:
    """Whether a name made of `parts` would cover two rails, which the label tells apart.

    Its heading or its words may say so. Otherwise two of its values must meet at one time and
    place, since a label that only changes between surveys may be a depot or a new rail's number.
    """
    within = _codes(parts, len(table))
    if not _varies(label, within):
        return False
    if label.role == "rail" or not table.columns.isin(READINGS).any():
        return True
    if label.is_place and all(part.is_rail for part in parts):
        return True
    if name == "section" and (label.is_rail_or_track or (label.role == "source" and label.is_rail)):
        return True
    time = next(table[time] for time in ("date", "year", "mgt") if time in table)
    rows = pd.DataFrame({"within": within, "time": time.array, "label": label.values.codes})
    rows["place"] = table["position"].array if "position" in table else 0
    rows = rows[rows["label"] >= 0]
    if name == "section" and label.role == "track" and label.words <= _SIDES:
        rows = rows.assign(place=0)  # Up and Down on one day are two, wherever they lie
    if label.role == "source" and not parts:
        # Names are rails if they share a day, or their surveys alternate. So "wear 2020" and
        # "wear 2021 final" are one rail, and C12 and C14 of each year are two.
        same_day = _meet(rows.assign(place=0), "place", ["time"])
        return same_day or _meet(rows, "time", ["within"], points=False)
    return _meet(rows, "place", ["within", "time"])


def _naming_parts(
    own: list[_Label], others: list[_Label], table: pd.DataFrame, name: str, notes: Notes
) -> list[_Label]:
    """The labels that together name a rail: its `own`, and those others that are needed."""
    parts = list(own)
    for label in (label for label in others if len(label.values.categories) > 1):
        names = listed(label.values.categories, 4)
        if _divides(label, parts, table, name):
            wider = (label.is_place or label.role == "source") and not label.is_rail
            parts.insert(0 if wider else len(parts), label)
            if label.role == "source":
                notes.append(f"Took the names {names} to tell the {name}s apart.")
        elif label.role == "source" and not parts:
            notes.append(
                f"Read the surveys as one rail, though their names differ ({names}). If they are "
                "different rails, add a section column."
            )
    return parts


def _names_rails(label: _Label, parts: list[_Label]) -> bool:
    """Whether a column headed Rail or Leg tells the rails of a place apart, by any names.

    Where a place has many of them, they are the numbers of the rails along a line.
    """
    others = [part for part in parts if part is not label]
    if label.heading.name not in _RAIL_HEADINGS or not others:
        return False
    rails = pd.Series(label.values.codes).groupby(_codes(others, len(label.values))).nunique()
    return bool(rails.median() <= _MOST_RAILS)


def _site_labels(parts: list[_Label], others: list[_Label]) -> list[_Label]:
    """The labels that the two rails of a curve share."""
    within = _codes(parts, len(parts[0].values))
    if sites := [label for label in others if label.role == "site" and not _varies(label, within)]:
        return sites
    places = [label for label in parts if not (label.is_rail or _names_rails(label, parts))]
    if any(label not in places and len(label.values.categories) > 1 for label in parts):
        return places
    both = any(label.is_rail and len(label.values.categories) > 1 for label in others)
    return [label for label in others if both and label.is_place and not _varies(label, within)]


def _sites(shared: list[_Label], section: pd.Categorical) -> pd.Categorical:
    """Each row's site. Where that is blank, the section is a site of its own."""
    site = joined([label.values for label in shared])
    own = np.where(section.codes < 0, -1, section.codes + np.int32(len(site.categories)))
    names = [*site.categories, *section.categories, ""]
    return as_categories(names, np.where(site.codes < 0, own, site.codes))


def name_rails(table: pd.DataFrame, tidy: Tidy, name: str, notes: Notes) -> None:
    """Add the column `name` (section or block), and `site` where two rails share one.

    Its own headings always name it. Other labels, such as Rail, Track or a file's name, are joined
    to those only if one name would otherwise cover two rails.
    """
    own = _labels(tidy, notes, name)
    others = _labels(tidy, notes, "site", "track", "source", "rail")
    parts = _naming_parts(own, others, table, name, notes)
    shared = _site_labels(parts, others) if parts and name == "section" else []
    notes.unused |= {label.heading.text: "" for label in others if label not in parts + shared}
    if not parts:
        return
    rails = [label for label in parts if label.is_rail]
    places = [label for label in parts if not label.is_rail and len(label.values.categories)]
    if rails and (unplaced := _codes(places, len(table)) < 0).any():
        # A rail called only "High" could belong to any of the curves.
        blank = quoted(places[0].heading.text)
        raise row_error(table.index[unplaced], f"{blank} is blank. Fill it in.")
    table[name] = joined([label.values for label in parts])
    if shared:
        table["site"] = _sites(shared, table[name].array)
    elif name == "section" and any(len(label.values.categories) > 1 for label in rails):
        table["site"] = as_categories(["all"], np.zeros(len(table), np.int8))
