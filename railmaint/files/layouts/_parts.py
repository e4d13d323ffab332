"""Which sheets and files make up the table, and what their names and titles add to it."""

import re
from dataclasses import dataclass, field, replace
from datetime import timedelta
from pathlib import PurePosixPath

from railmaint._errors import InputError, quoted
from railmaint.files._headings import parse_heading, split_date
from railmaint.files._notes import Notes, listed
from railmaint.files._options import Options
from railmaint.files.formats._parquet import partitions
from railmaint.files.formats._sources import Source
from railmaint.files.layouts._claims import BARE, label_for
from railmaint.files.layouts._companions import COMPANIONS, find_companions
from railmaint.files.layouts._headers import Header, find_header, likeliest, no_header
from railmaint.files.layouts._match import Match

_ENDINGS = re.compile(r"(\.[a-z][a-z0-9]{1,6})+$", re.IGNORECASE)
_OTHER_DAY = re.compile(r"print|export|generat|creat|saved|instal|laid|calibrat|next|due|previous")
_SURVEY_DAY = re.compile(r"survey|inspect|measur|record|date|run|تاریخ")


@dataclass(frozen=True)
class Part:
    """A sheet or file with a table. `date` is its survey's, if a name or a title gives it.

    `rest` is its name without the date. `stated` has a column's name, a heading and a value for
    each line above the header such as "MGT: 140".
    """

    source: Source
    header: Header
    date: str = ""
    rest: str = ""
    stated: list[tuple[str, str, str]] = field(default_factory=list)

    @property
    def match(self) -> Match:
        return self.header.match

    @property
    def needs_date(self) -> bool:
        """Whether it is a survey with no date in its cells or its headings."""
        dated = self.match.is_wide or self.match.holding("date", "year")
        return self.match.layout.has_surveys and not dated


def _from_name(source: Source, top_name: str) -> tuple[str, str]:
    """The date in the nearest of a sheet's, file's and folder's names; the rest of those names."""
    if partitions(source.file) and source.splittings[0].strict:
        return "", ""  # its folders have become columns, and its own name is a serial number
    path = PurePosixPath(_ENDINGS.sub("", source.file)).parts
    found = [split_date(name) for name in (*path, source.sheet)]
    dates = [date for date, _ in reversed(found) if date]
    rest = " ".join(word for _, rest in found for word in re.findall(r"[^\W_]+", rest))
    if not source.file:
        dates.append(split_date(_ENDINGS.sub("", top_name))[0])
    return next(iter(dates), ""), rest


def _from_titles(header: Header) -> list[str]:
    """The dates above a header that are likeliest to be the survey's."""
    found: dict[tuple[bool, bool], dict[str, None]] = {}
    for row in header.above:
        label = ""
        for cell in row:
            date, rest = split_date(cell)
            if _SURVEY_DAY.search(label) and re.fullmatch(r"[34]\d{4}", cell):
                date, rest = (
                    str(header.sheet.day_zero + timedelta(int(cell))),
                    "",
                )  # a spreadsheet's count of days
            label += f" {rest.lower()}"
            # A bare number such as 2020 is a year only if the line says so.
            labelled, spelt_out = bool(_SURVEY_DAY.search(label)), not date.isdigit()
            if date and (labelled or spelt_out or len(date) == 8) and not _OTHER_DAY.search(label):
                found.setdefault((labelled, spelt_out), {})[date] = None
            label = "" if date else label
    return list(found[max(found)]) if found else []


def _survey_date(named: str, titled: list[str]) -> str:
    """The date from the name and the titles together, which must not contradict each other."""
    if len(titled) > 1 and not named:
        raise InputError(f"the lines above the header have the dates {listed(titled)}. Keep one.")
    if len(titled) != 1:
        return named
    name, title = (sorted(map(int, re.findall(r"\d+", date))) for date in (named, titled[0]))
    comparable = len(name) == len(title) == 3 or (len(name) == 1 and 999 < name[0] < 9999)
    if comparable and 999 < max(title) < 9999 and max(name) > 999 and not set(name) <= set(title):
        raise InputError(
            f"its name has the date {quoted(named)}, and a line above its header "
            f"{quoted(titled[0])}. Correct one of them."
        )
    return max(titled[0], named, key=lambda date: min(len(date), 8))  # a day before a year


def _stated(header: Header) -> list[tuple[str, str, str]]:
    """The tonnage and the labels of the section that stand above a header."""
    found = {}
    for row in header.above:
        cells = [part.strip() for cell in row for part in re.split("[:=]", cell) if part.strip()]
        for label, value in zip(cells[::2], cells[1::2], strict=False):
            name = label_for(header.match.layout, parse_heading(label))
            if name in ("section", "mgt") and name not in header.match.options.columns:
                found[label] = (name, label, value)
    return list(found.values())


def _part(source: Source, top_name: str, options: Options) -> Part | None:
    if (header := find_header(source.splittings, options)) is None:
        return None
    part = Part(source, header, *_from_name(source, top_name))
    if not part.needs_date:
        return part
    date = _survey_date(part.date, _from_titles(header))
    return replace(part, date=date, stated=_stated(header))


def _one_survey_each(parts: list[Part]) -> bool:
    """Whether sheets are surveys of their own: by their names, titles or a column of one date."""
    days = []
    for match in (part.match for part in parts):
        times = match["date"] or match["year"] or match["mgt"]
        days.append(set(times[0].filled) if times and match.readings else set())
    by_column = all(len(each) == 1 for each in days) and len(set().union(*days)) == len(days)
    return by_column or all(part.date for part in parts)


def _sheets_to_read(parts: list[Part], options: Options) -> list[Part]:
    """The sheets of one workbook that hold the table. A tidy sheet wins over views of it."""
    parts = [part for part in parts if not part.header.is_blank] or parts[:1]
    if _one_survey_each(parts):
        return parts
    parts = [
        part
        for part in parts
        if not (part.needs_date or part.match.is_wide or part.match.layout.derived)
    ] or parts
    one_for_each_rail = all(part.match.is_wide and part.match["wear"] for part in parts)
    some_dated = any(
        part.date and part.needs_date for part in parts
    )  # the others are refused later
    if len(parts) == 1 or one_for_each_rail or some_dated or _one_survey_each(parts):
        return parts
    fix = "Keep one of them." if options.is_side_table else "Set sheet to one."
    sheets = listed(part.source.sheet for part in parts)
    raise InputError(f"the sheets {sheets} each hold a {options.kind} table. {fix}")


def _may_be_a_survey(source: Source, options: Options) -> bool:
    """Whether a file or sheet without a header looks too much like data to be passed over."""
    if (header := likeliest(source.splittings, options)) is None:
        return False
    columns = header.match.columns
    named = {column.name for column in header.match.used if column.rank < BARE}
    is_table = len(columns) > 1 and any(column.is_numeric for column in columns)
    return is_table and (bool(_from_name(source, "")[0]) or (len(named) > 1 and not source.sheet))


def _require_date(part: Part, parts: list[Part], options: Options) -> None:
    """A survey needs a date, unless all go by tonnage and no unused column seems to date them."""
    if not all(
        each.needs_date
        and not each.date
        and (each.match["mgt"] or any(name == "mgt" for name, _, _ in each.stated))
        for each in parts
    ):
        raise InputError(
            f"{no_header(part.source.splittings, options)} The date of a single survey may also "
            "stand in the name of its file or sheet, or above the header."
        )
    for column in part.match.unused if "date" not in options.columns else ():
        dates = {split_date(cell)[0] for cell in column.filled[:20]}
        if dates and not any(re.fullmatch(r"\d{0,4}", date) for date in dates):
            raise InputError(
                f"found no column for date. If {quoted(column.text)} dates the surveys, "
                f"{options.naming(date=column.text)}. "
                f"To go by tonnage alone, {options.naming(date='')}."
            )


def find_parts(
    every_source: list[Source], top_name: str, options: Options, notes: Notes
) -> tuple[list[Part], dict[str, list[Source]]]:
    """The files and sheets that hold a table of the kind asked for, each with its header.

    Beside surveys, the others may hold their companions, which are given by kind.
    """
    sources = [source for source in every_source if source.wanted]
    several = len(sources) > 1
    if several and options.kind in COMPANIONS:
        sources = find_companions(sources, options).get(options.kind, sources)
    by_file: dict[str, list[Part]] = {}
    headless = []
    for source in sources:
        with notes.within(source.name if several else ""):
            if part := _part(source, top_name, options):
                by_file.setdefault(source.file, []).append(part)
            else:
                headless.append(source)
    parts = [part for sheets in by_file.values() for part in _sheets_to_read(sheets, options)]
    if not parts:
        raise no_header([sheet for source in sources for sheet in source.splittings], options)
    if len(parts) == 1 and parts[0].match["mgt"]:
        # The date in the name of a file of several surveys is that of its export.
        parts = [Part(parts[0].source, parts[0].header)]
    for part in parts:
        if part.needs_date and not part.date:
            with notes.within(part.source.name if several else ""):
                _require_date(part, parts, options)

    read = {part.source for part in parts}
    companions = {}
    if parts[0].match["wear"]:
        companions = find_companions([each for each in every_source if each not in read], options)
    read.update(*companions.values())
    whole_table = len(parts) == 1 and not parts[0].needs_date
    for source in (source for source in sources if source not in read):
        # The other sheets of a workbook whose one sheet has everything are no cause for concern.
        matters = not (whole_table and source.file == parts[0].source.file)
        if matters and source in headless and _may_be_a_survey(source, options):
            with notes.within(source.name):
                raise no_header(source.splittings, options)
        if any(cell for sheet in source.splittings for row in sheet.head for cell in row):
            notes.left_out.append((source.name, f"not the {options.kind} table"))
            if matters:
                notes.append(f"Skipped {source.name}: it is not a {options.kind} table.")
    if len(parts) > 1:
        notes.append(f"Read together: {listed(part.source.name for part in parts)}.")
    elif several and parts[0].source.sheet:
        sheet = quoted(parts[0].source.sheet)
        notes.append(f"Read the sheet {sheet}; no other has the columns needed.")
    return parts, companions
