# Which input must be known before the preventive interval can be chosen?
# The paper publishes none, so these ranges are assumed. Run it with --results-only.
notebook: tehran_costs
sample:
  shape: uniform(1.5, 3.5)
  scale_mgt: loguniform(15, 40)
  pm_quality: uniform(0.4, 0.9)
  pm_cost: loguniform(0.2, 0.8)
draws: 256
