"""ARIMA forecasts for many short series at once, each with an order of its own.

`fit_many` fits evenly spaced series. `forecast_surveys` applies it to surveys taken at irregular
tonnages, as proposed by Palese (2018), "Research Update on a Next Generation Rail Wear Model".
"""

from railmaint.wear.forecast.arima._fit import fit_many
from railmaint.wear.forecast.arima._model import ArimaFit
from railmaint.wear.forecast.arima._surveys import SurveyForecast, forecast_surveys

__all__ = ["ArimaFit", "SurveyForecast", "fit_many", "forecast_surveys"]
