"""Figures of wear surveys and forecasts. Each draws on the axes it is given."""

from railmaint.wear.plots._curves import error_ratios, life_ranges, wear_surface
from railmaint.wear.plots._forecasts import forecast, history, share_past_limit
from railmaint.wear.plots._renewal import cumulative_demand, renewal_timeline, renewals_by_year
from railmaint.wear.plots._sections import rates, strip_chart
from railmaint.wear.plots._surveys import profiles

__all__ = [
    "cumulative_demand",
    "error_ratios",
    "forecast",
    "history",
    "life_ranges",
    "profiles",
    "rates",
    "renewal_timeline",
    "renewals_by_year",
    "share_past_limit",
    "strip_chart",
    "wear_surface",
]
