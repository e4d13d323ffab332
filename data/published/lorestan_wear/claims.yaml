# What Zakeri, Shahriari & Asgari print. docs/notebooks.md describes this file.
rules:
  probability:
    within: 0.005
    why: Probabilities are printed to two decimals, so half a unit in the second decimal
  periods:
    why: A life is a whole number of six-month periods, so it must be equal

claims:
  - id: life_as_described
    kind: main
    source: States and life
    quantity: Remaining life by the method as the text describes it, years
    printed: 3
    rule: periods
    known_gap: &described >
      We use the integral that the text describes, and six months of Table 2's traffic in each
      period. The printed numbers leave out one factor of that integral, and add about five months
    title: Remaining life of good rail, and its chance of being poor after three years
    paper: 3 years, and 0.66
    ours: "{computed:g} years, and {poor_described:.2f}"
    sentence: >
      With the integral and the traffic that the paper itself describes, the rail wears out sooner
      than it reports.

  - id: life_of_medium
    kind: main
    source: States and life
    quantity: Remaining life of the five segments that start medium, years
    printed: 3
    rule: periods
    known_gap: >
      The paper gives one date for the whole 2 km, and computes it for rail that starts good. Ours
      is by its own rate, rule and printed traffic. With the traffic that it describes, it is
      {medium_described}
    paper: 3, for all ten segments
    sentence: >
      The paper forecasts only rail that starts good, but as we read it, half of its segments were
      already medium.

  - id: likeliest_state
    kind: main
    source: States and life
    quantity: Likeliest state after three years
    printed: poor
    note: >
      By the integral that the text describes. The unprinted traffic of periods 4 and 5 is taken at
      its lowest possible value, that of period 3
    sentence: >
      Rail that was good at the first survey is most likely {computed} three years later, whatever
      the traffic of the two unprinted periods.

  - id: life
    kind: main
    source: States and life
    quantity: Remaining life by the paper's own calculation and rule, years
    printed: 3
    rule: periods
    known_gap: >
      The paper says about six periods. Its rule is already met after the fifth, when poor has a
      chance of {poor_before:.2f} and medium of {medium_before:.2f}. This follows from Eqs. 21 and
      22 alone. The sixth period is the first after which poor is more likely than not
    sentence: >
      Counted from the first survey of rail already in service, the paper's rule for replacement is
      met after {computed:g} years, one period sooner than it reports.

  - id: states6
    kind: main
    source: States and life
    quantity: Chances of good, medium and poor after three years
    printed: 0.08 0.26 0.66
    rule: probability
    departure: >
      Needs the sign before Eq. 13's integral reversed, and the inferred traffic of periods 4 and 5
    ours: "{computed[0]:.2f} {computed[1]:.2f} {computed[2]:.2f}"
    sentence: >
      These follow once one sign in Eq. 13 is reversed; the integral that the text describes gives
      poor a chance of {poor_exact:.2f}.

  - name: rates
    table: rates
    id: rate{rank}
    kind: main
    source: Rates
    quantity: Factor and exponent of λ{rank}, from segment {segment}
    printed: "{factor} {exponent}"
    missing: the EM120 readings
    title: The two rates of wear (Eq. 16)
    paper: two fitted curves
    sentence: Every forecast rests on these curves, and the three surveys behind them are unpublished.

  - id: poor_as_described
    kind: intermediate
    source: States and life
    quantity: Chance of poor after three years, by the method as the text describes it
    printed: 0.66
    rule: probability
    known_gap: *described

  - id: split
    kind: intermediate
    source: Rates
    quantity: Segments that leave the good and the medium state
    printed: 5 5
    missing: the EM120 readings

  - id: limit
    kind: arithmetic
    source: Wear limit
    quantity: Lateral limit of U33 rail in class D, mm
    printed: 15.17

  - name: traffic
    table: periods
    id: traffic{period}
    kind: arithmetic
    source: Traffic
    quantity: Period {period}, MGT
    printed: "{traffic_mgt}"
    known_gap: The printed value is Table 2 summed to {months_held:.1f} months, not {months:.1f}
    except:
      traffic1: {known_gap: ""}

  - id: growth
    kind: arithmetic
    source: Traffic
    quantity: Table 2, mean yearly growth
    printed: 0.06

  - name: stays
    table: periods
    where: period != 3
    columns: [p22, p11, p10]
    id: "{column}_{period}"
    kind: intermediate
    source: Matrices
    quantity: "{column}, period {period}"
    printed: "{value}"
    rule: probability
    except:
      p22_6:
        known_gap: The printed value seems to be cut, not rounded. Its row adds up to 0.99

  - name: falls
    table: periods
    where: period != 3
    columns: [p21, p20]
    id: "{column}_{period}"
    kind: intermediate
    source: Matrices
    quantity: "{column}, period {period}"
    printed: "{value}"
    rule: probability
    departure: Needs the sign before Eq. 13's integral reversed
    except:
      p21_1: &first {departure: "", note: "In period 1, t is 0, so the sign in Eq. 13 has no effect"}
      p20_1: *first

  - id: states1
    kind: intermediate
    source: States and life
    quantity: Chances of good, medium and poor after period 1
    printed: 0.89 0.10 0.01
    rule: probability

  - id: states2
    kind: arithmetic
    source: States and life
    quantity: Chances of good, medium and poor after period 2
    printed: 0.76 0.19 0.05
    rule: probability
    note: >
      The product of the printed vector and matrix, as Eq. 20 shows it. Without their rounding, good
      is {good_unrounded:.3f}

  - id: renewal
    kind: intermediate
    source: States and life
    quantity: Replace by (Solar Hijri year/month)
    printed: 1388/11
    known_gap: The first survey plus the remaining life, which is one period shorter than printed
