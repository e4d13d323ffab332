"""The works log and the register's laying dates, as each section's works."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from railmaint._errors import did_you_mean, quoted
from railmaint._inputs import Table
from railmaint.wear.assessment._names import Name, Rails
from railmaint.wear.assessment._register import filled
from railmaint.wear.assessment._section import Section
from railmaint.wear.assessment._words import Caution, Found, Units, day
from railmaint.wear.faults._works import (
    FITTED,
    GROUND,
    MILLED,
    REMOVED,
    RENEWED,
    TRANSPOSED,
    TURNED,
    WORKS,
    Work,
)

KIND = "works log"
# The whole entry must fit, so that "sleepers renewed" is not taken for new rail.
_LUBRICATOR = r"(lubricat\w+|greaser|lube)"
_FITTING = r"(fit\w*|install\w*|commission\w*|added|new|on)"
_REMOVAL = r"(remov\w+|decommission\w*|off)"
_SPELLINGS = {
    RENEWED: r"renew\w*|replace\w*|re ?rail\w*|re ?la(id|y\w*)|laid|new|changed?|تعویض",
    TRANSPOSED: r"transpos\w+|swap\w*",
    TURNED: r"turn\w*( round| end for end)?",
    GROUND: r"(preventive |corrective )?(ground|grind\w*)|re ?profil\w+|سنگ ?زنی",
    MILLED: r"mill\w*",
    FITTED: rf"{_LUBRICATOR} {_FITTING}|{_FITTING} {_LUBRICATOR}",
    REMOVED: rf"{_LUBRICATOR} {_REMOVAL}|{_REMOVAL} {_LUBRICATOR}",
}
_FILLERS = ("rail", "rails", "the", "of", "a", "flange", "ریل")
# A laying date this near a logged renewal is that renewal. A year alone stands for its first day.
_SAME_RENEWAL = np.timedelta64(366, "D")


def work_named(text: str) -> str:
    """The one of `WORKS` that an entry in a log means, or nothing."""
    words = re.findall(r"[^\W_]+", text.casefold())
    entry = " ".join(
        word for at, word in enumerate(words) if word not in _FILLERS or words[:at] == ["re"]
    )
    return next((kind for kind, pattern in _SPELLINGS.items() if re.fullmatch(pattern, entry)), "")


def add_works(sections: dict[str, Section], log: Table, units: Units) -> Iterator[Caution]:
    """Give each section its works, and name each row that cannot be used."""
    table = log.checked(["date", "work"], dates=["date"])
    rails = Rails((name, section.site) for name, section in sections.items())
    along, deep = units.per_position_unit(log.position_unit), units.per_wear_unit(log.wear_unit)
    for label, cells in table.iterrows():
        row, source = filled(cells), f"row {label} of {log.name}"
        place, rail = (str(row.get(name, "")) for name in ("section", "rail"))
        found, kind = rails.named(Name.of(place, rail)), work_named(str(row["work"]))
        fault = ""
        if not found:
            fault = f"{quoted(f'{place} {rail}'.strip())} matches no rail."
            fault += did_you_mean(place, set(rails.site.values()) - {place}, cutoff=0.75)
        elif not kind:
            fault = f"{quoted(row['work'])} is none of: {', '.join(WORKS)}."
        elif row["date"] > pd.Timestamp.now():
            fault = f"{day(row['date'])} is yet to come."
        if fault:
            yield Caution("", "", KIND, f"{source[0].upper()}{source[1:]} was not used: {fault}")
            continue
        ends = [row.get("position", -np.inf), row.get("position_to", np.inf)]
        start, end = sorted(round(along * end, 7) for end in ends)
        date, depth = row["date"].to_datetime64(), deep * float(row.get("depth", np.nan))
        for name in found:
            sections[name].works.append(Work(kind, date, source, start, end, depth))


def add_laying(section: Section) -> None:
    """Put the works in order of date, with the register's laying as one more renewal."""
    if "installed" in section.facts:
        laid = section.facts["installed"].to_datetime64()
        logged = (work.date for work in section.works if work.kind == RENEWED)
        if not any(abs(date - laid) < _SAME_RENEWAL for date in logged):
            section.works.append(Work(RENEWED, laid, section.laying_source))
    section.works.sort(key=lambda work: work.date)


def check_works(section: Section) -> Found:
    """The works that the surveys cannot place, or that the readings contradict."""
    if not (section.works and section.surveys and section.aligned):
        return
    if np.isnat(section.surveys.dates[0]):
        yield KIND, f"The surveys have no dates, so {section.works[0].source} cannot be used."
        return
    position = next(iter(section.aligned.surfaces.values())).position
    for work in section.works:
        if not work.covers(position).any():
            text = f"The stretch in {work.source}, {work.start:.7g} to {work.end:.7g}, has no "
            yield KIND, f"{text}readings of this rail, so it was not used. Check its unit."
    for work, shown in section.contradicted():
        text = f"By {work.source} the work on {day(work.date)} was: {work.kind}. But {shown}, "
        yield KIND, f"{text}and the forecast follows the readings. Check its date and its rail."
