# Which matters more to the cost and the policy: the pace of deterioration, or the prices?
# These ranges are assumed. Run it with --results-only.
notebook: ctr_markov_dp
sample:
  leave_factor: triangular(0.7, 1, 1.4)
  routine_cost_factor: loguniform(0.5, 2)
  improvement_cost_factor: loguniform(0.5, 2)
  discount_rate: uniform(0, 0.08)
draws: 128
