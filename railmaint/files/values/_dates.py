"""Dates and years, Gregorian or Solar Hijri. A date is the day as written, without its time."""

import datetime as dt
import re
from calendar import monthrange
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from persiantools.jdatetime import JalaliDate

from railmaint._errors import quoted, row_error
from railmaint.files._cells import Column, matches
from railmaint.files._headings import is_year
from railmaint.files._kinds import HIJRI_MONTHS
from railmaint.files._notes import Notes
from railmaint.files._options import Options
from railmaint.files._text import PERSIAN_DIGIT, fold

_GREGORIAN_YEARS = range(1850, 2200)
_HIJRI_YEARS = range(1300, 1500)
_LUNAR_FROM = 1420  # as a solar year this is 2041 or later; as a lunar one, 1999 or later
_SERIAL_ZERO = dt.date(1899, 12, 30)
_TIME = (
    r"(?i)(t|[ ,_-]+(at )?)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]\.?m\.?)?"
    r"( ?(z|[a-z]{3,4}))?( ?[-+]\d\d(:?\d\d)?)?( \([^)]*\))?"
)
_MONTHS = (
    "january januar janvier",
    "february februar février",
    "march märz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august août",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre",
)
_HIJRI_IN_LATIN = (
    "farvardin ordibehesht khordad tir mordad shahrivar mehr aban azar dey bahman esfand"
)
_QUARTERS = {"q1": "jan", "q2": "apr", "q3": "jul", "q4": "oct", "h1": "jan", "h2": "jul"}
_FILLER = re.compile(r"st|nd|rd|th|of|(mon|tue|wed|thu|fri|sat|sun)[a-z]*|[年月日년월일]")


@dataclass(frozen=True)
class _Written:
    """A date's three fields. `order` is empty if the text does not give it."""

    fields: tuple[str, ...]
    order: str
    calendar: str = ""
    remark: str = ""


def _month(word: str) -> tuple[int, str]:
    """A month's number and calendar, or 0."""
    for names in (HIJRI_MONTHS.split(), _HIJRI_IN_LATIN.split()):
        if word in names:
            return names.index(word) + 1, "solar_hijri"
    starting = [n for n, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return (starting[0] if len(word) > 2 and len(starting) == 1 else 0), "gregorian"


def _split(text: str, date_order: str) -> _Written | None:
    """The fields of a folded text; None if it is no date. A quarter is its first month."""
    if re.fullmatch(r"[qh]\d\W+[12][09]\d\d|[12][09]\d\d\W*[qh]\d", text):
        text = re.sub(r"[qh]\d", lambda part: _QUARTERS.get(part[0], "q"), text)
    if re.fullmatch(r"[1-7]\d{4}", text):
        day = _SERIAL_ZERO + dt.timedelta(int(text))
        remark = "Read numbers as spreadsheet dates, counted from 1900"
        return _Written(tuple(day.isoformat().split("-")), "ymd", remark=remark)
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        if date_order in ("dmy", "mdy") and int(found[2]) > 12:
            return _Written((text[:2], text[2:4], text[4:]), "")
        return _Written(found.groups(), "ymd")
    numbers = re.findall(r"[0-9]+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLER.fullmatch(word)]
    month, calendar = _month(words[0]) if len(words) == 1 else (0, "")
    lengths = [len(number) for number in numbers]
    if (words and not month) or max(lengths, default=5) > 4:
        return None
    if month and len(numbers) == 2:
        year_first = lengths[0] == 4 or (date_order == "ymd" and lengths[1] < 4)
        return _Written(
            (numbers[0], str(month), numbers[1]), "ymd" if year_first else "dmy", calendar
        )
    if not month and len(numbers) == 3:
        return _Written(tuple(numbers), "ymd" if lengths[0] == 4 else "")
    decimal_year = re.fullmatch(r"\d{4}[.,]\d+", text)
    if lengths.count(4) == 1 and len(numbers) + bool(month) <= 2 and not decimal_year:
        year = numbers.pop(lengths.index(4))
        fields = (year, numbers[0] if numbers else str(month or 1), "1")
        return _Written(fields, "ymd", calendar, "Took the first day where none is given")
    return None


def _day(written: _Written, order: str, calendar: str) -> tuple[dt.date, str] | None:
    """The day that the fields name in this order, if there is one, and the calendar used."""
    year_text, month, day = (written.fields[order.index(part)] for part in "ymd")
    year, calendar = int(year_text), written.calendar or calendar
    if len(year_text) == 2 and calendar == "solar_hijri":
        year += 1300 if year >= 50 else 1400
    elif len(year_text) == 2:
        year += 1900 if year >= 69 else 2000
    if not 1 <= int(month) <= 12 or int(day) < 1:
        return None
    if year in _GREGORIAN_YEARS and int(day) <= monthrange(year, int(month))[1]:
        return dt.date(year, int(month), int(day)), "gregorian"
    if _is_hijri(year, calendar) and int(day) <= JalaliDate.days_in_month(int(month), year):
        return JalaliDate(year, int(month), int(day)).to_gregorian(), "solar_hijri"
    return None


def _is_hijri(year: float, calendar: str) -> bool:
    end = {"solar_hijri": _HIJRI_YEARS.stop, "": _LUNAR_FROM}.get(calendar, 0)
    return _HIJRI_YEARS.start <= year < end


def _order(column: Column, unordered: dict[int, _Written], options: Options) -> str:
    """The order of the fields in dates such as 3/4/07, from all such dates together."""
    marked = np.isin(np.arange(len(column.texts)), list(unordered))
    days = {
        order: [_day(written, order, options.calendar) for written in unordered.values()]
        for order in ("dmy", "mdy", "ymd")
    }
    fitting = [order for order in days if all(days[order])]
    texts = column.texts.filter(marked)
    if not fitting:
        if any(not any(readings) for readings in zip(*days.values(), strict=True)):
            return max(days, key=lambda order: sum(map(bool, days[order])))
        marked[marked] = [day is None for day in days["dmy"]]
        raise column.text_error(
            marked, "cannot be day first, and other dates cannot be month first. Use one order."
        )
    # With slashes or dots a short year goes last, unless the date may be Persian.
    if len(fitting) > 1 and not options.calendar and not matches(texts, "-").any():
        fitting = [order for order in fitting if order != "ymd"]
    if fitting == ["dmy", "mdy"] and matches(texts, r"^\d+\. ?\d+\. ?\d{4}").all():
        return "dmy"
    if fitting == ["ymd"] and not options.calendar:
        raise column.text_error(
            marked,
            "seems to start with a two-digit year. If so, set date_order to ymd, and calendar "
            "to gregorian or solar_hijri.",
        )
    if any(days[order] != days[fitting[0]] for order in fitting):
        raise column.text_error(
            marked, f"can be read in more than one order. Set date_order to {' or '.join(fitting)}."
        )
    return fitting[0]


def _without_times(column: Column, notes: Notes) -> Column:
    """Times go first and in bulk: a run stamped at each reading has few days but many texts."""
    texts = column.texts
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        texts = pa.array([fold(text) for text in texts.to_pylist()], pa.string())
    days = pc.replace_substring_regex(texts, _TIME, "")
    days = pc.replace_substring_regex(days, r"^(\d{5}|\d{8})([.,]\d+|[tT]?\d{6}[zZ]?)$", r"\1")
    days = pc.replace_substring_regex(days, r"^(\d{4})\.0$", r"\1")
    if matches(texts, r"\d:\d").any() and not matches(texts, r"^[^:]*(00:00[:.0]*[^:]*)?$").all():
        notes.append("Kept each date as written, without its time of day or time zone.")
    return column.with_texts(pc.utf8_lower(days))


def starting_years(column: Column, notes: Notes, *, surely_years: bool = False) -> Column:
    """The column with financial years, such as 2009/10, as the years in which they start.

    2009/10 might be October. It is a year if every such text names two years in a row.
    """
    column = column.substituted(r"^fy ?(\d{4})", r"\1")
    pairs = matches(column.texts, r"^\p{Nd}{4} ?[-/–] ?(\p{Nd}{2}){1,2}$")
    if not pairs.any():
        return column
    found = [fold(text) for text in column.texts.filter(pairs).to_pylist()]
    as_iso_month = len(found) == 1 and column.has(r"^\d{4}-(0\d|1[012])$")
    if not all(map(is_year, found)) or (as_iso_month and not surely_years):
        return column
    notes.append(f"Took {quoted(found[0])} as the financial year that starts in {found[0][:4]}.")
    starts = pa.array([text[:4] for text in found])
    return column.with_texts(pc.replace_with_mask(column.texts, pairs, starts))


def _stated_order(heading: str) -> str:
    """The order that a heading such as "Date (dd/mm/yy)" gives."""
    found = re.search(r"\b([dmy])+[-/. ]([dmy])+[-/. ]([dmy])+\b", fold(heading))
    order = "".join(found.groups()) if found else ""
    return order if order in ("dmy", "mdy", "ymd") else ""


def parse_dates(column: Column, options: Options, notes: Notes) -> np.ndarray:
    """Each row's day, NaT where blank."""
    persian = column.has(PERSIAN_DIGIT) or "تاریخ" in fold(column.heading.text)
    column = starting_years(_without_times(column, notes), notes)
    options = replace(options, date_order=options.date_order or _stated_order(column.heading.text))
    texts, places = column.folded(), np.arange(len(column.texts))
    fix = "Write dates as 2024-01-31."
    written = {}
    for at, text in enumerate(texts):
        if text:
            if (fields := _split(text, options.date_order)) is None:
                raise column.text_error(places == at, f"is not a date. {fix}")
            written[at] = fields

    unordered = {at: fields for at, fields in written.items() if not fields.order}
    short = [at for at, each in written.items() if max(map(len, each.fields)) < 4]
    if persian and not options.calendar and set(short) & set(unordered):
        raise column.text_error(
            np.isin(places, short),
            "has a two-digit year. Set calendar to solar_hijri or gregorian, and date_order to "
            "ymd or dmy.",
        )
    order = options.date_order or (_order(column, unordered, options) if unordered else "")

    days = np.full(len(texts), "NaT", "datetime64[ns]")
    remarks: dict[str, str] = {}
    for at, fields in written.items():
        found = _day(fields, fields.order or order, options.calendar)
        if found is None:
            if _day(fields, fields.order or order, "solar_hijri"):
                fix = "If it is Solar Hijri, set calendar to solar_hijri."
            elif options.date_order and not fields.order:
                fix = f"Correct it, or change date_order from {order}."
            raise column.text_error(places == at, f"is not a possible date. {fix}")
        days[at] = found[0]
        applies = {
            fields.remark: bool(fields.remark),
            "Converted Solar Hijri dates": found[1] == "solar_hijri",
            f"Took date_order to be {order}": at in unordered and not options.date_order,
            "Completed two-digit years": len(fields.fields[(fields.order or order).index("y")]) < 4,
        }
        for remark in filter(applies.get, applies):
            remarks.setdefault(remark, f"{remark}: {quoted(texts[at])} is {found[0]}.")
    notes.extend(remarks.values())
    if unordered and len(unordered) < len(written):
        notes.append(
            "Dates are written in more than one way. If a spreadsheet converted some of them, "
            "check that it did not swap their days and months."
        )
    return days[column.codes]


def gregorian_years(column: Column, calendar: str, notes: Notes) -> Column:
    """Years as given, but a Solar Hijri year as the Gregorian year in which it starts.

    Small years count from any zero, unless they stand beside full ones or pass from 99 to 00.
    """
    years = column.numbers
    distinct = np.unique(years[~np.isnan(years)])
    early = distinct[(distinct >= 1000) & (distinct < 1800)]
    wrong = [year for year in early if not _is_hijri(year, calendar)]
    wrong += list(distinct[distinct >= _GREGORIAN_YEARS.stop])
    fix = "Correct it; for a Solar Hijri year, set calendar to solar_hijri."
    short = distinct[distinct < 1000]
    wraps = len(short) > 1 and 90 <= short[-1] < 100 and np.diff(short).max() > 50
    if not wrong and len(short) and (wraps or len(short) < len(distinct)):
        wrong, fix = list(short), "Write every year with four digits."
    if wrong:
        faulty = np.isin(years, wrong)
        raise row_error(column.rows[faulty], f"year {years[faulty][0]:g} is in doubt. {fix}")
    if len(early):
        notes.append(f"Converted Solar Hijri years: {early[0]:g} starts in {early[0] + 621:g}.")
    return column.with_numbers(np.where(np.isin(years, early), years + 621, years), "")
