"""The steps that fill in a `Section`: split, screen, forecast and find its lives."""

from collections.abc import Sequence

import numpy as np

from railmaint import InputError
from railmaint._arrays import Mask
from railmaint._errors import rows_text
from railmaint.wear._curve_body import curve_body
from railmaint.wear._life import WHOLE_SECTION, life_columns, positions_in, remaining_mgt
from railmaint.wear._readings import (
    COMBINED,
    HEAD,
    ONE_VISIT,
    SIDE,
    Readings,
    SectionSurveys,
    split,
)
from railmaint.wear._speeding_up import speeding_up_of
from railmaint.wear._surveys import WearSurface, sampling_of
from railmaint.wear.assessment._section import Life, Measure, Section, years_between
from railmaint.wear.faults._combined import combine
from railmaint.wear.faults._screen import TonnageError, screen_measures
from railmaint.wear.faults._works import RENEWED, TRANSPOSED, TURNED, History
from railmaint.wear.forecast._model import WearModel, fit_sections, forecast_of


def add_surveys(
    section: Section, readings: Readings, side_weight: float, annual_mgt: float | None
) -> None:
    """Split a section's readings into surveys and measures.

    The latest readings are kept even if the rest cannot be used, since one may be over its limit.
    """
    misdated = np.zeros(len(readings.row), bool)
    try:
        section.surveys = split(readings, annual_mgt)
        if len(section.surveys.misdated.row):
            misdated = np.isin(readings.date, section.surveys.misdated.date)
    except InputError as error:
        section.problem = str(error)
    highest = readings._replace(wear=readings.highest)
    measures, limits = section.measures, section.limits
    for code, name in enumerate(readings.measures):
        own = np.isfinite(readings.wear) & (readings.measure == code)
        if (own & ~misdated).any():
            latest = highest.take(_in_latest_survey(readings, own & ~misdated, own & misdated))
            measures[name] = Measure(
                name, limits.get(name, np.nan), _still_there(latest, name, section)
            )
    if COMBINED in limits and COMBINED not in measures and {HEAD, SIDE} <= measures.keys():
        latest = _summed(measures[HEAD].latest, measures[SIDE].latest, side_weight)
        measures[COMBINED] = Measure(COMBINED, limits[COMBINED], latest, derived=True)


def _in_latest_survey(readings: Readings, dated: Mask, misdated: Mask) -> Mask:
    """Which of one measure's readings belong to its latest survey, which may take several days."""
    key = readings.survey_key
    last = key[dated].max()
    latest = dated & (key == last)
    if key is readings.date and (before := dated & ~latest & (key >= last - ONE_VISIT)).any():
        latest |= before & ~np.isin(readings.position, readings.position[latest])
    # A misdated row counts too, unless its tonnage puts it in an earlier survey.
    return latest | (misdated & ~(readings.mgt < readings.mgt[latest][0]))


def _still_there(latest: Readings, measure: str, section: Section) -> Readings:
    """The latest readings, without those whose wear a later work has taken away."""
    for work in section.works:
        if work.kind == RENEWED or (work.kind in (TURNED, TRANSPOSED) and measure == SIDE):
            latest = latest.take(~(work.covers(latest.position) & (latest.date <= work.date)))
    return latest


def _summed(head: Readings, side: Readings, side_weight: float) -> Readings:
    """Combined wear, where the head and the side were read at one position in one survey.

    Of repeated readings, the highest are summed.
    """
    head, side = (each.take(np.argsort(-each.wear)) for each in (head, side))
    _, on_head, on_side = np.intersect1d(head.position, side.position, return_indices=True)
    together = head.survey_key[on_head] == side.survey_key[on_side]
    head, side = head.take(on_head[together]), side.take(on_side[together])
    return head._replace(wear=head.wear + side_weight * side.wear)


def add_screening(
    section: Section, other_rail: Section | None, side_weight: float, annual_mgt: float | None
) -> None:
    """Set aside the faults in an aligned section's measures, and sum its combined wear."""
    if not (section.surveys and section.aligned):
        return
    surfaces = section.aligned.surfaces
    try:
        screened = screen_measures(
            list(surfaces.values()), _histories(section, surfaces, other_rail)
        )
    except InputError as error:
        rows = section.surveys.rows[error.surveys if isinstance(error, TonnageError) else slice(0)]
        section.problem = f"{error} See {rows_text(rows)}." if len(rows) else str(error)
        return
    data = dict(zip(surfaces, screened, strict=True))
    for name, measure in section.measures.items():
        if not measure.derived:
            measure.data = data.get(name)
        elif HEAD in data and SIDE in data:
            measure.data, measure.estimated = combine(data[HEAD], data[SIDE], side_weight)
        if not measure.data:
            measure.problem = "It needs readings of both head and side wear, near each other."
    section.annual_mgt = (
        annual_mgt or section.facts.get("annual_mgt") or _past_traffic(section.surveys)
    )


def _histories(
    section: Section, surfaces: dict[str, WearSurface], other_rail: Section | None
) -> list[History]:
    """What is known beside each measure's readings."""
    dated = not next(iter(surfaces.values())).dates.hasnans
    most = max(
        (np.nanmax(surfaces[name].wear) for name in {HEAD, SIDE} & surfaces.keys()), default=0
    )
    histories = []
    for name, surface in surfaces.items():
        # A fall is noise if it is slight beside the limit and the gauge, or beside the other wear.
        slight = np.fmin(section.limits.get(name, np.nan) / 10, 10 * sampling_of(surface).rounding)
        least_fall = max(slight, most / 16 if name in (HEAD, SIDE) else 0)
        runs = other_rail.surveys.runs.get(name, []) if other_rail and other_rail.surveys else []
        latest = next((run for run in reversed(runs) if len(run.wear)), None)
        histories.append(History(name, tuple(section.works) if dated else (), least_fall, latest))
    return histories


def _past_traffic(surveys: SectionSurveys) -> float:
    """MGT a year, over the intervals in which the count did not start again."""
    mgt = np.diff(surveys.mgt)
    return float(mgt[mgt >= 0].sum() / years_between(surveys)[mgt >= 0].sum())


def add_forecasts(sections: Sequence[Section], method: str) -> None:
    """Fit all the sections of each measure together, and test each for wear that speeds up."""
    for name in dict.fromkeys(name for section in sections for name in section.measures):
        measures = [section.measures[name] for section in sections if name in section.measures]
        screened = [(measure, measure.data) for measure in measures if measure.data]
        models = fit_sections([data for _, data in screened], method) if screened else []
        for (measure, data), model in zip(screened, models, strict=True):
            if isinstance(model, WearModel):
                measure.model, measure.faster = model, speeding_up_of(data)
            else:
                measure.problem = str(model)


def add_lives(section: Section, stretch: Sequence[float] | None) -> None:
    """Find when each measure that has a forecast reaches its limit."""
    for measure in section.measures.values():
        if measure.model and np.isnan(measure.limit):
            measure.problem = "It has no limit."
        elif measure.model:
            try:
                measure.life = _life(measure.model, measure.limit, section.annual_mgt, stretch)
            except InputError as error:
                measure.problem = str(error)


def _life(
    model: WearModel, limit: float, annual_mgt: float, stretch: Sequence[float] | None
) -> Life:
    body = curve_body(model) if stretch is None else None
    ranked = inside = positions_in(model, WHOLE_SECTION)
    if body or stretch is not None:
        inside = positions_in(model, body or stretch)
        ranked = np.union1d(inside, ranked)
    remaining = remaining_mgt(model, limit, ranked)
    columns = life_columns(model, remaining[:, np.searchsorted(ranked, inside)], annual_mgt, inside)
    kind = "named" if stretch is not None else "curve body" if body else "whole section"
    # Of several positions that are past the limit, the worst is the most worn.
    first_due = remaining[0] == remaining[0].min()
    worst = np.where(first_due, forecast_of(model).level[ranked], -np.inf).argmax()
    if body and remaining[0, worst] < columns["remaining_mgt"][0]:
        # The curve's body was only guessed, so the first date is the soonest anywhere.
        for name, values in life_columns(model, remaining, annual_mgt, ranked).items():
            columns[name] = np.concatenate([values[:1], columns[name][1:]])
    return Life(columns, kind, inside, ranked, remaining[0], int(worst))
