# How good must preventive work be before doing it more often pays? All inputs are assumed.
notebook: tehran_costs
grid:
  pm_interval_mgt: [4, 6, 9, 15, 22, 43]
  pm_quality: [0.1, 0.4, 0.7, 1.0]
