# The results that Palese (2018) prints. docs/notebooks.md describes this file.
rules:
  date:
    within: "{days_an_mgt}"
    why: Both tonnages are rounded to 1 MGT, so at 30 MGT a year the date can be off by 12 days
  from_rounded_wear:
    last_digit: 0.5
    within: "{mgt_in_rounded_wear}"
    why: The wear is rounded to 0.01 in, which moves the remaining life by up to 4 MGT
  round_figure:
    within: 25
    why: The bullet points give lives to the nearest 50 MGT
claims:
  # Main results. The rough lives in their texts are the limit divided by the printed mean rate.
  - name: lives_5
    table: replacement
    where: share == "50%" and section in ["5° high head", "5° low head"]
    id: survey result {number}
    kind: main
    source: &surveys Results from the surveys
    quantity: "{section}, {share} life, MGT"
    printed: "{mgt}"
    missing: the wear surveys
    note: &rough The limit over the printed rate gives {computed:.0f} MGT
    title: Life of the high and low rail in the 5° curve
    paper: 1,347 and 1,416 MGT
    ours: Roughly {rough_mgt[5° high head]:,.0f} and {rough_mgt[5° low head]:,.0f} MGT
    sentence: >-
      The surveys are unpublished, but the wear limit divided by the printed mean wear rates gives
      nearly the same lives.
  - name: lives_7
    table: replacement
    where: share == "50%" and section in ["7.25° high head", "7.25° low head"]
    id: survey result {number}
    kind: main
    source: *surveys
    quantity: "{section}, {share} life, MGT"
    printed: "{mgt}"
    missing: the wear surveys
    note: *rough
    title: Life of the high and low rail in the 7.25° curve
    paper: 796 and 484 MGT
    ours: Roughly {rough_mgt[7.25° high head]:,.0f} and {rough_mgt[7.25° low head]:,.0f} MGT
    sentence: >-
      The same rough check, which takes the wear to start from zero, agrees that the sharper curve
      wears out much sooner and its low rail first.
  - id: remaining
    kind: main
    source: Rail lives
    quantity: 7.25° low head, MGT remaining
    printed: 68
    rule: from_rounded_wear
    departure: The mean wear, growing at the mean rate, stands in for the median ARIMA forecast
    title: Remaining life of the 7.25° low rail
    paper: 68 MGT
    ours: "{computed:.1f} MGT"
    sentence: >-
      The text gives the wear of this rail alone, and its remaining life follows from that wear and
      its mean wear rate.
  - id: spread_years
    kind: main
    source: Replacement years
    quantity: Years from first to 100 %
    printed: 3 10
    rule: exact
    departure: In calendar years. Counted by the day, the longest is nearer 11 years
    title: Time from the first point at the wear limit to the whole curve
    paper: 3 to 10 years
    ours: "{computed[0]} to {computed[1]} calendar years"
    sentence: >-
      By the printed dates, the year of renewal depends on how much of a curve the railway lets reach
      the limit.
  - id: survey result 11
    kind: main
    source: *surveys
    quantity: The more accurate method
    printed: ARIMA
    missing: the wear surveys
    title: ARIMA forecasts wear more accurately than least squares
    paper: More accurate
    sentence: >-
      In the one test that the slides print, its root mean square error is {printed_ratio:.2f} of that
      of least squares, and only real surveys can confirm this.

  - id: least_squares_overstates
    kind: intermediate
    source: *surveys
    quantity: Least squares tends to overstate the wear
    printed: "yes"
    missing: the wear surveys
    note: >-
      Its mean error is positive in the one survey that the slides test, and ARIMA's is negative. One
      survey cannot show a tendency, since all its mileposts share one calibration error

  - name: other_lives
    table: replacement
    where: share != "50%"
    id: survey result {number}
    kind: intermediate
    source: *surveys
    quantity: "{section}, {share} life, MGT"
    printed: "{mgt}"
    missing: the wear surveys
    note: *rough

  - name: dates
    table: replacement
    id: date {section} {share}
    kind: arithmetic
    source: Replacement dates
    quantity: "{section}, {share}"
    printed: "{date}"
    rule: date
    departure: >-
      Only a check of consistency, because we inferred the day of the last survey from these dates
    except:
      date 7.25° low head first: &november
        departure: >-
          The slides print November 2010 for the last survey. We take the day from their list of
          surveys
      date 7.25° low head 50%: *november
      date 7.25° low head 100%: *november

  - id: years_5
    kind: arithmetic
    source: Replacement years
    quantity: 5° curve
    printed: 2038 2045
    rule: exact
    known_gap: Neither rail alone has the printed range either
  - id: years_5_both
    kind: arithmetic
    source: Replacement years
    quantity: 5° curve, both rails due
    printed: 2041 2045
    rule: exact
  - id: years_7_high
    kind: arithmetic
    source: Replacement years
    quantity: 7.25° high rail
    printed: 2019 2025
    rule: exact
  - id: years_7_low
    kind: arithmetic
    source: Replacement years
    quantity: 7.25° low rail
    printed: 2011 2014
    rule: exact

  - name: total_lives
    table: rail_lives
    id: life {section}
    kind: arithmetic
    source: Rail lives
    quantity: "{section}, MGT"
    printed: "{life_mgt}"
  - id: rounded_limit_in
    kind: arithmetic
    source: Rail lives
    quantity: Wear limit, in
    printed: 0.69
  - id: life_7_high_mgt
    kind: arithmetic
    source: Rail lives
    quantity: 7.25° high rail in round figures, MGT
    printed: 800
    rule: round_figure
  - id: life_5_mgt
    kind: arithmetic
    source: Rail lives
    quantity: 5° rails in round figures, MGT
    printed: 1350 1400
    rule: round_figure
  - id: head_ratio
    kind: arithmetic
    source: Rail lives
    quantity: Head wear, 7.25° ÷ 5°
    printed: 2
  - id: gage_ratio
    kind: arithmetic
    source: Rail lives
    quantity: Gage wear, 7.25° ÷ 5°
    printed: 3
  - id: fastest 5°
    kind: arithmetic
    source: Rail lives
    quantity: Fastest wear at 5°
    printed: 5° high head
  - id: fastest 7.25°
    kind: arithmetic
    source: Rail lives
    quantity: Fastest wear at 7.25°
    printed: 7.25° low head

  - name: shifts
    table: alignment
    where: lag > 0
    id: shift {date}
    kind: arithmetic
    source: Shifts
    quantity: "{date}, ft"
    printed: "{shift_ft}"
  - id: shift_miles
    kind: arithmetic
    source: Shifts
    quantity: All ten, miles
    printed: 0.042 0.037 0.031 0.045 0.039 0.080 0.044 0.044 0.032 0.049
    departure: The common interval is not printed. We inferred 0.001 mile

  - id: surveys
    kind: arithmetic
    source: Surveys
    quantity: Surveys
    printed: 11
    rule: exact
  - id: survey_years
    kind: arithmetic
    source: Surveys
    quantity: Years that they span
    printed: 6
  - id: samples
    kind: arithmetic
    source: Surveys
    quantity: Samples in a survey
    printed: 123 174
    rule: exact
  - id: design_spacing_ft
    kind: arithmetic
    source: Surveys
    quantity: Two commonest least spacings, ft
    printed: 14.78 15.84
  - id: average_spacing_ft
    kind: arithmetic
    source: Surveys
    quantity: Average spacing, ft
    printed: 15.1 18.9
    known_gap: It matches if the survey of 26 January 2009 is left out
  - id: fitted_surveys
    kind: arithmetic
    source: Surveys
    quantity: Surveys to 4 November 2010
    printed: 7
    rule: exact
    known_gap: It matches if one survey, such as the reference, is not counted

  - id: survey result 1
    kind: intermediate
    source: *surveys
    quantity: Least spacing in each survey, ft
    printed: 15.84 15.84 15.84 14.78 15.84 14.78 15.84 15.84 3.17 15.84 14.78
    missing: the wear surveys
  - id: survey result 2
    kind: intermediate
    source: *surveys
    quantity: Greatest spacing in each survey, ft
    printed: 32.21 32.21 96.10 44.88 144.14 45.94 48.05 63.89 30.10 49.10 29.57
    missing: the wear surveys
  - id: survey result 3
    kind: intermediate
    source: *surveys
    quantity: Average spacing in each survey, ft
    printed: 16.93 16.30 18.89 15.72 21.24 15.36 18.47 16.31 15.10 17.16 15.10
    missing: the wear surveys
  - id: survey result 4
    kind: intermediate
    source: *surveys
    quantity: Samples in each survey
    printed: 155 161 139 167 123 169 130 161 174 153 170
    missing: the wear surveys
  - id: survey result 5
    kind: intermediate
    source: *surveys
    quantity: Correlations
    printed: 0.82 0.86 0.87 0.78 0.84 0.69 0.82 0.83 0.86 0.80
    missing: the wear surveys
  - id: survey result 6
    kind: intermediate
    source: *surveys
    quantity: Lags
    printed: 42 37 31 45 39 80 44 44 32 49
    missing: the wear surveys
  - id: survey result 7
    kind: intermediate
    source: *surveys
    quantity: Samples after alignment
    printed: 400
    missing: the wear surveys
  - id: survey result 8
    kind: intermediate
    source: *surveys
    quantity: "Wear in 58 MGT, in: least, greatest"
    printed: 0.035 0.075
    missing: the wear surveys
  - id: survey result 9
    kind: intermediate
    source: *surveys
    quantity: "Wear in 58 MGT, in: mean"
    printed: 0.057
    missing: the wear surveys
  - id: survey result 10
    kind: intermediate
    source: *surveys
    quantity: Mean wear of the 7.25° low rail, in
    printed: 0.60
    missing: the wear surveys
  - table: validation
    where: method == "arima"
    id: survey result 12
    kind: intermediate
    source: *surveys
    quantity: "ARIMA errors, in: least, greatest, mean, SD"
    printed: "{min} {max} {mean} {sd}"
    missing: the wear surveys
  - table: validation
    where: method == "least_squares"
    id: survey result 13
    kind: intermediate
    source: *surveys
    quantity: "Least squares errors, in: least, greatest, mean, SD"
    printed: "{min} {max} {mean} {sd}"
    missing: the wear surveys
  - name: rates
    table: wear_rates
    id: survey result {number}
    kind: intermediate
    source: *surveys
    quantity: "{section}, in per 100 MGT: least, greatest, mean, SD"
    printed: "{min} {max} {mean} {sd}"
    missing: the wear surveys
