# The results that Shafahi & Hakhamaneshi print. docs/notebooks.md describes this file.
rules:
  whole_cost:
    last_digit: 1
    why: >
      One unit in the last digit, for every cost alike, because the paper does not say whether it
      rounds or drops the decimals
  optimiser:
    within: 0.001
    why: >
      An optimiser stops when its objective no longer changes, usually by one part in a million.
      Near a minimum that fixes its result only to about the square root of this, which is 0.001

claims:
  - name: table4
    table: table4
    columns: [p2, p3, p4, p5]
    id: table4_class{track_class}_{column}
    kind: main
    source: Table 4
    quantity: Class {track_class}, {column}
    printed: "{value}"
    rule: optimiser
    known_gap: >
      The sum of squares is nearly flat here. That of the printed probabilities is at most
      {worse:.1%} above ours, so the paper's optimiser probably stopped early
    except:
      table4_class4_p2: &swap {departure: "We exchange Table 3's labels K = 4 and K = 5"}
      table4_class4_p3: *swap
      table4_class4_p4: *swap
      table4_class4_p5: *swap
      table4_class5_p2: *swap
      table4_class5_p3: *swap
      table4_class5_p4: *swap
      table4_class5_p5: *swap
    title: Yearly probabilities of staying in each state (Table 4)
    paper: 24 probabilities
    ours: "{close} within 0.001; largest gap {largest_miss:.3f}"
    sentence: >
      Our refit gives the paper's deterioration curves within {curve_gap:.3f} of a state, but the
      data say little about the single probabilities behind them.

  - id: markov_beats_ore
    kind: main
    source: Conclusions
    quantity: The Markov chain has a higher R² than the ORE model
    printed: "yes"
    departure: >
      Tonnage by block is unpublished, so we refit the ORE law to Table 3 with tonnage in
      proportion to age. The CTR of each state is not stated, so we try four maps
    note: >
      The chain predicts by its expected value, as in the paper. By its likeliest state it scores
      only {likeliest_r2}
    title: The Markov chain fits better than the ORE power law (Table 5)
    paper: R² 0.832 against 0.119
    ours: R² {markov_r2} against {ore_r2}
    sentence: >
      The chain's expected values also win when both models are fitted to the same published data,
      by a smaller margin than the paper reports.

  - id: markov_beats_regression
    kind: main
    source: Conclusions
    quantity: The Markov chain fits better than a conventional regression
    printed: "yes"
    known_gap: >
      The paper tries only the ORE law. An exponential in age, which is our choice, has a higher R²
      on Table 3 than the chain has with any of our four maps
    title: The chain seems superior to conventional regression models
    paper: Superior
    ours: R² {markov_r2} for the chain, against {exponential_r2} for an exponential
    sentence: >
      Our exponential in age has 7 parameters, and fits Table 3 at least as well as the chain with
      its 24. What loses to the chain is the shape of the power law, and not regression.

  - name: table7_costs
    table: table7
    id: table7_cost_class{track_class}_state{state}
    kind: main
    source: Table 7 costs
    quantity: &cost "Class {track_class}, state {state}: million rials/km"
    printed: "{cost}"
    rule: whole_cost
    title: Least 10-year cost of each class and state (Table 7)
    paper: 30 costs, from 197 to 1305 million rials/km
    ours: Largest gap {table7_gap:.2f}
    sentence: Dynamic programming on the paper's own inputs gives every cost that it prints.

  - name: table7_actions
    table: table7
    id: table7_actions_class{track_class}_state{state}
    kind: main
    source: Table 7 actions
    quantity: &actions "Class {track_class}, state {state}: action in each year"
    printed: "{ten_years}"
    departure: &eleven >
      The text available to us has 11 entries for the 10 years. We drop the tenth, which repeats
      the ninth in every row
    except:
      table7_actions_class3_state3:
        known_gap: >
          Routine work is printed for year 1, where improvement is cheaper by {margins} million
          rials per km
    title: Best action in each year (Table 7)
    paper: 300 decisions
    ours: "{table7_same} are the same"
    sentence: >
      Failed track is rebuilt, medium track is improved until the last year, and good track is a
      close call, on which the one difference falls.

  - name: table8_costs
    table: table8
    id: table8_cost_class{track_class}_state{state}
    kind: main
    source: Table 8 costs
    quantity: *cost
    printed: "{cost}"
    rule: whole_cost
    title: Least cost if the track must end in good condition (Table 8)
    paper: 30 costs, from 260 to 1396 million rials/km
    ours: Largest gap {table8_gap:.2f}
    sentence: The constraint on the last year adds {premium} million rials per km.

  - name: table8_actions
    table: table8
    id: table8_actions_class{track_class}_state{state}
    kind: intermediate
    source: Table 8 actions
    quantity: *actions
    printed: "{ten_years}"
    departure: *eleven
    except:
      table8_actions_class1_state3:
        known_gap: >
          Improvement is printed for years 3 and 4, where routine work is cheaper by {margins}
          million rials per km

  - name: states
    table: table4
    id: states_class{track_class}
    kind: arithmetic
    source: Table 3
    quantity: "Class {track_class}: state at each age"
    printed: "{states}"
    except:
      states_class1: &edge {departure: We infer that an edge belongs to the band below}
      states_class2: *edge
      states_class3: *edge

  - id: blocks
    kind: arithmetic
    source: Data bank
    quantity: Blocks, summed over terrain
    printed: 215
    rule: exact
  - id: km
    kind: arithmetic
    source: Data bank
    quantity: Length, summed over terrain (km)
    printed: 4228
  - id: shares
    kind: arithmetic
    source: Data bank
    quantity: Plain, hilly, mountainous, heavy (% of the length)
    printed: 60 19 21 36
  - id: oldest_light
    kind: arithmetic
    source: Data bank
    quantity: Some light-traffic blocks are over 20 years old
    printed: "yes"
  - id: oldest_heavy
    kind: arithmetic
    source: Data bank
    quantity: Oldest heavy-traffic block (years)
    printed: 9
    rule: exact
    known_gap: In the text available to us, Table 3 has heavy-traffic rows up to age {computed}

  - id: accelerates
    kind: intermediate
    source: Prose
    quantity: Staying is less likely in each lower state
    printed: "yes"
    note: This holds for the best fits. Table 3 also allows fits for which it does not
  - id: light_alike
    kind: intermediate
    source: Prose
    quantity: The light-traffic classes differ little
    printed: "yes"
    departure: >
      The paper gives no measure of "little". We ask whether one chain for all three classes fits
      Table 3 about as well as three do, by an F test at 5 %
    known_gap: One chain for all three classes fits Table 3 worse than three do, by an F test at 5 %
    note: >
      That test gives p = {light_p:.2f}. By Table 4, new track fails after {light_years} years on
      average under light traffic, and after {heavy_years} under heavy traffic
  - id: mountains
    kind: intermediate
    source: Prose
    quantity: Under heavy traffic, mountainous track deteriorates fastest
    printed: "yes"
  - id: dearer
    kind: intermediate
    source: Prose
    quantity: The constraint raises every cost
    printed: "yes"

  - id: table5_ore_a
    kind: intermediate
    source: Table 5
    quantity: "ORE: a and its t statistic"
    printed: 0.119 2.986
    missing: &by_block tonnage, axle load and CTR by block
  - id: table5_ore_b
    kind: intermediate
    source: Table 5
    quantity: "ORE: b and its t statistic"
    printed: 72.810 21.943
    missing: *by_block
  - id: table5_ore_r2
    kind: intermediate
    source: Table 5
    quantity: "ORE: R²"
    printed: 0.119
    missing: *by_block
  - id: table5_markov_a
    kind: intermediate
    source: Table 5
    quantity: "Markov: a and its t statistic"
    printed: 0.779 18.608
    missing: &map the map from state to CTR
  - id: table5_markov_b
    kind: intermediate
    source: Table 5
    quantity: "Markov: b and its t statistic"
    printed: 20.008 6.738
    missing: *map
  - id: table5_markov_r2
    kind: intermediate
    source: Table 5
    quantity: "Markov: R²"
    printed: 0.832
    missing: *map
  - id: ore_factor
    table: ore
    kind: intermediate
    source: Eq. 7
    quantity: "ORE: the factor"
    printed: "{factor}"
    missing: *by_block
  - id: ore_tonnage_exponent
    table: ore
    kind: intermediate
    source: Eq. 7
    quantity: "ORE: the exponent of tonnage"
    printed: "{tonnage_exponent}"
    missing: *by_block
  - id: ore_load_exponent
    table: ore
    kind: intermediate
    source: Eq. 7
    quantity: "ORE: the exponent of axle load"
    printed: "{load_exponent}"
    missing: *by_block
