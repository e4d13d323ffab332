citation: >
  J. Zakeri, S. Shahriari and H. Asgari, “Development of a probabilistic deterioration model based
  on the Weibull distribution for rail wear, with a case study of the Lorestan railway” (in
  Persian; our translation of the title), Iran University of Science and Technology.
parameters:
  period_years: 0.5
  traffic_mgt: [2.965, 4.337, 5.784, 7.299, 8.886, 10.474]  # Periods 4 and 5 are inferred.
  weibull_shape: 1.0
  good_factor: 0.099
  good_exponent: 0.282
  medium_factor: 0.379
  medium_exponent: 0.155
  start_state: good
  readings: ""
  limit_mm: 15.0
  state_edges: [0.25, 0.75]
  segment_m: 200.0
  rate_spread: 0.2  # Assumed: the paper gives no error for its rates.
# A run on a table with another checksum is a what-if.
tables:
  periods.csv: sha256-26b5cb9852ba
  rates.csv: sha256-daa4097e438b
  statements.csv: sha256-ad69e1445edf
  table1.csv: sha256-08b5b15167f8
  table2.csv: sha256-18102c29ec54
  table3.csv: sha256-1d5a920b5610
