"""The tonnage that each section's steel has carried, for a limit on fatigue."""

import numpy as np

from railmaint._arrays import Dates, Floats
from railmaint._words import first_few
from railmaint.wear._life import WHOLE_SECTION, positions_in
from railmaint.wear._readings import COMBINED, SIDE
from railmaint.wear._surveys import DAYS_A_YEAR
from railmaint.wear.assessment._assess import WearAssessment
from railmaint.wear.faults._works import RENEWED, TRANSPOSED
from railmaint.wear.forecast._model import WearModel, forecast_of

# New rail has under this share of the old rail's wear. If more is left, the steel is the same.
_NEW_STEEL = 0.5


def carried_mgt(
    assessment: WearAssessment, surveyed: Dates, traffic: Floats, notes: list[str]
) -> Floats:
    """The tonnage on each section's oldest rail, on the day on which it was last `surveyed`."""
    sections = assessment.sections
    works = assessment.works.reindex(columns=["section", "date", "work", "start", "contradiction"])
    renewed = works[
        (works["work"] == RENEWED) & works["start"].isna() & (works["contradiction"] == "")
    ]
    laid = dict(zip(renewed["section"], renewed["date"].to_numpy(), strict=True))
    carried, estimated = sections["last_mgt"].to_numpy(float, copy=True), []
    for row, name in enumerate(sections["section"]):
        if models := assessment.measure_models.get(name):
            # Side wear starts again when a rail is turned, so another measure tells its age best.
            model = models[min(models, key=lambda measure: measure in (SIDE, COMBINED))]
            carried[row], is_estimate = _by_the_surveys(model)
            estimated += [name] * is_estimate
        elif name in laid:
            years = (surveyed[row] - laid[name]) / np.timedelta64(DAYS_A_YEAR, "D")
            carried[row] = years * traffic[row]
    if estimated:
        notes.append(
            f"Tonnage counts from the first survey on {first_few(estimated)}. For the "
            "tonnage limit, the rail's age is estimated as its wear over its rate of wear."
        )
    # A transposed rail came from the other side, so it may be the older of the two.
    relaid = works[works["work"].isin([RENEWED, TRANSPOSED])].drop_duplicates(
        "section", keep="last"
    )
    moved = sections["section"].isin(relaid["section"][relaid["work"] == TRANSPOSED])
    oldest = sections.assign(mgt=carried).groupby("site")["mgt"].transform("max")
    return np.where(moved, oldest, carried)


def _by_the_surveys(model: WearModel) -> tuple[float, bool]:
    """The tonnage on the oldest rail, and whether it is only an estimate from its wear."""
    forecast, where = forecast_of(model), positions_in(model, WHOLE_SECTION)
    data, mgt = forecast.data, model.surface.mgt
    oldest = where[data.age[where].argmax()]
    if np.isfinite(data.laid[oldest]):
        return data.age[oldest], False
    for renewal in reversed(data.renewals):
        covers = renewal.where.start <= oldest < renewal.where.stop
        if covers and renewal.source:
            return -renewal.laid * data.span, False
        if covers and not renewal.wear_after > _NEW_STEEL * renewal.wear_before:
            # It may have come at once after the survey before it.
            return -data.t[renewal.survey - 1] * data.span, False
    if mgt[0] == 0 and (rate := forecast.life_rate[where].mean()) > 0:
        # The count starts at the first survey, when the rail may already have been worn.
        return max(mgt[-1], forecast.level[where].mean() / rate), True
    return mgt[-1], False
