# What moves the simulated life more: the car's errors, ARIMA's step, or the chance of one curve?
# These ranges are assumed. Run it with --results-only. A point takes several seconds.
notebook: curve_forecasts
sample:
  noise_sd_in: uniform(0.003, 0.02)
  calibration_sd_in: uniform(0, 0.015)
  step_mgt: choice(10, 20, 30)
  seed: choice(0, 1, 2, 3)
draws: 64
parameters:
  repeats: 4
