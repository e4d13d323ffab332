citation: >-
  Joseph W. Palese, "Research Update on a Next Generation Rail Wear Model", slides, UNLV Symposium
  on Railroad Infrastructure Diagnosis and Prognosis, 16–17 October 2018.
parameters:
  wear_limit_in: 0.6875
  annual_mgt: 30.0
  # The rest are our assumptions. They affect only the simulations and the closing section.
  seed: 0
  noise_sd_in: 0.005
  calibration_sd_in: 0.01
  repeats: 20
  setup_share: 0.25
