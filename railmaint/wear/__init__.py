"""Rail wear from repeated surveys: alignment, forecasts and rail life, and a survey simulator."""

from railmaint.wear._back_test import back_test
from railmaint.wear._curve_body import curve_body
from railmaint.wear._life import rail_life
from railmaint.wear._speeding_up import SpeedingUp, speeding_up
from railmaint.wear._surveys import WearSurface
from railmaint.wear.alignment._align import Alignment, align, correlation_by_shift
from railmaint.wear.assessment._assess import WearAssessment, assess_wear
from railmaint.wear.forecast._model import WearModel, fit_wear
from railmaint.wear.renewal._from_surveys import lives_from_surveys
from railmaint.wear.renewal._from_table import lives_from_table
from railmaint.wear.renewal._lives import RailLives
from railmaint.wear.renewal._plan import RenewalPlan, plan_renewals
from railmaint.wear.simulation._surveys import Simulation, simulate_surveys
from railmaint.wear.simulation._truth import SimulatedRail

__all__ = [
    "Alignment",
    "RailLives",
    "RenewalPlan",
    "SimulatedRail",
    "Simulation",
    "SpeedingUp",
    "WearAssessment",
    "WearModel",
    "WearSurface",
    "align",
    "assess_wear",
    "back_test",
    "correlation_by_shift",
    "curve_body",
    "fit_wear",
    "lives_from_surveys",
    "lives_from_table",
    "plan_renewals",
    "rail_life",
    "simulate_surveys",
    "speeding_up",
]
