# How firm is the rail's life? The paper gives no error for the four numbers of its Eq. 16.
# These ranges are assumed: about a fifth either way. Run it with --results-only.
notebook: lorestan_wear
sample:
  good_factor: uniform(0.08, 0.12)
  good_exponent: uniform(0.23, 0.34)
  medium_factor: uniform(0.30, 0.45)
  medium_exponent: uniform(0.12, 0.19)
draws: 256
