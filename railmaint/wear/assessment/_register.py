"""What the register says of each rail, and the limits that the tables give it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from railmaint._errors import did_you_mean
from railmaint._inputs import Table
from railmaint._words import first_few
from railmaint.wear._readings import COMBINED, HEAD, ONLY_MEASURE, ONLY_SECTION, SIDE, measure_name
from railmaint.wear.assessment._names import Name, Rails
from railmaint.wear.assessment._section import Section
from railmaint.wear.assessment._words import Caution, Units

FACTS = ["length_km", "radius_m", "track_class", "steel", "lubricated", "annual_mgt", "installed"]
FACTS += ["cant_mm", "speed_kmh"]
LIMIT_COLUMNS = {f"{name}_limit": name for name in (HEAD, SIDE, COMBINED)} | {"limit": ONLY_MEASURE}
_KIND = "register"


def add_register(sections: dict[str, Section], register: Table, units: Units) -> Iterator[Caution]:
    """Give each section its facts, and add a section for each rail that has no readings."""
    table = register.checked(
        ["section"], numbers=[*LIMIT_COLUMNS, "length_km", "annual_mgt"], dates=["installed"]
    )
    rails = Rails((name, section.site) for name, section in sections.items())
    rows = [(label, filled(row)) for label, row in table.iterrows()]
    names = [Name.of(str(row["section"]), str(row.get("rail", ""))) for _, row in rows]
    told: dict[tuple[str, Name], Any] = {}
    # A row for one rail comes after a row for its whole curve, and so wins.
    for at in sorted(range(len(rows)), key=lambda at: (bool(names[at].rail), len(names[at].place))):
        (label, row), name = rows[at], names[at]
        source = f"row {label} of {register.name}"
        found = rails.named(name) or _add_unread(sections, rails, row, name, source)
        for section in map(sections.__getitem__, found):
            alike = section.name, Name(("",) * len(name.place), name.rail)
            if told.setdefault(alike, label) != label:
                text = f"Rows {told[alike]} and {label} of {register.name} both name this rail, "
                yield Caution(section.name, "", _KIND, f"{text}and the first was used. Keep one.")
                continue
            section.facts |= {key: row[key] for key in FACTS if key in row}
            section.limits |= limits_in(row, units.per_wear_unit(register.wear_unit))
            if "installed" in row:
                section.laying_source = source
    listed = {section for section, _ in told}
    if missing := [name for name in sections if name not in listed]:
        yield Caution("", "", _KIND, f"{register.title} has no row for {first_few(missing)}.")


def _add_unread(
    sections: dict[str, Section], rails: Rails, row: dict[str, Any], name: Name, source: str
) -> list[str]:
    """Sections for a row that names no surveyed rail: one for each rail that others have."""
    site = str(row["section"])
    usual = sorted({rails.rail(section) for section in rails.site} - {""})
    if "rail" in row and name.rail:
        titles = [f"{site} / {row['rail']}"]
    else:
        titles = [f"{site} / {rail}" for rail in usual if len(usual) == 2 and not name.rail]
    hint = did_you_mean(site, set(rails.site.values()) - {site}, cutoff=0.75)
    for title in (titles := titles or [site]):
        problem = f"It is in {source}, but has no readings.{hint}"
        sections.setdefault(title, Section(title, site, problem=problem))
    return titles


def filled(row: pd.Series) -> dict[str, Any]:
    return {str(name): value for name, value in row.items() if pd.notna(value) and value != ""}


def limits_in(row: dict[str, Any], scale: float = 1.0) -> dict[str, float]:
    """Each measure's limit in a row. That of "wear" serves any measure that has none."""
    limits = {name: scale * row[column] for column, name in LIMIT_COLUMNS.items() if column in row}
    if "measure" in row and "limit" in row:
        limits[measure_name(row["measure"])] = limits.pop(ONLY_MEASURE)
    return limits


def add_beside(sections: dict[str, Section], surveys: pd.DataFrame) -> None:
    """Limits and lengths in columns of the surveys. A rail takes its lowest and its longest."""
    picks = dict.fromkeys(LIMIT_COLUMNS, "min") | {"length_km": "max"}
    if not (picks := {name: how for name, how in picks.items() if name in surveys}):
        return
    table = Table(surveys, "the surveys").checked([], numbers=list(picks))
    table = table if "section" in table else table.assign(section=ONLY_SECTION)
    keys = [name for name in ("section", "measure") if name in table]
    for _, cells in table.groupby(keys, observed=True).agg(picks).reset_index().iterrows():
        row = filled(cells)
        section = sections[str(row["section"])]
        section.limits |= limits_in(row)
        section.facts |= {"length_km": row["length_km"]} if "length_km" in row else {}


def add_class_limits(
    sections: dict[str, Section], limits: Table, units: Units
) -> Iterator[Caution]:
    """Each section's limits by its class. Any other takes a row with no class, or the lowest."""
    by_class: dict[str, dict[str, float]] = {}
    for _, cells in limits.checked([], numbers=list(LIMIT_COLUMNS)).iterrows():
        row = filled(cells)
        own = limits_in(row, units.per_wear_unit(limits.wear_unit))
        by_class.setdefault(_class(row), {}).update(own)
    every_class = by_class.pop("", {})
    lowest = pd.DataFrame(by_class.values()).min().to_dict()
    guessed = []
    for section in sections.values():
        own = every_class | by_class.get(_class(section.facts), {} if every_class else lowest)
        needed = {name: limit for name, limit in own.items() if name not in section.limits}
        if (
            needed
            and not every_class
            and len(by_class) > 1
            and _class(section.facts) not in by_class
        ):
            guessed.append(section.name)
        if ONLY_MEASURE not in section.limits:
            section.limits |= needed
    if guessed:
        text = f"No class in {limits.name} is known for {first_few(guessed)}, so the lowest limits"
        yield Caution("", "", "assumed", f"{text} there are taken: give the class in a register.")


def _class(row: dict[str, Any]) -> str:
    """ "Class A" and "a" are one class, and so are 1 and 1.0."""
    value = row.get("track_class", "")
    text = f"{value:g}" if isinstance(value, float | np.floating) else str(value)
    return text.casefold().strip().removeprefix("class").strip()
