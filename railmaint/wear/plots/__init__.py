"""Figures of wear surveys and forecasts. Each draws on the axes it is given."""

from railmaint.wear.plots._surveys import (
    forecast,
    history,
    profiles,
    share_past_limit,
    strip_chart,
)

__all__ = [
    "forecast",
    "history",
    "profiles",
    "share_past_limit",
    "strip_chart",
]
