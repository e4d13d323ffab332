citation: >-
  Joseph W. Palese, "Research Update on a Next Generation Rail Wear Model", slides, UNLV Symposium
  on Railroad Infrastructure Diagnosis and Prognosis, 16–17 October 2018.
parameters:
  wear_limit_in: 0.6875
  annual_mgt: 30.0
  # The slides print none of the rest. They affect only the simulations and the renewal plan.
  seed: 0
  # The notebook calibrates these two to the printed errors of least squares.
  noise_sd_in: 0.0145
  calibration_sd_in: 0.01
  repeats: 20
  setup_share: 0.25
  # Each rail's three printed lives differ by multiples of this.
  step_mgt: 10.0
