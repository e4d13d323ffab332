# The paper's results. Their values are in its figures, which the text available to us lacks.
claims:
  - id: weibull
    kind: main
    source: Fig. 2
    quantity: Maximum-likelihood λ and β
    printed: not in the text available to us
    missing: the failure records
    title: The Weibull law of rail failures
    paper: in Fig. 2, which we do not have
    sentence: The failure records are not published, so we can test the estimator only on simulated ones.
  - id: cost_2006
    kind: main
    source: Fig. 3
    quantity: Estimated cost, 2006
    printed: not in the text available to us
    missing: &inputs the failure records, α, the intervals, the unit costs and the probabilities
    paper: in Fig. 3, which we do not have
    sentence: The text gives no unit cost, so we use the real cost of 2006 to calibrate the ones that we assume.
  - id: cost_2007
    kind: main
    source: Fig. 3
    quantity: Estimated cost, 2007
    printed: not in the text available to us
    missing: *inputs
    paper: in Fig. 3, which we do not have
    sentence: >-
      Assumed inputs, calibrated on 2006, give {predicted:,.0f} million rials against the real
      {real:,.1f}, which illustrates the model and reproduces nothing.
  - id: error
    kind: main
    source: Fig. 3
    quantity: Error of the estimates
    printed: “acceptable” (Section 4)
    missing: *inputs
    title: The model predicts maintenance cost with an acceptable error
    paper: “acceptable”
    sentence: >-
      Two years are a weak test of any model, since scaling 2006 by length and traffic alone comes
      within {naive_shortfall:.1%} of 2007.
