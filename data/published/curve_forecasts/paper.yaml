citation: >-
  Joseph W. Palese, "Research Update on a Next Generation Rail Wear Model", slides, UNLV Symposium
  on Railroad Infrastructure Diagnosis and Prognosis, 16–17 October 2018.
parameters:
  surveys: ""
  body: []
  wear_limit_in: 0.6875
  annual_mgt: 30.0
  # The slides print none of the rest. They affect no verdict.
  ar_orders: [0, 1, 2]
  differences: [0, 1]
  ma_orders: [0, 1, 2]
  seed: 0
  # The notebook calibrates these two to the printed errors of least squares.
  noise_sd_in: 0.0145
  calibration_sd_in: 0.01
  repeats: 20
  setup_share: 0.25
  # Each rail's three printed lives differ by multiples of this.
  step_mgt: 10.0
# A run on a table with another checksum is a what-if.
tables:
  alignment.csv: sha256-05e782245158
  curves.csv: sha256-c3548010d2c8
  rail_lives.csv: sha256-19a95b3afb44
  replacement.csv: sha256-025c1821de1e
  sampling.csv: sha256-51488f49130b
  statements.csv: sha256-4a1a82ae5417
  validation.csv: sha256-7cef7f0e1c7f
  wear_rates.csv: sha256-4ffeab6b4b3e
