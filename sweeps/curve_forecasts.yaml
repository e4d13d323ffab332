# When does ARIMA forecast better than least squares? The slides print neither the step to which
# they up-sample nor the errors of their car. Vary these, and watch the ratio of the two methods'
# errors on simulated surveys, with steady and with wandering wear rates.
notebook: curve_forecasts
grid:
  step_mgt: [10, 20, 30]
  calibration_sd_in: [0.0, 0.01]
  noise_sd_in: [0.003, 0.0145]
parameters:
  repeats: 12
