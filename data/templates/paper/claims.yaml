# The results that the paper prints. These two are made up: replace them with your paper's.
# The manual's page "Writing a notebook" describes this file.
claims:
  - id: life
    kind: main
    source: Made-up example
    quantity: Rail life, MGT
    printed: 667
    sentence: This result is made up, to show how a verdict is issued.
  - id: rate
    kind: intermediate
    source: Made-up example
    quantity: Wear rate, mm per 100 MGT
    printed: 2.1
