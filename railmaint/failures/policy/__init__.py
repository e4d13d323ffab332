"""The cheapest policy under a fitted model, with the uncertainty of the fit carried to cost."""
