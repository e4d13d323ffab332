# The cases on which each exercise is checked, and the usual mistakes. It gives answers away.
# docs/notebooks.md describes this file.

years_until_poor:
  hint: >-
    First find the likeliest state of each row. `argmax` can work along rows.
  cases:
    - given: {path: [[0, 0, 1], [0.2, 0.3, 0.5], [0.4, 0.35, 0.25], [0.7, 0.2, 0.1]], period_years: 0.5}
      answer: 1.0
    - given: {path: [[0, 1, 0], [0.6, 0.4, 0], [0.9, 0.1, 0]], period_years: 2}
      answer: 2
    - given: {path: [[0, 0, 1], [0.1, 0.2, 0.7], [0.2, 0.5, 0.3], [0.4, 0.45, 0.15], [0.45, 0.44, 0.11], [0.49, 0.41, 0.1], [0.6, 0.35, 0.05]], period_years: 0.75}
      answer: 3.0
    - given: {path: [[1, 0, 0], [1, 0, 0]], period_years: 0.5}
      answer: 0.0
  mistakes:
    - says: >-
        That counts periods. The answer is in years.
      gives: [2, 1, 4, 0]
    - says: >-
        That waits until poor is more likely than not. The paper's rule asks only that it is
        likelier than each other state.
      gives: [1.5, 2, 4.5, 0.0]
    - says: >-
        That is one period late. Row 0 is the first survey, at 0 years.
      gives: [1.5, 4, 3.75, 0.5]

closed_form:
  hint: >-
    At p = 1 nothing depends on t, so start the period at 0. Then take every factor that has no T
    out of the integral.
  cases:
    - given: {leave_good: 0.2, leave_medium: 0.6, years: 0.5}
      answer: 0.0820095987
    - given: {leave_good: 1.9, leave_medium: 0.7, years: 0.25}
      answer: 0.344488943
    - given: {leave_good: 0.05, leave_medium: 3.0, years: 2.0}
      answer: 0.0152942147
    - given: {leave_good: 0.8, leave_medium: 0.3, years: 4.0}
      answer: 0.416691213
  mistakes:
    - says: >-
        That is the paper's calculation. It leaves out the chance of staying good until the fall.
      gives: [0.0863939264, 0.435759515, 0.0166253541, 1.8634821]
    - says: >-
        That is the chance of leaving the good state at all. Some of that rail goes on to poor.
      gives: [0.095162582, 0.378114944, 0.095162582, 0.959237796]
    - says: >-
        Look at the rate in front. Which state does the rail leave at the moment T?
      gives: [0.246028796, 0.126916979, 0.917652881, 0.156259205]
    - says: >-
        Your chance is negative. Check the order of the two rates in the denominator.
      gives: [-0.0820095987, -0.344488943, -0.0152942147, -0.416691213]

stay_chance:
  hint: >-
    It is a conditional chance: the rail has already stayed for `age` years.
  cases:
    - given: {rate: 0.6, shape: 2.5, age: 2.5, years: 0.5}
      answer: 0.203672862
    - given: {rate: 0.3, shape: 0.7, age: 4.0, years: 1.5}
      answer: 0.752984293
    - given: {rate: 1.2, shape: 3.0, age: 0.0, years: 0.75}
      answer: 0.48239114
    - given: {rate: 0.15, shape: 1.6, age: 7.0, years: 2.0}
      answer: 0.585579845
  mistakes:
    - says: >-
        There is no power on `age` in your survival at the start.
      gives: [0.0259968697, 1.35284339, 0.48239114, 0.278050059]
    - says: >-
        That ignores the age, which is right only for a shape of 1.
      gives: [0.951900249, 0.564504983, 0.48239114, 0.864435996]
    - says: >-
        That is the chance of staying for the whole time from new. The first `age` years are already
        known.
      gives: [0.0129466767, 0.241753205, 0.48239114, 0.198623368]
    - says: >-
        The power applies to the rate too.
      gives: [0.0325882414, 0.820613855, 0.602751665, 0.188169964]

homogeneous_life:
  hint: >-
    Give `condition.duration_matrices` the same row of rates for many periods, with medium first.
  answer: 4.0
  mistakes:
    - says: >-
        That counts periods. The answer is in years.
      gives: [8]
    - says: >-
        That waits until poor is more likely than not. The paper's rule is met sooner.
      gives: [5.0]

poor_at_mgt:
  hint: >-
    Which value of the index begins the poor state? Set the curve equal to it.
  tolerance: 0.01
  answer: 7.18068566
  mistakes:
    - says: >-
        That is where the segment becomes medium.
      gives: [3.2848974]
    - says: >-
        That is where the wear reaches the limit. Poor begins before that.
      gives: [8.20083485]
    - says: >-
        Use the natural logarithm.
      gives: [3.11853216]
