"""Which columns hold the readings: one, or one for each survey, rail and measure."""

import re
from dataclasses import replace

from railmaint._errors import quoted
from railmaint.files._headings import WEAR_WORDS
from railmaint.files._kinds import READINGS, SIZES, WORN_AS
from railmaint.files._notes import listed
from railmaint.files._text import fold
from railmaint.files.layouts._claims import BARE, CHOSEN, NOT_A_READING, SYNONYM, WITH_UNIT
from railmaint.files.layouts._match import Match, Sample, surest

_INITIALS = {"v": "vertical", "h": "horizontal"}


def spell_out_measures(columns: list[Sample]) -> None:
    """Take "V wear" and "H wear" as vertical and horizontal. Without V, H may be the high rail."""
    wear = [column for column in columns if column.heading.every_word & WEAR_WORDS]
    if any("v" in column.heading.every_word for column in wear):
        for column in wear:
            words, aside = (
                tuple(_INITIALS.get(word, word) for word in part)
                for part in (column.heading.words, column.heading.aside)
            )
            column.heading = replace(column.heading, words=words, aside=aside)


def _take_side_as_wear(match: Match) -> None:
    """Beside head or plain wear, numbers headed "Side" are side wear, unless they label rails."""
    head = [column.heading for column in match["wear"] if column.heading.measure in ("head", "")]
    for column in match["section"] if head and "wear" not in match.options.columns else ():
        if column.heading.name == "side" and column.rank != CHOSEN and column.is_numeric:
            numbered_rails = set(column.filled) <= {"1", "2"} and not column.heading.unit
            labels = not head[0].measure and all(cell.isdigit() for cell in column.filled)
            if not (labels or (numbered_rails and "wear" in head[0].words)):
                column.name, column.rank = "wear", BARE


def _take_plain_wear_as_head(match: Match, named: list[Sample]) -> None:
    """Where side wear has a column and head wear has none, plain "Wear" is head wear."""
    plain = [column for column in named if not column.heading.measure]
    side = [each for each in match["wear"] if each.heading.measure == "side" and each.is_numeric]
    side = [column for column in side if column in named] or side
    head = [column for column in match["wear"] if WORN_AS.get(column.heading.measure) == "head"]
    units = {column.heading.unit for column in plain + side} - {""}
    if plain and len(plain) == len(side) and len(units) < 2 and not (head or match["measure"]):
        for column in plain:
            column.heading = replace(column.heading, words=("head", *column.heading.words))
        match.cautions.append(
            f"Took {quoted(plain[0].text)} as head wear, since {quoted(side[0].text)} stands "
            "beside it. If it is total wear, put Total into its heading."
        )


def _surveys_in_headings(match: Match, name: str) -> list[Sample]:
    """The readings that have a column for each survey, unless a tidy table stands beside them."""
    timed = {column.heading.survey for column in match.holding("date", "year", "mgt")}
    tidy = any(not column.heading.survey and column.rank < BARE for column in match.readings)
    if tidy and match.holding("date", "year") and "" in timed:
        return []
    return [
        column
        for column in match[name]
        if column.heading.is_survey
        or column.heading.number in timed - {""}
        or (column.heading.number and match.options.survey_mgt and not timed)
    ]


def _head_and_side(match: Match, candidates: list[Sample], best: list[Sample]) -> list[Sample]:
    """The `best` readings, with a vaguer heading for head or side wear if they lack one."""
    kept = [column for column in best if column.heading.measure in WORN_AS]
    if not kept or not all(column.heading.measure for column in best):
        return best
    lacking = {"head", "side"} - {WORN_AS[column.heading.measure] for column in kept}
    more = [
        column
        for column in candidates
        if WORN_AS.get(measure := column.heading.measure) in lacking
        and (measure not in SIZES or match.options.new_size(measure))
        and column.heading.unit in ("", kept[0].heading.unit or "mm")
    ]
    return kept + surest(more)


def _choose(match: Match, name: str) -> None:
    """Keep a column for each survey, rail and measure; or else the one that is surest."""
    surveys = _surveys_in_headings(match, name)
    candidates = surveys or [column for column in match[name] if not column.heading.is_survey]
    named = [column for column in candidates if column.rank <= SYNONYM]
    chosen = match.rank(name) == CHOSEN
    if name == "wear" and not chosen:
        _take_plain_wear_as_head(match, named)

    def tags(column: Sample) -> tuple[str, str, str]:
        return (
            column.heading.rail,
            column.heading.measure,
            column.heading.survey if surveys else column.heading.place,
        )

    plain = surest([column for column in named if not any(tags(column))])
    if chosen:
        match.keep(name, candidates)
    elif plain and (name != "wear" or plain[0].rank <= WITH_UNIT):
        match.keep(name, plain)
    else:
        match.keep(name, _head_and_side(match, candidates, named or surest(candidates)))

    found = list(map(tags, match[name]))
    twins = [column for column in match[name] if found.count(tags(column)) > 1]
    uneven = len({tuple(map(bool, each)) for each in found}) > 1
    if (twins or uneven) and not (name == "wear" and "+" in match.options.columns.get(name, "")):
        # The first is the one suggested, and the greatest wear never makes a forecast late.
        greatest = {"max", "maximum"} if name == "wear" else set()
        rivals = twins or match[name]
        rivals.sort(key=lambda column: not column.heading.every_word & greatest)
        match.ask_which(name, rivals)


def _question_undated_survey(match: Match) -> None:
    """Numbers headed "Latest" or "2O23", beside a column for each survey, are a survey too."""
    places = [column.at for column in match.readings]
    for column in match.unused:
        like_a_time = re.fullmatch(
            r"latest|current|now|today|[12]\w\w\d.*|[qh][1-4]\W*\d\d", fold(column.text)
        )
        beside = min(places) <= column.at <= max(places) + 1
        if like_a_time and beside and column.is_numeric and not column.heading.date:
            match.conflict = (
                f"{quoted(column.text)} seems to be a survey. Head it with its date, or remove it."
            )


def _is_further_wear(column: Sample, read: set[str]) -> bool:
    """Whether a column may hold wear that the measures which are `read` do not show."""
    heading, claimed = column.heading, column.rank < BARE
    if heading.measure in SIZES:
        return claimed and WORN_AS[heading.measure] not in read
    if heading.is_rate:
        return False
    words = heading.every_word
    if len(heading.words) == 1 and heading.measure in WORN_AS:
        return heading.measure not in read and not words & {*NOT_A_READING}
    named = words & (WEAR_WORDS if claimed else WEAR_WORDS - {"loss", "lost"})
    return bool(named) and not words & {*NOT_A_READING, "class", "code", "grade", "category"}


def _question_unread_wear(match: Match) -> None:
    """A rail or measure that is left out may reach its limit first, so the user must say."""
    read = {WORN_AS.get(column.heading.measure, "") for column in match["wear"]}
    dated = match["wear"][0].heading.is_survey
    unread: list[str] = []
    for column in match.unused:
        if (
            column.heading.is_survey == dated
            and _is_further_wear(column, read)
            and column.is_numeric
        ):
            summed = column.heading.measure == "combined" and read >= {"head", "side"}
            (match.spare if summed else unread).append(column.text)
    if unread:
        taken, naming = [column.text for column in match["wear"]], match.options.naming
        match.conflict = match.conflict or (
            f"{listed(unread)} may hold wear too. To read each column as a measure of its own, "
            f"{naming(wear=' + '.join(taken + unread))}. To leave it out on purpose, "
            f"{naming(wear=' + '.join(taken))}."
        )


def choose_readings(match: Match) -> None:
    """Settle which columns hold the wear, the state or the index."""
    _take_side_as_wear(match)
    for name in READINGS:
        if match[name]:
            _choose(match, name)
    if match["state"] and match["index"] and match.rank("state") != match.rank("index"):
        match.keep(max("state", "index", key=match.rank))
    # The reader's own column is read back, so that a table which it gave loses nothing.
    ours = [column for column in match["highest_wear"] if column.text == "highest_wear"]
    match.keep("highest_wear", ours if len(match["wear"]) == 1 else ())
    if len(match.readings) > 1 and match.is_wide:
        _question_undated_survey(match)
    if match["wear"] and match.rank("wear") != CHOSEN:
        _question_unread_wear(match)
