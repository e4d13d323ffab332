"""Forecasts of wear against tonnage: least-squares lines, ARIMA, and the pooled model."""
