"""Which sheets and files make up the table, and what their names and titles add to it."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from railmaint import InputError
from railmaint._errors import quoted
from railmaint.files._notes import Notes, listed
from railmaint.files._options import Options
from railmaint.files.formats._sources import Source
from railmaint.files.layouts._claims import BARE, LOOSE, claims
from railmaint.files.layouts._headers import Header, find_header, likeliest, no_header
from railmaint.files.layouts._headings import split_date
from railmaint.files.layouts._match import Match

_ENDINGS = re.compile(r"(\.[a-z][a-z0-9]{1,6})+$", re.IGNORECASE)
_OTHER_DAY = re.compile(r"print|export|generat|creat|saved|instal|laid|calibrat|next|due|previous")
_SURVEY_DAY = re.compile(r"survey|inspect|measur|record|date|run|تاریخ")


@dataclass(frozen=True)
class Part:
    """A sheet or file with a table. `date` is its survey's, if a name or a title gives it.

    `rest` is its name without the date, and `stated` the columns that the lines above the header
    give a value, as "MGT: 140" does.
    """

    source: Source
    header: Header
    date: str
    rest: str
    stated: dict[str, dict[str, str]]

    @property
    def is_blank(self) -> bool:
        """Whether it has nothing below its header, as a form that is not yet filled in."""
        return not any(cell.strip() for row in self.header.match.below for cell in row)

    @property
    def needs_date(self) -> bool:
        match = self.header.match
        dated = match.by_survey or match.places.keys() & {"date", "year"}
        return match.layout.needs("year") and not dated


def _from_name(source: Source, top_name: str) -> tuple[str, str]:
    """The date in the nearest of a sheet's, file's and folder's names; the rest of those names."""
    path = PurePosixPath(_ENDINGS.sub("", source.file)).parts
    found = [split_date(name) for name in (*path, source.sheet)]
    dates = [date for date, _ in reversed(found) if date]
    rest = " ".join(word for _, rest in found for word in re.findall(r"[^\W_]+", rest))
    return next(iter(dates), split_date(_ENDINGS.sub("", top_name))[0] * (not source.file)), rest


def _from_titles(above: list[list[str]]) -> list[str]:
    """The dates above a header that may be the survey's. Those that are called so come alone."""
    found = []
    for row in above:
        label = ""
        for cell in row:
            date, rest = split_date(cell)
            if _SURVEY_DAY.search(label) and re.fullmatch(r"[34]\d{4}", cell):
                date, rest = cell, ""  # a spreadsheet's count of days
            label += f" {rest.lower()}"
            if date and not _OTHER_DAY.search(label):
                found.append((bool(_SURVEY_DAY.search(label)), not date.isdigit(), date))
            label = "" if date else label
    # A bare number such as 2020 is a year only if the line says so.
    found = [each for each in found if each[0] or each[1] or len(each[2]) == 8]
    return list(dict.fromkeys(each[2] for each in found if each[:2] == max(found)[:2]))


def _survey_date(named: str, titled: list[str]) -> str:
    """The date from the name and the titles together, which must not contradict each other."""
    if len(titled) != 1:
        if titled and not named:
            raise InputError(
                f"the lines above the header have the dates {listed(titled)}. Keep one."
            )
        return named
    name, title = (sorted(map(int, re.findall(r"\d+", date))) for date in (named, titled[0]))
    comparable = len(name) == len(title) == 3 or (len(name) == 1 and 999 < name[0] < 9999)
    if comparable and 999 < max(title) < 9999 and max(name) > 999 and not set(name) <= set(title):
        raise InputError(
            f"its name has the date {quoted(named)}, and a line above its header "
            f"{quoted(titled[0])}. Correct one of them."
        )
    return max(titled[0], named, key=lambda date: min(len(date), 8))


def _stated(header: Header) -> dict[str, dict[str, str]]:
    """The tonnage and labels that stand above a header, by column and by their own heading."""
    found: dict[str, dict[str, str]] = {}
    for row in header.above:
        cells = [part.strip() for cell in row for part in re.split("[:=]", cell) if part.strip()]
        for label, value in zip(cells[::2], cells[1::2], strict=False):
            for claim in claims(header.match.layout, label)[:1]:
                wanted = claim.name == "section" or (claim.name == "mgt" and claim.rank < LOOSE)
                if wanted and not claim.doubt and claim.name not in header.match.options.columns:
                    found.setdefault(claim.name, {})[label] = value
    return found


def _part(source: Source, top_name: str, options: Options) -> Part | None:
    header = find_header(source.splittings, options)
    date, rest = _from_name(source, top_name)
    if options.kind in ("failures", "costs"):
        return Part(source, header, date, rest, {}) if header else None
    header = header or find_header(source.splittings, options, dated=True)
    if header is None:
        return None
    part = Part(source, header, date, rest, {})
    if part.needs_date:
        return Part(
            source, header, _survey_date(date, _from_titles(header.above)), rest, _stated(header)
        )
    return part


def _one_survey_each(parts: list[Part]) -> bool:
    """Whether sheets are surveys of their own: by their names, titles or a column of one date."""
    days = []
    for part in parts:
        match = part.header.match
        dates = match.places.get("date") or match.places.get("year") or match.places.get("mgt")
        days.append(set(match.sample(dates[0])) if dates and match.readings else set())
    by_column = all(len(each) == 1 for each in days) and len(set().union(*days)) == len(days)
    return by_column or all(part.date for part in parts)


def _sheets_to_read(parts: list[Part], options: Options) -> list[Part]:
    """The sheets of one workbook that hold the table. A tidy sheet wins over views of it."""
    parts = [part for part in parts if not part.is_blank] or parts[:1]
    if len(parts) < 2 or _one_survey_each(parts):
        return parts

    def is_tidy(part: Part) -> bool:
        match = part.header.match
        return not (part.needs_date or match.by_survey or match.layout.derived)

    kept = [part for part in parts if is_tidy(part)] or parts
    if len(kept) < 2 or _one_survey_each(kept):
        return kept
    if any(part.date and part.needs_date for part in kept):
        return kept  # the sheet without a date is named later
    if all(part.header.match.by_survey for part in kept) and "wear" in kept[0].header.match.places:
        return kept  # a sheet for each rail, with a column for each survey
    fix = "Keep one of them." if options.kind == "costs" else "Set sheet to one."
    sheets = listed(part.source.sheet for part in kept)
    raise InputError(f"the sheets {sheets} each hold a {options.kind} table. {fix}")


def _may_be_a_survey(source: Source, options: Options) -> bool:
    """Whether a file or sheet without a header looks too much like data to be passed over."""
    header = likeliest(source.splittings, options)
    if header is None:
        return False
    match = header.match
    named = sum(match.rank(name) < BARE for name in match.places)
    table = len(match.headings) > 1 and any(map(match.is_numeric, range(len(match.headings))))
    return table and (bool(_from_name(source, "")[0]) or (named > 1 and not source.sheet))


def _refuse_unread_dates(match: Match) -> None:
    """Surveys go by tonnage alone only if no column that is left out seems to date them."""
    for at, heading in enumerate(match.headings):
        dates = {split_date(cell)[0] for cell in match.sample(at)[:20]}
        dated = dates and not any(re.fullmatch(r"\d{0,4}", date) for date in dates)
        if dated and at not in match.used and "date" not in match.options.columns:
            naming = match.options.naming
            raise InputError(
                f"found no column for date. If {quoted(heading.text)} dates the surveys, "
                f"{naming(date=heading.text)}. To go by tonnage alone, {naming(date='')}."
            )


def _require_dates(parts: list[Part], several: bool, options: Options, notes: Notes) -> None:
    """Every survey needs a date, unless all go by tonnage."""
    undated = [part for part in parts if part.needs_date and not part.date]
    by_tonnage = len(undated) == len(parts) and all(
        "mgt" in part.header.match.places or "mgt" in part.stated for part in parts
    )
    for part in undated:
        if not by_tonnage:
            message = (
                f"{no_header(part.source.splittings, options)} The date of a single survey may "
                "also stand in the name of its file or sheet, or above the header."
            )
            raise notes.explain(InputError(message), part.source.name if several else "")
        _refuse_unread_dates(part.header.match)


def _pass_over(source: Source, parts: list[Part], options: Options, notes: Notes) -> None:
    """Say that a file or sheet is not read; or stop, if it looks like a survey with a fault."""
    first = parts[0]
    beside_whole_table = (
        len(parts) == 1 and source.file == first.source.file and not first.needs_date
    )
    faulty = not beside_whole_table and _may_be_a_survey(source, options)
    if faulty and not find_header(source.splittings, options, dated=True):
        raise notes.explain(no_header(source.splittings, options), source.name)
    if any(cell for sheet in source.splittings for row in sheet.head for cell in row):
        notes.left_out.append((source.name, f"not the {options.kind} table"))
        if not beside_whole_table:
            notes.append(f"Skipped {source.name}: it is not a {options.kind} table.")


def find_parts(sources: list[Source], top_name: str, options: Options, notes: Notes) -> list[Part]:
    """The files and sheets that hold a table of the kind asked for, each with its header."""
    several = len(sources) > 1
    by_file: dict[str, list[Part]] = {}
    for source in sources:
        try:
            if part := _part(source, top_name, options):
                by_file.setdefault(source.file, []).append(part)
        except InputError as error:
            raise notes.explain(error, source.name if several else "") from None
    parts = [part for sheets in by_file.values() for part in _sheets_to_read(sheets, options)]
    if not parts:
        raise no_header([sheet for source in sources for sheet in source.splittings], options)
    if len(parts) == 1 and "mgt" in parts[0].header.match.places:
        # The date in the name of a file of several surveys is that of its export.
        parts = [Part(parts[0].source, parts[0].header, "", "", {})]
    _require_dates(parts, several, options, notes)

    read = {id(part.source) for part in parts}
    for source in sources:
        if id(source) not in read:
            _pass_over(source, parts, options, notes)
    if len(parts) > 1:
        notes.append(f"Read together: {listed(part.source.name for part in parts)}.")
    elif several and parts[0].source.sheet:
        sheet = quoted(parts[0].source.sheet)
        notes.append(f"Read the sheet {sheet}; no other has the columns needed.")
    return parts
