"""An assessment's finding in words: the first date, and every reason why it may come sooner."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from railmaint._words import counted, first_few
from railmaint.wear._readings import ONLY_MEASURE, ONLY_SECTION
from railmaint.wear.assessment._cautions import KINDS
from railmaint.wear.assessment._words import Units, day, tonnage, wear_of

# A headline spells out this many cautions of each of these kinds, and one of any other kind.
_SPELT_OUT = {
    "over the limit": 3,
    "no forecast": 2,
    "works log": 5,
    "misdated": 3,
    "back-test": 9,
    "assumed": 6,
}


class Style(NamedTuple):
    """Plain text or, given the function that makes a user's text safe in it, Markdown."""

    escape: Callable[[str], str] | None

    def text(self, text: str) -> str:
        return self.escape(text) if self.escape else text

    def strong(self, text: str) -> str:
        return f"**{self.escape(text)}**" if self.escape else text

    def name(self, text: str) -> str:
        return f"*{self.escape(text)}*" if self.escape else text


def opening(sections: pd.DataFrame, assumed: bool, units: Units, style: Style) -> str:
    """Whether any reading is over its limit, and when the first rail is due."""
    sentences = []
    over = sections[sections["over_limit_readings"] > 0]
    if total := int(over["over_limit_readings"].sum()):
        text = f"{counted(total, 'reading')} of the latest survey {'is' if total == 1 else 'are'} "
        where = units.place(over["over_limit_position"].iloc[0])
        where = style.text(f"Go and look at {where}")
        if (name := over["section"].iloc[0]) != ONLY_SECTION:
            where += f" on {style.name(name)}"
        if len(over) > 1:
            where += " first"
        sentences.append(f"{style.strong(text + 'at or over the limit.')} {where}.")
    lives = sections[sections["status"] != "no forecast"]
    if lives.empty:
        return " ".join([*sentences, style.strong("No life can be forecast.")])
    soonest = by_urgency(lives.assign(over_limit_readings=0)).iloc[0]
    measure = soonest["governing_measure"]
    limit = "assumed limit" if assumed else "limit"
    limit += f" of {units.amount(soonest['limit'], measure)}"
    if measure != ONLY_MEASURE:
        limit += f" for {wear_of(measure)}"
    life = _life(soonest, len(sections), limit, style)
    if total and soonest["status"] != "already past":
        life = f"If that check finds nothing, the forecast stands: {life[0].lower()}{life[1:]}"
    return " ".join([*sentences, life])


def by_urgency(sections: pd.DataFrame) -> pd.DataFrame:
    """Sections with a reading over the limit first, and then by status and date."""
    statuses = ["already past", "forecast", "too far to date", "not reached", "no forecast"]
    keys = sections[["first_date", "half_date", "first_mgt", "first_mgt_low"]].assign(
        clear=sections["over_limit_readings"] == 0,
        status=sections["status"].map(statuses.index),
        years=sections["first_mgt"] / sections["annual_mgt"],
    )
    times = ["first_date", "half_date", "years", "first_mgt", "first_mgt_low"]
    order = keys.sort_values(["clear", "status", *times])
    return sections.loc[order.index].reset_index(drop=True)


def _life(row: pd.Series, sections: int, limit: str, style: Style) -> str:
    """One sentence on when the section of `row` reaches `limit`, which is given in words."""
    rail = "The rail" if row["section"] == ONLY_SECTION else f"Section {style.name(row['section'])}"
    if sections > 1:
        rail += f", the soonest due of {sections:,},"
    dated = pd.notna(row["last_survey"])
    if row["status"] == "already past":
        when = day(row["last_survey"]) if dated else f"at {tonnage(row['last_mgt'])} MGT"
        return f"{rail} {style.strong(f'was already past the {limit}')} at its last survey, {when}."
    if row["status"] == "not reached":
        text = f"The {style.text(limit)} is {style.strong('not reached')}: "
        text += "wear shows no clear growth."
        if pd.notna(row["first_date_low"]):
            return f"{text} Yet its 90 % interval begins on {day(row['first_date_low'])}."
        if not dated and np.isfinite(row["first_mgt_low"]):
            return f"{text} Yet its 90 % interval begins {tonnage(row['first_mgt_low'])} MGT ahead."
        return text
    text = f"{rail} first reaches the {style.text(limit)} "
    if pd.notna(row["first_date"]):
        text += f"on {style.strong(day(row['first_date']))}"
        return f"{text}{_interval(row['first_date_low'], row['first_date_high'], day, 'later')}."
    text += "after " + style.strong(f"{tonnage(row['first_mgt'])} MGT more")
    if row["status"] == "too far to date":
        pace = f"At {row['annual_mgt']:.3g} MGT a year"
        return f"{text}. {pace} that is over 200 years, so no date is given."
    high = row["first_mgt_high"] if np.isfinite(row["first_mgt_high"]) else np.nan
    text += _interval(row["first_mgt_low"], high, tonnage, "more")
    return f"{text}. The surveys have no dates, so lives are in MGT."


def _interval(low: object, high: object, show: Callable[..., str], beyond: str) -> str:
    if pd.isna(low) or low == high:
        return ""
    end = f"or {beyond}" if pd.isna(high) else f"to {show(high)}"
    return f" (90 % interval {show(low)} {end})"


def summarise(cautions: pd.DataFrame, style: Style) -> list[str]:
    """A few sentences for each kind of caution: the most urgent cases, then the other sections."""
    sentences = []
    for kind in KINDS:
        rows = cautions[cautions["kind"] == kind]
        # One measure speaks for its section.
        rows = rows[(rows["section"] == "") | ~rows["section"].duplicated() | (kind == "works log")]
        rows = rows.sort_values("section", key=lambda names: names != "", kind="stable")
        spelt_out = _SPELT_OUT.get(kind, 1)
        for section, measure, _, detail in rows.head(spelt_out).itertuples(index=False):
            names = [] if section in ("", ONLY_SECTION) else [style.name(section)]
            if measure:
                names.append(style.text(wear_of(measure)))
            subject = f" ({', '.join(names)})" if names else ""
            sentences.append(f"{style.strong(kind.capitalize())}{subject}. {style.text(detail)}")
        others = rows["section"][spelt_out:]
        if named := list(dict.fromkeys(filter(None, others))):
            sentences[-1] += f" See also {first_few(map(style.name, named))}."
        if general := (others == "").sum():
            sentences[-1] += f" The table of cautions has {general:,} more."
    return sentences
