citation: >
  Y. Shafahi and R. Hakhamaneshi, “Application of a Maintenance Management Model for Iranian
  Railways Based on the Markov Chain and Probabilistic Dynamic Programming”, accepted 1 July 2007.
parameters:
  stay_table: ""
  age_table: ""
  cost_table: ""
  leave_factor: 1.0
  routine_cost_factor: 1.0
  reconstruction_cost_factor: 1.0
  rebuild_failed: true
  horizon_years: 10
  discount_rate: 0.0
  improvement_cost_factor: 1.0
  min_state: 3
  min_probability: 0.95
  budget_billion_rials: 400.0  # Assumed: the paper has no budget.
# A run on a table with another checksum is a what-if.
tables:
  network.csv: sha256-1bc4fde69b9d
  ore.csv: sha256-aafb83917928
  table1.csv: sha256-f92d7b51b66e
  table3.csv: sha256-3ce9e67ebb1e
  table4.csv: sha256-73f4f59f849e
  table5.csv: sha256-544737183bf6
  table6.csv: sha256-e8f1e918ad91
  table7.csv: sha256-13ac8dd66a80
  table8.csv: sha256-7d8d0124de20
