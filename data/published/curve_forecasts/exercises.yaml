# The cases on which each exercise is checked, and the usual mistakes. It gives answers away.
# docs/notebooks.md describes this file.

best_lag:
  hint: >-
    At a lag of 2, `x[2]` lies beside `y[0]`. Cut both to the part that overlaps before you
    correlate them.
  cases:
    - given: {x: [0, 0, 0, 0, 1, 5, 6, 7, 6, 8], y: [1, 2, 6, 7, 8, 7, 9, 8, 8, 9], max_lag: 5}
      answer: 3
    - given: {x: [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8], y: [15, 19, 12, 16, 15, 13, 15, 18, 11, 14, 12, 17], max_lag: 4}
      answer: 4
    - given: {x: [2, 7, 1, 8, 2, 8, 1, 8, 4, 5], y: [3, 8, 2, 9, 3, 9, 2, 9, 5, 6], max_lag: 3}
      answer: 0
    - given: {x: [5, 3, 8, 2, 9, 1, 4, 7, 6, 2], y: [6, 16, 4, 18, 2, 8, 14, 12, 4, 9], max_lag: 4}
      answer: 1
  mistakes:
    - says: >-
        The lag `max_lag` itself must be tried too.
      gives: [3, 1, 0, 1]
    - says: >-
        A sum of products is not Pearson's correlation. It grows with the overlap and with the
        level.
      gives: [0, 0, 0, 1]
    - says: >-
        That slides the wrong survey. At a lag of n, `x[n]` lies beside `y[0]`.
      gives: [0, 2, 0, 3]

ar1_forecast:
  hint: >-
    Find three things in turn: the line, the last reading less the line, and the tonnage to
    forecast.
  cases:
    - given: {mgt: [500, 510, 520, 530], wear: [0.3, 0.3, 0.31, 0.35], phi: 0.8, steps: 3}
      answer: 0.392632
    - given: {mgt: [0, 25, 50, 75, 100], wear: [1.0, 2.6, 2.9, 4.4, 4.1], phi: -0.6, steps: 5}
      answer: 8.63888
    - given: {mgt: [100, 140, 180], wear: [2.0, 2.2, 3.6], phi: 1.0, steps: 2}
      answer: 5.2
    - given: {mgt: [10, 20, 30, 40], wear: [1.0, 3.0, 2.0, 6.0], phi: 0.3, steps: 1}
      answer: 6.77
  mistakes:
    - says: >-
        You divide by the steps. Multiply the residual by φ once for each step.
      gives: [0.389933333, 8.66, 5.1, 6.77]
    - says: >-
        You multiply by φ only once, however many steps there are.
      gives: [0.3958, 8.9, 5.2, 6.77]
    - says: >-
        You take the line at the last tonnage. It must move on by the steps too.
      gives: [0.344632, 4.63888, 3.6, 5.37]

years_left:
  hint: >-
    First find the rail's average traffic in a year.
  cases:
    - given: {age_years: 10, mgt_so_far: 500, life_mgt: 800}
      answer: 6.0
    - given: {age_years: 8.5, mgt_so_far: 416, life_mgt: 484}
      answer: 1.38942308
    - given: {age_years: 3, mgt_so_far: 36, life_mgt: 1347}
      answer: 109.25
    - given: {age_years: 12.5, mgt_so_far: 700, life_mgt: 700}
      answer: 0.0
  mistakes:
    - says: >-
        That is the whole life, from new. Part of it has passed.
      gives: [16.0, 9.88942308, 112.25, 12.5]
    - says: >-
        That uses the slides' 30 MGT a year, and not the rail's own traffic.
      gives: [10.0, 2.26666667, 43.7, 0.0]

halfway_correlation:
  hint: >-
    Call the readings a and b, each with variance 1. Find the variance of (a + b) / 2, and its
    covariance with a.
  tolerance: 0.01
  answer: 0.707106781
  mistakes:
    - says: >-
        That is the covariance. Divide it by the square root of each variance.
      gives: [0.5]
    - says: >-
        The readings are independent, but the new point shares half of each.
      gives: [0.0]
