# How much does the rail's life depend on the Weibull shape, which the paper sets to 1 untested?
# The traffic is the paper's, continued at five months of Table 2's traffic a period.
notebook: lorestan_wear
grid:
  weibull_shape: [0.5, 0.75, 1.0, 1.25, 1.5, 2.0, 3.0, 4.0]
parameters:
  traffic_mgt: [2.965, 4.337, 5.784, 7.299, 8.886, 10.474, 12.136, 13.818, 15.541, 17.324]
