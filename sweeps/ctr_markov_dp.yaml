# How does the best policy move with the discount rate and the cost of improvement?
# Watch early_improvements: how often good track (state 3) is improved before it has to be.
notebook: ctr_markov_dp
grid:
  discount_rate: [0.0, 0.01, 0.03, 0.08]
  improvement_cost_factor: [0.25, 0.5, 0.75, 1.0, 1.5, 2.0]
