"""Figures of wear surveys and forecasts. Each draws on the axes it is given."""

from railmaint.wear.plots._renewal import cumulative_demand, renewal_timeline, renewals_by_year
from railmaint.wear.plots._surveys import (
    forecast,
    history,
    profiles,
    share_past_limit,
    strip_chart,
)

__all__ = [
    "cumulative_demand",
    "forecast",
    "history",
    "profiles",
    "renewal_timeline",
    "renewals_by_year",
    "share_past_limit",
    "strip_chart",
]
