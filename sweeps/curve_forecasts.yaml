# When does ARIMA forecast better than least squares? The slides give neither the noise of a
# reading nor the calibration error of a survey, so vary both and watch the ratio of the two
# methods' errors on simulated surveys, with steady and with wandering wear rates.
notebook: curve_forecasts
grid:
  calibration_sd_in: [0.0, 0.003, 0.01, 0.02]
  noise_sd_in: [0.002, 0.005, 0.015]
parameters:
  repeats: 12
