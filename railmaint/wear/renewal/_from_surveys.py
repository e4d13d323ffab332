"""Rail lives from the forecasts of wear surveys."""

import datetime as dt

import numpy as np
import pandas as pd

from railmaint._arguments import positive, whole_number
from railmaint._arrays import Floats, Indices
from railmaint._errors import InputError
from railmaint._words import first_few
from railmaint.wear._life import WHOLE_SECTION, positions_in, remaining_mgt
from railmaint.wear._surveys import DAYS_A_YEAR
from railmaint.wear.assessment._assess import WearAssessment, position_unit_of
from railmaint.wear.forecast._model import WearModel, forecast_of
from railmaint.wear.forecast._section import SectionForecast
from railmaint.wear.renewal._carried import carried_mgt
from railmaint.wear.renewal._lives import (
    CHANCES,
    OTHER_CALENDAR_YEARS,
    RailLives,
    rail_lives,
)
from railmaint.wear.renewal._rails import DUE_DATE

_KM_IN = {"m": 0.001, "km": 1.0, "ft": 0.0003048, "mile": 1.609344}
# Heuristic: shorter sections are more likely in km or miles, so metres are not assumed.
_SHORTEST_IN_METRES = 20
# Stands in for the length of a rail read at one point, if no rail at all has a length.
_ASSUMED_LENGTH_KM = 1.0
# The plan already allows for these cautions, so they do not mean that a rail may be due sooner.
_ALLOWED_FOR = ["over the limit", "outside the stretch"]
# A life longer than this is never dated, and so cannot overflow a date.
_FARTHEST_YEARS = 1000


def lives_from_surveys(
    assessment: WearAssessment,
    *,
    position_unit: str = "",
    length_km: pd.Series | None = None,
    start_year: int | None = None,
    late_chance: float = 0.1,
    renew_by_mgt: float | None = None,
) -> RailLives:
    """When each surveyed rail is due, and how long its replacement will last.

    A rail is due when its worst position has the chance `late_chance` of having reached the limit
    of any measure. The whole section counts, not only the body of a curve. A rail with a latest
    reading at or over a limit is due at once, whatever its forecast. A gauge point that has no
    forecast is assumed to wear at the section's fastest rate. New rail is assumed to wear as the
    present rail does, starting from no wear.

    Parameters
    ----------
    assessment : WearAssessment
        The result of `assess_wear`.
    position_unit : {"m", "km", "ft", "mile"}
        The unit of the surveys' positions. By default it is the assessment's. Failing that, metres
        are assumed, with a note, unless the sections would then be under 20 m long.
    length_km : Series, optional
        Lengths in km, indexed by section. Others take the register's, or their surveyed length.
    start_year : int, optional
        The first year of the plan. By default it is the year of the latest survey.
    late_chance : float
        The accepted chance that a rail reaches its limit before its due date. 0.5 takes the central
        forecast, as does a forecast that has no interval.
    renew_by_mgt : float, optional
        A rail is also due once it has carried this tonnage.

    Returns
    -------
    RailLives

    Examples
    --------
    >>> from railmaint.wear import assess_wear
    >>> dates = pd.date_range("2020-07-01", periods=5, freq="365D")
    >>> rail = pd.DataFrame({"date": dates, "position": 0, "wear": 1.01 * np.arange(5, 10)})
    >>> result = assess_wear(rail, limit=14, ahead_mgt=0, annual_mgt=30, method="least_squares")
    >>> lives = lives_from_surveys(result, length_km=pd.Series({"all": 0.4}), late_chance=0.5)
    >>> lives.start_year, lives.rails[["remaining_years", "life_years"]].round(1).values.tolist()
    (2024, [[5.4, 13.9]])
    """
    positive(renew_by_mgt=renew_by_mgt)
    if not 0 < late_chance < 1:
        raise InputError(f"`late_chance` must be above 0 and below 1, not {late_chance}.")
    sections, notes = assessment.sections, list[str]()
    start_year, surveyed = _calendar(sections["last_survey"], start_year, notes)
    traffic = sections["annual_mgt"].to_numpy(float)
    if (np.isnan(traffic) & (sections["status"] != "no forecast")).any():
        raise InputError("The surveys have no dates, so set annual_mgt to turn MGT into years.")
    # A rail that has no forecast may have no traffic of its own either.
    if renew_by_mgt and np.isnan(traffic).any() and not np.isnan(traffic).all():
        traffic = np.where(np.isnan(traffic), np.nanmax(traffic), traffic)

    chances = np.array([late_chance, *CHANCES])
    models = [assessment.measure_models.get(name, {}) for name in sections["section"]]
    limits = assessment.measures.set_index(["section", "measure"])["limit"].dropna().to_dict()
    limited = [
        [
            (model, limits[name, measure])
            for measure, model in own.items()
            if (name, measure) in limits
        ]
        for name, own in zip(sections["section"], models, strict=True)
    ]
    mgt = np.stack([_lives_mgt(own, chances) for own in limited], axis=1)
    by_wear = mgt / traffic[:, None]
    by_wear[0] = _since_start(surveyed[:, None], by_wear[0], start_year)
    over = (sections["over_limit_readings"] > 0).to_numpy()
    past = np.median(mgt[0, :, 1:], axis=1) == 0
    by_wear[0, over | past] = 0
    cause = np.select(
        [over, np.median(by_wear[0, :, 1:], axis=1) <= 0, by_wear[0, :, 0] <= 0],
        [
            "wear limit, by a reading in the latest survey",
            "wear limit, by its forecast",
            DUE_DATE,
        ],
        "wear limit",
    )

    by_tonnage = np.full((2, len(sections)), np.nan)
    if renew_by_mgt:
        left = (renew_by_mgt - carried_mgt(assessment, surveyed, traffic, notes)) / traffic
        dated = np.where(left <= 0, 0, _since_start(surveyed, left, start_year))
        by_tonnage = np.array([dated, renew_by_mgt / traffic])
    rails = sections[["section", "site"]].assign(
        length_km=_lengths_km(
            assessment, position_unit or position_unit_of(assessment), length_km, notes
        ),
        cause=cause,
        **_doubts(assessment),
    )
    return rail_lives(rails, by_wear, by_tonnage, start_year, notes)


def _doubts(assessment: WearAssessment) -> dict[str, pd.Series]:
    """For each section, whether a measure that has a limit lacks a forecast, and its cautions."""
    names, measures = assessment.sections["section"], assessment.measures
    lacking = measures["section"][measures["limit"].notna() & (measures["status"] == "no forecast")]
    cautions = assessment.cautions[~assessment.cautions["kind"].isin(_ALLOWED_FOR)]
    kinds = cautions.groupby("section")["kind"].agg(lambda kind: ", ".join(kind.unique()))
    return {
        "no_forecast": names.isin(lacking),
        "caution": names.map(lambda name: kinds.get(name, "")),
    }


def _calendar(
    last_survey: pd.Series, start_year: int | None, notes: list[str]
) -> tuple[int, np.ndarray]:
    """The first year of the plan, and the day of each section's last survey."""
    dated = last_survey.notna().any()
    latest = last_survey.max().year if dated else dt.date.today().year
    start_year = whole_number(latest if start_year is None else start_year, "start_year", most=9999)
    if not dated:
        notes.append(
            f"The surveys have no dates, so the last is assumed to be from the start of "
            f"{start_year}: set start_year."
        )
    elif abs(start_year - latest) > OTHER_CALENDAR_YEARS:
        raise InputError(
            f"start_year, {start_year}, is far from the latest survey, in {latest}. Give it as a "
            "Gregorian year."
        )
    elif start_year < latest:
        notes.append(f"The plan starts before the latest survey, which was in {latest}.")
    days = last_survey.to_numpy().astype("datetime64[D]")
    return start_year, np.where(np.isnat(days), np.datetime64(f"{start_year:04}-01-01"), days)


def _since_start(day: np.ndarray, years_after: Floats, start_year: int) -> Floats:
    """Years from the start of the plan to a time after `day`, by the calendar."""
    near = np.abs(years_after) < _FARTHEST_YEARS
    date = day + np.rint(np.where(near, years_after, 0) * DAYS_A_YEAR).astype("timedelta64[D]")
    year = date.astype("datetime64[Y]")
    within_year = ((date - year).astype(float) + 0.5) / 366
    return np.where(near, 1970 + year.astype(float) + within_year - start_year, years_after)


def _lives_mgt(models: list[tuple[WearModel, float]], chances: Floats) -> Floats:
    """(2, chances): the MGT until any measure reaches its limit, for this rail and a new one."""
    lives = np.full((2, len(chances)), np.nan)
    for model, limit in models:
        forecast, where = forecast_of(model), positions_in(model, WHOLE_SECTION)
        remaining = remaining_mgt(model, limit, where, [0.5, *chances])
        remaining = np.where(np.isnan(remaining), remaining[0], remaining)[1:]
        # A rail that was laid after the last survey had a negative age then.
        rate, age = forecast.life_rate[where], np.minimum(forecast.data.age[where], 0)
        wear = np.clip(forecast.level[where], np.maximum(rate, 0) * age, limit)
        spent = np.divide(wear, rate, out=np.full(len(where), np.inf), where=rate > 0)
        soonest = np.minimum(remaining.min(axis=1), _unforecast_mgt(forecast, where, limit))
        lives = np.fmin(lives, [soonest, (spent + remaining).min(axis=1)])
    return lives


def _unforecast_mgt(forecast: SectionForecast, where: Indices, limit: float) -> float:
    """The least MGT left at gauge points that have no forecast, at the section's fastest rate."""
    data, rate = forecast.data, forecast.rate[where].max()
    if data.dense or not rate > 0:
        return np.inf
    left = (limit - np.delete(data.wear, where, axis=1)) / rate + data.t[:, None] * data.span
    return max(float(np.fmin.reduce(left, axis=None, initial=np.inf)), 0)


def _lengths_km(
    assessment: WearAssessment, position_unit: str, given: pd.Series | None, notes: list[str]
) -> pd.Series:
    """Each section's given length, or its surveyed length, or else that of the others."""
    sections = assessment.sections
    length = sections["section"].map({} if given is None else given).astype(float)
    registered = assessment.register.reindex(columns=["section", "length_km"])
    length = length.fillna(sections["section"].map(dict(registered.to_numpy())).astype(float))
    surveyed = sections["length"].where(sections["length"] > 0)
    if (length.isna() & surveyed.notna()).any() and position_unit not in _KM_IN:
        if position_unit or surveyed.median() < _SHORTEST_IN_METRES:
            raise InputError(
                "The length of each rail is not known. Add a length_km column or, if the positions "
                "are distances along the track, set position_unit to m, km, ft or mile."
            )
        position_unit = "m"
        notes.append(
            "Positions are assumed to be in metres. Every length, tonnage and cost rests on that: "
            "set position_unit."
        )
    # Rounding to a millimetre removes the error of subtracting two positions.
    surveyed = (surveyed * _KM_IN.get(position_unit, np.nan)).round(6).where(length.isna())
    length = length.fillna(surveyed)
    if (unknown := length.isna()).any():
        usual = _ASSUMED_LENGTH_KM if unknown.all() else length.median()
        length = length.fillna(length.groupby(sections["site"]).transform("max")).fillna(usual)
        notes.append(
            f"No length was surveyed for {first_few(sections['section'][unknown])}. It is "
            f"assumed to be that of the site's other rail, or else {usual:.3g} km: add a "
            "length_km column."
        )
    # A car covers the whole rail, but gauge points lie inside it.
    profiles = [name for name, model in assessment.models.items() if forecast_of(model).data.dense]
    by_points = ~sections["section"].isin(profiles) | (1000 * surveyed < _SHORTEST_IN_METRES)
    if len(doubtful := surveyed[by_points].dropna().sort_values(kind="stable")):
        names = sections["section"][doubtful.index]
        notes.append(
            f"The rail is taken to run from the first reading to the last on {first_few(names)}. "
            f"The shortest is {1000 * doubtful.iloc[0]:,.6g} m. If a rail is longer, the order is "
            "too small: add a length_km column."
        )
    return length
