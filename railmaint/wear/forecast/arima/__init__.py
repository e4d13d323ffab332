"""ARIMA for many short series at once. `railmaint.wear.arima` holds its public names."""
