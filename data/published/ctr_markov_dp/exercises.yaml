# The cases on which each exercise is checked, and the usual mistakes. It gives answers away.
# docs/notebooks.md describes this file.

years_to_failure:
  hint: >-
    Each year in a state is a trial that ends the stay with the same chance. How many trials does
    one state take on average?
  cases:
    - given: {p: [0.4, 0.6, 0.75, 0.9]}
      answer: 18.1666667
    - given: {p: [0.2]}
      answer: 1.25
    - given: {p: [0.1, 0.95, 0.3]}
      answer: 22.5396825
    - given: {p: [0.7, 0.7, 0.25, 0.6, 0.8, 0.85]}
      answer: 22.1666667
  mistakes:
    - says: >-
        A state also holds the track for the year in which it leaves.
      gives: [14.1666667, 0.25, 19.5396825, 16.1666667]
    - says: >-
        Each `p` is the chance of *staying*, not of leaving.
      gives: [6.61111111, 5.0, 14.3859649, 10.9502801]
    - says: >-
        The states come one after another, so their times add up.
      gives: [166.666667, 1.25, 31.7460317, 1234.5679]

policy_cost:
  hint: >-
    Start from `backward_induction`. In place of the cheapest action, each state takes the given
    one.
  cases:
    - given: {P: [[1, 0], [0.3, 0.7]], cost: [[9, 40], [2, 25]], actions: [[1, 0], [0, 0]], r: 0.1}
      answer: [43.7272727, 5.72727273]
    - given: {P: [[1, 0, 0], [0.5, 0.5, 0], [0, 0.2, 0.8]], cost: [[30, 60, 100], [10, 35, 100], [3, 20, 100]], actions: [[2, 0, 0], [2, 1, 0], [0, 0, 0], [1, 0, 1]], r: 0.25}
      answer: [121.2928, 77.7728, 24.2928]
    - given: {P: [[1, 0, 0], [0.1, 0.9, 0], [0, 0.6, 0.4]], cost: [[7, 50, 80], [5, 20, 80], [1, 15, 80]], actions: [[0, 1, 0], [2, 0, 0], [0, 0, 2]], r: 0.0}
      answer: [122.0, 40.52, 21.52]
  mistakes:
    - says: >-
        Later costs should count for less. Divide by 1 + r.
      gives: [[44.51, 6.51], [160.421875, 143.046875, 63.421875], [122.0, 40.52, 21.52]]
    - says: >-
        There is no discount in your sum.
      gives: [[44.1, 6.1], [135.2, 103.3, 38.2], [122.0, 40.52, 21.52]]
    - says: >-
        You go through the years forwards, but each year's cost needs that of the years after it.
      gives: [[45.3636364, 14.1818182], [79.2256, 81.8528, 39.2256], [99.4, 35.57, 99.58]]
    - says: >-
        The year's deterioration also follows a repair.
      gives: [[41.8181818, 5.72727273], [116.1728, 75.136, 23.76544], [167.0, 56.0, 21.52]]

routine_allowed:
  hint: >-
    Track drops at most one state in a year. Take the states above, at and below `x_min` in turn.
  cases:
    - given: {state: 3, p: 0.6, x_min: 3, p_min: 0.95}
      answer: false
    - given: {state: 4, p: 0.1, x_min: 3, p_min: 0.95}
      answer: true
    - given: {state: 2, p: 0.99, x_min: 3, p_min: 0.95}
      answer: false
    - given: {state: 3, p: 0.97, x_min: 3, p_min: 0.95}
      answer: true
    - given: {state: 4, p: 0.8, x_min: 4, p_min: 0.8}
      answer: true
    - given: {state: 5, p: 0.7, x_min: 5, p_min: 0.75}
      answer: false
    - given: {state: 6, p: 0.2, x_min: 2, p_min: 0.5}
      answer: true
    - given: {state: 2, p: 0.6, x_min: 2, p_min: 0.5}
      answer: true
    - given: {state: 1, p: 1.0, x_min: 4, p_min: 0.3}
      answer: false
  mistakes:
    - says: >-
        The probability must be at least `p_min`, so an equal one is enough.
      gives: [false, true, false, true, false, false, true, true, false]
    - says: >-
        Track that is in the lowest acceptable state can still drop out of it.
      gives: [true, true, false, true, true, true, true, true, false]
    - says: >-
        Track that is already below the lowest acceptable state does not get better by staying.
      gives: [false, true, true, true, true, false, true, true, true]

weighted_sse:
  hint: >-
    A row with three blocks should count as three rows with one block each.
  cases:
    - given: {expected: [4.5, 3.2], observed: [5, 3], blocks: [11, 2]}
      answer: 2.83
    - given: {expected: [4.9, 4.1, 2.6, 1.3], observed: [5, 5, 2, 1], blocks: [3, 55, 1, 7]}
      answer: 45.57
    - given: {expected: [2.25], observed: [4], blocks: [6]}
      answer: 18.375
  mistakes:
    - says: >-
        That squares the weights as well as the errors.
      gives: [30.41, 2455.11, 110.25]
    - says: >-
        There are no weights in your sum.
      gives: [0.29, 1.27, 3.0625]
    - says: >-
        That is a weighted mean. The question asks for the sum.
      gives: [0.217692308, 0.690454545, 3.0625]
