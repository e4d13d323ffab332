citation: >
  Y. Shafahi and R. Hakhamaneshi, “Application of a Maintenance Management Model for Iranian
  Railways Based on the Markov Chain and Probabilistic Dynamic Programming”, accepted 1 July 2007.
parameters:
  horizon_years: 10
  discount_rate: 0.0
  improvement_cost_factor: 1.0
  min_state: 3
  min_probability: 0.95
  budget_billion_rials: 400.0  # Assumed: the paper has no budget.
