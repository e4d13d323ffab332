citation: >
  J. Zakeri, S. Shahriari and H. Asgari, “Development of a probabilistic deterioration model based
  on the Weibull distribution for rail wear, with a case study of the Lorestan railway” (in
  Persian; our translation of the title), Iran University of Science and Technology.
parameters:
  period_years: 0.5
  traffic_mgt: [2.965, 4.337, 5.784, 7.299, 8.886, 10.474]  # Periods 4 and 5 are inferred.
  weibull_shape: 1.0
