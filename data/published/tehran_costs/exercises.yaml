# The cases on which each exercise is checked, and the usual mistakes. It gives answers away.
# docs/notebooks.md describes this file.

best_scale:
  hint: >-
    Write the log-likelihood with the scale in place of 1/λ. Only two of its terms hold the scale,
    and one of them runs over every section.
  cases:
    - given: {shape: 2.0, ages: [10.0, 20.0, 30.0], failed: [true, true, false]}
      answer: 26.4575131
    - given: {shape: 0.7, ages: [5.0, 80.0, 120.0, 120.0, 120.0], failed: [true, true, false, false, false]}
      answer: 307.10133
    - given: {shape: 3.5, ages: [210.0, 340.0, 400.0, 90.0], failed: [true, true, true, false]}
      answer: 338.727858
  mistakes:
    - says: >-
        You divide by the number of sections. Only the number of failures comes out of the
        derivative.
      gives: [21.602469, 82.9461001, 311.999669]
    - says: >-
        You leave out the survivors, whose ages count too.
      gives: [15.8113883, 35.9988829, 338.415586]
    - says: >-
        That is the scale raised to the shape. Take the root.
      gives: [700.0, 55.0930973, 715283497.0]

kijima_2_failures:
  hint: >-
    Follow the virtual age through the intervals. What is it just before an action, and just after?
  cases:
    - given: {shape: 2.0, scale: 10.0, quality: 0.8, x: 10.0, count: 3}
      answer: 3.88
    - given: {shape: 3.2, scale: 40.0, quality: 0.25, x: 7.0, count: 6}
      answer: 0.357438479
    - given: {shape: 1.5, scale: 25.0, quality: 1.0, x: 12.0, count: 4}
      answer: 1.33021502
    - given: {shape: 2.5, scale: 60.0, quality: 0.0, x: 9.0, count: 5}
      answer: 0.48713929
    - given: {shape: 1.8, scale: 5.0, quality: 0.6, x: 3.0, count: 1}
      answer: 0.398723884
  mistakes:
    - says: >-
        Your rail keeps the share `quality` of its age. The work removes that share.
      gives: [7.48, 0.0484003203, 2.66043004, 0.0435710626, 0.398723884]
    - says: >-
        That is model I, in which the work removes only age gained since the last action.
      gives: [4.2, 0.681677345, 1.33021502, 0.48713929, 0.398723884]

cheapest_count:
  hint: >-
    After perfect work, each interval starts from new rail. Price one value of n first, and then try
    them all.
  cases:
    - given: {shape: 2.5, scale: 25.0, cycle: 43.0, pm_cost: 0.4, failure_cost: 2.0}
      answer: 4
    - given: {shape: 3.0, scale: 100.0, cycle: 600.0, pm_cost: 2.0, failure_cost: 30.0}
      answer: 19
    - given: {shape: 1.2, scale: 50.0, cycle: 40.0, pm_cost: 5.0, failure_cost: 1.0}
      answer: 1
    - given: {shape: 2.0, scale: 10.0, cycle: 90.0, pm_cost: 1.5, failure_cost: 8.0}
      answer: 21
  mistakes:
    - says: >-
        You count the failures of one interval only.
      gives: [3, 10, 1, 10]
    - says: >-
        Doing no preventive work, with one interval, can be the cheapest.
      gives: [4, 19, 2, 21]
    - says: >-
        That is the number of actions. There is one more interval than that.
      gives: [3, 18, 0, 20]

extra_failures:
  hint: >-
    With perfect work, the cycle is three equal intervals that each start from new rail. The scale
    cancels.
  tolerance: 0.005
  answer: 1.73205081
  mistakes:
    - says: >-
        That would be fewer failures. Count all three intervals, and divide the failures with the
        work by those without.
      gives: [0.577350269]
    - says: >-
        Each interval has the failures of its own length, and not the cycle's.
      gives: [3]

traffic_power:
  hint: >-
    If y = c xᵏ, how does the ratio of two values of y follow from that of x? Take logarithms.
  tolerance: 0.025
  answer: 3.12642053
  mistakes:
    - says: >-
        The track also grew longer. Use the cost per km.
      gives: [5.85398005]
    - says: >-
        The ratio is upside down.
      gives: [0.319854604]

short_cycle_share:
  hint: >-
    With no preventive work, the failures in a cycle are (L / scale) to the power β.
  tolerance: 0.05
  answer: 0.125
  mistakes:
    - says: >-
        That compares whole cycles. The question asks for the cost per MGT.
      gives: [0.03125]
    - says: >-
        The ratio is upside down.
      gives: [8.0]
